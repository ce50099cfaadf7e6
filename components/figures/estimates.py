"""R over cases, on one time axis."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from components.figures.figure import Figure, Panel
from components.figures.palette import GREY, OLIVE, ORANGE, PINK, RED, method_colour
from engine.core.arrays import DAY, Floats
from engine.core.estimate import Estimate, Quantity
from engine.core.incidence import Incidence
from engine.core.signals import SIGNALS
from engine.estimators.machinery.registry import METHODS


def r_panel(estimates: Sequence[Estimate], *others: Floats, share: float = 1.5, title: str = "R") -> Panel:
    """Scaled to the well-founded values, so that wild early ones do not flatten the rest."""
    tops: list[Any] = [1.15]
    bottoms: list[Any] = [0.85]
    for each in estimates:
        solid = each.known & ~each.weak
        days = solid if solid.sum() >= 5 else each.known
        tops += [
            min(np.quantile(each.r[days], 0.9) * 1.6, each.upper[days].max()),
            min(each.upper[each.latest], 4),
        ]
        bottoms += [np.quantile(each.lower[days], 0.02), each.lower[each.latest]]
    tops += [np.nanmax(values) for values in others]
    bottoms += [np.nanmin(values) for values in others]
    margin = 0.06 * (max(tops) - min(bottoms))
    return Panel(
        title, share, (max(float(min(bottoms) - margin), 0), float(max(tops) + margin)), format=".2f"
    )


def cases_panel(
    incidence: Incidence, log: bool = False, share: float = 1.0, switch: str | None = None
) -> Panel:
    """It takes daily rates, and shows them by the week where the counts now come that way."""
    signal, form = SIGNALS[incidence.signal], ",.3~r" if incidence.is_level else ",.0f"
    title, days = signal.label, 1
    if signal.kind == "events" and not incidence.is_daily:
        is_weekly = np.median(incidence.periods[-5:]) == 7
        title, days = (f"{title} a week", 7) if is_weekly else (f"{title} a day", 1)
    return Panel(title, share, log=log, format=form, log_switch=switch, factor=days)


def draw_r(
    figure: Figure,
    estimate: Estimate,
    name: str,
    colour: str,
    *,
    band: bool = True,
    full: bool = False,
    shift: int = 0,
    dash: str = "solid",
    named: bool = True,
) -> None:
    """Add the `estimate` to the `figure` under this `name`, in this `colour` and `dash`, `shift` days
    earlier.

    Days that rest on little data, or are incomplete, are dotted. It has a `band` or not. A `full` drawing
    names its band and adds the 50% one. One that is not `named` stays out of the key.
    """
    dates = estimate.dates - shift * DAY
    unsure = estimate.unsure
    # One day of overlap joins the two parts.
    joined = np.convolve(unsure, np.ones(3), "same")[: len(unsure)] > 0

    def on(days: np.ndarray, values: Floats) -> Floats:
        return np.where(days, values, np.nan)

    if band:
        kind = str(estimate.band) if full else name
        figure.band(
            dates,
            on(~unsure, estimate.lower),
            on(~unsure, estimate.upper),
            kind,
            colour,
            opacity=0.2 if full else 0.13,
            legend=full,
        )
        figure.band(
            dates,
            on(joined, estimate.lower),
            on(joined, estimate.upper),
            kind,
            colour,
            opacity=0.08 if full else 0.05,
        )
    if full and estimate.lower_50 is not None and estimate.upper_50 is not None:
        figure.band(
            dates,
            on(~unsure, estimate.lower_50),
            on(~unsure, estimate.upper_50),
            "50%",
            colour,
            opacity=0.28,
            legend=True,
        )
    figure.line(
        dates,
        on(~unsure, estimate.r),
        name,
        colour,
        dash=dash,
        legend=named,
        band=(estimate.lower, estimate.upper),
    )
    if (unsure & estimate.known).any():
        figure.line(
            dates,
            on(joined, estimate.r),
            "Little data" if full else name,
            colour,
            dash="dot",
            width=1.6,
            # Days that are only not known yet are shaded, and named there.
            legend=full and bool((estimate.weak & estimate.known).any()),
            quiet=True,
        )
        figure.line(
            dates,
            on(unsure, estimate.r),
            f"{name}, little data",
            colour,
            width=0,
            legend=False,
            band=(estimate.lower, estimate.upper),
        )


def draw_reports(
    figure: Figure,
    incidence: Incidence,
    panel: int,
    since: date | np.datetime64 | None = None,
    name: str = "Reported",
) -> None:
    shown = incidence.ends >= np.datetime64(str(since or incidence.first_day))
    rates = np.maximum(incidence.cases / incidence.periods, 0)
    if SIGNALS[incidence.signal].kind == "level" and incidence.is_daily:
        figure.points(incidence.ends[shown], rates[shown], name, GREY, panel, size=4)
    else:
        figure.bars(incidence.ends[shown], rates[shown], name, GREY, panel, lengths=incidence.periods[shown])


def draw_remainder(figure: Figure, counts: Incidence, panel: int) -> None:
    """What is still to be reported, on top of what has been."""
    if (pending := counts.observation.pending) is None:
        return
    lengths = counts.periods[np.searchsorted(counts.ends, pending.ends).clip(max=len(counts.ends) - 1)]
    coming = (np.median(pending.draws, axis=0) - pending.reported).clip(0) / lengths
    base = pending.reported.clip(0) / lengths
    figure.bars(
        pending.ends, coming, "Still to be reported", ORANGE, panel, opacity=0.55, lengths=lengths, base=base
    )


def r_and_cases(
    incidence: Incidence,
    counts: Incidence,
    estimates: Sequence[Estimate],
    since: date | None,
    log: bool,
    offset: int,
) -> Figure:
    """The `estimates` over the reports from `since`, on a `log` scale or not. The first is drawn in full.

    `incidence` is as read, and `counts` as prepared. `offset` moves EpiEstim's curve back by that many days,
    as ipol.im/ern does.
    """
    figure = Figure(
        r_panel(estimates), cases_panel(incidence, log, switch="log"), height=430, dated=incidence.dated
    )
    figure.level(1)
    main = estimates[0]
    for each in estimates:
        shift, drawn = offset if each.method == "cori" else 0, len(figure.traces)
        name = METHODS[each.method].label + (f", {shift} days earlier" if shift else "")
        draw_r(figure, each, name, method_colour(each.method), full=each is main, shift=shift)
        for trace in figure.traces[drawn:] if each.method == "cori" else ():
            trace["meta"] = {"moves": "offset"}
    known_to = main.dates[main.latest]
    if main.last_week is not None and main.last_week - known_to == 3 * DAY:
        known_to = main.last_week  # a week is quoted by its middle, but is known whole
    if known_to < incidence.last_day and main.quantity is not Quantity.PERIOD:
        figure.shade(known_to, incidence.last_day, "Not known yet")
    draw_reports(figure, incidence, 1, since)
    figure.shade_days(counts.observation.holidays, "Holidays", OLIVE)
    draw_remainder(figure, counts, 1)
    if main.infections is not None:
        figure.line(main.dates, main.infections, "Infections", PINK, 1, dash="dash", width=1.8)
    fits = sum(each.fitted is not None for each in estimates)
    for each in estimates:
        colour = method_colour(each.method)
        if each.corrected is not None and (each is main or each.fitted is not None):
            figure.line(each.dates, each.corrected, "Corrected", colour, 1, width=1.2, dash="dot")
        if each.fitted is not None:
            name = "Fitted" if fits == 1 else f"Fitted, {METHODS[each.method].label}"
            # With several, the colours of R say whose each is.
            figure.line(each.dates, each.fitted, name, colour, 1, legend=fits == 1)
    if main.distrusted is not None:
        doubted = main.dates[main.distrusted]
        figure.points(
            doubted,
            incidence.per_day()[np.searchsorted(incidence.dates, doubted)],
            "Distrusted",
            RED,
            1,
            symbol="x",
            size=7,
        )
    return figure


def r_curves(
    curves: Sequence[tuple[str, str, Estimate]], dated: bool, height: int = 300, bands: bool = True
) -> Figure:
    """The `curves` are each a name, a colour and an estimate, drawn with their `bands` or without.

    Days are numbered unless `dated`, and `height` is in pixels.
    """
    figure = Figure(r_panel([each for _, _, each in curves]), height=height, dated=dated)
    figure.level(1)
    for name, colour, each in curves:
        draw_r(figure, each, name, colour, band=bands)
    return figure
