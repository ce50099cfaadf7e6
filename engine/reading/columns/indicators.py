"""Columns whose values say what each row's number is, such as “Cumulative confirmed cases”."""

import re

import numpy as np

from engine.core.arrays import Bools
from engine.reading.cells.numbers import rough_numbers
from engine.reading.cells.signal_names import per_people, window_days
from engine.reading.cells.vocabulary import cell_meanings, words
from engine.reading.columns.roles import Roles
from engine.reading.common.findings import Findings, quoted
from engine.reading.common.options import ReadOptions
from engine.reading.tables.table import Table

#: The values of the records' column `says`, by their number.
SAYS: tuple[frozenset[str], ...] = tuple(map(frozenset, ((), ("cumulative",), ("new",), ("total",))))
_MOST_INDICATORS = 100
_MEASURED = frozenset({"cumulative", "cases", "deaths", "tests", "admitted"})


def indicator_column(table: Table, roles: Roles) -> int | None:
    """The first whose values name measures. Beside the regions, one also shows by its rows' fractions."""
    texts = [c for c, kind in enumerate(table.kinds) if kind == "text" and c not in roles.time]
    if (named := next((column for column in texts if _indicates(table, column)), None)) is not None:
        return named
    if roles.shape != "long" or roles.region is None:
        return None
    others = [column for column in roles.groups if column in texts]
    return next((c for c in others if len(set(_hold_fractions(table, c, roles))) > 1), None)


def other_measures(
    table: Table, column: int, roles: Roles, options: ReadOptions, findings: Findings
) -> tuple[Bools, Bools]:
    """The rows of rates, shares and rolling sums that the indicator `column` puts beside proper counts.

    First come those that only their fractions give away, then those that are named so.
    """
    texts, index = table.distinct(column)
    named = np.array([_is_derived(text) for text in texts])
    derived = named | (roles.shape == "long" and len(texts) > 1 and _hold_fractions(table, column, roles))
    others = (derived != options.names_level) & (0 < derived.sum() < len(texts))
    findings.leave_out(
        others[index].sum(),
        "another measure",
        f"The {'counts' if options.names_level else 'rates, shares and rolling sums'} in "
        f"{quoted(table.names[column])} were left out. A row filter can pick one.",
    )
    return (others & ~named)[index], (others & named)[index]


def what_it_says(indicator: str) -> int:
    """The place in `SAYS` of what an `indicator` says of its row."""
    return next((place for place, each in enumerate(SAYS) if each & cell_meanings(indicator)), 0)


def _hold_fractions(table: Table, column: int, roles: Roles) -> Bools:
    """For each of the column's distinct values."""
    index, rows = table.distinct(column)[1], table.sample(2000)
    values = np.nan_to_num(rough_numbers(table.texts[table.codes[rows, roles.counts[0]]]))
    fractions, figures = (
        np.bincount(index[rows], each, index.max() + 1) for each in (values % 1 > 0, values > 0)
    )
    return fractions > figures / 2


def _indicates(table: Table, column: int) -> bool:
    sample = set(table.some(column, 6))
    informative = sum(
        bool(cell_meanings(text) & (_MEASURED | {"positivity"}) or per_people(text)) for text in sample
    )
    # Remarks speak of cases too, but most rows have none.
    is_filled = "" not in sample and table.filled(column) > 0.98
    return 2 * informative >= len(sample) and is_filled and table.size(column) <= _MOST_INDICATORS


def _is_derived(text: str) -> bool:
    found = cell_meanings(text)
    is_rolling = window_days(text) is not None and re.search(r"\b(last|past|rolling)\b", words(text))
    return bool(found & _MEASURED) and ("derived" in found or bool(is_rolling))
