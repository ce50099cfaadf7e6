"""A sheet is loaded as a full rectangle, so one far cell in a tiny workbook could take gigabytes.

Such cells are taken out of the workbook's XML before it is loaded.
"""

import io
import re
import zipfile

import numpy as np

from engine.core.arrays import Bools, Ints
from engine.core.errors import InputError
from engine.reading.common.findings import Findings
from engine.reading.common.limits import MAX_UNPACKED_BYTES, check_shape

#: A rectangle of this many cells does no harm, nor does one with at most `_SPARSE` for each filled cell.
_SMALL, _SPARSE = 1_000_000, 20
#: So many empty rows or columns end a table.
_FAR_ROWS, _FAR_COLUMNS = 500, 50
_CELL = re.compile(rb'<(?:\w+:)?c (?:[^<>]* )?r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>.*?</(?:\w+:)?c>', re.S)
_EMPTY_ODS_CELLS = rb'<table:(?:covered-)?table-cell(?![^<>]*value-type)[^<>]*columns-repeated="'


def without_far_cells(data: bytes, findings: Findings) -> bytes:
    """The bytes `data` of an xlsx or ods workbook, without the cells that lie far from its tables."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to {-(-size // 2**20):,} MB, and the limit is "
                f"{MAX_UNPACKED_BYTES // 2**20} MB. Save the sheet that you need as CSV."
            )
        changed = {}
        for name in archive.namelist():
            if name == "content.xml" or (name.startswith("xl/worksheets/") and name.endswith(".xml")):
                xml = archive.read(name)
                compact = _compact_ods(xml) if name == "content.xml" else _compact_xlsx(xml, findings)
                if compact is not xml:
                    changed[name] = compact
        if not changed:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name in dict.fromkeys(archive.namelist()):
                target.writestr(name, changed.get(name) or archive.read(name))
        return copy.getvalue()


def _compact_xlsx(xml: bytes, findings: Findings) -> bytes:
    height = max(map(int, re.findall(rb'row r="(\d{1,9})"', xml)), default=2**20)
    width = 16384 if re.search(rb' r="[A-Z]{3}', xml) else 702 if re.search(rb' r="[A-Z]{2}', xml) else 26
    # A cell takes some 25 bytes of XML, so most sheets are cleared without a look at each.
    if height * width <= max(_SMALL, _SPARSE * len(xml) // 25) and height * width < 60 * _SMALL:
        return xml
    cells = _CELL.findall(xml)
    numbers = {letters: _column_number(letters) for letters in {letters for letters, _ in cells}}
    columns = np.array([numbers[letters] for letters, _ in cells], np.int64)
    rows = np.array([int(row) for _, row in cells], np.int64)
    far = far_among(rows, columns, findings)
    if not far.any():
        return xml
    is_far = iter(far.tolist())
    return _CELL.sub(lambda cell: b"" if next(is_far) else cell[0], xml)


def far_among(rows: Ints, columns: Ints, findings: Findings) -> Bools:
    """Which of a sheet's filled cells to leave out. Their `rows` and `columns` count from 1."""
    if not len(rows) or rows.max() * columns.max() <= max(_SMALL, _SPARSE * len(rows)):
        check_shape(int(rows.max(initial=0)), int(columns.max(initial=0)))
        return np.zeros(len(rows), bool)
    last_row, last_column = _table_end(rows, _FAR_ROWS), _table_end(columns, _FAR_COLUMNS)
    far = (rows > last_row) | (columns > last_column)
    if far.sum() > max(0.01 * len(rows), 10) or last_row * last_column > max(_SMALL, 5 * _SPARSE * len(rows)):
        raise InputError(
            f"A sheet's cells are scattered over {rows.max():,} rows and {columns.max():,} columns. "
            "Remove the stray cells, or save the table as CSV."
        )
    if far.any():
        cell = f"{_column_letters(int(columns[far][0]))}{rows[far][0]}"
        findings.note(f"Stray cells far from the table, such as {cell}, were left out.")
    return far


def _column_letters(number: int) -> str:
    return _column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _table_end(places: Ints, far: int) -> int:
    """The last row or column before the first wide gap that has most cells before it."""
    used = np.unique(places)
    ends = used[np.append(np.diff(used) > far, True)]
    return int(ends[ends >= np.quantile(places, 0.5, method="lower")][0])


def _compact_ods(xml: bytes) -> bytes:
    """An ods sheet can repeat a row or a cell any number of times. Long empty runs are shortened."""
    if not re.search(rb'-repeated="\d{3}', xml):
        return xml
    xml = re.sub(rb"(" + _EMPTY_ODS_CELLS + rb')\d{4,}"', rb'\g<1>100"', xml)
    xml = re.sub(
        rb'(<table:table-row [^<>]*rows-repeated=")\d{4,}("[^<>]*(?:/>|>'
        rb"(?:<table:table-cell(?![^<>]*value-type)"
        rb"[^<>]*(?:/>|>(?:<text:p ?/>)?</table:table-cell>))*</table:table-row>))",
        rb"\g<1>100\2",
        xml,
    )
    row = column = height = width = 0
    for tag in re.finditer(rb"<table:(table|table-row|(?:covered-)?table-cell)([ />][^<>]*)", xml):
        repeated = re.search(rb'-repeated="(\d{1,18})', tag[2])
        times = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = height = width = 0
        elif tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value-type" in tag[2] and (row > height or column > width):
                height, width = row, max(width, column)
                check_shape(height, width)
    return xml
