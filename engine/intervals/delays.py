"""Delays: the weights of days 0, 1, … from one event to the next."""

import numpy as np

from engine.core.arrays import Floats, sums_by
from engine.core.errors import InputError
from engine.core.triangle import Triangle
from engine.intervals.families import FAMILIES, daily_weights
from engine.intervals.serial_interval import LATEST_DAY, SerialInterval

_MEAN_RANGE, _SD_RANGE = (0.1, 100.0), (0.1, 50.0)
_TAIL = 1e-5
FEWEST_PAIRS = 10


def named_delay(text: str, setting: str = "observe.delay") -> Floats:
    """`text` is `FAMILY:MEAN,SD`, or a whole number of days. An error names the `setting`."""
    name = text.strip().lower()
    if name.isdecimal() and int(name[:9]) <= LATEST_DAY:
        return np.append(np.zeros(int(name)), 1.0)
    family, _, numbers = name.replace("log-normal", "lognormal").partition(":")
    try:
        mean, sd = map(float, numbers.split(","))
    except ValueError:
        family = ""
    if family not in FAMILIES:
        raise InputError(
            f"“{text[:60]}” is not a delay. Give a whole number of days, a family with its mean and standard "
            "deviation such as gamma:7,4, or a file.",
            setting,
        )
    for label, value, (low, high) in (("mean", mean, _MEAN_RANGE), ("standard deviation", sd, _SD_RANGE)):
        if not low <= value <= high:
            raise InputError(
                f"A delay's {label} must be from {low:g} to {high:g} days, not {value:g}.", setting
            )
    weights = daily_weights(family, mean, sd, np.arange(LATEST_DAY + 1))
    if weights.sum() < 0.95:
        raise InputError(
            f"This delay has much of its weight outside days 0 to {LATEST_DAY}. Choose a smaller standard "
            "deviation.",
            setting,
        )
    return _trimmed(weights)


def tabled_delay(table: SerialInterval, setting: str) -> Floats:
    """The delay whose weights a file gave as this `table`. An error names the `setting`."""
    if table.weights[table.days < 0].sum() > 0.02:
        raise InputError(
            f"The delay's file has weight on day {table.first_day}. A delay starts at 0.", setting
        )
    return _trimmed(sums_by(np.maximum(table.days, 0), table.weights, 1))


def in_turn(first: Floats, second: Floats) -> Floats:
    """The delay of the `first` followed by the `second`."""
    return _trimmed(np.convolve(first, second))


def mean_and_sd(delay: Floats) -> tuple[float, float]:
    """In days, of a `delay` given as the weights of days 0, 1, …."""
    days = np.arange(len(delay))
    mean = float(days @ delay)
    return mean, float(np.sqrt((days - mean) ** 2 @ delay))


def fitted_delay(triangles: list[Triangle], setting: str) -> Floats:
    """The gamma delay from a date to its report, by maximum likelihood.

    A case of age a can only be in the file if its delay is at most a, so its likelihood is p(d)/F(a).
    Without that, a growing outbreak's delays look short.
    """
    from scipy import optimize

    delays = np.concatenate([each.reported_on - each.dates for each in triangles]).astype(int)
    ages = np.concatenate([each.as_of - each.dates for each in triangles]).astype(int)
    cases = np.concatenate([each.cases for each in triangles])
    kept = (cases > 0) & (delays >= 0) & (delays <= LATEST_DAY)
    if cases[kept].sum() < FEWEST_PAIRS:
        raise InputError(
            f"Fitting a delay takes {FEWEST_PAIRS} cases with both dates. Give it instead.", setting
        )
    days = np.arange(LATEST_DAY + 1)
    by_delay = np.bincount(delays[kept], cases[kept], len(days))
    by_age = np.bincount(ages[kept].clip(max=LATEST_DAY), cases[kept], len(days))

    def weights_of(logs: Floats) -> Floats:
        return daily_weights("gamma", np.exp(logs[0]), np.exp(logs[1]), days) + 1e-12

    def cost(logs: Floats) -> float:
        weights = weights_of(logs)
        return float(by_age @ np.log(np.cumsum(weights)) - by_delay @ np.log(weights)) / by_delay.sum()

    start = np.log(np.clip(mean_and_sd(by_delay / by_delay.sum()), 0.5, 40))
    best = optimize.minimize(cost, start, method="Nelder-Mead", bounds=np.log([_MEAN_RANGE, _SD_RANGE]))
    return _trimmed(weights_of(best.x))


def _trimmed(weights: Floats) -> Floats:
    count = int(np.searchsorted(np.cumsum(weights), (1 - _TAIL) * weights.sum())) + 1
    return weights[:count] / weights[:count].sum()
