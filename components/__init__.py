"""The shell, shared controls, figures, and the blocks that results are made of."""
