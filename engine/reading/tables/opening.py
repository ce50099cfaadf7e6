"""A file's bytes to a `Table`."""

import re
from collections import Counter
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.reading.cells.numbers import is_number
from engine.reading.common.findings import Findings
from engine.reading.common.options import ReadOptions
from engine.reading.files.containers import PARQUET, R_DATA, unpack
from engine.reading.files.grid import Grid
from engine.reading.files.statistical import is_stata, read_r, read_stata
from engine.reading.files.text import read_text
from engine.reading.files.typed import read_parquet
from engine.reading.files.workbook import is_workbook, read_workbook
from engine.reading.tables.layout import as_column, find_header, row_of_dates, without_padding
from engine.reading.tables.stacking import stacked
from engine.reading.tables.table import Table


def read_table(data: bytes, options: ReadOptions, findings: Findings) -> Table:
    """The table in the bytes `data` of a single file, which may be packed."""
    members = unpack(data, "")
    if len(members) > 1:
        raise InputError(f"The archive holds {len(members)} files. Choose the one with the table.")
    data = members[0].data
    if not is_workbook(data):
        return _table_of(_grid_of(data, options, findings), options, findings)
    (largest, grid), *others = read_workbook(data, options.sheet, findings).items()
    tables = {largest: _table_of(grid, options, findings)}
    for name, grid in others:
        with suppress(InputError):  # a sheet of notes
            table = _table_of(grid, options, Findings())
            if set(table.names) == set(tables[largest].names) or (
                table.dates_across and tables[largest].dates_across
            ):
                tables[name] = table
    if others:
        findings.note(
            f"Of {len(others) + 1} sheets, the {len(tables)} with the largest one's columns were read."
        )
    return stacked(list(tables.items()), "sheet") if len(tables) > 1 else tables[largest]


def _grid_of(data: bytes, options: ReadOptions, findings: Findings) -> Grid:
    if data.startswith(PARQUET):
        return read_parquet(data)
    if data.startswith(R_DATA):
        return read_r(data)
    return read_stata(data) if is_stata(data) else read_text(data, options, findings)


def _table_of(grid: Grid, options: ReadOptions, findings: Findings) -> Table:
    if grid.cut_short and re.match(r"[\d-]", grid.row(-1)[0] or "0"):
        raise InputError(
            f"Row {grid.rows[-1]}, the last, stops short of its columns: the file looks cut off. "
            "Fetch it again, or complete or delete that row."
        )
    grid = as_column(without_padding(grid, findings))
    across = row_of_dates(grid) if options.shape in (None, "across") else None
    header: int | None
    if options.header_row is not None:
        first = int(np.searchsorted(grid.rows, options.header_row, side="right"))
        header = first - 1 if first else None
    else:
        header, first = find_header(grid) if across is None else (across, across + 1)
    findings.choices["header_row"] = str(0 if header is None else grid.rows[header])
    if first >= len(grid.rows):
        raise InputError("The file has a header but no rows of data below it. Add the counts.", "header_row")
    names = _names([""] * grid.codes.shape[1] if header is None else grid.row(header))
    table = Table(
        names, grid.codes[first:], grid.texts, grid.rows[first:], header is not None, across is not None
    )
    if header is None:
        return table
    _check_overflow(table, grid.codes[header], findings)
    # Files that were joined end to end repeat their header.
    is_data = (table.codes != grid.codes[header]).any(axis=1)
    if not is_data.any():
        raise InputError("The file only repeats its header. Add the counts.", "header_row")
    return table.where(is_data)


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
                "the separator, as in 1,234, remove it or put the number in quotes; otherwise name "
                "the column."
            )
