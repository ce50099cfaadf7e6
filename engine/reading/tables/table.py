"""A grid with its header found: named columns over rows of data."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.core.arrays import Bools, Floats, Ints
from engine.core.errors import InputError
from engine.core.lazy import cached_property
from engine.reading.cells.dates import last_day, parse_stamp, serial_stamp
from engine.reading.cells.kinds import column_kinds
from engine.reading.cells.numbers import is_missing, parse_numbers, rough_numbers
from engine.reading.cells.vocabulary import meanings, words
from engine.reading.common.findings import Findings, listed, quoted
from engine.reading.common.options import AND, NO_COLUMN, ReadOptions
from engine.reading.files.grid import Texts


@dataclass(frozen=True, eq=False)
class Table:
    names: tuple[str, ...]
    codes: NDArray[np.int32]
    texts: Texts
    #: Each row's number in the file.
    rows: Ints
    has_header: bool = True
    dates_across: bool = False
    #: Of stacked tables: the column that says which one a row is from.
    source: int | None = None

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        kinds = column_kinds(self.codes, self.texts)
        kinds = tuple(
            "date" if kind == "number" and len(kinds) < 500 and self._holds_serials(c) else kind
            for c, kind in enumerate(kinds)
        )
        return tuple("text" if column == self.source else kind for column, kind in enumerate(kinds))

    def _holds_serials(self, column: int) -> bool:
        """A spreadsheet's day numbers from 1982 to 2064, or Unix times, under a date's name."""
        found = self.meanings(column)
        if not found & {"date", "snapshot"} or found & {"cases", "count", "cumulative"}:
            return False
        values = rough_numbers(self.some(column, 30))
        values = values[~np.isnan(values)]
        return bool(
            values.size
            and (((values > 30_000) & (values < 60_000)).all() or ((values > 5e8) & (values < 4e12)).all())
        )

    def meanings(self, column: int) -> frozenset[str]:
        return meanings(self.names[column]) if self.has_header else frozenset()

    def find(self, name: str, setting: str) -> int:
        """The column called `name`, in any case or spacing, or as “column 3”. An error names `setting`."""
        for same in (str, words):
            for column, each in enumerate(self.names):
                if same(each) == same(name):
                    return column
        if name in (numbered := [f"column {place + 1}" for place in range(len(self.names))]):
            return numbered.index(name)
        raise InputError(
            f"The file has no column {quoted(name)}. Choose from {listed(self.names)}.",
            setting,
            self.names[:40],
        )

    def find_all(self, names: str | None, setting: str) -> tuple[int, ...]:
        """The columns that the option `setting` lists in `names`. A name may hold the separator itself."""
        if names in (None, NO_COLUMN):
            return ()
        parts, found = str(names).split(AND), []
        while parts:
            size = next((n for n in range(len(parts), 1, -1) if AND.join(parts[:n]) in self.names), 1)
            found.append(self.find(AND.join(parts[:size]), setting))
            parts = parts[size:]
        return tuple(dict.fromkeys(found))

    def has(self, names: str) -> bool:
        """Whether it has every column that an option lists in `names`."""
        try:
            return bool(self.find_all(names, ""))
        except InputError:
            return False

    def unnamed_by(self, options: ReadOptions) -> list[int]:
        """The columns to which `options` give no role, and about which the reader may guess."""
        named = {
            c for setting, names in options.named_columns().items() for c in self.find_all(names, setting)
        }
        return [column for column in range(len(self.names)) if column not in named]

    def joined(self, columns: Iterable[int | None]) -> str:
        """The names of `columns` as an option takes them: the inverse of `find_all`."""
        return AND.join(self.names[column] for column in columns if column is not None) or NO_COLUMN

    def distinct(self, column: int) -> tuple[Texts, Ints]:
        """A column's distinct texts, and which of them each row holds."""
        index, codes = pd.factorize(self.codes[:, column])
        return self.texts[codes], index

    def size(self, *columns: int) -> int:
        """How many different rows there are, going by `columns` alone."""
        if columns not in self._sizes:
            self._sizes[columns] = int(self.combinations(list(columns)).max()) + 1
        return self._sizes[columns]

    @cached_property
    def _sizes(self) -> dict[tuple[int, ...], int]:
        return {}

    def combinations(self, columns: list[int]) -> Ints:
        """For each row, a number from 0 that it shares with the rows that agree in `columns`."""
        key = np.zeros(len(self.rows), np.int64)
        for column in columns:
            key = pd.factorize(key * len(self.texts) + self.codes[:, column])[0]
        return key

    def sample(self, size: int) -> Ints:
        """`size` rows from all over the table, in order, at steps that no regular layout keeps time with."""
        if len(self.rows) <= size:
            return np.arange(len(self.rows))
        return np.unique((np.arange(size) * 0.6180339887 % 1 * len(self.rows)).astype(np.int64))

    def some(self, column: int, size: int) -> Texts:
        """The cells of `column` in a sample of `size` rows."""
        return self.texts[self.codes[self.sample(size), column]]

    def mapped(self, column: int, function: Callable[[str], object]) -> NDArray[Any]:
        """The `function` of each row's cell in `column`. It is called once for each distinct text."""
        texts, index = self.distinct(column)
        return np.array([function(text) for text in texts])[index]

    def filled(self, column: int) -> float:
        """About what share of the rows has a value in `column`."""
        cells = self.some(column, 300)
        return float(np.mean([bool(text) and not is_missing(text) for text in cells]))

    def rough(self, column: int, decimal: str | None = None) -> Floats:
        """The values of `column` under the `decimal` mark, with NaN for any text."""
        texts, index = self.distinct(column)
        return rough_numbers(texts, decimal)[index]

    def rough_days(self, column: int, rows: Ints | slice = slice(None), order: str | None = None) -> Floats:
        """The dates in `column` of `rows` as days since 1970, or NaN. `order` is as `date_order`."""
        index, codes = pd.factorize(self.codes[rows, column])
        stamps = [
            parse_stamp(t) or (serial_stamp(int(t[:15])) if t.isdecimal() else None)
            for t in self.texts[codes]
        ]
        readings = [
            np.array([stamp and last_day(stamp, each, "iso") for stamp in stamps], "datetime64[D]")
            for each in ([order] if order else ("dmy", "mdy"))
        ]
        dates = min(readings, key=lambda each: np.isnat(each).sum())
        return np.where(np.isnat(dates), np.nan, dates.astype(float))[index]

    def cell(self, row: int, column: int) -> str:
        return str(self.texts[self.codes[row, column]])

    def where(self, kept: Bools) -> "Table":
        return self if kept.all() else replace(self, codes=self.codes[kept], rows=self.rows[kept])

    def numbers(
        self, columns: list[int], decimal: str | None, findings: Findings, whole: bool = True
    ) -> Floats:
        """The values of `columns`, NaN where missing. `decimal` and `whole` are as for `parse_numbers`."""
        flat, codes = pd.factorize(self.codes[:, columns].ravel())
        index = flat.reshape(len(self.rows), len(columns))
        parsed = parse_numbers(self.texts[codes], decimal, findings, whole)
        if parsed.unreadable.any():
            row, place = np.argwhere(parsed.unreadable[index])[0]
            raise InputError(
                f"Row {self.rows[row]}, column {quoted(self.names[columns[place]])}: "
                f"{quoted(self.cell(row, columns[place]))} is not a number. "
                "Correct it, leave the cell empty if the value is unknown, or give it as the code for a "
                "hidden count."
            )
        return parsed.values[index]
