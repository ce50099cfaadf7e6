"""Plans side by side, after the weeks that lead up to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from components.figures.estimates import draw_r, r_panel
from components.figures.figure import Figure, Panel
from components.figures.forecasts import fan_range
from components.figures.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PINK, RED, method_colour
from components.wording import count
from engine.core.arrays import Dates, Floats
from engine.core.estimate import Estimate
from engine.forecasting.result import MEDIAN
from engine.scenarios.before_after import BeforeAfter
from engine.scenarios.limits import Limit
from engine.scenarios.outcome import Scenarios
from engine.scenarios.past import Past
from engine.scenarios.waiting import Waiting

#: "No change" first.
PLAN_COLOURS = (ORANGE, BLUE, GREEN, PINK)
_HEIGHT = 340
#: Past this ratio of the highest peak to the lowest, the `auto` scale is logarithmic.
_LINEAR_REACH = 8
#: A log scale spans at most this ratio, so that a dying epidemic does not take most of it.
_LOG_REACH = 3000
_ZERO_ON_LOG = 0.5
#: A capacity that is more than this many times the top of the lines would flatten them all.
_CAPACITY_REACH = 6
#: The same for the top of a band.
_BAND_REACH = 2


@dataclass(frozen=True, eq=False)
class Course:
    """One plan's quantiles over time."""

    name: str
    colour: str
    quantiles: Floats
    has_band: bool


def plans_figure(
    dates: Dates,
    courses: Sequence[Course],
    *,
    past: Past | None,
    capacity: float,
    scale: str,
    dated: bool,
) -> Figure:
    """The `courses` over the `dates`, with "no change" first, after the `past`'s reports.

    A `capacity` of 0 is none, `scale` is the page's option, and days are numbered
    unless `dated`.
    """
    peaks = [max(each.quantiles[MEDIAN].max(), 1) for each in courses]
    log = scale == "log" or (scale == "auto" and max(peaks) > _LINEAR_REACH * min(peaks))
    top = _axis_top(courses[1:] if scale == "plans" and len(courses) > 1 else courses, past, capacity, log)
    floor = _ZERO_ON_LOG if log else 0
    figure = Figure(Panel("Log scale" if log else "", range=(0, top), log=log), height=_HEIGHT, dated=dated)
    for each in courses:
        fan = np.maximum(each.quantiles, floor)
        if each.has_band:
            figure.band(dates, fan[0], fan[-1], each.name, each.colour, opacity=0.12)
            figure.band(dates, fan[MEDIAN - 1], fan[MEDIAN + 1], each.name, each.colour, opacity=0.24)
        figure.line(
            dates,
            fan[MEDIAN],
            each.name,
            each.colour,
            width=3,
            band=(fan[0], fan[-1]),
            markers=len(dates) <= 8,
        )
    lowest = min(each.quantiles[MEDIAN].min() for each in courses)
    if past:
        size, values = 5 if len(past.dates) > 12 else 8, np.maximum(past.values, floor)
        figure.points(past.dates[~past.incomplete], values[~past.incomplete], "Reported", GREY, size=size)
        late = past.dates[past.incomplete], values[past.incomplete]
        figure.points(*late, "Not final", GREY, size=size + 1, symbol="circle-open")
        lowest = min(lowest, past.values.min())
    bottom = max(min(lowest, capacity or lowest, top / 10) / 1.5, top / _LOG_REACH, _ZERO_ON_LOG)
    if capacity >= top:
        figure.line(
            dates[:1], [np.nan], f"Capacity, {capacity:,.0f}: far above", GREY, dash="dash", quiet=True
        )
    elif capacity:
        figure.level(capacity, f"Capacity, {capacity:,.0f}", colour=RED)
    if log:
        figure.layout = {"yaxis": {"range": np.log10([bottom, max(1.3 * top, 10)]).tolist()}}
    else:
        figure.layout = {"annotations": list(_overflowing_band(figure, dates, courses, top))}
    return figure


def _axis_top(courses: Sequence[Course], past: Past | None, capacity: float, log: bool) -> float:
    """Every line fits, with room for its label. So does the band, unless that would flatten the lines."""
    seen = past.values if past else np.zeros(1)
    lines = 1.15 * max(seen.max(), *(each.quantiles[MEDIAN].max() for each in courses), 1)
    band = 1.03 * max((each.quantiles[-1].max() for each in courses if each.has_band), default=0)
    top = max(lines, band) if band <= _BAND_REACH * lines else 1.25 * lines
    return max(top, 1.2 * capacity) if log or capacity < _CAPACITY_REACH * top else top


def _overflowing_band(
    figure: Figure, dates: Dates, courses: Sequence[Course], top: float
) -> Iterator[dict[str, Any]]:
    """Says how far a band goes, at the place where it leaves the chart."""
    for each in courses:
        if each.has_band and (upper := each.quantiles[-1]).max() > top:
            outside = np.flatnonzero(upper > top)
            middle = outside[len(outside) // 2]
            yield {
                "x": figure.positions([dates[middle]])[0],
                "y": top,
                "text": f"↑ 95% band reaches {count(upper.max())}",
                "showarrow": False,
                "xanchor": "right" if middle > 0.7 * len(dates) else "center",
                "yanchor": "top",
                "font": {"size": 12, "color": each.colour},
            }


def overflow_figure(scenarios: Scenarios, colours: list[str], dated: bool) -> Figure:
    """The `scenarios`' chances of running out of beds, in `colours`. Days are numbered unless `dated`."""
    figure = Figure(Panel("Chance, %", range=(0, 104)), height=_HEIGHT, dated=dated)
    for outcome, colour in zip(scenarios.outcomes, colours, strict=True):
        chances = 100 * outcome.overflow_by_day(len(scenarios.dates))
        figure.line(scenarios.dates, chances, outcome.plan.name, colour, width=3)
    return figure


def before_after_figure(estimate: Estimate, found: BeforeAfter | None, dated: bool) -> Figure:
    """The `estimate`, with any means `found` before and after a day. Days are numbered unless `dated`."""
    figure = Figure(r_panel([estimate]), height=_HEIGHT, dated=dated)
    draw_r(figure, estimate, "R", method_colour(estimate.method))
    figure.level(1)
    if found:
        for name, period, colour in (("Before", found.before, BLACK), ("After", found.after, GREEN)):
            r, lower, upper = ([each] * 2 for each in period.r)
            figure.line(np.array([period.first, period.last]), r, name, colour, width=5, band=(lower, upper))
        figure.moment(found.day)
    return figure


def waiting_figure(waiting: Waiting, quantity: str, title: str, colour: str) -> Figure:
    """The total of a `quantity` after each wait in `waiting`, called `title` and drawn in `colour`."""
    totals = waiting.totals[quantity]
    figure = _by_weeks_waited(Panel(title, range=fan_range(np.zeros(1), [totals])))
    weeks = np.arange(len(waiting.starts))
    figure.band(weeks, totals[0], totals[-1], "95% of paths", colour, legend=True)
    figure.line(weeks, totals[MEDIAN], title, colour, band=(totals[0], totals[-1]), markers=True)
    return figure


def waiting_risk_figure(waiting: Waiting, accepted: float, colour: str) -> Figure:
    """The chance of overflow after each wait in `waiting`, in `colour`, and the per cent `accepted`."""
    figure = _by_weeks_waited(Panel("Chance of running out, %", range=(0, 104)))
    weeks = np.arange(len(waiting.starts))
    figure.bars(weeks, 100 * waiting.overflow_chances, "Chance of running out", colour, opacity=0.8)
    figure.level(accepted, f"Accepted, {accepted:g}%", colour=RED)
    return figure


def limit_figure(limit: Limit, across: str, accepted: float, colour: str) -> Figure:
    """The chance of overflow at each value tried for the `limit`, up to where it stops changing.

    `across` names those values, `accepted` is the risk in per cent, and `colour` is the line's.
    """
    figure = Figure(Panel("Chance of running out, %", range=(0, 104)), height=280, x_title=across)
    changing = np.flatnonzero(np.abs(limit.chances - limit.chances[-1]) > 0.005)
    shown = slice(changing[-1] + 3 if changing.size else None)
    figure.line(limit.tried[shown], 100 * limit.chances[shown], "Chance of running out", colour, markers=True)
    figure.level(accepted, f"Accepted, {accepted:g}%", colour=RED)
    if limit.value is not None and limit.value in limit.tried[shown]:
        figure.moment(limit.value, f"{limit.value} ")
    return figure


def _by_weeks_waited(panel: Panel) -> Figure:
    figure = Figure(panel, height=_HEIGHT, x_title="Weeks of waiting")
    figure.layout = {"xaxis": {"dtick": 1}}
    return figure
