"""The variants of one region or of all, with the cases that the other analyses rest on."""

from dataclasses import replace

import numpy as np

from engine.core.errors import InputError
from engine.core.incidence import Dataset
from engine.core.signals import CASES
from engine.reading.columns.labels import WHOLE
from engine.regions.total import ALL_REGIONS
from engine.study.all_regions import has_series, is_sum, whole_series
from engine.variants.counts import VariantCounts
from services.parameters.inputs import Inputs

#: The file is read once for each region.
_MOST_SUMMED = 60


def variant_counts(inputs: Inputs, region: str | None) -> VariantCounts:
    """Those in the file of `inputs`, for a `region` or `ALL_REGIONS`. None suits a file without regions."""
    counts, dataset = inputs.variant_counts(region), inputs.reading.outcome
    if isinstance(dataset, InputError):
        return _or_raise(counts)
    if region and is_sum(dataset, region) and isinstance(counts, InputError) and counts.setting == "region":
        counts = _of_all_regions(inputs, dataset, counts)
    return _with_late_cases(_or_raise(counts), dataset)


def _or_raise(counts: VariantCounts | InputError) -> VariantCounts:
    if isinstance(counts, InputError):
        raise counts
    return counts


def _of_all_regions(inputs: Inputs, dataset: Dataset, choose_one: InputError) -> VariantCounts:
    """The sum, if every region has the same variants and dates. Otherwise it raises `choose_one`."""
    parts: list[VariantCounts] = []
    for name in dataset.regions:
        parts.append(_or_raise(inputs.variant_counts(name)))
        first, last = parts[0], parts[-1]
        is_alike = set(last.names) == set(first.names) and np.array_equal(last.ends, first.ends)
        if not is_alike or len(dataset.regions) > _MOST_SUMMED:
            raise choose_one
    typed = sum(each.typed[:, [each.names.index(name) for name in first.names]] for each in parts)
    totals = [each.total.cases for each in parts if each.total]
    total = first.total and replace(first.total, region=ALL_REGIONS, cases=np.sum(totals, axis=0))
    notes = (*first.notes, f"The variants of {len(parts)} regions were added up.")
    return replace(first, typed=np.asarray(typed), total=total, region=ALL_REGIONS, notes=notes)


def _with_late_cases(counts: VariantCounts, dataset: Dataset) -> VariantCounts:
    """Only the reading of counts knows report dates, without which the newest cases would seem to fall."""
    name = (
        next(iter(dataset.regions)) if counts.region == WHOLE and len(dataset.regions) == 1 else counts.region
    )
    if dataset.signal != CASES or not has_series(dataset, CASES, name):
        return counts
    if (cases := whole_series(dataset, name)).triangle is None:
        return counts
    notes = tuple(each for each in counts.notes if "no total cases" not in each)
    return replace(counts, total=replace(cases, region=counts.region), notes=notes)
