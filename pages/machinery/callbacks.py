"""The two callbacks behind every page: one draws its controls and one its results, both from the
URL alone.
"""

import logging
from typing import Any
from urllib.parse import urlencode

from dash import ALL, ClientsideFunction, Dash, Input, Output, html

from components.blocks import Action, Answer, Block, Marks, Message, Working
from components.controls import Form
from components.render import render
from engine.core.errors import InputError
from pages.machinery.bar import bar
from pages.machinery.cautions import said_once
from pages.machinery.marks import listed_marks
from pages.machinery.page import Page
from pages.machinery.panel import empty_closed_folds, panel
from pages.machinery.presenting import is_presented, up_to_the_picture
from pages.machinery.registry import PAGES
from pages.machinery.saving import migrate_map
from pages.machinery.visit import PageVisit
from services.backend import Backend
from services.computing.jobs import Paused, Pending
from services.parameters.addresses import parameters_of

log = logging.getLogger(__name__)
_MOST_UPLOADS = 200


def page_blocks(page: Page, visit: PageVisit) -> list[Block]:
    """A page's results as far as they got, and then why they stopped."""
    blocks: list[Block] = []
    try:
        for block in up_to_the_picture(page.blocks(visit)) if is_presented(visit) else page.blocks(visit):
            blocks.append(block)
    except InputError as error:
        elsewhere = (error.setting or "").startswith("read.") or (
            error.setting is None and visit.attempt(lambda: visit.reading.dataset) is None
        )
        more = [Action("See how the file was read", page="data")] if elsewhere else []
        if (
            error.setting
            and error.setting in visit.parameters
            and not error.choices
            and not error.setting.startswith("plan")
        ):
            more.append(
                Action(
                    "Open the example" if error.setting == "data" else "Undo this setting",
                    {error.setting: None},
                )
            )
        blocks.append(Message.of(error, *more))
    except Pending as pending:
        blocks.append(Working(pending.share))
    except Paused:
        blocks.append(
            Message(
                "Cancelled. Whatever was finished is kept.", actions=[Action("Run again", {"paused": None})]
            )
        )
    except Exception:
        log.exception("The page %r failed.", page.route)
        blocks.append(
            Message(
                "rtscope failed on these settings, and the server's log has the cause. Your data are safe: "
                "go back, or change a setting.",
                "error",
            )
        )
    is_chosen = not page.own_data
    if is_chosen and (marks := listed_marks(visit, page.is_regional)):
        answer = next((place for place, each in enumerate(blocks) if isinstance(each, Answer)), len(blocks))
        blocks.insert(answer + 1, Marks(marks))
    return said_once(blocks, visit, can_mark=is_chosen and page.is_regional)


def register(app: Dash, backend: Backend) -> None:
    def opened(request: dict[str, Any]) -> tuple[Page | None, PageVisit]:
        uploads = [
            (str(reference), str(kind)) for reference, kind in request.get("uploads", ())[:_MOST_UPLOADS]
        ]
        return PAGES.get(str(request["page"])), PageVisit.to(
            backend, parameters_of(str(request["query"])), uploads
        )

    @app.callback(
        Output("bar", "children"),
        Output("controls", "children"),
        Output("page-title", "children"),
        Output("bindings", "data"),
        Input("frame-request", "data"),
        prevent_initial_call=True,
    )
    def draw_controls(request: dict[str, Any]) -> tuple[Any, ...]:
        page, visit = opened(request)
        form = Form(visit.parameters, visit.dated, visit.span)
        top = bar(visit, form, page)
        controls = panel(page, visit, form) if page else []
        folds = empty_closed_folds(controls, request.get("toggled", {}))
        return (
            top,
            html.Div(controls, id=f"controls-{page.route}") if page else None,
            page.question if page else "No such page",
            {
                "fields": form.bindings,
                "folds": folds,
                "title": page.title if page else "",
                "turn": request.get("turn"),
            },
        )

    @app.callback(
        Output("results", "children"),
        Output("outcome", "data"),
        Input("view-request", "data"),
        prevent_initial_call=True,
    )
    def draw_results(request: dict[str, Any]) -> tuple[Any, ...]:
        page, visit = opened(request)
        migrate_map(visit)
        blocks = (
            page_blocks(page, visit)
            if page
            else [Message("There is no page at this address.", "error", [Action("Go to R(t)", page="")])]
        )
        query, route = urlencode(visit.parameters), (page and page.route) or "rt"
        revision = str(
            [
                route,
                *(
                    visit.parameters.get(name)
                    for name in (
                        "data",
                        "region",
                        "from",
                        "until",
                        "ahead",
                        "log",
                        "span",
                        "of",
                        "as_of",
                        "by",
                        "show",
                        "forecast.days",
                        "scenario.days",
                    )
                ),
            ]
        )
        parts = render(
            blocks, lambda name: f"{backend.settings.prefix}download/csv/{route}/{name}?{query}", revision
        )
        errors = {
            block.setting: block.text for block in blocks if isinstance(block, Message) and block.setting
        }
        return parts, {
            "pending": any(isinstance(block, Working) for block in blocks),
            "errors": errors,
            "turn": request.get("turn"),
        }

    def in_browser(function: str, *inputs: Input, at_start: bool = False) -> None:
        app.clientside_callback(
            ClientsideFunction("rtscope", function), *inputs, prevent_initial_call=not at_start
        )

    in_browser("start", Input("main", "id"), at_start=True)
    in_browser(
        "controlsChanged",
        Input("bindings", "data"),
        Input({"field": ALL}, "value"),
    )
    in_browser("resultsArrived", Input("outcome", "data"))
    in_browser("searchRegions", Input("region-search", "value"))
    in_browser("openRegion", Input("region-grid", "cellClicked"))
