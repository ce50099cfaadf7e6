"""Version 1 of the tallies, which the first release stored in place of a line list.

The format is JSON: `{"format": "rtscope-tallies", "version": 1, "tallies": [...]}`, with one tally for each
pair of a date column and a place column. The reader's choice of those can still be changed.
"""

import json
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.reading.columns.roles import Roles
from engine.reading.common.findings import Findings, listed
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.files.grid import Grid
from engine.reading.tables.table import Table

VERSION = 1
_OPENING = b'{"format": "rtscope-tallies"'


def is_tallied(data: bytes) -> bool:
    return data.startswith(_OPENING)


def tallied_columns(data: bytes) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for each in _tallies(data) for name in each["names"]))


def read_tally(data: bytes, options: ReadOptions, findings: Findings) -> tuple[Table, Roles, Floats]:
    """The tally in `data` that `options` choose, with the number of cases behind each of its rows."""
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
        tallies = list(document["tallies"])
        if document["version"] == VERSION and all(
            each["names"] and each["roles"]["time"] for each in tallies
        ):
            return tallies
    except (LookupError, TypeError, ValueError, RecursionError):
        pass
    raise InputError("The stored tallies are damaged, or from a later version. Upload the list again.")
