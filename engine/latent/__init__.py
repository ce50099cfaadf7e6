"""The latent model behind `bayes` and the automatic forecast. `docs/methods/bayes.md` has its formulas."""
