"""The counts themselves: as read, and as filtered."""

from datetime import date

import numpy as np

from components.figures.estimates import cases_panel, draw_r, draw_reports, r_panel
from components.figures.figure import Figure, Panel
from components.figures.palette import BLUE, GREY, ORANGE, PINK, RED, VIOLET
from engine.core.arrays import WEEKDAYS, weekday_of
from engine.core.estimate import Estimate
from engine.core.incidence import NOMINAL_START, Incidence
from engine.core.signals import SIGNALS
from engine.reading.series.quality import Quality


def counts_with_faults(incidence: Incidence, quality: Quality) -> Figure:
    """The `incidence` as it was read, with the gaps, corrections and spikes that `quality` found."""
    signal = SIGNALS[incidence.signal]
    if incidence.is_level or signal.kind != "events":
        figure = Figure(
            Panel(signal.label, format=".3~g" if incidence.is_level else ",.0f"),
            height=290,
            dated=incidence.dated,
        )
        figure.points(incidence.ends, incidence.cases, signal.label, BLUE, size=5)
        return figure
    figure = Figure(Panel(f"{signal.label} in each report"), height=290, dated=incidence.dated)
    figure.bars(incidence.ends, incidence.cases, signal.label, BLUE, opacity=0.6, lengths=incidence.periods)
    if incidence.imported is not None:
        figure.bars(
            incidence.ends, incidence.imported, "Imported", ORANGE, opacity=0.9, lengths=incidence.periods
        )
    figure.points(quality.gaps, np.zeros(len(quality.gaps)), "No report", GREY, symbol="circle-open")
    marks = (
        ("Silent day", quality.silent, VIOLET, "square"),
        ("Correction", quality.corrections, RED, "triangle-down"),
        ("Spike", quality.spikes, PINK, "diamond"),
    )
    for name, dates, colour, symbol in marks:
        figure.points(
            dates,
            incidence.cases[np.searchsorted(incidence.ends, dates)],
            name,
            colour,
            symbol=symbol,
            size=4 if len(dates) > 50 else 8,
        )
    return figure


def before_and_after(
    raw: Incidence, filtered: Incidence, before: Estimate, after: Estimate, colour: str, since: date | None
) -> Figure:
    """The `raw` and `filtered` counts from `since`, under R `before` and, in `colour`, R `after`."""
    figure = Figure(
        r_panel([before, after], share=1), cases_panel(raw, share=1.2), height=450, dated=raw.dated
    )
    figure.level(1)
    draw_r(figure, before, "R before", GREY)
    draw_r(figure, after, "R after", colour)
    draw_reports(figure, raw, 1, since, "Cases before")
    shown = filtered.ends >= (np.datetime64(since) if since else raw.first_day)
    middles = filtered.ends - ((filtered.periods - 1) // 2).astype("timedelta64[D]")
    figure.line(
        middles[shown],
        np.maximum(filtered.cases / filtered.periods, 0)[shown],
        "Cases after",
        colour,
        1,
        width=1.6,
    )
    return figure


def weekday_names(dated: bool) -> list[str]:
    """Monday first. Unless the data are `dated`, a weekday is known only by its day numbers."""
    if dated:
        return list(WEEKDAYS)
    first = int(weekday_of(np.array([NOMINAL_START]))[0])
    return [f"Day {(day - first) % 7 + 1}, {(day - first) % 7 + 8}, …" for day in range(7)]


def weekday_factors(factors: np.ndarray, dated: bool) -> Figure:
    """The seven `factors`, Monday first, under the weekdays' names if the data are `dated`."""
    figure = Figure(Panel("Factor", format=".3f"), height=230, x_title="Weekday")
    figure.bars(weekday_names(dated), factors, "Factor", BLUE, opacity=0.7, legend=False)
    figure.level(1)
    return figure
