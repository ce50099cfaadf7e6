"""Small counts that a file hides, as “<5” or under a code such as -99. Each lies in an interval."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from engine.core.arrays import Floats
from engine.reading.cells.numbers import rough_numbers
from engine.reading.common.findings import Findings, counted, listed
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.tables.table import Table

_BOUND = re.compile(r"(<|≤|<=) ?([1-9]\d{0,2})")
#: A code hides the counts under the smallest shown, if that is in this range. Otherwise it means unknown.
_THRESHOLDS = (3, 20)
_NEIGHBOURS, _RECENT_REPORTS = 2, 7
#: An answer is in doubt if the hidden counts could move the recent total by this share.
_MOST_HIDDEN = 0.2


def counts_with_hidden(
    table: Table, columns: list[int], options: ReadOptions, findings: Findings, whole: bool = True
) -> tuple[Floats, Floats]:
    """As `Table.numbers` for `columns` and `whole`, with each hidden count as its interval's middle.

    The second array has the intervals' half widths.
    """
    present = pd.unique(table.codes[:, columns].ravel())
    if not options.hidden_code:
        present = present[~np.fromiter(map(str.isdecimal, table.texts[present]), bool, len(present))]
    odd = dict(zip(present.tolist(), table.texts[present], strict=True))
    codes = options.listed("hidden_code") if options.hidden_code else _guess_codes(table, columns, odd)
    hidden = {code: text for code, text in odd.items() if text in codes or (whole and _BOUND.fullmatch(text))}
    if not hidden:
        values = table.numbers(columns, options.decimal, findings, whole)
        return values, np.broadcast_to(0.0, values.shape)
    texts = table.texts.copy()
    texts[list(hidden)] = ""
    values = replace(table, texts=texts).numbers(columns, options.decimal, findings, whole)
    smallest = values[values > 0].min(initial=np.inf)
    below = options.hidden_below or (smallest if _THRESHOLDS[0] <= smallest <= _THRESHOLDS[1] else None)
    # A file that shows its zeros hides none.
    low, spread = float((values == 0).any()), np.zeros(values.shape)
    for code, text in hidden.items():
        bound = _BOUND.fullmatch(text)
        high = int(bound[2]) - (bound[1] == "<") if bound else below - 1 if below and whole else np.nan
        own = table.codes[:, columns] == code
        values[own], spread[own] = (min(low, high) + high) / 2, np.nan_to_num(max(high - low, 0) / 2)
        meaning = "unknown" if np.isnan(high) else f"a count from {min(low, high):.0f} to {high:.0f}"
        said = (
            f"{text if len(text) < 7 else 'The code'} ({counted(own.sum(), 'cell')}) was read as {meaning}."
        )
        if bound or options.hidden_code:
            findings.note(said)
        else:
            findings.doubt(
                said,
                {f"It is {meaning}": {"hidden_code": "|".join(codes)}}
                | ({} if below else {"It hides a count under 5": {"hidden_code": text, "hidden_below": "5"}})
                | ({} if "*" in text else {"It is a correction": {"hidden_code": NO_COLUMN}}),
            )
    return values, spread


def _guess_codes(table: Table, columns: list[int], odd: dict[int, str]) -> list[str]:
    """Stars, or one negative number where corrections would have many."""
    codes = [text for text in odd.values() if text in ("*", "**", "***")]
    negative = [
        (code, text) for code, text in odd.items() if text[:1] == "-" and re.fullmatch(r"-\d+(\.0+)?", text)
    ]
    if len(negative) == 1:
        (code, text), cells = negative[0], table.codes[:, columns]
        shown = rough_numbers(table.texts[np.unique(cells)])
        times, is_nines = (cells == code).sum(), bool(re.fullmatch(r"-(99+|88+)(\.0+)?", text))
        is_large = -float(text) > min(float(np.nanmedian(shown)), 99)
        if (is_nines and (times > 1 or is_large)) or (times > 2 and not np.isin((1, 2), shown).any()):
            codes.append(text)
    return codes


def with_hidden_estimated(
    frame: pd.DataFrame, key: str, options: ReadOptions, findings: Findings
) -> pd.DataFrame:
    """Each hidden count in the column `key` as its expected value, given its interval and its neighbours.

    That is the mean of a Poisson count around its series' local level, truncated to the interval.
    `frame` has the half widths in the column "spread of `key`".
    """
    spread = frame[f"spread of {key}"].to_numpy()
    order = np.lexsort((frame.date, frame.group, frame.region.cat.codes))
    series = frame.groupby(["region", "group"], observed=True).ngroup().to_numpy()[order]
    values, hidden = frame[key].to_numpy(float)[order], np.flatnonzero(spread[order] > 0)
    near = (hidden[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)).clip(0, len(values) - 1)
    level = np.nanmean(np.where(series[near] == series[hidden, None], values[near].clip(0), np.nan), axis=1)
    low, high = values[hidden] - spread[order][hidden], values[hidden] + spread[order][hidden]

    def chance(first: Floats, last: Floats) -> Floats:
        return special.pdtr(last, level) - np.where(first > 0, special.pdtr((first - 1).clip(0), level), 0)

    inside = chance(low, high)
    expected = np.where(inside > 1e-9, level * chance(low - 1, high - 1) / inside.clip(1e-9), np.inf)
    values[hidden] = expected.clip(low, high).round()
    frame = frame.assign(**{key: values[np.argsort(order)]})
    findings.note("Hidden counts were estimated within their bounds, from the counts around them.")
    if key == "cases" and not options.hidden_below:
        recent = frame[frame.date >= np.unique(frame.date)[-_RECENT_REPORTS:][0]]
        sums = recent.groupby("region", observed=True)[[key, f"spread of {key}"]].sum()
        if names := list(sums.index[sums.iloc[:, 1] > _MOST_HIDDEN * sums[key]]):
            findings.doubt(
                f"So many recent counts{'' if len(sums) == 1 else ' of ' + listed(names, 3)} are hidden that "
                "their trend is not known.",
                {"Use the estimates": {"hidden_below": f"{np.clip(np.median(high) + 1, 2, 1000):.0f}"}},
            )
    return frame
