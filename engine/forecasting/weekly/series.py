"""Series as weekly totals on one calendar."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import DAY, Bools, Floats
from engine.core.incidence import Incidence
from engine.filters.silent_days import merge_silent_days
from engine.forecasting.result import daily_values

#: Judgement: eight years. Older seasons say little of the next.
_MOST_WEEKS = 420
#: A level is scaled so that its median is this, which puts its unit out of play.
_USUAL_LEVEL = 100
#: Judgement: with fewer known days than this, a week of counts is unknown.
_FEWEST_DAYS = 4


@dataclass(frozen=True, eq=False)
class Weeks:
    """Arrays are (regions, weeks), oldest first. NaN is unknown."""

    totals: Floats
    #: The variance of each log total that comes from reports still to arrive.
    nowcast_variance: Floats
    #: Whether a region's totals are sums of daily counts.
    is_daily: Bools | bool = False
    #: Whether the totals are counts, which have Poisson noise.
    counted: bool = True

    @classmethod
    def of(cls, series: Sequence[Incidence], last: np.datetime64) -> "Weeks":
        """The weeks up to `last`. Later days are not read."""
        longest = max(int((last - each.first_day) // DAY) + 1 for each in series)
        weeks = int(np.clip(longest // 7, 1, _MOST_WEEKS))
        days = np.array([_days_by_week(each, last, weeks) for each in series])
        return cls(
            totals=days.sum(axis=-1),
            nowcast_variance=np.array([_nowcast_variance(each, last, weeks) for each in series]),
            is_daily=np.array([np.mean(each.periods[-28:]) < 2 and not each.is_level for each in series]),
            counted=not series[0].is_level,
        )


def unit_of(incidence: Incidence) -> float:
    """What one unit of a weekly total stands for: a case, or a hundredth of a level's usual week."""
    levels = incidence.cases[incidence.cases > 0]
    return 7 * float(np.median(levels)) / _USUAL_LEVEL if incidence.is_level and levels.size else 1.0


def known_days(incidence: Incidence) -> Floats:
    """A value for each day. Corrections, silence at the end and incomplete days are unknown."""
    merged = incidence if incidence.is_level else merge_silent_days(incidence)
    daily = daily_values(merged)
    daily[daily < 0] = np.nan
    if incidence.observation.incomplete_from is not None:
        daily[merged.dates >= incidence.observation.incomplete_from] = np.nan
    return daily


def last_known_day(incidence: Incidence) -> np.datetime64:
    """The last day on which the `incidence` has a count that can be relied on."""
    known = np.flatnonzero(~np.isnan(known_days(incidence)))
    return incidence.first_day + (known[-1] if known.size else 0) * DAY


def _days_by_week(incidence: Incidence, last: np.datetime64, weeks: int) -> Floats:
    """(weeks, 7), with small gaps filled. Each day of a level has its week's mean."""
    daily = known_days(incidence)
    place = int((last - incidence.first_day) // DAY) + np.arange(1 - 7 * weeks, 1)
    inside = (place >= 0) & (place < len(daily))
    days = np.where(inside, daily[place.clip(0, len(daily) - 1)], np.nan).reshape(weeks, 7)
    known = (~np.isnan(days)).sum(axis=1)
    if incidence.is_level:
        # A zero is a value under the detection limit, which the least value stands for.
        days = np.maximum(days, daily[daily > 0].min(initial=np.nanmax(daily, initial=0)) / 2)
        means = np.nansum(days, axis=1) / np.where(known, known, np.nan) / unit_of(incidence)
        return np.repeat(means[:, None], 7, axis=1)
    for week in np.flatnonzero((known >= _FEWEST_DAYS) & (known < 7)).tolist():
        days[week] = _completed(days[week], days[max(week - 1, 0)])
    return days


def _completed(week: Floats, before: Floats) -> Floats:
    """A missing day has the share that its weekday had the week before."""
    missing = np.isnan(week)
    pattern = np.ones(7) if np.isnan(before).any() else before + 1
    return np.where(missing, pattern * week[~missing].sum() / pattern[~missing].sum(), week)


def _nowcast_variance(incidence: Incidence, last: np.datetime64, weeks: int) -> Floats:
    variance, pending = np.zeros(weeks), incidence.observation.pending
    if pending is None:
        return variance
    weeks_back = (last - pending.ends) // DAY // 7
    for back in np.unique(weeks_back[(weeks_back >= 0) & (weeks_back < weeks)]):
        variance[-1 - back] = np.log1p(pending.draws[:, weeks_back == back].sum(axis=1).clip(0)).var()
    return variance
