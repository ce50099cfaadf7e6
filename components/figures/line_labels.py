"""The names of a figure's lines, written beside them."""

import html
from typing import Any

import numpy as np

from components.figures.figure import Figure, Trace, axis_of, rounded
from components.figures.label_places import Course, place_labels
from components.figures.palette import unfaded
from engine.core.arrays import Floats

#: The top of the first panel, where the names of shaded days and of moments stand.
_HEADING_PIXELS = 18


def line_labels(figure: Figure, width: float) -> list[Trace]:
    """A trace of text for each line in the `figure`'s key that has room in a plot of `width` pixels."""
    drawn = [(trace, _numbers(x), y) for trace, x, y in figure.plotted if _can_be_placed(x, y)]
    # With axes of the figure's own choosing, a value's pixel is not known here.
    if not drawn or figure.layout.keys() & {"xaxis", "yaxis"}:
        return []
    left, right = min(x.min() for _, x, _ in drawn), max(x.max() for _, x, _ in drawn)
    labels = []
    for index, panel in enumerate(figure.panels):
        own = [each for each in drawn if each[0]["yaxis"] == axis_of(index)]
        if not own or panel.log or left == right:
            continue
        low, high = panel.range or (0, 1.05 * max(np.nanmax(y) for _, _, y in own))
        if high <= low:
            continue
        height = figure.panel_height(index)
        wide, tall = width / (right - left), height / (high - low)
        # A label may lie on a band, which is pale.
        marks = [each for each in own if each[0].get("fill") != "toself"]
        names = [html.unescape(trace["name"]) if _is_named_line(trace) else "" for trace, _, _ in marks]
        if not any(names):
            continue
        courses = [Course((x - left) * wide, (y - low) * tall, _is_solid(trace)) for trace, x, y in marks]
        courses += [
            Course(np.array([0, width]), np.full(2, (shape["y0"] - low) * tall))
            for shape in figure.shapes
            if shape["yref"] == axis_of(index)
        ]
        if index == 0 and any("label" in shape for shape in figure.shapes):
            height -= _HEADING_PIXELS
        for (trace, _, _), place in zip(marks, place_labels(courses, names, width, height), strict=True):
            if place:
                labels.append(_label(figure, trace, left + place.x / wide, low + place.y / tall))
    return labels


def _label(figure: Figure, line: Trace, x: Any, y: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "text",
        "x": figure.positions(np.array([round(x)], "datetime64[D]") if figure.extent else [x]),
        "y": rounded([y]),
        "text": [line["name"]],
        "textfont": {"color": unfaded(line["line"]["color"]), "size": 12, "weight": 600},
        "hoverinfo": "skip",
        "showlegend": False,
        **{key: line[key] for key in ("name", "yaxis", "meta") if key in line},
    }


def _can_be_placed(x: np.ndarray, y: Floats) -> bool:
    return x.dtype.kind not in "UO" and bool(np.isfinite(y).any())


def _numbers(x: np.ndarray) -> Floats:
    return (x.astype("datetime64[D]") if x.dtype.kind == "M" else x).astype(float)


def _is_solid(trace: Trace) -> bool:
    return trace["type"] == "bar" or "fill" in trace


def _is_named_line(trace: Trace) -> bool:
    return bool(trace["showlegend"]) and "line" in trace and not _is_solid(trace)
