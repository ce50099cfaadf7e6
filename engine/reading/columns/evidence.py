"""What a column's values say about it, whatever it is called. All is judged on samples of rows."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.lazy import cached_property
from engine.reading.cells.numbers import rough_numbers
from engine.reading.tables.table import Table

_SAMPLE = 400
#: Sums are looked for among at most this many columns.
_MOST_SUMMANDS = 24


@dataclass(frozen=True, eq=False)
class Evidence:
    table: Table
    columns: tuple[int, ...]
    #: The columns that tell one series from another.
    labels: tuple[int, ...] = ()

    @cached_property
    def spread(self) -> dict[int, Floats]:
        """Each column's values in rows from all over the file."""
        return self._values(self.table.sample(_SAMPLE))

    @cached_property
    def series(self) -> dict[int, Floats]:
        """Each column's values in neighbouring rows of one large series, in the file's order."""
        sizes = np.nansum([np.abs(each) / (np.nansum(np.abs(each)) + 1) for each in self.spread.values()], 0)
        largest = self.table.sample(_SAMPLE)[np.argmax(sizes)]
        same = np.ones(len(self.table.rows), bool)
        for label in self.labels:
            same &= self.table.codes[:, label] == self.table.codes[largest, label]
        rows = np.flatnonzero(same)
        first = max(int(np.searchsorted(rows, largest)) - _SAMPLE // 2, 0)
        return self._values(rows[first : first + _SAMPLE])

    def _values(self, rows: Ints) -> dict[int, Floats]:
        cells = self.table.codes[rows][:, list(self.columns)]
        codes, index = np.unique(cells, return_inverse=True)
        values = rough_numbers(self.table.texts[codes])[index.reshape(cells.shape)]
        return dict(zip(self.columns, values.T, strict=True))

    def known(self, column: int) -> Floats:
        return self.spread[column][~np.isnan(self.spread[column])]

    def fullness(self, column: int) -> float:
        """The share of `column` that is filled. Small counts without a zero have blanks for zeros."""
        known = self.known(column)
        if len(known) >= 3 and known.min() > 0 and np.median(known) <= 4 and self.is_whole(column):
            return 1.0
        return len(known) / len(self.spread[column])

    def is_whole(self, column: int) -> bool:
        return not self.known(column).size or bool(np.mean(self.known(column) % 1 == 0) > 0.9)

    def variation(self, column: int) -> float:
        """The standard deviation of `column` over its mean."""
        values = np.abs(self.known(column))
        return float(values.std() / values.mean()) if values.any() else 0.0

    def only_rises(self, column: int) -> bool:
        """Whether `column` only rises, or only falls as a running total does with the newest rows first."""
        steps = np.diff(self.series[column][~np.isnan(self.series[column])])
        steps = steps[steps != 0]
        return len(steps) >= 10 and not 0.05 < np.mean(steps > 0) < 0.95

    def stands_still(self, column: int) -> bool:
        """Whether `column` keeps its value from row to row, as a past maximum does and no count."""
        values = self.series[column][self.series[column] >= 5]
        return len(values) >= 10 and np.mean(np.diff(values) == 0) > 0.5 and not self.only_rises(column)

    def is_smooth(self, column: int) -> bool:
        """Whether `column` changes far less from day to day than counts of its size, as beds do."""
        values = self.series[column][self.series[column] >= 10]
        if len(values) < 10:
            return False
        bends = np.abs(np.diff(values, 2))
        # The second difference of Poisson counts has a variance of six times their mean.
        under_poisson = np.median(bends / np.sqrt(6 * values[1:-1])) < 0.4
        return bool(under_poisson or np.median(bends / values[1:-1]) < 0.03)

    def is_noisy(self, column: int) -> bool:
        """Whether `column` falls back after a rise, as a count does. A number of patients stays."""
        steps = np.diff(self.series[column][~np.isnan(self.series[column])])
        return len(steps) >= 10 and bool(steps[1:] @ steps[:-1] < -0.15 * steps @ steps)

    def accumulates(self, total: int, new: int) -> bool:
        """Whether the column `total` is the running total of the column `new`."""
        steps, values = np.diff(self.series[total]), self.series[new]
        for rises, given in ((steps, values[1:]), (-steps, values[:-1])):
            agreeing = np.count_nonzero((rises == given) & (given > 0))
            if agreeing >= 2 and agreeing >= 0.8 * np.count_nonzero(given > 0):
                return True
        return False

    def follows(self, one: int, other: int) -> bool:
        """Whether the column `one` rises and falls with the `other`, as a rate does with its count."""
        first, second = (each - each.mean() for each in np.nan_to_num([self.series[one], self.series[other]]))
        return bool(first @ second > 0.7 * np.linalg.norm(first) * np.linalg.norm(second))

    def agree(self, one: int, other: int) -> bool:
        return np.array_equal(self.spread[one], self.spread[other], equal_nan=True)

    def is_far_larger(self, column: int, other: int) -> bool:
        """Whether `column` is always positive, and ten times the `other` on average."""
        large, small = self.known(column), self.known(other)
        return bool(large.size and small.any() and large.mean() > 10 * small.mean() and large.min() > 0)

    @cached_property
    def all_sums(self) -> dict[int, tuple[int, ...]]:
        return self.sums([column for column in self.columns if self.is_whole(column)])

    def sums(self, columns: list[int]) -> dict[int, tuple[int, ...]]:
        """The columns that add up two others, or a run of neighbours, each with its parts."""
        values = {c: np.nan_to_num(self.spread[c]) for c in columns[:_MOST_SUMMANDS] if self.known(c).any()}
        used = list(values)
        runs = [tuple(used[i:j]) for i in range(len(used)) for j in range(i + 3, len(used) + 1)]
        groups = [*combinations(used, 2), *runs]
        if np.count_nonzero(sum(values.values())) < 3:
            return {}
        sizes = {column: each.sum() for column, each in values.items()}
        found = {}
        for parts in groups:
            size = sum(sizes[part] for part in parts)
            for column in (c for c in used if c not in parts and abs(sizes[c] - size) <= 0.01 * size):
                if np.mean(values[column] == sum(values[part] for part in parts)) > 0.95:
                    found[column] = parts
        return found
