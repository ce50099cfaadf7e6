"""Marking days with the mouse, a finger and the keyboard."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.steps import choose, press, state, upload
from tests.browser.test_briefing import open_briefing
from tests.support import counts_csv, outbreak, settle, weekly


def bar(page, index):
    """The middle of one of the first chart's bars."""
    shape = page.locator(".barlayer .trace").first.locator(".point path").nth(index)
    # To the middle, since a phone's main control covers the foot of the screen.
    shape.evaluate("each => each.scrollIntoView({block: 'center'})")
    box = shape.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def say(page, kind):
    page.get_by_role("dialog").get_by_role("button", name=kind).click()
    settle(page)


def test_click_drag_change_of_mind_and_undo(visit):
    page = visit()
    upload(page, "Upload data", "mine.csv", counts_csv(**{"A=1; B": outbreak(1.1, 60), "C": [5] * 60}))
    choose(page, "region", "A=1; B")
    assert page.locator("#block-marks").count() == 0
    drag(page, bar(page, 32), bar(page, 30))
    say(page, "Backlog")
    assert state(page)["mark"] == "backlog:2024-01-31..2024-02-02@A%3D1%3B B"
    drag(page, bar(page, 30), bar(page, 32))
    say(page, "Ignore")
    page.mouse.click(*bar(page, 9))
    page.get_by_label("In every region").check()
    page.get_by_label("The event's label").fill("Fair; 50% off")
    page.keyboard.press("Enter")
    settle(page)
    expect(page.locator(".listed-mark")).to_have_text(
        ["Ignored, 31 Jan to 2 Feb 2024✕", "Fair; 50% off, 10 Jan 2024, all regions✕"]
    )
    expect(page.locator("#chart-rt")).to_contain_text("Fair; 50% off")
    press(page, "Undo: Ignored, 31 Jan to 2 Feb 2024")
    assert state(page)["mark"] == "event:2024-01-10=Fair%3B 50%25 off"
    drag(page, bar(page, 30), bar(page, 40))
    say(page, "Zoom in")
    assert page.evaluate("document.querySelector('.js-plotly-plot').layout.xaxis.range[0]") == "2024-01-30"


def test_a_tap_marks_a_weekly_bar_whole(visit):
    page, weeks = visit(has_touch=True, viewport={"width": 390, "height": 844}), weekly(outbreak(1.1, 84))
    rows = "".join(f"{day},{int(count)}\n" for day, count in zip(weeks.ends, weeks.cases, strict=True))
    upload(page, "Upload data", "weeks.csv", f"week_ending,cases\n{rows}".encode())
    page.touchscreen.tap(*bar(page, 5))
    say(page, "Real")
    assert state(page)["mark"] == f"real:{weeks.ends[5] - np.timedelta64(6, 'D')}..{weeks.ends[5]}"


def test_the_keyboard_marks_days_that_have_no_dates(visit):
    page = visit("?data=flu-1918&mark=real:5&mark=real:7")
    page.get_by_role("button", name="Mark days").press("Enter")
    first = page.get_by_label("First day")
    expect(first).to_have_value("92")
    for typed in ("soon", "90"):
        first.fill(typed)
        for key in ("Tab", "Tab", "Tab", "Enter"):
            page.keyboard.press(key)
        settle(page)
    assert state(page)["mark"] == "real:5;real:7;ignore:90..92"
    expect(page.get_by_role("button", name="Mark days")).to_be_focused()
    page.keyboard.press("Enter")
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_be_hidden()
    page.get_by_role("button", name="Undo: Real, day 5").press("Enter")
    settle(page)
    assert state(page)["mark"] == "real:7;ignore:90..92"


def test_a_backlog_is_doubted_then_marked_and_every_answer_agrees(visit, tmp_path):
    cases = outbreak(0.85, 84, 6000)
    cases[-2:] *= 5
    page = visit()
    upload(page, "Upload data", "mine.csv", counts_csv(North=cases))
    choose(page, "disease", "COVID-19 (early)")
    without, if_real = map(float, re.findall(r"R (?:was|is) (\d+\.\d\d)", page.inner_text(".caution")))
    assert without == pytest.approx(0.85, abs=0.03) and if_real > 1.3
    expect(page.locator(".key")).to_contain_text("Suspect")
    press(page, "It is real")
    expect(page.locator(".headline")).to_contain_text(f"R was {if_real:.2f}")
    press(page, "Undo: Real, 23 to 24 Mar 2024")

    drag(page, bar(page, 82), bar(page, 83))
    say(page, "Backlog")
    assert state(page)["mark"] == "backlog:2024-03-23..2024-03-24"
    assert page.locator(".caution").count() == 0
    answer = re.match(r"R was (\S+) .*? 2024\.", page.inner_text(".headline"))
    assert float(answer[1]) == pytest.approx(0.85, abs=0.03)

    page.get_by_role("link", name="Forecast", exact=True).click()
    settle(page)
    forecast = page.inner_text(".headline")
    assert page.locator(".caution").count() == 0 and answer[1] in page.inner_text(".detail")
    next_week = float(re.search(r"[\d,]+", forecast)[0].replace(",", ""))
    assert next_week == pytest.approx(outbreak(0.85, 91, 6000)[-7:].sum(), rel=0.25)

    front = open_briefing(page, tmp_path)
    for words in (answer[0], forecast, "Backlog, 23 to 24 Mar 2024"):
        expect(front).to_contain_text(words)
    expect(front).not_to_contain_text("expected. Without")
