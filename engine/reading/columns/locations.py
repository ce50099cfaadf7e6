"""Which columns name the regions and their parts."""

import re
from itertools import permutations

from engine.core.errors import InputError
from engine.reading.cells.vocabulary import cell_meanings, disease_stem, meanings, words
from engine.reading.columns.people import is_personal, may_name_regions, splits_people
from engine.reading.common.findings import quoted
from engine.reading.common.options import ReadOptions
from engine.reading.tables.table import Table

PLACES = ("country", "region", "province", "district")
_ABOUT_THE_PERSON = frozenset(
    {
        "stratum",
        "imported",
        "onset",
        "specimen",
        "hospital",
        "admission",
        "icu",
        "deaths",
        "recovered",
        "unrelated",
    }
)
_MOST_GROUPS = 100


def place_columns(table: Table, free: list[int], options: ReadOptions) -> tuple[int | None, int | None]:
    """The columns of the regions and of their provinces: as `options` say, or from among the `free` ones."""

    def rank(column: int) -> tuple[bool, int, bool]:
        found = table.meanings(column)
        coded = "code" in found or table.kinds[column] == "number"
        level = min(PLACES.index(place) for place in found & set(PLACES))
        # Of a place's names in two scripts, the one that any keyboard can type.
        return coded, level, not any(map(str.isascii, table.some(column, 20)))

    if options.region_column:
        given = table.find_all(options.region_column, "region_column")
        if len(given) > 2:
            raise InputError("Name at most two columns: the regions and their parts.", "region_column")
        for column in given:
            if is_personal(table, column):
                raise _too_personal(table, column)
        return (*given, None, None)[0], (*given, None, None)[1]
    places = [
        c for c in free if table.meanings(c) & set(PLACES) and not table.meanings(c) & {"cases", "population"}
    ]
    # Numbers under "Region A" are that region's counts; under "region" they are codes.
    places = [c for c in places if table.kinds[c] != "number" or _only_names_a_place(table.names[c])]
    places = sorted((column for column in places if not is_personal(table, column)), key=rank)
    places = [c for c in places if table.kinds[c] != "empty" and not names_levels(table, c)] or places
    if not places:
        return None, None
    finer = [c for c in places[1:] if _splits(table, places[0], c)]
    if finer and table.size(places[0]) == 1:
        return finer[0], next((c for c in finer[1:] if _splits(table, finer[0], c)), None)
    return places[0], finer[0] if finer else None


def names_levels(table: Table, column: int) -> bool:
    """Whether the column says what kind of place each row is about, such as “nation” or “province”."""
    if "level" in table.meanings(column):
        return bool(table.meanings(column) & set(PLACES)) or len(words(table.names[column]).split()) == 1
    kinds = set(table.some(column, 30))
    return 1 < len(kinds) < 6 and all(" " not in each and cell_meanings(each) & set(PLACES) for each in kinds)


def shared_places(table: Table, free: list[int], options: ReadOptions) -> tuple[int | None, int | None]:
    """As `place_columns` among the `free` ones, where rows may be people. A rare place is an address."""
    for column in table.find_all(options.region_column, "region_column"):
        if not may_name_regions(table, column, 1.5 if table.meanings(column) & set(PLACES) else 3):
            raise _too_personal(table, column)
    shared = [
        column
        for column in free
        if table.meanings(column) & set(PLACES)
        and may_name_regions(table, column, 2.1 if is_official(table, column) else 3)
    ]
    return place_columns(table, shared, options)


def list_series(table: Table, free: list[int], options: ReadOptions) -> tuple[int | None, int | None]:
    """As `shared_places` among the `free` columns of a list. Diseases are kept apart, with their places."""
    region, part = shared_places(table, free, options)
    if options.region_column:
        return region, part
    labels = splitting_columns(table, [column for column in free if column not in (region, part)])
    for column in labels:
        if "disease" in table.meanings(column) or _lists_diseases(table, column):
            return column, region
    if region is None:
        # Only an official unit has both a code and a name, whatever it is called.
        for code, name in permutations(labels[:10], 2):
            is_coded = all(re.search(r"\d", text) for text in table.distinct(code)[0] if text)
            is_named = not any(re.search(r"\d", text) for text in table.distinct(name)[0])
            if is_coded and is_named and 2 < table.size(code) == table.size(name) == table.size(code, name):
                return name, None
    return region, part


def splitting_columns(table: Table, columns: list[int]) -> list[int]:
    """Those of a list's `columns` that sort its rows into groups which may not belong together."""
    return [
        column
        for column in columns
        if table.kinds[column] == "text"
        and column != table.source
        and not table.meanings(column) & _ABOUT_THE_PERSON
        and words(table.names[column]) not in ("outcome", "name")
        and 1 < len(set(table.codes[table.sample(600), column].tolist()) - {0}) <= _MOST_GROUPS
        and table.filled(column) > 0.5
        and not splits_people(table, column)
        and may_name_regions(table, column, 3)
    ]


def _lists_diseases(table: Table, column: int) -> bool:
    """Two stems tell diseases from the types of one, and from a patient's other illnesses."""
    texts = table.distinct(column)[0]
    stems = {stem for text in texts if (stem := disease_stem(text))}
    return len(stems) > 1 and len(stems) >= len(texts) / 3 and table.filled(column) > 0.95


def is_official(table: Table, column: int) -> bool:
    """Whether `column` is named as an administrative unit. A “location” or a “place” may be a home."""
    is_unit = table.meanings(column) & {"country", "province", "district"}
    return bool(is_unit) or " regi" in f" {words(table.names[column])}"


def _too_personal(table: Table, column: int) -> InputError:
    return InputError(
        f"{quoted(table.names[column])} could point to single people, and regions' names are kept and shown. "
        "Choose a coarser place.",
        "region_column",
    )


def _only_names_a_place(name: str) -> bool:
    return all(meanings(word) & {*PLACES, "code"} for word in words(name).split())


def _splits(table: Table, coarse: int, fine: int) -> bool:
    """Whether `fine` divides some value of `coarse`, and is not just its code or its continent."""
    if "code" in table.meanings(fine):
        return False
    return table.size(coarse, fine) > table.size(coarse)
