"""Which rows count: those that pass the user's filter and, in a list, are a case not seen before."""

import operator
import re
from collections.abc import Container

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Bools, Dates
from engine.core.errors import InputError
from engine.reading.cells.numbers import is_missing
from engine.reading.cells.vocabulary import cell_meanings, plain, words
from engine.reading.columns.roles import Roles
from engine.reading.common.findings import Findings, counted, listed, quoted, rows_named
from engine.reading.common.options import ReadOptions
from engine.reading.tables.table import Table

_CONDITION = re.compile(r"\s*(?P<column>.+?)\s*(?P<test>!=|>=|<=|=|>|<)\s*(?P<values>.*?)\s*", re.S)
_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_DISCARDED = re.compile(
    r"\b(discard\w*|not a case|non ?case|no case|ruled out|exclu(ded|e?|id[oa]|so)|descartad[oa]|scartato"
    r"|infirme|non cas|no caso|kein fall|verworfen|geen geval|omit error|denotified|duplicate)\b"
)
_MOST_STATUSES = 20
#: The same id after this long is another illness.
_NEW_EPISODE = 90 * DAY


def conditions(where: str | None) -> list[tuple[str, str, str]]:
    """Those of the row filter `where`, each as a column's name, a test and the values."""
    found = [_CONDITION.fullmatch(each) for each in (where or "").split(";") if each.strip()]
    if not all(found):
        raise InputError("Write the row filter as “status=confirmed|probable; age>=65”.", "where")
    return [(each["column"], each["test"], each["values"]) for each in found if each]


def filtered_columns(table: Table, options: ReadOptions) -> list[int]:
    return [table.find(name, "where") for name, _, _ in conditions(options.where)]


def passing_rows(table: Table, options: ReadOptions, findings: Findings) -> Bools:
    """Those that pass the row filter, and have no label that the option `totals` names."""
    passing = matching_rows(table, options, range(len(table.names)))
    if options.where:
        if not passing.any():
            raise InputError("No row passes the row filter. Change or clear it.", "where")
        names = listed(dict.fromkeys(table.names[each] for each in filtered_columns(table, options)))
        findings.note(f"The filter on {names} keeps {passing.sum():,} of {counted(len(passing), 'row')}.")
        findings.leave_out((~passing).sum(), "the row filter")
    for label in map(plain, options.listed("totals")):
        named = np.array([plain(text) == label for text in table.texts])
        totals = passing & named[table.codes[:, [kind == "text" for kind in table.kinds]]].any(axis=1)
        findings.leave_out(totals.sum(), "a total of other rows", "The rows named as totals were left out.")
        passing &= ~totals
    return passing


def matching_rows(table: Table, options: ReadOptions, columns: Container[int]) -> Bools:
    """Those that meet the filter's conditions on `columns`."""
    matching = np.ones(len(table.rows), bool)
    for name, test, values in conditions(options.where):
        if (column := table.find(name, "where")) in columns:
            matching &= _matching(table, column, test, values, options)
    return matching


def _matching(table: Table, column: int, test: str, values: str, options: ReadOptions) -> Bools:
    if test in _COMPARISONS:
        try:
            if re.fullmatch(r"\d{4}-\d\d-\d\d", values):
                # A case without this date may yet get one from its report.
                days = table.rough_days(column, order=options.date_order)
                return np.isnan(days) | _COMPARISONS[test](days, np.datetime64(values).astype(float))
            return np.asarray(_COMPARISONS[test](table.rough(column), float(values)))
        except ValueError:
            raise InputError(
                f"In the row filter, “{test}” needs a number or a date such as 2020-12-31 after it.", "where"
            ) from None
    texts, index = table.distinct(column)
    own = np.array([" ".join(plain(text).split()) for text in texts], object)
    wanted = {" ".join(plain(each).split()): each.strip() for each in values.split("|")}
    if absent := [text for key, text in wanted.items() if key not in own and test == "="]:
        raise InputError(
            f"No row has {quoted(absent[0])} under {quoted(table.names[column])}. Correct the row filter.",
            "where",
        )
    return np.asarray(pd.Series(own).isin(wanted))[index] == (test == "=")


def case_rows(
    table: Table, roles: Roles, dates: Dates, passing: Bools, options: ReadOptions, findings: Findings
) -> Bools:
    """Among a list's `passing` rows, which have these `dates`. A filter on a column replaces the guess."""
    kept = passing.copy()
    own = {*filtered_columns(table, options), *table.find_all(options.ignore_columns, "ignore_columns")}
    for column in sorted(set(range(len(table.names))) - own - {roles.region, roles.part}):
        others = table.rough(column) != 1 if column in roles.counts else not_cases(table, column)
        if others is not None and (size := (kept & others).sum()):
            findings.leave_out(
                size,
                "not a case",
                f"Left out, since {quoted(table.names[column])} says that they are not cases: "
                f"{counted(size, 'row')}. A row filter on that column overrules this.",
            )
            findings.reasons[table.names[column]] = "says which rows are cases"
            kept &= ~others
    named = _id_column(table)
    ids = _unnamed_id_column(table) if named is None else named
    if options.repeats != "sum" and ids is not None and ids not in own:
        again = _seen_before(table, ids, roles, dates, kept, keep_last=options.repeats == "last")
        if again.any() and named is None and not options.repeats:
            findings.doubt(
                f"{quoted(table.names[ids])} may identify cases, and is repeated in "
                f"{counted(again.sum(), 'row')}. All were counted.",
                {"Count every row": {"repeats": "sum"}, "Count each once": {"repeats": "first"}},
            )
        elif again.any():
            findings.choices["repeats"] = options.repeats or "first"
            findings.leave_out(
                again.sum(),
                "a case seen before",
                f"Left out, since their {quoted(table.names[ids])} is repeated: "
                f"{counted(again.sum(), 'row')} ({rows_named(table.rows[again], 5)}).",
            )
            kept &= ~again
    if not kept.any():
        raise InputError("No row of the list is a case. Choose the rows with a row filter.", "where")
    return kept


def not_cases(table: Table, column: int) -> Bools | None:
    """The rows that `column` marks as discarded or negative, if it is one of few values."""
    if table.kinds[column] != "text" or len(set(table.codes[table.sample(300), column])) > _MOST_STATUSES:
        return None
    texts, index = table.distinct(column)
    # A remark such as "malaria ruled out" is no status: few rows have one, and remarks are of many kinds.
    said = [words(text) if len(text) < 40 else "" for text in texts]
    is_status = len(texts) <= 8 and table.filled(column) > 0.8
    match = _DISCARDED.search if is_status else _DISCARDED.fullmatch
    others = np.array([bool(match(text)) for text in said])
    if _is_test_result(table.names[column]) and any("positive" in cell_meanings(text) for text in texts):
        others |= np.array([bool(re.fullmatch(r"neg(ati\w+)?", text)) for text in said])
    return others[index]


def _is_test_result(name: str) -> bool:
    """Of the disease itself: “hiv_result” is not."""
    own = r"(lab|test|pcr|final|result\w*|ergebnis|uitslag|esito|status|classification)"
    return bool(re.fullmatch(rf"{own}( {own})*", words(name)))


def _id_column(table: Table) -> int | None:
    """One that numbers the cases themselves, and not their households or infectors."""
    own = r"(case|patient\w*|person|record|paciente|caso|cas|fall|epi|unique)"
    number = r"(id|uid|no|nr|number|num|nummer|numero|code)"
    for column, name in enumerate(table.names if table.has_header else ()):
        named = re.fullmatch(rf"u?id|{own} ?{number}|{number} {own}", words(name))
        if named and table.size(column) > 0.4 * table.filled(column) * len(table.rows):
            return column
    return None


def _unnamed_id_column(table: Table) -> int | None:
    """Codes that hardly repeat, and when they do, do so with everything else but the dates."""
    traits = [column for column, kind in enumerate(table.kinds) if kind != "date"]
    for column in traits[:3]:
        is_code = table.kinds[column] == "text" and re.search(r"\d", table.cell(0, column))
        repeats = len(table.rows) - table.size(column) if is_code else 0
        if 0 < repeats < 0.3 * len(table.rows) and table.size(*traits) - table.size(column) <= 0.2 * repeats:
            return column
    return None


def _seen_before(
    table: Table, column: int, roles: Roles, dates: Dates, kept: Bools, keep_last: bool
) -> Bools:
    # Each region, and each of several files, may number its own cases.
    within = [c for c in (roles.region, roles.part, table.source) if c is not None]
    ids = table.combinations([column, *within])
    again = np.zeros(len(ids), bool)
    if ids.max() + 1 == len(ids):
        return again
    rows = np.flatnonzero(kept & (np.bincount(ids)[ids] > 1))
    rows = rows[[not is_missing(text) for text in table.texts[table.codes[rows, column]]] or slice(0)]
    rows = rows[::-1] if keep_last else rows
    rows = rows[np.argsort(ids[rows], kind="stable")]
    again[rows[1:]] = (np.diff(ids[rows]) == 0) & (np.abs(np.diff(dates[rows])) < _NEW_EPISODE)
    return again
