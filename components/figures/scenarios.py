"""Plans side by side."""

import numpy as np

from components.figures.figure import Figure, Panel
from components.figures.forecasts import draw_fan, fan_range
from components.figures.palette import BLUE, GREEN, GREY, ORANGE, PINK, RED
from engine.scenarios.outcome import Scenarios

#: "No change" first.
PLAN_COLOURS = (ORANGE, BLUE, GREEN, PINK)
TITLES = {
    "icu": "Intensive-care beds",
    "ward": "Ward beds",
    "cases": "Cases a day",
    "deaths": "Deaths from today",
}


def axis_top(scenarios: Scenarios, quantity: str, scale: str) -> float:
    """On the `plans` scale, a runaway "no change" may leave the chart, so that the plans can be
    told apart.
    """
    fans = [outcome.bands[quantity] for outcome in scenarios.outcomes]
    top, capacity = fan_range(np.zeros(1), fans)[1], scenarios.capacity.get(quantity, 0)
    if scale == "plans" and len(fans) > 1:
        focused = max(1.5 * fan_range(np.zeros(1), fans[1:])[1], 2.2 * capacity)
        top = focused if top > 2 * focused else top
    # A capacity far above every path would flatten them all.
    return max(top, 1.2 * capacity) if capacity < max(20 * top, *(2 * fan.max() for fan in fans)) else top


def quantity_figure(
    scenarios: Scenarios, quantity: str, colours: list[str], dated: bool, scale: str
) -> Figure:
    capacity, top, log = (
        scenarios.capacity.get(quantity),
        axis_top(scenarios, quantity, scale),
        scale == "log",
    )
    fans = [outcome.bands[quantity] for outcome in scenarios.outcomes]
    in_sight = capacity is not None and (log or capacity < top)
    figure = Figure(Panel(TITLES[quantity], range=(0, top), log=log), height=250, dated=dated)
    for outcome, fan, colour in zip(scenarios.outcomes, fans, colours, strict=True):
        draw_fan(
            figure,
            scenarios.dates,
            np.maximum(fan, 0.5) if log else fan,
            outcome.plan.name,
            colour,
            0,
            nested=False,
        )
    if capacity and in_sight:
        figure.line(
            scenarios.dates[[0, -1]],
            [capacity] * 2,
            f"Capacity, {capacity:,.0f}",
            RED,
            dash="dash",
            width=1.5,
            quiet=True,
        )
    elif capacity:
        figure.line(
            scenarios.dates[:1],
            [np.nan],
            f"Capacity, {capacity:,.0f}: far above",
            GREY,
            dash="dash",
            quiet=True,
        )
    return figure


def overflow_histogram(scenarios: Scenarios, colours: list[str]) -> Figure:
    figure = Figure(
        Panel("Share of paths, %", format=".1f"), height=240, x_title="Days until beds first overflow"
    )
    latest = max(outcome.overflow_days.max(initial=1) for outcome in scenarios.outcomes)
    width = max(int(latest) // 50, 1)
    figure.layout = {"barmode": "group", "xaxis": {"range": [0, max(int(latest) + width, 14)]}}
    for outcome, colour in zip(scenarios.outcomes, colours, strict=True):
        if outcome.overflow_days.size:
            counts = np.bincount((outcome.overflow_days - 1) // width)
            figure.bars(
                1 + width * np.arange(len(counts)),
                100 * outcome.overflow_chance * counts / counts.sum(),
                outcome.plan.name,
                colour,
                opacity=0.8,
            )
    return figure
