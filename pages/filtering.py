"""Filtering: what is reporting noise, and what does removing it change?"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from dash.development.base_component import Component

from components.blocks import Answer, Block, Chart, Message, Tiles
from components.controls import Form, hint, main_control, rare, section
from components.figures.counts import before_and_after, weekday_factors
from components.figures.palette import method_colour
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.estimators.machinery.registry import METHODS
from engine.filters.pipeline import Filters, weekday_pattern
from engine.filters.silent_days import spread_silent_days
from engine.results.verdict import with_band
from pages.machinery.page import Page
from pages.machinery.shared_controls import (
    NOISE_FILTERS,
    WHOM_NOISE_FILTERS_SERVE,
    WHOM_REPAIRS_SERVE,
    method_select,
)
from pages.machinery.spans import Span
from pages.machinery.visit import PageVisit

#: Shows what the noise filters do where the chosen method does not take them.
_STAND_IN = "cori"


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    def fields(*names: str) -> list[Component]:
        return form.options("filter.", Filters, names)

    return [
        section("", *fields("spread", "weekdays"), main_control(*fields("average"))),
        rare(
            section("Other smoothing", hint(WHOM_NOISE_FILTERS_SERVE), *fields("median", "gaussian")),
            section(
                "Repair", hint(WHOM_REPAIRS_SERVE), *form.options("filter.", Filters, skip=NOISE_FILTERS)
            ),
            section("Judge by", method_select(visit, form)),
        ),
    ]


def results(visit: PageVisit) -> Iterator[Block]:
    study, plain, span = visit.study, visit.changed({"filter.*": None}).study, Span.of(visit)
    raw, filtered, filters = study.raw(), study.filtered(), visit.settings.filters
    method = visit.settings.methods[0]
    before, after = span.estimate(plain, method), span.estimate(study, method)
    total = float(np.nansum(raw.cases))
    change = float(np.nansum(filtered.cases) - np.nansum(plain.counts().cases))
    sentences = []
    if filters == Filters():
        headline = "No filter is on."
        sentences.append("Turn one on to see what it changes.")
    else:
        headline = _effect(before, after)
        sentences.append(f"The total changes by {change:+,.0f} cases ({change / max(total, 1):+.1%}).")
    if METHODS[method].models_reporting:
        sentences.append(
            "These filters serve the other methods. The Bayesian R, the forecast and the scenarios model "
            "the noise instead."
        )
    basis, warnings = visit.basis(METHODS[method].label), after.warnings
    if METHODS[method].models_reporting and filters.removes_noise:
        with suppress(InputError):
            before, after = span.estimate(plain, _STAND_IN), span.estimate(study, _STAND_IN)
            sentences.append(f"{_effect(before, after)} The chart shows that.")
    yield Answer(headline, detail=" ".join(sentences), basis=basis, warnings=warnings)
    yield Chart(
        "filtering",
        f"Before and after: {_name(after)}",
        before_and_after(raw, filtered, before, after, method_colour(after.method), span.since),
        actions=span.actions,
    )
    yield Tiles(
        "change",
        [
            ("Cases before", f"{total:,.0f}"),
            ("Cases after", f"{total + change:,.0f}"),
            (f"{_name(after)} R before", with_band(*before.latest_values)),
            (f"{_name(after)} R after", with_band(*after.latest_values)),
        ],
    )
    if pattern := weekday_pattern(spread_silent_days(raw) if visit.settings.filters.spread else raw):
        caption = (
            "From the last eight weeks. Above 1, that weekday is under-reported. Using them leaves "
            f"{pattern.efficiency:.0%} of the day-to-day error (RMSE)."
        )
        yield Chart("weekdays", "Weekday factors", weekday_factors(pattern.factors, raw.dated), caption)
    else:
        yield Message(
            "There are no weekday factors: they need three weeks of daily counts, with cases on every "
            "weekday. If some weekdays are silent, spread them."
        )
    yield visit.provenance(after.notes, visit.command("estimate", method=after.method))


def _name(estimate: Estimate) -> str:
    return METHODS[estimate.method].label.partition(" (")[0]


def _effect(before: Estimate, after: Estimate) -> str:
    old, new = (f"{each.r[each.latest]:.2f}" for each in (before, after))
    if old == new:
        return f"Filtering leaves the {_name(after)} R at {new}."
    return f"Filtering moves the {_name(after)} R from {old} to {new}."


PAGE = Page(
    "filtering",
    "Filtering",
    "What is reporting noise, and what does removing it change?",
    controls,
    results,
    ("filter.*",),
)
