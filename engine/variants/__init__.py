"""Variants: their advantage, their shares, and what they mean for the total."""
