"""R's and Stata's files. Their libraries parse them as data, and run none of the code that they may hold."""

import io
import re
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.reading.common.limits import check_shape
from engine.reading.files.containers import refusing_damage
from engine.reading.files.grid import Grid
from engine.reading.files.typed import cell_text


def is_stata(data: bytes) -> bool:
    """Before Stata 13, a file's bytes `data` open with its version, its byte order and a 1."""
    return bool(re.match(rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01", data))


def read_stata(data: bytes) -> Grid:
    damaged = "The file is Stata data that is damaged or cut off. Fetch it again."
    with refusing_damage(damaged), warnings.catch_warnings(action="ignore"):
        return _grid(pd.read_stata(io.BytesIO(data)))


def read_r(data: bytes) -> Grid:
    """The data frame in the bytes `data` of an .rds file, or the largest in a list or an .RData file."""
    from rdata import conversion, parser

    def checked_sequence(state: Any) -> Any:
        check_shape(int(state.value[0]))  # a few bytes can stand for any number of rows
        return parser.DEFAULT_ALTREP_MAP[b"compact_realseq" if state.value[1] % 1 else b"compact_intseq"](
            state
        )

    sequences = dict.fromkeys((b"compact_intseq", b"compact_realseq"), checked_sequence)
    classes = {**conversion.DEFAULT_CLASS_MAP, "Date": _r_days, "POSIXct": _r_times}
    with (
        refusing_damage("The file is R data that is damaged or of an unknown kind. Save the table as CSV."),
        warnings.catch_warnings(action="ignore"),
    ):
        parsed = parser.parse_data(data, altrep_constructor_dict={**parser.DEFAULT_ALTREP_MAP, **sequences})
        content = conversion.convert(parsed, classes, default_encoding="utf-8")
        objects = content.values() if isinstance(content, dict) else [content]
        if not (frames := [each for each in objects if isinstance(each, pd.DataFrame)]):
            raise InputError("The R file holds no data frame. Save one with saveRDS(), or as CSV.")
        return _grid(max(frames, key=len))


def _r_days(days: Any, _attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(pd.Series(days, dtype=float), unit="D").array


def _r_times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    times = pd.to_datetime(pd.Series(seconds, dtype=float), unit="s", utc=True)
    return times.dt.tz_convert(str(attributes.get("tzone", [""])[0]) or "UTC").array


def _grid(frame: pd.DataFrame) -> Grid:
    check_shape(*frame.shape)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy()
    return Grid.of(list(map(cell_text, row)) for row in (frame.columns, *cells))
