"""Reading a file so that its rows reach neither the cache nor the stored upload.

A sent file is read from its held rows once for each set of options, and from what was kept ever after.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from engine.core.doubts import Doubt
from engine.core.errors import InputError
from engine.core.work import Work
from engine.reading.common.options import ReadOptions
from engine.reading.counts import Reading
from engine.reading.intervals import IntervalFile, IntervalFileOptions
from engine.reading.preview import Preview, preview
from engine.variants.counts import VariantCounts
from services.computing.contexts import CachedWork
from services.computing.fingerprint import fingerprint
from services.reading.isolation import in_turn, outcome_of, within_limits
from services.reading.kinds import Counts, Interval, Variants, Wanted
from services.uploads.sent_file import SentFile
from services.uploads.stored_file import StoredFile
from services.uploads.tallies import Entry, is_tallies, read_tallies, refusing_damage, write_tallies

T = TypeVar("T")
_MANY_REGIONS = 100


def counts_reading(file: StoredFile, options: ReadOptions, work: Work) -> Reading:
    """`file` under `options`, through `work`. On a server, a reading that succeeded has only what is kept."""
    try:
        return _obtain(Counts(options), file, work)
    except InputError:
        return examined_reading(file, options, work)


def examined_reading(file: StoredFile, options: ReadOptions, work: Work) -> Reading:
    """`file` under `options`, through `work`, with all its columns for as long as its rows are at hand."""
    try:
        if _only_kept(file):
            return _obtain(Counts(options), file, work)
        return _from_rows(Counts(options), file, work)
    except InputError as error:
        return Reading(error, {})


def preview_of(file: StoredFile, options: ReadOptions, examined: Reading, work: Work) -> Preview:
    """The first rows of `file` under `options`, which gave `examined`, through `work`.

    It is empty once the rows are gone.
    """
    asked = (
        examined.outcome if isinstance(examined.outcome, InputError) else next(iter(examined.doubts), None)
    )
    look = partial(_preview, options, asked)
    seen = while_held(fingerprint(preview, file, options), look, file, work)
    return Preview() if isinstance(seen, InputError) else seen


def _preview(options: ReadOptions, asked: InputError | Doubt | None, file: StoredFile) -> Preview:
    content = file.read()
    return Preview() if is_tallies(content) else preview(content, file.name, options, asked)


def variants_reading(
    file: StoredFile, options: ReadOptions, region: str | None, work: Work, keeps: bool = True
) -> VariantCounts | InputError:
    """The variants of `region` in `file` under `options`, through `work`.

    Unless it `keeps` them, nothing is stored or cached.
    """
    wanted = Variants(options, region)
    try:
        return _obtain(wanted, file, work) if keeps or _only_kept(file) else _from_rows(wanted, file, work)
    except InputError as error:
        return error


def interval_reading(file: StoredFile, options: IntervalFileOptions, work: Work) -> IntervalFile:
    """The serial interval in `file` under `options`, through `work`."""
    return _obtain(Interval(options), file, work)


def kept_entry(wanted: Wanted[T], file: StoredFile, work: Work) -> Entry:
    """All that may be stored of the `wanted` reading of `file`, which is made through `work`."""
    if not isinstance(file, SentFile):
        return wanted.as_entry(_obtain(wanted, file, work))
    return wanted.choose(read_tallies(_kept(wanted, file, work).read()), file) | wanted.label()


def _only_kept(file: StoredFile) -> bool:
    return isinstance(file, SentFile) and not file.is_held


def _obtain(wanted: Wanted[T], file: StoredFile, work: Work) -> T:
    if not isinstance(work, CachedWork):
        return _read(wanted, file)
    if isinstance(file, SentFile):
        kept = _kept(wanted, file, work)
        return _remembered(fingerprint(wanted, kept), lambda: _read(wanted, kept), work)
    return _remembered(
        fingerprint("kept", wanted, file),
        lambda: wanted.from_entry(wanted.as_entry(_from_rows(wanted, file, work)), file),
        work,
    )


def _remembered(key: str, read: Callable[[], T], work: CachedWork) -> T:
    """Many regions stay in memory too, since unpacking them would slow every request."""
    if (value := work.cache.memory.get(key)) is None:
        value = work.remember_as(key, read)
        if isinstance(value, Reading) and len(value.dataset.regions) > _MANY_REGIONS:
            work.cache.memory.remember(key, lambda: value, work.owners)
    return value


def _kept(wanted: Wanted[T], file: SentFile, work: Work) -> StoredFile:
    """The tallies to answer from: this very reading, made now if need be, or else all that there are."""
    label = wanted.label()
    if file.is_held and not file.kept(label):
        file.keep(label, write_tallies([wanted.as_entry(_from_rows(wanted, file, work))]))
    return file.kept(label) or file.all_kept()


def while_held(key: str, read: Callable[[StoredFile], T], file: StoredFile, work: Work) -> T | InputError:
    """`read(file)` or why it failed, through `work`. `read` must pickle.

    It is kept under `key` in memory only, and no longer than the rows.
    """
    if not isinstance(work, CachedWork):
        return outcome_of(read, file)
    if (value := work.cache.memory.get(key)) is not None:
        return value
    until = file.held_until if isinstance(file, SentFile) else math.inf
    limited = partial(within_limits, read, work=work)
    with in_turn(file, work):
        return work.cache.memory.remember(key, lambda: outcome_of(limited, file), work.owners, until)


def _from_rows(wanted: Wanted[T], file: StoredFile, work: Work) -> T:
    outcome = while_held(fingerprint(wanted, file), partial(_read, wanted), file, work)
    if isinstance(outcome, InputError):
        raise InputError(str(outcome), outcome.setting, outcome.choices)
    return outcome


def _read(wanted: Wanted[T], file: StoredFile) -> T:
    content = file.read()
    if not is_tallies(content):
        return wanted.from_rows(content, file)
    with refusing_damage():
        return wanted.from_entry(wanted.choose(read_tallies(content), file), file)
