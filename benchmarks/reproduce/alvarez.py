"""Alvarez, Colom and Morel (2020): the paper and the slides."""

from collections.abc import Iterator
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, public_data, require
from benchmarks.reproduce.comparison import Comparison
from engine import Dataset, Incidence, estimate_r, named_interval
from engine.core.arrays import weekday_of
from engine.core.renewal import r_from_growth
from engine.estimators.variational import best_shift

MA = named_interval("ma")
COMPARED = ("France", "United Kingdom", "Spain", "United States of America")
REDUCTION = "RMSE reduction factor"


@cache
def countries() -> Dataset:
    return public_data("ecdc-2020-12-14.xlsx")


def series(name: str, last: date) -> Incidence:
    return countries().region(name).until(last)


def shifts(interval_name: str, last: date, **options: object) -> list[float]:
    interval = named_interval(interval_name)
    return [
        best_shift(estimate_r(each, interval, "variational", **options), estimate_r(each, interval, "cori"))[
            0
        ]
        for each in (series(name, last) for name in COMPARED)
    ]


def paper() -> Iterator[Comparison]:
    for name, published in (("nishiura", 2.26), ("ma", 2.62), ("du", 1.80)):
        interval = named_interval(name)
        ours = r_from_growth(0.2, interval.weights, interval.first_day)
        yield Comparison(f"R̄₀ at a = 0.2, `{name}`", published, ours, 0.01, differs=name == "du")
    ours = shifts("nishiura", date(2020, 7, 23), regularisation=0, weekly=False)
    yield Comparison(
        "Figure 5, shift against EpiEstim in days: France, UK, Spain, USA", [7] * 4, ours, 1, ".1f"
    )


def slides() -> Iterator[Comparison]:
    require("papers/slides-germany.csv")
    table, counts = (
        pd.read_csv(SHARED / "papers" / "slides-germany.csv"),
        series("Germany", date(2020, 12, 8)),
    )
    germany, last = estimate_r(counts, MA, "variational"), table.iloc[-1]
    yield Comparison("R on 8 Dec 2020", last.r, germany.r[-1], 0.02, ".3f")
    r_gap = np.abs(germany.r[-len(table) :] - table.r).max()
    yield Comparison("Largest gap in R over the table's 23 days", 0, r_gap, 0.02, ".3f")
    fitted_gap = np.abs(germany.fitted[-len(table) :] / table.fitted - 1).max()
    yield Comparison("Largest gap in fitted incidence", 0, fitted_gap, 0.01, ".1%")
    yield Comparison(
        "Variability on that day", last.variability, germany.variability[-1], 0.001, ".4f", differs=True
    )
    loose = estimate_r(counts, MA, "variational", last_weight=-0.3)
    yield Comparison(
        "R and its variability on that day, with a tenth of the last-value weight",
        [last.r, last.variability],
        [loose.r[-1], loose.variability[-1]],
        [0.002, 0.001],
        ".4f",
    )
    factors = np.array(germany.weekday_factors)[weekday_of(germany.dates[-7:])]
    yield Comparison("The first two weekly factors", [1.063, 0.856], factors[:2], 0.005, ".3f", differs=True)
    yield Comparison("The last five", [0.798, 0.800, 1.123, 1.524, 1.247], factors[2:], 0.005, ".3f")
    yield Comparison(
        "RMSE reduction to 8 Dec 2020", 0.4646, germany.facts[REDUCTION], 0.01, ".3f", differs=True
    )
    october = date(2020, 10, 28)
    efficiency = estimate_r(series("Germany", october), MA, "variational").facts[REDUCTION]
    yield Comparison("RMSE reduction to 28 Oct 2020", 0.2717, efficiency, 0.01, ".3f")
    for name, published, ours in zip(COMPARED, (8.6, 8.46, 9.18, 8.33), shifts("ma", october), strict=True):
        differs = name in ("France", "Spain")
        yield Comparison(f"Shift against EpiEstim in days, {name}", published, ours, 0.5, ".1f", differs)


TABLES = {"Alvarez, Colom and Morel, the paper": paper, "Alvarez, Colom and Morel, the slides": slides}
