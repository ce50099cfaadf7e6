"""Numbers as people write them."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Bools, Floats
from engine.core.errors import InputError
from engine.reading.common.findings import Findings, quoted
from engine.reading.files.grid import Texts

_MISSING = re.compile(
    r"|n[./]?[ad]\.?|nan|null|none|missing|unknown|#n/?[av]|k\. ?a\.|s/d|[-–—.?…:]+"
    r"|#(div/0|value|ref|num|null|wert|valeur)!|#name\?|(?-i:X)",
    re.I,
)
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?%?", re.I)
_GROUPED = {
    "point": re.compile(r"[+-]?([1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d*)(\.\d*)?(e[+-]?\d+)?%?", re.I),
    "comma": re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d*)?(e[+-]?\d+)?%?", re.I),
}


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Floats
    #: Cells that are neither a number nor a mark for a missing one.
    unreadable: Bools


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def is_number(text: str) -> bool:
    text = _bare(text)
    return bool(_NUMBER.fullmatch(text)) and any(form.fullmatch(text) for form in _GROUPED.values())


def parse_numbers(texts: Texts, decimal: str | None, findings: Findings, whole: bool = True) -> Numbers:
    """Read distinct `texts` under one decimal mark. `whole` says that they are expected to be counts."""
    values, unreadable = np.full(len(texts), np.nan), np.zeros(len(texts), bool)
    digits = np.fromiter(map(str.isdecimal, texts), bool, len(texts))
    digits &= np.fromiter(map(len, texts), int, len(texts)) < 16
    values[digits] = texts[digits].astype(float)
    rest = {int(index): _bare(texts[index]) for index in np.flatnonzero(~digits)}
    rest = {index: text for index, text in rest.items() if not is_missing(text)}
    mark = decimal or _decimal_mark(list(rest.values()), values[digits], findings, whole)
    findings.choices.setdefault("decimal", mark)
    for index, text in rest.items():
        values[index] = _value(text, mark)
        unreadable[index] = not abs(values[index]) < (1e15 if whole else 1e100)
    return Numbers(np.where(unreadable, np.nan, values), unreadable)


def rough_numbers(texts: Texts, decimal: str | None = None) -> Floats:
    """`texts` as numbers under the `decimal` mark, without questions or errors: NaN for all else."""

    def value(text: str) -> float:
        if text.isascii() and text.isdigit():
            return float(text[:30])
        text = _bare(text)
        first = _value(text, decimal or "point")
        return _value(text, "comma") if math.isnan(first) and "," in text else first

    values = np.array([value(text) for text in texts], float)
    return np.where(np.abs(values) < 1e100, values, np.nan)


def _bare(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        text = re.sub("^[−–](?=[\\d.,])", "-", text)
    if " " in text or "'" in text or "’" in text:
        text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))| (?=%)|^'", "", text)
    return text


def _value(text: str, mark: str) -> float:
    if not (_NUMBER.fullmatch(text) and _GROUPED[mark].fullmatch(text)):
        return np.nan
    text = text.replace(",", "") if mark == "point" else text.replace(".", "").replace(",", ".")
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _decimal_mark(texts: list[str], unmarked: Floats, findings: Findings, whole: bool) -> str:
    marked = [text for text in texts if ("," in text or "." in text) and _NUMBER.fullmatch(text)]
    fits = {mark: sum(bool(form.fullmatch(text)) for text in marked) for mark, form in _GROUPED.items()}
    if not marked or fits["point"] != fits["comma"] or fits["point"] < len(marked):
        return max(fits, key=lambda mark: fits[mark])
    # Every mark is followed by three digits, as in 1.234.
    example = marked[0]
    as_decimal, as_thousands = ("comma", "point") if "," in example else ("point", "comma")
    if not whole or any("e" in text.lower() for text in marked):
        return as_decimal
    largest = unmarked.max(initial=0)
    delimiter = findings.choices.get("delimiter")
    usual_for_thousands = (delimiter == "semicolon") == (as_thousands == "comma")
    # Those who put points between thousands do not separate columns with commas.
    unlikely = delimiter == "comma" and as_thousands == "comma"
    # Among whole counts, a lone 15,936 is one of them unless it would tower over the rest.
    fits_in = largest >= 100 and (
        largest < 1000 or min(_value(t, as_thousands) for t in marked) < 20 * largest
    )
    if not unlikely and (fits_in or (usual_for_thousands and (largest < 1000 or as_thousands == "point"))):
        findings.note(
            f"The {'comma' if as_thousands == 'point' else 'point'} was read as the mark of thousands."
        )
        return as_thousands
    raise InputError(
        f"{quoted(example)} can mean {_value(example, as_thousands):.0f} or {_value(example, as_decimal):g}. "
        "Say which mark is the decimal one.",
        "decimal",
        ("point", "comma"),
    )
