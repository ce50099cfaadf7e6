import re

from playwright.sync_api import expect

from tests.browser.steps import open_page
from tests.pages.test_privacy import NAMED
from tests.support import settle


def test_a_corrected_line_list_shows_its_rows_to_its_sender_only(visit):
    sender, asked = visit("data"), []
    sender.on("request", lambda request: asked.append(request.url))
    sender.set_input_files("#file-counts", {"name": "list.csv", "mimeType": "text/csv", "buffer": NAMED})
    expect(sender).to_have_url(re.compile("data=upload"), timeout=60_000)
    open_page(sender, "data")
    sender.get_by_label("Role of region").select_option(label="Not used")
    expect(sender).to_have_url(re.compile("read.region_column=none"))
    settle(sender)
    sender.reload()
    settle(sender)
    expect(sender.locator("#results")).to_contain_text("Quillfeather")
    (cookie,) = sender.context.cookies()
    assert cookie["path"] == "/tools/rt/" and cookie["value"] not in " ".join([sender.url, *asked])

    other = visit(sender.url)
    expect(other.get_by_role("definition").filter(has_text="90").first).to_be_visible()
    assert "Quillfeather" not in other.content()
