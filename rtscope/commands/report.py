"""`report`: the briefing, as one HTML file."""

from pathlib import Path

from engine.core.errors import InputError
from engine.estimators.machinery.registry import DEFAULT_METHOD, METHODS
from engine.reading.common.options import ReadOptions
from rtscope.command import DISEASE, INTERVAL, POOL, SCOPE, Command, Flag
from rtscope.commands import scenario
from rtscope.request import Request
from rtscope.results import Results
from rtscope.sources import path_file, write_whole
from services.reading.kinds import Counts
from services.reading.readings import counts_reading
from services.reading.retention import as_tallies
from services.uploads.attachments import PREVIOUS
from services.uploads.stored_file import StoredFile

_PREVIOUS_FILE = "given:earlier export"
_OF_THE_PLAN = ("cut", "plan", "policy")


def run(request: Request, results: Results) -> None:
    # Only this command draws, and the others should start without the pages.
    from pages.briefing import briefing
    from pages.machinery.visit import PageVisit

    output = _output_path(request)
    previous = _previous_counts(request) if "previous" in request.given else None

    def find(reference: str, parameter: str) -> StoredFile:
        return previous if previous and reference == _PREVIOUS_FILE else request.find(reference, parameter)

    visit = PageVisit(request.parameters, find, request.work).changed(_page_parameters(request))
    made = briefing(visit)
    write_whole(output, made.html().encode(), "output")
    results.about(request.study.dataset)
    notes = [each for each in made.front.cautions if each not in made.front.doubts]
    results.note([*notes, f"The briefing is in {output}."], [*made.front.doubts, *made.problems])


def _output_path(request: Request) -> Path:
    if "output" not in request.given:
        raise InputError("Name the HTML file to write the briefing to.", "output")
    path = Path(request.given["output"]).expanduser()
    # This also keeps a slip from overwriting the data.
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The briefing is an HTML file, so end “{path.name[:60]}” in .html.", "output")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Make it, or choose another.", "output")
    return path


def _previous_counts(request: Request) -> StoredFile:
    """Read as the data are, and kept as the page's Update keeps them."""
    file = path_file(request.given["previous"])
    reading = counts_reading(file, request.settings.reading, request.work)
    if isinstance(reading.outcome, InputError):
        raise InputError(f"{file.name} cannot be read as the data are. {reading.outcome}", "previous")
    return as_tallies(file, [Counts(ReadOptions()).as_entry(reading)])


def _page_parameters(request: Request) -> dict[str, str | None]:
    """A saved analysis is briefed as its page would be, unless a flag says otherwise."""
    given, regions = request.given, request.named_regions
    if len(regions) > 1:
        raise InputError("A briefing covers one region or all. Name one, or none.", "region")
    changes: dict[str, str | None] = {}
    if "region" in given:
        changes |= {"region": regions[0], "briefing.covers": given.get("covers", "region")}
    elif not regions and "page" not in request.parameters:
        changes["briefing.covers"] = request.parameters.get("briefing.covers") or "all"
    if "previous" in given:
        changes[PREVIOUS] = _PREVIOUS_FILE
    if given.keys() & set(_OF_THE_PLAN):
        changes |= scenario.page_parameters(request)
    return changes


_FLAGS = (
    Flag("output", "the file to write", "FILE.html"),
    Flag("region", "the one region to brief on; default: all", "NAME", repeatable=True),
    *(each for each in SCOPE if each.name != "region"),
    INTERVAL,
    DISEASE,
    Flag("method", f"{', '.join(METHODS)}; default: {DEFAULT_METHOD}", "M"),
    POOL,
    Flag("previous", "an earlier export to compare with; default: what was known a week earlier", "FILE"),
    *(each for each in scenario.COMMAND.flags if each.name in _OF_THE_PLAN),
)
COMMAND = Command("report", "write the briefing, for one region or all", run, _FLAGS, page="")
