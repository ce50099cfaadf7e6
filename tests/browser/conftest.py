import pytest
from playwright.sync_api import sync_playwright

from tests.support import launch_chromium, serving, settle


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    # Under a prefix, as behind a team's proxy, so that no address may assume the root.
    with serving(tmp_path_factory.mktemp("home"), PREFIX="/tools/rt/") as site:
        yield site


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright, launch_chromium(playwright) as browser:
        yield browser


@pytest.fixture
def visit(browser, site):
    """Opens a page in a new browser profile.

    Any console error, or request to another host, fails the test.
    """
    contexts, complaints = [], []

    def visit(address="", **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options))
        page = contexts[-1].new_page()
        page.complaints = complaints
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("http://127.0.0.1:", "blob:", "data:", "file:"))
                or complaints.append(request.url)
            ),
        )
        page.goto(address if "://" in address else site.url + address)
        settle(page)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert complaints == []
