"""Making one of two rooms, teachers or classes. `merging.merge_twins` is the way in."""
