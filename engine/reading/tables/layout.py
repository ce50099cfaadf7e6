"""Where the table lies in a grid: its header, its first row of data, and which way it runs."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.reading.cells.dates import is_mistyped_date
from engine.reading.cells.kinds import column_kinds, kind_of
from engine.reading.cells.numbers import is_missing, is_number
from engine.reading.cells.vocabulary import is_known, meanings
from engine.reading.common.findings import Findings
from engine.reading.files.grid import Grid
from engine.reading.tables.timeline import is_counter

_TOP_ROWS = 40
_SPOILT_COUNT = re.compile(
    r"#[A-Z/0]*[!?]?|-?inf(inity)?|([<>≤≥~≈]|about|approx\.?|ca\.?|env\.?)? ?\d[\d.,]*\D?\d*", re.I
)


def without_padding(grid: Grid, findings: Findings) -> Grid:
    """`grid` without its empty rows and columns, and its comments."""
    filled = np.count_nonzero(grid.codes, axis=1) > 0
    comment = np.zeros(len(filled), bool)
    # A comment leaves the last column empty, unless there is only one.
    short = np.flatnonzero((grid.codes[:, -1] == 0) | (grid.codes.shape[1] == 1))
    index, openings = pd.factorize(grid.codes[short, 0])
    opens_comment = [
        text.startswith(("#", "//")) and not _may_be_count(text) for text in grid.texts[openings]
    ]
    comment[short] = np.array(opens_comment, bool)[index]
    kept = filled & ~(comment & ~grid.codes[:, -1].astype(bool))
    if grid.codes.shape[1] == 1:
        # In a bare column of counts an empty cell is a day, and dropping it would shift all later ones.
        figures = np.flatnonzero(np.array([is_number(text) for text in grid.texts])[grid.codes[:, 0]])
        kept = filled & ~comment
        if len(figures) > 1 and np.median(np.diff(figures)) == 1:
            blank = figures[0] + np.flatnonzero(~filled[figures[0] : figures[-1]])
            kept[blank] = True
            if blank.size:
                findings.note(
                    f"Empty rows among the numbers, such as row {grid.rows[blank[0]]}, are unknown values."
                )
    if not kept.any():
        raise InputError("The file holds only comments. Choose a file with a column of counts.")
    codes = grid.codes[kept]
    return replace(grid, codes=codes[:, codes.any(axis=0)], rows=grid.rows[kept])


def _may_be_count(text: str) -> bool:
    """A missing or spoilt count. Taking one for a header or a comment would drop a day unseen."""
    return is_missing(text) or bool(_SPOILT_COUNT.fullmatch(text) and not re.fullmatch("#[a-zA-Z]+", text))


def as_column(grid: Grid) -> Grid:
    """Turn a `grid` that is a bare row of numbers, perhaps under a row of day numbers, into a column."""
    height, width = grid.codes.shape
    if height > 4 or width < (2 if height == 1 else 3):
        return grid
    rows = [row for row in range(height) if np.count_nonzero(grid.codes[row]) >= min(width, 3)]
    if not 1 <= len(rows) <= 2 or not all(_holds_numbers(grid.row(row)) for row in rows):
        return grid
    if len(rows) == 2 and width <= 5 and not _runs_evenly(grid.row(rows[0])[1:]):
        return grid
    return replace(grid, codes=grid.codes[rows].T, rows=np.full(width, grid.rows[rows[-1]]))


def _holds_numbers(cells: list[str]) -> bool:
    """After a label, if any. A few words among them are mistyped counts, to be reported later."""
    kinds = Counter(kind_of(text) for text in cells[1:200])
    return kind_of(cells[0]) != "date" and not kinds["date"] and 3 * kinds["text"] < kinds["number"]


def _runs_evenly(cells: list[str], steps: tuple[int, ...] = (1,)) -> bool:
    if len(cells) < 2 or not all(re.fullmatch(r"-?[0-9]{1,6}", text) for text in cells):
        return False
    return any((np.diff([int(text) for text in cells]) == step).all() for step in steps)


def row_of_dates(grid: Grid) -> int | None:
    """The header of `grid` whose cells are mostly dates or day numbers, over cells that are not."""
    for index in range(min(_TOP_ROWS, len(grid.rows) - 1)):
        cells = grid.row(index)[-60:]
        below = range(index + 1, min(index + 6, len(grid.rows)))
        dated = [place - len(cells) for place, text in enumerate(cells) if kind_of(text) == "date"]
        if len(dated) >= 2:
            under = Counter(kind_of(grid.texts[grid.codes[row, place]]) for row in below for place in dated)
            if len(dated) > 2:
                return index if under["number"] > under["date"] + under["text"] else None
            if set(under) == {"number"}:
                return index
        serials = [text for text in cells if re.fullmatch(r"[345]\d{4}", text)]
        if len(serials) >= max(6, len(cells) - 5) and _runs_evenly(serials, (1, 7)):
            return index
        labelled = all(kind_of(t) == "text" and not is_counter(t) for t in grid.texts[grid.codes[below, 0]])
        if len(cells) > 5 and labelled and _runs_evenly(cells[1:]):
            return index
    return None


def find_header(grid: Grid) -> tuple[int | None, int]:
    """The index of the row of names in `grid`, if any, and that of the first row after it or the titles."""
    kinds = column_kinds(grid.codes[min(len(grid.rows) // 2, _TOP_ROWS) :], grid.texts, rows=100)
    dates = [column for column, kind in enumerate(kinds) if kind == "date"]
    informative = dates or [column for column, kind in enumerate(kinds) if kind == "number"]
    if not informative:
        return 0, 1
    top = [grid.row(index) for index in range(min(_TOP_ROWS, len(grid.rows)))]
    filled = [sum(map(bool, row)) for row in top]
    width = sum(kind != "empty" for kind in kinds)
    is_data = [
        any(kind_of(row[column]) == kinds[column] for column in informative)
        and bool(dates or size > width / 2)
        for row, size in zip(top, filled, strict=True)
    ]
    if is_data[0] and is_known(top[0][0]) and meanings(top[0][0]) & {"day", "week", "month"} and not dates:
        is_data[0] = False  # regions named by numbers
    first = is_data.index(True) if any(is_data) else len(top)
    # A line such as "Updated, 2020-03-01" can pass for data, but a header after it gives it away.
    for index in range(first + 1, min(first + 4, len(top) - 1)):
        named = all(meanings(top[index][c]) and kind_of(top[index][c]) == "text" for c in informative)
        if named and filled[index] >= width and top[index] not in top[:first] and is_data[index + 1]:
            return index, index + 1
    if len(kinds) == 1 and not dates:
        return _bare_header([row[0] for row in top[:first]])
    while dates and first and is_mistyped_date(cell := top[first - 1][dates[0]]) and not meanings(cell):
        first -= 1
    above = [index for index in range(first) if filled[index] >= min(width, 2)]
    if not above and (not first or (width > 1 and top[first - 1][0])):
        return None, first

    def rank(index: int) -> tuple[int, ...]:
        # Of two full rows, one may hold units; the one with known names is the header.
        known = any(meanings(top[index][column]) for column in informative)
        return filled[index] >= width - 1, known, filled[index], index

    header = max(above, key=rank, default=first - 1)
    return header, header + 1


def _bare_header(above: list[str]) -> tuple[int | None, int]:
    """Among the texts above a bare column's first number."""
    while above and _may_be_count(above[-1]):
        above = above[:-1]
    if len(above) > 1 and is_known(above[-2]) and not meanings(above[-1]):
        above = above[:-1]  # a word in place of the first count
    return (len(above) - 1 if above else None), len(above)
