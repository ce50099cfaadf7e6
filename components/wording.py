"""Numbers and names for people."""

import math
from datetime import date

import numpy as np

from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.core.signals import SIGNALS
from engine.results.verdict import day_name, is_long_past, when


def count(value: float) -> str:
    """The `value` to three significant digits: a projection knows no more."""
    if not math.isfinite(value):
        return "–"
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{value / size:,.3g} {word}" if abs(value) < 1e15 else "over 1,000 trillion"
    return f"{float(f'{value:.3g}'):,.0f}"


def count_range(value: float, lower: float, upper: float) -> str:
    """Such as "120 (80 to 170)", for a `value` between `lower` and `upper`."""
    return f"{count(value)} ({count(lower)} to {count(upper)})"


def stacked(value_and_band: str) -> str:
    """`value_and_band` for a table's cell: the band on a line of its own, which does not break."""
    value, bracket, band = value_and_band.partition(" (")
    return value + "\n(" + band.replace(" ", "\N{NO-BREAK SPACE}") if bracket else value


def chance(share: float) -> str:
    """A `share` in per cent, but never 0% or 100%, which no simulation can show."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def how_sure(estimate: Estimate, today: date | None) -> str:
    """The `estimate`'s chance of growth, if it has one. Long before `today`, it is in the past tense."""
    if estimate.weak[estimate.latest]:
        return "There were too few recent cases, or they changed too abruptly, to be sure."
    if estimate.chance_above_one is None:
        return ""
    tense = "was" if is_long_past(estimate, today) else "is"
    return f"The chance that R {tense} above 1 is {chance(estimate.chance_above_one[estimate.latest])}."


def quoted_time(estimate: Estimate, dated: bool) -> str:
    """The `estimate`'s time for a table: "8 Dec 2020", "week to 6 Dec 2025", or "day 9" unless `dated`."""
    said = when(estimate, dated)
    if said.startswith("in the "):
        return said.removeprefix("in the ")
    return day_name(estimate.dates[estimate.latest], dated)


def days_name(first: np.datetime64, last: np.datetime64, dated: bool = True) -> str:
    """From `first` to `last`, such as "2 to 3 May 2024". Days are numbered unless `dated`."""
    start, end = day_name(first, dated).split(), day_name(last, dated).split()
    if first == last:
        return " ".join(end)
    if not dated:
        return f"days {start[1]} to {end[1]}"
    kept = 1 if start[1:] == end[1:] else 2 if start[2] == end[2] else 3
    return " ".join([*start[:kept], "to", *end])


def measured(series: Incidence) -> str:
    """What the `series` measures, in the plural: "cases", "rates of cases", "wastewater levels"."""
    signal = SIGNALS[series.signal]
    if signal.kind == "level":
        return f"{signal.label.lower()} levels"
    if signal.kind == "events" and series.is_level:
        return f"rates of {signal.label.lower()}"
    return signal.label.lower()


def place_name(name: str) -> str:
    """A region's `name` with spaces for underscores. A code such as "on" must not pass for a word."""
    return name.upper() if len(name) == 2 and name.islower() else name.replace("_", " ")
