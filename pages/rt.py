"""R(t): is it growing, how sure are we, and do the methods agree?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from components.blocks import Action, Answer, Block, Chart, Message, Table, Tiles
from components.controls import Form, buttons, data, fold, main_control, rare, section, upload_button
from components.figures.counts import weekday_names
from components.figures.estimates import draw_r, r_and_cases
from components.figures.figure import Figure
from components.figures.forecasts import draw_fan
from components.figures.palette import BLACK, VIOLET, method_colour
from components.wording import how_sure, measured, quoted_time
from engine.core.errors import InputError
from engine.core.estimate import Band, Estimate, Quantity
from engine.core.options import Options, setting
from engine.estimators.machinery.registry import METHODS
from engine.estimators.variational import best_shift
from engine.forecasting.forecast import ForecastOptions
from engine.results.level import level_sentence
from engine.results.tables import estimate_table
from engine.results.verdict import NOT_COUNTS, day_name, describe, trend, with_band
from engine.study.forecasts import forecast as study_forecast
from engine.study.settings import method_names
from engine.study.study import Study
from pages.machinery.changes import what_changed
from pages.machinery.delay_control import delay_controls
from pages.machinery.page import Page
from pages.machinery.pooling import has_clear_trend, pool_offer, pool_switch
from pages.machinery.shared_controls import (
    filter_fold,
    method_chips,
    method_options,
    method_select,
    observation_folds,
    signal_select,
    usual_and_rare,
)
from pages.machinery.spans import Span
from pages.machinery.visit import PageVisit

_USUAL_FORECASTS = {"none": "None", "automatic": "Automatic"}
_PUBLISHED = {"published-oscillator": "Damped oscillator (Alvarez)", "published-target": "Target R (Alvarez)"}
_WHY_CASE_R_LEADS = (
    "Case R counts the infections that a day's cases will go on to cause, so it turns about one serial "
    "interval before instantaneous R."
)


@dataclass(frozen=True)
class View(Options):
    offset: int = setting(
        0, "Offset", "Draws its curve this much earlier.", unit="days", low=0, high=12, slider=True
    )
    then: date | None = setting(
        None, "How would this have looked on", "Takes what was reported by then, and draws that estimate too."
    )
    ahead: str = setting(
        "none",
        "Forecast",
        "Continues both charts. The Forecast page has more.",
        choices=_USUAL_FORECASTS | _PUBLISHED,
    )
    log: bool = setting(False, "Log scale for cases", "Steady growth becomes a straight line.")


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    main, *others = method_names(visit.parameters)
    usual, seldom = usual_and_rare([name for name in METHODS if name != main], others)
    targeted = visit.parameters.get("ahead") == "published-target"
    ahead = form.select(
        "ahead",
        "Add a forecast",
        _USUAL_FORECASTS,
        View.declared("ahead").help,
        more=_PUBLISHED,
        unchanged="none",
    )
    # The Bayesian method learns what the others must be told, so its options are seldom needed.
    options = {
        name: method_options(form, name, *([form.option("", View, "offset")] if name == "cori" else []))
        for name in (main, *others)
    }
    bayes_options = options.pop("bayes", None)
    return [
        section(
            "",
            signal_select(visit, form),
            method_select(visit, form),
            method_chips("compare", others, usual, "Compare with"),
            main_control(ahead),
            *(form.options("forecast.", ForecastOptions, ("target", "target_days")) if targeted else ()),
        ),
        *options.values(),
        rare(
            section(
                "",
                method_chips("compare", others, seldom, "Other methods to compare") if seldom else None,
                pool_switch(visit, form),
                form.option("", View, "log"),
                form.option("", View, "then"),
                *delay_controls(visit, form),
            ),
            bayes_options,
            *observation_folds(visit, form, with_delay=False),
            filter_fold(visit, form),
            _files_fold(),
        ),
    ]


def _files_fold() -> Component:
    clear = html.Button("Clear uploads", className="button", **data(data_remove="all"))
    return fold("Your files", buttons(upload_button("Upload an interval", "interval"), clear))


def results(visit: PageVisit) -> Iterator[Block]:
    study, view, span = visit.study, visit.options(View), Span.of(visit)
    raw, main = study.raw(), span.estimate(study, visit.settings.methods[0])
    estimates, problems = [main], []
    for name in visit.settings.methods[1:]:
        try:
            estimates.append(span.estimate(study, name))
        except InputError as error:
            problems.append(InputError(f"{METHODS[name].label} is not drawn. {error}", error.setting))
    figure = r_and_cases(raw, study.counts(), estimates, span.since, view.log, view.offset)
    extra_notes = []
    for draw in (_draw_then, _draw_forecast):
        try:
            extra_notes += draw(visit, view, span, figure)
        except InputError as error:
            problems.append(error)
    yield _answer(visit, main)
    yield from (Message(str(each), "error", setting=each.setting) for each in problems)
    yield from what_changed(visit)
    yield from visit.interval_caution()
    yield from pool_offer(
        visit, "" if has_clear_trend(main) else "This region's own data leave its trend in doubt."
    )
    yield Chart(
        "rt",
        f"R and {measured(raw)}",
        figure,
        " ".join(extra_notes),
        lambda: pd.concat(estimate_table(study.estimate(each.method), raw) for each in estimates),
        actions=span.actions,
    )
    if len(estimates) > 1:
        yield _comparison(estimates, raw.dated, visit.today)
        yield from _shift_suggestion(study, view.offset, [each.method for each in estimates])
    yield from _fit_details(estimates, raw.dated)
    yield visit.provenance((note for each in estimates for note in each.notes), visit.command("estimate"))


def _answer(visit: PageVisit, estimate: Estimate) -> Answer:
    study, counts = visit.study, visit.study.counts()
    words = describe(estimate, study.interval, visit.dated, today=visit.today, signal=study.dataset.signal)
    sentences = [how_sure(estimate, visit.today), words.pace, level_sentence(counts)]
    # The chart's key names the usual band.
    if estimate.band is not Band.CREDIBLE and NOT_COUNTS not in estimate.warnings:
        sentences.append(f"The band is the {estimate.band}.")
    if estimate.infections is not None:
        sentences.append("R is dated by infection.")
    if study.disease and study.disease.meaning_of_r:
        sentences.append(study.disease.meaning_of_r.partition(". ")[0] + ".")
    detail = " ".join(filter(None, sentences))
    method = METHODS[estimate.method].label
    if estimate.quantity is not Quantity.INSTANTANEOUS:
        method += f", {estimate.quantity}"
    basis = visit.basis(method, f"Serial interval: {study.interval.name}")
    return Answer(words.value, words.trend, words.direction, detail, basis, estimate.warnings)


def _draw_then(visit: PageVisit, view: View, span: Span, figure: Figure) -> list[str]:
    if view.then is None:
        return []
    try:
        past = visit.study.scoped(as_of=min(view.then, visit.settings.scope.as_of or view.then))
        estimate = past.estimate(visit.settings.methods[0], visit.study.region)
        if span.since and estimate.dates[estimate.latest] >= span.since:
            estimate = estimate.since(span.since)
    except InputError as error:
        raise InputError(f"There is no earlier estimate to draw. {error}", "then") from None
    draw_r(figure, estimate, f"As seen on {day_name(estimate.dates[-1], visit.dated)}", BLACK)
    words = describe(estimate, past.interval, visit.dated)
    return [f"With only the data known then: {words.value} {words.trend}."]


def _draw_forecast(visit: PageVisit, view: View, span: Span, figure: Figure) -> list[str]:
    if view.ahead == "none":
        return []
    study, options = visit.study, replace(visit.options(ForecastOptions, "forecast."), model=view.ahead)
    forecast = study_forecast(study, options)
    draw_fan(
        figure,
        forecast.dates,
        forecast.r,
        forecast.label,
        VIOLET,
        0,
        nested=False,
        has_band=forecast.has_band,
    )
    draw_fan(
        figure,
        forecast.dates,
        forecast.daily,
        forecast.label,
        VIOLET,
        1,
        nested=False,
        legend=False,
        has_band=forecast.has_band,
    )
    figure.fit_panel(
        1,
        study.raw().per_day()[study.raw().dates >= np.datetime64(str(span.since or study.raw().first_day))],
        forecast.daily[:5],
    )
    return [
        "The forecast continues the Bayesian estimate, with its 95% prediction interval."
        if forecast.has_band
        else "The forecast continues the variational estimate, as published, and has no band."
    ]


def _comparison(estimates: list[Estimate], dated: bool, today: date | None) -> Table:
    rows = [
        (
            METHODS[each.method].label,
            with_band(*each.latest_values),
            quoted_time(each, dated),
            trend(each, today)[0],
            str(each.quantity),
            str(each.band),
        )
        for each in estimates
    ]
    warned: dict[str, list[str]] = {}
    for each in estimates[1:]:
        for warning in each.warnings:
            if warning not in estimates[0].warnings:
                warned.setdefault(warning, []).append(METHODS[each.method].label)
    cautions = [f"{', '.join(labels)}: {warning}" for warning, labels in warned.items()]
    mixed = {Quantity.CASE, Quantity.INSTANTANEOUS} <= {each.quantity for each in estimates}
    caption = " ".join([_WHY_CASE_R_LEADS, *cautions] if mixed else cautions)
    return Table(
        "methods",
        "Do the methods agree?",
        ("Method", "Latest", "When", "Reading", "It measures", "Its band"),
        rows,
        caption,
        [method_colour(each.method) for each in estimates],
    )


def _shift_suggestion(study: Study, offset: int, methods: list[str]) -> Iterator[Block]:
    if {"cori", "variational"} <= set(methods) and (
        best := best_shift(study.estimate("variational"), study.estimate("cori"))
    ):
        shift, error = best
        apply = Action(f"Set the offset to {round(shift)}", {"offset": str(round(shift))})
        yield Message(
            f"EpiEstim matches the variational curve best when drawn {shift:.1f} days earlier (RMSE "
            f"{error:.3f}).",
            actions=[] if round(shift) == offset else [apply],
        )


def _fit_details(estimates: list[Estimate], dated: bool) -> Iterator[Block]:
    if facts := [
        (f"{name}, {METHODS[each.method].label.partition(' (')[0]}", f"{value:.3g}")
        for each in estimates
        for name, value in each.facts.items()
    ]:
        yield Tiles("facts", facts)
    if weekly := [each for each in estimates if each.weekday_factors and (dated or each.method != "bayes")]:
        rows = [
            (
                METHODS[each.method].label,
                *("–" if math.isnan(factor) else f"{factor:.3f}" for factor in each.weekday_factors or ()),
            )
            for each in weekly
        ]
        caption = (
            "What a recent report is multiplied by to undo the weekly pattern. Above 1, that weekday is "
            "under-reported. A dash is a day that is reported together with others."
        )
        yield Table(
            "weekdays",
            "Weekday factors",
            ("Method", *weekday_names(dated)),
            rows,
            caption,
            [method_colour(each.method) for each in weekly],
            folded=True,
        )


PAGE = Page(
    "",
    "R(t)",
    "Is it growing, and how sure are we?",
    controls,
    results,
    (
        "method",
        "pool",
        "compare",
        "offset",
        "then",
        "ahead",
        "log",
        "span",
        "of",
        "as_of",
        "late.*",
        "observe.*",
        "filter.*",
        *(f"{name}.*" for name in METHODS),
    ),
)
