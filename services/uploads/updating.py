"""A newer file in place of the old, whose counts stay as the parameter `previous` to be compared with."""

from dataclasses import replace

from engine.core.errors import InputError
from engine.core.incidence import Dataset
from engine.reading.common.options import ReadOptions
from engine.study.study import chosen_region
from engine.study.updates import can_combine, has_report_dates, with_report_dates
from services.backend import Backend
from services.parameters.inputs import Inputs
from services.reading.kinds import Counts
from services.reading.readings import counts_reading
from services.reading.retention import as_tallies
from services.uploads.attachments import PREVIOUS
from services.uploads.intake import receive_counts
from services.uploads.stored_file import StoredFile


def update(backend: Backend, current: Inputs, sent: StoredFile) -> tuple[dict[str, str], list[str]]:
    """Stores the `sent` file on the `backend`, to follow the `current` data.

    Gives the change to the address, and the new uploads. Once an analysis has report dates, each update
    adds to them.
    """
    old, options, uploads = current.reading, current.settings.reading, backend.catalogue.uploads
    if isinstance(old.outcome, InputError):
        raise InputError(
            "The present data have not been read, so there is nothing to update. Use Upload data."
        )
    # The disease is the same, also where it came with a sample.
    reference = receive_counts(backend, replace(sent, interval=current.file.interval), options)
    previous = as_tallies(current.file, [Counts(ReadOptions()).as_entry(old)])
    change = {
        "data": reference,
        PREVIOUS: uploads.add(previous, made_from=[current.parameters.get("data", "")]),
    }
    newer = Inputs({**current.parameters, **change}, current.find, backend.work(change, waits=True))
    new = newer.reading.outcome
    if isinstance(new, InputError):
        return change, [reference]
    if has_report_dates(old.dataset) and can_combine(old.dataset, new):
        change["data"] = combine_exports(backend, newer)
    if not current.parameters.get("region"):
        change |= _same_region(old.dataset, new, current.settings.scope.total)
    return change, list(dict.fromkeys([change["data"], reference]))


def combine_exports(backend: Backend, inputs: Inputs) -> str:
    """Stores on the `backend` the counts of `inputs` with the report dates that the previous ones imply.

    Gives their reference.
    """
    old, new = previous_dataset(inputs), inputs.reading
    if old is None or not can_combine(old, new.dataset):
        raise InputError(
            "Report dates take an earlier and a later export of the same counts. Use Update first."
        )
    combined = replace(new, outcome=with_report_dates(old, new.dataset))
    file = as_tallies(inputs.file, [Counts(inputs.settings.reading).as_entry(combined)])
    file = replace(file, name=f"{file.name} with report dates")
    return backend.catalogue.uploads.add(file, made_from=[inputs.parameters.get("data", "")])


def previous_dataset(inputs: Inputs) -> Dataset | None:
    """The counts from before the update that `inputs` name, if any."""
    file = inputs.file_in(PREVIOUS)
    return counts_reading(file, ReadOptions(), inputs.work).dataset if file else None


def _same_region(old: Dataset, new: Dataset, total: bool) -> dict[str, str]:
    """Unnamed, the region is chosen by its counts, which the new ones could change."""
    if len(old.regions) == 1:
        return {}
    shown = chosen_region(old, None, total)
    return {"region": shown} if shown in new.regions and shown != chosen_region(new, None, total) else {}
