"""Regions can be added up, but series under unknown names may be diseases or measures."""

import re

import numpy as np

from engine.core.incidence import Dataset, Incidence
from engine.reading.cells.vocabulary import disease_stem, words
from engine.reading.columns.locations import PLACES
from engine.reading.columns.roles import Roles
from engine.reading.common.findings import Findings, listed, quoted
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.tables.table import Table

_PLACE_NAME = re.compile(r"^([A-Z]{2}|\d\d+)$|(?i:north|south|east|west|region|county|district|city)")
_CODE = re.compile(r"[A-Z]{1,2}\d*|\d+")
#: Measures come in small sets, and one of them, such as the deaths, is this many times smaller than another.
_FEW_SERIES, _UNLIKE = 6, 8
#: The regions of one epidemic rise and fall together: the median correlation of each with the rest.
_TOGETHER, _MOST_COMPARED = 0.5, 30


def doubt_regions(
    table: Table, roles: Roles, dataset: Dataset, options: ReadOptions, findings: Findings
) -> None:
    """Unless the user chose the regions of `dataset`, or a name or their values show them to be places."""
    names, taken = list(dataset.regions), findings.choices.get("region_column")
    # Measures head their columns with words. In a column of labels, a few codes may stand for anything.
    are_codes = all(map(_CODE.fullmatch, names)) and (roles.shape == "wide" or len(names) > _FEW_SERIES)
    if len(names) < 2 or are_codes or all(map(_PLACE_NAME.search, names)):
        return
    if roles.shape == "wide" and not options.shape and not _are_places(dataset):
        findings.doubt(
            f"{listed(names, 4)} were taken as regions, but may be different measures.",
            {"They are regions": {"shape": "wide"}} | {name: {"column": name} for name in names[:6]},
        )
    for column in () if options.region_column else table.find_all(taken, "region_column")[:1]:
        is_named = table.meanings(column) & set(PLACES) or column == table.source
        if not is_named and ("disease" in table.meanings(column) or not _are_places(dataset)):
            findings.doubt(
                f"Each value of {quoted(table.names[column])} was taken as a region. If they are diseases or "
                "measures, choose one: their total means nothing.",
                {
                    "A series for each": {"region_column": str(taken)},
                    "Add them up": {"region_column": NO_COLUMN},
                },
            )


def _are_places(dataset: Dataset) -> bool:
    names, series = list(dataset.regions), list(dataset.regions.values())[:_MOST_COMPARED]
    # Each place has a name of its own, and measures combine a few words, as in “north deaths”.
    if any(map(disease_stem, names)) or len({w for name in names for w in words(name).split()}) < len(names):
        return False
    # The publisher adds them up, divides them further, or counts their people.
    if dataset.provinces or len({each.population for each in series}) > 1:
        return True
    are_proper_names = all(name[0].isupper() for name in names)
    if len(names) <= _FEW_SERIES:
        sizes = [np.nansum(each.cases) for each in series]
        if len(names) < 4 or not are_proper_names or max(sizes) > _UNLIKE * min(sizes):
            return False
    return len({each.opens_with_total for each in series}) == 1 and _move_together(series)


def _move_together(series: list[Incidence]) -> bool:
    days = np.unique(np.concatenate([each.ends for each in series])).astype(float)
    # Square roots keep one high peak from deciding.
    curves = np.sqrt(
        [np.interp(days, each.ends.astype(float), np.nan_to_num(each.cases).clip(0)) for each in series]
    )
    curves -= curves.mean(axis=1, keepdims=True)
    curves /= np.linalg.norm(curves, axis=1, keepdims=True).clip(1e-9)
    rest = curves.sum(axis=0) - curves
    correlations = (curves * rest).sum(axis=1) / np.linalg.norm(rest, axis=1).clip(1e-9)
    return bool(np.median(correlations) > _TOGETHER)
