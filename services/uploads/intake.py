"""Taking in a sent file. It is read at once, so that its link outlasts its rows."""

from collections.abc import Iterator
from contextlib import contextmanager

from engine.core.errors import InputError
from engine.core.incidence import Dataset
from engine.reading.common.options import ReadOptions
from engine.reading.counts import examine
from engine.reading.intervals import IntervalFileOptions, read_interval
from services.backend import Backend
from services.computing.contexts import CachedWork
from services.reading.isolation import in_turn, within_limits
from services.reading.readings import counts_reading, interval_reading
from services.reading.retention import regions_with_variants
from services.uploads.stored_file import StoredFile
from services.uploads.tallies import is_tallies, read_tallies


def receive_counts(backend: Backend, sent: StoredFile, options: ReadOptions) -> str:
    """Stores the `sent` file on the `backend`, reads it under `options`, and gives its reference.

    A table that an option may yet make sense of is taken, and all else refused.
    """
    with _on_trial(backend, sent) as (reference, file, work):
        reading = counts_reading(file, options, work)
        error = reading.outcome
        if (
            isinstance(error, InputError)
            and error.setting is None
            and not reading.columns
            and not _has_variants(sent)
        ):
            raise InputError(f"{sent.name} was not taken. {error}")
        regions_with_variants(file, options, work)
    return reference


def receive_interval(backend: Backend, sent: StoredFile, options: IntervalFileOptions) -> str:
    """Stores the `sent` interval on the `backend`, reads it under `options`, and gives its reference."""
    with _on_trial(backend, sent) as (reference, file, work):
        try:
            interval_reading(file, options, work)
        except InputError as error:
            if not error.choices:
                raise
    return reference


def holds_only_an_interval(backend: Backend, sent: StoredFile) -> bool:
    """Whether a `sent` file reads as a serial interval and not as counts, within the `backend`'s limits."""
    work = backend.work({}, waits=True)
    with in_turn(sent, work):
        return within_limits(_is_only_an_interval, sent, work)


def _is_only_an_interval(file: StoredFile) -> bool:
    if isinstance(examine(file.read(), file.name, ReadOptions()).outcome, Dataset):
        return False
    try:
        return bool(read_interval(file.read(), file.name))
    except InputError:
        return False


@contextmanager
def _on_trial(backend: Backend, sent: StoredFile) -> Iterator[tuple[str, StoredFile, CachedWork]]:
    """Nothing stays of a file that is refused."""
    uploads = backend.catalogue.uploads
    reference = uploads.add(sent) if is_tallies(sent.read()) else uploads.hold(sent)
    try:
        yield reference, uploads.get(reference), backend.work({"data": reference}, waits=True)
    except BaseException:
        backend.remove([reference])
        raise


def _has_variants(file: StoredFile) -> bool:
    return is_tallies(file.read()) and any(each["kind"] == "variants" for each in read_tallies(file.read()))
