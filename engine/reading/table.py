"""A grid with its header found: named columns over rows of data."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.reading.dates import is_date
from engine.reading.findings import Findings, listed, quoted
from engine.reading.grid import Grid, Texts
from engine.reading.limits import check_size
from engine.reading.numbers import is_missing, is_number, parse_numbers
from engine.reading.options import ReadOptions
from engine.reading.text import read_text
from engine.reading.vocabulary import meanings, words
from engine.reading.workbook import is_workbook, read_workbook

_TOP_ROWS = 40


@dataclass(frozen=True, eq=False)
class Table:
    names: tuple[str, ...]
    codes: NDArray[np.int32]
    texts: Texts
    #: Each row's number in the file.
    rows: Ints
    has_header: bool = True
    dates_across: bool = False

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        return _column_kinds(self.codes, self.texts)

    def meanings(self, column: int) -> frozenset[str]:
        return meanings(self.names[column]) if self.has_header else frozenset()

    def find(self, name: str, setting: str) -> int:
        """The column called `name`, whatever its case or spacing."""
        for same in (str, words):
            for column, each in enumerate(self.names):
                if same(each) == same(name):
                    return column
        raise InputError(
            f"The file has no column {quoted(name)}. Choose from {listed(self.names)}.",
            setting,
            self.names[:40],
        )

    def distinct(self, column: int) -> tuple[Texts, Ints]:
        """A column's distinct texts, and which of them each row holds."""
        index, codes = pd.factorize(self.codes[:, column])
        return self.texts[codes], index

    def cell(self, row: int, column: int) -> str:
        return str(self.texts[self.codes[row, column]])

    def where(self, kept: Bools) -> "Table":
        return self if kept.all() else replace(self, codes=self.codes[kept], rows=self.rows[kept])

    def numbers(
        self, columns: list[int], decimal: str | None, findings: Findings, whole: bool = True
    ) -> Floats:
        """(rows, columns) of values, NaN where one is missing. Any other text is an error."""
        index, codes = pd.factorize(self.codes[:, columns].ravel())
        index = index.reshape(len(self.rows), len(columns))
        parsed = parse_numbers(self.texts[codes], decimal, findings, whole)
        if parsed.unreadable.any():
            row, place = np.argwhere(parsed.unreadable[index])[0]
            raise InputError(
                f"Row {self.rows[row]}, column {quoted(self.names[columns[place]])}: "
                f"{quoted(self.cell(row, columns[place]))} is not a number. "
                "Correct it, or leave the cell empty if the value is unknown."
            )
        return parsed.values[index]


def read_table(data: bytes, options: ReadOptions, findings: Findings) -> Table:
    check_size(len(data))
    grid = (
        read_workbook(data, options.sheet, findings)
        if is_workbook(data)
        else read_text(data, options, findings)
    )
    if grid.cut_short and re.match(r"[\d-]", grid.row(-1)[0] or "0"):
        raise InputError(
            f"Row {grid.rows[-1]}, the last, stops short of its columns: the file looks cut off. "
            "Fetch it again, or complete or delete that row."
        )
    grid = _upright(_without_padding(grid))
    across = _row_of_dates(grid) if options.shape in (None, "across") else None
    if options.header_row is None:
        header = _header_index(grid) if across is None else across
    else:
        header = int(np.searchsorted(grid.rows, options.header_row, side="right")) - 1
    findings.choices["header_row"] = str(grid.rows[header] if header >= 0 else 0)
    if header + 1 >= len(grid.rows):
        raise InputError("The file has a header but no rows of data below it. Add the counts.", "header_row")
    names = _names(grid.row(header) if header >= 0 else [""] * grid.codes.shape[1])
    body = slice(header + 1, None)
    table = Table(names, grid.codes[body], grid.texts, grid.rows[body], header >= 0, across is not None)
    if header < 0:
        return table
    _check_overflow(table, grid.codes[header], findings)
    # Files that were joined end to end repeat their header.
    return table.where((table.codes != grid.codes[header]).any(axis=1))


def kind_of(text: str) -> str:
    if is_missing(text):
        return "empty"
    # A count such as 20200301 is far less likely than that date.
    if is_number(text) and not (len(text) == 8 and text.isdigit() and is_date(text)):
        return "number"
    return "date" if is_date(text) else "text"


def _column_kinds(codes: NDArray[np.int32], texts: Texts) -> tuple[str, ...]:
    """What most filled cells of each column are, judged on a sample of rows."""
    sample = codes[np.unique(np.linspace(0, len(codes) - 1, 300 if codes.shape[1] < 100 else 12).astype(int))]
    kind = {code: kind_of(texts[code]) for code in np.unique(sample).tolist()}
    kinds = []
    for column in sample.T.tolist():
        votes = Counter(kind[code] for code in column)
        best = max(("number", "date", "text"), key=lambda each: votes[each])
        kinds.append(best if votes[best] else "empty")
    return tuple(kinds)


def _without_padding(grid: Grid) -> Grid:
    filled = grid.codes.any(axis=1)
    comment = np.array([text.startswith(("#", "//")) and len(text) > 1 for text in grid.texts])
    kept = filled & ~(comment[grid.codes[:, 0]] & ~grid.codes[:, -1].astype(bool))
    if grid.codes.shape[1] == 1:
        # In a bare column of counts an empty cell is a day, and dropping it would shift all later ones.
        figures = np.flatnonzero(np.array([is_number(text) for text in grid.texts])[grid.codes[:, 0]])
        kept = filled & ~comment[grid.codes[:, 0]]
        if len(figures) > 1 and np.median(np.diff(figures)) == 1:
            kept[figures[0] : figures[-1]] |= ~filled[figures[0] : figures[-1]]
    if not kept.any():
        raise InputError("The file holds only comments. Choose a file with a column of counts.")
    codes = grid.codes[kept]
    return replace(grid, codes=codes[:, codes.any(axis=0)], rows=grid.rows[kept])


def _upright(grid: Grid) -> Grid:
    """Turn a bare row of numbers, perhaps under a row of day numbers, into a column."""
    height, width = grid.codes.shape
    if height > 4 or width < 3:
        return grid
    long_rows = [row for row in range(height) if np.count_nonzero(grid.codes[row]) > 2]
    numeric = [
        row for row in long_rows if {kind_of(text) for text in grid.row(row)[1:]} <= {"number", "empty"}
    ]
    if numeric != long_rows or not (len(numeric) == 1 or (len(numeric) == 2 and width > 5)):
        return grid
    if kind_of(grid.row(numeric[0])[0]) == "date" if numeric else True:
        return grid
    return replace(grid, codes=grid.codes[numeric].T, rows=np.full(width, grid.rows[numeric[-1]]))


def _row_of_dates(grid: Grid) -> int | None:
    """A header whose cells are mostly dates, over cells that are not."""
    for index in range(min(_TOP_ROWS, len(grid.rows) - 1)):
        cells = grid.row(index)[-60:]
        dated = [place for place, text in enumerate(cells) if kind_of(text) == "date"]
        if len(dated) >= 3:
            below = [grid.row(row)[-60:] for row in range(index + 1, min(index + 6, len(grid.rows)))]
            under = Counter(kind_of(row[place]) for row in below for place in dated)
            return index if under["number"] > under["date"] + under["text"] else None
        serials = [int(text) for text in cells if re.fullmatch(r"[345]\d{4}", text)]
        if len(serials) >= max(6, len(cells) - 5) and set(np.diff(serials)) in ({1}, {7}):
            return index
    return None


def _header_index(grid: Grid) -> int:
    """The row of names above the data, or −1."""
    kinds = _column_kinds(grid.codes[min(len(grid.rows) // 2, _TOP_ROWS) :], grid.texts)
    dates = [column for column, kind in enumerate(kinds) if kind == "date"]
    telling = dates or [column for column, kind in enumerate(kinds) if kind == "number"]
    if not telling:
        return 0
    top = [grid.row(index) for index in range(min(_TOP_ROWS, len(grid.rows)))]
    filled = [sum(map(bool, row)) for row in top]
    width = sum(kind != "empty" for kind in kinds)
    is_data = [any(kind_of(row[column]) == kinds[column] for column in telling) for row in top]
    if not dates:
        is_data = [data and filled[i] > width / 2 for i, data in enumerate(is_data)]
    first = is_data.index(True) if any(is_data) else len(top)
    # A line such as "Updated, 2020-03-01" can pass for data, but a header after it gives it away.
    for index in range(first + 1, min(first + 4, len(top) - 1)):
        named = [
            bool(meanings(top[index][column])) and kind_of(top[index][column]) == "text" for column in telling
        ]
        if all(named) and filled[index] >= width and top[index] not in top[:first] and is_data[index + 1]:
            return index
    above = [index for index in range(first) if filled[index] > (width > 1) or filled[index] == width]
    if width == 1:
        return above[-1] if above else -1
    # Of two full rows, one may hold units; the one with known names is the header.
    return max(
        above,
        key=lambda i: (
            filled[i] >= width - 1,
            any(meanings(top[i][column]) for column in telling),
            filled[i],
            i,
        ),
        default=first - 1,
    )


def _names(cells: list[str]) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    names = []
    for place, cell in enumerate(cells, 1):
        name = " ".join(cell.split())[:200] or f"column {place}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(names)


def _check_overflow(table: Table, header: NDArray[np.int32], findings: Findings) -> None:
    """An unquoted 1,234 spills into a column that has no name, and would be read as 1."""
    named = int(np.flatnonzero(header)[-1]) + 1 if header.any() else len(header)
    if named == len(header) or findings.choices.get("delimiter") not in ("comma", "space"):
        return
    for row in np.flatnonzero(table.codes[:, named])[:200]:
        if is_number(table.cell(row, named)) and is_number(table.cell(row, named - 1)):
            raise InputError(
                f"Row {table.rows[row]} has more cells than the header has names. If a number there holds "
                "the separator, as in 1,234, remove it or put the number in quotes; otherwise name the column."
            )
