"""Fans of R and of cases, and past forecasts over what happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from components.figures.estimates import draw_r, r_panel
from components.figures.figure import Figure, Panel
from components.figures.palette import BLUE, GREY, OLIVE, ORANGE, RED, faded, method_colour
from engine.core.arrays import DAY, Dates, Floats
from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.core.signals import SIGNALS
from engine.forecasting.final_counts import final_medians
from engine.forecasting.result import MEDIAN, Forecast, daily_values, past_weeks, week_rule
from engine.forecasting.stable_period import StablePeriod
from engine.forecasting.weekly.terms import WEEKS_A_YEAR

_BANDS = (("95% prediction interval", 0, 0.12), ("80%", 1, 0.2), ("50%", 2, 0.3))
_SEASONS_DRAWN = 3


@dataclass(frozen=True)
class ForecastView:
    by: str
    log: bool
    since: np.datetime64
    threshold: float | None = None


def draw_fan(
    figure: Figure,
    dates: Dates,
    quantiles: Floats,
    name: str,
    colour: str,
    panel: int,
    *,
    nested: bool = True,
    legend: bool = True,
    has_band: bool = True,
) -> None:
    """Add a forecast's `quantiles` on its `dates` to this `panel` of the `figure`, with a `name` and
    `colour`.

    If it `has_band`, `nested` draws three named bands, and otherwise the 95% one goes with its line. `legend`
    puts them in the key.
    """
    for band, row, opacity in (_BANDS if nested else _BANDS[:1]) if has_band else ():
        figure.band(
            dates,
            quantiles[row],
            quantiles[-1 - row],
            band if nested else name,
            colour,
            panel,
            opacity=opacity,
            legend=nested and legend,
        )
    band_ends = (quantiles[0], quantiles[-1]) if has_band else None
    figure.line(
        dates, quantiles[MEDIAN], name, colour, panel, legend=legend, band=band_ends, markers=len(dates) <= 8
    )


def fan_range(past: Floats, fans: Sequence[Floats]) -> tuple[float, float]:
    """The far edge of an exponential fan would flatten everything else, so it may leave the chart."""
    likely = max(np.nanmax(past, initial=0), *(fan[MEDIAN].max() for fan in fans)) or 1
    return 0, float(1.08 * max(likely, min(max(fan[-1].max() for fan in fans), 2.5 * likely)))


def forecast_figure(
    raw: Incidence,
    counts: Incidence,
    estimate: Estimate,
    forecasts: Sequence[tuple[Forecast, str]],
    unchanged: Forecast | None,
    view: ForecastView,
) -> Figure:
    """The `estimate` and the reports, continued by the `forecasts`, each in its colour, as `view` asks.

    `counts` are the prepared `raw` ones. `unchanged` is drawn as a line beside the fans.
    """
    by, rule = view.by, week_rule(raw)
    if rule == "last":
        by = "day"
    recent = estimate.since(min(view.since, estimate.dates[estimate.known][-1]))
    past = np.concatenate([_past(each, by, view.since)[1] for each in (raw, counts)])
    seasons = _earlier_seasons(raw, by, max(view.since, raw.first_day), forecasts[0][0].dates[-1])
    fans = [each.cases(by)[1] for each, _ in forecasts]
    beside = [values for _, _, values in seasons]
    if unchanged:
        beside.append(unchanged.cases(by)[1][MEDIAN])
    span = _span(past, fans, beside, view.threshold)
    figure = Figure(
        r_panel([recent], *(each.r[1:-1] for each, _ in forecasts), share=1),
        _values_panel(raw, by, share=1.5, range=span, log=view.log, log_switch="log"),
        height=430,
        dated=raw.dated,
    )
    figure.level(1)
    figure.moment(raw.last_day, "Last report ")
    draw_r(figure, recent, "Estimate", method_colour(estimate.method), named=False)
    for age, (name, days, values) in enumerate(seasons):
        figure.line(days, values, name, faded(OLIVE, 0.85 - 0.25 * age), 1, width=1.3)
    if counts.observation.pending is not None:
        _draw_to_come(figure, raw, counts, by, view.since)
    _draw_reported(figure, raw, by, view.since)
    for each, colour in forecasts:
        fan = partial(draw_fan, figure, nested=len(forecasts) == 1, has_band=each.has_band)
        fan(each.dates, each.r, each.label, colour, 0, legend=False)
        fan(*each.cases(by), each.label, colour, 1)
    if unchanged:
        dates, values = unchanged.cases(by)
        figure.line(
            unchanged.dates, unchanged.r[MEDIAN], unchanged.label, RED, dash="dash", width=1.6, legend=False
        )
        figure.line(dates, values[MEDIAN], unchanged.label, RED, 1, dash="dash", width=1.6)
    if view.threshold is not None:
        figure.level(view.threshold, "Level to watch", 1, RED)
    return figure


def _values_panel(series: Incidence, by: str, **look: Any) -> Panel:
    label = SIGNALS[series.signal].label
    title = f"{label} a {by}" if week_rule(series) == "total" else label
    return Panel(title, format=".3~g" if series.is_level else ",.0f", **look)


def _span(
    past: Floats, fans: Sequence[Floats], beside: Sequence[Floats], threshold: float | None
) -> tuple[float, float]:
    """What is drawn `beside` the forecast may stretch the axis, but not flatten the forecast."""
    top = fan_range(past, fans)[1]
    wanted = max([threshold or 0, *(np.nanmax(each, initial=0) for each in beside)])
    return 0, float(np.clip(1.05 * wanted, top, 1.8 * top))


def _past(series: Incidence, by: str, since: np.datetime64) -> tuple[Dates, Floats]:
    if by == "week":
        return past_weeks(series, int((series.last_day - since) // DAY) // 7 + 1)
    shown = series.ends >= since
    return series.ends[shown], np.maximum(daily_values(series)[series.end_index], 0)[shown]


def _bar_lengths(series: Incidence, by: str, bars: int) -> np.ndarray:
    return np.full(bars, 7) if by == "week" else series.periods[-bars:]


def _draw_reported(figure: Figure, raw: Incidence, by: str, since: np.datetime64) -> None:
    dates, values = _past(raw, by, since)
    if raw.is_level:
        figure.points(dates, values, "Reported", GREY, 1)
    elif dates.size:
        figure.bars(dates, values, "Reported", GREY, 1, lengths=_bar_lengths(raw, by, len(dates)))


def _draw_to_come(figure: Figure, raw: Incidence, counts: Incidence, by: str, since: np.datetime64) -> None:
    """On top of the reports: behind them, it would tint every bar."""
    dates, expected = _past(counts, by, since)
    if not dates.size:
        return
    expected = final_medians(counts, dates, expected, 7 if by == "week" else 1)
    so_far = dict(zip(*_past(raw, by, since), strict=True))
    base = np.nan_to_num([so_far.get(day, 0) for day in dates]).clip(0)
    lengths = _bar_lengths(counts, by, len(dates))
    figure.bars(
        dates, (expected - base).clip(0), "Still to be reported", ORANGE, 1, lengths=lengths, base=base
    )


def _earlier_seasons(
    raw: Incidence, by: str, first: np.datetime64, last: np.datetime64
) -> list[tuple[str, Dates, Floats]]:
    """The same weeks of earlier years, moved to this year's dates. The latest comes first."""
    ends, values = past_weeks(raw, raw.days // 7)
    if by == "day" and week_rule(raw) == "total":
        ends, values = ends - 3 * DAY, values / 7
    seasons = []
    for years in range(1, _SEASONS_DRAWN + 1):
        moved = ends + 7 * round(years * WEEKS_A_YEAR) * DAY
        shown = (moved >= first) & (moved <= last)
        if (values[shown & (moved > raw.last_day)] >= 0).any():
            name = "A year earlier" if years == 1 else f"{years} years earlier"
            seasons.append((name, moved[shown], values[shown].clip(0)))
    return seasons


def autocorrelation_figure(period: StablePeriod) -> Figure:
    figure = Figure(Panel("Autocorrelation", range=(-1, 1), format=".2f"), height=240, x_title="Lag in days")
    figure.bars(
        np.arange(1, len(period.autocorrelation)),
        period.autocorrelation[1:],
        "Autocorrelation",
        BLUE,
        opacity=0.7,
        legend=False,
    )
    for side in (-1, 1):
        figure.level(side * 1.96 / np.sqrt(len(period.r)))
    return figure


def track_record_figure(incidence: Incidence, forecasts: Sequence[Forecast], colour: str) -> Figure:
    """Past `forecasts`, in one `colour`, over the weeks of the `incidence` that followed."""
    weeks = int((incidence.last_day - min(each.dates[0] for each in forecasts)) // DAY) // 7 + 5
    figure = Figure(
        _values_panel(incidence, "week", log=not incidence.is_level), height=330, dated=incidence.dated
    )
    for index, each in enumerate(forecasts):
        draw_fan(
            figure,
            each.week_ends,
            each.weekly,
            each.label,
            colour,
            0,
            nested=False,
            legend=index == 0,
            has_band=each.has_band,
        )
    figure.line(*past_weeks(incidence, weeks), "What happened", GREY, width=3)
    return figure
