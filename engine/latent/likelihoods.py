"""How a report scatters around its expected value. `dispersion` is a squared coefficient of variation."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.arrays import Floats

#: Judgements: the degrees of freedom of a report's weight, and the deviance from which it falls to nothing.
_TAIL_FREEDOM, _REJECTION_DEVIANCE = 12.0, 60.0


@dataclass(frozen=True, eq=False)
class NegativeBinomial:
    """For counts, with a variance of expected + dispersion·expected²."""

    values: Floats

    def deviance(self, expected: Floats, dispersion: Floats) -> Floats:
        size, counts = 1 / dispersion, self.values
        excess = np.log1p((counts - expected) / (expected + size))
        return np.maximum(2 * (special.xlogy(counts, counts / expected) - (counts + size) * excess), 0)

    def best_log_density(self, dispersion: Floats) -> Floats:
        """Where each count is its own mean, up to a constant. Half the deviance is taken from this."""
        size, counts = 1 / dispersion, self.values
        shape = special.gammaln(counts + size) - special.gammaln(size)
        return shape - size * np.log1p(counts / size) - counts * np.log(counts + size)

    def derivatives(self, expected: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
        """Half the deviance's slope and curvature in the log of `expected`."""
        spread = 1 + dispersion * expected
        curvature = expected * (1 + dispersion * np.maximum(self.values, expected)) / spread**2
        return (expected - self.values) / spread, curvature


@dataclass(frozen=True, eq=False)
class LogNormal:
    """For rates and concentrations. A zero is a value under the `limit` of detection."""

    values: Floats
    limit: float

    def deviance(self, expected: Floats, dispersion: Floats) -> Floats:
        score = self._score(expected, dispersion)
        return np.where(self.values > 0, score**2, -2 * special.log_ndtr(score))

    def derivatives(self, expected: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
        score, detected = self._score(expected, dispersion), self.values > 0
        mills = np.exp(-(score**2) / 2 - special.log_ndtr(score)) / np.sqrt(2 * np.pi)
        slope = np.where(detected, -score, mills) / np.sqrt(dispersion)
        return slope, np.where(detected, 1, np.clip(mills * (score + mills), 0, 1)) / dispersion

    def best_log_density(self, dispersion: Floats) -> Floats:
        return np.where(self.values > 0, -np.log(dispersion) / 2, 0)

    def _score(self, expected: Floats, dispersion: Floats) -> Floats:
        return np.log(np.where(self.values > 0, self.values, self.limit) / expected) / np.sqrt(dispersion)


def robust_weights(deviance: Floats) -> Floats:
    """A report's weight: Student's, and falling to nothing for a backlog that no noise explains."""
    return (_TAIL_FREEDOM + 1) / (_TAIL_FREEDOM + deviance) / (1 + (deviance / _REJECTION_DEVIANCE) ** 2)
