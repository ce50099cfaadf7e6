"""A small outbreak as a branching process from its reported cases.

The fit is Gaussian in log cases, so after days of zeros its upper tail holds cases that nobody reported.
Here each reported case infects a number of people with mean R and dispersion k, and nobody else does.
"""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.renewal import infectiousness
from engine.projection.latest_fit import LatestFit

#: Judgement: with more cases than this in its last serial interval, an outbreak is not small.
_SMALL = 20
#: Judgement: variance beyond Poisson's, over the mean, that is too little to be worth drawing.
LEAST_CLUSTERING = 0.1


@dataclass(frozen=True, eq=False)
class Chains:
    #: On each of the last days, oldest first.
    cases: Floats
    #: The weights of 1, 2, … days from a case's date to that of a case that it causes.
    lags: Floats
    #: None where every case is as infectious as the next.
    k: float | None

    @classmethod
    def of(cls, fit: LatestFit) -> "Chains | None":
        """None unless the series is a small count."""
        incidence, fitted, delay = fit.incidence, fit.estimate.fitted, fit.start.delay
        assert fitted is not None
        daily = incidence.per_day()[-len(fitted) :]
        cases = np.where(np.isnan(daily), fitted, daily.clip(0))
        if incidence.is_level or cases[-max(7, round(fit.interval.mean)) :].sum() > _SMALL:
            return None
        # The delays of both cases widen the interval between their dates.
        lags = np.convolve(fit.start.lags, np.correlate(delay, delay, "full"))[len(delay) - 1 :]
        k, excess = incidence.observation.superspreading, fit.clustering - 1
        if k is None and excess > LEAST_CLUSTERING:
            k = 1 / excess
        return cls(np.pad(cases, (len(lags), 0))[-len(lags) :], lags, k)

    def strengths(self, cases: Floats, rng: np.random.Generator) -> Floats:
        """How many average cases these are worth as infectors."""
        return cases if self.k is None else rng.gamma(self.k * cases, 1 / self.k)

    def pressure(self, paths: int, days: int, rng: np.random.Generator) -> Floats:
        """The reported cases' infectiousness on the days to come: (paths, days)."""
        seen = np.flatnonzero(self.cases)
        alone = np.eye(len(self.cases) + days)[seen]
        courses = np.array([infectiousness(each, self.lags)[-days:] for each in alone]).reshape(-1, days)
        return self.strengths(np.tile(self.cases[seen], (paths, 1)), rng) @ courses

    def chances_of_end(self, r: Floats) -> Floats:
        """That no case follows, after 0, 1, … more days without one, averaged over the draws of `r`.

        A case with the share S of its interval still to come causes no further case with the chance
        exp(−R·S), or (1 + R·S/k)^−k (Nishiura, Miyamatsu and Mizumoto 2016).
        """
        expected = r[:, None] * np.cumsum(self.lags[::-1])[::-1]
        hazard = expected if self.k is None else self.k * np.log1p(expected / self.k)
        newest_first, longest = self.cases[::-1], len(self.lags)
        return np.array(
            [np.exp(-hazard[:, wait:] @ newest_first[: longest - wait]).mean() for wait in range(longest + 1)]
        )
