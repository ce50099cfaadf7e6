"""The way on from a reading: to the answer, and to next week's file."""

import json
import time

from dash import html
from dash.development.base_component import Component

from components.blocks import Action, Widget
from components.controls import button, data, menu, upload_button
from engine.reading.common.options import ALL_SHEETS
from engine.reading.files.workbook import MORE_SHEETS
from engine.reading.preview import OPENING_OPTIONS, Preview
from pages.machinery.visit import PageVisit
from services.reading.saved_reading import READING, header_digest
from services.uploads.sent_file import SentFile


def next_steps(visit: PageVisit, preview: Preview) -> Widget:
    """For the `visit`'s file, whose `preview` is empty if its rows are not at hand."""
    dataset = visit.attempt(lambda: visit.reading.dataset)
    steps: list[Component] = []
    if dataset:
        steps.append(button(Action("Estimate R", page=""), "button primary"))
        if MORE_SHEETS in dataset.notes:
            steps.append(
                button(Action("Read the sheets together", {"read.sheet": ALL_SHEETS, "region": None}))
            )
    said = _what_is_kept(visit)
    if preview.cells:
        header = _remembered_by(visit)
        steps.append(_saved_readings(header, can_save=dataset is not None))
        if header and (reading := _to_remember(visit)):
            steps.append(html.Span(**data(data_remember=json.dumps({header: reading}))))
            said = f"This browser will read the next file with these columns in the same way. {said}"
    return Widget("next", "", html.Div([*steps, html.P(said, className="caption")], className="next-steps"))


def _saved_readings(header: str | None, can_save: bool) -> Component:
    afresh = Action("Forget it, and guess again", {"read.*": None, READING: None, "region": None, "of": None})
    return menu(
        "This reading",
        button(Action("Save it as a file", download="reading"), "tool") if can_save else None,
        upload_button("Use a saved one", "reading", "tool"),
        html.Span(button(afresh, "tool"), **data(data_forget=header or "")),
    )


def _remembered_by(visit: PageVisit) -> str | None:
    """The header as it is seen on arrival. Only the browser that sent a file remembers its reading."""
    if not isinstance(visit.file, SentFile):
        return None
    if OPENING_OPTIONS & visit.read_options.to_text().keys():
        visit = visit.changed({"read.*": None, READING: None})
    return header_digest(visit.examined.columns)


def _to_remember(visit: PageVisit) -> str | None:
    """Only what the user has put right, and only once no doubt is left, since it would hide that doubt."""
    if visit.reading.doubts or not visit.read_options.to_text():
        return None
    return visit.attempt(lambda: visit.reading_to_save.to_bytes().decode())


def _what_is_kept(visit: PageVisit) -> str:
    file = visit.file
    if not isinstance(file, SentFile):
        return ""
    if not file.is_held:
        return (
            "Only this file's counts by date and place are at hand. To read it another way, upload it again."
        )
    until = time.strftime("%H:%M %Z", time.localtime(file.held_until))
    return f"Only this browser sees the rows. They are held for an hour at most, until {until}."
