"""Futures of R, the cases that follow from them, and how such forecasts have fared."""
