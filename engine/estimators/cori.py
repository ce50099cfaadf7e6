"""EpiEstim's estimator (Cori et al. 2013; imported cases as in Thompson et al. 2019).

With R constant over a window and a gamma prior of shape a and scale b, the posterior is gamma with
shape a + Σ local cases and rate 1/b + Σ Λ.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.arrays import Floats, window_sums
from engine.core.estimate import Band, Estimate, Quantity
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.core.renewal import infectiousness, past_cases
from engine.estimators.machinery.levels import assumes_counts
from engine.estimators.machinery.method import Method
from engine.estimators.machinery.windows import (
    only_on,
    poisson_warnings,
    thin_days,
    unreported_days,
    window_setting,
)
from engine.filters.daily import daily_counts
from engine.intervals.serial_interval import SerialInterval

_LEVELS = np.array([0.025, 0.975])


@dataclass(frozen=True)
class CoriOptions(Options):
    window: int = window_setting(7)
    prior_mean: float = setting(
        5.0, "Prior mean", "R before any data.", low=0.01, high=100, step=0.5, advanced=True
    )
    prior_sd: float = setting(
        5.0, "Prior sd", "Larger trusts the prior less.", low=0.01, high=100, step=0.5, advanced=True
    )
    prior_from_data: bool = setting(
        False,
        "Centre the prior on the data",
        "As Alvarez et al. do: the prior then moves no mean.",
        advanced=True,
    )


@assumes_counts
def estimate(incidence: Incidence, interval: SerialInterval, options: CoriOptions) -> Estimate:
    daily, interval, window = daily_counts(incidence, options.window + 1), interval.positive(), options.window
    cases = window_sums(daily.local, window)
    if interval.draws is None:
        pressure = infectiousness(window_sums(daily.cases, window), interval.lags)[:, None]
    else:
        pressure = past_cases(window_sums(daily.cases, window), interval.last_day) @ interval.lag_draws.T
    prior_shape = (options.prior_mean / options.prior_sd) ** 2
    shape, rate = prior_shape + cases, options.prior_mean / options.prior_sd**2 + pressure
    # As in EpiEstim, no window holds the first day or ends within the first mean interval.
    days = np.arange(len(cases))
    known = (days >= window) & (days + 1 > interval.mean + 1e-9)
    if options.prior_from_data:
        known &= (cases > 0) & (pressure.min(axis=1) > 1e-9)
        rate = np.maximum(pressure, 1e-9) * (shape / np.maximum(cases, 1e-9))[:, None]
    mean = shape * np.mean(1 / rate, axis=1)
    if interval.draws is None:
        lower, upper = special.gammaincinv(shape, _LEVELS[:, None]) / rate[:, 0]
    else:
        lower, upper = _mixture_quantiles(shape, rate)
    r, lower, upper = only_on(known, mean, lower, upper)
    return Estimate(
        method="cori",
        region=incidence.region,
        quantity=Quantity.INSTANTANEOUS,
        band=Band.CREDIBLE,
        dates=daily.dates,
        r=r,
        lower=lower,
        upper=upper,
        weak=thin_days(daily, interval, window) | (pressure.mean(axis=1) < 1),
        incomplete=unreported_days(incidence, daily),
        corrected=daily.cases if daily.changed else None,
        notes=daily.notes + interval.notes,
        warnings=poisson_warnings(incidence, daily, window),
    )


def _mixture_quantiles(shape: Floats, rates: Floats) -> Floats:
    """Quantiles of G/rate, with G gamma and the rate one of each day's draws.

    Sorted rates meet G's quantiles on a golden-ratio lattice, which is far more exact than as many random
    draws. G's cube root is nearly linear in the normal score, so a few exact quantiles give all the others.
    """
    points = np.arange(610)
    scores, nodes = special.ndtri((points * 377 % 610 + 0.5) / 610), np.linspace(-3.2, 3.2, 9)
    blend = np.array([np.interp(scores, nodes, row) for row in np.eye(len(nodes))])
    roots = np.cbrt(special.gammaincinv(shape[:, None], special.ndtr(nodes))) @ blend
    values = np.sort(
        roots * roots * roots / np.sort(rates, axis=1)[:, points * rates.shape[1] // 610], axis=1
    )
    return values[:, (_LEVELS * 610).astype(int)].T


METHOD = Method(
    name="cori",
    label="EpiEstim (Cori)",
    summary="The standard method: R over a sliding window. Late by half the window, and "
    "overconfident on noisy "
    "reports.",
    options=CoriOptions,
    estimate=estimate,
)
