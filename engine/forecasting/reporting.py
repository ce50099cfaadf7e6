"""From expected counts to what the file will show. Every model ends here."""

import numpy as np

from engine.core.arrays import DAY, Floats, day_range
from engine.core.incidence import Incidence
from engine.core.renewal import MAX_DAILY_CASES, poisson_cases
from engine.forecasting.branching import Chains
from engine.projection.latest_fit import LatestFit

#: Judgement: what a holiday may report of an ordinary day's count. The series' past holidays join these,
#: up to a bound.
USUAL_HOLIDAY_SHARES, _LARGEST_REBOUND = (0.4, 0.6, 0.8, 1.0, 1.2), 2.0
#: A numerical floor.
_LEAST_DISPERSION = 1e-6


def reported(
    fit: LatestFit, counts: Floats, drawn: bool, holiday_shares: tuple[float, ...], rng: np.random.Generator
) -> Floats:
    """With weekdays, holidays and noise. Counts that were `drawn` have their Poisson noise already."""
    (paths, days), incidence = counts.shape, fit.incidence
    holiday_rng, noise_rng, count_rng = rng.spawn(3)
    expected = counts * np.resize(fit.weekday_factors, days)
    holidays = np.isin(day_range(incidence.last_day + DAY, days), incidence.observation.holidays)
    if holidays.any() and not incidence.is_level:
        expected[:, holidays] *= holiday_rng.choice(holiday_shares, (paths, 1))
    dispersion = max(fit.dispersion, _LEAST_DISPERSION)
    # Draws go day by day, so that a longer horizon starts the same.
    if incidence.is_level:
        sample = np.arange(days) // report_spacing(incidence)
        noise = noise_rng.normal(0, np.sqrt(np.log1p(dispersion)), (sample[-1] + 1, paths))
        return expected * np.exp(noise[sample].T)
    expected *= noise_rng.gamma(1 / dispersion, dispersion, (days, paths)).T
    # A delay smooths that noise away again.
    if drawn and (len(fit.start.delay) == 1 or Chains.of(fit)):
        return np.floor(np.minimum(expected, MAX_DAILY_CASES) + count_rng.random((days, paths)).T)
    return poisson_cases(count_rng, np.ascontiguousarray(expected.T)).T


def report_spacing(incidence: Incidence) -> int:
    """The usual number of days between the latest reports."""
    ends = incidence.ends[~np.isnan(incidence.cases)][-15:]
    return int(np.median(np.diff(ends) // DAY)) if len(ends) > 1 else int(incidence.periods[-1])


def holiday_shares(raw: Incidence, counts: Incidence) -> tuple[float, ...]:
    """Each past holiday's report over those of the same weekday around it, with the usual shares."""
    daily = np.pad(raw.per_day(), 14, constant_values=np.nan)
    holiday = np.pad(np.isin(raw.dates, counts.observation.holidays), 14)
    ordinary = np.where(holiday, np.nan, daily)
    shares = []
    for day in np.flatnonzero(holiday & (daily >= 0)):
        around = ordinary[day + np.array([-14, -7, 7, 14])]
        if (around > 0).any():
            shares.append(min(float(daily[day] / around[around > 0].mean()), _LARGEST_REBOUND))
    return (*USUAL_HOLIDAY_SHARES, *shares)
