"""The variational estimator of Alvarez, Colom and Morel (2020), as ipol.im/ern runs it."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, weekday_of, window_sums
from engine.core.estimate import Band, Estimate, Quantity
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.core.renewal import r_from_growth
from engine.estimators.machinery.levels import assumes_counts
from engine.estimators.machinery.method import Method
from engine.estimators.machinery.windows import starts_mid_epidemic, thin_days
from engine.estimators.variational.energy import Energy, Start
from engine.filters.daily import daily_counts
from engine.filters.silent_days import spread_silent_days
from engine.filters.weekly import weekly_correction
from engine.intervals.serial_interval import SerialInterval
from engine.results.verdict import SAMPLING_ERROR

FEWEST_DAYS, _COMPARED_DAYS = 10, 120
#: The noise is measured on this many of the last days, or of the last longer reports.
_NOISE_DAYS, _NOISE_REPORTS = 28, 12
#: R tells the growth rate only while it rises with it at least this share as steeply as it does at R = 1.
_LEAST_STEEPNESS = 0.6


@dataclass(frozen=True)
class VariationalOptions(Options):
    regularisation: float = setting(
        0.7, "Regularisation, 10ⁿ", "Higher gives a smoother R.", low=-3, high=2, step=0.1, slider=True
    )
    last_weight: float = setting(
        0.7,
        "Last-value weight, 10ᵐ",
        "Higher holds the last R to the mean of three days' estimates.",
        low=-5,
        high=5,
        step=0.1,
        slider=True,
    )
    weekly: bool = setting(
        True, "Remove weekly noise", "Fits a factor to each weekday of the last eight weeks."
    )
    initial_r: float | None = setting(
        None,
        "Starting R",
        "By default it follows from the early growth.",
        low=0.01,
        high=50,
        step=0.1,
        advanced=True,
    )


@assumes_counts
def estimate(incidence: Incidence, interval: SerialInterval, options: VariationalOptions) -> Estimate:
    daily = daily_counts(spread_silent_days(incidence), FEWEST_DAYS)
    first, start, note = _find_start(daily.cases, interval, options.initial_r)
    cases, notes = daily.cases, [note]
    short = interval.trimmed(1e-6)

    def energy(counts: Floats, days_left_out: int = 0) -> Energy:
        kept = slice(first, len(counts) - days_left_out)
        imported = np.minimum(daily.imported, counts)[kept]
        return Energy(counts[kept], imported, short, start, 10**options.regularisation)

    def fit(counts: Floats) -> Floats:
        whole = energy(counts)
        return whole.fitted(whole.minimum()) + daily.imported[first:]

    weekdays = weekday_of(daily.dates)
    weekly = weekly_correction(cases, weekdays, fit) if options.weekly and incidence.is_daily else None
    if weekly:
        cases = cases * weekly.factors[weekdays]
    elif options.weekly and incidence.is_daily:
        notes.append(
            "Weekly noise was not removed: that needs three weeks with enough cases on every weekday."
        )
    whole = energy(cases)
    recent = np.array(
        [_extended(each.minimum(), whole.days) for each in (whole, energy(cases, 1), energy(cases, 2))]
    )
    r = whole.minimum(max(recent[:, -1].mean(), 0), 10**options.last_weight)
    sigma = np.sqrt(np.mean((r - recent) ** 2, axis=0))

    def padded(values: Floats) -> Floats:
        return np.pad(values, (first, 0), constant_values=np.nan)

    fitted = whole.fitted(r)
    facts = {"Initial growth rate": start.growth, "Starting R": start.r}
    if not incidence.is_level:
        reports = cases[-_NOISE_DAYS:] if incidence.is_daily else incidence.cases[-_NOISE_REPORTS:]
        # A day's noise is at least that under R = 1, which is what a verdict has to rule out.
        expected = np.maximum(fitted, whole.fitted(np.ones(whole.days)))
        facts[SAMPLING_ERROR] = whole.last_error(_dispersion(reports) * expected)
    return Estimate(
        method="variational",
        region=incidence.region,
        quantity=Quantity.CASE,
        band=Band.VARIABILITY,
        dates=daily.dates,
        r=padded(r),
        lower=padded(np.maximum(r - 2 * sigma, 0)),
        upper=padded(r + 2 * sigma),
        weak=thin_days(daily, interval, 7) | (padded(r) == 0),
        growth_rate=padded(_growth_rates(r, cases[first:], short)),
        fitted=padded(fitted) + daily.imported,
        corrected=cases,
        imported=daily.imported,
        variability=padded(sigma),
        weekday_factors=tuple(weekly.factors) if weekly else None,
        facts=({"RMSE reduction factor": weekly.efficiency} if weekly else {}) | facts,
        notes=(*daily.notes, *interval.notes, *notes),
        warnings=()
        if incidence.is_daily
        else ("Daily counts were reconstructed, so R looks steadier than it is known to be.",),
    )


def _dispersion(reports: Floats) -> float:
    """How many times a Poisson count's variance they have, from second differences of their logarithms."""
    counts = np.maximum(reports[~np.isnan(reports)], 0) + 0.5
    if len(counts) < 3:
        return 1.0
    poisson_variance = np.convolve(1 / counts, [1, 4, 1], "valid")
    return max(float(np.mean(np.diff(np.log(counts), 2) ** 2 / poisson_variance)), 1.0)


def _growth_rates(r: Floats, cases: Floats, interval: SerialInterval) -> Floats:
    """Equation 10 inverted, on the interval with its negative days.

    Those make R level off, and then fall, as growth gets faster. There R no longer tells the rate,
    so it is that of the last week's cases on the week before, or NaN if they went the other way.
    """
    reach = min(1.0, 600 / np.abs(interval.days).max(initial=1))  # keeps exp(−growth·s) finite
    rates = np.linspace(-1, 1, 601) ** 3 * reach
    log_r = np.log(r_from_growth(rates, interval.weights, interval.first_day))
    telling = np.gradient(log_r, rates) > _LEAST_STEEPNESS * abs(interval.mean)
    log_weeks = np.log(window_sums(cases, 7) + 0.5)
    log_weeks[:6] = np.nan
    last_week = (log_weeks - np.pad(log_weeks, (7, 0), constant_values=np.nan)[:-7]) / 7
    observed = np.where(last_week * (r - 1) > 0, last_week, np.nan)
    if not telling.any():
        return observed
    growth = np.interp(np.log(np.maximum(r, 1e-300)), log_r[telling], rates[telling], right=np.nan)
    return np.where(np.isnan(growth), observed, growth)


def _extended(r: Floats, days: int) -> Floats:
    return np.append(r, r[-1] + (r[-1] - r[-2]) * np.arange(1, days - len(r) + 1))


def _find_start(cases: Floats, interval: SerialInterval, given_r: float | None) -> tuple[int, Start, str]:
    """Steps 2 and 3 of the paper: t₀, the growth a of equation 8, and R̄₀ of equation 10."""
    total = np.cumsum(cases)
    rising = total[1:] > 1.1 * total[:-1]
    onsets = np.flatnonzero((total[3:] > 10) & rising[2:] & rising[1:-1]) + 3
    onsets = onsets[onsets <= len(cases) - FEWEST_DAYS]
    if onsets.size and not starts_mid_epidemic(cases):
        first = int(onsets[0])
        growth = float(np.median(np.diff(np.log(total[first : first + 16]))))
        level = total[first] * -np.expm1(-growth)
        note = f"The variational estimate starts on day {first + 1} of the data, when sustained growth began."
    else:
        # Any running total grows fast at first, so the rule would find an onset that is not there.
        first = min(int(np.argmax(cases > 0)), len(cases) - FEWEST_DAYS)
        half = min(7, (len(cases) - first) // 2)
        early, late = cases[first:][:half].sum() + 0.5, cases[first + half :][:half].sum() + 0.5
        growth = float(np.log(late / early) / half)
        level = early / np.exp(growth * np.arange(half)).sum() if starts_mid_epidemic(cases) else 0.0
        note = "The data show no onset of growth, so the starting R comes from their first two weeks."
    r = given_r or float(r_from_growth(growth, interval.weights, interval.first_day))
    return first, Start(level, growth, min(r, 50)), note


def best_shift(leading: Estimate, lagging: Estimate, longest: float = 12) -> tuple[float, float] | None:
    """The days by which to move `lagging` back so that it best matches `leading`, and the RMSE there.

    No shift is over `longest` days.
    """
    reliable = lagging.known & ~lagging.weak
    days = leading.dates.astype(float)
    # The first weeks of both curves reflect how each starts up, not a delay, and would swamp the rest.
    compared = (
        leading.known & ~leading.weak & (days >= days[np.argmax(leading.known)] + min(21, len(days) // 4))
    )
    compared &= days > days[-1] - _COMPARED_DAYS
    other = np.where(reliable, lagging.r, np.nan)
    shifts = np.arange(0, longest + 0.05, 0.1)
    gaps = (
        np.array([np.interp(days + s, lagging.dates.astype(float), other, np.nan, np.nan) for s in shifts])
        - leading.r
    )
    compared &= ~np.isnan(gaps).any(axis=0)
    if compared.sum() < 7:
        return None
    errors = np.sqrt(np.mean(gaps[:, compared] ** 2, axis=1))
    return float(shifts[np.argmin(errors)]), float(errors.min())


METHOD = Method(
    name="variational",
    label="Variational (Alvarez)",
    summary="A smooth case R up to the last day, as on ipol.im/ern. Its band shows variability, not "
    "confidence.",
    options=VariationalOptions,
    estimate=estimate,
)
