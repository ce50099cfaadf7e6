"""What helps a user to check a reading and to answer its question. It quotes cells, so it is never stored."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from engine.core.doubts import Choice, Doubt
from engine.core.errors import InputError
from engine.core.incidence import Dataset, Incidence
from engine.reading.cells.kinds import kind_of
from engine.reading.columns.people import is_personal
from engine.reading.columns.row_filter import conditions
from engine.reading.common.findings import Findings
from engine.reading.common.options import AND, ReadOptions
from engine.reading.counts import dataset_of, examine, options_for
from engine.reading.files.containers import unpack
from engine.reading.series.old_tallies import is_tallied
from engine.reading.tables.opening import read_table
from engine.reading.tables.table import Table

_ROWS, _COLUMNS, _CELL_LENGTH = 7, 300, 60
_MOST_VALUES, _MOST_FILTERS, _MOST_CANDIDATES = 40, 30, 8
#: Each candidate is a reading of its own, so a larger file gets none.
_CANDIDATE_ROWS = 300_000
#: These change the table itself, which the candidates share.
OPENING_OPTIONS = frozenset({"sheet", "header_row", "delimiter", "encoding"})
_ROWS_LIKE_THE_HEADER = 1000


@dataclass(frozen=True, eq=False)
class Preview:
    """Of the file, or of the first of several."""

    #: The first cells of each column, by its name.
    cells: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: For the row filter: each column that has few values, and how many rows have each.
    values: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    #: The answers to a question or a doubt, and by their labels the largest series that each would give.
    choices: tuple[Choice, ...] = ()
    candidates: Mapping[str, Incidence] = field(default_factory=dict)
    #: The header looks like the rows under it, so its names may be a person's.
    header_may_be_data: bool = False
    files: int = 0


def preview(data: bytes, name: str, options: ReadOptions, asked: InputError | Doubt | None = None) -> Preview:
    """Of the file `name`, which holds `data`. `asked` is what `examine` asked or doubted under `options`."""
    if is_tallied(data):
        return Preview()
    try:
        members, findings = unpack(data, name), Findings()
        table = read_table(members[0].data, options, findings)
    except InputError:
        return Preview()

    def read(settings: Mapping[str, str]) -> Dataset:
        tried = ReadOptions.from_text({**options.to_text(), **settings})
        if len(members) > 1 or OPENING_OPTIONS & settings.keys():
            return examine(data, name, tried).dataset
        return dataset_of(table, name, options_for(table, tried), Findings(dict(findings.choices)))

    def largest_series(settings: Mapping[str, str]) -> Incidence:
        try:
            dataset = read(settings)
        except InputError as following:
            # One more question does not keep a choice from being drawn.
            if not following.setting or not following.choices or following.setting in settings:
                raise
            dataset = read({**settings, following.setting: following.choices[0]})
        return max(dataset.regions.values(), key=lambda each: np.nansum(each.cases))

    values = _filter_values(table)
    choices, candidates = _choices(asked, values, options), {}
    for choice in choices[:_MOST_CANDIDATES] if len(table.rows) * len(members) <= _CANDIDATE_ROWS else ():
        with suppress(InputError):
            candidates[choice.label] = largest_series(choice.settings)
    cells = {
        heading: tuple(cell[:_CELL_LENGTH] for cell in table.texts[table.codes[:_ROWS, column]])
        for column, heading in enumerate(table.names[:_COLUMNS])
    }
    return Preview(
        cells=cells,
        values=values,
        choices=choices,
        candidates=candidates,
        header_may_be_data=_header_may_be_data(table),
        files=len(members),
    )


def kept_values(where: str | None, column: str) -> list[str]:
    """The values of `column` that the row filter `where` keeps, if it lists any."""
    listed = (values for name, test, values in conditions(where) if (name, test) == (column, "="))
    return [value for values in listed for value in values.split("|")]


def keeping_only(where: str | None, column: str, values: list[str]) -> str:
    """The row filter `where`, changed to keep these `values` of `column`, or all if there are none."""
    others = ["".join(each) for each in conditions(where) if each[:2] != (column, "=")]
    return "; ".join([*others, f"{column}={'|'.join(values)}"] if values else others)


def _choices(
    asked: InputError | Doubt | None, values: Mapping[str, Mapping[str, int]], options: ReadOptions
) -> tuple[Choice, ...]:
    if asked is None:
        return ()
    if isinstance(asked, InputError):
        setting = (asked.setting or "").removeprefix("read.")
        return tuple(Choice(each, {setting: each}) for each in asked.choices if setting)
    # A doubt quotes no cell, so it cannot itself offer one value of a column that splits the rows.
    taken = asked.choices[0].settings
    named = [
        *(each.settings.get("ignore_columns", "").split(AND)[-1] for each in asked.choices),
        *(each.settings.get("region_column", "").split(AND)[0] for each in asked.choices[1:]),
        taken.get("region_column"),
    ]
    splitting = [name for name in values if name in named]
    splitting.sort(key=named.index)
    return asked.choices + tuple(
        Choice(f"Only {value}", {**taken, "where": keeping_only(options.where, name, [value])})
        for name in splitting[:1]
        for value in values[name]
    )


def _filter_values(table: Table) -> dict[str, dict[str, int]]:
    offered: dict[str, dict[str, int]] = {}
    for column, kind in enumerate(table.kinds[:_COLUMNS]):
        is_label = kind == "text" or (kind == "number" and "stratum" in table.meanings(column))
        if not is_label or len(offered) == _MOST_FILTERS or is_personal(table, column):
            continue
        texts, index = table.distinct(column)
        # With the dates across the header, each row is a series and has a label of its own.
        if 1 < len(texts) <= min(_MOST_VALUES, len(table.rows) / (1 if table.dates_across else 2)):
            sizes = zip(texts, np.bincount(index).tolist(), strict=True)
            usable = {
                text: size
                for text, size in sorted(sizes)
                if 0 < len(text) < 200 and not {";", "|"} & set(text)
            }
            if usable and not set(table.names[column]) & set(";=<>"):
                offered[table.names[column]] = usable
    return offered


def _header_may_be_data(table: Table) -> bool:
    """It has a date over dates, a number over numbers, or a text that stands again below."""
    for column, (name, kind) in enumerate(zip(table.names[:_COLUMNS], table.kinds, strict=False)):
        if kind == "text" and name in table.texts[table.codes[:_ROWS_LIKE_THE_HEADER, column]]:
            return True
        if kind in ("date", "number") and kind_of(name) == kind and not table.dates_across:
            return True
    return False
