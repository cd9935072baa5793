"""Simulated annealing over rooms. `annealing.anneal` is the way in."""
