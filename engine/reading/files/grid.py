"""A file's cells as text, before anything is known about them."""

import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.core.arrays import Ints
from engine.core.errors import InputError
from engine.reading.common.limits import MAX_ROWS, check_shape

Texts = NDArray[np.object_]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


@dataclass(frozen=True, eq=False)
class Grid:
    """Each cell is an index into `texts`, so a text is stored and parsed once however often it recurs."""

    codes: NDArray[np.int32]
    #: `texts[0]` is the empty cell.
    texts: Texts
    #: Each row's number in the file.
    rows: Ints
    #: The last row has fewer cells than the one before, and no line end.
    cut_short: bool = False

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], unterminated: bool = False) -> "Grid":
        """From `rows` of texts. `unterminated` says that the file ends without a line end."""
        code_of: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
        flat, lengths = array("i"), array("i")
        for row in rows:
            flat.extend(map(code_of.__getitem__, row))
            lengths.append(len(row))
            if len(lengths) > MAX_ROWS:
                check_shape(len(lengths))
        widths = np.array(lengths, dtype=np.int64)
        width = int(widths.max(initial=0))
        check_shape(len(widths), width)
        codes = np.zeros((len(widths), width), np.int32)
        codes[np.arange(width) < widths[:, None]] = np.asarray(flat)
        return cls._tidied(codes, list(code_of), unterminated and _stops_short(widths[-3:].tolist()))

    @classmethod
    def of_blocks(cls, blocks: Iterable[Texts]) -> "Grid":
        """From `blocks` of texts of one width, which is several times quicker."""
        indexes, distinct, size = [], [np.array([""], object)], 1
        for block in blocks:
            index, texts = pd.factorize(block.ravel("F"))
            indexes.append((size + index.reshape(block.shape, order="F")).astype(np.int32))
            distinct.append(texts)
            size += len(texts)
        merged, texts = pd.factorize(np.concatenate(distinct))
        return cls._tidied(merged.astype(np.int32)[np.concatenate(indexes)], texts.tolist(), False)

    @classmethod
    def _tidied(cls, codes: NDArray[np.int32], raw: list[str], cut_short: bool) -> "Grid":
        texts = np.array(raw, dtype=object)
        if not _are_tidy(raw):
            tidy = [text if text.isdecimal() else _tidy(text) for text in raw]
            if tidy != raw:
                merged, texts = pd.factorize(np.array(tidy, dtype=object))
                codes = merged.astype(np.int32)[codes]
        if not codes.any():
            raise InputError("The file is empty. Choose the one that holds your figures.")
        return cls(codes[:, codes.any(axis=0)], texts, np.arange(1, len(codes) + 1), cut_short)

    def row(self, index: int) -> list[str]:
        return list(self.texts[self.codes[index]])


def _stops_short(last_widths: list[int]) -> bool:
    return len(last_widths) == 3 and last_widths[2] < last_widths[1] == last_widths[0]


def _are_tidy(texts: list[str]) -> bool:
    """One look at them all, which is much quicker than tidying each."""
    joined = "\0".join(["", *texts, ""])
    return joined.isascii() and not any(
        mark in joined for mark in ("\0 ", " \0", "\t", "\r", "\n", "\x1a", '="')
    )


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ")
    text = text.strip(" \t\r\n\x1a\u3000\u202f")
    # Spreadsheets wrap a value as ="007" to keep it as text.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text
