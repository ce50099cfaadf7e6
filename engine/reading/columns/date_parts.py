"""Dates that stand in several columns: a year or a season with a week or a month, or year, month and day."""

import numpy as np
import pandas as pd

from engine.core.arrays import Floats, Ints
from engine.core.errors import InputError
from engine.reading.cells.dates import full_year, part_number, season_year
from engine.reading.common.findings import Findings
from engine.reading.common.options import ReadOptions
from engine.reading.files.grid import Texts
from engine.reading.tables.table import Table

_YEARS = (1500, 2200)
#: The first week and month of a northern winter's season, for a file that does not show its own.
_USUAL_STARTS = {52: 40, 12: 7}


def parts_by_values(table: Table, free: list[int], named: dict[str, int]) -> tuple[int, ...]:
    """A year or season, and the parts beside it, among the `free` columns. `named` has those with a name."""
    unnamed = [column for column in free if not table.meanings(column) - {"year"}]
    year = named.get("year", next((c for c in unnamed[:30] if _holds_years(table, c)), None))
    if year is None:
        return _running_weeks(table, unnamed[:30], unnamed[:30])
    if known := [named[unit] for unit in ("week", "month") if unit in named]:
        return year, known[0]
    for step in (1, -1):
        near, far = (
            c if c in unnamed and _holds_parts(table, c) else None for c in (year + step, year + 2 * step)
        )
        if near is None:
            continue
        if far is not None and _numbers(table, near).max() <= 12 < _numbers(table, far).max():
            # A month has a handful of weeks, and many more days.
            in_a_month = table.size(year, near, far) / table.size(year, near)
            if in_a_month > 6 and _numbers(table, far).max() <= 31:
                return year, near, far
            if in_a_month > 2 and table.size(year, near, far) < 1.3 * table.size(year, far):
                return year, far
        if table.size(near) > 2:
            return year, near
    return _running_weeks(table, [year], unnamed[:30])


def _running_weeks(table: Table, years: list[int], weeks: list[int]) -> tuple[int, ...]:
    """One of `years`, even of two digits, and one of `weeks` that runs over the new year without a gap."""
    for year in (c for c in years if table.kinds[c] == "number" and 1 < table.size(c) <= len(table.rows) / 4):
        for week in (c for c in weeks if table.size(c) > table.size(year) and _holds_parts(table, c)):
            numbers = np.unique(52 * table.rough(year) + table.rough(week))
            if numbers[0] > 52 * 10 and (np.diff(numbers) == 1).all():
                return year, week
    return ()


def repeats_date(table: Table, column: int, date: int) -> bool:
    """Whether `column` holds the year, the month or the week of the dates in the column `date`."""
    rows = table.sample(20)
    values = np.array([part_number(text) for text in table.some(column, 20)])
    if len(rows) < 8 or ((values > 53) & (values < _YEARS[0])).any():
        return False
    days = pd.to_datetime(table.rough_days(date, rows), unit="D", errors="coerce")
    # The calendars of weeks differ by one.
    fits = (values == days.year, values == days.month, np.abs(values - days.day_of_year / 7 - 0.5) < 1.5)
    return any(np.mean(each) > 0.85 for each in fits)


def in_order(table: Table, columns: tuple[int, ...]) -> tuple[int, ...]:
    """The `columns` that the user named, from the longest unit to the shortest."""
    if len(columns) > 3:
        raise InputError("A date has at most three parts: year, month and day.", "date_column")
    if len(columns) < 2:
        return columns
    highest = {column: _numbers(table, column).max() for column in columns}

    def as_year(column: int) -> tuple[bool, bool, bool, int]:
        is_named = table.meanings(column) & {"year", "week"} == {"year"}
        return highest[column] > 53, is_named, highest[column] > 12, -table.size(column)

    year = max(columns, key=as_year)
    rest = (column for column in columns if column != year)
    return year, *sorted(
        rest, key=lambda c: ("month" not in table.meanings(c), highest[c] > 12, table.size(c))
    )


def joined_parts(
    table: Table, time: tuple[int, ...], options: ReadOptions, findings: Findings
) -> tuple[Texts, Ints]:
    """The distinct dates of the columns `time`, as “2023-7” or “2023-7-31”, and which each row has."""
    index = table.combinations(list(time))
    cells = table.texts[table.codes[np.unique(index, return_index=True)[1]][:, list(time)]]
    numbers = np.array([[part_number(cell) for cell in row] for row in cells])
    whole = ~np.isnan(numbers).any(axis=1)
    numbers = numbers[whole]
    if whole.any() and all(map(season_year, cells[whole, 0])):
        start = options.season_start or _season_start(numbers[:, 0], numbers[:, 1], findings)
        findings.choices["season_start"] = str(start)
        numbers[:, 0] += numbers[:, 1] < start
    texts = np.array([" ".join(row) if all(row) and not season_year(row[0]) else "" for row in cells], object)
    texts[whole] = [
        "-".join(map(str, [full_year(year), *rest])) for year, *rest in numbers.astype(int).tolist()
    ]
    return texts, index


def _season_start(seasons: Floats, parts: Floats, findings: Findings) -> int:
    """The week or month after those that no season has, or else that on which the file's seasons change."""
    last = 52 if parts.max() > 12 else 12
    used = np.unique(parts)
    gaps = np.diff(used, prepend=used[-1] - max(last, used[-1]))
    changes = np.flatnonzero(np.diff(seasons))
    starts = set(parts[changes + (np.diff(seasons)[changes] > 0)].tolist()) or {parts[0]}
    start = int(used[np.argmax(gaps)] if gaps.max() > 2 else starts.pop() if len(starts) == 1 else 0)
    # No season that runs over the new year starts in spring, or ends before it.
    if last / 3 < start < last:
        return start
    usual = _USUAL_STARTS[last]
    if gaps.max() <= 2 or used[0] < usual <= used[-1]:
        unit = "week" if last == 52 else "month"
        findings.doubt(
            f"The file does not show where its seasons start. They were taken to start in {unit} {usual}.",
            {f"In {unit} {each}": {"season_start": str(each)} for each in (usual, 27 if last == 52 else 10)},
        )
    return usual


def _numbers(table: Table, column: int) -> Floats:
    """The distinct ones, in order. A column that mostly holds other texts has only 0."""
    texts = table.texts[np.unique(table.codes[table.sample(2000), column])]
    numbers = np.array([part_number(text) for text in texts[:400]])
    known = np.unique(numbers[~np.isnan(numbers)])
    are_numbers = known.size and np.isnan(numbers).sum() <= max(len(known) / 5, min(len(known), 2))
    return known if are_numbers else np.zeros(1)


def _holds_years(table: Table, column: int) -> bool:
    if not _YEARS[0] < part_number(table.cell(len(table.rows) // 2, column)) < _YEARS[1]:
        return False
    years = _numbers(table, column)
    is_run = _YEARS[0] < years[0] and np.ptp(years) < 1.5 * len(years)
    return bool(is_run and len(years) <= len(table.rows) / 3)


def _holds_parts(table: Table, column: int) -> bool:
    """Calendar numbers start at 1 and leave few holes, but for one between two seasons."""
    numbers = _numbers(table, column)
    return table.filled(column) > 0.9 and bool(
        numbers[0] >= 1 and numbers[-1] <= 53 and (np.diff(numbers) > 1).sum() <= 1 + len(numbers) / 10
    )
