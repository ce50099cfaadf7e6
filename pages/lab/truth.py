"""Estimators against the truth."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from dash.development.base_component import Component

from components.blocks import Action, Answer, Block, Chart, Message, Table
from components.controls import Form, main_control, rare, section
from components.figures.lab import against_truth
from components.figures.palette import GREY, method_colour
from engine.core.errors import InputError
from engine.core.estimate import Quantity
from engine.core.options import Options, setting
from engine.estimators.bayes import BayesOptions
from engine.estimators.machinery.registry import METHODS, method_named
from engine.intervals.builtin import BUILTINS, FALLBACK, named_interval
from engine.results.tables import counts_table
from engine.simulation.estimator_study import (
    Experiment,
    RenewalDesign,
    SirDesign,
    accuracy,
    renewal_experiment,
    sir_experiment,
    sir_interval,
)
from engine.simulation.renewal import Reporting
from engine.study.answer import estimate_or_reason
from pages.machinery.shared_controls import method_chips, method_options, usual_and_rare
from pages.machinery.visit import PageVisit

TITLE = "Estimators against the truth"
_OPENING = {"renewal": "bayes,cori", "sir": "cori,sir"}
_LESSONS = {
    "renewal": (
        "A method can draw a smooth curve with a narrow band and still miss the truth on most days. "
        "Windows make an estimate late, and reporting noise makes a Poisson band too narrow."
    ),
    "sir": (
        "EpiEstim with a published COVID-19 interval does not find the SIR model's own R, because that "
        "model's interval is much longer. With the right interval it does: the level of R rests on an "
        "assumption that counts cannot check."
    ),
}


@dataclass(frozen=True)
class Choice(Options):
    world: str = setting(
        "renewal",
        "Model",
        "What makes the cases.",
        choices={"renewal": "Renewal (time since infection)", "sir": "Stochastic SIR"},
    )
    si: str = setting(
        FALLBACK,
        "Serial interval",
        "The methods are given this one. In the renewal model it is also the true one.",
        choices={name: each.label for name, each in BUILTINS.items()},
    )
    horizon: int = setting(
        100,
        "Truncation",
        "Days of the future that the true R sums over. The paper tries 30, 60 and 100.",
        unit="days",
        low=10,
        high=200,
        step=10,
        slider=True,
    )


def _methods(visit: PageVisit) -> list[str]:
    text = visit.parameters.get("lab.methods") or _OPENING.get(
        visit.parameters.get("lab.world", ""), _OPENING["renewal"]
    )
    return [name for name in dict.fromkeys(text.split(",")) if name != "none"]


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    sir, methods = visit.parameters.get("lab.world") == "sir", _methods(visit)
    own = visit.parameters.get("sim.shape") == "custom"
    design = (
        [form.option("lab.", Choice, "horizon"), *form.options("model.", SirDesign)]
        if sir
        else form.options("sim.", RenewalDesign, skip=() if own else ("points",))
    )
    usual, seldom = usual_and_rare(METHODS, methods)
    # The user's own course of R is typed under the choice that asks for it.
    shown = 2 if own and not sir else 1
    return [
        section(
            "",
            method_chips("lab.methods", methods, usual, "Methods"),
            form.option("lab.", Choice, "world", clears=["lab.methods"]),
            main_control(*design[:shown]),
        ),
        rare(
            section(
                "",
                method_chips("lab.methods", methods, seldom, "Other methods") if seldom else None,
                form.option("lab.", Choice, "si"),
                *design[shown:],
            ),
            None if sir else section("Report", *form.options("reports.", Reporting)),
            *(
                method_options(form, name, *(form.options("bayes.", BayesOptions) if name == "bayes" else ()))
                for name in methods
            ),
        ),
    ]


def experiment(visit: PageVisit) -> Experiment:
    choice, remember = visit.options(Choice, "lab."), visit.work.remember
    if choice.world == "sir":
        return remember(sir_experiment, visit.options(SirDesign, "model."), choice.horizon)
    return remember(
        renewal_experiment,
        visit.options(RenewalDesign, "sim."),
        visit.options(Reporting, "reports."),
        named_interval(choice.si),
    )


def simulated_table(visit: PageVisit) -> pd.DataFrame:
    incidence = experiment(visit).incidence
    extras = {"recovered": incidence.recovered, "population": incidence.population}
    return (
        counts_table(incidence)
        .assign(**{name: values for name, values in extras.items() if values is not None})
        .rename(columns={"cases": "new_cases"})
    )


def _lag_in_words(days: int | None) -> str:
    if days is None:
        return "–"
    return f"{abs(days)} days {'late' if days > 0 else 'early'}" if days else "None"


def results(visit: PageVisit) -> Iterator[Block]:
    choice, run = visit.options(Choice, "lab."), experiment(visit)
    interval = named_interval(choice.si)
    wanted = [(method_named(name).label, method_colour(name), name, interval) for name in _methods(visit)]
    if choice.world == "sir" and "cori" in _methods(visit):
        wanted.append(
            ("EpiEstim, true interval", GREY, "cori", sir_interval(visit.options(SirDesign, "model.")))
        )
    curves, rows, problems = [], [], []
    for label, colour, name, given in wanted:
        options = METHODS[name].options.from_text(visit.parameters, f"{name}.")
        estimate = visit.work.remember(estimate_or_reason, name, run.incidence, given, options)
        if isinstance(estimate, InputError):
            problems.append(Message(f"{label} is not drawn. {estimate}", "error", setting=estimate.setting))
            continue
        basic = estimate.quantity is Quantity.BASIC and run.basic is not None
        score = accuracy(estimate, run.incidence, run.basic if basic and run.basic is not None else run.truth)
        lag = _lag_in_words(score.lag)
        curves.append((label, colour, estimate))
        rows.append(
            (label, f"{score.error:.3f}", lag, f"{score.coverage:.0%}", "basic R" if basic else "effective R")
        )
    final = (
        ""
        if run.attack_rate is None
        else f" · In the deterministic limit, {run.attack_rate:.0%} are infected in the end"
    )
    yield Answer(
        "How close does each method come?",
        detail=_LESSONS[choice.world],
        basis=f"Simulated data{final}",
    )
    yield from problems
    yield Chart("truth", "Estimates over the true R", against_truth(run, curves))
    if rows:
        caption = (
            "Each method sees the whole outbreak, so these are its errors in hindsight, after the first "
            "three weeks. The lag is the shift that fits the truth best. A 95% band should cover it on about "
            "95% of days."
        )
        yield Table(
            "accuracy",
            "Accuracy on this outbreak",
            ("Method", "Mean error", "Lag", "Coverage", "Against"),
            rows,
            caption,
            [colour for _, colour, _ in curves],
        )
    yield Message(
        "Try these simulated counts on the other pages.",
        actions=[Action("Use as a data set", post="simulated")],
    )
