"""Measurements against the speed and memory targets. docs/benchmarks.md has the results."""
