"""Scenarios beside what happened: `python -m benchmarks.scenario_accuracy [--tune]`.

It runs the scorer `score_scenarios.py` on its own seasons and lockdowns, on which the settings were
chosen, and on others that played no part in that. `--tune` tries other settings on the first kind only.
"""

import json
import sys
from collections.abc import Iterator
from importlib import import_module
from itertools import product
from unittest.mock import patch

import pandas as pd

import rtscope
from benchmarks.common import SHARED, print_table, public_file, require
from engine import Phase, Plan
from engine.scenarios import seasons

require("benchmarks/score_scenarios.py")
sys.path.insert(0, str(SHARED / "benchmarks"))
scorer = import_module("score_scenarios")

#: The dates are model-labelled, and approximate.
OTHER_LOCKDOWNS = [
    ("Czechia", "2020-10-22"),
    ("Greece", "2020-11-07"),
    ("Netherlands", "2020-12-15"),
    ("Germany", "2020-12-16"),
    ("Lithuania", "2020-12-16"),
    ("Denmark", "2020-12-25"),
    ("Slovakia", "2021-01-01"),
    ("Hungary", "2021-03-08"),
    ("Italy", "2021-03-15"),
    ("France", "2021-04-03"),
    ("Bangladesh", "2021-04-05"),
    ("Turkey", "2021-04-29"),
    ("Malaysia", "2021-06-01"),
    ("Latvia", "2021-10-21"),
]
_FLU = SHARED / "benchmarks" / "hubs" / "flu-us"
_Task = tuple[pd.Series, float, pd.Timestamp]


def other_states(*days: str) -> list[_Task]:
    populations = json.loads((_FLU / "about.json").read_text())["populations"]
    return scorer.season_tasks(_FLU, dict(list(populations.items())[1::2]), days)


def tasks_of(counts: pd.DataFrame, populations: dict[str, float], days: list[str]) -> Iterator[_Task]:
    for region, people in populations.items():
        weeks = counts[counts.region == region].set_index("date").cases.dropna()
        yield from ((weeks, people, weeks[:day].index[-1]) for day in days)


def german_states() -> list[_Task]:
    """Notified cases of influenza. The scorer calls them admissions, which changes only the delay."""
    populations = {"Bayern": 13.2e6, "Berlin": 3.7e6, "Sachsen": 4.0e6, "Nordrhein-Westfalen": 18e6}
    counts = rtscope.read(public_file("agencies/rki-influenza.tsv"))
    return list(tasks_of(counts, populations, ["2023-12-17", "2024-01-21", "2024-12-22", "2025-01-26"]))


def influenza_like_illness() -> list[_Task]:
    counts = rtscope.read(public_file("agencies/ilinet-1997-2020.csv"), column="ILITOTAL")
    days = [f"{year}-12-{10 + 18 * (year % 2)}" for year in range(2010, 2019)]
    return list(tasks_of(counts, {"National": 320e6}, days))


def row(name: str, scores: pd.Series) -> tuple[str, ...]:
    return name, f"{scores.total:.2f}", f"{scores.coverage_95:.2f}", f"{scores.interval_score:.2f}"


def checked() -> Iterator[tuple[str, ...]]:
    later = ("2023-12-09", "2024-01-06", "2024-12-21", "2025-02-01", "2025-11-22", "2025-12-20")
    yield row("Seasons: the scorer's seven states", scorer.seasons())
    yield row("Held out: seven other states, on other days", scorer.seasons(other_states(*later)))
    yield row("Held out: those states in 2022", scorer.seasons(other_states("2022-11-05", "2022-11-26")))
    yield row("Held out: four German states", scorer.seasons(german_states()))
    yield row("Held out: US influenza-like illness", scorer.seasons(influenza_like_illness()))
    yield row("Lockdowns: the scorer's twelve", scorer.lockdowns())
    yield row("Held out: fourteen others", scorer.lockdowns(OTHER_LOCKDOWNS))


def tuned() -> Iterator[tuple[str, ...]]:
    for own, of_total in ((0.7, 0.7), (1.0, 0.5), (1.0, 0.6), (1.0, 0.7), (1.2, 0.6)):
        with patch.multiple(seasons, SUSCEPTIBLES_SD=own, TOTAL_SD=of_total):
            yield row(f"Seasons with sds of {own} and {of_total}", scorer.seasons())
    for level, margin, rebound in product((0.75, 0.8, 0.85), (0.2, 0.25), (0, 0.2)):
        plan = Plan("Lockdown", (Phase("lower", target=level, target_margin=margin, rebound=rebound),))
        yield row(f"Lockdowns to {level} ± {margin}, creeping back by {rebound}", scorer.lockdowns(plan=plan))


if __name__ == "__main__":
    header = ("", "Total's factor", "Coverage", "Interval score")
    print_table("Scenarios beside what happened", header, tuned() if "--tune" in sys.argv else checked())
