"""Many regions at a glance."""

from collections.abc import Mapping, Sequence

import numpy as np

from components.figures.figure import Figure, Panel, label, rounded
from components.figures.palette import DIVERGING, GREY, method_colour
from components.wording import place_name
from engine.core.arrays import DAY, Dates, Floats
from engine.regions.hierarchy import Hierarchy

_MOST_COLUMNS = 260
#: One backlog's R of 30 would squeeze every other region into a corner.
_HIGHEST_R_SHOWN = 5
_ESTIMATE_AND_ENDS = [2, 0, 4]


def heat_map(courses: Mapping[str, tuple[Dates, Floats]], since: np.datetime64 | None, dated: bool) -> Figure:
    """Each region's days and R in `courses`, from `since` if given. Days are numbered unless `dated`."""
    first = min(dates[0] for dates, _ in courses.values())
    last = max(dates[-1] for dates, _ in courses.values())
    first = first if since is None else min(max(first, since), last)
    days = np.arange(last, first - DAY, -((last - first) // DAY // _MOST_COLUMNS + 1) * DAY)[::-1]
    r = np.array(
        [
            np.interp(days.astype(float), dates.astype(float), values, np.nan, np.nan)
            for dates, values in courses.values()
        ]
    )
    figure = _interval_rows(list(courses), "")
    figure.dated = dated
    scale = {
        "title": {"text": "R"},
        "tickvals": [-0.69, -0.35, 0, 0.35, 0.69],
        "ticktext": ["≤ 0.5", "0.7", "1", "1.4", "≥ 2"],
        "thickness": 10,
        "outlinewidth": 0,
        "lenmode": "pixels",
        "len": 160,
    }

    def cells(values: Floats) -> list[list[float | None]]:
        return [[None if np.isnan(each) else each for each in row] for row in np.round(values, 2).tolist()]

    figure.traces.append(
        {
            "type": "heatmap",
            "x": figure.positions(days),
            "z": cells(np.log(np.maximum(r, 0.01))),
            "customdata": cells(r),
            "zmin": -0.7,
            "zmax": 0.7,
            "colorscale": DIVERGING,
            "colorbar": scale,
            "ygap": 2,
            "hoverongaps": False,
            "hovertemplate": "%{x}: R %{customdata:.2f}<extra></extra>",
        }
    )
    figure.layout |= {"xaxis": {"showgrid": False}, "yaxis": figure.layout["yaxis"] | {"showgrid": False}}
    return figure


def ranked(values: Mapping[str, tuple[float, float, float]], method: str) -> Figure:
    """Each region's R and its band's two ends in `values`, in the colour of the `method`."""
    figure = _interval_rows(list(values), "R, with its band")
    bands = np.array(list(values.values()))
    _add_intervals(figure, bands, "R", method_colour(method), legend=False)
    if bands.max() > _HIGHEST_R_SHOWN > np.median(bands[:, 0]):
        figure.layout["xaxis"] |= {"range": [0, _HIGHEST_R_SHOWN]}
        figure.x_title += f"; the table has values over {_HIGHEST_R_SHOWN}"
    else:
        # The line at 1 must not pass for the axis.
        low, high = min(bands.min(), 1), max(bands.max(), 1)
        figure.layout["xaxis"] |= {"range": [low - 0.08 * (high - low), high + 0.08 * (high - low)]}
    figure.moment(1)
    return figure


def pooling_figure(hierarchy: Hierarchy, names: list[str]) -> Figure:
    """The R that the `hierarchy` gives the regions in `names`, beside their separate and pooled R."""
    figure = _interval_rows(names, "R, with 95% credible interval")
    figure.height += 8 * len(names)
    levels = np.array([0.5, 0.025, 0.975])
    _add_intervals(
        figure,
        np.array([hierarchy.regions[name].r.at(levels) for name in names]),
        "Hierarchical",
        method_colour("hierarchical"),
        -0.14,
    )
    _add_intervals(
        figure,
        np.array([hierarchy.regions[name].separate[_ESTIMATE_AND_ENDS] for name in names]),
        "Separate",
        GREY,
        0.14,
    )
    figure.line(
        [hierarchy.pooled[2]] * 2,
        [-1, len(names)],
        "Pooled",
        method_colour("bayes"),
        dash="dash",
        width=1.5,
        quiet=True,
    )
    figure.moment(1)
    return figure


def contacts_figure(hierarchy: Hierarchy, names: list[str]) -> Figure:
    """The contact rates that the `hierarchy` gives the regions in `names`."""
    figure = _interval_rows(names, "Contacts, as a multiple of the reference's")
    figure.height += 8 * len(names)
    _add_intervals(
        figure,
        np.array([hierarchy.regions[name].contacts[_ESTIMATE_AND_ENDS] for name in names]),
        "Contact rate",
        method_colour("hierarchical"),
        legend=False,
    )
    figure.moment(1)
    return figure


def _interval_rows(names: Sequence[str], x_title: str) -> Figure:
    """A figure with a row for each name, top to bottom, for `_add_intervals`."""
    figure = Figure(Panel(""), height=64 + 21 * max(len(names), 4), x_title=x_title)
    ticks = {
        "tickvals": list(range(len(names))),
        "ticktext": [label(_shortened(place_name(name))) for name in names],
        "range": [len(names) - 0.4, -0.6],
    }
    figure.layout = {"yaxis": ticks, "hovermode": "closest", "xaxis": {"showgrid": True}}
    return figure


def _shortened(name: str) -> str:
    """Long names often differ only at their ends."""
    return name if len(name) <= 36 else f"{name[:12]}…{name[-23:]}"


def _add_intervals(
    figure: Figure, values: np.ndarray, name: str, colour: str, offset: float = 0, legend: bool = True
) -> None:
    """`values` has a row for each name: the estimate, then its lower and upper end."""
    value, lower, upper = values.T
    bars = {
        "symmetric": False,
        "array": rounded(upper - value),
        "arrayminus": rounded(value - lower),
        "width": 0,
        "thickness": 2,
        "color": colour,
    }
    figure.traces.append(
        {
            "type": "scatter",
            "mode": "markers",
            "x": rounded(value),
            "y": (np.arange(len(value)) + offset).tolist(),
            "name": label(name),
            "error_x": bars,
            "marker": {"color": colour, "size": 7},
            "customdata": rounded(values),
            "showlegend": legend,
            "hovertemplate": "%{x:.2f} (%{customdata[1]:.2f} to %{customdata[2]:.2f})",
        }
    )
