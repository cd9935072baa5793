"""Choosing times. `timetable.build_timetable` and `repair.propose` are the ways in."""
