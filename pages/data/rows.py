"""What the page shows of the file itself: its first rows, the readings to choose from, and what is kept."""

import time
from collections.abc import Iterator

import numpy as np
from dash import html
from dash.development.base_component import Component

from components.blocks import Action, Block, Message, Table, Widget
from components.controls import button, data
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.signals import CASES, SIGNALS
from engine.reading.common.findings import counted
from engine.reading.common.options import ReadOptions
from engine.results.verdict import day_name
from pages.machinery.visit import PageVisit
from services.uploads.sent_file import SentFile

_ROLES = {f"{name}_column": each.label.lower() for name, each in SIGNALS.items() if name != CASES} | {
    "flow_column": "flow",
    "date_column": "dates",
    "report_column": "report dates",
    "region_column": "regions",
    "imported_column": "imported cases",
    "recovered_column": "recoveries",
}
_BARS = 60


def what_is_kept(visit: PageVisit) -> str:
    file = visit.file
    if not isinstance(file, SentFile):
        return ""
    if not file.is_held:
        return (
            "Only this file's counts by date and place are at hand. To read it another way, upload it again."
        )
    until = time.strftime("%H:%M %Z", time.localtime(file.held_until))
    return (
        f"This file's rows are held for an hour at most, until {until}, for questions and corrections. "
        "Only this browser can see them. A link shows the counts by date and place, and only those remain."
    )


def question(visit: PageVisit, error: InputError) -> Iterator[Block]:
    """With a chart for each choice, where the file can be read in that way."""
    message = Message.of(error)
    candidates = (visit.attempt(lambda: visit.preview.candidates) or {}) if error.setting else {}
    actions = dict(zip(error.choices, message.actions, strict=False))
    yield Message(
        message.text,
        "error",
        [each for choice, each in actions.items() if choice not in candidates],
        message.setting,
    )
    if candidates:
        cards = [_candidate(actions[choice], series) for choice, series in candidates.items()]
        yield Widget(
            "candidates", "Click the one that looks like your data", html.Div(cards, className="candidates")
        )


def _candidate(action: Action, series: Incidence) -> Component:
    daily = np.nan_to_num(series.per_day()).clip(0)
    heights = np.array([part.mean() for part in np.array_split(daily, min(_BARS, len(daily)))])
    bars = [html.I(style={"height": f"{100 * each:.0f}%"}) for each in heights / (heights.max() or 1)]
    size = (
        f"Peak {np.nanmax(series.cases):,.3g}"
        if series.is_level
        else f"{np.nansum(series.cases):,.0f} in all"
    )
    span = f"{day_name(series.first_day, series.dated)} to {day_name(series.last_day, series.dated)}"
    parts = [html.Span(bars, className="candidate-bars"), html.Small(f"{size}, {span}")]
    card = button(action, "candidate", html.Span(parts, **data(aria_hidden="true")))
    card.title = f"{size}, {span}"  # type: ignore[attr-defined]
    return card


def preview(visit: PageVisit) -> Iterator[Block]:
    rows = visit.attempt(lambda: visit.preview.rows)
    if not rows:
        return
    reading = visit.examined
    roles = {"column": "cases"} | _ROLES
    role = {
        name: what for choice, what in roles.items() for name in reading.choices.get(choice, "").split(" + ")
    }
    header = [f"{name} → {role[name]}" if name in role else name for name in rows[0]]
    layout = ReadOptions.declared("shape").choices or {}
    shape = f"{layout[reading.choices['shape']]}. " if "shape" in reading.choices else ""
    caption = f"{shape}{counted(len(reading.columns), 'column')} in all."
    yield Table("preview", "The file's first rows", header, rows[1:], caption)
