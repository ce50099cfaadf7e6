"""Measurements. `docs/benchmarks.md` and `docs/reproduction.md` hold their results and methods."""
