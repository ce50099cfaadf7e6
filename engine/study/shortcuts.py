"""The functions of `engine.__all__`, which take one series and compute through a `Study` of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.incidence import Dataset, Incidence
from engine.estimators.machinery.registry import DEFAULT_METHOD, method_named
from engine.forecasting.forecast import ForecastOptions
from engine.forecasting.result import Forecast
from engine.intervals.serial_interval import SerialInterval
from engine.reading.counts import read_counts
from engine.samples import SAMPLES, sample_bytes
from engine.scenarios.hospital import Hospital
from engine.scenarios.options import ScenarioOptions
from engine.scenarios.outcome import Scenarios
from engine.scenarios.plans import Plan
from engine.study.forecasts import forecast
from engine.study.scenarios import scenarios
from engine.study.settings import StudySettings
from engine.study.study import Study


def load_sample(name: str) -> Dataset:
    """The bundled outbreak of that `name`. Its `interval` names its disease's serial interval."""
    if name not in SAMPLES:
        raise InputError(f"“{name[:60]}” is not a sample. Choose from {', '.join(SAMPLES)}.", "data")
    sample = SAMPLES[name]
    return replace(
        read_counts(sample_bytes(name), sample.label),
        credit=sample.credit,
        simulated=sample.simulated,
        interval=sample.interval,
    )


def estimate_r(
    incidence: Incidence, interval: SerialInterval, method: str = DEFAULT_METHOD, **options: Any
) -> Estimate:
    """R on each day, from one region's reports (`incidence`) and the disease's serial `interval`.

    `method` names the estimator, and `options` are its settings, such as `window=7` for `cori`.
    """
    settings = StudySettings(method_options=method_named(method).options(**options).to_text(f"{method}."))
    return _study(incidence, interval, settings).estimate(method)


def forecast_cases(incidence: Incidence, interval: SerialInterval, **options: Any) -> Forecast:
    """Quantiles of R and of the reports, for the days after the last one of the `incidence`.

    `interval` is the serial interval. `options` are the fields of `ForecastOptions`, such as `days=14`.
    """
    return forecast(_study(incidence, interval, StudySettings()), ForecastOptions(**options))


def project_scenarios(
    incidence: Incidence,
    interval: SerialInterval,
    plans: Sequence[Plan],
    hospital: Hospital | None = None,
    **options: Any,
) -> Scenarios:
    """Cases, beds and deaths under each of the `plans`, from the `incidence` and its serial `interval`.

    `hospital` has the capacity, the rates and the stays. `options` are the fields of `ScenarioOptions`, such
    as `population`.
    """
    study = _study(incidence, interval, StudySettings())
    return scenarios(study, plans, ScenarioOptions(**options), hospital or Hospital())


def _study(incidence: Incidence, interval: SerialInterval, settings: StudySettings) -> Study:
    return Study(settings, Dataset(incidence.region, {incidence.region: incidence}), interval)
