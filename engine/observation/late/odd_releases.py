"""Could the latest releases have been foreseen from those before?

They add to older periods, and they open new ones. A turn of the epidemic shows in the new periods alone, and
gradually. A fault in reporting is a step, and usually shows at every delay at once.
"""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.observation.late.development import Development
from engine.observation.late.level import Level, extrapolated
from engine.observation.late.releases import Releases

# Judgements that no script varies. `benchmarks/late_reports.py` scores the nowcast as a whole.
#: The longest run of odd releases that is looked for, daily and otherwise, and the releases needed before it.
_LONGEST, _LONGEST_WEEKLY, _FEWEST_BEFORE = 10, 2, 8
#: The prior sd in logs of a foreseen total beyond counting noise, and the replays that it counts for.
_SCATTER, _SCATTER_REPLAYS = 0.2, 4
_FREEDOM = 5
#: The prior chance that a fault starts at a given release, at every delay or in the new periods alone.
_FAULT_CHANCE, _NEW_FAULT_CHANCE = 0.01, 0.004
#: The chance that a fault goes on for one more release.
_LASTS = 0.7
#: A fault multiplies reports by one of these. Smaller ones are part of the usual scatter.
_FAULTS = np.outer([-1, 1], np.linspace(np.log(1.8), np.log(30), 30)).ravel()
#: The chance that the epidemic turned just then, and the sd of the change in its growth per day.
_TURN_CHANCE, _TURN = 0.1, 0.1
#: Cases come in clusters, so a small total varies this many times as much as a Poisson count.
_CLUSTERED = 2.0
#: Added to both sides of a ratio of counts.
_FEW_CASES = 2.0
#: Fewer cases than this, too many or too few, are no fault to speak of.
_LEAST_EFFECT = 40
#: An excess or a shortfall must keep this share of its size when up to so many earlier days are added.
_NOT_MADE_UP, _MADE_UP_WITHIN = 0.4, 5


@dataclass(frozen=True)
class OddReleases:
    #: The first of them. They run to the latest.
    first: int
    #: What they brought, over what was expected.
    ratio: float
    chance_of_fault: float
    #: The older periods' reports were as expected.
    new_periods_only: bool


def odd_releases(
    releases: Releases, development: Development, level: Level, earliest_new: int
) -> OddReleases | None:
    """The run of releases that is likeliest to be faulty, if there are enough before it to tell.

    A step in the new periods alone is looked for from the release `earliest_new` on.
    """
    count, found = len(releases.days), []
    longest = _LONGEST if releases.by_weekday else _LONGEST_WEEKLY
    before = _MADE_UP_WITHIN if releases.by_weekday else 1
    lengths = range(1, min(longest + before, count - _FEWEST_BEFORE) + 1)
    runs = [_seen_and_expected(releases, development, level, length) for length in lengths]
    excess = np.array([(seen - expected)[:, -1].sum() for seen, expected in runs])
    for length, (seen, expected) in enumerate(runs[:longest], 1):
        if not releases.held[-1 - length :].all() or abs(excess[length - 1]) < _LEAST_EFFECT:
            continue
        # A weekly export may have come too early for its week, which then foretells nothing.
        if releases.period > 1 and not releases.counts[-1 - length, 0]:
            continue
        # Releases that only make up for those just before them put things right.
        if (excess[length : length + before] / excess[length - 1] < _NOT_MADE_UP).any():
            continue
        log_ratio = np.log((seen + _FEW_CASES) / (expected + _FEW_CASES))
        noise = _CLUSTERED / np.sqrt((seen + _FEW_CASES) * (expected + _FEW_CASES))
        past = (releases.held[:-length] & releases.held[length:]) & (
            np.arange(count - length) >= _FEWEST_BEFORE - 2
        )
        past[-length:] = False
        sd = np.sqrt(noise[:, -1] + _scatter(log_ratio[:, past], noise[:, past]))
        days = (releases.latest[-1] - releases.latest[-1 - length]) * releases.period
        # The new periods that are well reported are the first ones, halfway through which a turn is felt.
        turn = _TURN * (days + releases.period) / 4
        at_every_delay, new_only = _odds_of_fault(log_ratio[:, -1], sd, turn)
        if count - length < earliest_new or releases.period > 1:
            new_only = 0.0
        part = slice(1, None) if new_only > at_every_delay else slice(None)
        ratio = seen[part, -1].sum() / max(expected[part, -1].sum(), 1e-9)
        odds = (at_every_delay + new_only) * _LASTS ** (length - 1)
        found.append((odds, count - length, ratio, new_only > at_every_delay))
    if not found:
        return None
    odds, first, ratio, is_new_only = max(found)
    return OddReleases(first, float(ratio), odds / (1 + odds), is_new_only)


def _seen_and_expected(
    releases: Releases, development: Development, level: Level, length: int
) -> tuple[Floats, Floats]:
    """What the `length` releases after each one added, and what that one expected of them.

    Each has a row for the older periods and one for the new ones.
    """
    count, size = releases.counts.shape
    base, ages = np.arange(count - length), np.arange(size)
    passed = (releases.latest[length:] - releases.latest[:-length])[:, None]
    added = releases.added * (ages <= releases.wait + releases.step - 1)
    to_older = sum(
        (added[base + k] * (ages >= (releases.latest[base + k] - releases.latest[base])[:, None])).sum(axis=1)
        for k in range(1, length + 1)
    )
    logs, rows = development.to_be_added, development.row
    now, then = (
        logs[rows[base], base[:, None], np.minimum(ages + each, size - 1)] for each in (0 * passed, passed)
    )
    reported = development.completeness[base] * level.mean[base] * releases.exists[base]
    is_new = ages < passed
    completeness = np.exp(-development.to_come[rows[base + length], base[:, None], ages])
    ahead = extrapolated(level.mean[base], (passed - ages).clip(1), releases.period)
    seen = [to_older, (releases.counts[base + length].clip(0) * is_new).sum(axis=1)]
    expected = [(np.expm1(now - then) * reported).sum(axis=1), (ahead * completeness * is_new).sum(axis=1)]
    return np.array(seen), np.array(expected)


def _scatter(log_ratio: Floats, noise: Floats) -> Floats:
    """The variance of past surprises beyond counting noise. Past faults count as large surprises, no more."""
    variance = np.full((2, 1), _SCATTER**2)
    for _ in range(5):
        weight = (variance / (variance + noise)) ** 2
        excess = np.minimum(log_ratio**2, 9 * (variance + noise)) - noise
        total = (weight * excess).sum(axis=1, keepdims=True).clip(0) + _SCATTER_REPLAYS * _SCATTER**2
        variance = total / (weight.sum(axis=1, keepdims=True) + _SCATTER_REPLAYS)
    return variance[:, 0]


def _odds_of_fault(log_ratio: Floats, sd: Floats, turn: float) -> tuple[float, float]:
    """Against sound reports: of a fault at every delay, and of one in the new periods alone."""

    def density(value: Floats | float, scale: float) -> Floats:
        return np.asarray((1 + (value / scale) ** 2 / _FREEDOM) ** (-(_FREEDOM + 1) / 2) / scale)

    (older, new), (older_sd, new_sd) = log_ratio, sd
    sound = (1 - _TURN_CHANCE) * density(new, new_sd) + _TURN_CHANCE * density(new, np.hypot(new_sd, turn))
    new_faulty = density(new - _FAULTS, new_sd)
    # A batch of old cases is odd too, but it does no harm, since they go to their own dates.
    batch = (density(older - _FAULTS, older_sd) * (_FAULTS > 0)).mean()
    older_sound = density(older, older_sd) + _FAULT_CHANCE * batch
    both_faulty = (density(older - _FAULTS, np.hypot(older_sd, _SCATTER)) * new_faulty).mean()
    return (
        float(_FAULT_CHANCE * both_faulty / (older_sound * sound)),
        float(_NEW_FAULT_CHANCE * new_faulty.mean() / sound),
    )
