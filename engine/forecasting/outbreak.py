"""What the present outbreak has shown so far, from which the renewal model takes its limits."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.projection.latest_fit import LatestFit

# All three are judgements.
#: The present outbreak is at most 17 weeks long.
MEMORY_DAYS = 119
#: An outbreak starts after the last day with under this share of today's cases. Earlier waves are over.
_QUIET_SHARE = 0.01
#: Growth is unchecked while the outbreak has kept up this share of today's log R.
_MOST_OF_IT = 2 / 3


@dataclass(frozen=True, eq=False)
class Outbreak:
    #: The fitted infections of its days, which are `MEMORY_DAYS` at most.
    cases: Floats
    #: log(ΣI/ΣΛ) over those days. It is near 0 once a series has gone up and down, and is today's log R
    #: where it has grown unchecked from nothing.
    mean_log_r: float
    #: The part of today's log R that is not expected to fade: growth that the outbreak has kept up
    #: throughout, or a decline that mirrors its first rise, as when susceptibles have run short.
    sustained_log_r: float
    #: Whether that is most of today's, which is clearly above 0 and has not clearly come down.
    is_unchecked: bool

    @classmethod
    def of(cls, fit: LatestFit) -> "Outbreak":
        estimate = fit.estimate
        fitted = estimate.fitted if estimate.infections is None else estimate.infections
        assert fitted is not None
        cases, r = fitted[estimate.known][-MEMORY_DAYS:], estimate.r[estimate.known][-MEMORY_DAYS:]
        first = np.flatnonzero(cases < _QUIET_SHARE * cases[-1]).max(initial=-1) + 1
        cases, r = np.maximum(cases[first:], 1e-300), r[first:]
        mean = max(float(np.log(cases.sum() / (cases / r).sum())), 0)
        today, lower, upper = np.log(np.maximum(estimate.latest_values, 1e-300))
        return cls(
            cases=cases,
            mean_log_r=mean,
            sustained_log_r=float(np.clip(np.log(np.median(fit.start.r)), -2 * mean, mean)),
            is_unchecked=bool(lower > 0 and _MOST_OF_IT * today < mean < upper),
        )
