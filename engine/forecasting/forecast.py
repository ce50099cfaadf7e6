"""From counts to a forecast, under a chosen future of R."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from engine.core.arrays import DAY, Floats
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.forecasting.alvarez_curves import oscillator, towards_target
from engine.forecasting.ceiling import within_ceiling
from engine.forecasting.ensemble import MEMBER_LABELS, main_reason, mixed_paths, renewal_share
from engine.forecasting.outbreak import Outbreak
from engine.forecasting.published import published_forecast
from engine.forecasting.renewal import renewed
from engine.forecasting.reporting import USUAL_HOLIDAY_SHARES, reported
from engine.forecasting.result import Forecast, week_totals
from engine.forecasting.stable_period import stable_period
from engine.forecasting.weekly.paths import DatedOutlook
from engine.forecasting.weekly.regression import MODEL_TERMS
from engine.intervals.serial_interval import SerialInterval
from engine.projection.latest_fit import LatestFit

MODELS = {
    "automatic": "Automatic",
    **MEMBER_LABELS,
    "unchanged": "If R stays as it is",
    "oscillator": "Damped oscillator",
    "target": "Target R",
    "constant": "Constant R",
    "published-oscillator": "Oscillator, as published",
    "published-target": "Target R, as published",
}
#: The address's parameter.
POPULATION = "scenario.population"
_YOUNG_WARNING = (
    "This wave has not turned yet, and its own counts cannot say when it will. Control measures or a "
    "change of behaviour would bring it lower than the forecast."
)


@dataclass(frozen=True)
class ForecastOptions(Options):
    model: str = setting("automatic", "Model", "What R does from here on.", choices=MODELS)
    days: int = setting(28, "Horizon", "How far ahead to look.", unit="days", low=1, high=56, slider=True)
    target: float = setting(
        1.0, "Target R", "The value that R moves to.", low=0.05, high=5, step=0.05, slider=True
    )
    target_days: int = setting(
        21, "Reached in", "R then stays there.", unit="days", low=1, high=56, slider=True
    )
    stable_from: date | None = setting(None, "Stable period from", "By default, the last four weeks.")
    stable_until: date | None = setting(None, "Stable period until", "By default, the last day.")
    seed: int = setting(
        0, "Random seed", "The same seed gives the same numbers.", low=0, high=10**9, advanced=True
    )
    population: int | None = setting(
        None, "Population", "No forecast passes it. Empty: as the data give it.", low=10, high=10**10
    )

    @classmethod
    def from_text(cls, values: Mapping[str, str], prefix: str = "") -> Self:
        """The population that was entered for scenarios holds for forecasts too."""
        options = super().from_text(values, prefix)
        shared = super().from_text({POPULATION: values.get(POPULATION, "")}, "scenario.")
        return replace(options, population=options.population or shared.population)

    def for_regions(self, count: int) -> Self:
        """A population that was entered is one region's."""
        return self if count == 1 else replace(self, population=None)

    @property
    def label(self) -> str:
        return MODELS[self.model].replace("Target R", f"Target R {self.target:g} in {self.target_days} days")

    @property
    def is_published(self) -> bool:
        return self.model.startswith("published")

    @property
    def regression_terms(self) -> tuple[str, ...] | None:
        """Those of the weekly regression, or None where it takes no part."""
        return MODEL_TERMS.get("learnt" if self.model == "automatic" else self.model)


def forecast_from(
    fit: LatestFit,
    options: ForecastOptions,
    dated: DatedOutlook | None = None,
    holiday_shares: tuple[float, ...] = USUAL_HOLIDAY_SHARES,
) -> Forecast:
    """Any model but the published ones, from the `fit` and the weekly regression's `dated` outlook.

    Without that, `automatic` is the renewal model. A coming holiday reports one of the `holiday_shares`.
    """
    rng = np.random.default_rng([options.seed, 1])
    notes, warnings, weights, reason = list(fit.estimate.notes), list(fit.warnings), {}, ""
    population = _population(fit, options)
    if options.model == "automatic" or options.model in MEMBER_LABELS:
        weights = _weights(fit, dated, options.model)
        share = weights.get("renewal", 0)
        r, reports = mixed_paths(fit, dated, share, options.days, holiday_shares, rng, population)
        if options.model == "automatic":
            reason = main_reason(fit, dated, share, r)
        if "renewal" in weights and Outbreak.of(fit).is_unchecked:
            warnings.append(_YOUNG_WARNING)
    else:
        r_rng, case_rng, report_rng = rng.spawn(3)
        r, doubts = _assumed_r(fit, options, r_rng)
        reports = reported(fit, renewed(fit, r, case_rng)[1], True, holiday_shares, report_rng)
        notes.append("The band leaves out the chance that R takes another course.")
        warnings += [*doubts, *_depletion_warning(fit.incidence, population, reports)]
    if fit.start.imported:
        notes.append(f"Imported cases go on at {fit.start.imported:.1f} a day.")
    return Forecast.of_paths(
        options.label,
        fit.incidence,
        r,
        within_ceiling(reports, fit.incidence, population),
        notes=tuple(notes),
        warnings=tuple(warnings),
        weights=weights,
        reason=reason,
    )


def clearly_growing(fit: LatestFit) -> bool:
    """Whether the 95% band of the latest R that can be quoted is above 1."""
    return bool(fit.estimate.latest_values[1] > 1)


def forecast_as_published(
    estimate: Estimate, interval: SerialInterval, options: ForecastOptions, after: np.datetime64 | None = None
) -> Forecast:
    """`estimate` must be the variational one. The forecast starts the day `after`, or else after it."""
    skipped = 0 if after is None else int((after - estimate.dates[-1]) // DAY)
    if skipped > 56:
        raise InputError("The last report is over eight weeks old. Choose an earlier end date.", "until")
    past = estimate.r[estimate.known]
    r = _alvarez_future(past[-1:], np.diff(past[-2:]), past, options, options.days + skipped)[0]
    result = published_forecast(options.label, estimate, interval, r)
    daily = result.daily[:, skipped:]
    return replace(
        result, dates=result.dates[skipped:], r=result.r[:, skipped:], daily=daily, weekly=week_totals(daily)
    )


def _weights(fit: LatestFit, dated: DatedOutlook | None, model: str) -> dict[str, float]:
    if model == "automatic":
        share = renewal_share(fit, dated)
        return {"renewal": share, "learnt": 1 - share} if dated else {"renewal": share}
    if model != "renewal" and (lack := _what_it_lacks(model, dated)):
        raise InputError(f"“{MODELS[model]}” needs {lack}. Choose another model.", "forecast.model")
    return {model: 1.0}


def _what_it_lacks(model: str, dated: DatedOutlook | None) -> str | None:
    if dated is None:
        return "two weeks of recent reports, at most ten days apart and not adjusted for tests"
    if model == "seasonal" and not dated.outlook.has_seasons:
        return "more than a year of data"
    if model == "regional" and not dated.outlook.has_other_regions:
        return "other regions with data for the same weeks"
    return None


def _population(fit: LatestFit, options: ForecastOptions) -> float | None:
    """A population under the last week's cases is a mistake, which in a file is passed over."""
    incidence = fit.incidence
    population = options.population or incidence.population
    cases = 0 if incidence.is_level else np.nansum(incidence.per_day()[-7:])
    if options.population and options.population <= cases:
        raise InputError(
            f"The population, {options.population:,}, is not above the last week's {cases:,.0f} cases. "
            "Raise it.",
            POPULATION,
        )
    return population if population and population > cases else None


def _depletion_warning(incidence: Incidence, population: float | None, paths: Floats) -> tuple[str, ...]:
    plausible = 0.1 * population if population else max(1000 * float(np.nansum(incidence.cases)), 1e6)
    if incidence.is_level or np.median(paths.sum(axis=1)) < plausible:
        return ()
    return ("At these numbers susceptibles would run short, so R could not keep to this course.",)


def _alvarez_future(r: Floats, slope: Floats, past: Floats, options: ForecastOptions, days: int) -> Floats:
    if options.model.endswith("oscillator"):
        return oscillator(r, slope, past, days)
    return towards_target(r, slope, options.target, options.target_days, days)


def _assumed_r(
    fit: LatestFit, options: ForecastOptions, rng: np.random.Generator
) -> tuple[Floats, tuple[str, ...]]:
    """A future that the user chose, and the reasons to doubt it."""
    r, days = fit.start.r, options.days
    if options.model == "unchanged":
        return np.repeat(r[:, None], days, axis=1), ()
    if options.model == "constant":
        period = stable_period(fit.incidence, fit.interval, options.stable_from, options.stable_until)
        means = np.maximum(rng.normal(period.mean, period.standard_error, (len(r), 1)), 0)
        return np.repeat(means, days, axis=1), period.warnings
    return _alvarez_future(r, r * fit.slope, fit.estimate.r[fit.estimate.known], options, days), ()
