"""The methods by name. It imports none of them, so that listing them costs nothing."""

METHODS = {"hungarian": "hungarian"}
"""Each name, and its module in `methods`."""

DEFAULT_METHOD = "hungarian"
