"""Records with report dates to one `Incidence`, with its `Triangle`, for each region."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Dates, Floats, Ints, sums_by
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.triangle import Triangle
from engine.reading.common.findings import Findings
from engine.reading.common.limits import check_counts
from engine.reading.common.options import ReadOptions
from engine.reading.series.late_reports import (
    as_increments,
    from_running_totals,
    with_usual_delays,
    without_impossible_delays,
)
from engine.reading.series.places import province_records
from engine.reading.series.records import COUNTS, Quantity, Records
from engine.reading.series.regions import Regions
from engine.reading.series.totals import are_running_totals
from engine.reading.tables.periods import full_calendar, guess_marks, report_spans
from engine.reading.tables.timeline import Timeline


def build_triangles(
    records: Records, quantity: Quantity, options: ReadOptions, findings: Findings
) -> tuple[Regions, Regions]:
    """As `build_regions` for a `quantity` of `records`. A date without a row has had no report: zero."""
    frame, line_list = records.frame, records.line_list
    if not quantity.is_main:
        frame = frame.drop(columns=list(COUNTS), errors="ignore").rename(columns={quantity.key: "cases"})
    frame = with_usual_delays(frame, findings)
    if not line_list:
        frame = as_increments(frame, options.reports, records.named_snapshots, findings)
    snapshots = not line_list and findings.choices["reports"] == "snapshots"
    frame, period = _on_period_ends(frame, records.timeline, line_list, options, findings)
    first_days = (frame.date - pd.to_timedelta(frame.days - 1, "D")).to_numpy("datetime64[D]")
    frame = without_impossible_delays(frame, first_days, snapshots, findings)
    values = options.values or _guess_values(frame, quantity.says, snapshots, findings)
    findings.choices |= {"values": values, "missing": "unknown" if options.missing == "unknown" else "zero"}
    if values == "cumulative":
        findings.note("The counts are running totals, and were turned into new cases.")
        frame = from_running_totals(frame)
    as_of = frame.reported.to_numpy("datetime64[D]").max()
    days = frame.date.to_numpy("datetime64[D]")
    calendar = full_calendar(days.min(), as_of if period == "day" else days.max(), period)
    if period == "week" and not np.isin(days, calendar).all():
        raise InputError("The dates are not whole weeks apart. Choose another period.", "period")
    check_counts(frame.region.nunique(), len(calendar))
    ends, periods = report_spans(calendar, period, "end", guessed=False)

    def build(rows: pd.DataFrame) -> Regions:
        absent_is_unknown = options.missing == "unknown" and not line_list
        built = _incidences(rows, ends, periods, as_of, snapshots, values == "cumulative", absent_is_unknown)
        return {
            each.region: replace(each, signal=quantity.signal, dated_by=records.dated_by) for each in built
        }

    return build(frame), build(province_records(frame, len(calendar)))


def _on_period_ends(
    frame: pd.DataFrame, timeline: Timeline, line_list: bool, options: ReadOptions, findings: Findings
) -> tuple[pd.DataFrame, str]:
    """With each `date` as its period's last day, and the period's length in `days`."""
    dates, index = np.unique(frame.date.to_numpy("datetime64[D]"), return_inverse=True)
    period = timeline.period or (options.period if options.period != "irregular" else None)
    period = period or timeline.step(dates, least=5 if line_list else 3)
    marks = timeline.marks if timeline.period else options.date_marks or timeline.marks
    marks = marks or guess_marks(period, dates)
    findings.choices["period"] = period
    ends, lengths = report_spans(dates, period, marks, guessed=False)
    reported = frame.reported.to_numpy("datetime64[D]")
    if period != "day":
        findings.choices["date_marks"] = marks
        delays = (reported - dates[index]) // DAY
        if period == "week" and delays.min() == 0 and not (delays % 7).any():
            reported = reported + (ends - dates)[index]  # the reports are named by their weeks too
    return frame.assign(date=ends[index], days=lengths[index], reported=reported), period


def _guess_values(frame: pd.DataFrame, header: frozenset[str], snapshots: bool, findings: Findings) -> str:
    if not snapshots and not header & {"cumulative", "total"}:
        return "new"
    latest = frame.groupby(["region", "group", "date"], observed=True).cases.sum(min_count=1)
    series = [each.to_numpy() for _, each in latest.groupby(level=[0, 1], observed=True)]
    return "cumulative" if are_running_totals(series, header, findings) else "new"


def _incidences(
    frame: pd.DataFrame,
    ends: Dates,
    periods: Ints,
    as_of: np.datetime64,
    snapshots: bool,
    opens_with_total: bool,
    absent_is_unknown: bool,
) -> Iterator[Incidence]:
    places = np.searchsorted(ends, frame.date.to_numpy("datetime64[D]"))
    reported = frame.reported.to_numpy("datetime64[D]")
    columns = {name: frame[name].to_numpy(float) for name in COUNTS if name in frame}
    for name, members in sorted(
        frame.groupby("region", observed=True).indices.items(), key=lambda item: str(item[0]).casefold()
    ):
        rows = np.asarray(members)
        # A region that joins the snapshots late was not at zero before.
        first = int(places[rows].min()) if snapshots else 0
        counts = {
            each: sums_by(places[rows], values[rows], len(ends))[first:] for each, values in columns.items()
        }
        if absent_is_unknown:
            counts["cases"][np.bincount(places[rows], minlength=len(ends))[first:] == 0] = np.nan
        yield Incidence(
            ends=ends[first:],
            cases=counts["cases"],
            periods=periods[first:],
            region=str(name),
            imported=counts.get("imported"),
            recovered=counts.get("recovered"),
            population=_population(frame, rows),
            opens_with_total=opens_with_total,
            triangle=triangle_of(ends[places[rows]], reported[rows], columns["cases"][rows], as_of),
        )


def _population(frame: pd.DataFrame, rows: Ints) -> float | None:
    if "population" not in frame:
        return None
    return float(frame.population.iloc[rows].groupby(frame.group.to_numpy()[rows]).last().sum()) or None


def triangle_of(dates: Dates, reported: Dates, cases: Floats, as_of: np.datetime64) -> Triangle:
    """The `cases` of `dates` that were `reported` up to `as_of`, with one entry for each pair, in order."""
    known = ~np.isnan(cases)
    dates, reported = dates[known], reported[known]
    pairs = dates.astype(np.int64) * 2**32 + reported.astype(np.int64)
    _, first, pair = np.unique(pairs, return_index=True, return_inverse=True)
    return Triangle(dates[first], reported[first], sums_by(pair, cases[known], len(first)), as_of)
