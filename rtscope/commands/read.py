"""`read`: the counts as they were read."""

from pathlib import Path

import numpy as np

from engine.core.errors import InputError
from engine.results.tables import counts_table
from rtscope.command import SELECTION, Command, Flag
from rtscope.request import Request
from rtscope.results import Results
from rtscope.sources import write_whole
from services.reading.saved_reading import is_saved_reading
from services.uploads.stored_file import read_path

_SAVE = Flag("save_reading", "write how this layout is read, for --reading on next week's file", "FILE")


def run(request: Request, results: Results) -> None:
    study, since = request.study, request.settings.scope.since
    regions = request.regions
    results.about(study.dataset)
    if _SAVE.name in request.given:
        path = _reading_path(request.given[_SAVE.name])
        write_whole(path, request.reading_to_save.to_bytes(), _SAVE.name)
        results.note([f"The reading is saved in {path}."])

    def write(region: str) -> None:
        table = counts_table(study.raw(region))
        if since and (table := table[table["date"] >= np.datetime64(since)]).empty:
            raise InputError(f"{region} has no report from {since} on. Choose an earlier start date.", "from")
        results.table(table)

    results.each(regions, write)


def _reading_path(given: object) -> Path:
    """A slip must not overwrite the data."""
    if not isinstance(given, str | Path) or not Path(given).name:
        raise InputError("Name the file to save the reading in, such as reading.json.", _SAVE.name)
    path = Path(given).expanduser()
    if path.exists() and (content := read_path(path)) and not is_saved_reading(content):
        raise InputError(f"{path.name} exists, and is not a saved reading. Choose another name.", _SAVE.name)
    return path


COMMAND = Command("read", "print a file's new cases as they were read", run, (*SELECTION, _SAVE), page="data")
