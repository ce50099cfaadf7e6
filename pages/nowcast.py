"""Nowcast: how many of the recent cases are still to be reported?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from dash.development.base_component import Component

from components.blocks import Action, Answer, Block, Chart, Message
from components.controls import Form, main_control, rare, section
from components.figures.nowcasts import (
    arrival_figure,
    delay_history_figure,
    nowcast_figure,
    record_figure,
    triangle_figure,
)
from components.wording import count, count_range
from engine.core.arrays import DAY
from engine.core.incidence import Incidence
from engine.core.signals import SIGNALS
from engine.forecasting.result import MEDIAN
from engine.observation.late.settings import NowcastOptions
from engine.observation.late.summary import SHARES, DelaySummary
from engine.results.verdict import day_name
from engine.study.nowcasts import Nowcast, has_late_reports, nowcast, nowcast_record
from pages.machinery.first_contact import lacking
from pages.machinery.page import Page
from pages.machinery.shared_controls import late_controls
from pages.machinery.visit import PageVisit

_NEED = (
    "A nowcast needs to know how late cases are reported. Give each case a report date beside its own date, "
    "upload several exports together, or state the delay."
)
#: The delay is compared with that of this many days earlier.
_EARLIER = 28 * DAY
_FEWEST_REPLAYS = 5
_PERIODS = {1: "days", 7: "weeks"}


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    first, *others = late_controls(visit, form)
    window = form.options("nowcast.", NowcastOptions)
    return [section("", main_control(first)), rare(section("", *others, *window))]


def results(visit: PageVisit) -> Iterator[Block]:
    if not has_late_reports(visit.study):
        state = Action("State the delay", focus="late.report_delay")
        yield from lacking(visit, "has no report dates", _NEED, "late-reports", state)
        return
    study, window = visit.study, visit.options(NowcastOptions, "nowcast.").window
    raw, result = study.raw(), nowcast(study, window)
    period, label = int(np.median(raw.periods)), SIGNALS[raw.signal].label
    yield _answer(visit, raw, period)
    title = f"{label} a week" if period == 7 else label
    if window > 1:
        title = f"{label}, summed over {window} {_PERIODS.get(period, 'periods')}"
    yield Chart(
        "nowcast",
        "Reported, and still to come",
        nowcast_figure(result, title, period, raw.dated),
        table=result.table,
    )
    if raw.triangle is None:
        yield _stated_delay(visit)
    else:
        sound_until = result.suspect and result.suspect.first - DAY
        summary = study.work.remember(DelaySummary.of, raw, visit.settings.late.max_delay, sound_until)
        yield from _delays(summary, raw)
        yield from _record(study.work.job(nowcast_record, raw, study.preparation), raw.dated)
    yield visit.provenance(_notes(result, raw), visit.command("nowcast"))


def _answer(visit: PageVisit, raw: Incidence, period: int) -> Answer:
    window = max(7 // period, 1)
    week = nowcast(visit.study, window)
    noun, coming = SIGNALS[raw.signal].label.lower(), week.to_come[[MEDIAN, 0, -1]]
    if coming[0] >= 0:
        headline = f"About {count_range(*coming)} {noun} are still to be reported."
    else:
        headline = f"About {count_range(*-coming[[0, 2, 1]])} {noun} will be withdrawn."
    span = "week" if period <= 7 else "period"
    detail = (
        f"The {span} to {day_name(week.ends[-1], raw.dated)} has {week.reported[-1]:,.0f} so far, and should "
        f"end at {count_range(*week.final[[MEDIAN, 0, -1], -1])}."
    )
    if coming[1] < 0 <= coming[0]:
        detail += " The range starts below zero because reports are sometimes withdrawn."
    warnings = []
    if week.suspect and week.if_caught_up is not None:
        warnings.append(
            f"{week.suspect.finding} Any share of the missing reports may still come, and this page allows "
            f"for that. The other pages assume that all do, and the {span} then ends at "
            f"{count(week.if_caught_up)}."
        )
    elif week.suspect:
        warnings.append(week.suspect.warning)
    if not visit.settings.late.nowcast:
        warnings.append("The other pages leave this out, because “Allow for late reports” is off.")
    if raw.triangle is None:
        warnings.append("This rests on the delay that you stated. If that is wrong, so is the nowcast.")
    return Answer(headline, detail=detail, basis=visit.basis(), warnings=warnings)


def _stated_delay(visit: PageVisit) -> Chart:
    delay = visit.study.preparation.report_delay
    assert delay is not None
    arrived = np.cumsum(delay)[: np.searchsorted(np.cumsum(delay), 0.999) + 2]
    return Chart(
        "delay", "The stated delay", arrival_figure([("As stated", 1.0 * np.arange(len(arrived)), arrived)])
    )


def _delays(summary: DelaySummary, raw: Incidence) -> Iterator[Block]:
    half, most = (summary.wait_for(share) for share in SHARES)
    curves = [("Latest", summary.waits, summary.arrived[-1])]
    caption = f"Half is in after {half[-1]:.1f} days, and nine tenths after {most[-1]:.1f}."
    change = "There are too few releases yet to see a change."
    if (earlier := np.flatnonzero(summary.days <= summary.days[-1] - _EARLIER)).size:
        day = day_name(summary.days[earlier[-1]], raw.dated)
        curves.append((f"On {day}", summary.waits, summary.arrived[earlier[-1]]))
        change = (
            f"Nine tenths took {most[earlier[-1]]:.1f} days on {day}, and {most[-1]:.1f} at the last report."
        )
    yield Chart("delay", "How long reports take", arrival_figure(curves), caption, half=True)
    yield Chart(
        "delay-history", "How that has changed", delay_history_figure(summary, raw.dated), change, half=True
    )

    def cells() -> pd.DataFrame:
        columns = {
            "date": np.repeat(summary.ends, len(summary.waits)),
            "days_waited": np.tile(summary.waits, len(summary.ends)),
            "cases": summary.cells.ravel(),
        }
        return pd.DataFrame(columns).dropna()

    caption = "What came in for each date after each wait. The empty corner is what the nowcast fills."
    yield Chart("triangle", "The reporting triangle", triangle_figure(summary, raw.dated), caption, cells)


def _record(record: pd.DataFrame, dated: bool) -> Iterator[Block]:
    settled = record[record["settled"] & (record["now"] > 0)]
    if len(settled) < _FEWEST_REPLAYS:
        yield Message("The nowcast has no record here yet: too few earlier weeks have had all their reports.")
        return
    held = settled["now"].between(settled["lower"], settled["upper"]).sum()
    error, uncorrected = (
        (settled[name] / settled["now"] - 1).abs().mean() for name in ("median", "reported")
    )
    caption = (
        f"Each nowcast used only what had been reported by its date. Of {len(settled)} that can be judged, "
        f"the band held {held}. They were off by {error:.0%} on average, and the counts as they stood by "
        f"{uncorrected:.0%}."
    )
    yield Chart(
        "nowcast-record", "Its record on these data", record_figure(record, dated), caption, lambda: record
    )


def _notes(result: Nowcast, raw: Incidence) -> list[str]:
    first = day_name(result.pending.ends[0], raw.dated)
    last = day_name(raw.snapshot_day, raw.dated)
    notes = [f"Counts before {first} are taken as final. Reports are known up to {last}."]
    if raw.triangle is not None:
        notes.append(
            "The delay is learnt from recent reports, and the band from the errors of earlier nowcasts."
        )
    return notes


PAGE = Page(
    "nowcast",
    "Nowcast",
    "How many cases are still to be reported?",
    controls,
    results,
    ("late.*", "nowcast.*", "as_of"),
)
