"""A study's forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from engine.core.arrays import DAY, Floats, as_date
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.lazy import cached_property
from engine.core.options import Options, setting
from engine.core.signals import CASES, SIGNALS
from engine.forecasting.forecast import ForecastOptions, forecast_as_published, forecast_from
from engine.forecasting.reporting import holiday_shares, report_spacing
from engine.forecasting.result import Forecast
from engine.forecasting.weekly.paths import DatedOutlook
from engine.forecasting.weekly.regression import Outlook, outlooks
from engine.forecasting.weekly.series import Weeks, last_known_day
from engine.forecasting.weekly.terms import Predictors
from engine.projection.latest_fit import PATHS, LatestFit
from engine.scenarios.secondary.learning import FOLLOWERS
from engine.study.outcomes import occupancy, outcome_paths
from engine.study.study import Study

#: Growth is shared among at most this many regions, the busiest. Fewer where each needs a nowcast first.
_MOST_SHARING, _MOST_NOWCAST = 60, 20
#: A region shares its growth if it reported within this many days of the forecast's start.
_CURRENT_DAYS = 14
#: Past these, the weekly regression has no weeks to go by: days between reports, and since the last.
_WIDEST_SPACING, _LONGEST_GAP = 10, 42
_FEWEST_DAYS = 14


@dataclass(frozen=True)
class SampleOptions(Options):
    samples: int = setting(100, "Paths to download", "For the CSV of whole paths.", low=1, high=PATHS)


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Forecasts a study's regions, and does the work that they share once."""

    study: Study
    #: By the last day of data, the last known day and the terms.
    _outlooks: dict[tuple[object, ...], dict[str, Outlook]] = field(default_factory=dict)
    _sharing: dict[np.datetime64, dict[str, Incidence]] = field(default_factory=dict)
    #: The latest fit alone, for the models that are tried on one region in turn.
    _fit: dict[tuple[str, int], LatestFit] = field(default_factory=dict)
    #: For suspect data taken as real: the forecaster of the usual reading, which has the other regions.
    _usual: "Forecaster | None" = None
    #: That other reading, of the latest region alone.
    _real: dict[str, "Forecaster | None"] = field(default_factory=dict)

    def forecast(self, options: ForecastOptions, region: str | None = None, paths: int = PATHS) -> Forecast:
        """Where the newest data are suspect, the two readings of them are mixed by their odds."""
        raw = self.study.raw(region)
        if not SIGNALS[raw.signal].follows_infections:
            raise InputError("The number of tests does not follow infections. Forecast another signal.", "of")
        result = self._of_one_reading(options, raw, paths)
        # Beds that follow the cases are screened by the model that links them.
        has_one_reading = options.is_published or (result.follows_cases and result.week_rule == "last")
        if has_one_reading or (real := self._if_real(raw.region)) is None:
            return result
        suspect = self.study.counts(raw.region).observation.suspect
        assert suspect is not None
        other = real._of_one_reading(options, real.study.raw(raw.region), paths)
        percent = int(np.clip(round(100 * suspect.chance_real), 1, 99))
        mixing = f"The forecast gives the suspect data a chance of {percent}% of being real."
        mixed = result.mixed_with(other, percent / 100)
        if result.follows_cases:
            # Its other warnings are those of the cases.
            mixed = replace(mixed, warnings=(*mixed.warnings, suspect.warning))
        return replace(mixed, reason=f"{mixing} {_if_left_out(result.reason)}".strip())

    def _if_real(self, region: str) -> "Forecaster | None":
        if region not in self._real:
            study = self.study.if_real(region)
            self._real.clear()
            self._real[region] = Forecaster(study, _usual=self) if study else None
        return self._real[region]

    def _of_one_reading(self, options: ForecastOptions, raw: Incidence, paths: int) -> Forecast:
        study, region = self.study, raw.region
        if followed := self._following_cases(options, raw):
            return followed
        if options.is_published:
            estimate = study.scoped(since=None).estimate("variational", region)
            published = forecast_as_published(estimate, study.interval, options, raw.last_day)
            return replace(published, signal=raw.signal)
        fit = self.fit(raw.region, options.seed).with_first(paths)
        dated = self._outlook(raw, options.regression_terms) if options.regression_terms else None
        return study.work.remember(forecast_from, fit, options, dated, holiday_shares(raw, fit.incidence))

    def fit(self, region: str, seed: int) -> LatestFit:
        if (region, seed) not in self._fit:
            self._fit.clear()
            self._fit[region, seed] = self.study.latest_fit(region, seed)
        return self._fit[region, seed]

    def source_of(self, result: Forecast) -> "Forecaster":
        """The forecaster of the series whose R the `result` holds."""
        return self._of_cases if result.follows_cases and self._of_cases else self

    @cached_property
    def _of_cases(self) -> "Forecaster | None":
        dataset = self.study.dataset
        if dataset.signal in FOLLOWERS and CASES in dataset.signals:
            return Forecaster(self.study.scoped(of=CASES))
        return None

    def _following_cases(self, options: ForecastOptions, raw: Incidence) -> Forecast | None:
        """Admissions, beds or deaths from the forecast of cases, where the file has enough of both."""
        if self._of_cases is None:
            return None
        study = self._of_cases.study
        try:
            last = study.raw(raw.region).last_day
            # The cases are forecast for the days by which they lag, too.
            lag = max(int((raw.last_day - last) // DAY), 0)
            cases = self._of_cases.forecast(replace(options, days=options.days + lag), raw.region)
        except InputError as error:
            if (error.setting or "").startswith("forecast."):
                raise
            return None
        found = outcome_paths(study, raw.signal, _paths_of(cases), options.seed, raw.region)
        if found is None or last - raw.last_day > _CURRENT_DAYS * DAY:
            return None
        paths, notes = found
        doubt = occupancy(study, raw.signal, raw.region)[1] if SIGNALS[raw.signal].kind == "stock" else None
        return Forecast.of_paths(
            cases.label,
            raw.unknown_until(last),
            (cases.r[:1] if cases.r_paths is None else cases.r_paths)[:, lag:],
            paths[:, lag:],
            notes=(*cases.notes, *notes),
            warnings=(*cases.warnings, doubt.describe(raw.dated)) if doubt else cases.warnings,
            weights=cases.weights,
            reason=f"{SIGNALS[raw.signal].label} follow the forecast of cases. {cases.reason}".strip(),
            follows_cases=True,
        )

    def _outlook(self, raw: Incidence, terms: tuple[str, ...]) -> DatedOutlook | None:
        counts = self.study.counts(raw.region)
        origin = last_known_day(counts)
        if (
            # Only the renewal model can allow for the number of tests.
            counts.observation.tests is not None
            or report_spacing(counts) > _WIDEST_SPACING
            or raw.last_day - origin > _LONGEST_GAP * DAY
            or origin - counts.first_day + DAY < _FEWEST_DAYS * DAY
        ):
            return None
        sharing, key = (self._usual or self)._regions_sharing(raw.last_day), (raw.last_day, origin, terms)
        if self._usual or raw.region not in sharing:
            others = [each for name, each in sharing.items() if name != raw.region]
            return DatedOutlook(self._computed([*others, counts], origin, terms)[-1], origin)
        if key not in self._outlooks:
            self._outlooks[key] = dict(
                zip(sharing, self._computed(list(sharing.values()), origin, terms), strict=True)
            )
        return DatedOutlook(self._outlooks[key][raw.region], origin)

    def _computed(
        self, series: Sequence[Incidence], origin: np.datetime64, terms: tuple[str, ...]
    ) -> list[Outlook]:
        return self.study.work.remember(_weekly_outlooks, Weeks.of(series, origin), terms)

    def _regions_sharing(self, last: np.datetime64) -> dict[str, Incidence]:
        """Each is cut at `last` before it is ranked or prepared, so that its later days reach nothing."""
        if last not in self._sharing:
            then, sizes, most = self.study.scoped(since=None, until=as_date(last)), {}, _MOST_SHARING
            for name, whole in then.dataset.regions.items():
                if whole.triangle is not None:
                    most = _MOST_NOWCAST
                if whole.first_day < last and (size := _recent_size(then, name, last)) > 0:
                    sizes[name] = size
            names = sorted(sizes, key=lambda name: -sizes[name])[:most]
            self._sharing[last] = {}
            for name in names:
                # One that needs no cut is prepared once, for this and for its own forecast.
                uncut = self.study.raw(name).last_day <= last
                self._sharing[last] |= (self.study if uncut else then).every_region([name])[0]
        return self._sharing[last]


def forecast(study: Study, options: ForecastOptions, region: str | None = None) -> Forecast:
    """With these `options`, for the `region` or else the `study`'s own."""
    return Forecaster(study).forecast(options, region)


def case_paths(study: Study, options: ForecastOptions, region: str | None = None) -> Floats:
    """Joint draws of the daily reports after the last day of data: (paths, days)."""
    return _paths_of(forecast(study, options, region))


def parts_of(study: Study) -> dict[str, Any]:
    """All but its context. A job is given these, since they can be stored and compared."""
    return {each.name: getattr(study, each.name) for each in fields(study) if each.name != "work"}


def _weekly_outlooks(weeks: Weeks, terms: tuple[str, ...]) -> list[Outlook]:
    return outlooks(Predictors.of(weeks), terms)


def _if_left_out(reason: str) -> str:
    return reason and f"Without them, {reason[0].lower()}{reason[1:]}".replace(
        "them, the forecast", "them, it"
    )


def _paths_of(result: Forecast) -> Floats:
    return result.daily[:1] if result.paths is None else result.paths


def _recent_size(study: Study, region: str, last: np.datetime64) -> float:
    """Its total over the last year, or 0 if it has stopped reporting."""
    try:
        raw = study.raw(region)
    except InputError:
        return 0
    if np.isnan(raw.cases[raw.ends > last - _CURRENT_DAYS * DAY]).all():
        return 0
    return float(np.nansum(raw.cases[raw.ends > last - 365 * DAY]))
