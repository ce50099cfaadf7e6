"""Workbooks: xlsx and ods through calamine, and xls through xlrd."""

import io
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from engine.core.errors import InputError
from engine.reading.common.findings import Findings, listed, quoted
from engine.reading.common.limits import check_shape
from engine.reading.common.options import ALL_SHEETS
from engine.reading.files.containers import OLD_EXCEL, ZIP, refusing_damage
from engine.reading.files.far_cells import far_among, without_far_cells
from engine.reading.files.grid import Grid
from engine.reading.files.typed import cell_text

MORE_SHEETS = f"To read the sheets of one shape together, set the sheet to: {ALL_SHEETS}."
_Rows = list[list[Any]]
#: The day number of the year 10000.
_LAST_SERIAL = 2_958_466


class _Sheet(NamedTuple):
    name: str
    height: int
    width: int
    rows: Callable[[], _Rows]


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLD_EXCEL))


def read_workbook(data: bytes, sheet: str | None, findings: Findings) -> dict[str, Grid]:
    """In the bytes `data`: the named `sheet`, the largest visible one, or all visible ones by size."""
    with refusing_damage(
        "The file is not a workbook that can be opened: it is damaged, cut off or protected by a "
        "password. Save the table again as xlsx or CSV."
    ):
        found = (_xml_sheets if data.startswith(ZIP) else _xls_sheets)(data, sheet, findings)
        sheets = sorted(found, key=lambda each: -each.height * each.width)
        filled = sheets[:1] + [each for each in sheets[1:] if each.height > 1]
        chosen = filled if sheet == ALL_SHEETS else filled[:1]
        check_shape(sum(each.height for each in chosen), max(each.width for each in chosen))
        cells = {each.name: each.rows() for each in chosen}
    findings.choices["sheet"] = ALL_SHEETS if len(chosen) > 1 else chosen[0].name
    if sheet is None and len(filled) > 1:
        findings.note(f"Of {len(filled)} sheets, the largest was read: {quoted(chosen[0].name)}.")
        findings.note(MORE_SHEETS)
    return {name: Grid.of(list(map(cell_text, row)) for row in rows) for name, rows in cells.items()}


def _wanted(sheet: str | None, names: list[str], visible: list[str]) -> list[str]:
    if sheet not in (None, ALL_SHEETS, *names):
        raise InputError(
            f"The workbook has no sheet {quoted(sheet)}. Choose from {listed(visible)}.", "sheet", visible
        )
    return [str(sheet)] if sheet in names else visible or names


def _xml_sheets(data: bytes, sheet: str | None, findings: Findings) -> Iterable[_Sheet]:
    def rows(page: CalamineSheet) -> _Rows:
        check_shape(page.total_height + 1, page.total_width + 1)
        merged = [(top, bottom + 1, left) for (top, left), (bottom, _) in page.merged_cell_ranges or ()]
        return _unmerged(page.to_python(skip_empty_area=False), merged)

    book = CalamineWorkbook.from_filelike(io.BytesIO(without_far_cells(data, findings)))
    visible = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    for page in map(book.get_sheet_by_name, _wanted(sheet, book.sheet_names, visible)):
        yield _Sheet(page.name, page.height, page.width, partial(rows, page))


def _xls_sheets(data: bytes, sheet: str | None, findings: Findings) -> Iterable[_Sheet]:
    """Calamine would load every sheet as a full rectangle. xlrd loads one at a time, with ragged rows."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True, formatting_info=True
    )

    def value(cell: xlrd.sheet.Cell) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < _LAST_SERIAL:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return {xlrd.XL_CELL_ERROR: "", xlrd.XL_CELL_BOOLEAN: bool(cell.value)}.get(cell.ctype, cell.value)

    def rows(cells: dict[tuple[int, int], Any], shape: list[int], merged: list[tuple[int, ...]]) -> _Rows:
        full: _Rows = [[""] * shape[1] for _ in range(shape[0])]
        for (row, column), each in cells.items():
            full[row][column] = each
        return _unmerged(full, merged)

    visible, pages = [], {}
    for name in [str(sheet)] if sheet in book.sheet_names() else book.sheet_names():
        page = book.sheet_by_name(name)
        if not page.visibility:
            visible.append(name)
        cells = {
            (row, column): value(page.cell(row, column))
            for row in filter(page.row_len, range(page.nrows))
            for column, each in enumerate(page.row_values(row))
            if each != ""
        }
        pages[name] = cells, [each[:3] for each in page.merged_cells]
        book.unload_sheet(name)
    for name in _wanted(sheet, list(pages), visible):
        cells, merged = pages[name]
        places = np.array(list(cells), np.int64).reshape(-1, 2) + 1
        far = far_among(places[:, 0], places[:, 1], findings)
        near = {place: cells[place] for place, is_far in zip(cells, far, strict=True) if not is_far}
        shape = places[~far].max(axis=0, initial=0).tolist()
        yield _Sheet(name, shape[0], shape[1], partial(rows, near, shape, merged))


def _unmerged(rows: _Rows, merged: Iterable[tuple[int, ...]]) -> _Rows:
    """A label that is merged down several rows stands in each. Titles and counts stand only once.

    Each of `merged` is a first row, the row after the last, and a column.
    """
    left_to_fill = len(rows) * len(rows[0]) if rows else 0
    for top, end, left in merged:
        if top >= len(rows) or left >= len(rows[top]) or left_to_fill <= 0:
            continue
        label = rows[top][left]
        # A number is only a label, such as a year, in the first columns.
        if not isinstance(label, int | float) or (
            left < 2 and left < len(rows[top]) - 1 and (left == 0 or isinstance(rows[top][0], int | float))
        ):
            left_to_fill -= min(end, len(rows)) - top
            for row in rows[top + 1 : end]:
                row[left] = label
    return rows
