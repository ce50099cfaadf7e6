"""What aggregation hides."""

from collections.abc import Iterator
from dataclasses import dataclass

from dash.development.base_component import Component

from components.blocks import Answer, Block, Chart, Table
from components.controls import Form, rare, section
from components.figures.lab import apart_and_together
from engine.core.options import Options, setting
from engine.intervals.builtin import FALLBACK, named_interval
from engine.simulation.aggregation_study import TwoGroups, TwoVariants, two_groups, two_variants
from pages.machinery.visit import PageVisit

TITLE = "What aggregation hides"
_LESSONS = {
    "variants": (
        "The R of the total follows whichever variant is common, so it says “shrinking” while a new one "
        "grows beneath it. Estimated apart, the new variant's R shows what is coming weeks earlier."
    ),
    "groups": (
        "One model for two groups gives an R₀ that drifts, though nobody's behaviour changes. It is high "
        "while the active group burns through, and then falls to that of the rest."
    ),
}


@dataclass(frozen=True)
class Choice(Options):
    mix: str = setting(
        "variants",
        "Two of what",
        "The parts that the total hides.",
        choices={"variants": "Two variants", "groups": "Two groups of people"},
    )


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    design = (
        form.options("groups.", TwoGroups)
        if visit.parameters.get("lab.mix") == "groups"
        else form.options("pair.", TwoVariants)
    )
    return [section("", form.option("lab.", Choice, "mix"), *design[:2]), rare(section("", *design[2:]))]


def results(visit: PageVisit) -> Iterator[Block]:
    mix, remember, interval = (
        visit.options(Choice, "lab.").mix,
        visit.work.remember,
        named_interval(FALLBACK),
    )
    run = (
        remember(two_groups, visit.options(TwoGroups, "groups."), interval)
        if mix == "groups"
        else remember(two_variants, visit.options(TwoVariants, "pair."), interval)
    )
    yield Answer(
        "What does one R for the total hide?",
        detail=_LESSONS[mix],
        basis=(
            f"Simulated data · {'SIR estimator, 7-day window' if mix == 'groups' else 'Bayesian estimator'}"
        ),
    )
    yield Chart(
        "aggregation",
        "Estimated apart and together",
        apart_and_together(run, "R₀" if mix == "groups" else "R"),
        "Dashed lines are the truth; dotted ones rest on little data.",
    )
    if run.matrix is not None:
        names = list(run.cases)[:2]
        rows = [
            (name, *(f"{each:.2f}" for each in run.matrix[:, source])) for source, name in enumerate(names)
        ]
        yield Table(
            "matrix",
            "R as a matrix",
            ("One case in", *(f"infects in: {name.lower()}" for name in names)),
            rows,
            f"Its largest eigenvalue, {run.leading_r:.2f}, is the R₀ of the whole.",
        )
