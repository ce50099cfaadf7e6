"""One module for each page: its controls and its results, and no mathematics."""
