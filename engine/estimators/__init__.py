"""Methods that estimate R, one to a module."""
