"""A study's answers to what planners ask."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.core.options import Options, setting
from engine.core.signals import CASES
from engine.forecasting.branching import Chains
from engine.forecasting.chances import PEAK_WEEKS, Comparison, Passing, next_week_higher, passing, peak_passed
from engine.forecasting.ending import SURE, Ending, ending
from engine.forecasting.forecast import ForecastOptions
from engine.forecasting.result import Forecast
from engine.projection.latest_fit import PATHS
from engine.study.forecasts import Forecaster


@dataclass(frozen=True)
class ChanceOptions(Options):
    threshold: float | None = setting(
        None, "Level to watch", "Gives the chance of passing it, and by when.", low=0, high=1e15
    )


#: Enough for a chance to within three points, which is closer than it is calibrated.
_PEAK_PATHS = 1000


@dataclass(frozen=True, eq=False)
class Chances:
    """Each is None where the data or the options do not raise the question."""

    forecast: Forecast
    higher: Comparison | None
    peak: Comparison | None
    passing: Passing | None
    ending: Ending | None

    def table(self) -> pd.DataFrame:
        """`date` ends the period that is asked about, and `value` is what it is compared with."""
        rows: list[tuple[np.datetime64, str, float, float]] = []
        if self.higher:
            rows.append(
                (self.forecast.week_ends[0], "next week higher", self.higher.value, self.higher.chance)
            )
        if self.peak:
            rows.append((self.peak.week_end, "peak passed", self.peak.value, self.peak.chance))
        if self.passing:
            by_date = zip(self.passing.dates, self.passing.chances, strict=True)
            rows += [(day, "threshold passed", self.passing.threshold, chance) for day, chance in by_date]
        if self.ending:
            rows.append((self.forecast.dates[0], "no more cases", 0, self.ending.chance))
            rows.append((self.ending.over_from, "over if no case until then", 0, SURE))
        table = pd.DataFrame(rows, columns=["date", "question", "value", "chance"])
        return table.assign(region=self.forecast.region)[["date", "region", "question", "value", "chance"]]


def chances(
    forecaster: Forecaster, options: ForecastOptions, asked: ChanceOptions, by: str, region: str | None = None
) -> Chances:
    """What was `asked` of the `region`'s forecast with these `options`. `by` is `day` or `week`."""
    result = forecaster.forecast(options, region)
    if result.paths is None:
        raise InputError("A single path gives no chances. Choose a model with a band.", "forecast.model")
    study = forecaster.study
    counts = study.raw(result.region) if result.week_rule == "last" else study.counts(result.region)
    is_chain = result.signal == CASES and result.week_rule == "total"
    fit = forecaster.fit(result.region, options.seed) if is_chain else None
    # An end is read off the very paths that answer the other questions, run further.
    paths = PATHS if fit and Chains.of(fit) else _PEAK_PATHS
    try:
        far = forecaster.forecast(replace(options, days=7 * PEAK_WEEKS), region, paths)
    except InputError:
        far = None
    return Chances(
        forecast=result,
        higher=next_week_higher(result, counts),
        peak=peak_passed(far, counts) if far else None,
        passing=None if asked.threshold is None else passing(result, asked.threshold, by),
        ending=ending(fit, far) if fit and far else None,
    )
