"""What makes rows unique. A table of counts has a key: no two rows agree in date and labels."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from engine.core.arrays import Ints
from engine.reading.tables.table import Table

_SAMPLE_ROWS, _MOST_LABELS = 5000, 12
#: If the rows were people, this many pairs would agree. That none do then has a chance of about exp(-6).
_SIGNIFICANT_PAIRS = 6
#: A table may repeat a few rows by mistake: this share of the pairs that chance would give.
_STRAY_REPEATS = 0.03


@dataclass(frozen=True)
class Key:
    #: The fewest labels that tell the rows of one date apart, as far as any do.
    columns: tuple[int, ...]
    #: No two rows agree in date and labels.
    is_unique: bool
    #: Chance does not explain that so few agree, so the rows are groups and not people.
    is_significant: bool


def find_key(table: Table, time: tuple[int, ...], labels: list[int], numbers: list[int]) -> Key:
    """For the dates in `time`: among the columns `labels`, or else with one or two of `numbers`."""
    dates = table.combinations(list(time))
    if (step := len(dates) // _SAMPLE_ROWS) > 1:  # whole dates, since rows only compete within one
        kept = (dates % step == 0) & (dates < 400 * step)
        table, dates = table.where(kept), dates[kept]
    key = _smallest_key(table, time, dates, [c for c in labels if _recurs(table, c)][:_MOST_LABELS])
    if key.is_significant:
        return key
    codes = [column for column in numbers[:_MOST_LABELS] if _recurs(table, column)]
    tried = (
        _smallest_key(table, time, dates, [*key.columns, *more])
        for more in (*zip(codes), *combinations(codes[:5], 2))
    )
    return next((each for each in tried if each.is_significant), key)


def _smallest_key(table: Table, time: tuple[int, ...], dates: Ints, columns: list[int]) -> Key:
    def agreeing(labels: list[int]) -> float:
        return _pairs(table.combinations([*time, *labels]))

    repeats = agreeing(columns)
    for column in sorted(columns, key=lambda each: -table.size(each)):
        if agreeing(rest := [each for each in columns if each != column]) == repeats:
            columns = rest
    groups, rows = table.combinations(columns), len(dates)
    by_chance = _pairs(dates) * _pairs(groups) / max(rows * (rows - 1) / 2, 1)
    fills_grid = not repeats and rows >= 0.9 * (dates.max() + 1) * (groups.max() + 1)
    beats_chance = by_chance >= _SIGNIFICANT_PAIRS and repeats <= _STRAY_REPEATS * by_chance
    return Key(tuple(columns), not repeats, bool(fills_grid or beats_chance))


def _pairs(groups: Ints) -> float:
    sizes = np.bincount(groups)
    return float(sizes @ (sizes - 1) / 2)


def _recurs(table: Table, column: int) -> bool:
    return 1 < table.size(column) <= len(table.rows) / 2
