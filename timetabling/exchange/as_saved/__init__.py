"""Files as universities keep them, turned into the clean form. `conversion` is the way in."""
