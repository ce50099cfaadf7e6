"""Policies, their stochastic projection, and the load on hospitals."""
