"""Rows that add up other rows, found by their values, so that no case counts twice."""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.core.arrays import Bools
from engine.core.options import MAX_TEXT_LENGTH
from engine.reading.cells.vocabulary import is_everyone, is_total
from engine.reading.columns.locations import names_levels
from engine.reading.common.findings import Findings, listed, quoted
from engine.reading.common.options import ReadOptions
from engine.reading.tables.table import Table

_MAY_BE_ALL = re.compile(r"|\(blank\)|t|tot|0|00?\+|ensemble|national|overall", re.I)
#: A total is this close to the sum of its parts, on this share of the dates that could show it.
_TOLERANCE, _MOSTLY = 0.02, 0.9
#: Under any other label, it takes an exact sum on this share of them.
_ALWAYS = 0.98
#: A total may also hold this share of cases that belong to none of its parts.
_UNASSIGNED = 0.15
#: It takes this many different totals. Small counts add up by chance, and running totals stay so for long.
_FEWEST_SUMS = 4
_TOTAL = "a total of other rows"


def row_key(frame: pd.DataFrame) -> list[str]:
    """The columns in which no two records of `frame` should agree."""
    return ["region", "group", *_times(frame)]


def sum_rows(frame: pd.DataFrame, labels: pd.Categorical, within: list[str]) -> tuple[Bools, Bools]:
    """The records of `frame` that are totals: their cases add up the others that agree in `within`.

    One of the `labels` may be a total in all regions, or in its own. First come the records that are
    certain, because the sum is exact or the label agrees. Then come those that are a little more, as a
    total is that holds cases of no known place.
    """
    peers = frame.groupby(within, observed=True, dropna=False, sort=False).ngroup().to_numpy()
    cases = np.nan_to_num(frame.cases.to_numpy(float))
    rest = np.bincount(peers, cases)[peers] - cases
    others = np.bincount(peers, cases > 0)[peers] - (cases > 0)
    informative = (others > 1) & (cases > 0)
    near = informative & (np.abs(cases - rest) <= _TOLERANCE * cases)
    more = informative & (cases >= rest) & (rest >= (1 - _UNASSIGNED) * cases - 1)
    is_named = labels.isin([n for n in labels.categories if is_everyone(n) or _MAY_BE_ALL.fullmatch(n)])
    codes = labels.codes.astype(np.int64)
    voters = (codes, pd.factorize(codes * len(frame) + pd.factorize(frame.region)[0])[0])

    def mostly(adds_up: Bools, share: float = _MOSTLY) -> Bools:
        found = np.zeros(len(frame), bool)
        for each in voters:
            agrees = np.bincount(each, adds_up) > share * np.bincount(each, informative)
            sums = np.unique(each[adds_up] + 1j * cases[adds_up])  # each label's different ones
            are_varied = np.bincount(sums.real.astype(int), minlength=len(agrees)) >= _FEWEST_SUMS
            found |= (agrees & are_varied)[each]
        return found

    if (near | more).sum() < _FEWEST_SUMS or not mostly(near | more).any():
        return near & False, near & False
    certain = (mostly(near) & is_named) | mostly(near & (cases == rest), _ALWAYS)
    return certain, mostly(more, _ALWAYS) & ~certain


def without_summing_parts(frame: pd.DataFrame, options: ReadOptions, findings: Findings) -> pd.DataFrame:
    """The records of `frame` but for the provinces that add up others, or are named as totals."""
    names = frame.part.cat.categories
    sums = frame.part.isin(list(filter(is_total, names))).to_numpy() & (not all(map(is_total, names)))
    if len(names) > 2:
        regions = frame.region.cat.codes.to_numpy(np.int64)
        series = regions * len(names) + frame.part.cat.codes.to_numpy(np.int64)
        has_parts = (np.bincount(pd.unique(series) // len(names)) > 1)[regions]
        # A grand total can stand under the last region's name.
        for within in (_times(frame), ["region", *_times(frame)]):
            if "region" not in within and not _one_is_half(series, frame):
                continue
            rows = has_parts & ~sums if "region" in within else ~sums
            certain, close = sum_rows(frame[rows], pd.Categorical(frame.part)[rows], within)
            nearly = list(frame.part[rows][close & has_parts[rows]].unique())
            if nearly and not options.region_column:
                findings.doubt(
                    f"{listed(nearly, 3)} is nearly the sum of the other provinces, and was added to them.",
                    {
                        "It is a province": {"region_column": findings.choices.get("region_column", "")},
                        "It is their total": {"totals": "|".join(nearly[:10])[:MAX_TEXT_LENGTH]},
                    },
                )
            sums[rows] = certain & has_parts[rows]
    note = "Rows that add up provinces were left out, so that no case counts twice."
    findings.leave_out(frame.row[sums].nunique(), _TOTAL, note)
    return frame[~sums] if sums.any() else frame


def named_totals(frame: pd.DataFrame, findings: Findings) -> tuple[str, ...]:
    """The regions of `frame` that are named as totals of the others."""
    if not any(map(is_total, frame.region.cat.categories)):
        return ()
    # A town may be called Soma, but a sum is not smaller than one of its parts.
    peaks = frame.groupby("region", observed=True).cases.max().fillna(0)
    others = peaks[[not is_total(name) for name in peaks.index]]
    totals = tuple(
        name for name in peaks.index.difference(others.index) if not 0 < peaks[name] < others.max()
    )
    return _set_apart(frame, totals, findings) if len(others) else ()


def unnamed_total(
    frame: pd.DataFrame, table: Table, setting: str, options: ReadOptions, findings: Findings
) -> tuple[str, ...]:
    """The last region of `frame`, if it adds up the others. `setting` is the option that gives regions.

    In any other place such a region may be the nation, which its name or a column of levels makes plain.
    """
    if not _one_is_half(frame.region.cat.codes.to_numpy(np.int64), frame):
        return ()
    sizes = frame.groupby("region", observed=True).cases.sum()
    name = str(sizes.idxmax())
    regions = frame.groupby(["region", *_times(frame)], observed=True).cases.sum().reset_index()
    certain, close = sum_rows(regions, pd.Categorical(regions.region), _times(frame))
    if (
        not (certain | close).any()
        or is_everyone(name)
        or re.fullmatch(r"(?i:world|global|national|overall)|[A-Z]{2,3}", name)
        or any(kind == "text" and names_levels(table, column) for column, kind in enumerate(table.kinds))
    ):
        return ()
    if certain.any() and name == pd.unique(frame.region)[-1]:
        return _set_apart(frame, (name,), findings)
    kept = f"{quoted(name)} adds up the other regions, and was kept as a region beside them."
    if certain.any() and len(sizes) > 3:  # The analyses know such a total, and do not add it to its parts.
        findings.note(kept)
    elif not getattr(options, setting) and setting in findings.choices:
        findings.doubt(
            kept, {"Keep it": {setting: findings.choices[setting]}, "Leave it out": {"totals": name}}
        )
    return ()


def _set_apart(frame: pd.DataFrame, totals: tuple[str, ...], findings: Findings) -> tuple[str, ...]:
    if totals:
        findings.note(
            f"Totals of the other regions can be picked, and no case counts twice: {listed(totals, 3)}."
        )
        findings.leave_out(frame.row.nunique() - frame.row[~frame.region.isin(totals)].nunique(), _TOTAL)
    return totals


def _one_is_half(series: ArrayLike, frame: pd.DataFrame) -> bool:
    """Whether one of the records' `series` has about half of all cases, as their total would."""
    sizes = np.bincount(pd.factorize(np.asarray(series))[0], np.nan_to_num(frame.cases.to_numpy(float)))
    return len(sizes) > 2 and bool(0.4 < sizes.max() / max(sizes.sum(), 1) < 0.6)


def _times(frame: pd.DataFrame) -> list[str]:
    return [name for name in ("date", "reported") if name in frame]
