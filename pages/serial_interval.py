"""Serial interval: which one, and how much does R depend on it?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from dash.development.base_component import Component

from components.blocks import Action, Answer, Block, Chart, Message, Table
from components.controls import Form, buttons, fold, hint, rare, row, section, upload_button
from components.figures.estimates import r_curves
from components.figures.intervals import interval_figure
from components.figures.palette import method_colour, series_colour
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.options import Options, setting
from engine.estimators.machinery.registry import METHODS
from engine.intervals.builtin import BUILTINS, FALLBACK, builtin_name, named_interval
from engine.intervals.families import FAMILIES, MEAN_RANGE, SD_RANGE, parametric
from engine.intervals.fitting import FITS, Fit, best_fit
from engine.intervals.serial_interval import SerialInterval
from engine.intervals.uncertainty import IntervalUncertainty
from engine.reading.intervals import IntervalFile, IntervalFileOptions
from engine.results.tables import interval_table
from engine.results.verdict import trend, with_band
from pages.machinery.bar import own_uploads
from pages.machinery.page import Page
from pages.machinery.shared_controls import method_select
from pages.machinery.spans import Span
from pages.machinery.visit import PageVisit
from services.parameters.flags import command_line

_COVID = ("french", "ma", "nishiura", "du")
_MOST_COMPARED = 4


@dataclass(frozen=True)
class Shape(Options):
    """Not parameters of their own: together they make `si`."""

    mean: float = setting(5.0, "Mean", "", unit="days", low=MEAN_RANGE[0], high=MEAN_RANGE[1], step=0.1)
    sd: float = setting(2.0, "Sd", "", unit="days", low=SD_RANGE[0], high=SD_RANGE[1], step=0.1)


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    file = visit.attempt(lambda: visit.interval_reading)
    templates = Action("Table", download="template/interval"), Action("Pairs", download="template/pairs")
    fitted = (
        next((FITS[fit.family] for fit in file.fits if fit.interval.name == file.interval.name), "")
        if file
        else ""
    )
    own = () if fitted else ("first_day",)
    uncertain = [
        form.option("si.", IntervalUncertainty, each.name, help="", unit="")
        for each in IntervalUncertainty.settings()
    ]
    is_file = visit.parameters.get("si", "").startswith(("upload:", "file:"))
    family, moments = _family_controls(visit, form)
    versus = form.select(
        "versus",
        "Against",
        {"nearby": "A shorter and a longer one", "covid": "The COVID-19 intervals"},
        more={name: each.label for name, each in BUILTINS.items()},
        unchanged="nearby",
    )
    return [
        section(
            "",
            _interval_select(visit, form),
            moments,
            buttons(upload_button("Upload an interval", "interval")),
            form.option("si.", IntervalFileOptions, "family", placeholder=fitted) if fitted else None,
            *(form.options("si.", IntervalFileOptions, (*own, "holds", "date_order")) if is_file else ()),
        ),
        rare(
            section("", family, versus, method_select(visit, form)),
            fold(
                "Templates",
                hint("An upload is a table of weights by day, or transmission pairs to fit."),
                buttons(*templates),
            ),
            fold(
                "Uncertainty",
                hint(
                    "Ranges in days, carried into the Bayesian and EpiEstim bands. Fitted pairs bring their "
                    "own. An error is by default a quarter of its range."
                ),
                *(row(*uncertain[first : first + 2]) for first in (0, 2, 4)),
                opened=any(f"si.{each.name}" in visit.parameters for each in IntervalUncertainty.settings()),
            ),
        ),
    ]


def _name_in_use(visit: PageVisit) -> str:
    parameters = visit.parameters
    name = parameters.get("si") or parameters.get("disease") or visit.attempt(lambda: visit.file.interval)
    return builtin_name(name or FALLBACK) or name or FALLBACK


def _interval_select(visit: PageVisit, form: Form) -> Component:
    current = _name_in_use(visit)
    groups = {
        "Your uploads": own_uploads(visit, "interval"),
        "Published": {name: each.label for name, each in BUILTINS.items()},
    }
    if not any(current in group for group in groups.values()):
        groups = {
            "Your own": {current: visit.attempt(lambda: visit.interval.name) or "Not available"}
        } | groups
    help = "The disease in the bar above keeps its delays."
    return form.select("si", "Serial interval", groups, help, current, clears=["si.*"])


def _family_controls(visit: PageVisit, form: Form) -> list[Component]:
    family, _, numbers = visit.parameters.get("si", "").partition(":")
    if family in FAMILIES and numbers.count(",") == 1:
        mean, sd = numbers.split(",")
    else:
        interval = visit.attempt(lambda: visit.interval) or named_interval(FALLBACK)
        family, mean, sd = "", f"{interval.mean:.1f}", f"{interval.sd:.1f}"
    parts = form.over({"si-mean": mean, "si-sd": sd})
    binding: dict[str, Any] = {"parameter": "si", "redraw": True, "unchanged": None, "clears": ["si.family"]}
    return [
        form.select(
            "si-family",
            "Family",
            FAMILIES,
            "Gamma is discretised as EpiEstim does.",
            family,
            "Choose to set your own",
            template=f"{{}}:{mean},{sd}",
            **binding,
        ),
        row(
            parts.field("si-mean", Shape.settings()[0], template=f"{family or 'gamma'}:{{}},{sd}", **binding),
            parts.field("si-sd", Shape.settings()[1], template=f"{family or 'gamma'}:{mean},{{}}", **binding),
        ),
    ]


def results(visit: PageVisit) -> Iterator[Block]:
    interval, file, name = (
        visit.interval,
        visit.interval_reading,
        _name_in_use(visit),
    )
    try:
        curves, failure = _curves(visit, interval), None
    except InputError as error:
        curves, failure = [], error
    latest = [each.r[each.latest] for _, _, each in curves]
    spread = (
        f"These intervals put R at {min(latest):.2f} to {max(latest):.2f}. "
        "A longer one moves R away from 1, but seldom across it."
        if latest
        else ""
    )
    notes = ["The interval's mean and sd are counted in whole days."]
    if name in BUILTINS:
        notes.append(f"The interval's source: {BUILTINS[name].source}.")
    yield Answer(
        f"The serial interval's mean is {interval.mean:.1f} days (sd {interval.sd:.1f}).",
        detail=spread,
        basis=visit.basis() if curves else interval.name,
    )
    yield Chart(
        "interval",
        "In use",
        interval_figure(interval, file),
        table=lambda: interval_table(interval),
        half=bool(curves),
    )
    if curves:
        yield Chart("sensitivity", "R under each", r_curves(curves, visit.dated, bands=False), half=True)
    if file and file.pairs:
        yield _fits(file)
    if failure:
        yield Message.of(failure)
        return
    rows = [
        (
            label,
            with_band(*each.latest_values),
            trend(each, visit.today)[0],
        )
        for label, _, each in curves
    ]
    yield Table(
        "latest",
        "The latest R",
        ("Interval", METHODS[curves[0][2].method].label, "Reading"),
        rows,
        colours=[colour for _, colour, _ in curves],
    )
    yield from visit.interval_caution()
    yield visit.provenance(
        [*notes, *curves[0][2].notes],
        command_line("interval", visit.interval_file.name if visit.interval_file else name, visit.parameters),
    )


def _curves(visit: PageVisit, interval: SerialInterval) -> list[tuple[str, str, Estimate]]:
    versus, method = visit.parameters.get("versus", "nearby"), visit.settings.methods[0]
    if versus == "nearby":
        sizes = [
            (max(round(interval.mean * factor, 1), 1.1), max(round(interval.sd * factor, 1), 0.3))
            for factor in (0.7, 1.3)
        ]
        others = [
            parametric("gamma", min(mean, MEAN_RANGE[1]), min(sd, SD_RANGE[1], mean)) for mean, sd in sizes
        ]
    elif versus == "covid" or versus in BUILTINS:
        others = [named_interval(name) for name in (_COVID if versus == "covid" else [versus])]
    else:
        raise InputError("Choose the intervals to compare from the list.", "versus")
    span = Span.of(visit)
    curves = [("In use", method_colour(method), span.estimate(visit.study, method))]
    colours = [colour for colour in map(series_colour, range(_MOST_COMPARED + 1)) if colour != curves[0][1]]
    for other, colour in zip((each for each in others if each.name != interval.name), colours, strict=False):
        name = f"Mean {other.mean:.1f}" if versus == "nearby" else other.name
        curves.append((name, colour, span.estimate(replace(visit.study, interval=other), method)))
    return curves


def _fits(file: IntervalFile) -> Table:
    assert file.pairs
    best = best_fit(list(file.fits))

    def compared(fit: Fit) -> tuple[str, str]:
        if fit.aic is None or best.aic is None or fit.is_complete != best.is_complete:
            return "–", "–"
        return f"{fit.aic:,.1f}", f"{fit.aic - best.aic:.1f}"

    rows = [
        (
            FITS[fit.family] + (" (in use)" if fit.interval.name == file.interval.name else ""),
            with_band(fit.mean, *fit.mean_range),
            with_band(fit.sd, *fit.sd_range),
            *compared(fit),
        )
        for fit in file.fits
    ]
    caption = (
        "In brackets: 95% bootstrap intervals. A lower AIC is better, and a gap under 2 means little. "
        "Choose another under “Fit”."
    )
    return Table(
        "fits",
        f"Fits to {len(file.pairs.onsets):,} pairs",
        ("Family", "Mean", "Sd", "AIC", "Above the best"),
        rows,
        caption,
        [series_colour(index) for index in range(len(rows))],
    )


PAGE = Page(
    "serial-interval",
    "Serial interval",
    "How much does R depend on the interval?",
    controls,
    results,
    ("si", "si.*", "versus"),
)
