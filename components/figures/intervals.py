"""A serial interval, and the fits to its pairs."""

import numpy as np

from components.figures.figure import Figure, Panel
from components.figures.palette import BLUE, GREY, series_colour
from engine.intervals.fitting import FITS
from engine.intervals.serial_interval import SerialInterval
from engine.reading.intervals import IntervalFile


def interval_figure(interval: SerialInterval, file: IntervalFile | None) -> Figure:
    """The `interval`'s weights, or else the pairs of its `file` with each fit to them."""
    figure = Figure(Panel("Probability", format=".3f"), height=300, x_title="Days from onset to onset")
    if file and file.pairs:
        days, counts = np.unique(np.round(file.pairs.intervals), return_counts=True)
        figure.bars(days, counts / counts.sum(), "Pairs", GREY)
        for index, fit in enumerate(file.fits):
            chosen = fit.interval.name == interval.name
            figure.line(
                fit.interval.days,
                fit.interval.weights,
                FITS[fit.family],
                series_colour(index),
                width=3 if chosen else 1.4,
            )
        figure.layout = {"xaxis": {"range": [days[0] - 3, days[-1] + 3]}}
        return figure
    figure.bars(interval.days, interval.weights, interval.name, BLUE, opacity=0.7)
    if interval.draws is not None:
        lower, upper = np.quantile(interval.draws, [0.025, 0.975], axis=0)
        figure.band(
            interval.days,
            lower,
            upper,
            "95% of the plausible intervals",
            BLUE,
            legend=True,
        )
    figure.layout = {
        "xaxis": {"range": [min(interval.first_day, 0) - 0.6, interval.trimmed(5e-4).last_day + 0.6]}
    }
    return figure
