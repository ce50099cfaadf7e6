"""Data: was my file read as I meant it?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from dash.development.base_component import Component

from components.blocks import Action, Answer, Block, Chart, Export, Table, Tiles
from components.controls import Form
from components.figures.counts import counts_with_faults
from components.wording import measured
from engine.core.arrays import Dates
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.signals import CASES, SIGNALS
from engine.reading.common.findings import counted
from engine.reading.common.options import PERIODS
from engine.reading.counts import Reading
from engine.reading.preview import Preview
from engine.reading.series.quality import Quality, assess
from engine.reading.tables.periods import regular_period
from engine.results.tables import counts_table
from engine.results.verdict import day_name
from engine.study.all_regions import is_sum
from pages.data.adding import adding
from pages.data.corrections import corrections
from pages.data.first_rows import first_rows
from pages.data.next_week import next_steps
from pages.data.question import question
from pages.data.roles import ColumnMenus
from pages.machinery.page import Page
from pages.machinery.presenting import is_presented
from pages.machinery.visit import PageVisit

_PERIOD_WORDS = PERIODS | {"irregular": "Irregular"}


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    return [adding(visit), corrections(visit, form)]


def results(visit: PageVisit) -> Iterator[Block]:
    reading, preview = visit.reading, visit.attempt(lambda: visit.preview) or Preview()
    menus = ColumnMenus(visit.examined, visit.read_options, preview) if preview.cells else None
    table: list[Block] = []
    # A projector has room for one picture, which is the curve.
    if menus and not is_presented(visit):
        table = [Export("preview", lambda: pd.DataFrame(preview.cells)), first_rows(menus)]
    try:
        study = visit.study
        incidence, regions = study.raw(), len(study.dataset.regions)
    except InputError:
        # The table is shown whatever is wrong, since it is the way to put that right.
        if is_unread := isinstance(reading.outcome, InputError):
            yield Answer(f"{visit.file.name} needs your help to be read.")
        yield from question(visit, preview)
        yield from table
        yield next_steps(visit, preview)
        if is_unread:
            return
        raise
    quality = assess(incidence)
    yield Answer(_headline(incidence, regions, reading), basis=visit.basis())
    yield from question(visit, preview)
    yield from table
    yield Chart(
        "counts",
        "The counts as read" if _are_events(incidence) else "The values as read",
        counts_with_faults(incidence, quality),
        table=lambda: counts_table(incidence),
    )
    yield next_steps(visit, preview)
    left_out = sum(visit.examined.account.left_out.values())
    lost = [("Rows left out", f"{left_out:,}")] if left_out else []
    # The sum of regions fills in missing reports, but this total is there to be checked against the file.
    parts = study.every_raw()[0].values() if is_sum(study.dataset, study.region) else [incidence]
    total = sum(float(np.nansum(each.cases)) for each in parts)
    yield Tiles("summary", _summary(incidence, total, quality) + lost)
    yield Export("all", lambda: pd.concat(map(counts_table, study.dataset.regions.values())))
    if menus:
        yield _account(menus, regions)
    yield from _signals(reading, incidence.region)
    yield from _quality(incidence, quality)
    yield visit.provenance((), visit.command("read"))


def _account(menus: ColumnMenus, regions: int) -> Table:
    account = menus.reading.account
    counted_rows = account.rows - sum(account.left_out.values())
    rows = [(counted(counted_rows, "row"), "Counted")]
    rows += [(counted(number, "row"), f"Left out: {why}") for why, number in account.left_out.items()]
    for name in menus.preview.cells:
        label, reason = menus.label(name), account.reasons.get(name, "")
        rows.append((name, f"{label}: {reason}" if reason and reason != label.lower() else label))
    return Table(
        name="account",
        title="What became of each row and column",
        header=("Rows or column", "Read as"),
        rows=rows,
        actions=[Action("Download all regions as read", download="csv/data/all")] if regions > 1 else [],
        folded=True,
    )


def _are_events(incidence: Incidence) -> bool:
    return SIGNALS[incidence.signal].kind == "events" and not incidence.is_level


def _span(incidence: Incidence) -> str:
    return (
        f"{day_name(incidence.first_day, incidence.dated)} to {day_name(incidence.last_day, incidence.dated)}"
    )


def _headline(incidence: Incidence, regions: int, reading: Reading) -> str:
    what = measured(incidence).capitalize()
    if _are_events(incidence):
        if (period := reading.choices["period"]) == "irregular":
            # One misdated week in ten years does not make a weekly file irregular.
            period = regular_period(incidence.ends) or period
        what = f"{_PERIOD_WORDS[period]} {'counts' if incidence.signal == CASES else what.lower()}"
    if incidence.triangle is not None:
        what += " with report dates"
    if regions > 1:
        what += f" for {regions:,} regions"
    return f"{what}, {_span(incidence)}."


def _summary(incidence: Incidence, total: float, quality: Quality) -> list[tuple[str, str]]:
    known = incidence.cases[np.isfinite(incidence.cases)]
    if not _are_events(incidence):
        form = ",.0f" if 100 <= known.max() < 1e12 or not incidence.is_level else ".3g"
        return [
            ("Values", f"{len(known):,}"),
            ("Highest", f"{known.max():{form}}"),
            ("Latest", f"{known[-1]:{form}}"),
        ]
    faults = {
        "Days without a report": quality.gaps,
        "Silent days": quality.silent,
        "Corrections": quality.corrections,
        "Spikes": quality.spikes,
    }
    totals = [(SIGNALS[incidence.signal].label, f"{total:,.0f}"), ("Reports", f"{len(known):,}")]
    return totals + [(name, f"{len(dates):,}") for name, dates in faults.items() if len(dates)]


def _signals(reading: Reading, region: str) -> Iterator[Block]:
    dataset = reading.dataset
    if not dataset.signals:
        return
    rows = []
    for signal in dataset.signal_names:
        column = reading.choices.get("column" if signal == dataset.signal else f"{signal}_column", "")
        regions = dataset.of(signal).regions
        series = regions.get(region) or next(iter(regions.values()))
        if not _are_events(series):
            form = "A level, in any unit" if series.is_level else "Patients on each day"
        else:
            form = "Running totals, turned into new ones" if series.opens_with_total else "New in each report"
        rows.append(
            (SIGNALS[signal].label, column, form, _span(series) if region in regions else "Other regions")
        )
    yield Table(
        "signals",
        "Signals",
        ("Signal", "Column", "Read as", "Dates"),
        rows,
        folded=True,
    )


def _quality(incidence: Incidence, quality: Quality) -> Iterator[Block]:
    def when(dates: Dates) -> str:
        latest = ", ".join(day_name(day, incidence.dated) for day in dates[-4:])
        return f"{latest}, and {len(dates) - 4:,} earlier" if len(dates) > 4 else latest

    kinds = (
        (quality.gaps, "missing day", "Unknown, not zero."),
        (quality.silent, "silent day", "Zeros among large counts. Their cases came with the next report."),
        (quality.corrections, "negative correction", "Earlier cases were withdrawn."),
        (quality.spikes, "spike", "Over four times the usual level: often a backlog."),
    )
    if rows := [
        (counted(len(dates), name), when(dates), meaning) for dates, name, meaning in kinds if len(dates)
    ]:
        yield Table(
            "quality",
            "Quality",
            ("Found", "When", "What it means"),
            rows,
            "The Bayesian method handles all of these. For the others, see the Filtering page.",
            folded=True,
        )


PAGE = Page("data", "Data", "Was my file read as I meant it?", controls, results, ("read.*", "reading"))
