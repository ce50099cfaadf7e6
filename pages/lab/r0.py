"""How sure can R₀ be?"""

from collections.abc import Iterator

import numpy as np
from dash.development.base_component import Component

from components.blocks import Answer, Block, Chart, Table
from components.controls import Form, rare, section
from components.figures.lab import histogram
from engine.core.errors import InputError
from engine.simulation.sir_study import SirStudy, run_sir_study
from pages.machinery.visit import PageVisit

TITLE = "How sure can R₀ be?"
_LESSON = (
    "Even with the right model and perfect data, chance alone scatters the estimate. The scatter depends "
    "on the number infected, not on the population, so it is widest at the start, when the answer is "
    "needed most."
)


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    usual = ("r0", "infected", "days")
    return [
        section("", *form.options("mc.", SirStudy, usual)),
        rare(section("", *form.options("mc.", SirStudy, skip=usual))),
    ]


def results(visit: PageVisit) -> Iterator[Block]:
    study = visit.options(SirStudy, "mc.")
    run = visit.work.job(run_sir_study, study)
    defined = np.isfinite(run.r0)
    if defined.sum() < 10:
        raise InputError(
            "Hardly any replicate saw a recovery, so R₀ has no estimate. Start with more infected, or "
            "watch for longer.",
            "mc.infected",
        )
    low, high = np.quantile(run.r0[defined], [0.025, 0.975])
    warnings = []
    if not defined.all():
        warnings.append(
            f"In {1 - defined.mean():.1%} of replicates R₀ has no estimate, as when nobody has recovered. "
            "They are left out."
        )
    yield Answer(
        f"A true R₀ of {study.r0:g} is estimated as {low:.2f} to {high:.2f}, in 95% of outbreaks.",
        detail=_LESSON,
        basis=f"Simulated data · {study.replicates:,} outbreaks of {study.days} days",
        warnings=warnings,
    )
    estimates = (
        ("r0", "Estimated R₀", run.r0, study.r0),
        ("contagion", "Estimated contagion a", run.contagion, study.contagion),
        ("recovery", "Estimated recovery c", run.recovery, study.recovery),
    )
    rows = []
    for name, label, values, truth in estimates:
        known = values[np.isfinite(values)]
        yield Chart(
            name,
            label,
            histogram(known, truth, label, 280 if name == "r0" else 220),
            half=name != "r0",
        )
        rows.append(
            (label, f"{truth:.4g}", f"{known.mean():.5f}", f"{np.median(known):.5f}", f"{known.var():.3g}")
        )
    caption = "Compare Tables 3 to 5 of Elliott and Gouriéroux (2020)."
    if np.isfinite(run.correlation):
        caption = f"The correlation of the estimates of a and c is {run.correlation:.3f}. {caption}"
    yield Table(
        "moments",
        "Over all replicates",
        ("Estimate", "Truth", "Mean", "Median", "Variance"),
        rows,
        caption,
    )
