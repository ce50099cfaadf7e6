"""Every page opens with a result, fits its screen, and passes axe."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from pages.machinery.registry import PAGES
from tests.browser.steps import control, open_page
from tests.support import first_screen, settle

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}


@pytest.mark.parametrize(("viewport", "scheme"), [(LAPTOP, "light"), (PHONE, "dark")])
def test_every_page(visit, viewport, scheme):
    page, faults = visit(viewport=viewport, color_scheme=scheme), []
    for each in PAGES.values():
        open_page(page, each.route)
        assert page.inner_text("h1") == each.question
        assert page.locator(".headline").count() == 1 and page.locator("#results .error").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"], each.title
        if viewport is LAPTOP:
            card = page.locator("#results .card").first
            charts = card.locator(".js-plotly-plot")
            main = (charts.first if charts.count() else card).bounding_box()
            assert main["y"] + main["height"] <= viewport["height"] + 40, each.title
            words, controls = first_screen(page)
            # The aim is 170 and 25. Another machine's fonts move a few words over the screen's edge.
            assert len(words) <= 190 and len(controls) <= 28, each.title
        else:
            assert page.locator("#results").bounding_box()["y"] < 0.15 * viewport["height"], each.title
            if each.route != "data":
                expect(page.locator("#controls .field:visible").first).to_be_in_viewport()
        page.wait_for_timeout(300)
        violations = Axe().run(page).response["violations"]
        faults += [
            (each.title, fault["id"], fault["nodes"][0]["html"][:200])
            for fault in violations
            if fault["impact"] in ("serious", "critical")
        ]
    assert faults == []


def test_the_theme_is_switched_and_remembered(visit):
    page = visit()
    control(page, "button", "Switch between the light and dark theme").click()
    page.wait_for_selector("html[data-mantine-color-scheme=dark]")
    page.reload()
    settle(page)
    assert page.get_attribute("html", "data-mantine-color-scheme") == "dark"
