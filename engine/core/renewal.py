"""The renewal equation Iₜ = Rₜ·Σₛ wₛ·Iₜ₋ₛ: its sum, its growth rate and its projection."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from engine.core.arrays import Floats

#: Projections stop growing here, far above any population and below what a Poisson draw can take.
MAX_DAILY_CASES = 1e12


def infectiousness(cases: Floats, weights: Floats, first_day: int = 1) -> Floats:
    """Λₜ = Σₛ wₛ·Iₜ₋ₛ on each day of `cases`, with `weights` starting at s = `first_day`.

    Cases outside the series count as zero.
    """
    total = np.convolve(cases, weights)
    padded = np.pad(total, (max(first_day, 0), max(-first_day, 0)))
    return padded[max(-first_day, 0) :][: len(cases)]


def past_cases(cases: Floats, lags: int) -> Floats:
    """Row t holds the cases of 1, 2, …, `lags` days before t, so that a product with many
    intervals gives each one's Λ.
    """
    padded = np.pad(cases, (lags, 0))[:-1]
    return np.lib.stride_tricks.sliding_window_view(padded, lags)[:, ::-1].copy()


def r_from_growth(growth: ArrayLike, weights: Floats, first_day: int = 1) -> Floats:
    """R = 1 / Σₛ wₛ·exp(−`growth`·s), by Euler and Lotka. The `weights` w start at s = `first_day`."""
    days = first_day + np.arange(len(weights))
    return 1 / (np.exp(-np.multiply.outer(growth, days)) @ weights)


def growth_from_r(r: ArrayLike, lags: Floats) -> Floats:
    """The daily growth rate that a constant `r` leads to. `lags` are the weights of days 1, 2, …."""
    reach = min(3.0, 600 / len(lags))  # keeps exp(−growth·s) finite
    grid = np.linspace(-1, 1, 1201) ** 3 * reach
    return np.interp(np.log(np.maximum(r, 1e-300)), np.log(r_from_growth(grid, lags)), grid)


def project(history: Floats, lags: Floats, days: int, step: Callable[[int, Floats], Floats]) -> Floats:
    """Run the renewal equation forward. Time is the last axis; paths, plans or variants come before it.

    `history` holds past cases, oldest first. `step(day, infectiousness)` gives the new cases of each future
    day, and is where forecasts, scenarios and simulations differ. `lags` are the weights of days 1, 2, …, and
    `days` is the horizon.
    """
    memory = len(lags)
    known = min(memory, history.shape[-1])
    cases = np.zeros((memory + days, *history.shape[:-1]))
    cases[memory - known : memory] = np.moveaxis(history, -1, 0)[history.shape[-1] - known :]
    oldest_first = lags[::-1].copy()
    flat = cases.reshape(memory + days, -1)
    for day in range(days):
        pressure = (oldest_first @ flat[day : day + memory]).reshape(history.shape[:-1])
        cases[memory + day] = np.minimum(step(day, pressure), MAX_DAILY_CASES)
    return np.moveaxis(cases[memory:], 0, -1)


def poisson_cases(rng: np.random.Generator, expected: Floats) -> Floats:
    """A Poisson count around each of the `expected` values."""
    return rng.poisson(np.minimum(expected, MAX_DAILY_CASES)).astype(float)
