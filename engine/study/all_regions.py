"""The total of a file's regions, which a study analyses like any one of them."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from engine.core.arrays import DAY
from engine.core.errors import InputError
from engine.core.incidence import Dataset, Incidence
from engine.core.observation import Caution
from engine.observation.preparation import Preparation, prepare
from engine.reading.common.findings import listed
from engine.regions.summary import Reports, adds_over_regions
from engine.regions.total import ALL_REGIONS, may_overlap, own_total, sum_of
from engine.study.region_fits import last_day

#: A region with less of the last four weeks' counts cannot move the total, so its faults are not looked for.
_LEAST_SHARE_CHECKED, _RECENT = 0.01, 28 * DAY
#: A total is a doubtful name for a sum that lacks regions with more than this share of all counts.
_MOST_LEFT_OUT = 0.2


def total_region(dataset: Dataset) -> str | None:
    """The name of the `dataset`'s total: the publisher's own, else `ALL_REGIONS`. None if it has none."""
    regions = dataset.regions
    if ALL_REGIONS in regions:
        return ALL_REGIONS
    if len(regions) < 2 or not adds_over_regions(next(iter(regions.values()))):
        return None
    today = last_day(regions)
    return own_total(regions, today) or (None if may_overlap(regions, today) else ALL_REGIONS)


def is_sum(dataset: Dataset, name: str) -> bool:
    """Whether `name` stands for a sum of the `dataset`'s regions, and not for one of them."""
    return name == ALL_REGIONS and name not in dataset.regions


def has_series(dataset: Dataset, signal: str, name: str) -> bool:
    """Whether the `dataset` has this `signal` for the region `name`. A sum needs it in every region."""
    if signal == dataset.signal:
        return is_sum(dataset, name) or name in dataset.regions or name in dataset.provinces
    regions = dataset.signals.get(signal, {})
    if not regions or not is_sum(dataset, name):
        return name in regions
    return regions.keys() >= dataset.regions.keys() and adds_over_regions(next(iter(regions.values())))


def region_name(dataset: Dataset, name: str) -> str:
    """`name` as the `dataset` spells it. It may be that of the total, in any letter case."""
    if name.casefold() != ALL_REGIONS.casefold():
        return dataset.region(name).region
    if total := total_region(dataset):
        return total
    with suppress(InputError):
        return dataset.region(name).region
    if len(dataset.regions) == 1:
        return next(iter(dataset.regions))
    raise _no_total(dataset.regions)


def whole_series(dataset: Dataset, name: str) -> Incidence:
    """All that the `dataset` has of the region `name` or of the sum, with no dates or marks applied."""
    if not is_sum(dataset, name):
        return dataset.region(name)
    return sum_of(list(dataset.regions.values()), ALL_REGIONS, last_day(dataset.regions))


def stopped_regions(raws: Mapping[str, Incidence]) -> list[str]:
    """Those of `raws` whose reports have stopped while others go on."""
    today = last_day(raws)
    stopped = [name for name, each in raws.items() if Reports.of(each, each, today).stopped]
    return stopped if len(stopped) < len(raws) else []


def sum_of_reporting(raws: Mapping[str, Incidence], preparation: Preparation) -> Incidence:
    """The sum of the regions in `raws` that still report, since the others would make it fall.

    `preparation` finds each region's suspect days, which count as missing.
    """
    if not adds_over_regions(next(iter(raws.values()))):
        raise _no_total(raws)
    today = last_day(raws)
    publishers = own_total(raws, today)
    parts = {name: each for name, each in raws.items() if name != publishers}
    stopped = stopped_regions(parts)
    current = [each for name, each in parts.items() if name not in stopped]
    recent = np.array([np.nansum(np.abs(each.cases[each.ends > today - _RECENT])) for each in current])
    checked = [
        _with_suspect(each, preparation) if size > _LEAST_SHARE_CHECKED * recent.sum() else each
        for each, size in zip(current, recent, strict=True)
    ]
    total = sum_of(checked, ALL_REGIONS, today).noting(
        f"The total is the sum of {len(current):,} regions. Where a report is missing, the others are "
        "scaled up."
    )
    if not stopped:
        return total
    left_out = f"Left out of the total, as their reports stopped: {listed(stopped, 5)}."
    sizes = {name: np.nansum(each.cases) for name, each in parts.items()}
    if sum(sizes[name] for name in stopped) > _MOST_LEFT_OUT * sum(sizes.values()):
        return total.cautioning(Caution(left_out))
    return total.noting(left_out)


def _with_suspect(raw: Incidence, preparation: Preparation) -> Incidence:
    # Suspect releases of late reports show in the sum's own triangle.
    if raw.triangle is None:
        with suppress(InputError):
            return raw.observed(suspect=prepare(raw, preparation).observation.suspect)
    return raw


def _no_total(regions: Mapping[str, Incidence]) -> InputError:
    return InputError(
        "These regions have no total: their values are rates or levels, or some regions hold others. Choose "
        "one region.",
        "region",
        list(regions)[:8],
    )
