"""Step 2: the share that each delay adds to a count, as every release would have estimated it.

This is the chain ladder: h(d) = Σ w·n(t, d) / Σ w·N(t, d − 1), where w halves with a release's age.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.core.arrays import Floats, weekday_of
from engine.observation.late.releases import Releases

# Adjusted on real triangles. `benchmarks/tune_nowcast.py` halves and doubles each.
#: In releases: how soon the past stops counting, for the delay and for its weekday pattern.
HALF_LIFE, WEEKLY_HALF_LIFE, WEEKDAY_HALF_LIFE = 6.0, 10.0, 56.0
#: Delays well over `LATE_DAYS` are remembered this many times as long.
LONGER_MEMORY, LATE_DAYS = 5.0, 7.0
#: In logs: a release that brings this much more or less than usual counts half.
ODD_RELEASE = 1.2
#: The cases that the whole past is worth, however old.
LASTING_CASES = 30.0
#: What "no pattern" counts for against one pair of a weekday and a delay.
PAIR_CASES, PAIR_WEEKS = 20.0, 0.5

# Judgements that no script varies. `benchmarks/late_reports.py` scores the nowcast as a whole.
#: With few cases, the estimate leans on an exponential delay with this mean in days, worth this many cases.
_PRIOR_DELAY, _PRIOR_CASES = 5.0, 1.0
#: The sd in logs of what a delay adds, while no release has shown that delay.
_UNSEEN_SD = 1.0
#: Cases that a weekday factor of 1 counts for.
_WEEKDAY_CASES = 10.0
#: A release with fewer cases than this cannot be called odd.
_FEW_CASES = 20.0
#: A release that takes back this share of a count has half its weight.
_CORRECTION = 0.3


@dataclass(frozen=True, eq=False)
class Change:
    """The periods that a release opened, and all later ones, have another delay than those before."""

    first: int
    #: How many times as fast their reports come, and for each age the log of what that leaves to come.
    speed: float
    to_come: Floats
    #: Enough of the new delay has been seen to follow it.
    is_learnt: bool


@dataclass(frozen=True, eq=False)
class Development:
    """Arrays are (releases, ages)."""

    #: The log of what a count is multiplied by until it is final. A first axis has a row for each weekday of
    #: its date, or one where weekdays play no part. After a change, as many rows follow for the new delay.
    to_come: Floats
    #: The same without withdrawals.
    to_be_added: Floats
    #: Which of those rows each cell takes.
    row: np.ndarray
    #: For each age today: the sd in logs of what is to come, because few releases have shown those delays.
    unseen_delay_sd: Floats

    def at(self, logs: Floats, ages: np.ndarray) -> Floats:
        """`logs` for each cell's period, once it has reached `ages`."""
        releases = np.arange(logs.shape[1])[:, None]
        return logs[self.row, releases, np.minimum(ages, logs.shape[2] - 1)]

    @property
    def completeness(self) -> Floats:
        return np.exp(-self.at(self.to_come, np.arange(self.to_come.shape[2])))


def estimate_development(releases: Releases, change: Change | None = None) -> Development:
    increments = np.array([releases.before, releases.added, releases.withdrawn]) * releases.shows_delay
    increments += _across_gaps(releases)
    if change is None:
        return _learnt(releases, increments, _prior(releases))
    is_new = releases.periods_after(change.first - 1)
    old = _learnt(releases, increments * ~is_new, _prior(releases))
    # Until the new periods have reached an age, it adds what the old delay would at their speed.
    at_new_speed = np.expm1(np.roll(change.to_come, releases.step) - change.to_come).clip(0)
    new = _learnt(releases, increments * is_new, at_new_speed)
    return Development(
        to_come=np.concatenate([old.to_come, new.to_come]),
        to_be_added=np.concatenate([old.to_be_added, new.to_be_added]),
        row=old.row + is_new * len(old.to_come),
        unseen_delay_sd=np.where(is_new[-1], new.unseen_delay_sd, old.unseen_delay_sd),
    )


def at_speed(to_come: Floats, speed: float) -> Floats:
    """`to_come` for reports that come `speed` times as fast."""
    waited = np.arange(len(to_come)) + 0.5
    return -np.log(np.interp(waited * speed, np.append(0, waited), np.append(0, np.exp(-to_come))))


def _learnt(releases: Releases, increments: Floats, prior: Floats) -> Development:
    """`increments` are the counts before each release, its additions and its withdrawals."""
    count, size = releases.counts.shape
    ages = np.arange(size)
    half_life = HALF_LIFE if releases.by_weekday else WEEKLY_HALF_LIFE
    apart = np.subtract.outer(np.arange(count), np.arange(count))
    before, added, withdrawn = increments * _robust_weights(releases, increments)[:, None]
    # Where reports are few, the long past counts too.
    lasting = np.tril(np.ones(apart.shape)) * _long_memory_weight(np.cumsum(added.sum(axis=1)))[:, None]
    quick, slow = (
        lasting + np.tril(0.5 ** (np.abs(apart) / each)) for each in (half_life, LONGER_MEMORY * half_life)
    )
    # Long delays come in rare batches, so they are averaged over longer.
    lateness = ages / (ages + LATE_DAYS / releases.period)

    def remembered(values: Floats) -> Floats:
        return (quick @ values) * (1 - lateness) + (slow @ values) * lateness / LONGER_MEMORY

    exposure = remembered(before) + _PRIOR_CASES
    adds = (remembered(added) + _PRIOR_CASES * prior) / exposure
    removes = (remembered(withdrawn) / exposure).clip(max=0.9)
    weekday = np.zeros((count, size), int)
    if releases.by_weekday:
        weekday = (weekday_of(releases.days)[:, None] - ages) % 7
        by_weekday = _by_weekday(releases, adds, before, added, apart)
    else:
        by_weekday = adds[None]
    open_ = ages <= releases.wait + releases.step - 1
    return Development(
        to_come=_summed_later(np.log1p(by_weekday - removes) * open_, releases.step),
        to_be_added=_summed_later(np.log1p(by_weekday) * open_, releases.step),
        row=weekday,
        unseen_delay_sd=_unseen_delay_sd(releases, before, np.log1p(adds[-1]) * open_),
    )


def _across_gaps(releases: Releases) -> Floats:
    """For an export after skipped ones: the counts, additions and withdrawals of one step that it implies.

    Over g steps a count of age a grows by T(a) − T(a + g), where T is the log of all that is to come.
    """
    before, change = np.zeros((2, *releases.counts.shape))
    for earlier, later in pairwise(np.flatnonzero(releases.held)):
        if (gap := later - earlier) > 1:
            then = releases.counts[earlier, : releases.wait].clip(0)
            now = np.append(releases.counts[later, gap:].clip(0), np.full(gap, np.nan))[: releases.wait]
            grown = np.nan_to_num(np.log((now + 1) / (then + 1)))
            to_come = np.array([grown[age::gap].sum() for age in range(releases.wait + 1)])
            before[later, 1 : releases.wait + 1] = then
            change[later, 1 : releases.wait + 1] = then * np.expm1(-np.diff(to_come))
    return np.array([before, change.clip(0), (-change).clip(0)])


def _unseen_delay_sd(releases: Releases, before: Floats, steps: Floats) -> Floats:
    seen = (before / (before + _PRIOR_CASES)).sum(axis=0)
    error = _summed_later(steps * _UNSEEN_SD / (1 + seen), releases.step)
    return error / (_summed_later(steps, releases.step) + 1e-9)


def _robust_weights(releases: Releases, increments: Floats) -> Floats:
    """Each release's weight. It is nearly 0 for one that was skipped, and for the one that made up for it.

    So it is for one that takes back much of a count, which corrects a mistake.
    """
    before, added, withdrawn = increments * (np.arange(increments.shape[2]) > 0)
    number = np.flatnonzero((before + added).any(axis=1))
    weights = np.ones(len(added))
    for same in [number[number % 7 == day] for day in range(7)] if releases.by_weekday else [number]:
        if len(same) > 3:
            shares = np.median((added[same] + 0.01) / (before[same] + 0.1), axis=0)
            seen, expected = added[same].sum(axis=1), before[same] @ shares
            ratio = np.log((seen + _FEW_CASES) / (expected + _FEW_CASES))
            weights[same] = 1 / (1 + ((ratio - np.median(ratio)) / ODD_RELEASE) ** 4)
    return weights / (1 + ((withdrawn / (before + _FEW_CASES)).max(axis=1) / _CORRECTION) ** 4)


def _long_memory_weight(cases: Floats) -> Floats:
    """The weight that makes all the past together worth `lasting_cases`."""
    return np.minimum(LASTING_CASES / np.maximum(cases, 1), 1)


def _prior(releases: Releases) -> Floats:
    days = (np.arange(releases.counts.shape[1]) + 1.0) * releases.period
    earlier = np.maximum(days - releases.step * releases.period, releases.period)
    return np.expm1(-days / _PRIOR_DELAY) / np.expm1(-earlier / _PRIOR_DELAY) - 1


def _by_weekday(releases: Releases, adds: Floats, before: Floats, added: Floats, apart: np.ndarray) -> Floats:
    """(weekday of the date, releases, ages): a factor for the report's weekday, and one for the pair."""
    ages, reported_on = np.arange(adds.shape[1]), weekday_of(releases.days)
    memory = np.where(apart >= 0, 0.5 ** (apart.clip(0) / WEEKDAY_HALF_LIFE), 0)
    on_weekday = memory * (reported_on == np.arange(7)[:, None])[:, None, :]
    seen, exposure = on_weekday @ added, on_weekday @ before
    # What the same reports would have been with no pattern, under the delays of those weeks.
    usual = exposure * ((seen.sum(axis=0) + 1e-9) / (exposure.sum(axis=0) + _PRIOR_CASES))
    later = ages > 0
    factor = ((seen * later).sum(axis=2) + _WEEKDAY_CASES) / ((usual * later).sum(axis=2) + _WEEKDAY_CASES)
    usual *= factor[..., None]
    strength = PAIR_CASES + PAIR_WEEKS * usual / np.maximum(on_weekday.sum(axis=2), 1)[..., None]
    pair = (seen + strength) / (usual + strength)
    by_report = adds * factor[..., None] * pair
    return by_report[(np.arange(7)[:, None] + ages) % 7, :, ages].transpose(0, 2, 1)


def _summed_later(logs: Floats, step: int) -> Floats:
    """For each age, the sum over the ages at which later releases will find it."""
    chains = logs.reshape(*logs.shape[:-1], -1, step)
    return (np.cumsum(chains[..., ::-1, :], axis=-2)[..., ::-1, :] - chains).reshape(logs.shape)
