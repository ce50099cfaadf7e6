"""Reading a user's file where it can be stopped: in another process, with limits on time and memory."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields, replace
from functools import partial
from typing import TypeVar

from engine.core.errors import InputError
from engine.core.work import Work
from engine.reading.files.containers import is_packed
from services.computing.contexts import CachedWork
from services.computing.fingerprint import fingerprint
from services.computing.job_process import ProcessDied, run_apart
from services.uploads.stored_file import StoredFile

T = TypeVar("T")
#: A plain table of this size is read in well under a second.
_LARGE_BYTES = 2**19


def within_limits(read: Callable[[StoredFile], T], file: StoredFile, work: Work, is_table: bool = True) -> T:
    """`read(file)`, within the server's limits if `work` is a server's. `read` must pickle.

    Only a small, plain table is read in the request, since a packed file can be tiny and still take
    gigabytes. `is_table` is false for a map, whose size says little of its cost.
    """
    if file.is_bundled or not isinstance(work, CachedWork):
        return read(file)
    content, settings = file.read(), work.cache.settings
    described = {each.name: getattr(file, each.name) for each in fields(StoredFile)}
    # In this form the rows reach the other process by a pipe, and never by the disk.
    at_hand = replace(StoredFile(**described), read=partial(bytes, content))
    if is_table and len(content) <= _LARGE_BYTES and not is_packed(content):
        return read(at_hand)
    try:
        outcome = run_apart(outcome_of, (read, at_hand), settings)
    except ProcessDied:
        raise InputError(
            f"Reading {file.name} was cut short, most likely because it needs over "
            f"{settings.job_megabytes:,.0f} MB of memory, the server's limit. Remove what you do not need"
            + (", and save the table as CSV." if is_table else ".")
        ) from None
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def in_turn(file: StoredFile, work: Work) -> AbstractContextManager[None]:
    """On a server, which `work` tells, a large `file` waits until no other is being read."""
    if isinstance(work, CachedWork) and file.size > _LARGE_BYTES:
        return work.cache.admission.large_reading()
    return nullcontext()


def cached_within_limits(
    read: Callable[..., T], file: StoredFile, *arguments: object, work: Work, is_table: bool = True
) -> T:
    """As `within_limits`, for a `read(*arguments, file)` whose result quotes no row, and so may be cached."""

    def compute() -> T:
        with in_turn(file, work):
            return within_limits(partial(read, *arguments), file, work, is_table)

    if isinstance(work, CachedWork):
        return work.remember_as(fingerprint(read, file, arguments), compute)
    return compute()


def outcome_of(read: Callable[[StoredFile], T], file: StoredFile) -> T | InputError:
    """`read(file)`, or the error that it raises."""
    try:
        return read(file)
    except InputError as error:
        # Without its traceback, which would hold on to the whole table.
        return InputError(str(error), error.setting, error.choices)
