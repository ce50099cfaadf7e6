"""The manual at `/help`: the Markdown files of `docs/`, as web pages."""

from pathlib import Path

from flask import Blueprint, redirect, render_template, request, send_from_directory
from flask.typing import ResponseReturnValue

DOCS = Path(__file__).parents[2] / "docs"
#: The first page. Its lists of links are also the navigation.
CONTENTS = "README.md"

#: The part of the manual for each of the app's routes.
PARTS = {
    "": "guide/answer",
    "regions": "reference/regions",
    "signals": "reference/signals",
    "variants": "reference/variants",
    "forecast": "reference/forecasts",
    "scenarios": "guide/policy",
    "data": "reference/data-page",
    "nowcast": "reference/nowcast",
    "filtering": "reference/filters",
    "serial-interval": "reference/serial-intervals",
    "lab": "reference/lab",
}


def manual(prefix: str) -> Blueprint:
    """The manual's routes. `prefix` is the app's own, with a slash at both ends."""
    root = f"{prefix}help"
    routes = Blueprint("help", __name__, url_prefix=root, static_folder="static", template_folder=".")

    def show(file: str, problem: str = "") -> str:
        # The Markdown and formula libraries stay out of start-up.
        from pages.help.markdown import contents, rendered

        return render_template(
            "manual.html",
            page=rendered(DOCS, file, root),
            sections=contents(DOCS, CONTENTS, root),
            problem=problem,
            prefix=prefix,
            root=root,
        )

    @routes.get("/", strict_slashes=False)
    def start() -> ResponseReturnValue:
        if (route := request.args.get("page")) in PARTS:
            return redirect(f"{root}/{PARTS[route]}")
        return show(CONTENTS)

    @routes.get("/<path:name>")
    def part(name: str) -> ResponseReturnValue:
        files = _published()
        if name.endswith(".png") and name in files:
            return send_from_directory(DOCS, name)
        for file in (f"{name}.md", f"{name}/README.md"):
            if file in files:
                return show(file)
        return show(CONTENTS, "The manual has no page at this address."), 404

    return routes


def _published() -> set[str]:
    """In an installed copy, `docs` may also hold other packages' files."""
    folders = (DOCS / "guide", DOCS / "reference")
    return {file.relative_to(DOCS).as_posix() for folder in folders for file in folder.rglob("*.*")}
