"""What the browser posts: files, and requests that store something. Each reply is a change to the URL."""

from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any
from urllib.parse import unquote

from flask import Blueprint, abort, request

from engine.core.errors import InputError
from engine.reading.common.limits import MAX_BYTES, check_size
from engine.reading.common.options import ReadOptions
from engine.reading.intervals import IntervalFileOptions
from engine.results.tables import to_csv
from engine.samples import DEFAULT_SAMPLE, SAMPLES, SIMULATED_CREDIT
from engine.scenarios.plans import read_plans
from pages.lab import truth
from pages.machinery.delay_control import replaced_by
from pages.machinery.registry import PAGES
from pages.machinery.saving import regions_to_map, reopen
from pages.machinery.visit import FRESH_DATA, OF_THE_DATA, PageVisit
from pages.scenarios.plan_editor import as_parameters
from services.backend import Backend
from services.catalogue import ONLINE_PREFIX
from services.reading.saved_reading import (
    MISFIT,
    READING,
    header_digest,
    is_saved_reading,
    read_saved_reading,
)
from services.uploads.attachments import ATTACHMENTS, kept_of
from services.uploads.intake import holds_only_an_interval, receive_counts, receive_interval
from services.uploads.saved_analysis import is_saved_analysis, read_saved_analysis
from services.uploads.store import without_key
from services.uploads.stored_file import StoredFile, packed
from services.uploads.updating import combine_exports, update

Reply = dict[str, Any]
_AS_LAST_TIME = "Read in the way that you chose for the last file with these columns."
_SAME_DISEASE = (
    "The disease and serial interval are those that you chose before. Check that they fit this file."
)
_KINDS = {"data": "counts", "si": "interval"}


def receiving(backend: Backend) -> Blueprint:
    """The routes under `send/`, which store on the `backend`."""
    routes, uploads = Blueprint("receiving", __name__), backend.catalogue.uploads

    @routes.before_request
    def only_from_our_pages() -> None:
        # Another site's page cannot send this header without a permission that is never given.
        if request.headers.get("X-Requested-With") != "rtscope":
            abort(403)

    @routes.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[Reply, int]:
        return {"error": str(error)}, 400

    def sent() -> tuple[str, bytes]:
        check_size(request.content_length or 0)
        content = bytearray()
        while len(content) <= MAX_BYTES and (chunk := request.stream.read(2**20)):
            content += chunk
        check_size(len(content))
        return _plain_name(unquote(request.headers.get("X-File-Name", ""))), bytes(content)

    def chosen(reference: str, page: str | None = None, keep_interval: bool = False) -> Reply:
        change = {**(dict.fromkeys(OF_THE_DATA) if keep_interval else FRESH_DATA), "data": reference}
        return {"set": change, "page": page, "stored": [[reference, "counts"]]}

    def sent_counts() -> StoredFile:
        """Several files come as a form, and become one zip."""
        if request.mimetype != "multipart/form-data":
            return StoredFile.of(*sent())
        check_size(request.content_length or 0)
        files = [
            StoredFile.of(_plain_name(each.filename), each.read()) for each in request.files.getlist("file")
        ]
        if not files:
            raise InputError("No file arrived. Choose the files again.")
        return packed(files)

    @routes.post("/counts")
    def counts() -> Reply:
        file = sent_counts()
        if is_saved_analysis(file.read()):
            return _reopen(backend, file.read())
        if is_saved_reading(file.read()):
            return read_as_saved(file, request.args.get("data", ""))
        if request.args.get("page") == "serial-interval" and holds_only_an_interval(backend, file):
            return store_interval(file)
        reference = receive_counts(backend, file, ReadOptions())
        # An interval that came with a sample's disease is not the user's choice for their own file.
        inherited = request.args.get("data", DEFAULT_SAMPLE) in SAMPLES and ":" not in request.args.get(
            "si", ""
        )
        visit = PageVisit.to(backend, {"data": reference}, waits=True)
        # By its header, the browser finds a reading that it remembers, and posts that next.
        header = header_digest(visit.examined.columns)
        reply = chosen(reference, _page_for(visit), keep_interval=not inherited) | {"header": header}
        if not inherited and request.args.keys() & {"disease", "si"}:
            reply["notice"] = _SAME_DISEASE
        return reply

    @routes.post("/reading")
    def saved_reading() -> Reply:
        return read_as_saved(StoredFile.of(*sent()), request.args.get("data", ""))

    @routes.post("/reading/<reference>")
    def remembered_reading(reference: str) -> Reply:
        reply = read_as_saved(StoredFile.of(*sent()), reference)
        return {"notice": _AS_LAST_TIME} | reply

    def read_as_saved(file: StoredFile, reference: str) -> Reply:
        """Its options go into the address, where each can be changed."""
        saved = read_saved_reading(file.read(), file.name)
        options = saved.options.to_text("read.")
        visit = PageVisit.to(backend, {"data": reference, **options}, waits=True)
        change = {"read.*": None, READING: None, "region": None, "of": None, **options}
        if visit.examined.account.rows and not saved.fits(visit.examined.columns):
            return {"set": change, "page": "data", "notice": MISFIT}
        return {"set": change, "page": _page_for(visit)}

    @routes.post("/update")
    def newer() -> Reply:
        file = sent_counts()
        if is_saved_analysis(file.read()):
            raise InputError(f"{file.name} is a saved analysis. Open it with Upload data, then update it.")
        visit = PageVisit.to(backend, request.args.to_dict())
        change, stored = update(backend, visit, file)
        page = _page_for(PageVisit.to(backend, {**visit.parameters, **change}, waits=True))
        return {"set": change, "page": page, "stored": [[each, "counts"] for each in stored]}

    @routes.post("/combine")
    def combine() -> Reply:
        reference = combine_exports(backend, PageVisit.to(backend, request.args.to_dict()))
        # The report dates take the place of whatever was said of late reports before.
        undone = dict.fromkeys(["late.nowcast", "late.report_delay", "late.complete"])
        return {"set": {**undone, "data": reference}, "stored": [[reference, "counts"]]}

    @routes.post("/interval")
    def interval() -> Reply:
        return store_interval(StoredFile.of(*sent()))

    def store_interval(file: StoredFile) -> Reply:
        reference = receive_interval(backend, file, IntervalFileOptions())
        return {"set": {"si.*": None, "si": reference}, "stored": [[reference, "interval"]]}

    @routes.post("/attachment/<parameter>")
    def attachment(parameter: str) -> Reply:
        if parameter not in ATTACHMENTS:
            abort(404)
        visit = PageVisit.to(backend, request.args.to_dict(), waits=True)
        kept = kept_of(parameter, StoredFile.of(*sent()), visit.work, lambda: regions_to_map(visit))
        reference = uploads.add(kept)
        return {
            "set": {**dict.fromkeys(replaced_by(parameter)), parameter: reference},
            "stored": [[reference, "attachment"]],
        }

    @routes.post("/plan")
    def plan() -> Reply:
        return {"set": as_parameters(read_plans(sent()[1]))}

    @routes.post("/online/<name>")
    def online(name: str) -> Reply:
        backend.catalogue.online.fetch(name)
        return {"set": {**FRESH_DATA, "data": ONLINE_PREFIX + name}}

    @routes.post("/simulated")
    def simulated() -> Reply:
        visit = PageVisit.to(backend, request.args.to_dict())
        file = StoredFile.of(
            "Simulated in the Lab", to_csv(truth.simulated_table(visit)).encode(), SIMULATED_CREDIT
        )
        file = replace(file, simulated=True, interval=visit.options(truth.Choice, "lab.").si)
        return chosen(uploads.add(file), page="")

    @routes.post("/remove")
    def remove() -> Reply:
        references = backend.remove(request.get_data(as_text=True).split()[:1000])
        gone = [name for name, value in request.args.items() if without_key(value) in references]
        if "data" in gone:
            gone += OF_THE_DATA
        if "si" in gone:
            gone.append("si.*")
        return {"set": dict.fromkeys(gone), "removed": references}

    return routes


def _page_for(visit: PageVisit) -> str:
    """The reading comes first if it is in doubt. Otherwise the user stays, or goes on to the answer."""
    page, reading = request.args.get("page", ""), visit.reading
    # A file of variants need not read as counts.
    if page != "variants" and (reading.doubts or isinstance(reading.outcome, InputError)):
        return "data"
    return "" if page == "data" else page


def _plain_name(sent: str | None) -> str:
    return "".join(filter(str.isprintable, PureWindowsPath(sent or "").name))[-120:] or "upload"


def _reopen(backend: Backend, content: bytes) -> Reply:
    saved = read_saved_analysis(content)
    stored = reopen(backend, saved)
    kinds = [[reference, _KINDS.get(name, "attachment")] for name, reference in stored.items()]
    return {
        "set": {"*": None, **saved.settings, **stored},
        "page": saved.page if saved.page in PAGES else "",
        "stored": kinds,
    }
