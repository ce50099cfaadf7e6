"""Weekly noise removal, from the slides of Alvarez, Colom and Morel (2020)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints

RECENT_DAYS, FEWEST_DAYS = 56, 21
_MOST_ROUNDS, _WORTHWHILE_GAIN = 12, 1e-3
# Outside these, a weekday is nearly always empty, and scaling it would magnify noise.
_FACTOR_RANGE = (0.1, 10.0)


@dataclass(frozen=True, eq=False)
class WeeklyCorrection:
    #: Monday first.
    factors: Floats
    #: The fit's RMSE after the correction over the RMSE before any.
    efficiency: float


def weekly_correction(
    cases: Floats, weekdays: Ints, fit: Callable[[Floats], Floats]
) -> WeeklyCorrection | None:
    """Seven factors q that bring q·cases closest to `fit(q·cases)` over the last eight weeks.

    Factors and fit are found in turn while the error falls. `fit` may leave out early days. None when the
    counts are too few for that. `weekdays` has each day's, from 0 for Monday.
    """
    fitted = fit(cases)
    recent = min(RECENT_DAYS, len(fitted))
    counts, days = cases[-recent:], weekdays[-recent:]
    totals, squares = np.bincount(days, counts, 7), np.bincount(days, counts**2, 7)
    before = np.sum((fitted[-recent:] - counts) ** 2)
    if recent < FEWEST_DAYS or totals.min() < 20 or before < 1e-9:
        return None
    best = None
    for _ in range(_MOST_ROUNDS):
        # Least squares under the constraint that the total is kept, by a Lagrange multiplier.
        free = np.bincount(days, counts * fitted[-recent:], 7) / squares
        factors = free + (counts.sum() - free @ totals) / np.sum(totals**2 / squares) * totals / squares
        if factors.min() < _FACTOR_RANGE[0] or factors.max() > _FACTOR_RANGE[1]:
            break
        efficiency = float(np.sqrt(np.sum((fitted[-recent:] - factors[days] * counts) ** 2) / before))
        gain = (best.efficiency if best else 1) - efficiency
        if gain > 0:
            best = WeeklyCorrection(factors, efficiency)
        if gain < _WORTHWHILE_GAIN * efficiency:
            break
        fitted = fit(factors[weekdays] * cases)
    return best
