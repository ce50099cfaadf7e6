"""JSON records and Parquet, whose cells come with types."""

import io
import json
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Any

from engine.core.errors import InputError
from engine.reading.common.limits import MAX_ROWS, MAX_UNPACKED_BYTES, check_shape
from engine.reading.files.containers import refusing_damage
from engine.reading.files.grid import Grid

_BATCH_ROWS, _BATCH_BYTES = 4096, 32 * 2**20
#: How far down a document its records are looked for, and a record's own parts are taken as columns.
_DEEPEST = 4


def cell_text(cell: Any) -> str:
    """A typed `cell` as the text that a CSV file would hold."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        # A stored 1.234 is no thousand, so it must not look like one.
        return f"{cell}0" if f"{cell}"[-4:-3] == "." and "e" not in f"{cell}" else f"{cell}"
    if cell is None or isinstance(cell, list | dict | bytes):
        return ""
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*"|\[\s*[\[{])', text[:1000]))


def read_json(text: str) -> Grid:
    """A list of records anywhere in `text`, one record on each line, or a list per column."""
    _check_records(text)
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError):
        raise InputError("The file is JSON that is damaged or cut off. Fetch it again.") from None
    rows = max(_tables(document, 0), key=len, default=[])
    if len(rows) < 2:
        raise InputError(
            'The file is JSON without a list of records such as {"date": "2020-12-31", "cases": 5}. '
            "Save the table as CSV."
        )
    return Grid.of([cell_text(cell) for cell in row] for row in rows)


def _check_records(text: str) -> None:
    """Before the text is parsed, which takes some fifty times its size in memory."""
    if text.count("{") + text.count("[") > MAX_ROWS:
        # The points of an outline are lists too, but not rows.
        between = r"\}[\s,]*\{" if '"geometry"' in text else r"\}[\s,]*\{|\][\s,]*\["
        check_shape(sum(1 for _ in islice(re.finditer(between, text), 2 * MAX_ROWS)))


def _tables(value: Any, depth: int) -> Iterator[list[list[Any]]]:
    """Each as a header and rows."""
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        records = [dict(_flat(each, 0)) for each in value]
        names = list(dict.fromkeys(name for record in records for name in record))
        check_shape(len(records), len(names))
        yield [names, *([record.get(name) for name in names] for record in records)]
    elif isinstance(value, list) and all(isinstance(each, list) for each in value):
        yield value
    elif isinstance(value, dict) and depth < _DEEPEST:
        columns = {name: each for name, each in value.items() if isinstance(each, list) and _is_plain(each)}
        if isinstance(value.get("data"), list) and "columns" in columns:
            yield from ([columns["columns"], *rows] for rows in _tables(value["data"], _DEEPEST))
            return
        if "headers" in value and "rows" in value and (table := _dhis2_table(value)):
            yield table
            return
        if len({len(each) for each in columns.values()}) == 1:
            yield [list(columns), *map(list, zip(*columns.values(), strict=True))]
        if (
            len(value) > 1
            and all(isinstance(each, list) and each and isinstance(each[0], dict) for each in value.values())
            and len({tuple(each[0]) for each in value.values()}) == 1
        ):
            named = [
                {"region": name} | row
                for name, rows in value.items()
                for row in rows
                if isinstance(row, dict)
            ]
            yield from _tables(named, depth)
        for each in value.values():
            yield from _tables(each, depth + 1)


def _dhis2_table(document: dict[str, Any]) -> list[list[Any]]:
    """DHIS2's rows hold ids, whose names are under `metaData`. A period's id is easier read than its name."""
    with suppress(LookupError, TypeError, AttributeError):
        items = document.get("metaData", {}).get("items", {})
        names = {key: each.get("name", key) for key, each in items.items() if key[0].isalpha()}
        header = [each.get("column") or each["name"] for each in document["headers"]]
        return [header, *([names.get(cell, cell) for cell in row] for row in document["rows"])]
    return []


def _is_plain(values: list[Any]) -> bool:
    return bool(values) and not any(isinstance(each, list | dict) for each in values)


def _flat(record: dict[str, Any], depth: int) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            # Map services wrap each record's fields, and add its outline.
            prefix = "" if name in ("attributes", "properties", "fields") else f"{name} "
            if name != "geometry":
                yield from ((prefix + inner, each) for inner, each in _flat(value, depth + 1))
        else:
            yield name, value


def read_parquet(data: bytes) -> Grid:
    with refusing_damage("The file is Parquet that is damaged or cut off. Fetch it again."):
        return Grid.of(_parquet_rows(data))


def _parquet_rows(data: bytes) -> Iterator[list[str] | tuple[str, ...]]:
    from arro3.core import DataType
    from arro3.io import read_parquet

    reader = read_parquet(io.BytesIO(data), batch_size=_batch_rows(data))
    names = [name for name in reader.schema.names if not name.startswith("__index_level")]
    dates = [f.name for f in map(reader.schema.field, reader.schema.names) if DataType.is_temporal(f.type)]
    names = list(dict.fromkeys([*names, *dates]))
    yield ["date" if name.startswith("__index_level") else name for name in names]
    rows = size = 0
    for batch in reader:
        rows, size = rows + batch.num_rows, size + batch.nbytes
        check_shape(rows, len(names))
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The file unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB, which is the limit. "
                "Remove the columns or regions that you do not need."
            )
        yield from zip(*(_parquet_texts(batch.column(name)) for name in names), strict=True)


def _batch_rows(data: bytes) -> int:
    """Fewer where the first rows are long, since a batch is unpacked before its size can be checked."""
    from arro3.core import DataType
    from arro3.io import read_parquet

    for first in read_parquet(io.BytesIO(data), batch_size=16):
        size = sum(each.nbytes for each in first.columns if not DataType.is_dictionary(each.type))
        return min(_BATCH_ROWS, 1 + _BATCH_BYTES * first.num_rows // max(size, 1))
    return _BATCH_ROWS


def _parquet_texts(column: Any) -> list[str]:
    from arro3.core import DataType, dictionary_dictionary, dictionary_indices

    if DataType.is_dictionary(column.type):
        # Each distinct text is made once, however many rows repeat it.
        texts = list(map(sys.intern, _parquet_texts(dictionary_dictionary(column).cast(DataType.string()))))
        return ["" if index is None else texts[index] for index in dictionary_indices(column).to_pylist()]
    if DataType.is_decimal(column.type):
        column = column.cast(DataType.string())
    return list(map(cell_text, column.to_pylist()))
