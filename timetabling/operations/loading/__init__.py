"""Storing a campus that was read from files. `campus.load_campus` is the way in."""
