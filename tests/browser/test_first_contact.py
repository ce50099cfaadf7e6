"""From the bare address to one's own file, to the example and back."""

from playwright.sync_api import expect

from pages.machinery.first_contact import EXAMPLE_PARAMETERS
from tests.browser.steps import choose, press, state, upload
from tests.support import counts_csv, outbreak, settle

INTERVAL = b"day,probability\n2,0.5\n3,0.5\n"


def test_the_example_leads_to_ones_own_file_and_never_replaces_it(visit):
    page = visit("variants")
    assert state(page) == EXAMPLE_PARAMETERS
    upload(page, "Try your own file", "mine.csv", counts_csv(a=outbreak(1.2, 60), b=outbreak(1.1, 60)))
    assert state(page).keys() == {"data", "total"}
    expect(page.locator('[data-field="region"] input').first).to_have_value("All regions")

    page.locator('[data-field="disease"] input').first.click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("option", name="Upload a serial interval").click()
    with page.expect_response("**/send/interval*"):
        chooser.value.set_files({"name": "si.csv", "mimeType": "text/plain", "buffer": INTERVAL})
    settle(page)
    choose(page, "disease", "Measles")
    mine = state(page)
    assert mine.keys() == {"data", "total", "si", "disease"}

    expect(page.locator(".headline")).to_have_text("“mine.csv” shows no variants.")
    press(page, "See an example")
    expect(page.locator(".headline")).to_contain_text("Variant X")
    press(page, "Back to my data")
    assert state(page) == mine


def test_a_link_without_data_stays_on_its_sample(visit):
    page = visit("?method=cori")
    expect(page.locator(".basis")).to_contain_text("Baltimore 1918")
    choose(page, "method", "Bayesian")
    assert state(page) == {"data": "flu-1918"}
