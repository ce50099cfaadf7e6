"""An analysis and its map on their way into storage, and back."""

from contextlib import suppress

from engine.core.errors import InputError
from engine.reading.common.options import ReadOptions
from engine.reading.intervals import IntervalFileOptions
from engine.samples import DEFAULT_SAMPLE, SAMPLES
from pages.machinery.visit import PageVisit
from services.backend import Backend
from services.reading.retention import counts_to_save, interval_to_save
from services.reading.saved_reading import READING
from services.uploads.attachments import ATTACHMENTS, MAP, kept_of
from services.uploads.intake import receive_counts, receive_interval
from services.uploads.saved_analysis import SavedAnalysis
from services.uploads.store import PREFIX as UPLOAD_PREFIX
from services.uploads.stored_file import StoredFile


def regions_to_map(visit: PageVisit) -> list[str]:
    """The regions of the `visit`'s data."""
    return list(visit.reading.dataset.regions)


def migrate_map(visit: PageVisit) -> None:
    """Cuts down the `visit`'s map, if an earlier release kept all its properties.

    Only a link tells which data the map is for.
    """
    visit.attempt(
        lambda: visit.backend.catalogue.uploads.migrate(
            visit.parameters.get(MAP, ""),
            lambda file: kept_of(MAP, file, visit.work, lambda: regions_to_map(visit)),
        )
    )


def saved_analysis_of(visit: PageVisit, page: str) -> SavedAnalysis:
    """The `visit`'s counts and settings, to reopen on the route `page`."""
    data, interval = visit.file, visit.interval_file
    if (visit.parameters.get("data") or DEFAULT_SAMPLE) not in SAMPLES:
        in_use = (visit.parameters.get("region"), visit.series.region if visit.series else None)
        data = counts_to_save(data, visit.settings.reading, visit.work, in_use if page == "variants" else ())
    attachments = {name: file for name in ATTACHMENTS if (file := visit.file_in(name))}
    left_out = {"data", "page", "paused", "present", READING, "save_reading", *attachments}
    if interval:
        left_out.add("si")
    return SavedAnalysis(
        page=page,
        settings={name: value for name, value in visit.parameters.items() if name not in left_out}
        | visit.read_options.to_text("read."),
        data=data,
        interval=interval and interval_to_save(interval, visit.settings.interval_file, visit.work),
        attachments={
            name: file
            if visit.parameters[name].startswith(UPLOAD_PREFIX)
            else kept_of(name, file, visit.work)
            for name, file in attachments.items()
            if name != MAP
        }
        | _used_map(attachments.get(MAP), visit),
    )


def reopen(backend: Backend, saved: SavedAnalysis) -> dict[str, str]:
    """Stores the files of the `saved` analysis on the `backend`, and gives their references by parameter."""
    attachments = {name: file for name, file in saved.attachments.items() if name != MAP}
    for name, file in attachments.items():
        # This refuses a bad one before anything is stored.
        kept_of(name, file, backend.work({}, waits=True))
    reading, interval = (
        ReadOptions.from_text(saved.settings, "read."),
        IntervalFileOptions.from_text(saved.settings, "si."),
    )
    stored = {"data": receive_counts(backend, saved.data, reading)}
    if saved.interval:
        stored["si"] = receive_interval(backend, saved.interval, interval)
    visit = PageVisit.to(backend, {**saved.settings, **stored}, waits=True)
    attachments |= _used_map(saved.attachments.get(MAP), visit)
    return stored | {name: backend.catalogue.uploads.add(file) for name, file in attachments.items()}


def _used_map(file: StoredFile | None, visit: PageVisit) -> dict[str, StoredFile]:
    """As an attachment. Nothing is used of a map that shows none of the regions."""
    with suppress(InputError):
        return {MAP: kept_of(MAP, file, visit.work, lambda: regions_to_map(visit))} if file else {}
    return {}
