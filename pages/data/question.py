"""The reader's question or doubt, with the curve and the total that each answer would give."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from dash import html
from dash.development.base_component import Component

from components.blocks import Action, Block, Message, Widget
from components.controls import button, buttons
from engine.core.doubts import Choice
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.reading.common.options import ReadOptions
from engine.reading.preview import Preview
from engine.results.verdict import day_name
from pages.data.roles import ROLES, as_change
from pages.machinery.visit import PageVisit
from pages.regions.words import amount

_BARS, _MOST_BUTTONS = 60, 12
_IN_THE_TABLE = (*ROLES, "shape", "values", "measure")


def question(visit: PageVisit, preview: Preview) -> Iterator[Block]:
    """What stopped the `visit`'s reading, or else its first doubt. `preview` has the answers."""
    reading = visit.reading
    if isinstance(error := reading.outcome, InputError):
        text = str(error)
    elif reading.doubts:
        text = reading.doubts[0].message
    else:
        return
    dates_differ = len({(each.first_day, each.last_day) for each in preview.candidates.values()}) > 1
    cards = [
        _card(_action(each), preview.candidates[each.label], dates_differ)
        for each in preview.choices
        if each.label in preview.candidates
    ]
    if isinstance(error, InputError) and (error.setting in visit.parameters or not cards):
        yield _refusal(visit, error)
    elif not cards:
        yield Message(text, "warning", [_action(each) for each in preview.choices[:_MOST_BUTTONS]])
    else:
        others = [_action(each) for each in preview.choices if each.label not in preview.candidates]
        answers = [html.Div(cards, className="candidates"), buttons(*others[:_MOST_BUTTONS])]
        invitation = "" if isinstance(error, InputError) else " Click the right reading."
        yield Widget("question", text + invitation, html.Div(answers))


def _refusal(visit: PageVisit, error: InputError) -> Message:
    """It points to a control under the table only if that was used, since the page then scrolls there."""
    if error.setting is None or error.setting not in visit.parameters:
        return replace(Message.of(error), setting=None)
    message = Message.of(error, Action("Undo this setting", {error.setting: None}))
    return replace(message, setting=None) if error.setting.removeprefix("read.") in _IN_THE_TABLE else message


def _action(choice: Choice) -> Action:
    """The answer to a question is labelled with its option's value, which may have plainer words."""
    plainer = (ReadOptions.declared(option).choices or {} for option in choice.settings)
    return Action(next(plainer, {}).get(choice.label, choice.label), as_change(choice.settings))


def _card(action: Action, series: Incidence, with_dates: bool) -> Component:
    daily = np.nan_to_num(series.per_day()).clip(0)
    heights = np.array([part.mean() for part in np.array_split(daily, min(_BARS, len(daily)))])
    bars = [html.I(style={"height": f"{100 * each:.0f}%"}) for each in heights / (heights.max() or 1)]
    size = (
        f"Peak {amount(float(np.nanmax(series.cases)))}"
        if series.is_level
        else f"{np.nansum(series.cases):,.0f} in all"
    )
    lines = [size if series.region == "All" else f"Largest series: {size.lower()}"]
    if with_dates:
        lines.append(
            f"{day_name(series.first_day, series.dated)} to {day_name(series.last_day, series.dated)}"
        )
    picture = html.Span([html.Span(bars, className="candidate-bars"), *map(html.Small, lines)])
    return button(action, "candidate", picture)
