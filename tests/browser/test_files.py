"""Sending, updating and saving files, in real Chromium."""

import json
from urllib.parse import quote, urlsplit

from playwright.sync_api import expect

from tests.browser.steps import control, downloaded, open_page, state, upload
from tests.pages.test_updating import export
from tests.support import counts_csv, outbreak, serving, settle


def test_an_update_says_what_changed_and_late_reports_take_one_click(visit):
    page = visit()
    upload(page, "Upload data", "week-10.csv", counts_csv(a=export(70)))
    upload(page, "Update with a newer file", "week-11.csv", counts_csv(a=export(77)))
    expect(page.locator("#results")).to_contain_text("Since week-10.csv: 7 new days")
    with page.expect_response("**/send/combine*"):
        page.get_by_role("button", name="Allow for late reports").click()
    settle(page)
    expect(page.locator("#results")).to_contain_text("week-11.csv with report dates")
    expect(page.locator("#results")).to_contain_text("Was growing.")
    saved = json.loads(downloaded(page, control(page, "button", "Save analysis")).read_text())
    expect(page.locator("#alert")).to_contain_text(saved["holds"])
    assert "before the update" in saved["holds"] and "previous" in state(page)


def test_files_chosen_together_are_read_together(visit):
    page = visit("data")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload data", exact=True).first.click()
    files = {
        "north.csv": counts_csv(North=outbreak(1.1, 40)),
        "south.csv": counts_csv(South=outbreak(0.9, 40)),
    }
    with page.expect_response("**/send/**"):
        chooser.value.set_files(
            [{"name": name, "mimeType": "text/csv", "buffer": content} for name, content in files.items()]
        )
    settle(page)
    open_page(page, "data")
    expect(page.locator("#results")).to_contain_text("north.csv and 1 more")
    expect(page.locator("#results")).to_contain_text("2 regions")


def test_the_longest_address_works_behind_gunicorn(visit, tmp_path):
    comment = "疫" * 1000
    with serving(tmp_path, workers=1) as site:
        page = visit(site.url)
        upload(page, "Upload data", "old.csv", counts_csv(a=outbreak(1.2, 50)))
        page.evaluate("comment => rtscope.go({'briefing.comment': comment})", comment)
        settle(page)
        upload(page, "Update with a newer file", "ours.csv", counts_csv(a=outbreak(1.2, 60)))
        assert quote(comment) in urlsplit(page.url).fragment
        again = visit(page.url)
        expect(again.locator("#results")).to_contain_text("ours.csv")
        saved = json.loads(downloaded(again, control(again, "button", "Save analysis")).read_text())
        assert saved["settings"]["briefing.comment"] == comment
        numbers = downloaded(again, control(again, "link", "Download R and cases as CSV"))
        assert "2024-02-29" in numbers.read_text()
