"""The controls that bring data in, and the list of uploads."""

from dash import html
from dash.development.base_component import Component

from components import mantine
from components.blocks import Action
from components.controls import button, buttons, data, fold, hint, section
from engine.samples.templates import TEMPLATES
from pages.machinery.bar import own_uploads
from pages.machinery.visit import FRESH_DATA, PageVisit
from services.catalogue import ONLINE_PREFIX
from services.settings import ONLINE_ENDS, ONLINE_LABELS


def adding(visit: PageVisit) -> Component:
    """It is open while the `visit` shows a file that was downloaded."""
    drop = html.Button(
        [
            html.Strong("Drop files here"),
            "or click to choose: CSV, workbooks, JSON, Parquet, zip, or a saved analysis",
        ],
        className="dropzone",
        **data(data_upload="counts"),
    )
    paste = mantine.Textarea(
        id="pasted", label="Copied cells or text", size="xs", minRows=4, autosize=True, maxRows=8
    )
    templates = [Action(label, download=f"template/{name}") for name, (label, _) in TEMPLATES.items()]
    is_online = visit.parameters.get("data", "").startswith(ONLINE_PREFIX)
    ways = section(
        "",
        drop,
        fold("Paste instead", paste, buttons(html.Button("Read this", id="read-pasted", className="button"))),
        fold("COVID-19 by country", *_online(visit), opened=is_online),
        fold("Templates", hint("Each holds made-up numbers to replace."), buttons(*templates)),
        _uploads(visit),
    )
    return fold("Add or remove data", ways, opened=is_online)


def _online(visit: PageVisit) -> list[Component]:
    online, rows = visit.backend.catalogue.online, []
    for name in online.addresses:
        copy = online.fetched_on(name)
        use = [button(Action("Use", {**FRESH_DATA, "data": ONLINE_PREFIX + name}), "tool")] if copy else []
        ended = [html.Small(f"Its data {ONLINE_ENDS[name]}")] if name in ONLINE_ENDS else []
        state = html.Small(f"Copy of {copy}" if copy else "Not downloaded")
        label = html.Span([ONLINE_LABELS[name], *ended, state])
        rows.append(
            html.Div(
                [
                    label,
                    *use,
                    button(Action("Refresh" if copy else "Download", post=f"online/{name}"), "tool"),
                ],
                className="listed",
            )
        )
    return [
        hint("Fetched only when you ask, and kept for use offline. Then pick the country under Region."),
        *rows,
    ]


def _uploads(visit: PageVisit) -> Component | None:
    mine = own_uploads(visit, "counts") | own_uploads(visit, "interval") | own_uploads(visit, "attachment")
    rows = [
        html.Div(
            [
                html.Span(name),
                html.Button(
                    "Remove", className="tool", **data(data_remove=reference, aria_label=f"Remove {name}")
                ),
            ],
            className="listed",
        )
        for reference, name in mine.items()
    ]
    kept = hint(
        "Listed in this browser only. A file's rows are held for an hour at most. Its counts by date and "
        f"place are kept for {visit.backend.settings.upload_days:g} days after their last use."
    )
    return fold(f"Your uploads ({len(mine)})", *rows, kept) if mine else None
