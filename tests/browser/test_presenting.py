"""Presentation mode."""

from playwright.sync_api import expect

from pages.machinery.registry import PAGES
from tests.browser.steps import choose, press, state
from tests.support import settle

PROJECTOR = {"width": 1920, "height": 1080}


def test_the_main_control_works_and_escape_leaves(visit):
    page = visit("?data=simulated-regions")
    usual = page.locator(".js-plotly-plot").first.bounding_box()
    press(page, "Present")
    expect(page.get_by_role("navigation")).to_be_hidden()
    page.locator('[data-field="ahead"] input:not([type=hidden])').click()
    page.keyboard.press("Escape")
    choose(page, "ahead", "Automatic")
    assert state(page) == {"data": "simulated-regions", "present": "on", "ahead": "automatic"}
    page.keyboard.press("Escape")
    settle(page)
    assert state(page) == {"data": "simulated-regions", "ahead": "automatic"}
    expect(page.get_by_role("navigation")).to_be_visible()
    again = page.locator(".js-plotly-plot .main-svg").first.bounding_box()
    assert (again["width"], again["height"]) == (usual["width"], usual["height"])


def test_every_page_fills_a_projector(visit, site):
    page = visit(viewport=PROJECTOR)
    for route in PAGES:
        page.goto(f"{site.url}{route}?data=example&present=on")
        settle(page)
        picture = page.locator(".js-plotly-plot, #region-map").bounding_box()
        assert picture["width"] > 1700 and picture["height"] > 400, route
        assert page.locator(".headline").bounding_box()["height"] > 50, route
        assert page.evaluate("main.scrollHeight <= main.clientHeight"), route
        assert page.locator("#controls .field").count() >= (route != "data"), route
