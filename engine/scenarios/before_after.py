"""R before and after a day on which something was done. It shows what followed, and proves no cause."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import DAY
from engine.core.errors import InputError
from engine.core.estimate import Z95, Estimate
from engine.results.verdict import day_name
from engine.scenarios.plans import Phase, Plan

#: The estimate is smooth, so it spreads a sudden change over about this many days on each side.
_SMOOTHED_DAYS = 4
_WEEK = 7


@dataclass(frozen=True)
class Period:
    """The geometric mean of R over some days. Their errors are taken to be one and the same."""

    first: np.datetime64
    last: np.datetime64
    log_r: float
    sd: float

    @classmethod
    def of(cls, estimate: Estimate, first: np.datetime64, last: np.datetime64) -> "Period":
        days = (estimate.dates >= first) & (estimate.dates <= last) & estimate.known
        sds = np.log(estimate.upper[days] / estimate.lower[days]) / (2 * Z95)
        return cls(first, last, float(np.log(estimate.r[days]).mean()), float(sds.mean()))

    @property
    def r(self) -> tuple[float, float, float]:
        """With the ends of its 95% interval."""
        return _points(self.log_r, self.sd)


@dataclass(frozen=True)
class BeforeAfter:
    day: np.datetime64
    before: Period
    after: Period
    #: Whether R had clearly fallen since the period before `before`.
    was_falling: bool

    @property
    def fall(self) -> tuple[float, float, float]:
        """In per cent, with the ends of its 95% interval. A rise is negative."""
        sd = float(np.hypot(self.before.sd, self.after.sd))
        ratio, lower, upper = _points(self.after.log_r - self.before.log_r, sd)
        return 100 * (1 - ratio), 100 * (1 - upper), 100 * (1 - lower)

    def plan(self, name: str) -> Plan | None:
        """The same fall again, as a cut. None if R did not fall."""
        fall, lower, upper = self.fall
        if round(fall) <= 0:
            return None
        return Plan(name, (Phase(cut=round(fall), margin=min(round((upper - lower) / 2), 50)),))


def before_and_after(
    estimate: Estimate, day: np.datetime64, lag: int, generation: float, dated: bool
) -> BeforeAfter:
    """The `estimate`'s R on both sides of a change on `day`, which shows in it `lag` days later.

    Each period lasts a week or a `generation`. Errors number the days unless `dated`.
    """
    gap, length = max(_SMOOTHED_DAYS, round(generation / 2)), max(_WEEK, round(generation))
    near, far = gap * DAY, (gap + length - 1) * DAY
    shows = day + lag * DAY
    first, last = estimate.dates[estimate.known][0], estimate.dates[estimate.latest]
    if shows - far < first or shows + far > last:
        earliest, latest = first + far - lag * DAY, last - far - lag * DAY
        choice = f"Choose a day from {day_name(earliest, dated)} to {day_name(latest, dated)}."
        raise InputError(
            f"R is not known for long enough on both sides of {day_name(day, dated)}. "
            + (choice if earliest <= latest else "It takes a longer series."),
            "measure_day",
        )
    if estimate.weak[np.abs(estimate.dates - shows) <= far].mean() > 0.5:
        raise InputError(f"There are too few cases around {day_name(day, dated)} to compare.", "measure_day")
    before, earlier = Period.of(estimate, shows - far, shows - near), shows - far - length * DAY
    was_falling = earlier >= first and Period.of(estimate, earlier, before.first - DAY).r[1] > before.r[2]
    return BeforeAfter(day, before, Period.of(estimate, shows + near, shows + far), bool(was_falling))


def _points(log_value: float, sd: float) -> tuple[float, float, float]:
    middle, lower, upper = np.exp(log_value + Z95 * sd * np.array([0, -1, 1]))
    return middle, lower, upper
