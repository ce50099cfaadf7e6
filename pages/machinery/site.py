"""The Dash app: the shell, the callbacks, and the routes beside them."""

import io
import threading
from pathlib import Path
from typing import Any
from urllib.parse import quote

import dash
from flask import Flask, Request, Response, request
from flask_compress import Compress

from components.shell import DOCUMENT, shell
from engine.reading.common.limits import MAX_BYTES
from pages.help import manual
from pages.machinery import callbacks
from pages.machinery.downloads import downloads
from pages.machinery.first_contact import META_TAGS
from pages.machinery.receiving import receiving
from pages.machinery.registry import PAGES
from pages.machinery.sender import keep_key_in_browser
from services.backend import Backend
from services.computing.cores import one_thread_algebra
from services.computing.job_process import warm_up
from services.parameters.addresses import with_query_from_headers
from services.settings import Settings

# Nothing is loaded from, or sent to, another host. Plotly and Dash need inline styles and scripts.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; base-uri 'self'; form-action 'self'"
_ASSETS = Path(__file__).parents[2] / "assets"
_WARM_UP_AFTER_SECONDS = 2.0


class _RequestInMemory(Request):
    def _get_file_stream(self, *_: Any, **__: Any) -> io.BytesIO:
        """Werkzeug would put a form's files of over 500 KB in plain temporary files."""
        return io.BytesIO()


def create_app(settings: Settings) -> dash.Dash:
    """The dashboard, with its folders, limits and prefix from the `settings`."""
    one_thread_algebra()
    # dash-mantine-components 3 needs React 19.
    dash._dash_renderer._set_react_version("19.2.4")
    server, backend, prefix = Flask("rtscope", static_folder=None), Backend.of(settings), settings.prefix
    server.config.update(
        COMPRESS_ALGORITHM=["zstd", "gzip"],
        COMPRESS_LEVEL=3,
        COMPRESS_ZSTD_LEVEL=1,
        MAX_CONTENT_LENGTH=2 * MAX_BYTES,
    )
    server.request_class = _RequestInMemory
    server.extensions["rtscope"] = backend
    backend.start_sweeping()
    Compress(server)
    keep_key_in_browser(server, settings)
    server.wsgi_app = with_query_from_headers(server.wsgi_app)  # type: ignore[method-assign]
    server.register_blueprint(receiving(backend), url_prefix=f"{prefix}send")
    server.register_blueprint(downloads(backend), url_prefix=f"{prefix}download")
    server.register_blueprint(manual(prefix))
    server.add_url_rule(f"{prefix}health", "health", lambda: "ok")
    app = dash.Dash(
        "rtscope",
        server=server,  # type: ignore[arg-type]
        title="rtscope",
        update_title="",
        url_base_pathname=prefix,
        assets_folder=str(_ASSETS),
        suppress_callback_exceptions=True,
        meta_tags=META_TAGS,
        enable_mcp=False,
        add_log_handler=False,
    )
    # Dash would fetch Plotly only once a chart has arrived. Asked for at once, it is there by then.
    plotly_script = f"{prefix}_dash-component-suites/plotly/package_data/plotly.min.js"
    # A browser asks for an icon's address again whenever the page's changes, as on each move of a slider.
    icon = "data:image/svg+xml," + quote((_ASSETS / "logo.svg").read_text())
    app.index_string = DOCUMENT.replace("ICON", icon).replace("PLOTLY", plotly_script)
    app.layout = shell([(page.route, page.title, page.question) for page in PAGES.values()], prefix)
    callbacks.register(app, backend)

    first_request = threading.Lock()

    @server.before_request
    def prepare_for_jobs() -> None:
        # Not at start-up, which gunicorn may do before it forks, and not until the first chart is drawn.
        if first_request.acquire(blocking=False):
            timer = threading.Timer(_WARM_UP_AFTER_SECONDS, warm_up)
            timer.daemon = True
            timer.start()

    @server.after_request
    def guard(response: Response) -> Response:
        # A link holds the ids of uploads, so it must not leave as a referrer, nor a result rest in a
        # shared cache.
        response.headers.update(
            {
                "Content-Security-Policy": _POLICY,
                "X-Content-Type-Options": "nosniff",
                "Referrer-Policy": "no-referrer",
            }
        )
        if request.blueprint == "downloads":
            response.headers["Cache-Control"] = "no-store"
        return response

    return app
