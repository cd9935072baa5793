"""The solver's inputs, from a campus's files or from the database."""
