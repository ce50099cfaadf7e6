"""Step 5: draws of the final counts, from report dates or from a stated delay."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.core.arrays import DAY, Dates, Floats, Ints
from engine.core.incidence import Incidence
from engine.core.observation import Pending
from engine.observation.late.change import delay_change
from engine.observation.late.development import Change, Development, estimate_development
from engine.observation.late.errors import PRIOR_OWN, PRIOR_SHARED, Errors, replayed_errors
from engine.observation.late.level import Level, estimate_level, extrapolated
from engine.observation.late.releases import Releases, ends_until

#: Bounds on the work: the draws, and the main directions of the shared error that `bayes` is given.
DRAWS, _SHARED_DIRECTIONS = 1000, 4

# Adjusted on real triangles. `benchmarks/tune_nowcast.py` halves and doubles each.
#: Weekly releases: the chance of a revision that the past has not shown, its mean share of the newest count,
#: and the days of age that halve that share.
REVISION_CHANCE, REVISION_SIZE, REVISION_DAYS = 0.2, 0.15, 14.0
#: The shared errors are Student's t with these degrees of freedom. Those of two periods this many days apart
#: have a correlation of 1/e.
TAIL_FREEDOM, SHARED_DAYS = 8.0, 20.0

# Judgements that no script varies. `benchmarks/late_reports.py` scores the nowcast as a whole.
#: The sd in logs of a week's change in the counts, for periods that no release has covered yet.
_WEEKLY_DRIFT = 0.35
#: The share of revisions that lower the counts, unless this many releases have never lowered one.
_DOWNWARD, _SHOWS_NO_FALLS = 0.35, 8
#: Where less than this share is still to come, a period counts as final.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class ChainLadder:
    """Steps 2 to 4 for a triangle's releases."""

    releases: Releases
    change: Change | None
    development: Development
    level: Level
    errors: Errors

    @classmethod
    def of(cls, releases: Releases) -> Self:
        development = estimate_development(releases)
        if (change := delay_change(releases, development)) and change.is_learnt:
            development = estimate_development(releases, change)
        completeness = development.completeness * releases.exists
        # How far a count is believed depends on the errors, so they are found twice.
        errors = Errors(np.zeros(1), np.zeros(1))
        for _ in range(2):
            level = estimate_level(releases.counts, completeness, errors.own, releases.period)
            errors = replayed_errors(releases, development, level)
        return cls(releases, change, development, level, errors)

    def pending(self, is_level: bool) -> Pending:
        """It covers every open period up to the as-of date."""
        releases, development, errors = self.releases, self.development, self.errors
        completeness = (development.completeness * releases.exists)[-1]
        added = (
            np.expm1(development.at(development.to_be_added, np.arange(len(completeness)))[-1]) * completeness
        )
        # What has lately come beyond the expected is expected too.
        more = added * np.expm1(errors.bias)
        added, completeness = (added + more) / (1 + more), completeness / (1 + more)
        means = self.level.mean[-1] * (1 + more)
        # Periods that have ended since the last export have no report yet.
        unseen = len(releases.ends) - 1 - int(releases.latest[-1])
        ages = np.arange(-unseen, min(releases.wait, int(releases.latest[-1]) + 1))[::-1]
        seen, row = ages >= 0, ages.clip(0)
        ahead = extrapolated(means[None], (-ages).clip(1)[None], releases.period)[0]
        drift = np.minimum(_WEEKLY_DRIFT * np.sqrt((-ages).clip(0) * releases.period / 7), 1)
        pending = _drawn(
            ends=releases.ends[-len(ages) :],
            reported=releases.counts[-1, row] * seen,
            completeness=completeness[row] * seen,
            added=np.where(seen, added[row], 1),
            level=Level(np.where(seen, means[row], ahead), self.level.shape[-1, row]),
            errors=Errors(
                np.where(seen, errors.shared[row], drift), np.where(seen, errors.own[row], PRIOR_OWN)
            ),
            is_level=is_level,
        )
        if releases.by_weekday:
            return pending
        return _with_revisions(pending, row * releases.period, releases, is_level)


def nowcast(incidence: Incidence, max_delay: int | None) -> Pending:
    """From the `incidence`'s triangle at face value, waiting up to `max_delay` days for reports."""
    return ChainLadder.of(Releases.of(incidence, max_delay)).pending(incidence.is_level)


def _with_revisions(pending: Pending, days_old: Ints, releases: Releases, is_level: bool) -> Pending:
    """Now and then a source sends its last weeks again, or late. A few dozen releases seldom show that."""
    rng, shape = np.random.default_rng(1), (DRAWS, 1)
    size = rng.exponential(REVISION_SIZE, shape) * (rng.random(shape) < REVISION_CHANCE)
    change = pending.draws.clip(0) * size * 0.5 ** (days_old / REVISION_DAYS)
    if not is_level:
        change = rng.poisson(np.minimum(change, 1e15)).astype(float)
    may_fall = releases.withdrawn.any() or releases.held.sum() < _SHOWS_NO_FALLS
    takes_back = (rng.random(shape) < _DOWNWARD) & may_fall
    change = np.where(takes_back, -np.minimum(change, pending.draws.clip(0)), change)
    return replace(pending, draws=pending.draws + change)


def nowcast_from_delay(incidence: Incidence, delay: Floats) -> Pending:
    """For one snapshot: a day of age a is as complete as the delay is likely to be at most a."""
    as_of = incidence.snapshot_day
    ends, period = ends_until(incidence, as_of), int(np.median(incidence.periods))
    ends = ends[-(len(delay) // period + 28) :]
    ages = (as_of - ends)[:, None] // DAY + np.arange(period)
    completeness = np.cumsum(delay)[ages.clip(max=len(delay) - 1)].mean(axis=1)
    reported = np.full(len(ends), np.nan)
    _, rows, reports = np.intersect1d(ends, incidence.ends, return_indices=True)
    reported[rows] = incidence.cases[reports]
    open_ = ends >= ends[completeness < 1 - _NEGLIGIBLE].min(initial=ends[-1])
    completeness, reported = completeness * ~np.isnan(reported), np.nan_to_num(reported)
    level = estimate_level(reported[None, ::-1], completeness[None, ::-1], np.array([PRIOR_OWN]), period)
    return _drawn(
        ends=ends[open_],
        reported=reported[open_],
        completeness=completeness[open_],
        added=1 - completeness[open_],
        level=Level(level.mean[0, ::-1][open_], level.shape[0, ::-1][open_]),
        errors=Errors(np.full(open_.sum(), PRIOR_SHARED), np.full(open_.sum(), PRIOR_OWN)),
        is_level=incidence.is_level,
    )


def _drawn(
    *,
    ends: Dates,
    reported: Floats,
    completeness: Floats,
    added: Floats,
    level: Level,
    errors: Errors,
    is_level: bool,
) -> Pending:
    """`added` is the share of the final count that is still to be added, before any withdrawal."""
    rng, shape = np.random.default_rng(0), (DRAWS, len(ends))
    days = ends.astype(float)
    sizes, directions = np.linalg.eigh(np.exp(-np.abs(np.subtract.outer(days, days)) / SHARED_DAYS))
    shared = errors.shared[:, None] * directions * np.sqrt(sizes.clip(0))
    tails = np.sqrt((TAIL_FREEDOM - 2) / rng.chisquare(TAIL_FREEDOM, (DRAWS, 1)))
    together = (rng.standard_normal(shape) @ shared.T * tails).clip(-3, 3)
    alone = errors.own**2 + 1 / level.shape
    factor = np.exp(together - errors.shared**2 / 2) * rng.gamma(1 / alone, alone, shape)
    coming = level.mean * added * factor
    going = level.mean * (added + completeness - 1).clip(0) * rng.gamma(1 / alone, alone, shape)
    if not is_level:
        coming, going = (rng.poisson(np.minimum(each, 1e15)).astype(float) for each in (coming, going))
    # Were what is to come 1 + e times as much, log completeness would be off by about that share of e.
    # A period's own error is left to the noise that the model learns for all reports.
    sensitivity = np.minimum(added, 1)
    return Pending(
        ends=ends,
        reported=reported,
        completeness=completeness,
        error=sensitivity[:, None] * shared[:, -_SHARED_DIRECTIONS:],
        draws=np.maximum(reported + coming - going, np.minimum(reported, 0)),
    )
