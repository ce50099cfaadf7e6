"""The share of a day's events that its report holds: how complete it is, the tests done, and holidays."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from engine.core.arrays import Floats, window_sums
from engine.core.incidence import Incidence
from engine.core.marks import CHANGE
from engine.observation.testing import TESTS_POWER, TESTS_POWER_SD, testing_effort

# Judgements that no script varies.
#: The sd in logs of a holiday's share, and of that of the days on which its reports catch up.
_HOLIDAY_SD, _CATCH_UP_SD, _CATCH_UP_DAYS = 0.5, 0.2, 3
#: The sd in logs of the step at a change in counting: wide enough to leave it free.
_CHANGE_SD = 1.0
#: Weeks (sd) over which a weekday's factor is averaged, and the cases that a factor of 1 counts for.
_WEEKDAY_WINDOW, _WEEKDAY_SHRINKAGE = 6.0, 30.0


@dataclass(frozen=True, eq=False)
class Shares:
    """A day's share is `known`·exp(`effects`·z), for unknown standard normal z. Arrays have a row a day."""

    known: Floats
    effects: Floats
    #: The sd in logs of what is left unexplained, for this day alone.
    extra_sd: Floats
    #: The last column of `effects` is that of the tests.
    follows_tests: bool

    @classmethod
    def of(cls, incidence: Incidence) -> "Shares":
        observation, days = incidence.observation, incidence.days
        known = np.ones(days)
        effects: list[Floats] = [np.zeros((days, 0))]
        holiday = np.isin(incidence.dates, observation.holidays)
        extra_sd = np.where(
            holiday, _HOLIDAY_SD, _CATCH_UP_SD * (window_sums(1.0 * holiday, _CATCH_UP_DAYS + 1) > 0)
        )
        if (pending := observation.pending) is not None:
            reports = incidence.ends[np.searchsorted(incidence.ends, incidence.dates)]
            row = np.searchsorted(pending.ends, reports).clip(max=len(pending.ends) - 1)
            open_ = pending.ends[row] == reports
            known = np.where(open_, pending.completeness[row], 1)
            effects.append(pending.error[row] * open_[:, None])
        for mark in observation.marks:
            if mark.kind == CHANGE and incidence.first_day < mark.first <= incidence.last_day:
                effects.append(_CHANGE_SD * (incidence.dates < mark.last)[:, None])
        if observation.tests is not None:
            effort = testing_effort(incidence, incidence.dates)
            known = known * np.exp(TESTS_POWER * effort)
            effects.append(TESTS_POWER_SD * effort[:, None])
        return cls(known, np.hstack(effects), extra_sd, observation.tests is not None)


def rough_weekday_factors(daily: Floats) -> Floats:
    """Each day's ratio to its week's mean, averaged over that weekday nearby. NaN days say nothing.

    A coarse grid has no unknown for each day, and takes these as known.
    """
    seen = ~np.isnan(daily)
    counts = np.nan_to_num(daily)
    weekly = ndimage.uniform_filter1d(counts, 7, mode="reflect") * seen
    weekly /= np.maximum(ndimage.uniform_filter1d(1.0 * seen, 7, mode="reflect"), 1 / 7)

    def nearby(values: Floats) -> Floats:
        weeks = np.pad(values, (0, -len(values) % 7)).reshape(-1, 7)
        mean = ndimage.gaussian_filter1d(weeks, _WEEKDAY_WINDOW, axis=0, mode="constant")
        return mean * _WEEKDAY_WINDOW * np.sqrt(2 * np.pi) + _WEEKDAY_SHRINKAGE

    factors = nearby(counts) / nearby(weekly)
    return (factors / factors.mean(axis=1, keepdims=True)).ravel()[: len(daily)]
