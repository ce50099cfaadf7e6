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


def quantity_figure(
    scenarios: Scenarios, quantity: str, colours: list[str], dated: bool, log: bool
) -> Figure:
    capacity = scenarios.capacity.get(quantity)
    fans = [outcome.bands[quantity] for outcome in scenarios.outcomes]
    top = fan_range(np.zeros(1), fans)[1]
    # A capacity far above every path would flatten them all.
    in_sight = capacity is not None and capacity < 20 * top
    figure = Figure(
        Panel(TITLES[quantity], range=(0, max(top, 1.2 * capacity if capacity and in_sight else 0)), log=log),
        height=280,
        dated=dated,
    )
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
    for outcome, colour in zip(scenarios.outcomes, colours, strict=True):
        if outcome.overflow_days.size:
            counts = np.bincount((outcome.overflow_days - 1) // width)
            figure.bars(
                1 + width * np.arange(len(counts)),
                100 * outcome.overflow_chance * counts / counts.sum(),
                outcome.plan.name,
                colour,
                opacity=0.6,
            )
    return figure
