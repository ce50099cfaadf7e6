"""Whatever a user passes as data or as a distribution, as a file for the one reader, and the files
that commands write.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.intervals.serial_interval import SerialInterval
from engine.reading.common.limits import MAX_BYTES
from engine.results.tables import interval_table
from engine.samples import SAMPLES
from services.parameters.inputs import sample_file
from services.uploads.stored_file import StoredFile, packed, read_path


def data_file(source: Any) -> StoredFile:
    """`source` is a data frame, a series, numbers, a path, a sample's name, `-`, or a list of files."""
    if isinstance(source, str) and source == "-":
        return StoredFile.of("standard input", sys.stdin.buffer.read(MAX_BYTES + 1))
    if isinstance(source, str) and source in SAMPLES and not Path(source).is_file():
        return sample_file(source)
    if isinstance(source, str | os.PathLike):
        return path_file(source)
    if isinstance(source, list | tuple) and source and all(map(_is_a_source, source)):
        files = [data_file(each) for each in source]
        return files[0] if len(files) == 1 else packed(files)
    return StoredFile.of("the data frame", _as_csv(_as_frame(source)))


def path_file(path: str | os.PathLike[str]) -> StoredFile:
    """The file at `path`, which may begin with `~`."""
    path = Path(path).expanduser()
    return StoredFile.of(path.name, read_path(path))


def write_whole(path: Path, content: bytes, keyword: str) -> None:
    """Writes `content` to `path` at once, so that a job that fails leaves last week's file whole.

    `keyword` is the one that named the path.
    """
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another place.", keyword
        ) from None


def distribution_file(source: Any) -> StoredFile:
    """`source` is a path, a table as in a file, weights by day, or the weights of days 0, 1, …."""
    if isinstance(source, str | os.PathLike):
        return path_file(source)
    if isinstance(source, SerialInterval):
        source = interval_table(source)
    if not isinstance(source, pd.DataFrame):
        weights = pd.Series(source)
        source = pd.DataFrame({"day": weights.index, "probability": weights.to_numpy()})
    return StoredFile.of("the given table", _as_csv(source))


def is_table(source: Any) -> bool:
    """Whether `source` is in memory, so that its numbers were written by `data_file`."""
    sources = source if isinstance(source, list | tuple) else [source]
    return not any(isinstance(each, str | os.PathLike) for each in sources)


def _is_a_source(value: Any) -> bool:
    return isinstance(value, str | os.PathLike | pd.DataFrame | pd.Series)


def _as_frame(source: Any) -> pd.DataFrame:
    if isinstance(source, list | tuple | np.ndarray) and np.ndim(source) == 1:
        source = pd.Series(source)
    if isinstance(source, pd.Series):
        source = source.to_frame("cases" if source.name is None else str(source.name))
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"The data are of type {type(source).__name__}. Give a pandas data frame or series, a path, or "
            f"one of the samples {', '.join(SAMPLES)}."
        )
    index = source.index
    # Row numbers that are left over from filtering or sorting say nothing.
    if any(index.names) or isinstance(index, pd.MultiIndex) or not pd.api.types.is_numeric_dtype(index):
        names = [
            name or ("date" if _holds_dates(index, level) else "region")
            for level, name in enumerate(index.names)
        ]
        source = source.rename_axis(names).reset_index([n for n in names if n not in source.columns])
    return source


def _holds_dates(index: pd.Index, level: int) -> bool:
    values = index.get_level_values(level)
    return values.inferred_type != "string" or any(character.isdigit() for character in str(values[0]))


def _as_csv(frame: pd.DataFrame) -> bytes:
    frame = frame.copy(deep=False)
    for place, kind in enumerate(frame.dtypes):
        if isinstance(kind, pd.PeriodDtype):
            periods = frame.iloc[:, place].dt
            text = periods.strftime("%Y-%m-%d")
            if not kind.name.startswith("period[D"):
                text = periods.start_time.dt.strftime("%Y-%m-%d") + " to " + text
            frame.isetitem(place, text.to_numpy())
    return frame.to_csv(index=False, date_format="%Y-%m-%d", float_format="%.15g").encode()
