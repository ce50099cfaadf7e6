"""Step 3: each period's expected final count. A thin one leans on those around it."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats

# Adjusted on real triangles. `benchmarks/tune_nowcast.py` halves and doubles each.
#: In days: how far away the counts are on which a thin period leans.
LEVEL_HALF_LIFE = 2.0
#: The prior sd of the level's growth per day, and the share of the counts' scatter that is the rates'.
GROWTH_SD, SCATTER_SCALE = 0.02, 0.35
#: The share of a period's own error that is its reports' being early or late.
TIMING_SHARE = 0.7

# Judgements that no script varies. `benchmarks/late_reports.py` scores the nowcast as a whole.
#: The prior sd of a period's log count around its neighbours'.
_SCATTER = 0.3
#: Cases that a weekday factor of 1 counts for, and cases a period that are expected after none at all.
_WEEKDAY_CASES, _BACKGROUND = 20.0, 0.1
#: The share of the last week's growth that is expected of the next.
_TREND_KEPT = 0.5


@dataclass(frozen=True, eq=False)
class Level:
    """Each period's rate is gamma with this mean and shape. Arrays are (releases, ages)."""

    mean: Floats
    shape: Floats


def estimate_level(counts: Floats, completeness: Floats, own_error: Floats, period: int) -> Level:
    """Given a prior mean m and shape α, a period with count y has the rate Gamma(α + y, α/m + completeness).

    `completeness` is 0 for a period outside the series. `own_error` is that of `Errors`.
    """
    counts, ages = counts.clip(0), np.arange(counts.shape[1])
    usual = _weekday_pattern(counts, completeness) if period == 1 else np.ones_like(counts)
    half_life = max(LEVEL_HALF_LIFE / period, 0.7)
    apart = np.abs(np.subtract.outer(ages, ages))
    near = np.where(apart > 0, 0.5 ** (apart / half_life), 0)
    rough = completeness * usual * (counts @ near) / ((completeness * usual) @ near + 1e-3)
    # The part of a count's departure from its rate that is the reports' being early or late.
    timing_variance = (TIMING_SHARE * own_error * (1 - completeness.clip(max=1))) ** 2 * rough
    timing = timing_variance / (1 + timing_variance)
    weighted, exposure = counts * (1 - timing), completeness * (1 - timing)
    growth = _growth(weighted, exposure * usual, period)
    usual = usual * np.exp(-growth[:, None] * np.minimum(ages, 5 * half_life))
    neighbours = weighted @ near
    prior = usual * (neighbours + _BACKGROUND) / ((exposure * usual) @ near + 1e-3)
    # The scatter is judged on the periods that are mostly in.
    judged, expected = completeness > 0.5, prior * completeness
    excess = ((counts - expected) ** 2 - expected) * judged / (expected + 1) ** 2
    weight = (expected / (expected + 1)) ** 2 * judged
    scatter = (excess.sum(axis=1).clip(0) + 3 * _SCATTER**2) / (weight.sum(axis=1) + 3)
    shape = 1 / (SCATTER_SCALE * scatter[:, None].clip(max=2) + 1 / (neighbours + 1))
    rate = (shape + weighted) / (shape / prior + exposure)
    behind = timing * (rate * completeness - counts) / np.maximum(1 - completeness, 0.05)
    return Level(np.clip(rate + behind, rate / 3, 3 * rate), shape + weighted)


def extrapolated(means: Floats, ahead: np.ndarray, period: int) -> Floats:
    """The level `ahead` periods after each release's latest: the same weekday's, with a damped trend."""
    cycle = 7 if period == 1 else 1
    newer, older = (means[:, k * cycle : (k + 1) * cycle].sum(axis=1, keepdims=True) + 10 for k in (0, 1))
    trend = np.clip(newer / older, 1 / 3, 3) ** _TREND_KEPT
    return np.take_along_axis(means, -ahead % cycle, axis=1) * trend ** np.minimum(-(-ahead // cycle), 2)


def _weekday_pattern(counts: Floats, completeness: Floats) -> Floats:
    ages = np.arange(counts.shape[1])
    apart = np.abs(np.subtract.outer(ages, ages))
    week, same_weekday = 1.0 * (apart <= 3), (apart % 7 == 0) & (apart > 0)
    smooth = completeness * (counts @ week) / (completeness @ week + 1e-9)
    return (counts @ same_weekday + _WEEKDAY_CASES) / (smooth @ same_weekday + _WEEKDAY_CASES)


def _growth(counts: Floats, exposure: Floats, period: int) -> Floats:
    """Per period, from the last two stretches, shrunk by how little they hold."""
    length = 10 if period == 1 else 2
    stretches = (slice(0, length), slice(length, 2 * length))
    cases = np.array([counts[:, each].sum(axis=1) + 0.5 for each in stretches])
    seen = np.array([exposure[:, each].sum(axis=1) for each in stretches])
    growth = -np.diff(np.log(cases / (seen + 1e-9)), axis=0)[0] / length
    variance = (1 / cases + _SCATTER**2 / length).sum(axis=0) / length**2
    prior = (GROWTH_SD * period) ** 2
    return np.where(seen.min(axis=0) > 0.3, growth * prior / (prior + variance), 0)
