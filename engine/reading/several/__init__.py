"""Several files to one data set."""
