"""Signals: do cases, tests, hospitals, deaths and wastewater tell the same story?"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from dash.development.base_component import Component

from components.blocks import Action, Answer, Block, Chart, Message, Table
from components.controls import Form, hint, main_control, rare, section
from components.figures.signals import SIGNAL_COLOURS, per_case_figure, signals_figure
from components.wording import how_sure, quoted_time, stacked
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.options import Options, setting
from engine.core.signals import CASES, SIGNALS
from engine.observation.delay import mean_delay
from engine.results.tables import estimate_table
from engine.results.verdict import day_name, describe, trend, with_band
from engine.scenarios.secondary.learning import FOLLOWERS, learn
from engine.scenarios.secondary.model import Priors
from engine.study.marking import settling
from engine.study.signals import (
    SAME_TIME,
    SignalDelays,
    agreement,
    following_signals,
    freshest,
    lead,
    on_signal,
)
from engine.study.study import Study
from pages.machinery.first_contact import lacking
from pages.machinery.marks import settling_actions
from pages.machinery.page import Page
from pages.machinery.spans import Span
from pages.machinery.visit import PageVisit

_NEED = (
    "This page compares two or more of cases, admissions, beds, deaths and wastewater. Give each a column, "
    "or upload their files together."
)
_PER_CASE = {
    "admissions": "Admissions per case",
    "ward": "Ward admissions per case",
    "icu": "Intensive care per case",
    "deaths": "Deaths per case",
}
_WHY_ANOTHER_DATE = (
    "To be compared, every R here is dated by infection. The R(t) page does that once a disease is chosen, "
    "and until then its R differs a little from this table's."
)
#: A rate in proportion to the cases, followed over the whole series.
_WHOLE_SERIES = Priors(weeks=520, powers=(1.0,))


@dataclass(frozen=True)
class View(Options):
    log: bool = setting(False, "Log scale", "Equal growth becomes parallel lines.")


def _usual_delay(study: Study, signal: str) -> str:
    """What is assumed while the signal's box is empty."""
    if signal == "deaths" and study.disease and study.disease.onset_to_death:
        return study.disease.onset_to_death
    return SIGNALS[signal].after_onset


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    if visit.attempt(lambda: len(visit.study.dataset.signal_names)) == 1:
        return []
    names = visit.attempt(lambda: following_signals(visit.study)) or []
    delays = [
        form.option("signals.", SignalDelays, name, placeholder=_usual_delay(visit.study, name))
        for name in names
    ]
    return [
        section("", main_control(form.option("", View, "log"))),
        rare(
            section(
                "Days from onset",
                hint("A family, its mean and its sd. They date each R, and play no part in which leads."),
                *delays,
            )
        ),
    ]


def results(visit: PageVisit) -> Iterator[Block]:
    if len(visit.study.dataset.signal_names) == 1:
        lack = f"has only one signal, {_noun(visit.study.dataset.signal)}"
        yield from lacking(visit, lack, _NEED, "signals", Action("Name a column", page="data"))
        return
    study, span, delays = visit.study, Span.of(visit), visit.options(SignalDelays, "signals.")
    studies, estimates, failures = {}, {}, []
    for name in following_signals(study):
        studies[name] = on_signal(study, name, delays)
        try:
            estimates[name] = span.estimate(studies[name], "bayes")
        except InputError as error:
            setting_name = f"signals.{name}" if error.setting == "observe.onset_delay" else error.setting
            failures.append(InputError(f"{SIGNALS[name].label} gives no R. {error}", setting_name))
    if not estimates:
        raise failures[0]
    # Which signal leads is judged on all that was fitted, not only on what is shown.
    leads = _leads({name: studies[name].estimate("bayes", recent=span.is_recent) for name in estimates})
    yield _answer(visit, studies, estimates, leads)
    for failure in failures:
        is_typed = bool(failure.setting and visit.parameters.get(failure.setting))
        yield Message(str(failure), "error" if is_typed else "warning", setting=failure.setting)
    yield from visit.interval_caution()
    tests = study.scoped(of="tests").raw(study.region) if study.has("tests") else None
    yield Chart(
        "signals",
        "R by signal",
        signals_figure(estimates, tests, span.since, visit.options(View).log, visit.dated),
        "The lower curves are smoothed, on their own dates.",
        lambda: pd.concat(
            estimate_table(each, studies[name].raw()).rename(columns={"cases": "value"}).assign(signal=name)
            for name, each in estimates.items()
        ),
        actions=span.actions,
    )
    yield _table(visit, studies, estimates, leads)
    # Doubts about the other signals do not bear on the headline, and so stand by their rows.
    for name in (each for each in estimates if each != freshest(estimates)):
        for text, actions in _doubts(visit, studies[name], estimates[name]).items():
            yield Message(text, "warning", actions)
    if CASES in estimates:
        yield from _per_case(visit, studies, span)
    notes = [f"{SIGNALS[name].label}: {note}" for name, each in estimates.items() for note in each.notes]
    yield visit.provenance(notes, visit.command("estimate", of=list(estimates)[-1]))


def _leads(estimates: dict[str, Estimate]) -> dict[str, int]:
    """The days by which each signal turns before the first, where that can be told."""
    first, *others = estimates
    found = {name: lead(estimates[name], estimates[first]) for name in others}
    return {first: 0} | {name: days for name, days in found.items() if days is not None}


def _answer(
    visit: PageVisit, studies: dict[str, Study], estimates: dict[str, Estimate], leads: dict[str, int]
) -> Answer:
    """The freshest good evidence, and then whether the others bore it out as far as they reach."""
    name, found = freshest(estimates), agreement(estimates)
    words = describe(estimates[name], visit.study.interval, visit.dated, today=visit.today, signal=name)
    sentences = [how_sure(estimates[name], visit.today)]
    remedies: dict[str, list[Action]] = {}
    if found is None:
        sentences.append("Too few have enough recent data to be compared.")
    elif found.conflict:
        high, low = (f"{with_band(*found.values[each])} by {_noun(each)}" for each in found.conflict)
        conflict = f"The signals disagree: on {day_name(found.day, visit.dated)}, R was {high}, but {low}."
        remedies[f"{conflict} A change in testing, severity or delay can do that."] = []
    else:
        r = [each[0] for each in found.values.values()]
        sentences.append(
            f"The {len(r)} signals agree: on {day_name(found.day, visit.dated)}, the last day that all have "
            f"seen, R was {min(r):.2f} to {max(r):.2f}."
        )
    remedies |= _doubts(visit, studies[name], estimates[name])
    return Answer(
        headline=f"By {_noun(name)}, {words.value}",
        verdict=words.trend,
        direction=words.direction,
        detail=" ".join([*sentences, _who_leads(leads)]),
        basis=visit.basis(f"Serial interval: {visit.study.interval.name}"),
        warnings=list(remedies),
        remedies=remedies,
    )


def _doubts(visit: PageVisit, study: Study, estimate: Estimate) -> dict[str, list[Action]]:
    """One signal's warnings, each with the marks that settle it."""
    label = SIGNALS[study.dataset.signal].label
    return {f"{label}: {text}": settling_actions(visit, settling(study, text)) for text in estimate.warnings}


def _noun(signal: str) -> str:
    return SIGNALS[signal].label.lower()


def _who_leads(leads: dict[str, int]) -> str:
    if len(leads) < 2:
        return "It is unclear which turns first."
    first, second, *_ = sorted(leads, key=lambda name: -leads[name])
    if (ahead := leads[first] - leads[second]) < SAME_TIME:
        return f"{SIGNALS[first].label} and {_noun(second)} turn first, at about the same time."
    return f"The first to turn is {_noun(first)}, about {ahead} days before {_noun(second)}."


def _table(
    visit: PageVisit, studies: dict[str, Study], estimates: dict[str, Estimate], leads: dict[str, int]
) -> Table:
    reference = next(iter(estimates))

    def timing(name: str) -> str:
        if name == reference or name not in leads:
            return "–"
        days = leads[name]
        return (
            "Together" if abs(days) < SAME_TIME else f"{abs(days)} days {'before' if days > 0 else 'after'}"
        )

    rows = [
        (
            SIGNALS[name].label,
            stacked(with_band(*each.latest_values)),
            quoted_time(each, visit.dated),
            trend(each, visit.today)[0],
            f"{mean_delay(studies[name].counts()):.0f} days",
            timing(name),
        )
        for name, each in estimates.items()
    ]
    header = (
        "Signal",
        "Latest R",
        "For infections of",
        "Reading",
        "Delay assumed",
        f"Turns, against {_noun(reference)}",
    )
    return Table(
        "by-signal",
        "Each signal's own answer",
        header,
        rows,
        _caption(visit.study),
        colours=[SIGNAL_COLOURS[each] for each in estimates],
    )


def _caption(study: Study) -> str:
    sentences = ["The answer quotes the signal that has seen the latest infections on enough data."]
    if not study.preparation.delays.is_wanted:
        sentences.append(_WHY_ANOTHER_DATE)
    if absent := [_noun(name) for name in study.dataset.signal_names if not study.has(name)]:
        sentences.append(f"Only for other regions, or for single ones: {', '.join(absent)}.")
    return " ".join(sentences)


def _per_case(visit: PageVisit, studies: dict[str, Study], span: Span) -> Iterator[Block]:
    # Beds stand in for admissions only where the file has none.
    wanted = [
        name for name in FOLLOWERS if name in studies and (name != "ward" or "admissions" not in studies)
    ]
    for name in wanted:
        try:
            fit = visit.work.remember(learn, studies[CASES].counts(), studies[name].raw(), _WHOLE_SERIES)
        except InputError as error:
            yield Message(f"{_PER_CASE[name]} cannot be shown. {error}")
            continue
        shown = fit.week_ends >= min(np.datetime64(span.since or fit.week_ends[0]), fit.week_ends[-1])
        caption = f"Over the cases of {fit.lag:.0f} days before. It also rises if fewer cases are found."
        figure = per_case_figure(name, fit.week_ends[shown], fit.rates[:, shown], visit.dated)
        yield Chart(f"{name}-per-case", _PER_CASE[name], figure, caption, half=len(wanted) > 1)


PAGE = Page(
    "signals",
    "Signals",
    "Do cases, hospitals and other signals agree?",
    controls,
    results,
    ("signals.*", "log", "span"),
)
