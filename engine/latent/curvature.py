"""The cost's curvature at a point: banded in the state, with a border for the few effects on all reports."""

import numpy as np

from engine.core.arrays import Floats
from engine.latent.banded import Cholesky
from engine.latent.model import Model, Noise, Point


class Curvature:
    """With the band A, the border B and its corner C, the effects have the precision S = C − BᵀA⁻¹B."""

    def __init__(
        self,
        model: Model,
        point: Point,
        noise: Noise,
        of_priors: tuple[Floats, Floats] | None = None,
        entries: Floats | None = None,
    ) -> None:
        """The priors' derivatives and the report means' entries may be given, where they are at hand."""
        report_means, design = model.report_means, model.reports.effects
        self._means, self._entries = (
            report_means,
            report_means.entries(point.state) if entries is None else entries,
        )
        slopes, self._curvatures = model.report_derivatives(point, noise)
        gradient, band = of_priors or model.prior_derivatives(point)
        gradient += report_means.gradient(self._entries, slopes)
        report_means.add_curvature(self._entries, self._curvatures, band)
        self.banded = Cholesky(band)
        #: The Gauss–Newton step, of the state and of the effects.
        self.step, self.effects_step = -self.banded.solve(gradient), np.zeros(0)
        #: By how much that step lowers the cost of the linearised model.
        self.gain, self.log_determinant = -float(gradient @ self.step) / 2, self.banded.log_determinant
        #: (state, k): the state's error is that under the band alone, plus `loadings @ z`.
        self.loadings: Floats = np.zeros((model.size, 0))
        self.effects_sd = np.zeros(0)
        if design.shape[1]:
            weighted = design * self._curvatures[:, None]
            border = np.column_stack([report_means.gradient(self._entries, each) for each in weighted.T])
            followed = self.banded.solve(border)
            covariance = np.linalg.inv(np.eye(design.shape[1]) + design.T @ weighted - border.T @ followed)
            effects_gradient = point.effects + design.T @ slopes + border.T @ self.step
            self.effects_step = -covariance @ effects_gradient
            self.gain -= float(effects_gradient @ self.effects_step) / 2
            self.log_determinant -= np.linalg.slogdet(covariance)[1]
            self.step -= followed @ self.effects_step
            self.loadings = followed @ np.linalg.cholesky(covariance)
            self.effects_sd = np.sqrt(np.diag(covariance))

    def leverage(self, covariance: Floats) -> Floats:
        """The share of each report's fitted value that comes from the report itself."""
        return np.clip(self._means.variances(self._entries, covariance) * self._curvatures, 0, 1)

    def sd(self, covariance: Floats) -> Floats:
        return np.sqrt(covariance[:, 0] + (self.loadings**2).sum(axis=1))

    def sample(self, count: int, last: int, rng: np.random.Generator) -> Floats:
        """(count, last) errors of the last unknowns."""
        draws = self.banded.sample(count, rng, last)
        return draws + rng.standard_normal((count, self.loadings.shape[1])) @ self.loadings[-last:].T
