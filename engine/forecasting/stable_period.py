"""Boomer et al. (2021) §5.1: R as white noise around a mean, and the checks of that."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Bools, Dates, Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.renewal import infectiousness
from engine.filters.daily import daily_counts
from engine.filters.silent_days import spread_silent_days
from engine.intervals.serial_interval import SerialInterval

#: Judgement: the period's usual and least length.
DEFAULT_DAYS, FEWEST_DAYS = 28, 7
#: The 5% critical value for level stationarity (Kwiatkowski et al. 1992, table 1).
KPSS_CRITICAL = 0.463
#: As a share of the mean count. Below it nobody is infectious, and the ratio is undefined.
_LEAST_PRESSURE = 1e-6


@dataclass(frozen=True, eq=False)
class StablePeriod:
    dates: Dates
    #: The daily ratios, without the weekday pattern.
    r: Floats
    #: Each ratio's denominator, Λ. None weighs the days alike.
    pressure: Floats | None = None

    @property
    def mean(self) -> float:
        """ΣI/ΣΛ. A plain mean of ratios is too high wherever counts swing, by weekday or by chance."""
        return float(np.average(self.r, weights=self.pressure))

    @property
    def autocorrelation(self) -> Floats:
        """At lags 0, 1, …."""
        autocovariance = _autocovariance(self.r)
        return autocovariance[: min(22, len(self.r) // 2 + 1)] / max(autocovariance[0], 1e-300)

    @property
    def standard_error(self) -> float:
        weights = 1 if self.pressure is None else self.pressure / self.pressure.mean()
        return float(np.sqrt(_long_run_variance(weights * (self.r - self.mean)) / len(self.r)))

    @property
    def kpss(self) -> float:
        drift = np.cumsum(self.r - self.r.mean())
        return float(np.sum(drift**2) / len(self.r) ** 2 / _long_run_variance(self.r))

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.kpss <= KPSS_CRITICAL:
            return ()
        return (
            f"R was not stable in the chosen period (KPSS {self.kpss:.2f}, above {KPSS_CRITICAL}), so its "
            "mean is a poor guide. Choose a shorter period.",
        )


def stable_period(
    incidence: Incidence, interval: SerialInterval, first: date | None, last: date | None
) -> StablePeriod:
    """R from the `first` day to the `last`, which by default span the last four complete weeks."""
    daily, interval = daily_counts(spread_silent_days(incidence)), interval.positive()
    end = np.datetime64(last) if last else daily.dates[-1]
    if not last and incidence.observation.incomplete_from is not None:
        end = min(end, incidence.observation.incomplete_from - DAY)
    start = np.datetime64(first) if first else end - (DEFAULT_DAYS - 1) * DAY
    kept = (daily.dates >= start) & (daily.dates <= end)
    usual = ~np.isin(daily.dates, incidence.observation.holidays)
    factors = _weekday_factors(daily.cases, kept & usual)
    cases = _bridged(daily.cases / factors, usual)
    pressure = infectiousness(cases, interval.lags)
    kept &= pressure > _LEAST_PRESSURE * np.mean(cases)
    # Until one interval has passed, the ratio lacks most of its infectors.
    kept[: interval.trimmed(0.05).last_day] = False
    if kept.sum() < FEWEST_DAYS:
        raise InputError(
            f"The stable period has {kept.sum()} days with an estimate, and needs {FEWEST_DAYS}. "
            "Choose a longer one within the data.",
            "forecast.stable_from",
        )
    local = np.maximum(cases - daily.imported / factors, 0)
    return StablePeriod(daily.dates[kept], local[kept] / pressure[kept], pressure[kept])


def _weekday_factors(cases: Floats, period: Bools) -> Floats:
    """For each day, its weekday's cases in the `period` over the centred weekly means of the same days."""
    weekday = np.arange(len(cases)) % 7
    centred = pd.Series(cases).rolling(7, center=True).mean().to_numpy()
    used = period & ~np.isnan(centred)
    seen, expected = (np.bincount(weekday[used], each[used], 7) for each in (cases, centred))
    if seen.min() <= 0 or np.bincount(weekday[used], minlength=7).min() < 2:
        return np.ones(len(cases))
    return (seen / expected / np.mean(seen / expected))[weekday]


def _bridged(cases: Floats, usual: Bools) -> Floats:
    """A holiday's dip is no fall of R, so its days are filled in from those around it."""
    days = np.arange(len(cases))
    return np.interp(days, days[usual], cases[usual]) if usual.any() else cases


def _autocovariance(values: Floats) -> Floats:
    centred = values - values.mean()
    return np.correlate(centred, centred, "full")[len(centred) - 1 :] / len(centred)


def _long_run_variance(values: Floats) -> float:
    """Newey and West's, with Schwert's short lag."""
    lags, autocovariance = int(4 * (len(values) / 100) ** 0.25), _autocovariance(values)
    weights = 1 - np.arange(lags + 1) / (lags + 1)
    return max(2 * weights @ autocovariance[: lags + 1] - autocovariance[0], 1e-18)
