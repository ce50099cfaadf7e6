"""Simulated truths, and what the estimators make of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from components.figures.estimates import cases_panel, draw_r, draw_reports, r_panel
from components.figures.figure import Figure, Panel
from components.figures.palette import BLACK, BLUE, ORANGE, VIOLET
from engine.core.arrays import Floats
from engine.core.estimate import Estimate
from engine.simulation.aggregation_study import Aggregation
from engine.simulation.estimator_study import Experiment
from engine.simulation.interval_study import ESTIMATORS


def against_truth(experiment: Experiment, curves: Sequence[tuple[str, str, Estimate]]) -> Figure:
    """The `experiment`'s true R and counts, with `curves`: each a name, a colour and an estimate."""
    incidence = experiment.incidence
    truths = [experiment.truth] if experiment.basic is None else [experiment.truth, experiment.basic]
    figure = Figure(
        r_panel([each for _, _, each in curves], *truths, share=2),
        cases_panel(incidence),
        height=390,
        dated=False,
        origin=incidence.first_day,
    )
    figure.level(1)
    for name, colour, each in curves:
        draw_r(figure, each, name, colour)
    figure.line(incidence.dates, experiment.truth, "True effective R", BLACK, dash="dash", width=2.4)
    if experiment.basic is not None:
        figure.line(incidence.dates, experiment.basic, "True basic R", BLACK, dash="dot")
    draw_reports(figure, incidence, 1, name="Simulated reports")
    return figure


def histogram(values: Floats, truth: float, name: str, height: int) -> Figure:
    """Of the estimates `values` of the quantity `name`, beside its `truth`. `height` is in pixels."""
    figure = Figure(Panel("Replicates"), height=height, x_title=name)
    low, high = np.quantile(values, [0.001, 0.999])
    counts, edges = np.histogram(values, 50, (low, high) if high > low else None)
    figure.bars((edges[1:] + edges[:-1]) / 2, counts, name, BLUE, opacity=0.7, legend=False)
    figure.moment(truth, "Truth ")
    return figure


def study_sweep(rows: pd.DataFrame, x_title: str, true_mean: float, true_variance: float) -> Figure:
    """The `rows` of an interval study along the setting `x_title`, with `true_mean` and `true_variance`."""
    panels = (
        Panel("Mean", range=(true_mean - 0.6, true_mean + 1.3), format=".2f"),
        Panel("Variance", format=".2f"),
        Panel("Error in R, MSE", format=".4f"),
    )
    figure = Figure(*panels, height=420, x_title=x_title)
    figure.layout = {"xaxis": {"type": "category"}}
    for name, colour in zip(ESTIMATORS, (BLUE, ORANGE), strict=True):
        own = rows[rows["estimator"] == name]
        values = own["value"].to_numpy(str)
        spread = own["mean"] - own["mean_sd"], own["mean"] + own["mean_sd"]
        figure.band(values, *spread, name, colour, opacity=0.1)
        figure.line(values, own["mean"], name, colour, markers=True, band=spread)
        figure.line(values, own["variance"], name, colour, 1, markers=True, legend=False)
        figure.line(values, own["mse"], name, colour, 2, markers=True, legend=False)
    figure.level(true_mean, "Truth")
    figure.level(true_variance, panel=1)
    return figure


def apart_and_together(aggregation: Aggregation, title: str) -> Figure:
    """The `aggregation`'s parts and their sum. `title` names what is estimated."""
    whole = list(aggregation.cases.values())[-1]
    figure = Figure(
        r_panel(list(aggregation.estimates.values()), title=title),
        Panel("Cases"),
        height=430,
        dated=False,
        origin=whole.first_day,
    )
    figure.level(1)
    for (name, counts), colour in zip(aggregation.cases.items(), (BLUE, ORANGE, VIOLET), strict=True):
        draw_r(figure, aggregation.estimates[name], name, colour)
        figure.line(
            counts.dates,
            aggregation.truth[name],
            f"{name}, true",
            colour,
            dash="dash",
            width=1.2,
            legend=False,
        )
        figure.line(counts.dates, counts.cases, name, colour, 1, width=1.6, legend=False)
    return figure
