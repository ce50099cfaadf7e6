"""Which columns date the rows."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.reading.cells.vocabulary import is_known
from engine.reading.columns.date_parts import in_order, parts_by_values
from engine.reading.columns.report_dates import step_of
from engine.reading.common.findings import Findings, listed, quoted
from engine.reading.common.options import ReadOptions
from engine.reading.tables.table import Table

TIME = frozenset({"date", "day", "week", "month", "year"})
NOT_CASES = frozenset(
    {"deaths", "recovered", "tests", "admitted", "icu", "unrelated", "derived", "population"}
)
#: Onset is preferred to a later date only if this share of the rows has one.
_MOSTLY = 0.6
#: A date that nearly always comes this many days before the others is of, say, a vaccination.
_LONGEST_LEAD = 30


def time_columns(table: Table, options: ReadOptions) -> tuple[int, ...]:
    """One column of dates or day numbers, or the parts of a date from the year down, or none."""
    if options.date_column:
        given = in_order(table, table.find_all(options.date_column, "date_column"))
        if given and "birth" in table.meanings(given[0]):
            check_not_births(table, given[0])
        return given
    free = table.unnamed_by(options)
    dated = _date_columns(table, free)
    # A date that never changes says when the file was made.
    changing = [column for column in dated if (table.codes[:, column] != table.codes[0, column]).any()]
    if not changing and (len(parts := _time_without_dates(table, free)) > 1 or not dated):
        return parts
    if len(rivals := changing or dated) == 1:
        return (rivals[0],)
    days = {column: _days(table, column) for column in rivals}
    best = max(rivals, key=lambda column: _date_rank(table, column, days))
    twins = [best, *(column for column in rivals if _name_one_period(table, column, best, days))]

    def rank(column: int) -> tuple[bool, bool, bool, int]:
        found = table.meanings(column)
        ends_week = any(_lag(days[column], days[each]) == 6 for each in twins)
        return (
            not found & {"report", "snapshot"},
            "end" in found or (ends_week and not found & TIME),
            "date" in found,
            -column,
        )

    return (max(twins, key=rank),)


def _name_one_period(table: Table, one: int, other: int, days: dict[int, Floats]) -> bool:
    """As a week's first day, its last day and its number do."""
    lags = days[one] - days[other]
    lags = lags[~np.isnan(lags)]
    is_fixed = lags.size and np.ptp(lags) <= 3 and abs(lags[0]) <= 31
    return bool(is_fixed) and table.size(one, other) == table.size(one) == table.size(other)


def _date_columns(table: Table, columns: list[int]) -> list[int]:
    return [c for c in columns if table.kinds[c] == "date" and "birth" not in table.meanings(c)]


def _days(table: Table, column: int) -> Floats:
    return table.rough_days(column, table.sample(100))


def _lag(days: Floats, others: Floats, quantile: float = 0.5) -> float:
    """By how many days the one date follows the other."""
    lags = (days - others)[~np.isnan(days - others)]
    return float(np.quantile(lags, quantile)) if lags.size else 0.0


def _is_named(table: Table, column: int) -> bool:
    """As a step of a case before its report, or as no more than the date."""
    found = table.meanings(column)
    is_plain = is_known(table.names[column]) and bool(found) and found <= TIME | {"start", "end", "mmwr"}
    return (is_plain or step_of(table, column) >= 0) and not found & {"report", "snapshot"}


def _date_rank(table: Table, column: int, days: dict[int, Floats]) -> tuple[float, ...]:
    """The date nearest to infection that most rows have. Where names do not say, that is the earliest."""
    found, filled = table.meanings(column), table.filled(column)
    is_named = _is_named(table, column)
    others = [] if is_named else [each for other, each in days.items() if other != column]
    return (
        "snapshot" not in found,
        not _holds_births(table, column),
        filled if filled < _MOSTLY else 1,
        "onset" in found,
        not found & {"deaths", "recovered"},
        is_named,
        any(_lag(each, days[column], 0.1) <= _LONGEST_LEAD for each in others),
        sum(_lag(each, days[column]) for each in others),
        "report" not in found,
        "end" in found,
        "date" in found,
        -column,
    )


def doubt_dates(table: Table, time: tuple[int, ...], unused: list[int], findings: Findings) -> None:
    """For guessed `time` columns. `unused` are the columns without a role."""
    taken = table.joined(time)
    if not time:
        if others := [table.names[c] for c in unused if table.kinds[c] != "empty" and table.size(c) > 2]:
            findings.doubt(
                f"No dates were found, so each row was taken as a day. {listed(others, 3)} could date them.",
                {"No dates": {"date_column": taken}} | {each: {"date_column": each} for each in others[:3]},
            )
    elif table.kinds[time[0]] == "date" and "onset" not in table.meanings(time[0]):
        is_step = _is_named(table, time[0]) or step_of(table, time[0]) >= 0
        rivals = [
            table.names[column]
            for column in _date_columns(table, unused)
            if table.filled(column) >= _MOSTLY
            and not table.meanings(column) & {"snapshot", "deaths", "recovered"}
            and table.size(column, time[0]) > 1.05 * table.size(time[0])
            and not _holds_births(table, column)
            and not (is_step and _lag(_days(table, column), _days(table, time[0])) >= 0)
        ]
        if rivals:
            findings.doubt(
                f"The rows were dated by {quoted(taken)}, but {listed(rivals, 3)} could date them too.",
                {name: {"date_column": name} for name in (taken, *rivals[:4])},
            )


def check_not_births(table: Table, column: int) -> None:
    if _holds_births(table, column):
        raise InputError(
            f"{quoted(table.names[column])} looks like dates of birth. Choose the column of onset or report. "
            "If this is it, name it “onset” or “report date”.",
            "date_column",
        )


def _holds_births(table: Table, column: int) -> bool:
    """Dates in no order over many years, or years before another date of the same rows."""
    if "birth" in table.meanings(column):
        return True
    is_named = table.has_header and (is_known(table.names[column]) or step_of(table, column) >= 0)
    if is_named or table.kinds[column] != "date":
        return False
    days = _days(table, column)
    years = days[~np.isnan(days)] // 365
    if len(years) < 3:
        return False
    steps = np.diff(years)
    if np.ptp(years) > 15 and min(np.mean(steps > 0), np.mean(steps < 0)) > 0.2:
        return True
    others = _date_columns(table, [each for each in range(len(table.names)) if each != column])
    return any(_lag(_days(table, each), days) >= 2 * 365 for each in others)


def _time_without_dates(table: Table, free: list[int]) -> tuple[int, ...]:
    unit: dict[str, int] = {}
    for column in free:
        if not table.meanings(column) & (NOT_CASES | {"cases", "new"}):
            for meaning in table.meanings(column) & TIME:
                unit.setdefault(meaning, column)
    for parts in (("year", "month", "day"), ("year", "month", "date"), ("year", "week"), ("year", "month")):
        if all(each in unit for each in parts):
            return tuple(dict.fromkeys(unit[each] for each in parts))
    if len(table.names) == 1:
        return ()
    if len(table.names) > 2 and (found := parts_by_values(table, free, unit)):
        return found
    for meaning in ("date", "day", "week", "month", "year"):
        if meaning in unit:
            return (unit[meaning],)
    return (0,) if 0 in free and "cases" not in table.meanings(0) and counts_up(table, 0) else ()


def counts_up(table: Table, column: int) -> bool:
    """Row numbers, day numbers or spreadsheet dates in a column whose name does not say so."""
    cells = [table.cell(row, column) for row in range(min(len(table.rows), 30))]
    if len(cells) < 3 or not all(cell.isascii() and cell.isdigit() and len(cell) < 9 for cell in cells):
        return False
    values = np.array([int(cell) for cell in cells])
    steps = np.abs(np.diff(values))
    serials = values.min() > 36_000 and values.max() < 55_000 and 0 < steps.max() <= 31
    return serials or set(np.diff(values)) in ({1}, {7})
