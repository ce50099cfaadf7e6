"""A line list reduced to tallies, so that no row about a person has to be stored.

The format is JSON: `{"format": "rtscope-tallies", "version": 1, "tallies": [...]}`, with one tally for each
pair of a date column and a place column. The reader's choice of those can still be changed afterwards.
"""

import json
from typing import Any

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import InputError
from engine.reading.dates import TIME_OF_DAY
from engine.reading.findings import Findings, listed
from engine.reading.grid import Grid
from engine.reading.options import NO_COLUMN, ReadOptions
from engine.reading.records import origin_column
from engine.reading.roles import PLACES, Roles, date_columns
from engine.reading.table import Table

VERSION = 1
_OPENING = b'{"format": "rtscope-tallies"'


def is_tallied(data: bytes) -> bool:
    return data.startswith(_OPENING)


def tally(table: Table, roles: Roles) -> bytes:
    times = list(dict.fromkeys([roles.time, *((column,) for column in date_columns(table))]))[:6]
    named = [c for c in range(len(table.names)) if table.meanings(c) & set(PLACES)]
    places = list(dict.fromkeys([roles.region, *named[:6], None]))
    origin = origin_column(table) if roles.imported is None else roles.imported
    tallies = []
    for time in times:
        for place in places:
            part = roles.part if place == roles.region else None
            kept = {"time": time, "region": [place], "part": [part], "imported": [origin]}
            present = {role: [c for c in columns if c is not None] for role, columns in kept.items()}
            tallies.append(_tally(table, present))
    return json.dumps({"format": "rtscope-tallies", "version": VERSION, "tallies": tallies}).encode()


def _tally(table: Table, roles: dict[str, list[int]]) -> dict[str, Any]:
    cells = {}
    for role, columns in roles.items():
        for column in columns:
            texts, index = table.distinct(column)
            if role == "time":
                texts = np.array([TIME_OF_DAY.sub("", text) for text in texts], dtype=object)
            cells[table.names[column]] = texts[index]
    groups = (
        pd.Series(table.rows).groupby(list(cells.values()), sort=False).agg(["min", "size"]).reset_index()
    )
    names = {role: [table.names[column] for column in columns] for role, columns in roles.items()}
    return {"roles": names, "names": list(cells), "rows": groups.to_numpy().tolist()}


def tallied_columns(data: bytes) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for each in _tallies(data) for name in each["names"]))


def read_tally(data: bytes, options: ReadOptions, findings: Findings) -> tuple[Table, Roles, Floats]:
    """The tally that `options` choose, with the number of cases behind each of its rows."""
    if options.shape not in (None, "line-list") or options.column:
        raise InputError(
            "This file was read as a list of cases, and only its tallies were kept. To read it another way, "
            "name its count column “cases” and upload it again.",
            "column" if options.column else "shape",
        )
    tallies = _tallies(data)
    for role, setting in (("time", "date_column"), ("region", "region_column")):
        if wanted := getattr(options, setting):
            offered = list(dict.fromkeys((each["roles"][role] or [NO_COLUMN])[0] for each in tallies))
            if wanted not in offered:
                raise InputError(
                    f"Only the tallies by {listed(offered)} were kept. Choose one.", setting, offered
                )
            tallies = [each for each in tallies if (each["roles"][role] or [NO_COLUMN])[0] == wanted]
    try:
        names, rows, found = tallies[0]["names"], tallies[0]["rows"], tallies[0]["roles"]
        grid = Grid.of([names, *(row[:-2] for row in rows)])
        table = Table(tuple(names), grid.codes[1:], grid.texts, np.array([row[-2] for row in rows], int))
        region, part, imported = (
            names.index(found[r][0]) if found[r] else None for r in ("region", "part", "imported")
        )
        time, weights = tuple(map(names.index, found["time"])), np.array([row[-1] for row in rows], float)
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("The stored tallies are damaged. Upload the list again.") from None
    findings.note("Only tallies by date and place were kept of this list of cases, not its rows.")
    imported = None if options.imported_column == NO_COLUMN else imported
    return table, Roles("line-list", time, (), region, part, imported), weights


def _tallies(data: bytes) -> list[dict[str, Any]]:
    try:
        document = json.loads(data)
        if document["version"] == VERSION:
            return list(document["tallies"])
    except (LookupError, TypeError, ValueError):
        pass
    raise InputError("The stored tallies are damaged, or from a later version. Upload the list again.")
