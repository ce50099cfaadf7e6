"""What planners ask of a forecast, as shares of its paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.arrays import Dates, Floats
from engine.core.incidence import Incidence
from engine.forecasting.final_counts import final_draws, final_weeks
from engine.forecasting.result import Forecast, by_week
from engine.forecasting.track_record import score_unit
from engine.forecasting.weekly.series import last_known_day

# All of these are judgements.
#: A peak has passed if no week of this many to come is higher.
PEAK_WEEKS = 8
#: In weeks.
_LONGEST_WAVE = 26
#: A new wave starts at a low that a later fortnight exceeds by this factor, and by this many Poisson sds.
_NEW_WAVE, _CLEAR_SDS = 1.4, 2


@dataclass(frozen=True)
class Comparison:
    """A past week, and the chance of what is asked about it."""

    week_end: np.datetime64
    value: float
    chance: float


@dataclass(frozen=True, eq=False)
class Passing:
    threshold: float
    dates: Dates
    #: That it has been passed by each date.
    chances: Floats

    @property
    def likely_by(self) -> np.datetime64 | None:
        """The first date by which it is more likely passed than not."""
        likely = self.dates[self.chances > 0.5]
        return likely[0] if likely.size else None


def passing(forecast: Forecast, threshold: float, by: str) -> Passing:
    """`threshold` is for a day's value or a week's, as `by` says. Beds are full on any day that they are."""
    assert forecast.paths is not None
    weekly = by == "week" and forecast.week_rule != "last"
    values = by_week(forecast.paths, forecast.week_rule) if weekly else forecast.paths
    chances = (np.maximum.accumulate(values, axis=1) > threshold).mean(axis=0)
    return Passing(threshold, forecast.week_ends if weekly else forecast.dates, chances)


def next_week_higher(forecast: Forecast, counts: Incidence) -> Comparison | None:
    """Than the last whole week of the prepared `counts`, with any nowcast's uncertainty."""
    ends, values = _known_weeks(counts)
    if forecast.paths is None or not values.size or not forecast.week_ends.size:
        return None
    coming = by_week(forecast.paths, forecast.week_rule)[:, 0]
    draws = final_draws(counts, ends[-1:], values[-1:], 7)[:, 0]
    last = draws - (np.median(draws) - values[-1])
    return Comparison(ends[-1], float(values[-1]), float(np.mean(coming > np.resize(last, len(coming)))))


def peak_passed(forecast: Forecast, counts: Incidence) -> Comparison | None:
    """That no week of the `forecast` is above the highest of the present wave."""
    ends, values = _known_weeks(counts)
    if forecast.paths is None or values.size < 2 or not values.any():
        return None
    start = _wave_start(values / score_unit(counts))
    peak = start + int(np.argmax(values[start:]))
    highest = by_week(forecast.paths, forecast.week_rule).max(axis=1)
    return Comparison(ends[peak], float(values[peak]), float(np.mean(highest <= values[peak])))


def _known_weeks(counts: Incidence) -> tuple[Dates, Floats]:
    """They end with the data where a nowcast completes those, and otherwise on the last known day."""
    if counts.observation.pending is None or np.isnan(counts.cases[-1]):
        counts = counts.until(max(last_known_day(counts), counts.ends[0]))
    ends, values = final_weeks(counts, _LONGEST_WAVE)
    return ends[values >= 0], values[values >= 0]


def _wave_start(weeks: Floats) -> int:
    """The last low from which the series has clearly risen."""
    fortnights = pd.Series(weeks).rolling(2, min_periods=1).mean().to_numpy()
    start = low = 0
    high = fortnights[0]
    for week, value in enumerate(fortnights):
        risen = value > _NEW_WAVE * fortnights[low] + _CLEAR_SDS * np.sqrt(fortnights[low] + 1)
        if risen and high > _NEW_WAVE * fortnights[low]:
            start, high = low, value
        if value >= high:
            high, low = value, week
        elif value < fortnights[low]:
            low = week
    return start
