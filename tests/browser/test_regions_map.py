"""The map on Regions, as a user works it."""

import json
from urllib.parse import parse_qsl, urlsplit
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.browser.steps import control
from tests.support import counts_csv, outbreak, settle

GROWING, FALLING = outbreak(1.15, 68), outbreak(0.85, 68, 20_000)


def place(page, name):
    return page.locator(f'#region-map .place[aria-label^="{name}:"]')


def opened_region(page):
    settle(page)
    assert page.inner_text("h1") != "Where is it growing?"
    return dict(parse_qsl(urlsplit(page.url).query))["region"]


def downloaded(page, label):
    with page.expect_download() as download:
        control(page, "button", label).click()
    return download.value.path().read_bytes()


def test_a_click_opens_a_country_and_a_drag_does_not(visit, site):
    page = visit(
        f"regions?data={site.upload(counts_csv(DEU=GROWING, FRA=FALLING, POL=GROWING, Moon=GROWING))}"
    )
    expect(page.locator(".unmatched")).to_have_count(0)
    page.goto(f"{page.url}&map=countries")
    settle(page)
    expect(page.locator(".unmatched")).to_have_text("Not on the map: Moon.")
    box = page.locator("#region-map").bounding_box()
    assert box["y"] + box["height"] <= 768
    place(page, "DEU").hover()
    expect(page.locator(".map-tip")).to_contain_text("DEU: Was growing. R 1.1")
    page.get_by_label("Zoom in on the map").click()
    before = place(page, "DEU").bounding_box()
    x, y = before["x"] + before["width"] / 2, before["y"] + before["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 40, y, steps=4)
    page.mouse.up()
    assert place(page, "DEU").bounding_box()["x"] == pytest.approx(before["x"] - 40, abs=2)
    page.mouse.click(x - 40, y)
    assert opened_region(page) == "DEU"


def test_the_keyboard_walks_the_map_and_opens_a_place(visit):
    page = visit("regions")
    page.get_by_label("Download the map", exact=True).focus()
    page.keyboard.press("Tab")
    expect(page.locator("#region-map .place:focus")).to_have_count(1)
    page.keyboard.press("r")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".map-tip")).to_contain_text("Capital: Growing")
    page.keyboard.press("Enter")
    assert opened_region(page) == "Capital"
    expect(page.locator(".basis")).to_contain_text("Simulated example · Capital")


def test_the_map_downloads_with_what_it_is_about(visit):
    page = visit("regions", color_scheme="dark", viewport={"width": 390, "height": 844})
    words = " ".join(ElementTree.fromstring(downloaded(page, "Download the map as SVG")).itertext())
    assert "Simulated example" in words and "Shrinking: " in words
    image = downloaded(page, "Download the map as PNG")
    assert image[1:4] == b"PNG" and int.from_bytes(image[16:20]) == 2000 and len(image) > 30_000
    assert len(downloaded(page, "CSV").splitlines()) == 1 + 8


def test_an_uploaded_map_is_drawn_and_kept_in_a_saved_analysis(visit, site, tmp_path):
    def district(name, x):
        outline = [[x, 50], [x + 1, 50], [x + 1, 51], [x, 51], [x, 50]]
        geometry = {"type": "Polygon", "coordinates": [outline]}
        return {"type": "Feature", "properties": {"district": name}, "geometry": geometry}

    path = tmp_path / "districts.geojson"
    path.write_text(
        json.dumps({"type": "FeatureCollection", "features": [district("West", 4), district("East", 5)]})
    )
    page = visit(f"regions?data={site.upload(counts_csv(West=GROWING, East=FALLING))}")
    with page.expect_file_chooser() as chooser:
        control(page, "button", "Upload a GeoJSON").click()
    chooser.value.set_files(path)
    expect(place(page, "East")).to_have_class("place shrinking", timeout=30_000)
    settle(page)
    with page.expect_download() as download:
        control(page, "button", "Save analysis").click()
    other = visit()
    other.set_input_files("#file-counts", download.value.path())
    expect(place(other, "West")).to_have_class("place growing", timeout=30_000)


@pytest.mark.parametrize(
    "query", ["data=simulated-everything&of=admissions", "data=simulated-regions&filter.gaussian=1"]
)
def test_the_answer_and_the_whole_map_fit_a_laptop(visit, query):
    page = visit(f"regions?{query}")
    page.wait_for_timeout(200)
    box = page.locator("#region-map").bounding_box()
    assert box["height"] >= 280 and box["y"] + box["height"] <= 768
