"""Array types shared by the engine."""

from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

DAY = np.timedelta64(1, "D")
#: Day 1 of a series that came without dates.
NOMINAL_START = np.datetime64("2000-01-01")
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def frozen(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A read-only copy, so that a frozen value cannot be changed through its arrays."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def day_range(first: np.datetime64, days: int) -> Dates:
    """That many consecutive `days`, from the `first`."""
    return first + np.arange(days) * DAY


def as_date(day: np.datetime64) -> date:
    return date.fromisoformat(str(day))


def weekday_of(dates: Dates) -> Ints:
    """0 for Monday to 6 for Sunday."""
    return (dates.astype("datetime64[D]").astype(np.int64) + 3) % 7


def window_sums(values: Floats, window: int) -> Floats:
    """The sum of each day and the `window` − 1 before it.

    Summed directly: differences of a running total lose small windows that follow large ones.
    """
    return np.convolve(values, np.ones(window))[: len(values)]


def runs_of(marked: Bools) -> Ints:
    """A row for each unbroken run of marked places: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def sums_by(groups: Ints, values: Floats, count: int) -> Floats:
    """The sum of `values` in each of the groups 0 to `count` − 1."""
    return np.bincount(groups, values, count).astype(float, copy=False)
