"""The filters that a user can choose, in the order in which they are applied."""

from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import DAY, Floats, Ints, weekday_of
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.filters.daily import daily_counts
from engine.filters.silent_days import silent_reports, spread_silent_days
from engine.filters.smoothing import gaussian_filter, median_filter, moving_average, weeks_continued
from engine.filters.weekly import WeeklyCorrection, weekly_correction

_ABSORBING_DAYS = 28
#: Weekday factors that leave less than this share of the day-to-day error show a real pattern.
_CLEAR_PATTERN = 0.8
_SMOOTHING_WARNING = (
    "Smoothing hides the noise from which the band is measured, so the band is too narrow, "
    "and the last days lean on an extrapolation."
)


@dataclass(frozen=True)
class Filters(Options):
    drop_last: int = setting(
        0,
        "Drop the last days",
        "Recent counts are often incomplete.",
        unit="days",
        low=0,
        high=28,
        slider=True,
    )
    spread: bool = setting(False, "Spread silent days", "Share a report with the zero days before it.")
    negatives: str = setting(
        "keep",
        "Negative corrections",
        "What to do with a count below zero.",
        choices={
            "keep": "Leave to the method",
            "zero": "Set to zero",
            "missing": "Treat as unknown",
            "absorb": "Take from earlier days",
        },
    )
    weekdays: bool = setting(False, "Remove the weekday pattern", "Scale each weekday by its factor.")
    median: int = setting(
        0, "Median radius", "Removes spikes. 0 is off.", unit="days", low=0, high=14, slider=True
    )
    gaussian: float = setting(
        0.0, "Gaussian sd", "Smooths gently. 0 is off.", unit="days", low=0, high=10, step=0.5, slider=True
    )
    average: int = setting(
        0,
        "Moving-average radius",
        "3 gives a centred week. 0 is off.",
        unit="days",
        low=0,
        high=14,
        slider=True,
    )

    @property
    def smooths(self) -> bool:
        return bool(self.median or self.gaussian or self.average)

    @property
    def removes_noise(self) -> bool:
        return self.smooths or self.weekdays or self.spread

    @property
    def warnings(self) -> tuple[str, ...]:
        """What every result from counts so filtered must carry."""
        return (_SMOOTHING_WARNING,) if self.smooths else ()


def apply_filters(incidence: Incidence, filters: Filters) -> Incidence:
    """The reports of `incidence` after each of the chosen `filters`. Its notes say what was done."""
    return denoised(repaired(incidence, filters), filters)


def repaired(incidence: Incidence, filters: Filters) -> Incidence:
    """The filters that say which counts hold. They serve every method."""
    incidence = _without_opening_backlog(incidence)
    if filters.drop_last:
        if incidence.last_day - filters.drop_last * DAY < incidence.ends[0]:
            raise InputError(
                f"Dropping {filters.drop_last} days leaves no report. Drop fewer.", "filter.drop_last"
            )
        incidence = incidence.until(incidence.last_day - filters.drop_last * DAY)
        incidence = incidence.noting(f"The last {filters.drop_last} days were dropped as incomplete.")
    return _settle_negatives(incidence, filters.negatives)


def denoised(incidence: Incidence, filters: Filters) -> Incidence:
    """The filters that remove reporting noise, for the methods that do not model it."""
    silent_days = incidence.ends[silent_reports(incidence)] if filters.median else incidence.ends[:0]
    if filters.spread:
        incidence = spread_silent_days(incidence)
    if filters.weekdays:
        incidence = _without_weekdays(incidence)
    return _smoothed(incidence, filters, silent_days) if filters.smooths else incidence


def weekday_pattern(incidence: Incidence) -> WeeklyCorrection | None:
    """The slides' factors, with the centred weekly mean as the fit so that no interval is needed."""
    if not incidence.is_daily:
        return None
    daily = daily_counts(incidence)
    return weekly_correction(daily.cases, weekday_of(daily.dates), lambda cases: moving_average(cases, 3))


def _without_opening_backlog(incidence: Incidence) -> Incidence:
    rates = np.nan_to_num(incidence.cases / incidence.periods)
    if not incidence.opens_with_total or len(rates) < 3 or rates[0] <= 3 * rates[1:8].max() + 10:
        return incidence
    return replace(incidence, cases=np.append(np.nan, incidence.cases[1:]), opens_with_total=False).noting(
        f"The first running total, {incidence.cases[0]:,.0f}, holds cases of unknown dates and was left out."
    )


def _settle_negatives(incidence: Incidence, rule: str) -> Incidence:
    negative = np.flatnonzero(incidence.cases < 0)
    if rule == "keep" or not negative.size:
        return incidence
    cases = incidence.cases.copy()
    if rule == "absorb":
        _take_from_earlier_days(cases, incidence.periods)
    cases[negative] = 0 if rule == "zero" else np.nan
    done = {
        "zero": "set to zero",
        "missing": "treated as unknown",
        "absorb": "taken from the days before them",
    }
    return replace(incidence, cases=cases).noting(
        f"Negative corrections ({negative.size:,}) were {done[rule]}."
    )


def _take_from_earlier_days(cases: Floats, periods: Ints) -> None:
    for report in np.flatnonzero(cases < 0):
        # Reach back four weeks, or until there are twice as many cases as were withdrawn.
        earlier = np.nancumsum(cases[:report][::-1])
        reach = max(_ABSORBING_DAYS // periods[report], np.searchsorted(earlier, -2 * cases[report]) + 1)
        taken_from = cases[max(report - reach, 0) : report]
        taken_from *= max(1 + cases[report] / max(np.nansum(taken_from), 1e-9), 0)
        cases[report] = np.nan


def _without_weekdays(incidence: Incidence) -> Incidence:
    pattern = weekday_pattern(incidence)
    if pattern is None:
        return incidence.noting(
            "The weekday pattern was not removed: that needs three weeks of daily counts with cases on every "
            "weekday. If some weekdays are silent, spread them first."
        )
    scaled = incidence.cases * pattern.factors[weekday_of(incidence.ends)]
    return _with_cases(incidence, scaled).noting("The weekday pattern of the last eight weeks was removed.")


def _smoothed(incidence: Incidence, filters: Filters, silent_days: np.ndarray) -> Incidence:
    daily = daily_counts(incidence)
    cases, applied = daily.cases, []
    if filters.median:
        cases = median_filter(cases, filters.median, np.isin(daily.dates, silent_days))
        applied.append(f"a median of radius {filters.median}")
    pattern = weekday_pattern(incidence)
    if pattern is not None and pattern.efficiency < _CLEAR_PATTERN:
        # The paper's edge rule follows the last slope, and so would carry a weekend's dip on.
        cases = weeks_continued(cases)
    if filters.gaussian:
        cases = gaussian_filter(cases, max(filters.gaussian, 0.01))
        applied.append(f"a Gaussian of sd {filters.gaussian:g}")
    if filters.average:
        cases = moving_average(cases, filters.average)
        applied.append(f"a moving average of radius {filters.average}")
    # Back to the original reports, so that weeks stay weeks and unknown days stay unknown.
    total = np.append(0, np.cumsum(cases[: len(daily.cases)]))
    stop = np.clip((incidence.ends - daily.dates[0]) // DAY + 1, 0, len(daily.cases))
    reports = np.maximum(total[stop] - total[np.maximum(stop - incidence.periods, 0)], 0)
    smoothed = _with_cases(incidence, np.where(np.isnan(incidence.cases), np.nan, reports))
    return smoothed.noting(f"The counts were smoothed with {' and '.join(applied)}.")


def _with_cases(incidence: Incidence, cases: Floats) -> Incidence:
    imported = None if incidence.imported is None else np.fmin(incidence.imported, cases)
    return replace(incidence, cases=cases, imported=imported)
