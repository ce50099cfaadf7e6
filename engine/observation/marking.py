"""What the analyst's marks do to a series' counts. The latent model reads `real` and `change` itself too."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import DAY, Bools, Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.marks import BACKLOG, CHANGE, IGNORE, Mark, marked
from engine.filters.silent_days import merge_silent_days
from engine.observation.fault_model import expected_logs, likeliest_fault, step_size
from engine.observation.second_look import FAULT_THRESHOLD, expected_values, left_out, recent_logs
from engine.results.verdict import day_name

#: Judgement: the step at a change in counting is measured with the reports of this many days after it.
_DAYS_AFTER_CHANGE = 28


def with_marks(incidence: Incidence, lags: Floats) -> Incidence:
    """`lags` are the serial interval's weights."""
    marks = sorted(incidence.observation.marks, key=lambda each: each.first)
    for mark in marks:
        if mark.kind in (BACKLOG, IGNORE):
            incidence = _without(incidence, mark, lags)
    for mark in marks:
        if mark.kind == CHANGE and incidence.first_day < mark.first <= incidence.last_day:
            incidence = _counted_the_new_way(incidence, mark)
    return incidence


def _without(incidence: Incidence, mark: Mark, lags: Floats) -> Incidence:
    # A report that closes silent days holds their cases, so they go with it.
    merged = incidence if incidence.is_level else merge_silent_days(incidence)
    touched = marked([mark], [mark.kind], merged.starts, merged.ends)
    reports = touched[np.searchsorted(merged.ends, incidence.ends)]
    if not reports.any():
        return incidence
    if not (incidence.cases[~reports] > 0).any():
        raise InputError(f"The mark {mark} leaves no cases in {incidence.region}. Mark fewer days.", "mark")
    if mark.kind == IGNORE or incidence.is_level:
        return left_out(incidence, reports).noting(
            f"The reports of {_days(mark, incidence)} are marked, and were left out."
        )
    result, returned = _shortfall_made_up(incidence, reports, lags)
    result = left_out(result, reports)
    where = "Their excess belongs to earlier days that are not known, so it does not count towards R."
    if returned:
        where = f"Of their excess, {returned:,.0f} went to the days just before, which had fallen short."
    return result.noting(f"The reports of {_days(mark, incidence)} are marked as a backlog. {where}")


def _shortfall_made_up(incidence: Incidence, backlog: Bools, lags: Floats) -> tuple[Incidence, float]:
    """A backlog often follows a stall. Gives the series with that filled, and the cases that it took."""
    first = incidence.starts[backlog][0]
    before, logs = recent_logs(incidence, first - DAY)
    if logs is None:
        return incidence, 0
    stall = likeliest_fault(logs, np.ones(len(logs.logs), bool), lags, np.ones(1), may_be_late=True)
    reports, logs = recent_logs(incidence, incidence.ends[backlog][-1])
    if stall is None or stall.chance < FAULT_THRESHOLD or not stall.reports[-1] or logs is None:
        return incidence, 0
    unknown, late = reports.ends >= before.ends[stall.reports][0], reports.ends >= first
    if unknown.all():
        return incidence, 0
    departure = reports.cases - expected_values(reports, expected_logs(logs, unknown))
    missing = np.maximum(-departure, 0) * (unknown & ~late)
    returned = float(min(missing.sum(), departure[late].sum()))
    if returned < 1:
        return incidence, 0
    cases = incidence.cases.copy()
    cases[np.searchsorted(incidence.ends, reports.ends)] += missing * returned / missing.sum()
    return replace(incidence, cases=cases), returned


def _counted_the_new_way(incidence: Incidence, mark: Mark) -> Incidence:
    """Earlier counts are scaled by the step, so that no method takes it for spread."""
    if mark.last > mark.first:
        # The new way came in over several days, whose reports are neither one thing nor the other.
        incidence = left_out(incidence, (incidence.ends >= mark.first) & (incidence.ends < mark.last))
    reports, logs = recent_logs(incidence, mark.last + _DAYS_AFTER_CHANGE * DAY)
    after = share_from(mark.last, reports)
    if logs is None or after.min() == after.max():
        return incidence
    factor = float(np.exp(step_size(logs, after)))
    after = share_from(mark.last, incidence)
    scale = factor / (1 + (factor - 1) * after)
    if (pending := incidence.observation.pending) is not None:
        open_ = scale[np.searchsorted(incidence.ends, pending.ends)]
        pending = replace(pending, reported=pending.reported * open_, draws=pending.draws * open_)
    imported = None if incidence.imported is None else incidence.imported * scale
    return (
        replace(incidence, cases=incidence.cases * scale, imported=imported)
        .observed(pending=pending)
        .noting(
            f"Counting changed on {_days(mark, incidence)}, as marked. Earlier counts were multiplied by "
            f"{factor:.2f} to match."
        )
    )


def share_from(day: np.datetime64, incidence: Incidence) -> Floats:
    """Of each report's days, the share that lies on `day` or later."""
    return (((incidence.ends - day) // DAY + 1) / incidence.periods).clip(0, 1)


def _days(mark: Mark, incidence: Incidence) -> str:
    first, last = (day_name(each, incidence.dated) for each in (mark.first, mark.last))
    return first if first == last else f"{first} to {last}"
