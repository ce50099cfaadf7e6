"""The map's card. `assets/map.js` draws it, and makes it work by mouse, finger and keyboard."""

import json
from collections.abc import Mapping, Sequence

from dash import html
from dash.development.base_component import Component

from components.blocks import Action
from components.controls import button, data, menu
from components.figures.region_map import KeyEntry
from components.wording import place_name

#: More unmatched names than this fold away.
_MOST_IN_A_LINE = 3


def region_map(
    picture: str,
    key: Sequence[KeyEntry],
    regions: Sequence[str],
    change: Mapping[str, str | None],
    unmatched: Sequence[str],
) -> Component:
    """The SVG `picture` under its `key`, and the `unmatched` names that it lacks.

    `regions` are numbered as in the picture. `change` is what opening one does to the address besides.
    """
    opening = json.dumps({"regions": list(regions), "change": dict(change)})
    parts: list[Component] = [
        html.Ul([html.Li(each.label, className=each.kind) for each in key], className="key map-key"),
        html.Div(id="region-map", **data(data_picture=picture, data_opening=opening)),
    ]
    names = "; ".join(map(place_name, unmatched))
    if len(unmatched) > _MOST_IN_A_LINE:
        summary = html.Summary(f"{len(unmatched):,} are not on the map")
        parts.append(html.Details([summary, html.P(names)], className="caption unmatched"))
    elif unmatched:
        parts.append(html.P(f"Not on the map: {names}.", className="caption unmatched"))
    return html.Div(parts)


def map_tools() -> list[Component]:
    def tool(name: str, text: str, label: str) -> Component:
        return html.Button(text, className="tool", **data(data_map=name, aria_label=label))

    downloads = [
        *(tool(form, form.upper(), f"Download the map as {form.upper()}") for form in ("png", "svg")),
        button(Action("CSV", download="csv/regions/map"), "tool"),
    ]
    return [
        tool("in", "+", "Zoom in on the map"),
        tool("out", "−", "Zoom out of the map"),
        menu("Download", *downloads, kind="tool", name="Download the map"),
    ]
