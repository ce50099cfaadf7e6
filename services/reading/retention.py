"""What outlasts a sent file: the readings made as it arrives, and those that go into a saved analysis."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.core.errors import InputError
from engine.core.incidence import Dataset
from engine.core.work import Work
from engine.reading.common.options import ReadOptions
from engine.reading.intervals import IntervalFileOptions
from engine.variants.counts import VariantCounts
from services.reading.kinds import Counts, Interval, Variants
from services.reading.readings import counts_reading, kept_entry, variants_reading
from services.uploads.stored_file import StoredFile
from services.uploads.tallies import Entry, write_tallies

#: Variants are read one region at a time, so they are only looked for unasked within these bounds.
_VARIANT_BYTES, _VARIANT_SECONDS = 2 * 2**20, 2.0


def regions_with_variants(file: StoredFile, options: ReadOptions, work: Work) -> list[str | None]:
    """Those of `file` under `options`. Reading them through `work` also keeps them.

    None stands for a file without regions.
    """
    dataset = counts_reading(file, options, work).outcome
    if file.size > _VARIANT_BYTES or isinstance(dataset, InputError):
        return []
    ends, found = time.monotonic() + _VARIANT_SECONDS, []
    for region in (None, *dataset.regions):
        counts = variants_reading(file, options, region, work, keeps=False)
        if region is None and isinstance(counts, InputError) and counts.setting == "region":
            continue
        if isinstance(counts, InputError) or not _split_the_cases(counts, dataset):
            break
        variants_reading(file, options, region, work)
        found.append(region)
        if region is None or time.monotonic() > ends:
            break
    return found


def counts_to_save(
    file: StoredFile, options: ReadOptions, work: Work, variants_of: tuple[str | None, ...] = ()
) -> StoredFile:
    """The tallies of `file` under `options`, through `work`, with variants for the regions `variants_of`."""
    variants: list[Entry] = []
    for region in dict.fromkeys([*regions_with_variants(file, options, work), *variants_of]):
        with suppress(InputError):
            variants.append(kept_entry(Variants(options, region), file, work))
    try:
        return as_tallies(file, [kept_entry(Counts(options), file, work), *variants])
    except InputError as error:
        if variants:
            return as_tallies(file, variants)
        raise InputError(f"There are no counts to save yet. {error}") from None


def interval_to_save(file: StoredFile, options: IntervalFileOptions, work: Work) -> StoredFile:
    """The tallies of the serial interval in `file` under `options`, through `work`."""
    return as_tallies(file, [kept_entry(Interval(options), file, work)])


def as_tallies(file: StoredFile, entries: list[Entry]) -> StoredFile:
    """`entries` under the name and credit of the `file` that they were read from."""
    kept = StoredFile.of(file.name, write_tallies(entries), file.credit)
    return replace(kept, simulated=file.simulated, interval=file.interval)


def _split_the_cases(counts: VariantCounts, dataset: Dataset) -> bool:
    """Any columns of numbers can pass for variants, patients' numbers too. Real ones add up to the cases."""
    if counts.total is None:
        return False
    totals = [np.nansum(each.cases) for each in dataset.regions.values()]
    return bool(np.isclose([*totals, sum(totals)], np.nansum(counts.total.cases), rtol=0.05).any())
