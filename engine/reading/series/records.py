"""A table of any shape as one list of records: date, labels and counts."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Bools, Dates, Floats
from engine.core.errors import InputError
from engine.core.lazy import cached_property
from engine.reading.cells.vocabulary import cell_meanings, is_yes, plain, words
from engine.reading.columns.indicators import indicator_column, other_measures, what_it_says
from engine.reading.columns.labels import one_label, row_labels, split_repeated_dates
from engine.reading.columns.report_dates import dated_by, delay_of
from engine.reading.columns.roles import Roles
from engine.reading.columns.row_filter import case_rows, filtered_columns, matching_rows, passing_rows
from engine.reading.columns.rows import column_timeline, data_rows, refuse_mistyped_dates, row_timeline
from engine.reading.columns.sums import named_totals, unnamed_total, without_summing_parts
from engine.reading.common.findings import Findings, counted, quoted
from engine.reading.common.limits import check_counts, check_regions
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.series.hidden import counts_with_hidden, with_hidden_estimated
from engine.reading.series.onsets import with_imputed_dates
from engine.reading.series.places import Place, places_of
from engine.reading.series.quantities import Quantity, add_quantities, judged_by_values, unlogged
from engine.reading.tables.table import Table
from engine.reading.tables.timeline import Timeline, check_span, numbered_timeline, read_timeline

COUNTS = ("cases", "imported", "recovered")
_YEAR = 365 * DAY


@dataclass(frozen=True, eq=False)
class Records:
    #: Columns `region`, `part` (both categorical), `group`, `date`, `row` and `cases`,
    #: and where the file has them `imported`, `recovered`, `population`, `reported`, `running_total`, `says`
    #: and the other signals.
    frame: pd.DataFrame
    timeline: Timeline
    #: The report column is called `as_of`, or the like.
    named_snapshots: bool = False
    #: The main one first.
    quantities: tuple[Quantity, ...] = (Quantity(),)
    line_list: bool = False
    dated_by: str | None = None
    #: The regions that add up the others.
    totals: tuple[str, ...] = ()

    @cached_property
    def places(self) -> list[Place]:
        return places_of(self.frame)

    @cached_property
    def dates(self) -> Dates:
        """The distinct ones, in order."""
        days = self.frame.date.to_numpy("datetime64[D]")
        return np.sort(pd.unique(days.view(np.int64))).view(days.dtype)


def to_records(
    table: Table, roles: Roles, options: ReadOptions, findings: Findings, weights: Floats | None = None
) -> Records:
    """The rows of `table` by their `roles`. `weights` gives the cases behind each row of a tallied list."""
    passing = passing_rows(table, options, findings)
    if roles.shape == "across":
        timeline, roles = _header_timeline(table, roles, options, findings)
        has_counts = table.codes[:, roles.counts].any(axis=1)
        findings.leave_out((passing & ~has_counts).sum(), "no counts")
        kept = passing & has_counts
        if not kept.any():
            raise InputError("The file has dates but no counts under them. Add the counts.")
    else:
        timeline = row_timeline(table, roles, passing, options, findings)
        if roles.shape == "line-list" and roles.report is not None and np.isnat(timeline.dates).any():
            timeline = _with_imputed_dates(table, roles.report, roles.time[0], timeline, options, findings)
        kept = data_rows(table, roles, timeline, passing, findings, weights)
        if not (kept & passing).any():
            raise InputError("No dated row passes the row filter. Change or clear it.", "where")
    if roles.shape == "line-list":
        frame = _listed(table, roles, timeline, kept, passing, options, findings, weights)
        quantities = [Quantity()]
    else:
        frame, quantities = _counted(table, roles, timeline, kept, options, findings)
        for each in quantities:
            if f"spread of {each.key}" in frame:
                frame = with_hidden_estimated(frame, each.key, options, findings)
        quantities[0] = judged_by_values(
            quantities[0], frame.cases.to_numpy(float), timeline.dated, options, findings
        )
    totals: tuple[str, ...] = ()
    if options.totals != NO_COLUMN:
        frame = without_summing_parts(frame, options, findings)
        totals = named_totals(frame, findings)
        if not totals and roles.shape != "line-list" and not quantities[0].is_level:
            totals = unnamed_total(
                frame, table, "shape" if roles.shape == "wide" else "region_column", options, findings
            )
    return Records(
        frame=frame,
        timeline=timeline,
        named_snapshots=roles.report is not None and "snapshot" in table.meanings(roles.report),
        quantities=tuple(quantities),
        line_list=roles.shape == "line-list",
        totals=totals,
        dated_by=dated_by(table, roles.time, roles.counts),
    )


def _listed(
    table: Table,
    roles: Roles,
    timeline: Timeline,
    dated: Bools,
    passing: Bools,
    options: ReadOptions,
    findings: Findings,
    weights: Floats | None,
) -> pd.DataFrame:
    """Rows that do not count still show how long the list runs, unless the filter is on their date."""
    dates, own = timeline.dates, timeline.dates[dated & passing]
    kept = (
        (dates >= own.min() - _YEAR)
        & (dates <= own.max() + _YEAR)
        & matching_rows(table, options, roles.time)
    )
    table = table.where(kept)
    frame = row_labels(table, roles, findings).assign(
        **_dates(table, roles, timeline, kept, options, findings)
    )
    is_case = case_rows(table, roles, dates[kept], passing[kept], options, findings)
    frame["cases"] = is_case * (1.0 if weights is None else weights[kept])
    _add_imported(frame, table, roles, options, findings)
    if roles.region in filtered_columns(table, options):
        frame = frame[frame.groupby("region", observed=True).cases.transform("sum") > 0]
    return frame


def _counted(
    table: Table, roles: Roles, timeline: Timeline, kept: Bools, options: ReadOptions, findings: Findings
) -> tuple[pd.DataFrame, list[Quantity]]:
    """The records of the `kept` rows of any layout but a list, and what they measure."""
    indicator = indicator_column(table.where(kept), roles) if roles.shape in ("long", "across") else None
    if indicator is not None:
        fractions, rates = other_measures(table.where(kept), indicator, roles, options, findings)
        kept[kept] = ~fractions
    table = table.where(kept)
    # Johns Hopkins's sheets, known by their coordinates, hold totals.
    is_hopkins = roles.shape == "across" and any(words(name) == "lat" for name in table.names)
    quantities = [Quantity(says=frozenset({"total"} if is_hopkins else ()), is_level=options.names_level)]
    if roles.shape == "across":
        frame = _across(table, roles, timeline.dates, options, findings)
    else:
        by_row = _dates(table, roles, timeline, kept, options, findings)
        if roles.shape == "delays":
            frame = _by_delay(table, roles, by_row["date"], timeline, options, findings)
        elif roles.shape == "wide":
            frame = _wide(table, roles, by_row, options, findings)
        else:
            frame = row_labels(table, roles, findings).assign(**by_row)
            title = table.cell(0, indicator) if indicator is not None and table.size(indicator) == 1 else ""
            _add_side_columns(frame, table, roles, options, findings)
            quantities = add_quantities(frame, table, roles, timeline, title, options, findings)
            _add_imported(frame, table, roles, options, findings)
            frame = split_repeated_dates(frame, table, roles, options, findings)
    if indicator is not None:
        frame["says"] = table.mapped(indicator, what_it_says)[frame.index]
        frame = frame[~rates[~fractions][frame.index]]
        findings.reasons.setdefault(table.names[indicator], "says what the values are")
    return frame.reset_index(drop=True), quantities


def _dates(
    table: Table, roles: Roles, timeline: Timeline, kept: Bools, options: ReadOptions, findings: Findings
) -> dict[str, Dates]:
    """The records' columns `date` and `reported`. `table` has only the `kept` rows of `timeline`."""
    dates = (
        timeline.dates[kept]
        if roles.time
        else numbered_timeline(np.arange(kept.sum()), options.period, options).dates
    )
    if roles.report is None:
        return {"date": dates}
    return {"date": dates, "reported": _report_dates(table, roles.report, timeline, options, findings)}


def _cells(table: Table, roles: Roles, options: ReadOptions, findings: Findings) -> dict[str, Floats]:
    """The records' `cases` from a block of counts, row by row, and the spread of those that are hidden."""
    check_counts(len(roles.counts), len(table.rows))
    values, spread = counts_with_hidden(table, list(roles.counts), options, findings, not options.names_level)
    cases = unlogged(values.ravel(), Quantity(), options, findings) if options.scale else values.ravel()
    return {"cases": cases} | ({"spread of cases": spread.ravel()} if spread.any() else {})


def _wide(
    table: Table, roles: Roles, by_row: dict[str, Dates], options: ReadOptions, findings: Findings
) -> pd.DataFrame:
    size = len(table.rows)
    check_regions(len(roles.counts))
    cells = _cells(table, roles, options, findings)
    names = pd.Categorical([table.names[column] for column in roles.counts])
    repeated = {**by_row, "row": table.rows, "group": np.zeros(size, int)}
    frame = pd.DataFrame({name: np.repeat(each, len(names)) for name, each in repeated.items()})
    region = names.take(np.tile(np.arange(len(names)), size))
    return frame.assign(region=region, part=one_label("", len(frame)), **cells)


def _report_dates(
    table: Table, column: int, timeline: Timeline, options: ReadOptions, findings: Findings
) -> Dates:
    if not timeline.dated:
        raise InputError(
            "Report dates need calendar dates beside them. Choose the date column.", "date_column"
        )
    like_dates = replace(
        options,
        date_order=findings.choices.get("date_order"),
        weeks=findings.choices.get("weeks"),
        period=None,
    )
    return column_timeline(table, (column,), like_dates, findings).dates


def _with_imputed_dates(
    table: Table, report: int, time: int, timeline: Timeline, options: ReadOptions, findings: Findings
) -> Timeline:
    """The newest rows of a list often await their onset. Without them the counts would fall."""
    refuse_mistyped_dates(table, time, np.isnat(timeline.dates))
    reported = _report_dates(table, report, timeline, options, findings)
    dates = with_imputed_dates(timeline.dates, reported, timeline.period)
    if imputed := (np.isnat(timeline.dates) & ~np.isnat(dates)).sum():
        findings.note(
            f"{counted(imputed, 'row')} without a date in {quoted(table.names[time])} got one from the date "
            "of report, with delays like those of the rows reported about then."
        )
    return replace(timeline, dates=dates)


def _by_delay(
    table: Table, roles: Roles, dates: Dates, timeline: Timeline, options: ReadOptions, findings: Findings
) -> pd.DataFrame:
    """A record for each cell of a triangle that has been reported."""
    values = table.numbers(list(roles.counts), options.decimal, findings)
    labels = row_labels(table, roles, findings).assign(date=dates, cases=np.nansum(values, axis=1))
    _add_side_columns(labels, table, roles, options, findings)
    labels = split_repeated_dates(labels, table, roles, options, findings)
    values, dates = values[labels.index], dates[labels.index]
    period = timeline.period or options.period or timeline.step(np.unique(dates), least=3)
    delays = [delay_of(table.names[column]) or (0, None) for column in roles.counts]
    days = np.array([delay * (unit or {"week": 7, "month": 30}.get(period, 1)) for delay, unit in delays])
    reported = dates[:, None] + days * DAY
    known = ~np.isnan(values)
    if known.all():
        # Some files fill the corner that is still to come with zeros, or with the count so far.
        changes = (values != 0) & (np.diff(values, prepend=0) != 0)
        known = reported <= reported[changes].max(initial=dates.max())
    if not known.any():
        raise InputError("The file has dates but no counts beside them. Add the counts.")
    return (
        labels.iloc[np.nonzero(known)[0]]
        .assign(reported=reported[known], cases=values[known])
        .reset_index(drop=True)
    )


def _origin_column(table: Table) -> int | None:
    """A column whose values say "imported" or "local"."""
    for column in (c for c, kind in enumerate(table.kinds) if kind == "text"):
        texts = table.distinct(column)[0]
        found = frozenset().union(*map(cell_meanings, texts)) if len(texts) < 8 else frozenset()
        if {"imported", "local"} <= found:
            return column
    return None


def _says_imported(text: str) -> bool:
    denied = re.match(r"(no[nt]?|nicht|nao|kein\w*)\b", plain(text))
    return is_yes(text) or ("imported" in cell_meanings(text) and not denied)


def _header_timeline(
    table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> tuple[Timeline, Roles]:
    """The dates across the header, and the roles without the columns that only pad the calendar."""
    columns = np.array(roles.counts)
    texts = np.array([table.names[column].split(" (")[0] for column in columns], dtype=object)

    def place(text: int) -> str:
        return f"Column {columns[text] + 1}"

    def is_unused(text: int) -> bool:
        return not np.nan_to_num(table.rough(columns[text])).any()

    # The corner cell may say what bare numbers count, as in "week, 1, 2, 3".
    timeline = read_timeline(
        texts, table.meanings(0) & {"week", "month", "mmwr"}, place, options, findings, is_unused
    )
    dated = ~np.isnat(timeline.dates)
    for stray in np.flatnonzero(~dated if timeline.padding is None else ~dated & ~timeline.padding).tolist():
        raise InputError(f"{place(stray)}: {quoted(texts[stray])} is not a date. Correct the header.")
    if timeline.dated:
        check_span(timeline.dates, texts, place, findings)
    roles = replace(roles, counts=tuple(columns[dated].tolist()))
    return replace(timeline, dates=timeline.dates[dated]), roles


def _across(
    table: Table, roles: Roles, dates: Dates, options: ReadOptions, findings: Findings
) -> pd.DataFrame:
    cells = _cells(table, roles, options, findings)
    labels = row_labels(table, roles, findings)
    if roles.population is not None:
        labels["population"] = table.numbers([roles.population], options.decimal, Findings(), False)[:, 0]
    frame = labels.iloc[np.repeat(np.arange(len(labels)), len(dates))].assign(
        date=np.tile(dates, len(labels)), **cells
    )
    if labels.duplicated(["region", "group"]).any():
        return split_repeated_dates(frame, table, roles, options, findings)
    return frame


def _add_imported(
    frame: pd.DataFrame, table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> None:
    origin = roles.imported
    if origin is None and not options.imported_column:
        origin = _origin_column(table)
    if origin is not None and (roles.shape == "line-list" or table.kinds[origin] == "text"):
        is_imported = table.mapped(origin, _says_imported)
        frame["imported"] = frame.cases * is_imported
        frame["group"] = frame.group * 2 + is_imported
        findings.choices["imported_column"] = table.names[origin]
    elif roles.imported is not None:
        frame["imported"] = np.nan_to_num(table.numbers([roles.imported], options.decimal, findings)[:, 0])
        name = quoted(table.names[roles.counts[0]])
        if "local" in table.meanings(roles.counts[0]) or (frame.imported > frame.cases.clip(lower=0)).any():
            frame["cases"] += frame.imported
            findings.note(f"The cases are {name} plus the imported ones.")
        else:
            findings.note(f"The imported cases were taken to be part of {name}.")


def _add_side_columns(
    frame: pd.DataFrame, table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> None:
    for name, column in (("recovered", roles.recovered), ("population", roles.population)):
        if column is not None:
            try:
                frame[name] = table.numbers([column], options.decimal, Findings(dict(findings.choices)))[:, 0]
            except InputError:
                findings.note(f"The {name} column was not used, because not all of it reads as numbers.")
    if roles.running_total is not None and table.filled(roles.counts[0]) < 1:
        frame["running_total"] = table.rough(roles.running_total, options.decimal)
