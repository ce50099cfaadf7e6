"""Accuracy on simulated outbreaks that break an assumption, or whose newest reports are spoilt.

The designs and seeds were written after the settings had been chosen. Do not tune on them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import rtscope
from benchmarks.common import print_table
from benchmarks.simulated import DAYS, UNSCORED_DAYS, courses, infections_at, interval_score
from benchmarks.tune_bayes import branching_outbreak
from engine.core.arrays import Floats
from engine.simulation.renewal import SIMULATION_START, Reporting, report

DATES = pd.date_range(SIMULATION_START, periods=DAYS)
#: Of each kind. `courses` gives four at a time.
OUTBREAKS = 32
_TYPICAL_DAY = 400
#: An answer misleads if its band misses the true R by more than this, and there is no warning.
_HARMLESS_MISS = 0.05


@dataclass(frozen=True)
class Trial:
    table: pd.DataFrame
    #: The days that the disturbance touches.
    scored: slice = field(default_factory=lambda: slice(UNSCORED_DAYS, None))
    #: What the user tells rtscope.
    told: dict[str, Any] = field(default_factory=dict)


Disturbance = Callable[[Floats, np.random.Generator], Trial]


def _as_table(infections: Floats, rng: np.random.Generator, weekly: bool = False) -> pd.DataFrame:
    counts = report(infections, Reporting(weekly=weekly), rng)
    return pd.DataFrame({"date": counts.ends, "cases": counts.cases})


def _delayed(truth: Floats, rng: np.random.Generator) -> Trial:
    mean = int(rng.integers(5, 13))
    log_variance = np.log(1 + 0.5**2)
    days = stats.lognorm(np.sqrt(log_variance), scale=mean * np.exp(-log_variance / 2))
    weights = np.diff(days.cdf(np.arange(-0.5, 60)))
    # As many were infected on each day before the first, so that the counts do not start from nothing.
    infections = np.pad(infections_at(truth, _TYPICAL_DAY, rng), (len(weights) - 1, 0), "edge")
    counted = rng.poisson(np.convolve(infections, weights, "valid"))
    return Trial(
        _as_table(counted, rng), slice(UNSCORED_DAYS, -mean), {"delay": f"lognormal:{mean},{mean / 2}"}
    )


def _superspreading(truth: Floats, rng: np.random.Generator) -> Trial:
    cases = branching_outbreak(truth, rng.uniform(0.15, 0.5), rng)
    # Once an outbreak has died out, it has no R.
    return Trial(pd.DataFrame({"date": DATES, "cases": cases}), slice(UNSCORED_DAYS, cases.nonzero()[0][-1]))


def _holiday(truth: Floats, rng: np.random.Generator) -> Trial:
    first, length = rng.integers(40, 90), rng.integers(4, 12)
    cases, closed = infections_at(truth, _TYPICAL_DAY, rng), slice(first, first + length)
    cases[closed] = rng.binomial(cases[closed].astype(int), rng.uniform(0.3, 0.7))
    days = f"{DATES[closed][0]:%F}..{DATES[closed][-1]:%F}"
    return Trial(_as_table(cases, rng), slice(first, closed.stop + 7), {"holidays": days})


def _more_or_fewer_tests(truth: Floats, rng: np.random.Generator) -> Trial:
    first, factor = rng.integers(40, 90), 2.0 ** rng.choice([-1, 1])
    effort = np.interp(np.arange(DAYS), [first, first + 4], [1, factor]) * rng.gamma(100, 0.01, DAYS)
    found = rng.poisson(infections_at(truth, _TYPICAL_DAY, rng) * effort ** rng.uniform(0.4, 1))
    table = pd.DataFrame({"date": DATES, "cases": found, "tests": np.round(20 * found.max() * effort)})
    return Trial(table, slice(first - 7, first + 14), {"adjust_for_tests": True})


def _last_reports_times(factor: float, reports: int, weekly: bool = False) -> Disturbance:
    def spoil(truth: Floats, rng: np.random.Generator) -> Trial:
        table = _as_table(infections_at(truth, _TYPICAL_DAY, rng), rng, weekly)
        last = table.index[-reports:]
        table.loc[last, "cases"] = (factor * table.cases[last]).round()
        return Trial(table)

    return spoil


BROKEN_ASSUMPTIONS: dict[str, Disturbance] = {
    "A delay of 5 to 12 days, which is given": _delayed,
    "Superspreading with k from 0.15 to 0.5, which is not given": _superspreading,
    "A holiday of 4 to 11 days, with its dates": _holiday,
    "Testing doubles or halves, with `--adjust-for-tests`": _more_or_fewer_tests,
}
SPOILT_REPORTS: dict[str, Disturbance] = {
    "Sound daily counts": _last_reports_times(1, 1),
    "A backlog triples the last two days": _last_reports_times(3, 2),
    "Three quarters of the last three days are missing": _last_reports_times(0.25, 3),
    "The last day has a zero too many": _last_reports_times(10, 1),
    "Sound weekly counts": _last_reports_times(1, 1, weekly=True),
    "A backlog doubles the last week": _last_reports_times(2, 1, weekly=True),
    "Half of the last week is missing": _last_reports_times(0.5, 1, weekly=True),
}


def estimates(disturb: Disturbance, seed: int, outbreaks: int = OUTBREAKS) -> list[pd.DataFrame]:
    """For each outbreak, R on the scored days with its `truth`, how far the band is from it, and `warned`."""
    rng, tables = np.random.default_rng(seed), []
    for truth in [each for _ in range(outbreaks // 4) for each in courses(rng)]:
        trial = disturb(truth, rng)
        said = rtscope.estimate(trial.table, si="french", values="new", **trial.told)
        days = said.set_index("date").reindex(DATES).assign(truth=truth, warned=bool(said.attrs["warnings"]))
        miss = (days.truth - days.truth.clip(days.lower, days.upper)).abs()
        tables.append(days.assign(miss=miss.where(days.r.notna())).iloc[trial.scored])
    return tables


def answers(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The row that each of `tables` gives as its answer, and whether that `misled`."""
    last = pd.concat(each[each.r.notna() & (each.support != "incomplete")].tail(1) for each in tables)
    return last.assign(misled=(last.miss > _HARMLESS_MISS) & ~last.warned)


def broken_assumptions() -> None:
    rows = []
    for seed, (name, disturb) in enumerate(BROKEN_ASSUMPTIONS.items(), 50):
        days = pd.concat(estimates(disturb, seed))
        scores = (
            (days.r - days.truth).abs(),
            days.miss == 0,
            interval_score(days.lower, days.upper, days.truth),
        )
        rows.append((name, *(f"{each.mean(skipna=False):.3f}" for each in scores)))
    header = ("Disturbance", "Error", "Coverage", "Interval score")
    print_table(f"{OUTBREAKS} simulated outbreaks for each broken assumption", header, rows)


def spoilt_reports() -> None:
    rows = []
    for seed, (name, disturb) in enumerate(SPOILT_REPORTS.items(), 60):
        last = answers(estimates(disturb, seed))
        shares = last.misled, last.warned, (last.r - last.truth).abs()
        age = (DATES[-1] - last.index).days.to_numpy().mean()
        rows.append((name, *(f"{each.mean():.2f}" for each in shares), f"{age:.1f}"))
    header = ("The newest reports", "Misled", "Warned", "Error", "The answer's age in days")
    print_table(f"{OUTBREAKS} simulated outbreaks for each fault", header, rows)
