"""The map of trends: its controls, its card, and its picture for the briefing."""

from collections.abc import Iterator
from datetime import date

import pandas as pd
from dash.development.base_component import Component

from components.blocks import Action, Block, Export, Message, Widget
from components.controls import Form, buttons, hint, section, upload_button
from components.figures.region_map import Shading, map_key, map_picture
from components.region_map import map_tools, region_map
from components.wording import measured, place_name
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.maps.geojson import MOST_MEGABYTES, MOST_PLACES
from engine.maps.layout import Layout
from engine.regions.summary import RegionSummary
from engine.regions.turns import Turn
from engine.results.verdict import day_name
from engine.study.overview import Overview
from pages.machinery.visit import OF_THE_REGION, PageVisit
from pages.regions import words
from pages.regions.survey import NO_MAP, Changes
from pages.regions.table import region_numbers

_CHOICES = {"countries": "Countries", "us-states": "US states", NO_MAP: "No map"}
_NAMED_ON_PAPER = 12


def map_controls(visit: PageVisit, form: Form) -> Component:
    own = visit.attempt(lambda: visit.file_in("map"))
    choices = _CHOICES | ({visit.parameters["map"]: own.name} if own else {})
    return section(
        "Map",
        form.select("map", "Outlines", choices, placeholder="From the regions' names", clearable=True),
        buttons(upload_button("Upload a GeoJSON", "attachment/map")),
        hint(
            f"For any other places: up to {MOST_MEGABYTES} MB and {MOST_PLACES:,} features, with a property "
            "that holds your regions' names or codes."
        ),
    )


def map_card(
    visit: PageVisit,
    layout: Layout,
    now: Overview,
    changes: Changes | None,
) -> Iterator[Block]:
    """The map of `now` in this `layout`, with the turns in `changes`, and the `visit`'s numbers behind it."""
    shadings = _shadings(visit, layout, now, changes)
    content = region_map(
        picture(visit, layout, now, changes, titled=True),
        map_key(shadings, layout),
        list(layout.shapes),
        dict.fromkeys(OF_THE_REGION),
        layout.unmatched,
    )

    def numbers() -> pd.DataFrame:
        table = region_numbers(visit, now, changes)
        return table.assign(
            place=table["region"].map({name: each.place for name, each in layout.shapes.items()})
        )

    title = f"The trend in {measured(words.any_series(visit))}"
    yield Widget("map", title, content, " ".join(_notes(layout)), map_tools())
    yield Export("map", numbers)


def why_no_map(visit: PageVisit, outcome: Layout | InputError | None) -> Iterator[Block]:
    """`outcome` is a layout with none of the regions, the map file's error, or None if no map fits."""
    if isinstance(outcome, InputError):
        yield Message(str(outcome), "error", [Action("Remove the map", {"map": None})], "map")
    elif outcome is not None:
        yield Message(
            f"The chosen map has none of the regions: {words.listed(outcome.unmatched, _NAMED_ON_PAPER)}. "
            "Choose other outlines, or give a GeoJSON file a property that holds these names.",
            "warning",
            [Action("Remove the map", {"map": None})],
        )
    elif visit.parameters.get("map") != NO_MAP:
        yield Message(
            "There is no map, because these regions are not plainly countries or US states.",
            actions=[
                Action("Upload a GeoJSON", upload="attachment/map"),
                Action("Choose outlines", focus="map"),
            ],
        )


def picture(
    visit: PageVisit,
    layout: Layout,
    now: Overview,
    changes: Changes | None,
    titled: bool,
    type_scale: float = 1,
) -> str:
    """The map of `now` in this `layout` as SVG, with the turns in `changes`.

    A `titled` one can stand alone. `type_scale` enlarges the key and notes.
    """
    notes = _notes(layout)
    if layout.unmatched:
        notes.insert(0, f"Not on the map: {words.listed(layout.unmatched, _NAMED_ON_PAPER)}.")
    if changes and changes.turned:
        notes.insert(0, f"Turns are since {changes.since}.")
    heading = []
    if titled:
        # An image travels without its page.
        heading = [_title(visit, now), visit.basis(regional=False)]
        notes += [each.text for each in words.shared_cautions(now)]
    shadings, important = _shadings(visit, layout, now, changes), words.by_importance(now, changes)
    return map_picture(layout, shadings, important, heading, notes, type_scale)


def _title(visit: PageVisit, now: Overview) -> str:
    subject = measured(words.any_series(visit))
    return f"The trend in {subject}, with data to {day_name(now.today, visit.dated)}"


def _notes(layout: Layout) -> list[str]:
    notes = [layout.credit]
    if layout.matched_by.startswith("“"):
        notes.append(f"Matched by the property {layout.matched_by}.")
    if layout.repeated:
        notes.append(f"Several outlines are named {words.listed(layout.repeated, 3)}, and all are coloured.")
    return notes


def _shadings(visit: PageVisit, layout: Layout, now: Overview, changes: Changes | None) -> dict[str, Shading]:
    series, turned = words.any_series(visit), changes.turned if changes else {}
    today = visit.today
    waiting = {name: Shading(None, place_name(name)) for name in layout.shapes}
    return waiting | {
        name: Shading(
            each.standing, _description(name, each, series, turned.get(name), today), turned.get(name)
        )
        for name, each in now.regions.items()
    }


def _description(
    name: str, summary: RegionSummary, series: Incidence, turn: Turn | None, today: date | None
) -> str:
    sentences = [f"{place_name(name)}: {words.status(summary, series, today).rstrip('.')}"]
    if summary.latest and summary.standing.ranks:
        sentences.append(f"R {words.r_text(summary.latest)}")
    if summary.suspect:
        sentences.append(summary.suspect.warning.rstrip("."))
    if turn:
        sentences.append(turn)
    if summary.reports and (last_week := summary.reports.last_week):
        rate = summary.reports.per_100_000
        per_head = "" if rate is None else f", or {words.amount(rate)} per 100,000"
        sentences.append(f"{words.last_week_label(series).capitalize()}: {words.amount(last_week)}{per_head}")
    return ". ".join(sentences) + "."
