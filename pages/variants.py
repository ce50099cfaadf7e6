"""Variants: is a variant hiding under a falling total?"""

from collections.abc import Iterator
from datetime import date

import numpy as np
from dash.development.base_component import Component

from components.blocks import Answer, Block, Chart, Provenance, Table
from components.controls import Form, main_control, rare, section
from components.figures.variants import variant_colour, variant_forecasts, variants_figure
from components.wording import count
from engine.core.errors import InputError
from engine.forecasting.result import MEDIAN
from engine.reading.columns.labels import WHOLE
from engine.results.verdict import day_name, is_long_past, when, with_band
from engine.study.variants import variants
from engine.variants.advantage import DAYS_AHEAD
from engine.variants.counts import VariantCounts
from engine.variants.report import VariantReport
from pages.machinery.first_contact import lacking
from pages.machinery.page import Page
from pages.machinery.shared_controls import filter_fold
from pages.machinery.visit import PageVisit
from services.variants import variant_counts

_NEED = (
    "This page needs dates and a column of cases for each variant. Or give “cases”, “sequenced” and each "
    "variant's count or share among those sequenced."
)


def _counts(visit: PageVisit) -> VariantCounts:
    """A file of variants need not read as counts, and so may have no chosen region."""
    scope = visit.settings.scope
    if not scope.region and isinstance(visit.variant_counts(None), VariantCounts):
        return variant_counts(visit, None)
    return variant_counts(visit, scope.region or visit.attempt(lambda: visit.study.region))


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    if not (names := visit.attempt(lambda: _counts(visit).names)):
        return []
    reference = form.select(
        "variants.reference",
        "Compare with",
        {name: name for name in names},
        "Advantages are multiples of this variant's R.",
        placeholder="The commonest at the start",
        clearable=True,
    )
    return [section("", main_control(reference)), rare(filter_fold(visit, form))]


def results(visit: PageVisit) -> Iterator[Block]:
    try:
        counts = _counts(visit)
    except InputError as error:
        if error.setting or error.choices:
            raise
        yield from lacking(visit, "shows no variants", _NEED, "variants")
        if "shows no variants" not in str(error):
            yield Provenance([f"Why no variants were read: {error}"])
        return
    interval, reference = visit.interval, visit.parameters.get("variants.reference") or None
    report = variants(counts, visit.settings, interval, visit.work, reference)
    region = None if counts.region == WHOLE else counts.region
    dated = counts.total is None or counts.total.dated
    yield _answer(
        report,
        " · ".join(filter(None, [visit.file.name, region, f"Serial interval: {interval.name}"])),
        dated,
        visit.today,
    )
    yield from visit.interval_caution()
    caption = "Bands are 95% intervals, and dots are reports. Later shares continue at the fitted advantage."
    yield Chart(
        "variants",
        "R and share by variant" if report.overall else "Share by variant",
        variants_figure(report, dated),
        caption,
    )
    yield _table(report, dated)
    if report.by_variant and report.ignoring:
        aware, unaware = (count(each.weekly[MEDIAN, -1]) for each in (report.by_variant, report.ignoring))
        caption = (
            f"Both hold today's conditions. In week {len(report.by_variant.week_ends)}, summing over "
            f"variants gives about {aware} cases, and ignoring them {unaware}. Bands hold 95% of paths."
        )
        yield Chart(
            "variant-forecast",
            "What ignoring variants would miss",
            variant_forecasts(report, dated),
            caption,
            lambda: variant_forecasts(report, dated, by_day=True).table(),
        )
    notes = [
        visit.file.credit,
        f"Read as variants: {', '.join(counts.names)}.",
        *report.counts.notes,
        *interval.positive().notes,
        "Each advantage is taken as constant, with the same serial interval for all variants.",
    ]
    yield Provenance(
        [each for each in notes if each],
        visit.command("variants", *(["--reference", reference] if reference else []), region=region),
    )


def _crossing(report: VariantReport, variant: int, dated: bool) -> str:
    likely, earliest, latest = (
        None if day is None else day_name(day, dated) for day in report.passes_half(variant)
    )
    if report.shares[0, 0, variant] > 0.5:
        return "Led at the start"
    return (
        f"{likely} ({earliest} to {latest or 'later'})" if likely else f"Not within {DAYS_AHEAD // 7} weeks"
    )


def _answer(report: VariantReport, basis: str, dated: bool, today: date | None) -> Answer:
    fit = report.fit
    leader = max(
        (each for each in range(len(fit.names)) if each != fit.reference),
        key=lambda each: fit.advantage[each, 0],
    )
    headline = (
        f"“{fit.names[leader]}” is {with_band(*fit.advantage[leader])} times as transmissible as "
        f"“{fit.names[fit.reference]}”."
    )
    half = report.passes_half(leader)[0]
    passes = (
        ""
        if half is None
        else (
            f"It {'passed' if half <= report.counts.ends[-1] else 'passes'} half of all cases around "
            f"{day_name(half, dated)}. "
        )
    )
    overall = report.overall
    total = (
        f"Overall, R was {with_band(*overall.latest_values)} {when(overall, dated)}."
        if overall
        else "The file has no total cases, so there is no R."
    )
    if overall and (hidden := report.hidden_growth):
        past, surely = is_long_past(overall, today), overall.upper[overall.latest] < 1
        is_, seems = ("was", "seemed") if past else ("is", "seems")
        falling = f"{is_} falling" if surely else f"{seems} to be falling"
        return Answer(
            headline,
            f"The total {falling}, but {' and '.join(f'“{name}”' for name in hidden)} {is_} growing",
            1,
            passes + total,
            basis,
            overall.warnings,
        )
    return Answer(headline, detail=passes + total, basis=basis, warnings=overall.warnings if overall else ())


def _table(report: VariantReport, dated: bool) -> Table:
    fit, today = report.fit, int(np.searchsorted(report.fit.dates, report.counts.ends[-1]))
    rows = [
        (
            name,
            "Reference" if variant == fit.reference else with_band(*fit.advantage[variant]),
            "–" if report.latest_r is None else with_band(*report.latest_r[:, variant]),
            "{:.0%} ({:.0%} to {:.0%})".format(*report.shares[:, today, variant]),
            _crossing(report, variant, dated),
        )
        for variant, name in enumerate(fit.names)
    ]
    colours = [variant_colour(report, variant) for variant in range(len(rows))]
    return Table(
        "advantages",
        "The variants",
        ("Variant", "Advantage", "Latest R", "Latest share", "Passes half"),
        rows,
        "In brackets: 95% intervals.",
        colours,
    )


PAGE = Page(
    route="variants",
    title="Variants",
    question="Is a variant hiding under a falling total?",
    controls=controls,
    results=results,
    owns=("variants.*",),
)
