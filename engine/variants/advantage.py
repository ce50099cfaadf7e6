"""Each variant's R as a multiple of the reference's, from how the shares move.

The typed cases are multinomial. A variant's log abundance gains growth(a·R) − growth(R) a day on the
reference, whose R changes with time, and also walks at random, since chains of infection are luck while
they are few. The fit is a Laplace approximation, with the multinomial's dispersion estimated.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from engine.core.arrays import DAY, Dates, Floats, day_range
from engine.core.errors import InputError
from engine.core.estimate import Z95
from engine.core.renewal import growth_from_r, r_from_growth
from engine.variants.counts import VariantCounts

_MOST_UNKNOWNS, _FEWEST_CASES, _FEWEST_REPORTS = 500, 5, 3
# Multiples of the random walk that the case numbers imply. Samples alone only bound those numbers from below.
_WALKS_WITH_TOTALS, _WALKS_WITHOUT = (1, 8, 64), (0.03, 0.3)
#: Without totals, the sd of the reference's unknown daily growth rate.
_UNKNOWN_GROWTH = 0.05
#: The log evidence that a wilder walk must gain.
_EVIDENCE_MARGIN = 2.0
_DRAWS, DAYS_AHEAD = 1000, 56


@dataclass(frozen=True, eq=False)
class Shares:
    names: tuple[str, ...]
    reference: int
    #: The log advantages and their standard errors. The reference's are 0.
    log_advantage: Floats
    error: Floats
    #: From the first report to `DAYS_AHEAD` days past the last.
    dates: Dates
    #: Joint draws: (draws, variants) of the advantage, and (draws, days, variants) of the shares.
    advantage_draws: Floats
    share_draws: np.ndarray
    dispersion: float

    @property
    def advantage(self) -> Floats:
        """(variants, 3): the estimate and its 95% interval."""
        return np.exp(self.log_advantage[:, None] + self.error[:, None] * np.array([0, -Z95, Z95]))


@dataclass(frozen=True, eq=False)
class _Bins:
    """Reports, merged where there are too many for dense algebra."""

    days: Floats
    typed: Floats
    #: Whether each variant is in the race: from the report after it was first seen, which is selected.
    present: np.ndarray

    @classmethod
    def of(cls, counts: VariantCounts, first_day: np.datetime64) -> "_Bins":
        used = counts.typed.sum(axis=1) > 0
        typed, days = counts.typed[used], ((counts.ends - first_day) // DAY - (counts.periods - 1) / 2)[used]
        starts = np.arange(0, len(days), max(-(-typed.size // _MOST_UNKNOWNS), 1))
        totals = np.add.reduceat(typed.sum(axis=1), starts)
        days, typed = (
            np.add.reduceat(days * typed.sum(axis=1), starts) / totals,
            np.add.reduceat(typed, starts),
        )
        present = (np.cumsum(typed, axis=0) - typed > 0) | (typed[0] > 0)
        return cls(days, typed * present, present)


def fit_shares(
    counts: VariantCounts,
    lags: Floats,
    reference: str | None,
    level: tuple[Dates, Floats, Floats] | None,
    rng: np.random.Generator,
) -> Shares:
    """`level` is the dates, smooth cases and growth rate of the total.

    Without it, the reference is taken as steady.
    """
    first_day = counts.ends[0] - (counts.periods[0] - 1) * DAY
    dates = day_range(first_day, int((counts.ends[-1] - first_day) // DAY) + 1 + DAYS_AHEAD)
    days, variants = np.arange(len(dates), dtype=float), len(counts.names)
    _check_enough(counts)
    bins = _Bins.of(counts, first_day)
    base = _reference(counts, bins, reference)
    if level is None:
        cases, growth = np.interp(days, bins.days, bins.typed.sum(axis=1) / np.gradient(bins.days)), None
    else:
        cases, growth = (np.interp(dates.astype(float), level[0].astype(float), each) for each in level[1:])
    mean_interval = lags @ np.arange(1, len(lags) + 1)
    log_advantage, dispersion = np.zeros(variants), 1.0
    smoothed = np.cumsum(np.pad(bins.typed + 0.1, ((4, 3), (0, 0)), mode="edge"), axis=0)
    share = (smoothed[7:] - smoothed[:-7]) / (smoothed[7:] - smoothed[:-7]).sum(axis=1, keepdims=True)
    gain = np.full((len(dates), variants), 1 / mean_interval)
    walks = _WALKS_WITHOUT if level is None else _WALKS_WITH_TOTALS
    for _ in range(4):
        clock = _at(bins.days, days, np.cumsum(gain, axis=0))
        abundance = np.interp(bins.days, days, cases)[1:, None] * (share[1:] + share[:-1]) / 2
        walk = np.diff(bins.days)[:, None] / (mean_interval**2 * np.maximum(abundance, 0.5))
        fits = [_Laplace(bins, clock, walk * multiple, base, dispersion, share) for multiple in walks]
        fit = max(fits, key=lambda each: each.evidence - _EVIDENCE_MARGIN * fits.index(each))
        share, dispersion, log_advantage = fit.share, fit.dispersion, fit.mode[-variants:]
        lead = np.sum(_at(days, bins.days, share) * gain * log_advantage, axis=1)
        steady = np.zeros(len(dates)) if growth is None else growth - lead
        gain = _gain(steady, np.where(np.abs(log_advantage) < 1e-3, 1e-3, log_advantage), lags)
    draws = fit.sample(_DRAWS, rng)
    log_draws = draws[:, -variants:]
    clock = np.cumsum(gain, axis=0)
    # Between reports the random walk is interpolated, and past the last one only the advantage moves on.
    abundances = draws[:, :-variants].reshape(_DRAWS, -1, variants).transpose(1, 0, 2)
    wander = _at(days, bins.days, abundances - log_draws * _at(bins.days, days, clock)[:, None])
    logits = log_draws[:, None] * clock + wander.transpose(1, 0, 2)
    error = np.where(np.arange(variants) == base, 0, np.sqrt(fit.variance()[-variants:]))
    log_advantage = np.where(np.arange(variants) == base, 0, log_advantage)
    if level is None:
        steady, rising = _gain(np.array([0, _UNKNOWN_GROWTH]), log_advantage + 1e-3, lags)
        error = np.hypot(error, log_advantage * (1 - steady / rising))
    shares = special.softmax(logits, axis=-1).astype(np.float32)
    return Shares(
        names=counts.names,
        reference=base,
        log_advantage=log_advantage,
        error=error,
        dates=dates,
        advantage_draws=np.exp(log_draws),
        share_draws=shares,
        dispersion=dispersion,
    )


def _gain(growth: Floats, log_advantage: Floats, lags: Floats) -> Floats:
    """(days, variants): the extra daily growth for each unit of log advantage."""
    r = r_from_growth(np.clip(growth, -0.25, 0.5), lags)[:, None]
    return (growth_from_r(r * np.exp(log_advantage), lags) - growth_from_r(r, lags)) / log_advantage


def _at(wanted: Floats, days: Floats, values: Floats) -> Floats:
    """Linear interpolation along the first axis."""
    place = np.interp(wanted, days, np.arange(len(days)))
    lower = np.minimum(place.astype(int), len(days) - 2)
    part = (place - lower).reshape(-1, *[1] * (values.ndim - 1))
    return values[lower] * (1 - part) + values[lower + 1] * part


def _check_enough(counts: VariantCounts) -> None:
    seen = np.asarray(counts.typed > 0)
    for index, name in enumerate(counts.names):
        beside_another = np.cumsum(seen[:, index]).astype(bool) & (
            np.cumsum(np.delete(seen, index, axis=1).sum(axis=1)[::-1])[::-1] > 0
        )
        if counts.typed[:, index].sum() < _FEWEST_CASES or beside_another.sum() <= _FEWEST_REPORTS:
            raise InputError(
                f"“{name}” needs {_FEWEST_CASES} cases, and more than {_FEWEST_REPORTS} reports beside "
                "another variant, "
                "to be compared. Choose a longer period, or merge it into another column."
            )


def _reference(counts: VariantCounts, bins: _Bins, wanted: str | None) -> int:
    if wanted is None:
        return int(np.argmax(bins.typed[: max(len(bins.days) // 10, 1)].sum(axis=0)))
    folded = [name.casefold() for name in counts.names]
    if wanted.casefold() not in folded:
        raise InputError(
            f"There is no variant “{wanted[:60]}”. Choose from {', '.join(counts.names)}.",
            "variants.reference",
        )
    return folded.index(wanted.casefold())


class _Laplace:
    """The unknowns are each bin's log abundances, then the log advantages."""

    def __init__(
        self, bins: _Bins, clock: Floats, walk: Floats, base: int, dispersion: float, share: Floats
    ) -> None:
        size, variants = bins.typed.shape
        steps = np.hstack(
            [
                np.kron(np.diff(np.eye(size), axis=0), np.eye(variants)),
                -(np.diff(clock, axis=0)[:, :, None] * np.eye(variants)).reshape(-1, variants),
            ]
        )
        walk = walk + 1e-9
        prior = steps.T @ (steps / walk.reshape(-1, 1))
        prior[np.arange(variants), np.arange(variants)] += 50.0**-2
        prior[-variants:, -variants:] += np.diag(np.where(np.arange(variants) == base, 1e10, 0.25))
        totals = bins.typed.sum(axis=1, keepdims=True)
        blocks = np.arange(size * variants).reshape(size, variants)

        def shares(state: Floats) -> Floats:
            return special.softmax(np.where(bins.present, state[blocks], -1e4), axis=1)

        def cost(state: Floats) -> float:
            return float(
                state @ prior @ state / 2
                - special.xlogy(bins.typed, shares(state) + 1e-300).sum() / dispersion
            )

        state = np.append(np.log(share + 1e-6), np.zeros(variants))
        for _ in range(40):
            share = shares(state)
            curvature = (
                totals[..., None]
                * (share[:, :, None] * np.eye(variants) - share[:, :, None] * share[:, None, :])
                / dispersion
            )
            precision = prior.copy()
            precision[blocks[:, :, None], blocks[:, None, :]] += curvature
            self.factor = linalg.cholesky(precision, lower=True)
            gradient = prior @ state + np.append(
                (totals * share - bins.typed) / dispersion, np.zeros(variants)
            )
            step, before = linalg.cho_solve((self.factor, True), gradient), cost(state)
            while cost(state - step) > before and np.abs(step).max() > 1e-9:
                step /= 2
            state = state - step
            if gradient @ step < 1e-4:
                break
        self.mode, self.share = state, shares(state)
        self.evidence = -cost(state) - np.log(np.diag(self.factor)).sum() - np.log(walk).sum() / 2
        # Pearson's statistic over the cells large enough for it, less what the fit itself used up.
        expected = totals * self.share
        telling = (bins.present.sum(axis=1) > 1) & (np.sort(expected, axis=1)[:, -2] > 1)
        used = np.einsum("tij,tji->t", curvature, self._covariance()[blocks[:, :, None], blocks[:, None, :]])
        freedom = np.sum(((expected > 0.2).sum(axis=1) - 1 - used)[telling])
        pearson = np.sum(((bins.typed - expected) ** 2 / np.maximum(expected, 0.2))[telling])
        self.dispersion = max((pearson + 1) / (max(freedom, 0) + 1), 1.0)

    def _covariance(self) -> Floats:
        return linalg.cho_solve((self.factor, True), np.eye(len(self.mode)))

    def variance(self) -> Floats:
        return np.diag(self._covariance())

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        return (
            self.mode + linalg.solve_triangular(self.factor.T, rng.standard_normal((len(self.mode), count))).T
        )
