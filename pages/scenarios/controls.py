"""The page's settings."""

from collections.abc import Iterator
from typing import Any

from dash.development.base_component import Component

from components.controls import Form, fold, hint, main_control, rare, row, section
from engine.core.arrays import DAY
from engine.core.signals import CASES, SIGNALS
from engine.scenarios.hospital import AGE_BANDS, BY_AGE, UNITS, Hospital
from engine.scenarios.options import ScenarioOptions
from engine.scenarios.starting_r import LATEST, OWN, POOLED, REGION_PREFIX
from engine.study.scenarios import on_cases
from pages.machinery.visit import PageVisit
from pages.scenarios.plan_editor import plan_controls
from pages.scenarios.setup import OWN_MEASURES, SUSCEPTIBLE, View

_SHARES = ("immune", "reported")
#: The options that have a place of their own.
_PLACED = ("population", "susceptible", *_SHARES, "days", "risk")


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    question, ask = visit.parameters.get("question"), form.option("", View, "question")
    if question == OWN_MEASURES:
        days = form.over(form.parameters, visit.dated, visit.span)
        return [section("", ask, main_control(days.option("", View, "measure_day")))]
    last = visit.attempt(lambda: visit.study.raw().last_day)
    calendar = None if last is None else (last + DAY, last + 730 * DAY)
    risk = form.option("scenario.", ScenarioOptions, "risk") if question in ("waiting", "limits") else None
    plans, details = plan_controls(form.over(form.parameters, visit.dated, calendar))
    return [
        section("", ask),
        *plans,
        section("", risk) if risk else None,
        fold("People and beds", *_people(visit, form), *_beds(visit, form)),
        rare(*details, _assumptions(visit, form)),
    ]


def _number_or_range(form: Form, name: str, **changes: Any) -> Component:
    return form.option("scenario.", ScenarioOptions, name, kind=str, high=None, **changes)


def _people(visit: PageVisit, form: Form) -> list[Component]:
    known = visit.attempt(lambda: visit.study.raw().population)
    signal = visit.attempt(lambda: on_cases(visit.study).dataset.signal) or CASES
    return [
        form.option(
            "scenario.",
            ScenarioOptions,
            "population",
            help="",
            placeholder=f"{known:,.0f}" if known else "Not in the data",
            redraw=True,
        ),
        _number_or_range(
            form,
            "susceptible",
            unit=SIGNALS[signal].label.lower(),
            help="The count if all who can be infected were. A range is written 2000..8000.",
        ),
        fold(
            "Or work it out from shares",
            *(_number_or_range(form, name, clears=[SUSCEPTIBLE], redraw=True) for name in _SHARES),
            opened=any(f"scenario.{name}" in form.parameters for name in _SHARES),
        ),
    ]


def _beds(visit: PageVisit, form: Form) -> list[Component]:
    in_data = visit.attempt(lambda: visit.study.dataset.signal_names) or []
    labels = {"ward": "Ward", "icu": "ICU"}
    to_type = [
        form.option("hospital.", Hospital, f"{unit}_now", label=f"{labels[unit]} patients", help="")
        for unit in UNITS
        if unit not in in_data or f"hospital.{unit}_now" in form.parameters
    ]
    return [
        row(
            *(
                form.option(
                    "hospital.",
                    Hospital,
                    f"{unit}_beds",
                    label=f"{labels[unit]} beds",
                    help="",
                )
                for unit in UNITS
            )
        ),
        hint("Those that this disease's patients can have."),
        *([row(*to_type), hint("Today's. The rates are scaled to them.")] if to_type else []),
    ]


def _assumptions(visit: PageVisit, form: Form) -> Component:
    regions = visit.attempt(lambda: visit.study.dataset.regions) or {}
    sources = {
        LATEST: "The latest estimate",
        OWN: "This region's hierarchical R",
        POOLED: "All regions pooled",
    }
    if len(regions) > 1:
        sources |= {REGION_PREFIX + name: f"The R of {name}" for name in regions}
    stays = [
        form.option("hospital.", Hospital, each.name, help="")
        for each in Hospital.settings()
        if "stay" in each.name
    ]
    others = [each.name for each in ScenarioOptions.settings() if each.name not in _PLACED]
    return section(
        "Assumptions",
        form.option("scenario.", ScenarioOptions, "days", default=None, help="", placeholder="Automatic"),
        form.option("", View, "scale"),
        fold(
            "The model",
            form.select(
                "scenario.r_from",
                "Starting R",
                sources,
                "The hierarchical R is an average over the last weeks.",
                unchanged=LATEST,
            ),
            *(form.option("scenario.", ScenarioOptions, name) for name in others),
            form.option("hospital.", Hospital, "placeholder_beds"),
            opened=any(f"scenario.{name}" in form.parameters for name in ("r_from", *others)),
        ),
        fold(
            "Hospital rates",
            hint(
                "In per cent of reported cases. These are COVID-19's of March 2020, with France's age mix. "
                "Change one, and it replaces what the data say."
            ),
            *_rates(form),
        ),
        fold(
            "Lengths of stay",
            hint("These are COVID-19's of March 2020."),
            *(row(*stays[first : first + 2]) for first in (0, 2, 4)),
        ),
    )


def _rates(form: Form) -> Iterator[Component]:
    for quantity, title in BY_AGE.items():
        yield hint(f"{title}, by age")
        yield row(
            *(
                form.option("hospital.", Hospital, f"{quantity}_{band}", label=name, unit="", help="")
                for band, name in enumerate(AGE_BANDS, 1)
            )
        )
