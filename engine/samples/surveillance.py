"""Simulated surveillance as it really arrives: late, and through several signals."""

import numpy as np
import pandas as pd

from engine.core.arrays import Floats
from engine.intervals.builtin import named_interval
from engine.intervals.delays import in_turn, named_delay
from engine.simulation.renewal import simulate_renewal

DAYS, _LEAD_IN, _LONGEST_DELAY = 154, 50, 12
DATES = pd.date_range(end="2024-06-28", periods=DAYS)
_INCUBATION = named_delay("lognormal:5.6,2.8")
_WEEKDAYS = np.array([1.12, 1.1, 1.05, 1.03, 1.0, 0.85, 0.85])[DATES.day_of_week]
#: Infections a day per million people at the start, and R at seven evenly spaced days.
_COURSES = {
    "Capital": (70, (1.2, 1.25, 0.9, 0.78, 0.92, 1.2, 1.25)),
    "Coast": (60, (1.1, 1.25, 1.05, 0.82, 0.85, 1.0, 1.18)),
    "Highlands": (110, (1.1, 1.2, 1.05, 0.85, 0.9, 1.0, 1.0)),
    "Islands": (400, (1.05, 1.15, 1.0, 0.92, 1.0, 1.0, 1.0)),
    "Lakes": (80, (0.95, 1.0, 1.2, 1.25, 1.0, 0.85, 0.8)),
    "Plains": (90, (1.2, 1.1, 0.85, 0.92, 1.15, 1.15, 0.82)),
    "River Valley": (70, (1.2, 1.2, 0.85, 0.8, 1.05, 1.25, 1.3)),
    "South": (50, (1.05, 1.2, 1.2, 1.0, 0.88, 0.85, 0.85)),
}
#: In the example: infections a day per million people at the start, and the old variant's last two R.
_EXAMPLE_REGIONS = {
    "Capital": (90, (0.86, 0.88)),
    "Coast": (80, (0.82, 0.84)),
    "Highlands": (110, (0.76, 0.68)),
    "Islands": (400, (0.74, 0.66)),
    "Lakes": (100, (0.7, 0.54)),
    "Plains": (90, (0.7, 0.56)),
    "River Valley": (80, (0.86, 0.94)),
    "South": (70, (0.72, 0.84)),
}
_ADVANTAGE, _VARIANT_ARRIVES = 1.5, 63
#: The new variant's arrivals on each day of its first week, as a share of the first day's infections.
_VARIANT_SEEDS = 0.03
#: The share of infections that is sequenced.
_SEQUENCED = 0.04


def late_reports() -> pd.DataFrame:
    """A growing outbreak by date of onset, which looks as if it were collapsing. Its reports slow down."""
    rng = np.random.default_rng(2025)
    onsets = _seen(_infections(60, (1.15, 1.2, 0.9, 0.8, 1.0, 1.22, 1.25), rng), _INCUBATION)
    cells = _by_delay(rng.poisson(onsets), np.linspace(3, 4.5, DAYS), rng)
    day, delay = np.nonzero(np.nan_to_num(cells))
    reported_on = DATES[day] + pd.to_timedelta(delay, "D")
    return pd.DataFrame(
        {"onset_date": DATES[day], "report_date": reported_on, "cases": cells[day, delay].astype(int)}
    )


def every_signal(populations: dict[str, int]) -> dict[str, pd.DataFrame]:
    """Two tables by name, for regions with these `populations`: late cases, and the other signals."""
    rng, tables = np.random.default_rng(2026), []
    for region, people in populations.items():
        rate, course = _COURSES[region]
        tables.append(_surveillance(region, people, _infections(rate * people / 1e6, course, rng), rng))
    cases, others = (pd.concat(each) for each in zip(*tables, strict=True))
    return {"cases": cases, "other-signals": others}


def example(populations: dict[str, int]) -> dict[str, pd.DataFrame]:
    """As `every_signal` for these `populations`, with sequencing. A new variant brings a second wave."""
    rng, tables = np.random.default_rng(2027), []
    for region, people in populations.items():
        rate, late_r = _EXAMPLE_REGIONS[region]
        old_r = _daily_r((1.25, 1.2, 0.88, 0.82, 0.84, *late_r))
        arrivals = np.zeros((2, _LEAD_IN + DAYS))
        arrivals[1, _LEAD_IN + _VARIANT_ARRIVES :][:7] = _VARIANT_SEEDS * rate * people / 1e6
        by_variant = simulate_renewal(
            np.array([old_r, _ADVANTAGE * old_r]),
            named_interval("french").lags,
            np.array([rate * people / 1e6, 0]),
            rng,
            arrivals=arrivals,
        ).infections
        cases, others = _surveillance(region, people, by_variant.sum(axis=0), rng)
        old, new = (_after_onset(each, "gamma:3,2") for each in by_variant)
        others["sequenced"] = rng.poisson(_SEQUENCED * (old + new))
        found = rng.binomial(others["sequenced"], new / (old + new))
        others["Variant X share"] = (found / others["sequenced"].clip(lower=1)).round(4)
        tables.append((cases, others))
    cases, others = (pd.concat(each) for each in zip(*tables, strict=True))
    return {"cases": cases, "signals-and-variants": others}


def _surveillance(
    region: str, people: int, infections: Floats, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One region's cases, with a column for each delay of their reports, and its other signals."""
    labels = {"date": DATES, "region": region}
    effort = _WEEKDAYS * rng.lognormal(0, 0.04, DAYS)
    found = rng.poisson(0.4 * _after_onset(infections, "gamma:3,2") * effort**0.8)
    cells = _by_delay(found, np.full(DAYS, 2.2), rng)
    delays = {f"delay_{delay}": pd.array(each, "Int64") for delay, each in enumerate(cells.T)}
    admitted = rng.poisson(0.03 * _after_onset(infections, "gamma:6,4", _LEAD_IN))
    shed = 4e7 * _after_onset(infections, "gamma:0.5,1") / people * rng.lognormal(0, 0.2, DAYS)
    signals = {
        "tests": (0.002 * people * effort).astype(int),
        "admissions": admitted[_LEAD_IN:],
        "ward": _occupied(admitted, 8, rng),
        "icu": _occupied(rng.binomial(admitted, 0.15), 12, rng),
        "deaths": rng.poisson(0.005 * _after_onset(infections, "lognormal:20.2,11.6")),
        "wastewater": np.where(DATES.day_of_week.isin([0, 2, 4]), shed.round(), np.nan),
    }
    return (
        pd.DataFrame({**labels, "population": people, **delays}),
        pd.DataFrame({**labels, **signals}).astype({"wastewater": "Int64"}),
    )


def _daily_r(course: tuple[float, ...]) -> Floats:
    """Steady before the first day, and then through the `course`'s evenly spaced values."""
    return np.append(np.ones(_LEAD_IN), np.interp(np.linspace(0, 6, DAYS), np.arange(7), course))


def _infections(first: float, course: tuple[float, ...], rng: np.random.Generator) -> Floats:
    r = _daily_r(course)
    return simulate_renewal(r[None], named_interval("french").lags, np.array([first]), rng).infections[0]


def _seen(infections: Floats, delay: Floats, earlier: int = 0) -> Floats:
    return np.convolve(infections, delay)[_LEAD_IN - earlier : _LEAD_IN + DAYS]


def _after_onset(infections: Floats, delay: str, earlier: int = 0) -> Floats:
    return _seen(infections, in_turn(_INCUBATION, named_delay(delay)), earlier)


def _by_delay(counts: np.ndarray, mean_delays: Floats, rng: np.random.Generator) -> Floats:
    """(days, delays). Fewer reports come at weekends. NaN lies after the last day."""
    cells = np.full((DAYS, _LONGEST_DELAY + 1), np.nan)
    for day, (count, mean) in enumerate(zip(counts, mean_delays, strict=True)):
        weights = np.resize(named_delay(f"gamma:{mean},{0.7 * mean}"), _LONGEST_DELAY + 1)
        weights *= np.where((DATES[day].day_of_week + np.arange(len(weights))) % 7 < 5, 1, 0.4)
        cells[day, : DAYS - day] = rng.multinomial(count, weights / weights.sum())[: DAYS - day]
    return cells


def _occupied(admitted: np.ndarray, mean_stay: float, rng: np.random.Generator) -> np.ndarray:
    entered = np.repeat(np.arange(len(admitted)), admitted)
    left = entered + 1 + rng.gamma(2, (mean_stay - 0.5) / 2, len(entered)).astype(int)
    return np.cumsum(admitted - np.bincount(left, minlength=len(admitted))[: len(admitted)])[_LEAD_IN:]
