import csv
import io
from datetime import date

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


def as_csv(rows, delimiter=",", encoding="utf-8", line_end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(list(row))
    book.save(file)
    return file.getvalue()


def as_xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Sheet"), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell, *([dated] if isinstance(cell, date) else []))
    book.save(file)
    return file.getvalue()


def as_ods(rows, repeat_last=None):
    book, sheet, file = OpenDocumentSpreadsheet(), Table(name="Sheet"), io.BytesIO()
    for row in rows:
        line = TableRow()
        for value in row:
            if isinstance(value, date):
                cell = TableCell(valuetype="date", datevalue=value.isoformat())
            elif isinstance(value, str):
                cell = TableCell(valuetype="string") if value else TableCell()
            else:
                cell = TableCell(valuetype="float", value=value)
            cell.addElement(P(text=str(value)))
            line.addElement(cell)
        sheet.addElement(line)
    if repeat_last:
        line.setAttribute("numberrowsrepeated", repeat_last)
    book.spreadsheet.addElement(sheet)
    book.save(file)
    return file.getvalue()


@pytest.fixture(scope="session")
def save():
    """Rows to a file's bytes, as `save(rows, "xlsx")` or `save(rows, delimiter=";")`."""
    writers = {"csv": as_csv, "xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}
    return lambda rows, kind="csv", **how: writers[kind](list(rows), **how)
