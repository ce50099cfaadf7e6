"""Tallies, version 3: what was read from a file, which is all that is stored of it.

See `docs/reference/formats.md`.

Version 1 held a line list's rows by date and place, and is read by `engine/reading/` like any other file.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from engine.core.arrays import DAY, Floats, Ints
from engine.core.doubts import Choice, Doubt
from engine.core.errors import InputError
from engine.core.incidence import Dataset, Incidence
from engine.core.signals import SIGNALS
from engine.core.triangle import Triangle
from engine.reading.common.limits import MAX_DAYS, check_counts, check_regions
from engine.variants.counts import VariantCounts

FORMAT, VERSION = "rtscope-tallies", 3
#: One reading: its `kind`, the `options` that it was made with, and what came of it.
Entry = dict[str, Any]
_OPENING = f'{{"format": "{FORMAT}", "version": '.encode()


def is_tallies(content: bytes) -> bool:
    """Whether `content` is tallies of version 2 or later."""
    return content.startswith(_OPENING) and not content.startswith(_OPENING + b"1,")


def write_tallies(entries: Iterable[Entry]) -> bytes:
    """The file that holds `entries`, one for each reading."""
    readings = json.dumps(list(entries), separators=(",", ":"), allow_nan=False)
    return _OPENING + f'{VERSION}, "readings": {readings}}}'.encode()


def read_tallies(content: bytes) -> list[Entry]:
    """The entries in `content`, one for each reading."""
    with refusing_damage():
        document = json.loads(content)
        # Version 2 differs only in having no doubts and no summary.
        if document["version"] not in (2, VERSION):
            raise InputError("These counts were stored by a later version of rtscope. Update it.")
        return [
            each | {"kind": each["kind"], "options": dict(each["options"])} for each in document["readings"]
        ]


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise InputError("The stored counts are damaged. Upload the file again.") from None


def dataset_as_json(dataset: Dataset) -> dict[str, Any]:
    """`dataset` without its name, credit and interval, which belong to the file."""

    def each_of(regions: Mapping[str, Incidence]) -> dict[str, Any]:
        return {name: _series_as_json(series) for name, series in regions.items()}

    return {
        "regions": each_of(dataset.regions),
        "provinces": each_of(dataset.provinces),
        "signals": {signal: each_of(regions) for signal, regions in dataset.signals.items()},
        "notes": list(dataset.notes),
    }


def dataset_from_json(stored: Mapping[str, Any], name: str) -> Dataset:
    """What `dataset_as_json` has `stored`, under the file's `name`."""

    def each_of(regions: Mapping[str, Any]) -> dict[str, Incidence]:
        check_regions(len(regions))
        found, days = {}, 0
        for region, series in regions.items():
            found[region] = _series_from_json(series)
            days += len(found[region].ends)
            check_counts(1, days)
        return found

    if not stored["regions"] or not all(stored["signals"].values()):
        raise ValueError("no region")
    return Dataset(
        name=name,
        regions=each_of(stored["regions"]),
        provinces=each_of(stored["provinces"]),
        notes=_sentences(stored["notes"]),
        signals={_signal(signal): each_of(regions) for signal, regions in stored["signals"].items()},
    )


def doubts_as_json(doubts: Iterable[Doubt]) -> list[dict[str, Any]]:
    """A reading's `doubts`, which quote only columns and regions."""
    return [
        {
            "message": doubt.message,
            "choices": [{"label": each.label, "settings": dict(each.settings)} for each in doubt.choices],
        }
        for doubt in doubts
    ]


def doubts_from_json(stored: Iterable[Mapping[str, Any]]) -> tuple[Doubt, ...]:
    """What `doubts_as_json` has `stored`."""

    def choice(each: Mapping[str, Any]) -> Choice:
        settings = {name: str(value) for name, value in each["settings"].items()}
        return Choice(str(each["label"]), settings)

    return tuple(Doubt(str(each["message"]), tuple(map(choice, each["choices"]))) for each in stored)


def variants_as_json(counts: VariantCounts) -> dict[str, Any]:
    """One region's `counts` by variant."""
    return {
        "region": counts.region,
        **_calendar_as_json(counts),
        "typed": dict(zip(counts.names, map(_numbers, counts.typed.T), strict=True)),
        "total": counts.total and _series_as_json(counts.total),
        "notes": list(counts.notes),
    }


def variants_from_json(stored: Mapping[str, Any]) -> VariantCounts:
    """What `variants_as_json` has `stored`."""
    calendar = _calendar_from_json(stored)
    typed = np.array(list(stored["typed"].values()), float).reshape(-1, len(calendar["ends"]))
    return VariantCounts(
        names=tuple(stored["typed"]),
        **calendar,
        typed=np.ascontiguousarray(typed.T),
        total=_series_from_json(stored["total"]) if stored["total"] else None,
        region=str(stored["region"]),
        notes=_sentences(stored["notes"]),
    )


def _series_as_json(series: Incidence) -> dict[str, Any]:
    return {
        "region": series.region,
        **_calendar_as_json(series),
        "cases": _numbers(series.cases),
        "imported": None if series.imported is None else _numbers(series.imported),
        "recovered": None if series.recovered is None else _numbers(series.recovered),
        "population": None if series.population is None else float(series.population),
        "dated": bool(series.dated),
        "opens_with_total": bool(series.opens_with_total),
        "notes": list(series.notes),
        "signal": series.signal,
        "is_level": bool(series.is_level),
        "dated_by": series.dated_by,
        "triangle": series.triangle and _triangle_as_json(series.triangle),
    }


def _series_from_json(stored: Mapping[str, Any]) -> Incidence:
    def optional(name: str) -> Floats | None:
        return None if stored[name] is None else np.array(stored[name], float)

    return Incidence(
        region=str(stored["region"]),
        **_calendar_from_json(stored),
        cases=np.array(stored["cases"], float),
        imported=optional("imported"),
        recovered=optional("recovered"),
        population=None if stored["population"] is None else float(stored["population"]),
        dated=bool(stored["dated"]),
        opens_with_total=bool(stored["opens_with_total"]),
        notes=_sentences(stored["notes"]),
        signal=_signal(stored["signal"]),
        is_level=bool(stored["is_level"]),
        dated_by=None if stored["dated_by"] is None else str(stored["dated_by"]),
        triangle=_triangle_from_json(stored["triangle"]) if stored["triangle"] else None,
    )


def _triangle_as_json(triangle: Triangle) -> dict[str, Any]:
    return {
        "as_of": str(triangle.as_of),
        "days_back": ((triangle.as_of - triangle.dates) // DAY).tolist(),
        "delays": ((triangle.reported_on - triangle.dates) // DAY).tolist(),
        "cases": _numbers(triangle.cases),
    }


def _triangle_from_json(stored: Mapping[str, Any]) -> Triangle:
    as_of = np.datetime64(stored["as_of"], "D")
    days_back, delays, cases = np.array([stored["days_back"], stored["delays"], stored["cases"]], float)
    if not (np.abs([days_back, delays]) <= MAX_DAYS).all():
        raise ValueError("past the limit of days")
    dates = as_of - days_back.astype(int) * DAY
    return Triangle(dates=dates, reported_on=dates + delays.astype(int) * DAY, cases=cases, as_of=as_of)


def _calendar_as_json(series: Incidence | VariantCounts) -> dict[str, Any]:
    return {
        "first_end": str(series.ends[0]),
        "steps": _runs(np.diff(series.ends) // DAY),
        "periods": _runs(series.periods),
    }


def _calendar_from_json(stored: Mapping[str, Any]) -> dict[str, Any]:
    offsets = np.cumsum(np.append(0, _from_runs(stored["steps"])))
    return {
        "ends": np.datetime64(stored["first_end"], "D") + offsets * DAY,
        "periods": _from_runs(stored["periods"]),
    }


def _runs(days: Ints) -> list[list[int]]:
    """Each value, with how many times it stands in a row."""
    starts = np.flatnonzero(np.diff(days, prepend=0))
    return np.column_stack([days[starts], np.diff(starts, append=len(days))]).tolist()


def _from_runs(runs: list[list[int]]) -> Ints:
    days, times = np.array(runs, np.int64).reshape(-1, 2).T
    # A first period may reach back from the first date.
    if (days < 1).any() or (times < 1).any() or days.astype(float) @ times > 2 * MAX_DAYS:
        raise ValueError("past the limit of days")
    return np.repeat(days, times)


def _numbers(values: Floats) -> list[float | None]:
    """Whole numbers lose their decimal point, and what is unknown becomes null."""
    unknown = np.isnan(values)
    known = np.where(unknown, 0, values)
    whole = (known % 1 == 0).all() and np.abs(known).max(initial=0) < 2**53
    numbers = (known.astype(np.int64) if whole else known).astype(object)
    numbers[unknown] = None
    return numbers.tolist()


def _sentences(notes: Iterable[Any]) -> tuple[str, ...]:
    return tuple(map(str, notes))


def _signal(name: str) -> str:
    if name not in SIGNALS:
        raise ValueError("no such signal")
    return name
