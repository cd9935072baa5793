"""Rooms for lessons whose times are fixed. `solve.solve` is the way in; nothing here is Django."""
