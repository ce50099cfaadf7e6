"""Monday morning: update a saved analysis, see who turned, and print the briefing."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.steps import control, downloaded, fill, upload
from tests.support import outbreak, settle

DAYS = 84
#: The height that A4 and Letter both leave within the margins, in CSS pixels.
PAGE_HEIGHT = 950
COURSES = {
    "France": np.where(np.arange(DAYS) < DAYS - 7, 0.85, 1.6),
    "Germany": np.interp(np.arange(DAYS), [DAYS - 20, DAYS], [1.15, 0.9]),
    "Italy": 1.1,
    "Spain": 0.93,
}


def export(days):
    """Up to yesterday, if it has all the days."""
    first = date.today() - timedelta(DAYS)
    rows = [
        f"{first + timedelta(day)},{name},{count:.0f},50000000"
        for name, r in COURSES.items()
        for day, count in enumerate(outbreak(r, DAYS, 4000)[:days])
    ]
    return "\n".join(["date,country,new_cases,population", *rows]).encode()


def open_briefing(page, tmp_path):
    saved = downloaded(page, control(page, "button", "Briefing"))
    page.goto(saved.rename(tmp_path / "briefing.html").as_uri())
    page.emulate_media(media="print")
    return page.locator(".front")


def pages_printed(page, **options):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(**options)))


def assert_one_page(page, front):
    assert front.bounding_box()["height"] <= PAGE_HEIGHT
    whole = pages_printed(page, format="A4")
    page.locator(".detail").evaluate("each => each.remove()")
    assert pages_printed(page, format="A4") == pages_printed(page, format="Letter") == 1 < whole


def test_monday_morning(visit, tmp_path):
    last_week = visit("regions")
    upload(last_week, "Upload data", "week-11.csv", export(DAYS - 7))
    last_week.goto(last_week.url.replace("/data?", "/regions?") + "&si=french")
    settle(last_week)
    analysis = downloaded(last_week, control(last_week, "button", "Save analysis")).read_bytes()

    page = visit()
    upload(page, "Upload data", "analysis.json", analysis)
    upload(page, "Update with a newer file", "week-12.csv", export(DAYS))
    page.get_by_role("link", name="Regions").click()
    settle(page)
    expect(page.get_by_label(re.compile("^France: Growing.*Turned to growth"))).to_be_visible()
    expect(page.get_by_label(re.compile("^Germany: Shrinking.*Turned to decline"))).to_be_visible()

    fill(page, "briefing.title", "Week 12")
    fill(page, "briefing.comment", "Watch France.")
    front = open_briefing(page, tmp_path)
    for words in (
        "Week 12",
        "2 of 4 regions pointed to growth",
        "Watch France.",
        "France turned to growth, and Germany turned to decline",
        "Since week-11.csv: 7 new days",
        "cases in the week to",
        "Cases averted",
        "Main caution",
    ):
        expect(front).to_contain_text(words)
    assert front.get_by_role("img", name="Map of the trend").bounding_box()["height"] > 200
    assert front.locator(".js-plotly-plot").bounding_box()["height"] > 200
    assert_one_page(page, front)


@pytest.mark.parametrize("covers", ["region", "all"])
def test_the_longest_words_and_most_plans_still_fit_page_one(visit, tmp_path, covers):
    plans = "".join(
        f"&plan{slot}=own&plan{slot}.name={f'A long name for plan {slot} ' * 2}&plan{slot}.1.kind=trigger"
        for slot in (1, 2, 3)
    )
    words = f"briefing.title={'Long title ' * 10}&briefing.comment={'Many words here. ' * 35}"
    page = visit(f"?data=simulated-regions&filter.average=3&briefing.covers={covers}&{words}{plans}")
    front = open_briefing(page, tmp_path)
    expect(front).to_contain_text("Simulated data")
    expect(front).to_contain_text("A long name for plan 3")
    assert_one_page(page, front)
