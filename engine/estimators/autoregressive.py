"""Elliott and Gouriéroux (2020) §6.5: regress cases on their last H days, and add up the coefficients."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.estimate import Band, Estimate, Quantity
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.core.renewal import past_cases
from engine.estimators.machinery.levels import assumes_counts
from engine.estimators.machinery.method import Method
from engine.estimators.machinery.windows import only_on, thin_days, unreported_days
from engine.filters.daily import daily_counts
from engine.intervals.serial_interval import SerialInterval


@dataclass(frozen=True)
class AutoregressiveOptions(Options):
    order: int = setting(
        7, "Order", "How many earlier days explain each day.", unit="days", low=1, high=28, slider=True
    )


@assumes_counts
def estimate(incidence: Incidence, interval: SerialInterval, options: AutoregressiveOptions) -> Estimate:
    """Each day's value is the least-squares fit to all days up to it."""
    order = options.order
    daily = daily_counts(incidence, 2 * order + 2)
    scale = daily.cases.max()
    lagged, cases = past_cases(daily.cases / scale, order), daily.local / scale
    lagged[:order], cases[:order] = 0, 0
    gram = np.cumsum(lagged[:, :, None] * lagged[:, None, :], axis=0)
    cross = np.cumsum(lagged * cases[:, None], axis=0)
    size = np.trace(gram, axis1=1, axis2=2)
    # The trace of ridge picks the shortest solution where the lags are collinear, as under exact growth.
    ridged = gram + (1e-12 * size + 1e-200)[:, None, None] * np.eye(order)
    solved = np.linalg.solve(ridged, np.stack([cross, np.ones_like(cross)], axis=-1))
    r = solved[..., 0].sum(axis=1)
    freedom = np.arange(1, len(cases) + 1) - 2 * order
    residual = np.maximum(np.cumsum(cases**2) - np.sum(solved[..., 0] * cross, axis=1), 0) / np.maximum(
        freedom, 1
    )
    margin = special.stdtrit(np.maximum(freedom, 1), 0.975) * np.sqrt(
        residual * np.abs(solved[..., 1].sum(axis=1))
    )
    weak = thin_days(daily, interval, 2 * order) | (freedom < order) | (r <= 0)
    r, lower, upper = only_on((freedom > 0) & (size > 0), *np.maximum([r, r - margin, r + margin], 0))
    return Estimate(
        method="autoregressive",
        region=incidence.region,
        quantity=Quantity.PERIOD,
        band=Band.CONFIDENCE,
        dates=daily.dates,
        r=r,
        lower=lower,
        upper=upper,
        weak=weak,
        incomplete=unreported_days(incidence, daily),
        notes=(
            *daily.notes,
            f"The autoregression uses all days so far and no serial interval. It starts after {2 * order} "
            "days.",
        ),
        warnings=("The autoregression is biased towards 1, and its band leaves that bias out.",),
    )


METHOD = Method(
    name="autoregressive",
    label="Autoregressive (Elliott)",
    summary="One R for all days so far, with no serial interval. It is biased towards 1, and gives no trend.",
    options=AutoregressiveOptions,
    estimate=estimate,
)
