"""The case reproduction number of Wallinga and Teunis (2004), over EpiEstim's windows.

A case on day t was infected by one of day j with probability Iⱼ·wₜ₋ⱼ/Λₜ. R is the number of
offspring so assigned to a window, per case in the window.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.core.arrays import window_sums
from engine.core.estimate import Z95, Band, Estimate, Quantity
from engine.core.incidence import Incidence
from engine.core.options import Options
from engine.core.poisson import ENOUGH_CASES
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


@dataclass(frozen=True)
class WallingaTeunisOptions(Options):
    window: int = window_setting(7)


@assumes_counts
def estimate(incidence: Incidence, interval: SerialInterval, options: WallingaTeunisOptions) -> Estimate:
    daily, interval, window = daily_counts(incidence, options.window + 1), interval.positive(), options.window
    days, reach = len(daily.cases), interval.last_day + window - 1
    pressure = infectiousness(daily.cases, interval.lags)
    # Rows are a window's last day. Columns are the days on which its offspring can fall, from its second day.
    kernel = np.zeros((window, reach))
    for age in range(window):
        kernel[age, window - 1 - age :][: interval.last_day] = interval.lags
    infectors = np.column_stack([daily.cases, past_cases(daily.cases, window)[:, :-1]])

    def later(values: np.ndarray) -> np.ndarray:
        return sliding_window_view(np.pad(values, (window - 1, reach))[1:], reach)[:days]

    chance = np.minimum(
        infectors @ kernel * later(np.divide(1, pressure, np.zeros(days), where=pressure > 1e-200)), 1
    )
    # The offspring are a sum of binomials. Their first three cumulants give the quantiles that EpiEstim
    # samples.
    assigned = later(daily.local) * chance
    offspring, variance = assigned.sum(axis=1), (assigned * (1 - chance)).sum(axis=1)
    skew = (
        (assigned * (1 - chance) * (1 - 2 * chance)).sum(axis=1)
        / np.maximum(variance, 1e-12)
        * (Z95**2 - 1)
        / 6
    )
    lower = np.clip(np.round(offspring - Z95 * np.sqrt(variance) + skew), 0, offspring)
    upper = np.maximum(np.round(offspring + Z95 * np.sqrt(variance) + skew), offspring)
    cases = window_sums(daily.cases, window)
    known = (np.arange(days) >= window) & (cases > 0)
    r, lower, upper = only_on(known, *(each / np.maximum(cases, 1e-12) for each in (offspring, lower, upper)))
    pending = interval.trimmed(0.002).last_day + int(unreported_days(incidence, daily).sum())
    # The warnings are about the window that is quoted, which ends before the incomplete days.
    quoted = slice(max(days - pending, window))
    settled = replace(daily, cases=daily.cases[quoted], imported=daily.imported[quoted])
    return Estimate(
        method="wallinga-teunis",
        region=incidence.region,
        quantity=Quantity.CASE,
        band=Band.CONFIDENCE,
        dates=daily.dates,
        r=r,
        lower=lower,
        upper=upper,
        weak=thin_days(daily, interval, window) | (cases < ENOUGH_CASES),
        incomplete=np.arange(days) >= days - pending,
        corrected=daily.cases if daily.changed else None,
        notes=(
            *daily.notes,
            *interval.notes,
            f"Wallinga–Teunis is too low on the last {pending} days, whose cases are still infecting others, "
            "and undefined for windows without a case.",
        ),
        warnings=poisson_warnings(incidence, settled, window),
    )


METHOD = Method(
    name="wallinga-teunis",
    label="Wallinga–Teunis",
    summary="How many people each day's cases went on to infect. For looking back: the last days "
    "are incomplete.",
    options=WallingaTeunisOptions,
    estimate=estimate,
)
