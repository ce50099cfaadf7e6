"""The weekly regression's terms: reasons for a log weekly total to move from today's level.

Every term is computed for each past week from that week and earlier ones, so one pass replays them all.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.arrays import Bools, Floats
from engine.forecasting.weekly.growth import filter_growth
from engine.forecasting.weekly.series import Weeks

#: Daily counts show a turn sooner, and are mostly kept of outbreaks that swing harder than a season does.
DAILY = ("daily growth", "daily rise", "daily acceleration")
TREND = ("growth", "rise", *DAILY)
REGIONAL = ("shared growth",)
SEASONAL = ("season", "season's height")
TERMS = (*TREND, *REGIONAL, *SEASONAL)

WEEKS_A_YEAR = 365.25 / 7
#: How far ahead past forecasts are replayed, and how far today's goes: eight weeks, a delay and a gap.
SCORED_WEEKS, WEEKS_AHEAD = 4, 20
#: Three years, to bound the work.
_REPLAYED_WEEKS = 156

# These two were set by hand. `benchmarks/forecast_tuning.py --terms` searches around them.
#: The share of its growth that a forecast carries to the next week.
DAMPING = 0.8
#: Growth a week levels off near this, since the fastest rises are the shortest.
GROWTH_LIMIT = 0.4

#: Judgement: the variance by which regions' weekly changes differ, however large they are.
_REGIONAL_VARIANCE = 0.03
#: Judgement: no region's weekly change counts for more than this in the regions' common course, in logs.
_LARGEST_SHARED_CHANGE = 1.5
#: Judgement: a region leans halfway on the others when its noise is this many times its shocks, in variance.
_NOISE_FOR_HALF = 3
#: Judgement: it leans fully on them once their growth explains this share of its own. Before any record,
#: they are taken to have shared this much squared growth, which is a week or two of a wave.
_FULL_R_SQUARED, _PRIOR_SHARED_SQUARES = 0.6, 0.05
#: Judgement: the return to earlier seasons' level stops after about this many weeks, or it would overshoot.
_RETURN_WEEKS = 13


@dataclass(frozen=True, eq=False)
class Predictors:
    """Arrays start with (regions, weeks), for the weeks that are replayed."""

    #: log(1 + total), its filtered level, and the variances of a week's shock and of its report.
    logs: Floats
    level: Floats
    shock: Floats
    noise: Floats
    #: (regions, weeks, `SCORED_WEEKS`, terms), and for the last week (regions, `WEEKS_AHEAD`, terms).
    past_terms: Floats
    terms: Floats
    #: For each region: that of the last week, and whether it has an earlier season.
    nowcast_variance: Floats
    has_seasons: Bools
    counted: bool

    @classmethod
    def of(cls, weeks: Weeks) -> "Predictors":
        every = np.log1p(weeks.totals)
        logs, regions = every[:, -_REPLAYED_WEEKS:], len(every)
        known_noise = weeks.nowcast_variance[:, -_REPLAYED_WEEKS:]
        if weeks.counted:
            known_noise = known_noise + _poisson_variance(logs)
        common, common_noise = _common_course(logs, known_noise)
        # One filter runs over the regions and, in its last row, their common course.
        filtered = filter_growth(np.vstack([logs, common]), np.vstack([known_noise, common_noise]))
        level, shock, noise = filtered.level[:-1], filtered.shock[:-1], filtered.noise[:-1]
        limited = GROWTH_LIMIT * np.tanh(filtered.growth / GROWTH_LIMIT)
        growth, common_growth = limited[:-1], limited[-1]
        noise_share = noise / (noise + _NOISE_FOR_HALF * shock)
        season, height, years = _earlier_seasons(every, level)

        ahead = np.arange(1.0, WEEKS_AHEAD + 1)
        damped = np.cumsum(DAMPING**ahead)
        leaning = noise_share * _comovement(growth, common_growth) if regions > 1 else 0
        acceleration = filtered.growth[:-1] - np.pad(filtered.growth[:-1], ((0, 0), (2, 0)))[:, :-2]
        daily = np.reshape(weeks.is_daily, (-1, 1))
        growths = {
            "growth": growth,
            "rise": growth.clip(0),
            "daily growth": np.where(daily, growth, 0),
            "daily rise": np.where(daily, growth.clip(0), 0),
            "daily acceleration": np.where(daily, (1 - noise_share) * acceleration, 0),
            "shared growth": leaning * (common_growth - growth),
        }
        terms = {name: each[..., None] * damped for name, each in growths.items()}
        terms["season"] = season
        terms["season's height"] = height[..., None] * _RETURN_WEEKS * np.tanh(ahead / _RETURN_WEEKS)
        return cls(
            logs=logs,
            level=level,
            shock=shock,
            noise=noise,
            past_terms=np.stack([terms[name][:, :, :SCORED_WEEKS] for name in TERMS], axis=-1),
            terms=np.stack([terms[name][:, -1] for name in TERMS], axis=-1),
            nowcast_variance=weeks.nowcast_variance[:, -1],
            has_seasons=years[:, -1] > 0,
            counted=weeks.counted,
        )


def _poisson_variance(logs: Floats) -> Floats:
    """Of each log total, going by the mean of its week and the one before."""
    totals = _rolling(np.exp(logs), 2).mean().to_numpy().T
    return 1 / np.fmax(totals, 1)


def _common_course(logs: Floats, known_noise: Floats) -> tuple[Floats, Floats]:
    """The regions' mean weekly changes, chained so that a region can come and go, and their known noise."""
    changes = np.diff(logs, prepend=np.nan).clip(-_LARGEST_SHARED_CHANGE, _LARGEST_SHARED_CHANGE)
    weights = ~np.isnan(changes) / (known_noise + _REGIONAL_VARIANCE)
    weights /= np.maximum(weights.sum(axis=0), 1e-12)
    course = np.cumsum((weights * np.nan_to_num(changes)).sum(axis=0))
    return np.where(np.isnan(logs).all(axis=0), np.nan, course), (weights**2 * known_noise).sum(axis=0)


def _comovement(own: Floats, common: Floats) -> Floats:
    """From 0 to 1: how well the `common` growth has explained each region's `own` in the last year."""
    both, of_own, of_common = (
        _rolling(each, round(WEEKS_A_YEAR)).sum().to_numpy().T + _PRIOR_SHARED_SQUARES
        for each in np.broadcast_arrays(own * common, own**2, common**2)
    )
    return np.minimum(both.clip(0) ** 2 / (of_own * of_common) / _FULL_R_SQUARED, 1)


def _rolling(values: Floats, weeks: int) -> Any:
    return pd.DataFrame(values.T).rolling(weeks, min_periods=1)


def _earlier_seasons(every: Floats, level: Floats) -> tuple[Floats, Floats, Floats]:
    """How earlier years went on from the same week, how far the `level` is above theirs, and their number.

    The first two are means over those years and one that shows nothing, so a single season counts half.
    """
    regions, replayed = level.shape
    change = np.zeros((regions, replayed, WEEKS_AHEAD))
    height, count = np.zeros((2, regions, replayed))
    years = (every.shape[1] - 1) // round(WEEKS_A_YEAR)
    if not years:
        return change, height, count
    bridged = pd.DataFrame(every.T).interpolate(limit=3, limit_area="inside").to_numpy().T
    around = np.pad(bridged, ((0, 0), (1, 1)), mode="edge")
    smooth = (around[:, :-2] + 2 * bridged + around[:, 2:]) / 4
    # The first column stands for every week before the series.
    smooth = np.pad(smooth, ((0, 0), (1, 0)), constant_values=np.nan)
    reach = np.arange(every.shape[1] - replayed, every.shape[1])[:, None] + np.arange(WEEKS_AHEAD + 1)
    for year in range(1, years + 1):
        then = smooth[:, (reach + 1 - round(year * WEEKS_A_YEAR)).clip(0)]
        known = ~np.isnan(then[..., : SCORED_WEEKS + 1]).any(axis=-1)
        change += known[..., None] * np.nan_to_num(then[..., 1:] - then[..., :1])
        height += known * np.nan_to_num(level - then[..., 0])
        count += known
    return change / (count[..., None] + 1), height / (count + 1), count
