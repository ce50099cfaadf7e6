"""The panel of settings beside a page's results: the usual ones, and the rest under one fold."""

from collections.abc import Iterator, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.blocks import Action
from components.controls import Form, buttons
from pages.briefing.controls import briefing_fold
from pages.machinery.page import Page
from pages.machinery.presenting import is_presented
from pages.machinery.visit import PageVisit

#: The pages whose results go into a briefing.
_BRIEFED = ("", "regions", "forecast", "scenarios")


def panel(page: Page, visit: PageVisit, form: Form) -> list[Component]:
    """The `page`'s controls for this `visit`, bound through `form`. A presented page keeps its main one."""
    controls = [each for each in page.controls(visit, form) if each is not None]
    main = _main_control(controls)
    if visit.attempt(lambda: is_presented(visit)):
        return main
    for each in main:
        each.className += " docked"  # type: ignore[attr-defined]
    rare = [each for each in controls if _has_class(each, "rare")]
    usual = [each for each in controls if not _has_class(each, "rare")]
    if page.route in _BRIEFED:
        rare.append(briefing_fold(visit, form))
    rare.append(buttons(Action("Reset this page", dict.fromkeys(page.owns))))
    if len(rare) == 1:
        return [*usual, *rare]
    return [*usual, html.Details([html.Summary("More settings"), *rare], className="fold more")]


def _main_control(controls: Sequence[Component]) -> list[Component]:
    """The one that the page wrapped in `main_control`, or else the first field of its first group."""
    return [*_of_class(controls, "main-control"), *_of_class(controls[:1], "field")][:1]


def _has_class(part: Any, name: str) -> bool:
    return getattr(part, "className", None) == name


def _of_class(part: Any, name: str) -> Iterator[Component]:
    if isinstance(part, list | tuple):
        for each in part:
            yield from _of_class(each, name)
    elif _has_class(part, name):
        yield part
    elif isinstance(part, Component):
        yield from _of_class(getattr(part, "children", None), name)
