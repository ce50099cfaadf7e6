"""Chooses the renewal model's settings, and scores the weekly regression's share of the ensemble.

    python -m benchmarks.forecast_renewal             everything, in about four minutes
    python -m benchmarks.forecast_renewal --shares    the shares alone

Daily reports are COVID-19 cases of countries outside the forecast benchmark: half of them to tune on, and
the rest to check. Weekly reports are the sets of `forecast_sets.py` that are there.
"""

import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from benchmarks.common import print_table
from benchmarks.forecast_sets import (
    HUBS,
    WEEKS,
    daily_countries,
    daily_cuts,
    interval_of,
    weekly_series,
    weekly_sets,
    wis,
)
from benchmarks.other_settings import print_settings, search, set_to
from engine import Incidence, InputError, named_interval
from engine.core.arrays import DAY, Floats
from engine.forecasting import ensemble, renewal
from engine.forecasting.reporting import USUAL_HOLIDAY_SHARES
from engine.forecasting.result import quantiles_of, week_totals
from engine.forecasting.weekly.paths import DatedOutlook
from engine.forecasting.weekly.regression import outlooks
from engine.forecasting.weekly.series import Weeks, last_known_day
from engine.forecasting.weekly.terms import TERMS, Predictors
from engine.observation.preparation import Preparation, prepare
from engine.projection.latest_fit import LatestFit
from services.computing.cores import one_thread_algebra

COVID = "gamma:4.8,2.8"
DAILY_SHARE, WEEKLY_SHARE = (ensemble, "DAILY_REGRESSION_SHARE"), (ensemble, "WEEKLY_REGRESSION_SHARE")
_SEARCHED = [(renewal, name) for name in ("REVERSION", "SHOCK_SD", "OWN_VOLATILITY", "FEEDBACK")]
_CUTS_A_COUNTRY, _CUTS_A_SET, _PATHS = 14, 20, 400
#: What was known, the serial interval, and the totals of the weeks that followed.
Task = tuple[Incidence, str, Floats]


@dataclass(frozen=True, eq=False)
class Case:
    """A task with its fit, which is the dear part and which no setting of the forecast changes."""

    fit: LatestFit
    #: None where the series is too short for the weekly regression.
    predictors: Predictors | None
    origin: np.datetime64
    truth: Floats

    @classmethod
    def of(cls, raw: Incidence, interval: str, truth: Floats) -> "Case":
        si = named_interval(interval)
        counts = prepare(raw, Preparation(interval=si)).unknown_until(raw.last_day)
        origin = last_known_day(counts)
        has_two_weeks = origin - counts.first_day >= 13 * DAY
        return cls(
            fit=LatestFit.of(counts, si, paths=_PATHS),
            predictors=Predictors.of(Weeks.of([counts], origin)) if has_two_weeks else None,
            origin=origin,
            truth=truth,
        )

    def weekly_paths(self, seed: int, used: Collection[str] = TERMS) -> Floats:
        dated = DatedOutlook(outlooks(self.predictors, used)[0], self.origin) if self.predictors else None
        share, rng = ensemble.renewal_share(self.fit, dated), np.random.default_rng(seed)
        return week_totals(
            ensemble.mixed_paths(self.fit, dated, share, 7 * WEEKS, USUAL_HOLIDAY_SHARES, rng)[1]
        )


def cases_of(tasks: Iterable[Task]) -> list[Case]:
    cases = []
    for task in tasks:
        with suppress(InputError):
            cases.append(Case.of(*task))
    return cases


def daily_tasks(countries: Floats) -> Iterator[Task]:
    return ((raw, COVID, truth) for raw, truth in daily_cuts(countries, _CUTS_A_COUNTRY))


def weekly_tasks() -> Iterator[Task]:
    rng = np.random.default_rng(0)
    for name, cuts in weekly_sets().items():
        for index in rng.integers(len(cuts), size=_CUTS_A_SET * (4 if name in HUBS else 1)):
            row = rng.integers(len(cuts[index].known))
            yield weekly_series(cuts[index].known[row]), interval_of(name), cuts[index].truth[row]


def score(cases: list[Case], used: Collection[str] = TERMS) -> float:
    """The weighted interval score of the automatic forecast, whose regression has the `used` terms."""
    said = [quantiles_of(case.weekly_paths(seed, used)).T for seed, case in enumerate(cases)]
    return float(np.nanmean(wis(np.log1p(said), np.array([case.truth for case in cases]))))


def main() -> None:
    countries = daily_countries().to_numpy(float)
    sets = {
        "Daily, tuned on": cases_of(daily_tasks(countries[::2])),
        "Daily, left out": cases_of(daily_tasks(countries[1::2])),
        "Weekly": cases_of(weekly_tasks()),
    }
    chosen = {}
    if "--shares" not in sys.argv:
        with set_to({DAILY_SHARE: 0, WEEKLY_SHARE: 0}):
            chosen = search(_SEARCHED, lambda: score(sets["Daily, tuned on"]), (1.3,), ("OWN_VOLATILITY",))
        print_settings(chosen)
    rows = []
    for share in (0, 0.2, 0.35, 0.5, 0.8, 0.92, 1):
        with set_to(chosen | {DAILY_SHARE: share, WEEKLY_SHARE: share}):
            rows.append((share, *(f"{score(cases):.3f}" for cases in sets.values())))
    print_table("WIS by the weekly regression's share", ("Share", *sets), rows)


if __name__ == "__main__":
    one_thread_algebra()
    main()
