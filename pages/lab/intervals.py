"""How good is a serial-interval study?"""

from collections.abc import Iterator

from dash.development.base_component import Component

from components.blocks import Answer, Block, Chart, Table
from components.controls import Form, rare, section
from components.figures.lab import study_sweep
from engine.simulation.interval_study import IntervalStudy, sweep_interval_study
from pages.machinery.visit import PageVisit

TITLE = "How good is an interval study?"
_LESSON = (
    "Recording each infection at the end of its day adds half a day to the mean, and no sample size "
    "removes that. More pairs shrink the scatter quickly, and a wrong family matters little for R."
)
_BAND = "The band is one sd between studies. Both estimators give the same mean."
_SWEEPS = (
    ("steps", "Aggregation error", "Steps a day", _BAND),
    ("infectors", "Sample size", "Infectors followed", ""),
    ("family", "A wrong family", "True family", ""),
)


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    usual = ("mean", "infectors", "steps")
    return [
        section("", *form.options("study.", IntervalStudy, usual)),
        rare(section("", *form.options("study.", IntervalStudy, skip=usual))),
    ]


def results(visit: PageVisit) -> Iterator[Block]:
    study = visit.options(IntervalStudy, "study.")
    table = visit.work.job(sweep_interval_study, study)
    own = table[table["varied"] == ""]
    headline = (
        f"A true mean of {study.mean:g} days is estimated as {own['mean'].iloc[0]:.2f}, give or take "
        f"{own['mean_sd'].iloc[0]:.2f}."
    )
    yield Answer(
        headline,
        detail=_LESSON,
        basis=f"Simulated data · {study.replicates:,} studies of {study.infectors:,} infectors",
    )
    for varied, title, x_title, caption in _SWEEPS:
        yield Chart(
            varied,
            title,
            study_sweep(table[table["varied"] == varied], x_title, study.mean, study.variance),
            caption,
            half=True,
        )
    rows = [
        (name, f"{mean:.2f} ± {mean_sd:.2f}", f"{variance:.2f} ± {variance_sd:.2f}", f"{mse:.4f}")
        for name, mean, mean_sd, variance, variance_sd, mse, *_ in own.itertuples(index=False)
    ]
    yield Table(
        "study",
        "This design",
        ("Estimator", "Mean", "Variance", "MSE of R"),
        rows,
        "Compare Table 1 of Boomer et al. (2021).",
        half=True,
    )
