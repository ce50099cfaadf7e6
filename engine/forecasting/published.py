"""The forecasts of Alvarez et al. (2020) exactly as published: one path from the variational estimate."""

import numpy as np

from engine.core.arrays import DAY, Floats, day_range
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.renewal import MAX_DAILY_CASES, infectiousness
from engine.estimators.variational.energy import linear_continuation
from engine.forecasting.result import QUANTILES, Forecast, week_totals
from engine.intervals.serial_interval import SerialInterval

_REWRITTEN_DAYS, _MOST_ROUNDS = 10, 1000


def published_forecast(
    label: str, estimate: Estimate, interval: SerialInterval, future_r: Floats
) -> Forecast:
    cases = fixed_point_cases(estimate, interval, future_r)
    r, daily = (np.tile(values, (len(QUANTILES), 1)) for values in (future_r, cases))
    dates = day_range(estimate.dates[-1] + DAY, len(future_r))
    note = "This is one path with no band, and without the weekday pattern."
    return Forecast(
        label=label,
        region=estimate.region,
        dates=dates,
        r=r,
        daily=daily,
        weekly=week_totals(daily),
        has_band=False,
        notes=(*estimate.notes, note),
    )


def fixed_point_cases(estimate: Estimate, interval: SerialInterval, future_r: Floats) -> Floats:
    """Iterate equation 5 from nine days before the last one.

    With negative days, the future acts on the past.
    """
    assert estimate.corrected is not None and estimate.imported is not None
    days, ahead = len(future_r), max(-interval.first_day, 0)
    past = estimate.corrected[-interval.last_day - _REWRITTEN_DAYS :]
    past_r = np.nan_to_num(estimate.r, nan=estimate.r[estimate.known][0])[-len(past) :]
    r = np.concatenate([past_r, future_r, np.full(ahead, future_r[-1])])
    cases = np.append(past, linear_continuation(past, days))
    # Rewriting the days of a young outbreak from the zeros before it would erase it.
    established = int(np.argmax(past > 0)) + max(interval.trimmed(0.05).last_day, 1)
    free = slice(min(max(len(past) - _REWRITTEN_DAYS, established), len(past)), len(cases))
    imported = estimate.imported[-14:].mean()
    for _ in range(_MOST_ROUNDS):
        extended = np.append(cases, linear_continuation(cases, ahead))
        updated = infectiousness(extended * r, interval.weights, interval.first_day)[free] + imported
        if np.allclose(updated, cases[free], rtol=1e-7, atol=1e-6):
            return updated[-days:]
        if updated.max() > MAX_DAILY_CASES:
            break
        cases[free] = updated
    raise InputError(
        "The published iteration does not settle with this R and serial interval. Choose a lower target, "
        "fewer days, or an interval with less weight on days ≤ 0.",
        "forecast.model",
    )
