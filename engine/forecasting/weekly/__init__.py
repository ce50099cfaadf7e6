"""The weekly regression, which works on the logs of weekly totals."""
