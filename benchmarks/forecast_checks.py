"""The whole forecast on weekly sets: its members' scores, and whether its chances come true as often as said.

python -m benchmarks.forecast_checks [SET...]
"""

import sys
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmarks.common import print_table
from benchmarks.forecast_sets import HUBS, WEEKS, Cut, interval_of, weekly_series, weekly_sets, wis
from engine import Dataset, Incidence, InputError, named_interval
from engine.core.arrays import Floats
from engine.forecasting.chances import PEAK_WEEKS, next_week_higher, passing, peak_passed
from engine.forecasting.forecast import ForecastOptions
from engine.forecasting.result import Forecast
from engine.study.forecasts import Forecaster
from engine.study.settings import StudySettings
from engine.study.study import Study
from services.computing.cores import one_thread_algebra

_FORECASTS_A_SET = 50
_BINS = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0001])
#: The level to watch, as a multiple of the last week.
_THRESHOLD = 1.5


def forecaster_of(name: str, cut: Cut) -> Forecaster:
    regions = {str(row): weekly_series(cases, str(row)) for row, cases in enumerate(cut.known)}
    return Forecaster(Study(StudySettings(), Dataset(name, regions), named_interval(interval_of(name))))


def outcomes(result: Forecast, counts: Incidence, later: Floats) -> dict[str, tuple[float, bool]]:
    """Each question's chance, and whether it came true."""
    found = {}
    if (higher := next_week_higher(result, counts)) and later[0] >= 0:
        found["Next week is higher"] = higher.chance, later[0] > higher.value
        if (later[:WEEKS] >= 0).all():
            level = _THRESHOLD * higher.value
            passed = later[:WEEKS].max() > level
            found["Half as much again within four weeks"] = (
                passing(result, level, "week").chances[WEEKS - 1],
                passed,
            )
    if (peak := peak_passed(result, counts)) and (later >= 0).all():
        found["The peak has passed"] = peak.chance, later.max() <= peak.value
    return found


def check(name: str, cuts: list[Cut], said: dict[str, list[tuple[float, bool]]]) -> tuple[str, ...]:
    """Adds the set's chances to `said`, and gives its row of scores."""
    tasks = [(cut, row) for cut in cuts for row in np.flatnonzero(~np.isnan(cut.truth).all(axis=1))]
    step = 1 if name in HUBS else max(len(tasks) // _FORECASTS_A_SET, 1)
    options, quantiles, truths, current = ForecastOptions(days=7 * PEAK_WEEKS), [], [], None
    for cut, row in tasks[::step]:
        if cut is not current:
            current, forecaster = cut, forecaster_of(name, cut)
        with suppress(InputError):
            result = forecaster.forecast(options, str(row))
            renewal = forecaster.forecast(replace(options, model="renewal", days=7 * WEEKS), str(row))
            quantiles.append([np.log1p(each.weekly[:, :WEEKS].T) for each in (result, renewal)])
            truths.append(cut.truth[row])
            for question, pair in outcomes(result, forecaster.study.counts(str(row)), cut.later[row]).items():
                said[question].append(pair)
    (ours, renewing), truth = np.swapaxes(quantiles, 0, 1), np.array(truths)
    seen, scored = np.log1p(truth), ~np.isnan(truth)
    held = [((ours[..., at] <= seen) & (seen <= ours[..., -1 - at]))[scored].mean() for at in (2, 0)]
    scores = [np.nanmean(wis(each, truth)) for each in (ours, renewing)]
    return name, str(len(truth)), *(f"{each:.3f}" for each in scores), *(f"{each:.2f}" for each in held)


def calibration(pairs: list[tuple[float, bool]]) -> list[str]:
    chances, came = np.transpose(pairs)
    bins = [np.digitize(chances, _BINS) == at for at in range(1, len(_BINS))]
    cells = [
        f"{chances[each].mean():.0%}, {came[each].mean():.0%} ({each.sum()})" if each.any() else ""
        for each in bins
    ]
    return [*cells, f"{np.mean((chances - came) ** 2):.3f}", f"{came.var():.3f}"]


def main(names: list[str]) -> None:
    sets, said = weekly_sets(), {"hubs": defaultdict(list), "other sets": defaultdict(list)}
    print_table(
        "Weekly forecasts",
        ("Set", "Forecasts", "WIS", "WIS of the renewal model", "50% coverage", "95% coverage"),
        (check(name, sets[name], said["hubs" if name in HUBS else "other sets"]) for name in names or sets),
    )
    ranges = [f"{low:.0%} to {high:.0%}" for low, high in pairwise(_BINS)]
    for group, questions in said.items():
        print_table(
            f"Chances on the {group}: the mean said, the share that came true, and how many",
            ("Question", *ranges, "Brier score", "That of the base rate"),
            ((question, *calibration(pairs)) for question, pairs in questions.items()),
        )


if __name__ == "__main__":
    one_thread_algebra()
    main(sys.argv[1:])
