"""Downloads, against a server on loopback that misbehaves on request."""

import contextlib
import threading
import time
from collections import Counter
from dataclasses import replace
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from engine import InputError
from services.online import Online
from tests.support import counts_csv, free_port

GOOD = counts_csv(Germany=[5, 3, 8, 6])


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.hits[self.path] += 1
        broken = self.path == "/broken" or (self.path == "/flaky" and self.server.hits[self.path] < 3)
        moved = {
            "/moved": "/good",
            "/loop": "/loop",
            "/elsewhere": f"http://localhost:{self.server.server_port}/good",
        }.get(self.path)
        body = {"/html": b"<!DOCTYPE html><html>Sign in</html>", "/large": GOOD * 100}.get(self.path, GOOD)
        with contextlib.suppress(OSError):
            time.sleep(self.path == "/silent")
            self.send_response(503 if broken else 302 if moved else 404 if self.path == "/missing" else 200)
            self.send_header("Location", moved or "")
            self.send_header("Content-Length", str(len(body) + 50 * (self.path == "/cut")))
            self.end_headers()
            for start in range(0, len(body), 4):
                self.wfile.write(body[start : start + 4])
                time.sleep(0.1 * (self.path == "/drip"))

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.hits = Counter()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def source(settings, port, path):
    patience = 0.2 if path == "/silent" else 2
    addresses = {"who": f"http://127.0.0.1:{port}{path}"}
    return Online(
        replace(settings, addresses=addresses),
        patience,
        deadline=0.5 if path == "/drip" else 30,
        most_bytes=5000,
    )


@pytest.mark.parametrize("path", ["/good", "/flaky", "/moved"])
def test_a_download_is_kept_with_its_date(settings, server, path):
    online = source(settings, server.server_port, path)
    assert (online.path("who"), server.hits) == (None, {})
    online.fetch("who")
    assert (online.path("who").read_bytes(), online.fetched_on("who")) == (GOOD, date.today())


@pytest.mark.parametrize(
    ("path", "cause", "requests"),
    [
        ("/broken", "answered 503", 3),
        ("/missing", "answered 404", 1),
        ("/silent", "in time", 3),
        ("/drip", "too slow", 1),
        ("/cut", "cut off", 3),
        ("/html", "web page", 1),
        ("/large", "larger than", 1),
        ("/elsewhere", "another server", 1),
        ("/loop", "redirecting", 3),
    ],
)
def test_a_bad_reply_leaves_the_copy_alone(settings, server, path, cause, requests):
    source(settings, server.server_port, "/good").fetch("who")
    online = source(settings, server.server_port, path)
    with pytest.raises(InputError, match=f"{cause}.*still works"):
        online.fetch("who")
    assert online.path("who").read_bytes() == GOOD
    assert server.hits == {"/good": 1, path: requests}


def test_no_connection_and_no_other_address(settings):
    online = source(settings, free_port(), "/")
    with pytest.raises(InputError, match="no connection"):
        online.fetch("who")
    with pytest.raises(InputError, match="not configured"):
        online.fetch("jhu")
