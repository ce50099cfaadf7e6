"""Removing reporting noise from counts."""
