"""Blocks as Dash components."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from html import unescape
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.blocks import (
    Action,
    Answer,
    Block,
    Chart,
    Export,
    Marks,
    Message,
    Provenance,
    RegionGrid,
    Table,
    Tabs,
    Tiles,
    Widget,
    Working,
)
from components.controls import button, buttons, data, dot, menu
from components.figures.line_labels import line_labels
from components.figures.palette import BLACK
from components.marks import marks_list
from components.region_grid import region_grid
from components.terms import explained

TONES = {1: "rising", -1: "falling", 0: "unsure"}
#: A plot's width on a small laptop. On a phone, the key names the lines instead.
_PLOT_PIXELS, _HALF_PLOT_PIXELS = 700, 320
_CONFIG: Any = {
    "displayModeBar": False,
    "showTips": False,
    "doubleClick": "reset+autosize",
    "showSendToCloud": False,
}


def render(blocks: Sequence[Block], csv_link: Callable[[str], str], revision: str) -> list[Component]:
    """The `blocks` as components. `csv_link` gives the address of a block's numbers by its name.

    Charts keep their zoom while `revision` stays.
    """
    parts = []
    explain = partial(explained, seen=set())
    for block in blocks:
        match block:
            case Answer():
                parts.append(_answer(block, explain))
            case Chart():
                tools = _chart_tools(block, csv_link)
                parts.append(
                    _card(block.name, block.title, tools, _chart(block, revision), block.caption, block.half)
                )
            case Table():
                tools = [
                    *(button(each, "tool") for each in block.actions),
                    _csv(block.name, block.title, csv_link),
                ]
                card = _card(block.name, block.title, tools, _table(block), block.caption, block.half)
                parts.append(_folded(block.title, card) if block.folded else card)
            case RegionGrid():
                search = dcc.Input(
                    id="region-search", type="search", placeholder="Search regions", className="search"
                )
                tools = [
                    html.Label([html.Span("Search regions", className="unseen"), search]),
                    _csv(block.name, block.title, csv_link),
                ]
                parts.append(
                    _card(
                        block.name,
                        block.title,
                        tools,
                        region_grid(block.rows),
                        "Click a region to open it on the R(t) page.",
                    )
                )
            case Widget():
                tools = [*block.tools, *([_csv(block.name, block.title, csv_link)] if block.table else [])]
                parts.append(_card(block.name, block.title, tools, block.content, block.caption, block.half))
            case Tiles():
                tiles = [
                    html.Div([html.Dt(label), html.Dd(value)], className="tile")
                    for label, value in block.items
                ]
                parts.append(html.Dl(tiles, className="tiles", id=f"block-{block.name}"))
            case Message():
                children = [
                    html.P(explain(block.text)),
                    *([buttons(*block.actions)] if block.actions else []),
                ]
                parts.append(
                    html.Div(
                        children,
                        className=f"message {block.tone}",
                        role="alert" if block.tone == "error" else "note",
                    )
                )
            case Marks():
                parts.append(marks_list(block))
            case Tabs():
                parts.append(
                    html.Div(
                        [button(each, "view-tab") for each in block.actions],
                        className="view-tabs",
                        id="block-tabs",
                    )
                )
            case Working():
                bar = html.Progress(value=f"{block.share:.3f}", max=1, **data(aria_label="Progress"))
                cancel = button(Action("Cancel", {"paused": "1"}))
                parts.append(
                    html.Div(
                        [html.P(f"Working… {block.share:.0%}"), bar, cancel],
                        className="message working",
                        id="block-working",
                    )
                )
            case Provenance():
                parts.append(_provenance(block))
            case Export():
                pass
    return parts


def _answer(block: Answer, explain: Callable[[str], list[Any]]) -> Component:
    verdict: list[Any] = (
        [" ", html.Span(f"{block.verdict}.", className=f"verdict {TONES[block.direction]}")]
        if block.verdict
        else []
    )
    # The detail has the first claim on a term, which keeps the headline plain.
    detail = explain(block.detail)
    lines: list[Any] = [
        html.P(explain(block.basis), className="basis") if block.basis else None,
        html.P([*explain(block.headline), *verdict], className="headline"),
        html.P(detail, className="detail") if detail else None,
        *(_caution(each, block.remedies.get(each, ())) for each in block.warnings),
    ]
    return html.Div(lines, className="answer", id="block-answer", role="status")


def _caution(text: str, remedies: Sequence[Action]) -> Component:
    return html.P([text, *(button(each, "remedy") for each in remedies)], className="caution")


def _card(
    name: str, title: str, tools: list[Any], body: Component, caption: str, half: bool = False
) -> Component:
    head = html.Div([html.H2(title), html.Div(tools, className="tools")], className="card-head")
    return html.Section(
        [head, body, html.P(caption, className="caption") if caption else None],
        className="card half" if half else "card",
        id=f"block-{name}",
    )


def _folded(title: str, card: Component) -> Component:
    return html.Details([html.Summary(title), card], className="folded")


def _csv(name: str, title: str, csv_link: Callable[[str], str]) -> Component:
    return html.A(
        "CSV",
        href=csv_link(name),
        download="",
        className="tool",
        **data(aria_label=f"Download {title} as CSV"),
    )


def _chart(block: Chart, revision: str) -> Component:
    figure = block.figure.to_json(revision)
    labels = line_labels(block.figure, _HALF_PLOT_PIXELS if block.half else _PLOT_PIXELS)
    figure["data"] = [*figure["data"], *labels]
    labelled = {unescape(each["name"]) for each in labels}
    # Plotly's legend eats into the plot and wraps badly, so the page has its own. Images keep Plotly's.
    figure["layout"] |= {"showlegend": False, "margin": figure["layout"]["margin"] | {"t": 8}}
    size: dict[str, Any] = {"id": f"chart-{block.name}", "style": {"height": block.figure.height}}
    if block.fills:
        # Under another id, since Plotly would keep the size that it had.
        size = {"id": f"chart-{block.name}-presented", "style": {"height": "100%"}, "responsive": True}
    graph = dcc.Graph(figure=figure, config=_CONFIG, **size)
    described = data(aria_label=f"Chart: {block.title}. Its numbers can be downloaded as CSV.")
    key = [
        html.Li(
            name,
            className=f"{kind} labelled" if name in labelled else kind,
            style={"--colour": "var(--ink)" if colour == BLACK else colour},
        )
        for name, kind, colour in block.figure.key()
    ]
    if marking := _marking(block):
        described |= data(data_marking=marking)
    return html.Div(
        [html.Ul(key, className="key"), html.Div(graph, className="plot-place", role="img", **described)]
    )


def _marking(block: Chart) -> str | None:
    """What `assets/marks.js` needs to turn a place on the chart into a mark."""
    figure, scope = block.figure, block.markable
    if scope is None or figure.counts_trace is None:
        return None
    first, last = figure.positions([scope.first, scope.last])
    where = {"first": first, "last": last, "signal": scope.signal, "region": scope.region}
    return json.dumps({"trace": figure.counts_trace, "dated": figure.dated, **where})


def _chart_tools(block: Chart, csv_link: Callable[[str], str]) -> list[Component]:
    def image(form: str, text: str, panel: str = "") -> Component:
        attributes = data(
            data_image=form,
            data_chart=block.name,
            data_panel=panel,
            aria_label=f"Download {block.title} as {text}",
        )
        return html.Button(text, className="tool", **attributes)

    items = [image("png", "PNG"), image("svg", "SVG"), _csv(block.name, block.title, csv_link)]
    if len(block.figure.panels) == 2:
        items += [
            image(form, f"{panel.title}, {form.upper()}", str(index))
            for index, panel in enumerate(block.figure.panels)
            for form in ("png", "svg")
        ]
    tools = []
    if block.actions:
        shown = next((each.label for each in block.actions if each.pressed), "Show")
        tools.append(menu(shown, *(button(each, "tool") for each in block.actions), kind="tool"))
    if _marking(block):
        tools.append(html.Button("Mark days", className="tool", **data(data_mark_days="")))
    return [*tools, menu("Download", *items, kind="tool", name=f"Download {block.title}")]


def _table(block: Table) -> Component:
    rows = [
        html.Tr(
            [
                html.Th([dot(block.colours[index]), cells[0]] if block.colours else cells[0], scope="row"),
                *map(html.Td, cells[1:]),
            ]
        )
        for index, cells in enumerate(block.rows)
    ]
    table = html.Table(
        [html.Thead(html.Tr([html.Th(each, scope="col") for each in block.header])), html.Tbody(rows)]
    )
    return html.Div(table, className="scroll", tabIndex=0, role="group", **data(aria_label=block.title))


def _provenance(block: Provenance) -> Component:
    parts: list[Component] = [
        html.Summary(html.H2("How this was made")),
        html.Ul([html.Li(each) for each in dict.fromkeys(block.notes)]),
    ]
    if block.command:
        copy = html.Button("Copy", className="tool", **data(data_copy=block.command))
        parts.append(html.Div([html.Code(block.command), copy], className="command"))
    return html.Details(parts, className="card provenance", id="block-provenance")
