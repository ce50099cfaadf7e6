"""A series with its late reports allowed for."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import DAY, Floats
from engine.core.incidence import Incidence
from engine.core.observation import Caution, Pending
from engine.core.sums import INCOMPLETE_SUM
from engine.observation.late.nowcast import nowcast_from_delay
from engine.observation.late.settings import LateOptions
from engine.observation.late.suspects import sound_nowcast

#: Judgement: a verdict may rest on a period once this share of it is expected to be in.
ENOUGH_COMPLETENESS = 0.46


def pending_reports(
    incidence: Incidence, options: LateOptions, report_delay: Floats | None
) -> tuple[Incidence, Pending | None]:
    """The `incidence`, which now names any suspect releases, and what is still to be reported.

    That is None without report dates and without a stated `report_delay`.
    """
    if incidence.triangle is not None and incidence.ends[0] <= incidence.triangle.as_of:
        return sound_nowcast(incidence, options)
    return incidence, None if report_delay is None else nowcast_from_delay(incidence, report_delay)


def with_late_reports(incidence: Incidence, options: LateOptions, report_delay: Floats | None) -> Incidence:
    incidence = _doubting_incomplete_sum(incidence)
    if not options.nowcast and (incidence.triangle is not None or report_delay is not None):
        if options.complete or incidence.last_day < incidence.snapshot_day - 28 * DAY:
            return incidence
        text = "Late reports are not allowed for, so the last days are too low, and R with them."
        return incidence.cautioning(Caution(text, {"Allow for late reports": {"late.nowcast": None}}))
    incidence, pending = pending_reports(incidence, options, report_delay)
    return incidence if pending is None else _with_final_counts(incidence, pending)


def _doubting_incomplete_sum(incidence: Incidence) -> Incidence:
    """The reader's note becomes a warning, unless the series was cut and may not reach those dates."""
    for note in incidence.notes:
        if note.startswith(INCOMPLETE_SUM) and incidence.snapshot_day == incidence.last_day:
            others = tuple(each for each in incidence.notes if each != note)
            remedy = {"Missing rows are zero": {"read.missing": "zero"}}
            return replace(incidence, notes=others).cautioning(Caution(note, remedy))
    return incidence


def _with_final_counts(incidence: Incidence, pending: Pending) -> Incidence:
    _, reports, rows = np.intersect1d(incidence.ends, pending.ends, return_indices=True)
    cases = incidence.cases.copy()
    # A period that has not ended by the as-of date is not known at all.
    cases[incidence.ends > pending.ends[-1]] = np.nan
    if not rows.size:
        return replace(incidence, cases=cases)
    pending = pending.only(rows)
    cases[reports] = pending.draws.mean(axis=0)
    # One thin weekday among fuller ones does not hold the answer back.
    enough = np.flatnonzero(pending.completeness >= ENOUGH_COMPLETENESS)
    last = reports[enough[-1]] if enough.size else max(reports[0] - 1, 0)
    incomplete_from = incidence.ends[last] + DAY if last < len(cases) - 1 else None
    coming = float((pending.draws.mean(axis=0) - pending.reported).sum())
    source = "the stated delay" if incidence.triangle is None else "the report dates"
    change = f"{abs(coming):,.0f} {'more are still to be reported' if coming >= 0 else 'will be withdrawn'}"
    note = f"Late reports are allowed for, from {source}" + (
        "." if incidence.is_level else f": about {change}."
    )
    return (
        replace(incidence, cases=cases)
        .observed(pending=pending, incomplete_from=incomplete_from)
        .noting(note)
    )
