"""R from raw reports, by the latent model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.estimators.bayes.spans import joined, recent_span, span_before
from engine.estimators.bayes.summary import summarise
from engine.estimators.machinery.method import Method
from engine.intervals.serial_interval import SerialInterval
from engine.latent.posterior import MOST_ROUNDS, fit

#: No verdict rests on an earlier span, and its noise is nearly learnt by then.
_EARLIER_ROUNDS = 6


@dataclass(frozen=True)
class BayesOptions(Options):
    delay: int = setting(
        0,
        "Reporting delay",
        "From infection to report. R is then dated by infection.",
        unit="days",
        low=0,
        high=28,
        slider=True,
    )


def estimate(incidence: Incidence, interval: SerialInterval, options: BayesOptions) -> Estimate:
    return with_history(recent(incidence, interval, options), incidence, interval, options)


def recent(incidence: Incidence, interval: SerialInterval, options: BayesOptions) -> Estimate:
    return _fitted(recent_span(incidence, interval), interval, options, MOST_ROUNDS)


def with_history(
    result: Estimate, incidence: Incidence, interval: SerialInterval, options: BayesOptions
) -> Estimate:
    """`result`, which covers the last days of `incidence`, continued back to its first."""
    while result.dates[0] > incidence.first_day:
        span = span_before(incidence, result.dates[0], interval)
        try:
            earlier = _fitted(span, interval, options, _EARLIER_ROUNDS)
        except InputError:
            earlier = _nothing_known(span, result)
        result = joined(earlier, result)
    return result


def _fitted(span: Incidence, interval: SerialInterval, options: BayesOptions, rounds: int) -> Estimate:
    interval, observation = interval.positive(), span.observation
    shift = 0 if observation.delay is not None else observation.shift or options.delay
    return summarise(fit(span, interval, shift, rounds), span, interval)


def _nothing_known(span: Incidence, later: Estimate) -> Estimate:
    """For a span without cases: a band that allows nearly any R."""
    known = {
        "r": 1.0,
        "lower": 0.1,
        "upper": 10.0,
        "lower_50": 0.45,
        "upper_50": 2.2,
        "chance_above_one": 0.5,
    }
    arrays: dict[str, Any] = {
        name: np.full(span.days, known.get(name, 0), each.dtype) for name, each in later.arrays().items()
    }
    arrays.update(dates=span.dates, weak=np.ones(span.days, bool))
    return replace(later, **arrays)


METHOD = Method(
    name="bayes",
    label="Bayesian",
    summary="Models weekdays, silent days and backlogs, so it takes raw counts and its band is "
    "honest. Start here.",
    options=BayesOptions,
    estimate=estimate,
    recent=recent,
    models_reporting=True,
)
