"""What the browser saves: CSV, templates, plans, the briefing and the saved analysis."""

import io
import re
import time
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import quote

from flask import Blueprint, Response, abort, request, send_file

from components.blocks import numbers_of
from engine.core.errors import InputError
from engine.results.tables import to_csv
from engine.samples.templates import TEMPLATES
from engine.scenarios.plans import write_plans
from pages.briefing import briefing_of
from pages.machinery.page import Page
from pages.machinery.registry import PAGES
from pages.machinery.saving import saved_analysis_of
from pages.machinery.visit import PageVisit
from pages.scenarios.plan_editor import plans_in
from services.backend import Backend
from services.computing.for_pages import PageWork
from services.computing.jobs import Pending
from services.parameters.addresses import parameters_of

#: In seconds. The wait ends before a proxy's usual patience does.
_LONGEST_WAIT, _PAUSE = 100, 0.25


def downloads(backend: Backend) -> Blueprint:
    routes = Blueprint("downloads", __name__)

    def when_finished(build: Callable[[PageVisit], Response]) -> Response:
        """Our own pages ask again after a 202, so their work stops if they leave. Others are kept waiting."""
        parameters = parameters_of(request.query_string.decode(errors="replace"))
        parameters.pop("paused", None)

        def attempt() -> Response | None:
            visit = PageVisit.to(backend, parameters)
            assert isinstance(visit.work, PageWork)
            with suppress(Pending):
                reply = build(visit)
                return None if visit.work.unfinished else reply
            return None

        if (reply := attempt()) is not None:
            return reply
        if request.headers.get("X-Requested-With") == "rtscope":
            return Response(status=202)
        with backend.cache.admission.slow_request():
            ends = time.monotonic() + _LONGEST_WAIT
            while time.monotonic() < ends:
                time.sleep(_PAUSE)
                if (reply := attempt()) is not None:
                    return reply
        raise InputError("This download takes long. Ask for it again: whatever was finished is kept.")

    @routes.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 400

    @routes.get("/csv/<route>/<name>")
    def csv(route: str, name: str) -> Response:
        page = PAGES.get("" if route == "rt" else route) or abort(404)
        return when_finished(lambda visit: _numbers(page, name, visit))

    @routes.get("/template/<name>")
    def template(name: str) -> Response:
        return _attachment((TEMPLATES.get(name) or abort(404))[1].encode(), f"template-{name}", "csv")

    @routes.get("/plans")
    def plans() -> Response:
        if not (chosen := plans_in(request.args)):
            raise InputError("There is no plan to save. Add one first.")
        return _attachment(write_plans(list(chosen.values())), "plans", "json")

    @routes.get("/analysis")
    def analysis() -> Response:
        return when_finished(_analysis)

    @routes.get("/reading")
    def reading() -> Response:
        name = request.args.get("save_reading", "reading").removesuffix(".json")
        return when_finished(lambda visit: _attachment(visit.reading_to_save.to_bytes(), name, "json"))

    @routes.get("/briefing")
    def brief() -> Response:
        return when_finished(_briefing)

    return routes


def _numbers(page: Page, name: str, visit: PageVisit) -> Response:
    for block in page.results(visit):
        if (table := numbers_of(block, name)) is not None:
            text = to_csv(table)
            # Excel needs the mark to see UTF-8, but it trips plain readers, so it is there only when needed.
            return _attachment(
                text.encode("ascii" if text.isascii() else "utf-8-sig"), _of_region(name), "csv"
            )
    return abort(404)


def _analysis(visit: PageVisit) -> Response:
    saved = saved_analysis_of(visit, request.args.get("page", ""))
    reply = _attachment(saved.to_bytes(), _of_region("analysis"), "json")
    reply.headers["X-Notice"] = quote(saved.holds)
    return reply


def _briefing(visit: PageVisit) -> Response:
    return _attachment(briefing_of(visit).encode(), _of_region("briefing"), "html")


def _of_region(name: str) -> str:
    return f"{name}-{request.args.get('region', '')}"


def _attachment(content: bytes, name: str, suffix: str) -> Response:
    """The name is reduced to plain letters, so a region's name cannot reach into the header."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60]
    kind = {"csv": "text/csv", "json": "application/json", "html": "text/html"}[suffix]
    return send_file(
        io.BytesIO(content),
        kind,
        as_attachment=True,
        download_name=f"{stem}.{suffix}" if stem == "plans" else f"rtscope-{stem}.{suffix}",
    )
