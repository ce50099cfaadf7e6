"""Several signals on one time axis."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from components.figures.estimates import draw_r, r_panel
from components.figures.figure import Figure, Panel
from components.figures.palette import BLUE, GREEN, GREY, OLIVE, ORANGE, PINK, RED, VIOLET
from engine.core.arrays import Dates, Floats
from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.core.signals import SIGNALS

SIGNAL_COLOURS = {
    "cases": BLUE,
    "admissions": ORANGE,
    "ward": GREEN,
    "icu": RED,
    "deaths": VIOLET,
    "tests": GREY,
    "positivity": PINK,
    "wastewater": OLIVE,
}


def signals_figure(
    estimates: Mapping[str, Estimate], tests: Incidence | None, since: date | None, log: bool, dated: bool
) -> Figure:
    """R from each signal in `estimates`, over the signals and any `tests`, from `since`.

    Each curve is in per cent of its own peak, so that counts, beds and concentrations can be compared. That
    scale may be `log`. Days are numbered unless `dated`.
    """
    curves = Panel("% of its peak", log=log, format=".0f", log_switch="log")
    figure = Figure(
        r_panel(list(estimates.values()), share=1, title="R, by infection"), curves, height=430, dated=dated
    )
    figure.level(1)
    for name, each in estimates.items():
        label, colour = SIGNALS[name].label, SIGNAL_COLOURS[name]
        # Past its last known day, a signal's R is only the model's guess.
        draw_r(figure, each.until(each.dates[each.latest]), label, colour, band=len(estimates) <= 3)
        assert each.fitted is not None
        figure.line(each.dates, 100 * each.fitted / each.fitted.max(), label, colour, 1, legend=False)
    if tests is not None and tests.days > 7:
        daily = tests.per_day()
        known = np.convolve(daily >= 0, np.ones(7), "valid")
        weekly = np.convolve(np.where(daily >= 0, daily, 0), np.ones(7), "valid") / np.maximum(known, 1)
        days = tests.dates[3:-3]
        shown = days >= (np.datetime64(since) if since else min(each.dates[0] for each in estimates.values()))
        if weekly[shown].any():
            figure.line(
                days[shown],
                100 * weekly[shown] / weekly[shown].max(),
                "Tests",
                GREY,
                1,
                dash="dot",
                width=1.6,
            )
    return figure


def per_case_figure(signal: str, weeks: Dates, rates: Floats, dated: bool) -> Figure:
    """The `signal` per case in the `weeks`, which are numbered by day unless `dated`.

    `rates` has the median and the band's two ends as its rows.
    """
    median, lower, upper = 1000 * rates
    top = 1.15 * min(upper.max(), 2 * median.max())
    figure = Figure(Panel("Per 1,000 cases", range=(0, top), format=",.3~r"), height=220, dated=dated)
    figure.band(weeks, lower, upper, "95% credible interval", SIGNAL_COLOURS[signal], legend=True)
    figure.line(weeks, median, SIGNALS[signal].label, SIGNAL_COLOURS[signal], band=(lower, upper))
    return figure
