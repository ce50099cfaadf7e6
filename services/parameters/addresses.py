"""The query of an address, as the parameters that pages and downloads take."""

import itertools
from collections.abc import Callable, Iterable
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

#: `assets/state.js` refuses a change that would pass it.
_LONGEST_QUERY = 100_000


def parameters_of(query: str) -> dict[str, str]:
    """Of an address's `query`. Marks add up when they are repeated. Of any other parameter the last holds."""
    pairs = parse_qsl(query.removeprefix("?")[:_LONGEST_QUERY], keep_blank_values=True)
    marks = ";".join(value for name, value in pairs if name == "mark")
    return dict(pairs) | ({"mark": marks} if marks else {})


def with_query_from_headers(application: WSGIApplication) -> Callable[..., Iterable[bytes]]:
    """For a query that is too long for a request line, which gunicorn limits to 4,094 bytes.

    The browser keeps such a query after `#`, which it never sends, and passes it on in headers.
    """

    def joined(environment: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        parts = (environment.get(f"HTTP_X_QUERY_{number}") for number in itertools.count())
        if query := "".join(itertools.takewhile(bool, parts)):  # type: ignore[arg-type]
            environment["QUERY_STRING"] = query
        return application(environment, start_response)

    return joined
