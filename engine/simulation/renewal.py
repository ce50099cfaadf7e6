"""The time-since-infection model of Boomer et al. (2021), equations 5, 6, 15 and 16, and its reports."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, weekday_of
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.core.renewal import growth_from_r, poisson_cases, project
from engine.forecasting.result import week_totals

#: Monday first. It averages 1.
_WEEKDAY_PATTERN = np.array([0.75, 1.15, 1.3, 1.25, 1.15, 0.85, 0.55])
SIMULATION_START = "2024-01-01"


@dataclass(frozen=True, eq=False)
class Outbreak:
    """Each array is (variants, days)."""

    infections: Floats
    #: The instantaneous R that acted, after depletion.
    r: Floats
    pressure: Floats

    @property
    def overall_r(self) -> Floats:
        """Each variant's R, weighted by its share of the infectious."""
        return np.average(self.r, axis=0, weights=self.pressure + 1e-300)


def simulate_renewal(
    r: Floats,
    lags: Floats,
    first_cases: Floats,
    rng: np.random.Generator | None,
    population: float | None = None,
    steps_per_day: int = 1,
    arrivals: Floats | None = None,
) -> Outbreak:
    """Variants, the rows of `r`, draw on the same susceptibles. Without `rng` the course is the expected one.

    `lags` are the interval's weights for each step. Before day 1 each variant grew steadily to its
    `first_cases` a day. `arrivals` are cases brought in from outside on each day.
    """
    days = r.shape[1]
    growth = growth_from_r(np.maximum(r[:, 0], 1), lags)
    history = first_cases[:, None] / steps_per_day * np.exp(growth[:, None] * np.arange(-len(lags), 0))
    susceptible = np.array(population or np.inf, float)
    acted, pressures = np.zeros((2, len(r), days))

    def step(index: int, pressure: Floats) -> Floats:
        day = index // steps_per_day
        effective = r[:, day] * (susceptible / population if population else 1)
        expected = effective * pressure + (0 if arrivals is None else arrivals[:, day] / steps_per_day)
        cases = expected if rng is None else poisson_cases(rng, expected)
        if cases.sum() > susceptible:
            cases = np.floor(cases * susceptible / cases.sum())
        susceptible[...] -= cases.sum()
        acted[:, day] += effective / steps_per_day
        pressures[:, day] += pressure
        return cases

    infections = project(history, lags, days * steps_per_day, step)
    return Outbreak(infections.reshape(len(r), days, steps_per_day).sum(axis=2), acted, pressures)


def split_days(lags: Floats, steps_per_day: int) -> Floats:
    """A daily interval as weights for shorter steps, with the same mean."""
    times = np.arange(1, (len(lags) + 1) * steps_per_day) / steps_per_day
    weights = np.interp(times, np.arange(len(lags) + 2), np.pad(lags, 1))
    return weights / weights.sum()


@dataclass(frozen=True)
class Reporting(Options):
    reported: float = setting(
        100.0, "Infections reported", "Each by chance.", unit="%", low=1, high=100, step=1, slider=True
    )
    noise: float = setting(
        10.0,
        "Reporting noise",
        "Day-to-day variation of the share reported.",
        unit="%",
        low=0,
        high=50,
        step=1,
        slider=True,
    )
    weekdays: bool = setting(True, "Weekday pattern", "Fewer reports around the weekend.")
    silent_weekends: bool = setting(False, "Silent weekends", "Their cases arrive on Monday.")
    weekly: bool = setting(False, "Weekly totals", "One report a week.")


def report(
    infections: Floats, reporting: Reporting, rng: np.random.Generator, region: str = "Simulated"
) -> Incidence:
    """Daily `infections` as the `region` would publish them, with that `reporting`."""
    counts = Incidence.daily(infections, SIMULATION_START, region)
    weekday = weekday_of(counts.ends)
    cases = rng.binomial(infections.astype(np.int64), reporting.reported / 100).astype(float)
    if reporting.weekdays:
        cases *= _WEEKDAY_PATTERN[weekday]
    if reporting.noise:
        variance = max(reporting.noise / 100, 1e-6) ** 2
        cases *= rng.gamma(1 / variance, variance, len(cases))
    cases = np.floor(cases + rng.random(len(cases)))
    if reporting.weekly:
        totals = week_totals(cases)
        return Incidence(counts.ends[6::7], totals, np.full(len(totals), 7), region)
    if reporting.silent_weekends:
        days = np.arange(len(cases))
        cases = np.bincount(np.where(weekday >= 5, days + 7 - weekday, days), cases, len(cases))[: len(cases)]
    return Incidence.daily(cases, SIMULATION_START, region)
