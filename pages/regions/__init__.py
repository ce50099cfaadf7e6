"""Regions: where is it worst?"""

from collections.abc import Iterator
from dataclasses import dataclass

from dash.development.base_component import Component

from components.blocks import Action, Block
from components.controls import Form, main_control, rare, section
from engine.core.options import Options, setting
from engine.estimators.machinery.registry import METHODS
from engine.regions.hierarchy import HierarchicalOptions
from engine.study.settings import method_names
from pages.machinery.changes import previous_visit
from pages.machinery.first_contact import lacking
from pages.machinery.page import Page
from pages.machinery.pooling import pool_switch
from pages.machinery.shared_controls import (
    filter_fold,
    method_options,
    method_select,
    observation_folds,
    signal_select,
)
from pages.machinery.visit import PageVisit
from pages.regions.hierarchy import hierarchy_blocks
from pages.regions.map import map_controls
from pages.regions.overview import overview_blocks

_NEED = "This page needs a column that names each row's region, or a column for each region."
_VIEWS = {"overview": "Overview", "hierarchy": "Hierarchical model"}


@dataclass(frozen=True)
class View(Options):
    view: str = setting("overview", "View", "", choices=_VIEWS)
    against: str = setting(
        "previous", "Compare with", "", choices={"previous": "The previous file", "week": "A week ago"}
    )
    turns: bool = setting(False, "Find turns", "With many regions, they are only looked for on request.")


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    visit = visit.of_every_region()
    regions = {name: name for name in visit.attempt(lambda: visit.study.dataset.regions) or ()}
    if len(regions) == 1:
        return []
    signal, view = signal_select(visit, form), form.option("", View, "view")
    if visit.parameters.get("view") != "hierarchy":
        against = form.options("", View, only=("against",)) if previous_visit(visit) else []
        return [
            section("", signal, main_control(method_select(visit, form)), *against),
            rare(
                section("", pool_switch(visit, form), view),
                method_options(form, method_names(visit.parameters)[0]),
                map_controls(visit, form),
                *observation_folds(visit, form),
                filter_fold(visit, form),
            ),
        ]
    reference = form.select(
        "hierarchical.reference",
        "Reference region",
        regions,
        "Its contact rate counts as 1.",
        placeholder="The largest",
        clearable=True,
    )
    model = form.options("hierarchical.", HierarchicalOptions, skip=("reference",))
    return [
        section("", main_control(view), signal, reference),
        rare(section("", *model), filter_fold(visit, form)),
    ]


def results(visit: PageVisit) -> Iterator[Block]:
    visit, options = visit.of_every_region(), visit.options(View)
    if len(visit.study.dataset.regions) == 1:
        yield from lacking(
            visit, "has only one region", _NEED, "regions", Action("Name a column", page="data")
        )
        return
    yield from (
        hierarchy_blocks(visit) if options.view == "hierarchy" else overview_blocks(visit, options.turns)
    )


PAGE = Page(
    "regions",
    "Regions",
    "Where is it growing?",
    controls,
    results,
    ("method", "pool", "against", "turns", *(f"{name}.*" for name in METHODS)),
)
