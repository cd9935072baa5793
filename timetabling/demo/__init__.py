"""A made-up university, for trying Ensala out."""
