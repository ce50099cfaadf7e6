"""What helps a user to check a reading and to answer its question. It quotes cells, so it is never stored."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from engine.core.errors import InputError
from engine.core.incidence import Dataset, Incidence
from engine.reading.columns.people import is_personal
from engine.reading.common.findings import Findings
from engine.reading.common.options import ReadOptions
from engine.reading.counts import dataset_of, examine, options_for
from engine.reading.files.containers import unpack
from engine.reading.series.old_tallies import is_tallied
from engine.reading.tables.opening import read_table
from engine.reading.tables.table import Table

_ROWS, _COLUMNS, _CELL_LENGTH = 8, 12, 60
_MOST_VALUES, _MOST_FILTERS, _MOST_CANDIDATES = 40, 30, 6
#: Each candidate is a reading of its own, so a larger file gets none.
_CANDIDATE_ROWS = 300_000
_DRAWN = ("column", "values", "reports", "shape", "date_order", "decimal", "repeats")


@dataclass(frozen=True, eq=False)
class Preview:
    #: The first rows and columns of the file, or of the first of several, under their names.
    rows: tuple[tuple[str, ...], ...] = ()
    #: For the row filter: each column that has few values, and how many rows have each.
    values: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    #: For a question: the largest series that each of its choices would give.
    candidates: Mapping[str, Incidence] = field(default_factory=dict)


def preview(data: bytes, name: str, options: ReadOptions, question: InputError | None = None) -> Preview:
    """`question` is the error that `examine` gave for these options."""
    if is_tallied(data):
        return Preview()
    try:
        members, findings = unpack(data, name), Findings()
        table = read_table(members[0].data, options, findings)
    except InputError:
        return Preview()

    def read(tried: ReadOptions) -> Dataset:
        if len(members) > 1:
            return examine(data, name, tried).dataset
        return dataset_of(table, name, options_for(table, tried), Findings(dict(findings.choices)))

    candidates = {}
    setting = (question.setting or "").rpartition(".")[2] if question else ""
    if question and setting in _DRAWN and len(table.rows) * len(members) <= _CANDIDATE_ROWS:
        for choice in question.choices[:_MOST_CANDIDATES]:
            with suppress(InputError):
                tried = replace(options, **{setting: choice})  # type: ignore[arg-type]
                try:
                    dataset = read(tried)
                except InputError as following:
                    if following.setting not in _DRAWN or not following.choices:
                        raise
                    dataset = read(replace(tried, **{following.setting: following.choices[0]}))  # type: ignore[arg-type]
                candidates[choice] = max(dataset.regions.values(), key=lambda each: np.nansum(each.cases))
    rows = [table.names, *table.texts[table.codes[:_ROWS, :_COLUMNS]]]
    shown = tuple(tuple(cell[:_CELL_LENGTH] for cell in row[:_COLUMNS]) for row in rows)
    return Preview(shown, _filter_values(table), candidates)


def _filter_values(table: Table) -> dict[str, dict[str, int]]:
    offered: dict[str, dict[str, int]] = {}
    for column, kind in enumerate(table.kinds[:300]):
        is_label = kind == "text" or (kind == "number" and "stratum" in table.meanings(column))
        if not is_label or len(offered) == _MOST_FILTERS or is_personal(table, column):
            continue
        texts, index = table.distinct(column)
        if 1 < len(texts) <= min(_MOST_VALUES, len(table.rows) / 2):
            sizes = zip(texts, np.bincount(index).tolist(), strict=True)
            usable = {
                text: size
                for text, size in sorted(sizes)
                if 0 < len(text) < 200 and not {";", "|"} & set(text)
            }
            if usable and not set(table.names[column]) & set(";=<>"):
                offered[table.names[column]] = usable
    return offered
