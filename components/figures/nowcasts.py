"""Late reports: what is still to come, how long it takes, and how nowcasts have fared."""

import numpy as np
import pandas as pd

from components.figures.figure import Figure, Panel, rounded
from components.figures.palette import BLACK, BLUE, GREY, ORANGE, SKY
from engine.core.arrays import Floats
from engine.forecasting.result import MEDIAN
from engine.observation.late.summary import SHARES, DelaySummary
from engine.study.nowcasts import Nowcast

_FEWEST_DAYS, _FEWEST_PERIODS = 42, 16


def nowcast_figure(nowcast: Nowcast, title: str, period: int, dated: bool) -> Figure:
    """The `nowcast` as bars of `period` days, on an axis called `title`. Days are numbered unless `dated`."""
    open_ = len(nowcast.pending.ends)
    shown = slice(-max(_FEWEST_DAYS // period, _FEWEST_PERIODS, min(open_ + 7, 70)), None)
    ends, reported, final = nowcast.ends[shown], nowcast.reported[shown], nowcast.final[:, shown]
    top = max(reported.max(), min(final[-1].max(), 1.8 * final[MEDIAN].max()), 1)
    figure = Figure(Panel(title, range=(0, 1.05 * top)), height=440, dated=dated)
    lengths = np.full(len(ends), period)
    figure.bars(ends, reported, "Reported so far", GREY, lengths=lengths)
    coming = (final[MEDIAN] - reported).clip(0)
    figure.bars(ends, coming, "Still to come", ORANGE, opacity=0.55, lengths=lengths, base=reported.clip(0))
    middles = ends - np.timedelta64(period // 2, "D")
    figure.band(middles, final[0], final[-1], "95% prediction interval", BLUE, opacity=0.13, legend=True)
    figure.band(middles, final[2], final[-3], "50%", BLUE, opacity=0.22, legend=True)
    figure.line(middles, final[MEDIAN], "Final count", BLUE, width=1.8, band=(final[0], final[-1]))
    return figure


def arrival_figure(curves: list[tuple[str, Floats, Floats]]) -> Figure:
    """Each of the `curves` is a name, waits in days and the shares that are in by then. Today's is first."""
    figure = Figure(Panel("Reported, %", format=".0f"), height=230, x_title="Days waited")
    for (name, waits, arrived), (colour, dash) in zip(
        curves, ((BLUE, "solid"), (GREY, "dash")), strict=False
    ):
        figure.line(waits, 100 * arrived, name, colour, dash=dash, markers=len(waits) < 12)
    return figure


def delay_history_figure(summary: DelaySummary, dated: bool) -> Figure:
    """The waits in the `summary` over time. Days are numbered unless `dated`."""
    figure = Figure(Panel("Days", format=".1f"), height=230, dated=dated)
    for share, colour in zip(SHARES, (BLUE, SKY), strict=True):
        figure.line(summary.days, summary.wait_for(share), f"Until {share:.0%} is in", colour)
    return figure


def triangle_figure(summary: DelaySummary, dated: bool) -> Figure:
    """The `summary`'s reports by date and wait. Days are numbered unless `dated`."""
    figure = Figure(Panel("Days waited"), height=270, dated=dated)
    cells = summary.cells.T
    # A square root lets the thin tail of late reports show beside the bulk.
    shade = np.sign(cells) * np.sqrt(np.abs(cells))
    most = float(np.nanmax(np.abs(cells), initial=1))
    marks = np.unique(np.round(most * np.array([0, 0.1, 0.4, 1])))
    figure.traces.append(
        {
            "type": "heatmap",
            "x": figure.positions(summary.ends),
            "y": summary.waits.tolist(),
            "z": rounded(shade.clip(0)),
            "customdata": rounded(cells),
            "colorscale": [[0, "rgba(43,127,212,0.06)"], [0.5, "rgba(43,127,212,0.6)"], [1, "#1d64b4"]],
            "colorbar": {
                "tickvals": np.sqrt(marks).tolist(),
                "ticktext": [f"{each:,.0f}" for each in marks],
                "thickness": 10,
                "outlinewidth": 0,
            },
            "hoverongaps": False,
            "hovertemplate": "%{x}, after %{y} days: %{customdata:,.0f}<extra></extra>",
        }
    )
    figure.layout |= {"hovermode": "closest", "yaxis": {"showgrid": False}}
    return figure


def record_figure(record: pd.DataFrame, dated: bool) -> Figure:
    """The past nowcasts in `record`, beside the final counts. Days are numbered unless `dated`."""
    days = record["as_of"].to_numpy("datetime64[D]")
    figure = Figure(Panel("The latest week's total"), height=270, dated=dated)
    figure.band(days, record["lower"], record["upper"], "95% prediction interval", BLUE, legend=True)
    figure.line(days, record["median"], "Nowcast then", BLUE, band=(record["lower"], record["upper"]))
    figure.line(days, record["reported"], "Reported then", GREY, dash="dot")
    figure.points(days, record["now"].where(record["settled"]), "What it came to", BLACK, size=7)
    return figure
