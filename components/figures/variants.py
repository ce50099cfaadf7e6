"""Variants: their R, their shares, and the forecast that knows of them."""

import numpy as np

from components.figures.estimates import draw_r, r_panel
from components.figures.figure import Figure, Panel
from components.figures.forecasts import draw_fan, fan_range
from components.figures.palette import BLACK, BLUE, GREY, VIOLET, series_colour
from engine.core.arrays import DAY
from engine.variants.report import VariantReport

_DAYS_SHOWN = 69


def variant_colour(report: VariantReport, variant: int) -> str:
    """For the `variant` at this place in the `report`. The reference is always blue."""
    reference = report.fit.reference
    return BLUE if variant == reference else series_colour(variant + (variant < reference))


def variants_figure(report: VariantReport, dated: bool) -> Figure:
    """The `report`'s shares, under R where there is one. Days are numbered unless `dated`."""
    fit, counts, overall = report.fit, report.counts, report.overall
    shares = Panel("Share of cases, %", 1, (-2, 102), format=".1f")
    if overall is None or report.r is None:
        figure, panel = Figure(shares, height=380, dated=dated), 0
    else:
        shown = (overall.dates >= fit.dates[0]) & (overall.dates <= overall.dates[overall.latest])
        # Before a variant is seen, its R is a number about nothing.
        first_seen = counts.ends[np.argmax(counts.typed > 0, axis=0)]
        drawn = shown[:, None] & (overall.dates[:, None] >= first_seen)
        figure = Figure(r_panel([overall], report.r[0][drawn], share=1), shares, height=430, dated=dated)
        panel = 1
        figure.level(1)
        draw_r(figure, overall.since(fit.dates[0]), "All together", BLACK, band=False)
        for variant, name in enumerate(fit.names):
            seen = drawn[:, variant]
            r, lower, upper = report.r[:, seen, variant]
            figure.band(overall.dates[seen], lower, upper, name, variant_colour(report, variant))
            figure.line(
                overall.dates[seen],
                r,
                name,
                variant_colour(report, variant),
                legend=False,
                band=(lower, upper),
            )
    typed = counts.typed.sum(axis=1)
    for variant, name in enumerate(fit.names):
        colour, (share, lower, upper) = variant_colour(report, variant), 100 * report.shares[:, :, variant]
        figure.band(fit.dates, lower, upper, name, colour, panel)
        figure.line(fit.dates, share, name, colour, panel, band=(lower, upper))
        figure.points(
            counts.ends[typed > 0],
            100 * counts.typed[typed > 0, variant] / typed[typed > 0],
            f"{name}, observed",
            colour,
            panel,
            size=4,
            legend=False,
        )
    figure.level(50, panel=panel)
    figure.moment(counts.ends[-1], "Last report ")
    return figure


def variant_forecasts(report: VariantReport, dated: bool, by_day: bool = False) -> Figure:
    """The `report`'s two forecasts. Weekly counts go by the week, unless `by_day`.

    Days are numbered unless `dated`.
    """
    total, aware, unaware = report.counts.total, report.by_variant, report.ignoring
    assert total and aware and unaware
    by = "week" if total.periods[-1] == 7 and not by_day else "day"
    recent = total.since(total.last_day - _DAYS_SHOWN * DAY)
    past, lengths = (recent.ends, recent.cases), recent.periods
    if by == "day":
        past, lengths = (recent.dates, recent.per_day()), np.ones(recent.days, int)
    span = fan_range(past[1], [each.cases(by)[1] for each in (aware, unaware)])
    figure = Figure(Panel(f"Cases a {by}", range=span), dated=dated)
    figure.bars(*past, "Reported", lengths=lengths)
    for each, colour in ((aware, VIOLET), (unaware, GREY)):
        draw_fan(figure, *each.cases(by), each.label, colour, 0, nested=False)
    return figure
