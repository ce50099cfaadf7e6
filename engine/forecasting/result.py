"""What a forecast returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Dates, Floats, day_range
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.signals import CASES, SIGNALS

QUANTILES = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
MEDIAN = 3
_HUBVERSE_TARGETS = {CASES: "inc case", "admissions": "inc hosp", "deaths": "inc death"}


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each array has a row for each of `QUANTILES`. A forecast without a band repeats its one path."""

    label: str
    region: str
    dates: Dates
    r: Floats
    daily: Floats
    #: The values of the seven days that end on each of `week_ends`, joined by `week_rule`.
    weekly: Floats
    has_band: bool = True
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: The joint draws behind `daily`: (paths, days).
    paths: Floats | None = None
    signal: str = CASES
    week_rule: str = "total"
    #: Each member's share of an ensemble.
    weights: Mapping[str, float] = field(default_factory=dict)
    #: What drives the forecast, in a sentence.
    reason: str = ""
    #: Whether it was derived from a forecast of cases, whose R it then holds.
    follows_cases: bool = False
    #: The draws behind `r`, as `paths` are behind `daily`.
    r_paths: Floats | None = None

    @classmethod
    def of_paths(cls, label: str, past: Incidence, r: Floats, paths: Floats, **more: Any) -> Self:
        """`paths` of the reports, and those of `r`, follow on from `past`."""
        return cls(
            label=label,
            region=past.region,
            dates=day_range(past.last_day + DAY, paths.shape[1]),
            r=quantiles_of(r),
            daily=quantiles_of(paths),
            weekly=quantiles_of(by_week(paths, week_rule(past))),
            paths=paths,
            r_paths=r,
            signal=past.signal,
            week_rule=week_rule(past),
            **more,
        )

    def mixed_with(self, other: "Forecast", share: float) -> Self:
        """With that share of its paths taken from `other`, spread evenly among them."""

        def mixed(own: Floats | None, others: Floats | None) -> Floats:
            assert own is not None and others is not None
            taken = np.diff(np.round(share * np.arange(len(own) + 1))) > 0
            return np.where(taken[:, None], np.resize(others, own.shape), own)

        paths, r_paths = mixed(self.paths, other.paths), mixed(self.r_paths, other.r_paths)
        return replace(
            self,
            r=quantiles_of(r_paths),
            daily=quantiles_of(paths),
            weekly=quantiles_of(by_week(paths, self.week_rule)),
            paths=paths,
            r_paths=r_paths,
            weights={
                name: (1 - share) * self.weights.get(name, 0) + share * other.weights.get(name, 0)
                for name in {**self.weights, **other.weights}
            },
        )

    @property
    def week_ends(self) -> Dates:
        return self.dates[6::7]

    def cases(self, by: str) -> tuple[Dates, Floats]:
        return (self.week_ends, self.weekly) if by == "week" else (self.dates, self.daily)

    def table(self, by: str = "day") -> pd.DataFrame:
        dates, values = self.cases(by)
        return quantile_table(dates, values, region=self.region)

    def sample_table(self, by: str, samples: int) -> pd.DataFrame:
        """That many whole paths, numbered from 1."""
        if self.paths is None or not self.has_band:
            raise InputError("This model gives a single path. Choose one with a band.", "forecast.model")
        dates, paths = self.cases(by)[0], self.paths[:samples]
        values = by_week(paths, self.week_rule) if by == "week" else paths
        rows = {"date": np.tile(dates, len(paths)), "region": self.region}
        numbers = np.repeat(np.arange(len(paths)) + 1, len(dates))
        return pd.DataFrame(rows | {"sample": numbers, "value": values.ravel()})

    def hubverse_table(self, by: str = "week") -> pd.DataFrame:
        """The hubverse's model-output columns. For a real hub's rules, see `engine.forecasting.hub`."""
        table, step = self.table(by), 7 if by == "week" else 1
        reference = self.dates[0] - DAY
        columns = {
            "reference_date": str(reference),
            "target": f"{'wk' if by == 'week' else 'day'} {_HUBVERSE_TARGETS.get(self.signal, self.signal)}",
            "horizon": (table["date"] - reference).dt.days // step,
            "target_end_date": table["date"],
            "location": self.region,
            "output_type": "quantile",
            "output_type_id": table["quantile"],
            "value": table["value"],
        }
        return pd.DataFrame(columns)


def quantile_table(dates: Dates, values: Floats, **labels: str) -> pd.DataFrame:
    """`values` are (quantiles, `dates`). Each of the `labels` is a column with one value."""
    rows = {"date": np.repeat(dates, len(QUANTILES)), **labels}
    return pd.DataFrame(rows | {"quantile": np.tile(QUANTILES, len(dates)), "value": values.T.ravel()})


def quantiles_of(paths: Floats, levels: Floats = QUANTILES) -> Floats:
    """(paths, days) to (quantiles, days). Sorting once is several times faster than `np.quantile`."""
    ordered = np.sort(paths.T, axis=1)
    return ordered[:, np.round(levels * (len(paths) - 1)).astype(int)].T


def week_totals(daily: Floats) -> Floats:
    return by_week(daily, "total")


def week_rule(incidence: Incidence) -> str:
    """A week of events is their `total`, of a level its `mean`, and of occupied beds its `last` day."""
    if SIGNALS[incidence.signal].kind == "stock":
        return "last"
    return "mean" if incidence.is_level else "total"


def by_week(daily: Floats, rule: str) -> Floats:
    """Whole weeks of `daily` values from the first, joined by a `week_rule`.

    A total needs every day, and the other rules pass over unknown ones.
    """
    count = daily.shape[-1] // 7
    weeks = daily[..., : 7 * count].reshape(*daily.shape[:-1], count, 7)
    if rule == "total":
        return weeks.sum(axis=-1)
    known = ~np.isnan(weeks)
    if rule == "last":
        return np.take_along_axis(weeks, 6 - known[..., ::-1].argmax(axis=-1, keepdims=True), axis=-1)[..., 0]
    return np.nansum(weeks, axis=-1) / np.where(known.any(axis=-1), known.sum(axis=-1), np.nan)


def daily_values(incidence: Incidence) -> Floats:
    """Events are shared over a report's days. A level or a stock holds on each of them."""
    if week_rule(incidence) == "total":
        return incidence.per_day()
    return incidence.per_day(incidence.cases * incidence.periods)


def past_weeks(incidence: Incidence, weeks: int) -> tuple[Dates, Floats]:
    """The last days and values of up to that many weeks, counted back from the last day."""
    first = incidence.days - 7 * min(weeks, incidence.days // 7)
    return incidence.dates[first:][6::7], by_week(daily_values(incidence)[first:], week_rule(incidence))
