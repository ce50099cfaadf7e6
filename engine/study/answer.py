"""One method's answer for one region. Errors are returned, so that they are cached like a result and one
region cannot stop the others.
"""

from dataclasses import replace

import numpy as np

from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.core.observation import Suspect
from engine.core.options import Options
from engine.core.work import AT_ONCE, Work
from engine.estimators.machinery.registry import method_named
from engine.intervals.serial_interval import SerialInterval
from engine.observation.preparation import Preparation, filtered, prepare, taken_as_real
from engine.regions.pooling import Others
from engine.results.verdict import when

UNFILTERED = (
    "The Bayesian method models weekdays, silent days and noise itself, so it takes the counts without those "
    "filters. They serve the other methods."
)


def answer_or_reason(
    method: str,
    raw: Incidence,
    counts: Incidence,
    preparation: Preparation,
    options: Options,
    recent: bool = False,
) -> Estimate | InputError:
    """R from the `counts` that were prepared from `raw`, with every doubt about them."""
    estimate = one_reading(method, counts, raw.last_day, preparation, options, recent)
    if isinstance(estimate, InputError):
        return estimate
    return with_both_readings(estimate, raw, counts.observation.suspect, preparation, options)


def with_both_readings(
    estimate: Estimate,
    raw: Incidence,
    suspect: Suspect | None,
    preparation: Preparation,
    options: Options,
    work: Work = AT_ONCE,
    others: Others | None = None,
) -> Estimate:
    """The warning about any `suspect` data of `raw` goes on to say what R is without them, and with them.

    If the `estimate` was pooled with `others`, so is the R that takes those data as real.
    """
    if suspect is None:
        return estimate
    if_real = work.remember(_estimate_if_real, estimate.method, raw, suspect, preparation, options)
    if isinstance(if_real, InputError):
        return estimate
    if others:
        if_real = others.pooled(if_real, preparation.interval.positive().lags)
    r, other = estimate.latest_values[0], if_real.latest_values[0]
    is_earlier = estimate.dates[estimate.latest] < suspect.first
    without = f"R was {r:.2f} {when(estimate, raw.dated)}" if is_earlier else f"R is {r:.2f}"
    they_are = "they are" if suspect.is_plural else "it is"
    both = f"{suspect.finding} Without that, {without}. If {they_are} real, R is {other:.2f}."
    warnings = tuple(both if each.startswith(suspect.finding) else each for each in estimate.warnings)
    return replace(estimate, warnings=warnings)


def _estimate_if_real(
    method: str, raw: Incidence, suspect: Suspect, preparation: Preparation, options: Options
) -> Estimate | InputError:
    counts = prepare(taken_as_real(raw, suspect), preparation)
    return one_reading(method, counts, raw.last_day, preparation, options, recent=True)


def estimate_or_reason(
    method: str, incidence: Incidence, interval: SerialInterval, options: Options, recent: bool = False
) -> Estimate | InputError:
    """The `method` alone, on the `incidence` as it is given. A `recent` one may lack earlier months."""
    try:
        chosen = method_named(method)
        return ((recent and chosen.recent) or chosen.estimate)(incidence, interval, options)
    except InputError as error:
        return error


def one_reading(
    method: str,
    counts: Incidence,
    data_end: np.datetime64,
    preparation: Preparation,
    options: Options,
    recent: bool,
) -> Estimate | InputError:
    """R from prepared `counts`. `data_end` is the last day of the data before any were dropped."""
    last_day = counts.last_day
    if not method_named(method).models_reporting:
        try:
            counts = filtered(counts, preparation.filters)
        except InputError as error:
            return error
    else:
        # Projections run on over any dropped days, and their R must be this one.
        counts = counts.unknown_until(data_end)
        if preparation.filters.removes_noise:
            counts = counts.noting(UNFILTERED)
    estimate = estimate_or_reason(method, counts, preparation.interval, options, recent)
    if isinstance(estimate, InputError):
        return estimate
    return estimate.until(last_day).mindful_of(counts.observation)
