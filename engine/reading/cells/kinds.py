"""Whether a cell, or a column, holds numbers, dates or text."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from engine.reading.cells.dates import is_date, season_year
from engine.reading.cells.numbers import is_missing, is_number
from engine.reading.files.grid import Texts

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_BOUND = re.compile(r"[<≤]=? ?(\d+|LO[DQ])", re.I)


def kind_of(text: str) -> str:
    """Whether the cell `text` is a number, a date, text or empty."""
    if text.isdigit() and text.isascii() and len(text) != 8:
        return "number"
    if _ISO_DATE.fullmatch(text):
        return "date"
    if is_missing(text):
        return "empty"
    # A count such as 20200301 is far less likely than that date.
    if is_number(text) and not (len(text) == 8 and text.isdigit() and is_date(text)):
        return "number"
    return "date" if is_date(text) else "text"


def column_kinds(codes: NDArray[np.int32], texts: Texts, rows: int = 300) -> tuple[str, ...]:
    """What most filled cells of each column are, judged on that many `rows`. `codes` index the `texts`."""
    sample = codes[
        np.unique(np.linspace(0, len(codes) - 1, rows if codes.shape[1] < 100 else 12).astype(int))
    ]
    kind = {code: kind_of(texts[code]) for code in np.unique(sample).tolist()}
    # A column of hidden counts such as "<5" still holds counts.
    kind |= {code: "number" for code in kind if kind[code] == "text" and _BOUND.fullmatch(texts[code])}
    seasons = {
        code for code in kind if kind[code] == "date" and len(texts[code]) != 10 and season_year(texts[code])
    }
    kinds = []
    for column in sample.T.tolist():
        votes = Counter(kind[code] for code in column)
        best = max(("number", "date", "text"), key=lambda each: votes[each])
        if best == "date" and sum(code in seasons for code in column) == votes["date"] > 1:
            best = "text"  # one such value could be a month or a week, but not all
        kinds.append(best if votes[best] else "empty")
    return tuple(kinds)
