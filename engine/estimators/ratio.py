"""Fraser's (2007) plain estimator, Rₜ = Iₜ/Λₜ, as Boomer et al. (2021) use it in their equation 8."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.arrays import window_sums
from engine.core.estimate import Band, Estimate, Quantity
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.core.renewal import infectiousness
from engine.estimators.machinery.levels import assumes_counts
from engine.estimators.machinery.method import Method
from engine.estimators.machinery.windows import only_on, poisson_warnings, thin_days, unreported_days
from engine.filters.daily import daily_counts
from engine.intervals.serial_interval import SerialInterval

_LEAST_INFECTIOUSNESS = 0.01


@dataclass(frozen=True)
class RatioOptions(Options):
    window: int = setting(
        1,
        "Rolling mean",
        "Averages the ratios of the last days. 1 is off.",
        unit="days",
        low=1,
        high=60,
        slider=True,
    )


@assumes_counts
def estimate(incidence: Incidence, interval: SerialInterval, options: RatioOptions) -> Estimate:
    daily, interval, window = daily_counts(incidence, options.window + 1), interval.positive(), options.window
    pressure = infectiousness(daily.cases, interval.lags)
    defined = pressure >= _LEAST_INFECTIOUSNESS
    weights = defined / np.maximum(pressure, _LEAST_INFECTIOUSNESS) / window
    mean, variance = window_sums(weights * daily.local, window), window_sums(weights**2 * daily.local, window)
    # Fay and Feuer's (1997) interval for a weighted sum of Poisson counts; for one day it is the exact one.
    step = np.lib.stride_tricks.sliding_window_view(np.pad(weights, (window - 1, 0)), window).max(axis=1)

    def gamma_quantile(level: float, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
        scale = np.maximum(variance, 1e-100) / np.maximum(mean, 1e-50)
        return np.where(mean > 0, special.gammaincinv(np.maximum(mean / scale, 1e-9), level) * scale, 0)

    lower, upper = (
        gamma_quantile(0.025, mean, variance),
        gamma_quantile(0.975, mean + step, variance + step**2),
    )
    r, lower, upper = only_on(window_sums(1.0 * defined, window) == window, mean, lower, upper)
    return Estimate(
        method="ratio",
        region=incidence.region,
        quantity=Quantity.INSTANTANEOUS,
        band=Band.CONFIDENCE,
        dates=daily.dates,
        r=r,
        lower=lower,
        upper=upper,
        weak=thin_days(daily, interval, window) | (pressure < 1),
        incomplete=unreported_days(incidence, daily),
        corrected=daily.cases if daily.changed else None,
        notes=(*daily.notes, *interval.notes, "The ratio is undefined on days when nobody is infectious."),
        warnings=poisson_warnings(incidence, daily, window),
    )


METHOD = Method(
    name="ratio",
    label="Plain ratio (Fraser)",
    summary="Each day's cases over the infectiousness of earlier ones. It has no lag, and shows all "
    "reporting noise.",
    options=RatioOptions,
    estimate=estimate,
)
