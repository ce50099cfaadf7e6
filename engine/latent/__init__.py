"""The latent model behind `bayes` and the automatic forecast.

`docs/reference/methods/bayes.md` has its formulas.
"""
