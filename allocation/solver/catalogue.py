"""The methods by name. It imports none of them, so that listing them costs nothing."""

import math
from typing import NamedTuple


class Method(NamedTuple):
    module: str
    function: str = "allocate"
    seconds: float = math.inf
    """Its limit when none is given."""


METHODS = {
    "auto": Method("auto", seconds=30),
    "hungarian": Method("hungarian"),
    "exact": Method("exact", seconds=55),
    "one-room": Method("one_room", seconds=30),
    "cap-a": Method("gravitation", "cap_a"),
    "cap-ba": Method("gravitation", "cap_ba"),
    "cap-vns": Method("neighbourhoods", "cap_vns"),
}
DEFAULT_METHOD = "auto"
TIME_METHODS = {"timetable": 150.0, "buildings": 90.0, "repair": 30.0}
"""The timetabler's, each with its limit in seconds when none is given."""

MEASURES = (
    "hours",
    "student-hours",
    "utilisation",
    "preference",
    "stability",
    "robustness",
    "travel",
)
"""What `exact` can optimise."""

ORDERS = {
    "quality": ("hours", "preference", "stability", "robustness"),
    "feasibility": ("hours", "student-hours", "utilisation", "preference"),
}
"""The two that Phillips et al. use: once everything fits, and while it does not."""


def parse_order(text: str) -> tuple[str, ...]:
    """A preset's name, or measures with commas between them. Raises ValueError."""
    order = ORDERS.get(text) or tuple(name.strip() for name in text.split(","))
    if not set(order) <= set(MEASURES) or len(set(order)) < len(order):
        raise ValueError(text)
    return order
