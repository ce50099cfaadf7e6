"""Exports of the same counts, made on different days, as one series with its report dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from engine.core.arrays import DAY, Floats, sums_by
from engine.core.errors import InputError
from engine.core.incidence import Dataset, Incidence
from engine.core.signals import SIGNALS
from engine.reading.cells.dates import last_day, parse_stamp
from engine.reading.common.findings import Findings, quoted
from engine.reading.series.triangles import triangle_of
from engine.reading.several.dated_files import dates_in
from engine.reading.tables.periods import full_calendar
from engine.reading.tables.table import Table

#: Two exports differ by at most these shares on the older half of the dates that both have.
_CORRECTIONS, _LATE_REPORTS = 0.05, 0.25


def last_date(dataset: Dataset) -> np.datetime64:
    return max(each.last_day for each in dataset.regions.values())


@dataclass(frozen=True, eq=False)
class Export:
    dataset: Dataset
    #: Where the file says so.
    day: np.datetime64 | None


def made_on(dataset: Dataset, table: Table) -> np.datetime64 | None:
    """From a constant date in `table`, or the name of `dataset`. 03-04-2020 is the day nearer the data."""
    last = last_date(dataset)
    constant = [
        table.cell(0, column)
        for column, kind in enumerate(table.kinds)
        if kind == "date" and table.size(column) == 1 < len(table.rows)
    ]
    for texts in (constant, dates_in(dataset.name)):
        stamps = [stamp for stamp in map(parse_stamp, texts) if stamp]
        days = [
            np.datetime64(day)
            for s in stamps
            for order in ("dmy", "mdy")
            if (day := last_day(s, order, "iso"))
        ]
        # A weekly export can be made before its last week is over.
        if plausible := [day for day in days if day > last - 7 * DAY]:
            return min(plausible)
    return None


def are_exports(exports: Sequence[Export]) -> bool:
    """Whether each of `exports` repeats the one before, under a later date or with much the same counts."""
    series = [each for export in exports for each in export.dataset.regions.values()]
    if any(each.triangle is not None or not each.dated for each in series):
        return False
    are_dated = len({each.day for each in exports} - {None}) == len(exports)
    ordered = _in_order(exports)
    for (_, earlier), (_, later) in pairwise(ordered):
        before, after = _on_shared_dates(earlier, later)
        if not before.any():
            return False
        older = slice(0, max(len(before) // 2, 1))
        change = np.abs(after - before)[older].sum() / max(before[older].sum(), 1e-9)
        # Late reports add cases, and seldom take any away.
        only_adds = (before - after).clip(0).sum() < 0.02 * before.sum() and last_date(later) > last_date(
            earlier
        )
        is_revision = change <= (_LATE_REPORTS if only_adds else _CORRECTIONS)
        if not is_revision and not (are_dated and after.sum() > before.sum() / 2):
            return False
    return True


def _in_order(exports: Sequence[Export]) -> list[tuple[np.datetime64, Dataset]]:
    def size(dataset: Dataset) -> float:
        return sum(float(np.nansum(each.cases)) for each in dataset.regions.values())

    lags = sorted(each.day - last_date(each.dataset) for each in exports if each.day is not None)
    lag = lags[len(lags) // 2] if lags else 0 * DAY
    dated = [(last_date(e.dataset) + lag if e.day is None else e.day, e.dataset) for e in exports]
    return sorted(dated, key=lambda pair: (pair[0], size(pair[1])))


def _on_shared_dates(earlier: Dataset, later: Dataset) -> tuple[Floats, Floats]:
    """For the largest region that both have."""
    shared = [each for name, each in earlier.regions.items() if name in later.regions]
    if not shared:
        return np.zeros(0), np.zeros(0)
    old = max(shared, key=lambda each: np.nansum(each.cases))
    new = later.regions[old.region]
    _, in_old, in_new = np.intersect1d(old.ends, new.ends, return_indices=True)
    return np.nan_to_num(old.cases[in_old]), np.nan_to_num(new.cases[in_new])


def from_exports(exports: Sequence[Export], findings: Findings) -> Dataset:
    """The latest of the `exports`, with the report dates that their changes give."""
    ordered = _in_order(exports)
    latest = ordered[-1][1]
    how = (
        "the dates that they bear"
        if all(each.day is not None for each in exports)
        else "the last date in each"
    )
    findings.note(
        f"The {len(exports)} files were read as exports of {ordered[0][0]} to {ordered[-1][0]}, going by "
        f"{how}. What changed between them gives the dates of report."
    )

    def merged(parts: list[tuple[np.datetime64, Mapping[str, Incidence]]]) -> dict[str, Incidence]:
        names = sorted({name for _, regions in parts for name in regions}, key=str.casefold)
        return {
            name: _with_triangle([(day, each[name]) for day, each in parts if name in each], ordered[-1][0])
            for name in names
        }

    return replace(
        latest,
        regions=merged([(day, each.regions) for day, each in ordered]),
        provinces=merged([(day, each.provinces) for day, each in ordered]),
        signals={
            signal: merged([(day, each.signals.get(signal, {})) for day, each in ordered])
            for signal in latest.signals
        },
    )


def _with_triangle(versions: list[tuple[np.datetime64, Incidence]], as_of: np.datetime64) -> Incidence:
    """A date that a later export leaves out keeps its count."""
    latest = versions[-1][1]
    if latest.is_level or SIGNALS[latest.signal].kind == "stock":
        return latest
    lengths = np.concatenate([each.periods for _, each in versions])
    ends, last = np.unique(np.concatenate([each.ends for _, each in versions])[::-1], return_index=True)
    periods = lengths[::-1][last]
    if (np.diff(ends) // DAY < periods[1:]).any():
        raise InputError(
            f"The exports do not have the same periods for {quoted(latest.region)}. Choose one file."
        )
    if (lengths == 1).all():
        ends = full_calendar(ends[0], max(as_of, ends[-1]), "day")
        periods = np.ones(len(ends), np.int64)
    so_far, entries = np.zeros(len(ends)), []
    is_known = ends > max(each.last_day for _, each in versions)
    for day, each in versions:
        known = ~np.isnan(each.cases)
        if each.opens_with_total and each.ends[0] > ends[0]:
            known[0] = False  # it holds the cases of earlier dates too
        places = np.searchsorted(ends, each.ends[known])
        added = each.cases[known] - so_far[places]
        listed = (added != 0) | ~is_known[places]
        so_far[places], is_known[places] = each.cases[known], True
        entries.append((ends[places][listed], np.full(listed.sum(), day), added[listed]))
    dates, reported, cases = map(np.concatenate, zip(*entries, strict=True))

    def aligned(values: Floats | None) -> Floats | None:
        if values is None:
            return None
        return sums_by(np.searchsorted(ends, latest.ends), values, len(ends))

    return replace(
        latest,
        ends=ends,
        cases=np.where(is_known, so_far, np.nan),
        periods=periods,
        imported=aligned(latest.imported),
        recovered=aligned(latest.recovered),
        triangle=triangle_of(dates, reported, cases, as_of),
    )
