"""Tables without dates, each of which has its date in its file's name."""

import re
from contextlib import suppress
from dataclasses import replace

from engine.core.errors import InputError
from engine.reading.cells.dates import is_date
from engine.reading.columns.dating import time_columns
from engine.reading.common.findings import Findings, quoted
from engine.reading.common.options import FILE_NAME, ReadOptions
from engine.reading.files.containers import Member
from engine.reading.tables.opening import read_table
from engine.reading.tables.stacking import stacked
from engine.reading.tables.table import Table

_DATE_IN_NAME = re.compile(
    r"(?<!\d)(\d{4}[-_. ]\d\d?[-_. ]\d\d?|\d{8}|\d\d?[-_. ]\d\d?[-_. ]\d{4}"
    r"|\d\d?[-_. ]?[a-z]{3,9}[-_. ]?\d{4}|\d{4}[-_]?k?w\d\d?|\d{4}-\d\d)(?!\d)",
    re.I,
)


def dates_in(name: str) -> list[str]:
    """The texts in a file's `name` that can be dates."""
    return list(filter(is_date, _DATE_IN_NAME.findall(name.replace("_", "-"))))


def dated_by_names(members: list[Member], options: ReadOptions, findings: Findings) -> Table | None:
    """The `members` as one table with a column of dates, if `options` say so or they have no other dates."""
    is_told = options.date_column == FILE_NAME
    dates = [dates_in(member.name)[-1:] for member in members]
    if not is_told and (options.date_column or len(members) < 2 or not all(dates)):
        return None
    if not is_told:
        with suppress(InputError):
            first = read_table(members[0].data, options, Findings())
            is_series = first.dates_across or ("text" not in first.kinds and len(first.rows) > 1)
            is_told = not is_series and all(
                first.size(c) == len(first.rows) and first.kinds[c] == "number"
                for c in time_columns(first, ReadOptions())
            )
        if not is_told:
            return None
    tables = [read_table(member.data, options, findings) for member in members]
    if FILE_NAME in tables[0].names:
        return None
    for member, found in zip(members, dates, strict=True):
        if not found:
            raise InputError(
                f"The name {quoted(member.name)} holds no date such as 2020-12-31.", "date_column"
            )
    findings.note("Each file's rows were dated by its name.")
    return replace(
        stacked([(day, table) for (day,), table in zip(dates, tables, strict=True)], FILE_NAME), source=None
    )
