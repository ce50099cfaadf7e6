"""Each region's R leans on the other regions', as far as they have lately moved together.

On each day log R = μ + δ, where δ is the region's own departure, with Student's t law and sd τ. A region's
estimate m has the variance s². The share `_SHARED` of that is common to all regions, since none of them knows
yet how the epidemic has just turned, and pooling cannot remove it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from engine.core.arrays import DAY, Floats
from engine.core.estimate import Z95, Estimate
from engine.core.renewal import growth_from_r
from engine.regions.summary import WEEKS_SHOWN
from engine.regions.total import ALL_REGIONS

#: R is pooled on the last days, and fades in over the first of them. Earlier values have hindsight instead.
POOLED_DAYS, _FADE_DAYS = 7 * WEEKS_SHOWN, 14
POOLED = (
    f"R is pooled: in the last {WEEKS_SHOWN} weeks, each region's R borrows from the others', as far as they "
    "have moved together."
)
#: The share of an estimate's variance that all regions have in common.
_SHARED = 0.4
#: In days: how soon the past stops counting towards τ.
_HALF_LIFE = 28
#: Where the past says little, τ is taken to be this. It counts as much as this many days of one region.
_PRIOR_SD, _PRIOR_DAYS = 0.15, 7
#: The share of a region's τ² that is learnt from its own past departures, and not from all regions'.
_OWN_PAST = 0.3
#: Student's t with 4 degrees of freedom, as equally likely multiples of the variance.
_FREEDOM = 4
_SCALES = (_FREEDOM - 2) / special.chdtri(_FREEDOM, (np.arange(12) + 0.5) / 12)
_QUANTILES = ("lower", "lower_50", "r", "upper_50", "upper")
_Z = special.ndtri([0.025, 0.25, 0.5, 0.75, 0.975])


@dataclass(frozen=True, eq=False)
class Others:
    """What the other regions say of one region's log R, on the `POOLED_DAYS` up to `last_day`."""

    last_day: np.datetime64
    #: Their mean, which is NaN where none has an estimate, and its variance.
    mean: Floats
    variance: Floats
    #: τ
    departure: float

    def pooled(self, own: Estimate, lags: Floats) -> Estimate:
        """`own` must have its 50% band. `lags` are the serial interval's weights."""
        place = _places(own, self.last_day)
        days = np.flatnonzero(own.known & (place >= 0) & (place < POOLED_DAYS))
        days = days[~np.isnan(self.mean[place[days]])]
        if own.latest not in days:
            return replace(own, notes=(*own.notes, "No other region has an R of that day to borrow from."))
        logs = np.log([getattr(own, name)[days] for name in _QUANTILES])
        centre, sd = logs[2], (logs[-1] - logs[0]) / (2 * Z95)
        shift, narrowing = self._posterior(centre, sd, place[days])
        fade = np.minimum((place[days] + 1) / _FADE_DAYS, 1)
        logs = centre + fade * shift + (logs - centre) * narrowing**fade
        new = dict(zip(_QUANTILES, np.exp(logs), strict=True))
        new |= {"chance_above_one": _chance_above_zero(logs), "growth_rate": growth_from_r(new["r"], lags)}
        arrays: dict[str, Any] = {name: getattr(own, name).copy() for name in new}
        for name, values in new.items():
            arrays[name][days] = values
        facts = {**own.facts, "Sd of log R around the other regions'": self.departure}
        return replace(own, **arrays, facts=facts, notes=(*own.notes, POOLED))

    def _posterior(self, centre: Floats, sd: Floats, place: np.ndarray) -> tuple[Floats, Floats]:
        """How far log R moves, and what its sd is multiplied by."""
        apart, alone = centre - self.mean[place], (1 - _SHARED) * sd**2
        prior = self.departure**2 * _SCALES[:, None] + self.variance[place]
        chances = special.softmax(-0.5 * (apart**2 / (prior + alone) + np.log(prior + alone)), axis=0)
        kept = prior / (prior + alone)
        mean = (chances * kept).sum(axis=0)
        variance = _SHARED * sd**2 + mean * alone + (chances * (kept - mean) ** 2).sum(axis=0) * apart**2
        return (mean - 1) * apart, np.sqrt(variance) / sd


@dataclass(frozen=True, eq=False)
class Pool:
    last_day: np.datetime64
    #: Each member's row. A last row is for a place that is no member, such as a province.
    rows: Mapping[str, int]
    #: As in `Others`.
    means: Floats
    variances: Floats
    departures: Floats
    #: The file's own total, which neither lends nor borrows.
    total: str | None = None

    @classmethod
    def of(cls, estimates: Mapping[str, Estimate], last_day: np.datetime64, total: str | None = None) -> Self:
        names = sorted(estimates.keys() - {total})
        logs, variances = np.zeros((len(names) + 1, POOLED_DAYS)), np.ones((len(names) + 1, POOLED_DAYS))
        lends = np.zeros(logs.shape, bool)
        for row, name in enumerate(names):
            own, place = estimates[name], _places(estimates[name], last_day)
            days = own.known & ~own.weak & (place >= 0) & (place < POOLED_DAYS)
            lends[row, place[days]], logs[row, place[days]] = True, np.log(own.r[days])
            variances[row, place[days]] = (np.log(own.upper / own.lower)[days] / (2 * Z95)) ** 2
        recency = 0.5 ** (np.arange(POOLED_DAYS)[::-1] / _HALF_LIFE)
        squares = np.full((len(logs), 1), _PRIOR_SD**2)
        for _ in range(4):
            weights = lends / (variances + squares)
            rest = weights.sum(axis=0) - weights
            has_others = lends.sum(axis=0) > lends
            rest = np.where(has_others, rest, 1)
            means = ((weights * logs).sum(axis=0) - weights * logs) / rest
            # A day counts by how well its departure is known.
            counts = (weights * squares) ** 2 * recency * has_others
            seen = (counts * ((logs - means) ** 2 + (1 - _SHARED) * variances)).sum(axis=1, keepdims=True)
            days_seen = counts.sum(axis=1, keepdims=True)
            common = (seen.sum() + _PRIOR_DAYS * _PRIOR_SD**2) / (days_seen.sum() + _PRIOR_DAYS)
            squares = (1 - _OWN_PAST) * common + _OWN_PAST * (seen + common) / (days_seen + 1)
        return cls(
            last_day=last_day,
            rows={name: row for row, name in enumerate(names) if lends[row].any()},
            means=np.where(has_others, means, np.nan),
            variances=1 / rest,
            departures=np.sqrt(squares[:, 0]),
            total=total,
        )

    def others(self, region: str) -> Others | None:
        if region in (self.total, ALL_REGIONS):
            return None
        row = self.rows.get(region, -1)
        return Others(self.last_day, self.means[row], self.variances[row], float(self.departures[row]))


def _places(estimate: Estimate, last_day: np.datetime64) -> np.ndarray:
    return (estimate.dates - last_day) // DAY + POOLED_DAYS - 1


def _chance_above_zero(quantiles: Floats) -> Floats:
    """Read off the five quantiles, so that it agrees with both bands."""
    piece, day = ((quantiles < 0).sum(axis=0) - 1).clip(0, len(_Z) - 2), np.arange(quantiles.shape[1])
    low, high = quantiles[piece, day], quantiles[piece + 1, day]
    return special.ndtr(low / (high - low) * np.diff(_Z)[piece] - _Z[piece])
