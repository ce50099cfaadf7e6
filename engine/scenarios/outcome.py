"""What the paths of each plan add up to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.arrays import Bools, Dates, Floats, Ints
from engine.forecasting.result import MEDIAN, quantile_table, quantiles_of, week_totals
from engine.scenarios.hospital import UNITS
from engine.scenarios.plans import Plan

QUANTITIES = ("cases", "ward", "icu", "deaths")


@dataclass(frozen=True, eq=False)
class Paths:
    """One plan's draws. Every array is (days, paths)."""

    #: Each day's cases and deaths, and the beds in use.
    values: dict[str, Floats]
    restricted: Bools
    over_capacity: Bools

    @property
    def overflow_chance(self) -> float:
        return float(self.over_capacity.any(axis=0).mean())

    @property
    def as_written(self) -> dict[str, Floats]:
        """In the order of `QUANTITIES`, with deaths added up from the first day."""
        return {
            name: self.values[name].cumsum(axis=0) if name == "deaths" else self.values[name]
            for name in QUANTITIES
            if name in self.values
        }

    def total(self, quantity: str) -> Floats:
        """Each path's cases or deaths in all, or its most beds at once."""
        values = self.values[quantity]
        return values.max(axis=0) if quantity in UNITS else values.sum(axis=0)


@dataclass(frozen=True, eq=False)
class Outcome:
    plan: Plan
    #: (quantiles, days) for each of `QUANTITIES` that is projected. Deaths are cumulative from the first day.
    bands: dict[str, Floats]
    #: The quantiles of each path's own peak, and the median day on which it comes.
    peaks: dict[str, Floats]
    peak_days: dict[str, int]
    restricted_days: float
    overflow_chance: float
    #: For the paths that overflow, the day (from 1) when a watched unit first passes capacity.
    overflow_days: Ints
    #: The quantiles of all cases up to the horizon.
    all_cases: Floats
    #: (quantiles, whole weeks) of cases and of deaths.
    weekly: dict[str, Floats]
    #: Each path's `Paths.total`.
    totals: dict[str, Floats]

    @classmethod
    def of(cls, plan: Plan, paths: Paths) -> "Outcome":
        values, over = paths.as_written, paths.over_capacity
        return cls(
            plan=plan,
            bands={name: quantiles_of(values[name].T) for name in values},
            peaks={name: quantiles_of(values[name].max(axis=0)[:, None])[:, 0] for name in values},
            peak_days={name: int(np.median(values[name].argmax(axis=0))) for name in values},
            restricted_days=float(np.median(paths.restricted.sum(axis=0))),
            overflow_chance=paths.overflow_chance,
            overflow_days=over.argmax(axis=0)[over.any(axis=0)] + 1,
            all_cases=quantiles_of(paths.total("cases")[:, None])[:, 0],
            weekly={name: quantiles_of(week_totals(paths.values[name].T)) for name in values.keys() - UNITS},
            totals={name: paths.total(name) for name in values},
        )

    @property
    def weekly_deaths(self) -> Floats:
        return self.weekly["deaths"]

    def overflow_by_day(self, days: int) -> Floats:
        """The chance that the beds have run out by each day."""
        return np.bincount(self.overflow_days - 1, minlength=days).cumsum() / len(self.totals["cases"])


def total_range(totals: Floats) -> Floats:
    """The median of the paths' `totals`, and the ends of their 95% range."""
    return quantiles_of(totals[:, None])[[MEDIAN, 0, -1], 0]


def difference(more: Floats, fewer: Floats) -> Floats:
    """Between two plans' totals by path: that of their medians, and the 95% range of each path's own.

    The median of the paths' differences would not agree with the two medians that stand beside it.
    """
    middle, (_, lower, upper) = total_range(more)[0] - total_range(fewer)[0], total_range(more - fewer)
    return np.array([middle, min(lower, middle), max(upper, middle)])


@dataclass(frozen=True, eq=False)
class Scenarios:
    region: str
    dates: Dates
    outcomes: tuple[Outcome, ...]
    capacity: dict[str, float]
    population: float | None
    #: The 2.5%, 50% and 97.5% points of the starting R.
    starting_r: Floats
    notes: tuple[str, ...]
    #: The units whose overflow is counted.
    watched: tuple[str, ...] = UNITS

    @property
    def needed_cut(self) -> tuple[int, int]:
        """The smallest whole percentage of contacts whose removal brings R under 1: likely, and
        97.5% surely.
        """
        likely, surely = (0 if r < 1 else int(100 * (1 - 1 / r)) + 1 for r in self.starting_r[1:])
        return likely, surely

    @property
    def starts_full(self) -> bool:
        """Whether the patients from earlier cases already outnumber the beds."""
        return any(self.outcomes[0].bands[unit][MEDIAN, 0] > self.capacity[unit] for unit in self.watched)

    def table(self, quantities: tuple[str, ...] = QUANTITIES) -> pd.DataFrame:
        return pd.concat(
            quantile_table(self.dates, outcome.bands[name], region=self.region, quantity=name).assign(
                plan=outcome.plan.name
            )
            for outcome in self.outcomes
            for name in quantities
            if name in outcome.bands
        )
