"""The panel of settings beside a page's results: the usual ones, and the rest under one fold."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dash.development.base_component import Component

from components.blocks import Action
from components.controls import Form, buttons, fold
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
    return [*usual, fold("More settings", *rare, kind="fold more")]


def empty_closed_folds(controls: Sequence[Component], toggled: Mapping[str, bool]) -> dict[str, list[str]]:
    """Leave out what the closed folds among `controls` hold. Gives the folds around each field, by name.

    Dash visits every component on a page at each change, so unseen controls would slow every slider.
    `toggled` says which folds the user has opened or closed, by the name that this function gives them.
    """
    folds: list[Any] = [*_of_class(controls, "fold", nested=True)]
    titles: Counter[str] = Counter()
    around: dict[str, list[str]] = {}
    for each in folds:
        summary, body = each.children
        titles[title := str(summary.children).partition(" (")[0]] += 1
        name = f"{title} {titles[title]}"
        setattr(each, "data-fold", name)
        for field in _of_class(body, "field"):
            around.setdefault(getattr(field, "data-field", ""), []).append(name)
        each.open = toggled.get(name, each.open)
        if not each.open:
            body.children = []
    return around


def _main_control(controls: Sequence[Component]) -> list[Component]:
    """The one that the page wrapped in `main_control`, or else the first field of its first group."""
    return [*_of_class(controls, "main-control"), *_of_class(controls[:1], "field")][:1]


def _has_class(part: Any, name: str) -> bool:
    return name in (getattr(part, "className", None) or "").split()


def _of_class(part: Any, name: str, nested: bool = False) -> Iterator[Component]:
    if isinstance(part, list | tuple):
        for each in part:
            yield from _of_class(each, name, nested)
    elif isinstance(part, Component):
        if _has_class(part, name):
            yield part
        if nested or not _has_class(part, name):
            yield from _of_class(getattr(part, "children", None), name, nested)
