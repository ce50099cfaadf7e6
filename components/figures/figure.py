"""The one figure theme: stacked panels on a shared axis, built as plain Plotly JSON.

Plotly's own classes validate every point, which would cost more than the estimate does.
Figures are drawn for paper; `assets/charts.css` recolours them for the dark theme.
"""

import html
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from components.figures.palette import GREY, GRID, INK, faded
from engine.core.arrays import DAY, Floats, runs_of
from engine.core.incidence import NOMINAL_START

Trace = dict[str, Any]
Span = tuple[np.datetime64, np.datetime64]
_GAP_PIXELS, _ROW_PIXELS, _MOST_SHADES = 26, 18, 200
#: What the margins and the time axis take of a figure's height.
_FRAME_PIXELS = 45


@dataclass(frozen=True)
class Panel:
    title: str
    share: float = 1.0
    range: tuple[float, float] | None = None
    log: bool = False
    #: How a value is written on hovering, in d3's notation.
    format: str = ",.0f"
    #: The switch in the address that turns `log` on, so that the browser can follow it at once.
    log_switch: str | None = None
    #: What is drawn on it is multiplied by this, as daily rates are to give weekly totals.
    factor: float = 1

    def scale(self, log: bool) -> dict[str, Any]:
        if log:
            return {"type": "log", "dtick": 1}
        return {"range": self.range} if self.range else {"rangemode": "tozero"}


def label(text: str) -> str:
    """Plotly reads tags in any text, so users' names are escaped."""
    return html.escape(text, quote=False)


class Figure:
    def __init__(
        self,
        *panels: Panel,
        height: int = 320,
        dated: bool = True,
        x_title: str = "",
        origin: np.datetime64 = NOMINAL_START,
    ) -> None:
        """Dates are shown as day numbers from `origin` unless `dated`."""
        self.panels, self.height, self.dated, self.x_title = list(panels), height, dated, x_title
        self._origin = origin
        self.traces: list[Trace] = []
        #: Merged into the layout last, one level deep.
        self.layout: dict[str, Any] = {}
        self.shapes: list[dict[str, Any]] = []
        self._numbers: list[tuple[str, int, ArrayLike, dict[str, ArrayLike]]] = []
        #: Each trace with its x and y as they were given.
        self.plotted: list[tuple[Trace, np.ndarray, Floats]] = []
        self._over_time = False
        #: The first and last day that are drawn, if it is a chart over time.
        self.extent: Span | None = None
        #: The first trace of bars or points over time, on which days can be marked.
        self.counts_trace: int | None = None

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str,
        colour: str,
        panel: int = 0,
        *,
        dash: str = "solid",
        width: float = 2.2,
        legend: bool = True,
        band: tuple[ArrayLike, ArrayLike] | None = None,
        markers: bool = False,
        quiet: bool = False,
    ) -> None:
        """`band` adds its ends to the hover text and the CSV. A `quiet` line is in neither."""
        form, y = self.panels[panel].format, self._scaled(y, panel)
        band = band and (self._scaled(band[0], panel), self._scaled(band[1], panel))
        trace: Trace = {
            "mode": "lines+markers" if markers else "lines",
            "line": {"color": colour, "dash": dash, "width": width},
        }
        trace["hovertemplate"] = f"%{{y:{form}}}" + (
            f" (%{{customdata[0]:{form}}} to %{{customdata[1]:{form}}})" if band else ""
        )
        if band:
            trace["customdata"] = rounded(np.column_stack(band))
        if quiet:
            trace |= {"hoverinfo": "skip", "hovertemplate": None}
        else:
            self._numbers.append(
                (name, panel, x, {"value": y} | ({"lower": band[0], "upper": band[1]} if band else {}))
            )
        self._add(trace, x, y, name, panel, legend)

    def band(
        self,
        x: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        name: str,
        colour: str,
        panel: int = 0,
        *,
        opacity: float = 0.18,
        legend: bool = False,
    ) -> None:
        """One closed shape for each run of days that have values."""
        x, lower, upper = np.asarray(x), *(self._scaled(each, panel).astype(float) for each in (lower, upper))
        if self.panels[panel].log:
            lower, upper = np.maximum(lower, 0.5), np.maximum(upper, 0.5)
        runs = runs_of(~np.isnan(lower))
        if runs.size:
            xs = np.concatenate([np.r_[x[a:b], x[a:b][::-1], x[a : a + 1]] for a, b in runs])
            ys = np.concatenate([np.r_[upper[a:b], lower[a:b][::-1], np.nan] for a, b in runs])
            trace = {
                "mode": "lines",
                "fill": "toself",
                "fillcolor": faded(colour, opacity),
                "line": {"width": 0},
                "hoverinfo": "skip",
            }
            self._add(trace, xs, ys, name, panel, legend)

    def bars(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str,
        colour: str = GREY,
        panel: int = 0,
        *,
        opacity: float = 0.45,
        legend: bool = True,
        lengths: np.ndarray | None = None,
        base: np.ndarray | None = None,
    ) -> None:
        """With `lengths`, each bar covers that many days and ends on its date. It may stand on a `base`."""
        y = self._scaled(y, panel)
        trace: Trace = {
            "type": "bar",
            "marker": {"color": faded(colour, opacity), "line": {"width": 0}},
        }
        trace["hovertemplate"] = f"%{{y:{self.panels[panel].format}}}"
        if base is not None:
            trace |= {"base": rounded(self._scaled(base, panel)), "customdata": rounded(y)}
            trace["hovertemplate"] = f"%{{customdata:{self.panels[panel].format}}}"
        if lengths is not None and lengths.max() > 1:
            day = 86_400_000 if self.dated else 1
            trace |= {"width": ((lengths - 0.2) * day).tolist(), "offset": ((0.6 - lengths) * day).tolist()}
        elif np.size(x) > 400 and base is None:
            # Bars thinner than a pixel are slow to draw, and shimmer.
            trace = {
                "mode": "lines",
                "fill": "tozeroy",
                "fillcolor": faded(colour, opacity),
                "line": {"width": 0, "shape": "hvh", "color": colour},
                "hovertemplate": trace["hovertemplate"],
            }
            y = np.nan_to_num(np.asarray(y, float))
        self._add_counts(trace, x, y, name, panel, legend)
        if lengths is not None and self.extent is not None:
            self._extend(np.asarray(x) - (lengths - 1) * DAY)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str,
        colour: str,
        panel: int = 0,
        *,
        symbol: str = "circle",
        size: float = 6,
        legend: bool = True,
    ) -> None:
        if np.size(x):
            marker = {"color": colour, "symbol": symbol, "size": size}
            self._add_counts(
                {"mode": "markers", "marker": marker, "hovertemplate": f"%{{y:{self.panels[panel].format}}}"},
                x,
                self._scaled(y, panel),
                name,
                panel,
                legend,
            )

    def level(self, y: float, text: str = "", panel: int = 0, colour: str = GREY) -> None:
        """A line across the panel, such as R = 1."""
        line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "yref": axis_of(panel), "y0": y, "y1": y}
        self._mark(
            line | {"line": {"color": colour, "width": 1.3, "dash": "dash"}},
            text,
            {"textposition": "start", "yanchor": "bottom"},
        )

    def moment(self, x: Any, text: str = "") -> None:
        place = self.positions([x])[0]
        line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": place, "x1": place}
        self._mark(
            line | {"line": {"color": GREY, "width": 1.3, "dash": "dot"}},
            text,
            {"textposition": "end", "textangle": 0, "xanchor": "right", "yanchor": "top"},
        )

    def shade(self, first: Any, last: Any, text: str = "") -> None:
        start, end = self.positions([first, last])
        box = {"type": "rect", "yref": "y domain", "y0": 0, "y1": 1, "x0": start, "x1": end, "layer": "below"}
        self._mark(
            box | {"fillcolor": faded(GREY, 0.16), "line": {"width": 0}}, text, {"textposition": "top right"}
        )

    def shade_days(self, days: np.ndarray, text: str, colour: str) -> None:
        """Each run of these sorted dates."""
        runs = np.split(days, np.flatnonzero(np.diff(days) > DAY) + 1) if days.size else []
        self.shade_spans([(run[0], run[-1]) for run in runs], text, colour)

    def shade_spans(self, spans: Sequence[Span], text: str, colour: str, opacity: float = 0.14) -> None:
        """Across all panels, with one entry in the key. It leaves the time axis as long as it was."""
        if self.extent is None:
            return
        start, end = self.extent
        within = [
            (max(first, start), min(last, end)) for first, last in spans if first <= end and last >= start
        ]
        for first, last in within[-_MOST_SHADES:]:
            box = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
            edges = {"x0": self._start_of(first), "x1": self._start_of(last + DAY)}
            self.shapes.append(box | edges | {"fillcolor": faded(colour, opacity)})
        if within:
            key = {"mode": "lines", "fill": "toself", "line": {"width": 0}, "hoverinfo": "skip"}
            self._add(key | {"fillcolor": faded(colour, opacity + 0.1)}, [end], [np.nan], text, 0, True)

    def flag(self, day: np.datetime64, text: str, colour: str, row: int = 0) -> None:
        """A label at the start of a day, on whichever side has more room. Lower rows keep labels apart."""
        assert self.extent is not None
        place, side = self._start_of(day), "left" if day - self.extent[0] < self.extent[1] - day else "right"
        line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1 - row * _ROW_PIXELS / self.height}
        self._mark(
            line | {"x0": place, "x1": place, "line": {"color": colour, "width": 1.5}},
            f"\N{NO-BREAK SPACE}{text}\N{NO-BREAK SPACE}",
            {"textposition": "end", "textangle": 0, "xanchor": side, "yanchor": "top"},
        )

    def _start_of(self, day: np.datetime64) -> str | float:
        """A day's bar is centred on its date."""
        return f"{day - DAY} 12:00" if self.dated else self.positions([day])[0] - 0.5

    def fit_panel(self, panel: int, *values: np.ndarray) -> None:
        """Scale a panel to these values, whatever else is drawn on it."""
        self.panels[panel] = replace(
            self.panels[panel],
            range=(0, 1.08 * max(float(np.nanmax(self._scaled(each, panel))) for each in values)),
        )

    def positions(self, x: ArrayLike) -> list[Any]:
        values = np.asarray(x)
        if values.dtype.kind != "M":
            return [label(each) for each in values.tolist()] if values.dtype.kind == "U" else values.tolist()
        self._over_time = True
        return (
            np.datetime_as_string(values, "D").tolist()
            if self.dated
            else ((values - self._origin) // DAY + 1).tolist()
        )

    def key(self) -> list[tuple[str, str, str]]:
        """The legend's entries: a name, the kind of mark, and its colour."""
        entries = []
        for trace in (each for each in self.traces if each.get("showlegend")):
            if "fillcolor" in trace or trace["type"] == "bar":
                kind, colour = "area", trace.get("fillcolor") or trace["marker"]["color"]
            elif "line" in trace:
                kind, colour = f"line {trace['line']['dash']}-line", trace["line"]["color"]
            else:
                kind, colour = trace["marker"].get("symbol", "circle"), trace["marker"]["color"]
            entries.append((html.unescape(trace["name"]), kind, colour))
        return entries

    def panel_height(self, panel: int) -> float:
        """Roughly, in pixels."""
        share = self.panels[panel].share / sum(each.share for each in self.panels)
        return (self.height - _FRAME_PIXELS + _GAP_PIXELS) * share - _GAP_PIXELS

    def table(self) -> pd.DataFrame:
        across = "date" if self._over_time else self.x_title.lower() or "x"
        frames = [
            pd.DataFrame({across: x, "series": name, "quantity": self.panels[panel].title, **values})
            for name, panel, x, values in self._numbers
        ]
        return pd.concat(frames).dropna(subset="value")

    def to_json(self, revision: str = "") -> dict[str, Any]:
        """A zoom survives redrawing for as long as `revision` stays the same."""
        axis = {
            "gridcolor": GRID,
            "linecolor": GRID,
            "zeroline": False,
            "showline": False,
            "automargin": True,
        }
        x_title = self.x_title or ("Day" if self._over_time and not self.dated else "")
        layout: dict[str, Any] = {
            "height": self.height,
            "margin": {"l": 56, "r": 14, "t": 30, "b": 8},
            "font": {
                "family": "Inter, system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
                "size": 12.5,
                "color": INK,
            },
            "paper_bgcolor": "#fff",
            "plot_bgcolor": "#fff",
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.01,
                "yanchor": "bottom",
                "traceorder": "normal",
                "tracegroupgap": 0,
                "maxheight": 0.4,
            },
            "hovermode": "x unified",
            "hoversubplots": "axis",
            "hoverlabel": {"namelength": 40},
            "barmode": "overlay",
            "bargap": 0.15,
            "shapes": self.shapes,
            "uirevision": revision or "same",
            "xaxis": axis
            | {
                "anchor": axis_of(len(self.panels) - 1),
                "showgrid": False,
                "showline": True,
                "ticks": "outside",
                "tickcolor": GRID,
                "title": {"text": x_title, "standoff": 6, "font": {"size": 12.5}},
            },
        }
        if self._over_time and self.dated:
            layout["xaxis"] |= {"type": "date", "hoverformat": "%a %-d %b %Y"}
        gap, total = _GAP_PIXELS / self.height, sum(panel.share for panel in self.panels)
        edges = [
            1 - each / total * (1 + gap)
            for each in itertools.accumulate((panel.share for panel in self.panels), initial=0.0)
        ]
        for index, panel in enumerate(self.panels):
            scale, name = panel.scale(panel.log), axis_of(index).replace("y", "yaxis")
            if panel.log_switch:
                linear = {"range": panel.range} if panel.range else {"autorange": True}
                views = {
                    "on": {"type": "log", "tickmode": "linear", "dtick": 1, "autorange": True},
                    # Left as it was, the mode would draw a tick for every case.
                    "": {"type": "linear", "tickmode": "auto", "dtick": None} | linear,
                }
                changes = {
                    value: {f"{name}.{key}": each for key, each in view.items()}
                    for value, view in views.items()
                }
                layout["meta"] = {"views": {panel.log_switch: changes}}
            domain = [max(edges[index + 1] + gap, 0), edges[index]]
            layout[name] = (
                axis
                | scale
                | {
                    "domain": domain,
                    "fixedrange": True,
                    "title": {"text": label(panel.title), "standoff": 8, "font": {"size": 12.5}},
                }
            )
        for key, value in self.layout.items():
            layout[key] = layout.get(key, {}) | value if isinstance(value, dict) else value
        return {"data": self.traces, "layout": layout}

    def _scaled(self, values: ArrayLike, panel: int) -> np.ndarray:
        factor = self.panels[panel].factor
        return np.asarray(values) if factor == 1 else np.asarray(values) * factor

    def _add_counts(
        self, trace: Trace, x: ArrayLike, y: ArrayLike, name: str, panel: int, legend: bool
    ) -> None:
        self._numbers.append((name, panel, x, {"value": y}))
        if self.counts_trace is None and np.asarray(x).dtype.kind == "M":
            self.counts_trace = len(self.traces)
        self._add(trace, x, y, name, panel, legend)

    def _extend(self, x: ArrayLike) -> None:
        if (days := np.asarray(x)).dtype.kind == "M" and days.size:
            ends = np.array([days.min(), days.max(), *(self.extent or ())], "datetime64[D]")
            self.extent = (ends.min(), ends.max())

    def _add(self, trace: Trace, x: ArrayLike, y: ArrayLike, name: str, panel: int, legend: bool) -> None:
        self._extend(x)
        common = {
            "type": "scatter",
            "x": self.positions(x),
            "y": rounded(y),
            "yaxis": axis_of(panel),
            "name": label(name),
        }
        self.traces.append(common | {"showlegend": legend, "legendgroup": label(name)} | trace)
        self.plotted.append((self.traces[-1], np.asarray(x), np.asarray(y, float)))

    def _mark(self, shape: dict[str, Any], text: str, placement: dict[str, Any]) -> None:
        self.shapes.append(
            shape
            | (
                {"label": {"text": label(text), "font": {"size": 11, "color": INK}} | placement}
                if text
                else {}
            )
        )


def axis_of(panel: int) -> str:
    """Plotly's name for the upright axis of this `panel`."""
    return f"y{panel + 1}" if panel else "y"


def rounded(values: ArrayLike) -> list[Any]:
    """Four decimals, and null for a gap."""
    numbers = np.round(np.asarray(values, float), 4)
    return np.where(np.isfinite(numbers), numbers, None).tolist()  # type: ignore[call-overload]
