"""The charts of a briefing's first page."""

import numpy as np

from components.figures.figure import Figure, Panel
from components.figures.forecasts import fan_range
from components.figures.palette import GREY, RED, SKY, VIOLET
from engine.core.incidence import Incidence
from engine.forecasting.final_counts import final_weeks
from engine.forecasting.result import MEDIAN, Forecast, past_weeks

_WEEKS, _SMALL_TYPE = 12, 11


def outlook_figure(
    raw: Incidence, counts: Incidence, forecast: Forecast, unchanged: Forecast | None
) -> Figure:
    """`counts` are the prepared `raw` ones. `unchanged` is drawn as a line beside the forecast."""
    (ends, reported), (expected_ends, expected) = past_weeks(raw, _WEEKS), final_weeks(counts, _WEEKS)
    span = fan_range(np.append(reported, expected), [forecast.weekly])
    figure = Figure(Panel("", range=span), dated=raw.dated)
    if counts.observation.pending is not None:
        figure.bars(expected_ends, expected, "Still to come", SKY, lengths=np.full(len(expected), 7))
    if raw.is_level:
        figure.points(ends, reported, "Reported", GREY)
    elif ends.size:
        figure.bars(ends, reported, "Reported", GREY, opacity=1, lengths=np.full(len(ends), 7))
    figure.line(forecast.week_ends, forecast.weekly[MEDIAN], "Forecast", VIOLET, markers=True)
    if forecast.has_band:
        for name, row, opacity in (("95% range", 0, 0.14), ("50% range", 2, 0.28)):
            lower, upper = forecast.weekly[[row, -1 - row]]
            figure.band(forecast.week_ends, lower, upper, name, VIOLET, opacity=opacity, legend=True)
    if unchanged:
        figure.line(
            unchanged.week_ends, unchanged.weekly[MEDIAN], unchanged.label, RED, dash="dash", width=1.6
        )
    _make_small(figure)
    return figure


def fit_beside_its_table(figure: Figure) -> None:
    """Shrinks the scenarios' `figure`, whose key is the table's dots."""
    for label in figure.layout.get("annotations", ()):
        label["font"] = label["font"] | {"size": _SMALL_TYPE}
    figure.layout["showlegend"] = False
    _make_small(figure)


def _make_small(figure: Figure) -> None:
    figure.layout |= {"margin": {"l": 8, "r": 8, "t": 8, "b": 8}, "font": {"size": _SMALL_TYPE}}
    figure.layout["legend"] = {"font": {"size": _SMALL_TYPE - 1}}
    if figure.dated:
        figure.layout["xaxis"] = {"tickformat": "%-d %b", "nticks": 6}
