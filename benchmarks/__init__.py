"""Measurements.

`docs/reference/benchmarks.md` and `docs/reference/reproduction.md` hold their results and methods.
"""
