"""Which columns say when a case was reported, and what the other date is the date of."""

import re

import numpy as np

from engine.reading.cells.vocabulary import meanings, plain, words
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.tables.table import Table

#: The steps by which a case becomes known, in order. A later step's date can be the report of an earlier one.
_STEPS = ("onset", "admission", "specimen", "diagnosis", "report", "snapshot")
_DELAY = re.compile(
    r"(?P<word>(?:value|cases|n)?[ _.]?(?:delay|lag|d|verzug|retraso|delai|atraso)?)[ _.+]?(?P<over>>=?)?"
    r"(?P<delay>\d{1,3})\+?[ _]?(?P<unit>d|days?|w|wk|weeks?)?\+?"
)
#: With fewer of its cells filled, a column is not taken as the report dates unless the user names it.
_MOSTLY = 0.7


def step_of(table: Table, column: int) -> int:
    """How late in `_STEPS` the column's name puts it, or -1."""
    found = table.meanings(column)
    return next((place for place, step in enumerate(_STEPS) if step in found), -1)


def report_column(
    table: Table, time: tuple[int, ...], free: list[int], line_list: bool, options: ReadOptions
) -> int | None:
    """The one that `options` name, or the `free` one that reports `time`. A `line_list` has more steps."""
    if options.report_column:
        given = options.report_column
        return None if given == NO_COLUMN else table.find(given, "report_column")
    if not time:
        return None
    # In a table of counts, only a name that says so makes a second date the report's.
    earliest = max(step_of(table, time[0]) + 1, _STEPS.index("specimen" if line_list else "report"))
    later = [
        column
        for column in free
        if table.kinds[column] == "date"
        and step_of(table, column) >= earliest
        and not table.meanings(column) & {"birth", "deaths", "recovered", "start", "end"}
        and table.filled(column) >= _MOSTLY
        and table.size(column) > 1
        and np.any(table.codes[:, column] != table.codes[:, time[0]])
    ]
    return max(later, key=lambda c: ("report" in table.meanings(c), step_of(table, c)), default=None)


def follows(table: Table, column: int, date: int) -> bool:
    """Whether `column` holds dates that are hardly ever before those in `date`, as a report's are."""
    rows = table.sample(100)
    return table.kinds[column] == "date" and bool(
        np.mean(table.rough_days(column, rows) >= table.rough_days(date, rows)) > 0.95
    )


def dated_by(table: Table, time: tuple[int, ...], counts: tuple[int, ...]) -> str | None:
    """The value for `Incidence.dated_by`, from the names of the columns `time` and `counts`."""
    found = frozenset().union(*map(table.meanings, time))
    if len(counts) == 1:  # as in "cases by specimen date"
        found |= meanings(words(table.names[counts[0]]).partition(" by")[2])
    names = {"onset": "onset", "specimen": "specimen", "admission": "admission", "deaths": "death"}
    names |= {"report": "report", "snapshot": "report"}
    return next((name for meaning, name in names.items() if meaning in found), None)


def delay_of(name: str) -> tuple[int, int | None] | None:
    """The delay in a `name` such as “d3” or “value_2w”, and the days in its unit if it has one."""
    found = _DELAY.fullmatch(plain(name))
    if not found:
        return None
    return int(found["delay"]) + (found["over"] == ">"), {"d": 1, "w": 7}.get((found["unit"] or " ")[0])


def delay_columns(table: Table, free: list[int], chosen: bool) -> tuple[int, ...]:
    """The `free` columns that form a reporting triangle. `chosen` says that the user named that layout."""
    delays = {c: found[0] for c in free if table.kinds[c] != "text" and (found := delay_of(table.names[c]))}
    columns = tuple(sorted(delays, key=lambda column: delays[column]))
    if chosen or not table.has_header:
        return columns
    steps = sorted(delays.values())
    if len(steps) < 2 or steps[0] > 1 or steps != list(range(steps[0], steps[0] + len(steps))):
        return ()
    # Regions may be numbered too, but they do not start at 0 and are all known on the last date.
    is_named = not table.names[columns[0]].isdigit() and (steps[0] == 0 or len(table.names[columns[0]]) > 3)
    has_open_corner = table.filled(columns[-1]) < table.filled(columns[1]) < table.filled(columns[0])
    return columns if is_named or has_open_corner or (steps[0] == 0 and len(steps) > 2) else ()
