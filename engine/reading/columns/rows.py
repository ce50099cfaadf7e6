"""The date of each row, and which rows are data."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from epiweeks import Week

from engine.core.arrays import DAY, Bools, Dates, Floats, Ints, weekday_of
from engine.core.errors import InputError
from engine.reading.cells.dates import is_mistyped_date, without_time
from engine.reading.cells.numbers import is_missing, is_number, rough_numbers
from engine.reading.cells.vocabulary import is_total, words
from engine.reading.columns.date_parts import joined_parts
from engine.reading.columns.dating import TIME
from engine.reading.columns.roles import Roles
from engine.reading.columns.row_filter import filtered_columns
from engine.reading.common.findings import Findings, counted, quoted, rows_named
from engine.reading.common.options import PERIODS, ReadOptions
from engine.reading.tables.periods import on_one_weekday
from engine.reading.tables.table import Table
from engine.reading.tables.timeline import Timeline, check_span, lacks_years, numbered_timeline, read_timeline

_FEW_UNDATED = 0.05
#: Up to this share of the rows are strays if they lie this many days from the rest.
_FEW_STRAYS, _STRAY_DAYS = 0.1, 300


def row_timeline(
    table: Table, roles: Roles, passing: Bools, options: ReadOptions, findings: Findings
) -> Timeline:
    """The timeline with one date for each row. Only the dates of the `passing` rows have to be plausible."""
    if not roles.time:
        dated = numbered_timeline(np.zeros(len(table.rows), int), options.period, options)
        return replace(dated, period=dated.period or (None if dated.marks else "day"))

    def is_unused(rows: Bools) -> bool:
        counts = table.texts[table.codes[rows & passing][:, list(roles.counts)]].ravel()
        return roles.shape != "line-list" and not np.nan_to_num(rough_numbers(counts)).any()

    return column_timeline(table, roles.time, options, findings, passing, is_unused)


def column_timeline(
    table: Table,
    time: tuple[int, ...],
    options: ReadOptions,
    findings: Findings,
    checked: Bools | None = None,
    is_unused: Callable[[Bools], bool] = lambda _: False,
) -> Timeline:
    """The dates in the columns `time`. The `checked` rows may have none that is far from the rest.

    `is_unused` says whether some rows hold no cases.
    """
    header = frozenset().union(*map(table.meanings, time))
    if any("cdc layout" in table.meanings(column) for column in range(min(len(table.names), 100))):
        header |= {"mmwr"}
    if len(time) == 1:
        texts, index = table.distinct(time[0])
        merged, texts = pd.factorize(np.array([without_time(t) for t in texts], object))
        index = merged[index]
        if (
            options.start
            and len(texts) >= 365
            and not any(kind == "text" for c, kind in enumerate(table.kinds) if c not in time)
            and lacks_years(texts, header, options)
        ):
            texts, index = texts[index], np.arange(len(index))  # one series, in which each day comes again
    else:
        texts, index = joined_parts(table, time, options, findings)

    def place(text: int) -> str:
        return f"Row {table.rows[np.argmax(index == text)]}"

    timeline = read_timeline(texts, header, place, options, findings, lambda text: is_unused(index == text))
    if checked is not None and timeline.dated:
        sizes = np.bincount(index[checked], minlength=len(texts))
        dates = np.where(sizes > 0, timeline.dates, np.datetime64("NaT", "D"))
        check_span(dates, texts, place, findings)
        if len(time) == 1 and time[0] not in filtered_columns(table, options):
            _doubt_strays(dates, sizes, table.names[time[0]], options, findings)
    if timeline.named_weekly and timeline.marks and not options.period:
        timeline = replace(timeline, dates=on_one_weekday(timeline.dates, timeline.marks, findings))
    _doubt_unit(table, time, timeline, options, findings)
    padding = None if timeline.padding is None else timeline.padding[index]
    timeline = replace(timeline, dates=timeline.dates[index], padding=padding)
    if timeline.period is None and (marks := _marks_by_week_numbers(table, time, timeline.dates)):
        return replace(timeline, marks=marks, named_weekly=True)
    return timeline


def _doubt_strays(dates: Dates, sizes: Ints, name: str, options: ReadOptions, findings: Findings) -> None:
    """A few rows that lie years from the rest have mistyped years, or are of another outbreak."""
    days = np.unique(dates[~np.isnat(dates)])
    gaps = np.diff(days) // DAY
    if len(days) < 6 or gaps.max() < max(_STRAY_DAYS, 20 * np.quantile(gaps, 0.8)):
        return
    last_early, first_late = days[np.argmax(gaps) :][:2]
    early, late = sizes[dates <= last_early].sum(), sizes[dates >= first_late].sum()
    if min(early, late) <= _FEW_STRAYS * (early + late):
        middle = last_early + gaps.max() // 2 * DAY
        tests = (f">={days[0]}", f">={middle}") if early < late else (f">={days[0]}", f"<={middle}")
        keep, drop = ({"where": "; ".join(filter(None, (options.where, name + each)))} for each in tests)
        findings.doubt(
            f"The dates of {counted(min(early, late), 'row')} lie {gaps.max():,} days or more "
            f"{'before' if early < late else 'after'} the rest. They were counted: check their years.",
            {"Count them": keep, "Leave them out": drop},
        )


def _doubt_unit(
    table: Table, time: tuple[int, ...], timeline: Timeline, options: ReadOptions, findings: Findings
) -> None:
    """Bare numbers do not say whether they count days, weeks or months."""
    name, taken = table.names[time[-1]], timeline.period or "day"
    is_named = table.meanings(time[-1]) & TIME and not re.search("bi|2|two", words(name))
    if options.period or is_named or table.kinds[time[-1]] != "number" or name.startswith("column "):
        return
    if len(time) == 2 and table.size(time[1]) < 12 and taken == "month":
        periods = ["month", "week"]
    elif len(time) == 1 and (not timeline.dated or options.start):
        periods = list(dict.fromkeys([taken, "day", "week", "fortnight", "month"]))
    else:
        return
    findings.doubt(
        f"The numbers in {quoted(name)} were taken to count {taken}s.",
        {PERIODS[each]: {"period": each} for each in periods},
    )


def _marks_by_week_numbers(table: Table, time: tuple[int, ...], dates: Dates) -> str | None:
    """A Sunday starts an MMWR week and ends an ISO one. A column of week numbers shows which is meant."""
    rows = table.sample(40)
    rows = rows[~np.isnat(dates[rows])]
    if len(rows) < 2 or (weekday_of(dates[rows]) != 6).any():
        return None
    days = dates[rows].tolist()
    for column in (c for c in range(len(table.names)) if c not in time and "week" in table.meanings(c)):
        found = [re.search(r"\d\d?$", text) for text in table.texts[table.codes[rows, column]]]
        given = np.array([int(each[0]) if each else 0 for each in found])
        fitting = [
            marks
            for marks, system in (("start", "cdc"), ("end", "iso"))
            if np.mean(given == [Week.fromdate(day, system).week for day in days]) > 0.9
        ]
        if len(fitting) == 1:
            return fitting[0]
    return None


def data_rows(
    table: Table, roles: Roles, timeline: Timeline, passing: Bools, findings: Findings, weights: Floats | None
) -> Bools:
    """The `passing` rows that `timeline` dates: no totals or footnotes. Rows that lose cases are named.

    `weights` are as for `to_records`.
    """
    dated = ~np.isnat(timeline.dates) if roles.time else _undated_counts(table, roles.counts[0])
    if not dated.any():
        raise InputError(
            f"Row {table.rows[0]}: {quoted(table.cell(0, (roles.time or roles.counts)[0]))} is not a "
            + ("date. Write dates as 2020-12-31, or choose another date column." if roles.time else "count."),
            "date_column" if roles.time else "column",
        )
    stray = passing & ~dated
    if roles.shape == "line-list":
        refuse_mistyped_dates(table, roles.time[0], stray)
        lost = stray.sum() if weights is None else weights[stray].sum()
        name = quoted(table.joined(roles.time))
        note = f"{counted(lost, 'row')} without a date in {name} could not be counted."
        findings.leave_out(lost, "no date", note)
        return dated
    if timeline.padding is not None and (padding := stray & timeline.padding).any():
        note = f"Left out as empty and not in the calendar: {rows_named(table.rows[padding])}."
        findings.leave_out(padding.sum(), "not in the calendar", note)
        stray &= ~padding
    if roles.time and (undated := _undated_rows(table, roles, dated, stray)):
        lost = np.nansum(table.rough(roles.counts[0])[undated])
        note = f"Left out for want of a date: {rows_named(table.rows[undated])}, with a count of {lost:,.0f}."
        findings.leave_out(len(undated), "no date", note)
        stray[undated] = False
    note = f"Left out as totals or notes: {rows_named(table.rows[stray])}."
    findings.leave_out(stray.sum(), "a total or a note", note)
    return dated & passing


def _undated_rows(table: Table, roles: Roles, kept: Bools, stray: Bools) -> list[int]:
    """The few that have a count and no date at all. More of them, or a mistyped date, are an error."""
    undated: list[int] = []
    first, last = np.flatnonzero(kept)[[0, -1]]
    for row in np.flatnonzero(stray).tolist():
        cells = list(table.texts[table.codes[row]])
        if first < row < last and _heads_another_table(table, roles, cells):
            raise InputError(
                f"Row {table.rows[row]} starts a second table, with other columns. Keep one table in "
                "the file."
            )
        counts = [cells[column] for column in roles.counts if is_number(cells[column])]
        if (
            counts
            and not any(map(is_total, cells))
            and not (row > last and _sums_up(table, roles, row, kept))
        ):
            written = " ".join(cells[column] for column in roles.time)
            is_blank = any(is_missing(cells[column]) for column in roles.time)
            if not is_blank or len(undated) >= max(_FEW_UNDATED * len(kept), 1):
                raise InputError(
                    f"Row {table.rows[row]} has a count, but {quoted(written)} is not a date. "
                    "Correct it or delete the row."
                )
            undated.append(row)
    return undated


def _heads_another_table(table: Table, roles: Roles, cells: list[str]) -> bool:
    dated = words(cells[roles.time[0]]) == words(table.names[roles.time[0]])
    return dated and any(words(cells[column]) != words(table.names[column]) for column in roles.counts)


def _undated_counts(table: Table, column: int) -> Bools:
    # A short word under the counts is more likely a missing or mistyped count than a footnote.
    counts = table.mapped(column, lambda text: is_number(text) or (0 < len(text) < 8 and not is_total(text)))
    kept = np.arange(len(counts)) <= np.flatnonzero(counts).max(initial=-1)
    for label in range(min(2, len(table.names))):
        totals = table.mapped(label, is_total)
        kept &= ~totals
        if len(table.names) == 1 and len(kept) > 2 and totals[-2]:
            kept[-1] = False  # the sum stands under its label
    return kept


def refuse_mistyped_dates(table: Table, column: int, undated: Bools) -> None:
    """Raise if one of the `undated` rows has what looks like a date in `column`."""
    if (wrong := undated & table.mapped(column, is_mistyped_date)).any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"Row {table.rows[row]}: {quoted(table.cell(row, column))} is not a date. Correct it."
        )


def _sums_up(table: Table, roles: Roles, row: int, kept: Bools) -> bool:
    readings = (table.rough(roles.counts[0], mark) for mark in ("point", "comma"))
    return any(np.isclose(values[row], np.nansum(values[kept])) for values in readings)
