"""Forecasts in the first weeks of real outbreaks, beside last week repeated.

    python -m benchmarks.forecast_outbreaks

The renewal model's limits were chosen on `score_hubs.py`'s outbreaks and on the sets marked as tuned on.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, print_table, public_file
from benchmarks.forecast_sets import START, WEEKS, daily_countries, wis
from engine import Incidence, InputError, forecast_cases, load_sample, named_interval
from engine.core.arrays import Floats
from engine.forecasting.result import MEDIAN, week_totals
from engine.forecasting.track_record import last_week_repeated
from engine.samples import SAMPLES
from engine.simulation.renewal import simulate_renewal
from services.computing.cores import one_thread_algebra

_COVID = "gamma:4.8,2.8"
#: An outbreak starts with this many cases, and is cut that many days later.
_FIRST_CASES, _CUTS = 30, (3, 10, 17, 24, 38, 52)
#: Daily cases, the serial interval, and the days at which they are cut.
Series = tuple[Floats, str, Floats]


def from_its_start(cases: Floats, interval: str) -> Series:
    return cases, interval, int(np.argmax(cases.cumsum() >= _FIRST_CASES)) + np.array(_CUTS)


def countries(first: int) -> Iterator[Series]:
    """Every fourth of the larger countries."""
    for cases in daily_countries().to_numpy(float)[first::4]:
        yield from_its_start(cases, _COVID)


def italian_regions() -> Iterator[Series]:
    for _, rows in pd.read_csv(public_file("signals/italy-regions.csv")).groupby("denominazione_regione"):
        yield from_its_start(rows.nuovi_positivi.to_numpy(float), _COVID)


def ebola() -> Iterator[Series]:
    reports = pd.read_csv(
        SHARED / "benchmarks/nowcast/ebola-sierra-leone/reports.csv.gz", parse_dates=["date"]
    )
    for _, rows in reports.groupby("region"):
        cases = rows.groupby("date").cases.sum().asfreq("D", fill_value=0).to_numpy(float)
        first = int(np.argmax(cases.cumsum() >= _FIRST_CASES))
        yield cases, "ebola", np.arange(first + 7, len(cases) - 60, 14)


def samples() -> Iterator[Series]:
    for name, sample in SAMPLES.items():
        if not sample.simulated:
            cases = next(iter(load_sample(name).regions.values())).per_day()
            yield from_its_start(np.nan_to_num(cases), sample.interval)


def depleting_waves(seed: int = 0) -> Iterator[Series]:
    """Simulated. Only a shortage of susceptibles ends them, and they are cut around their peak."""
    rng, lags = np.random.default_rng(seed), named_interval(_COVID).lags
    for _ in range(16):
        r, people = np.full((1, 220), rng.uniform(1.4, 2.8)), 10 ** rng.uniform(4, 6)
        cases = rng.poisson(0.3 * simulate_renewal(r, lags, np.array([10.0]), rng, people).infections[0])
        yield cases, _COVID, cases.argmax() + np.array([-14, -7, 0, 7])


def tasks_of(outbreaks: Iterable[Series]) -> Iterator[tuple[Incidence, str, Floats]]:
    """What was known at each cut, the serial interval, and the totals of the weeks that followed."""
    for cases, interval, cuts in outbreaks:
        for day in cuts[(cuts >= 8) & (cuts + 7 <= len(cases))]:
            later = np.append(cases[day:], np.full(7 * WEEKS, -1))[: 7 * WEEKS]
            yield (
                Incidence.daily(cases[:day], START),
                interval,
                week_totals(np.where(later < 0, np.nan, later)),
            )


def scores(outbreaks: Iterator[Series]) -> list[str]:
    said, repeated, truths = [], [], []
    for known, interval, followed in tasks_of(outbreaks):
        with suppress(InputError):
            said.append(forecast_cases(known, named_interval(interval)).weekly.T)
            repeated.append(last_week_repeated(known, WEEKS).weekly.T)
            truths.append(followed)
    ours, truth = np.array(said), np.array(truths)
    own, simple = (np.nanmean(wis(np.log1p(each), truth)) for each in (ours, np.array(repeated)))
    held = ((ours[..., 0] <= truth) & (truth <= ours[..., -1]))[truth >= 0].mean()
    excess = np.nanmax(ours[..., MEDIAN] / (truth + 1))
    return [str(len(truth)), f"{own:.3f}", f"{own / simple:.2f}", f"{held:.2f}", f"{excess:,.0f}"]


def main() -> None:
    sets = {
        "COVID-19 in 2020, by country, tuned on": countries(0),
        "Simulated waves that run out of susceptibles, tuned on": depleting_waves(),
        "COVID-19 in 2020, other countries": countries(2),
        "COVID-19 in 2020, Italian regions": italian_regions(),
        "Ebola in Sierra Leone": ebola(),
        "The real samples": samples(),
    }
    print_table(
        "Young outbreaks",
        ("Set", "Forecasts", "WIS", "Over last week repeated", "95% coverage", "Worst median over truth"),
        ((name, *scores(outbreaks)) for name, outbreaks in sets.items()),
    )


if __name__ == "__main__":
    one_thread_algebra()
    main()
