"""A long series is fitted in overlapping spans, counted from its end.

The answer then rests on the recent span alone, which is quick to fit for many regions, and the memory
that a fit needs has a bound.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.core.arrays import DAY
from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.filters.silent_days import merge_silent_days
from engine.intervals.serial_interval import SerialInterval

#: The recent span has at least this many days, reports, and mean intervals.
_RECENT_DAYS, _RECENT_REPORTS, _RECENT_INTERVALS = 140, 52, 12
_FEW_REPORTS = 8
#: A series that is only this much longer is fitted whole.
_WHOLE_WITHIN = 1.15
#: An earlier span is this many times as long as the recent one.
_EARLIER_LENGTH = 10


def recent_span(incidence: Incidence, interval: SerialInterval) -> Incidence:
    """The last months, and more where it takes that to hold enough reports and some cases."""
    known = np.flatnonzero(~np.isnan(incidence.cases))
    with_cases = np.flatnonzero(incidence.cases > 0)
    if len(known) <= _RECENT_REPORTS or not with_cases.size:
        return incidence
    days = _least_days(incidence, interval)
    first = min(
        incidence.ends[known[-1]] - (days - 1) * DAY,
        incidence.ends[known[-_RECENT_REPORTS]],
        incidence.ends[with_cases[-1]] - days // 2 * DAY,
    )
    # Zeros around a rare backlog are no reports, so the span goes back to when reports still came.
    if incidence.ends[with_cases[-_FEW_REPORTS:][0]] < first and not incidence.is_level:
        reports = merge_silent_days(incidence)
        real = reports.ends[~np.isnan(reports.cases)]
        if (real >= first).sum() < _FEW_REPORTS:
            first = real[-_RECENT_REPORTS:].min(initial=first)
    return (
        incidence
        if incidence.days <= _WHOLE_WITHIN * ((incidence.last_day - first) // DAY)
        else incidence.since(first)
    )


def span_before(incidence: Incidence, day: np.datetime64, interval: SerialInterval) -> Incidence:
    """It runs on past `day`, so that both fits are clear of their edges where they meet."""
    days = _usual_days(incidence, interval)
    earlier, first = incidence.until(day + days // 2 * DAY), day - _EARLIER_LENGTH * days * DAY
    earlier = earlier.unknown_until(min(day + days // 2 * DAY, incidence.last_day))
    # After a long gap there may be no report in between.
    first = min(first, incidence.ends[np.searchsorted(incidence.ends, day) - 1])
    return earlier if first - days * DAY <= incidence.first_day else earlier.since(first)


def joined(earlier: Estimate, later: Estimate) -> Estimate:
    """Within the middle of their overlap, one fades into the other. What is said of the fit is `later`'s."""
    start = int((later.dates[0] - earlier.dates[0]) // DAY)
    overlap = len(earlier.dates) - start
    weight = np.clip(3 * (np.arange(overlap) + 0.5) / max(overlap, 1) - 1, 0, 1)
    old = earlier.arrays()
    arrays: dict[str, Any] = {}
    for name, new in later.arrays().items():
        before, both = old[name][:start], old[name][start:]
        if new.dtype.kind == "f":
            both = both * (1 - weight) + new[:overlap] * weight
        else:
            both = np.where(weight < 0.5, both, new[:overlap])
        arrays[name] = np.concatenate([before, both, new[overlap:]])
    return replace(later, **arrays)


def _least_days(incidence: Incidence, interval: SerialInterval) -> int:
    delay = incidence.observation.delay
    mean_delay = 0.0 if delay is None else float(delay @ np.arange(len(delay)))
    return int(max(_RECENT_DAYS, _RECENT_INTERVALS * interval.mean) + 2 * mean_delay)


def recent_months(incidence: Incidence, interval: SerialInterval) -> np.datetime64:
    """The day from which the recent span's fit stands alone, with no earlier one fading into it."""
    span = recent_span(incidence, interval)
    return span.first_day + (_usual_days(incidence, interval) // 3 if span is not incidence else 0) * DAY


def _usual_days(incidence: Incidence, interval: SerialInterval) -> int:
    return max(_least_days(incidence, interval), _RECENT_REPORTS * int(np.median(incidence.periods)))
