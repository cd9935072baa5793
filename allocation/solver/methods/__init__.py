"""One module for each method, each with `allocate(problem, control)`."""
