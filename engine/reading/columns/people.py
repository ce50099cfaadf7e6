"""Whether a table's rows are people or counts, and which of its columns could point to a person."""

import re

import numpy as np

from engine.core.errors import InputError
from engine.reading.cells.numbers import is_missing
from engine.reading.cells.signal_names import qualifiers, signal_named
from engine.reading.cells.vocabulary import is_known, plain, words
from engine.reading.columns.keys import Key, find_key
from engine.reading.common.findings import Findings, quoted
from engine.reading.tables.table import Table

_PERSONAL_NAME = re.compile(
    r"\b(patient(?!s)\w*|paciente|paziente|(sur|first|last|full|given|family|vor|nach) ?name|prenom"
    r"|apellidos?|cognome|(voor|achter)naam|add?ress\w*|adres|street|strasse|straat|direccion|endereco"
    r"|indirizzo|\w*phone|e ?mail|住所|\w*氏名|姓名)\b"
)
_STREET = re.compile(
    r"\b(street|st|road|rd|lane|ln|avenue|ave?|drive|close|way|rue|calle|rua|via"
    r"|\w*(strasse|straße|str|weg|straat|laan|gasse|gatan))\b"
)
_HOUSE_NUMBER = re.compile(r"^\d{1,4}[a-z]?,? +[^\W\d]{2,} +[^\W\d]")
_AGE_BAND = re.compile(
    r"\D{0,6}\d\d? ?([-–~_]|to|a) ?\d{1,3}\D{0,8}|[<>≤≥]=? ?\d\d?\D{0,8}|\d\d ?[+代].{0,8}"
)
_TWO_ANSWERS = ({*"mfwhkvnyu男女мж"}, {"male", "female"}, {"yes", "no", "true", "false"})
_MOST_CODES = 12


def key_of(table: Table, time: tuple[int, ...], measures: list[int]) -> Key:
    """What tells apart the rows of one date in `time`. `measures` are the columns that could hold counts."""
    others = [column for column in range(len(table.names)) if column not in (*time, *measures)]
    codes = [c for c in measures if not _names_counts(table, c) and not signal_named(table.names[c])]
    return find_key(table, time, others, codes if len(measures) > 1 else [])


def lists_cases(table: Table, time: tuple[int, ...], measures: list[int], findings: Findings) -> bool:
    """`time` are the date's columns, and `measures` could hold counts. Asks if rows can be either."""
    if not time:
        return False
    others = [column for column in range(len(table.names)) if column not in (*time, *measures)]
    traits = [column for column in others if "person" in table.meanings(column)]
    are_people = bool(traits) or any("onset" in table.meanings(c) for c in (*time, *others))
    per_date = np.bincount(table.combinations(list(time)))
    if not measures:
        return are_people or per_date.max() > 1 or ":" in table.cell(0, time[0])
    filled = [column for column in measures if table.kinds[column] != "empty" or per_date.max() == 1]
    named = [column for column in filled if _names_counts(table, column) and not is_flag(table, column)]
    # Only a name such as "contacts per case" can still be a person's trait.
    if named and (per_date.max() == 1 or not all(qualifiers(table.names[column]) for column in named)):
        return False
    unique = [c for c in others if table.kinds[c] != "date" and _is_unique(table, c)]
    if not named and any(table.kinds[c] == "text" and "name" in table.meanings(c) for c in unique):
        return True
    if per_date.max() == 1:
        return len(traits) > 1 and any(c in unique and "stratum" in table.meanings(c) for c in traits)
    key = key_of(table, time, measures)
    if key.is_significant:
        return False
    if named:
        return bool(set(unique) & set(traits)) and (len(traits) > 1 or not key.is_unique)
    identifiers = unique + [column for column in measures if _are_serials(table, column)]
    amounts = [c for c in measures if c not in identifiers and not is_flag(table, c) and table.size(c) > 1]
    amounts.sort(key=lambda column: -table.size(column))
    often_repeat = len(per_date) < min(0.95 * len(table.rows), len(table.rows) - 2)
    if any(_names_counts(table, column) for column in measures):  # ones and zeros
        return are_people or bool(identifiers) or not key.is_unique
    if not amounts:
        return are_people or bool(unique) or len(set(per_date)) > 2
    # Beside a sex, a number of many values is an age. One of few may be a code that says who is a case.
    are_ages = table.size(amounts[-1]) > _MOST_CODES and any(splits_people(table, c) for c in others)
    if identifiers and (are_people or are_ages):
        return True
    either = f"Each row can be one case, or a group whose count is {quoted(table.names[amounts[0]])}."
    if (identifiers and (often_repeat or not table.has_header)) or (are_people and not key.is_unique):
        findings.doubt(
            f"{either} It was taken as one case.",
            {"A row per case": {"shape": "line-list"}}
            | {table.names[c]: {"shape": "long", "column": table.names[c]} for c in amounts[:3]},
        )
        return True
    if are_people or (often_repeat and len(set(per_date)) > 2):
        raise InputError(f"{either} Choose the layout.", "shape", ("long", "line-list"))
    return False


def case_flags(table: Table, measures: list[int]) -> tuple[int, ...]:
    """In a list of cases: the one of `measures`, if any, whose 0 says that a row is not a case."""
    return tuple(
        column
        for column in measures
        if "cases" in table.meanings(column)
        and not qualifiers(table.names[column])
        and is_flag(table, column)
        and table.rough(column).any()
    )[:1]


def is_flag(table: Table, column: int) -> bool:
    """Whether `column` holds nothing but 0 and 1."""
    if not set(table.some(column, 50)) <= {"", "NA", "0", "1", "1.0", "0.0"}:
        return False
    values = table.rough(column)
    return bool(np.isin(values[~np.isnan(values)], (0, 1)).all() and not np.isnan(values).all())


def may_name_regions(table: Table, column: int, rows_each: float) -> bool:
    """Region names are kept and shown, so those in `column` must have `rows_each` rows on average."""
    return not is_personal(table, column) and table.size(column) <= max(len(table.rows) / rows_each, 1)


def is_personal(table: Table, column: int) -> bool:
    """Whether `column` holds people's names or addresses, by its header or the look of its values."""
    name, found = words(table.names[column]), table.meanings(column)
    if _PERSONAL_NAME.search(name) and not found & {"country", "province", "district", "region"}:
        return True
    sample = {plain(text) for text in table.some(column, 30) if text}
    # Districts and age groups may be numbered like houses.
    may_be_numbered = bool(found & {"stratum", "district", "province"})
    addresses = [
        text
        for text in sample
        if (_STREET.search(text) and re.search(r"\d", text))
        or (_HOUSE_NUMBER.match(text) and len(sample) > 20 and not may_be_numbered)
    ]
    return len(addresses) > 0.3 * len(sample)


def splits_people(table: Table, column: int) -> bool:
    """Whether `column` holds age bands or two answers such as the sexes, which look alike in any language."""
    values = {plain(text) for text in table.some(column, 100) if not is_missing(text)}
    bands = sum(bool(_AGE_BAND.fullmatch(text)) for text in values)
    return bands > max(len(values) / 2, 1) or (
        len(values) == 2 and any(values <= each for each in _TWO_ANSWERS)
    )


def _names_counts(table: Table, column: int) -> bool:
    found = table.meanings(column)
    return "cases" in found or ("count" in found and is_known(table.names[column]) and "person" not in found)


def _are_serials(table: Table, column: int) -> bool:
    """All different, and either consecutive or all of one great length."""
    cells = table.texts[table.codes[:200, column]]
    if len(set(cells)) < len(cells) or not all(
        cell.isascii() and cell.isdigit() and len(cell) < 18 for cell in cells
    ):
        return False
    lengths = set(map(len, cells))
    return bool(
        np.median(np.abs(np.diff(cells.astype(np.int64)))) == 1 or (len(lengths) == 1 and min(lengths) > 4)
    )


def _is_unique(table: Table, column: int) -> bool:
    return table.size(column) > max(0.7 * len(table.rows), 2)
