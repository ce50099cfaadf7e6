"""Small side files, each named by one parameter of the address and carried in a saved analysis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from engine.core.errors import InputError
from engine.core.work import Work
from engine.forecasting.hub.config import checked_hub
from engine.maps import geojson
from engine.reading.common.limits import MAX_BYTES
from engine.reading.delays import read_delay
from services.reading.isolation import in_turn, within_limits
from services.reading.kinds import weights_as_table
from services.uploads.stored_file import StoredFile
from services.uploads.tallies import is_tallies


@dataclass(frozen=True)
class Attachment:
    #: For a sentence: "It holds the map".
    label: str
    #: Takes the file's content and name. Refuses a bad file, and gives only what is to be kept of a good one.
    #: The map's also takes the regions.
    keep: Callable[..., bytes]
    most_megabytes: int = 10


def _delay(content: bytes, name: str) -> bytes:
    """Only its weights, also where it was fitted to a line list."""
    return weights_as_table(read_delay(content, name, "delay"))


def _earlier_counts(content: bytes, name: str) -> bytes:
    if not is_tallies(content):
        raise InputError(f"{name} is not the counts of an earlier analysis. Open that, and use Update.")
    return content


#: The parameter that names the counts from before an update.
PREVIOUS = "previous"
MAP = "map"
ATTACHMENTS = {
    PREVIOUS: Attachment("the counts from before the update", _earlier_counts, MAX_BYTES // 2**20),
    "hub": Attachment("the hub's tasks", checked_hub, 5),
    MAP: Attachment("the map", geojson.keep_geojson, geojson.MOST_MEGABYTES),
    "observe.delay": Attachment("the delay from infection", _delay),
    "observe.incubation": Attachment("the incubation period", _delay),
    "observe.onset_delay": Attachment("the delay from onset", _delay),
    "late.report_delay": Attachment("the reporting delay", _delay),
}


def kept_of(
    parameter: str, file: StoredFile, work: Work, regions: Callable[[], Sequence[str]] = tuple
) -> StoredFile:
    """What may be stored of a `file` that was sent for this `parameter`, read within the limits of `work`.

    `regions` gives those of the data, and is asked only for a map.
    """
    attachment = ATTACHMENTS[parameter]
    if len(file.read()) > attachment.most_megabytes * 2**20:
        raise InputError(
            f"{file.name} is over {attachment.most_megabytes} MB, the limit for {attachment.label}. "
            "Make it smaller."
        )
    keep = partial(attachment.keep, regions=regions()) if parameter == MAP else attachment.keep
    with in_turn(file, work):
        kept = within_limits(partial(_kept, keep), file, work, is_table=parameter != MAP)
    return StoredFile.of(file.name, kept)


def _kept(keep: Callable[[bytes, str], bytes], file: StoredFile) -> bytes:
    return keep(file.read(), file.name)
