"""Putting a file right by pointing, in real Chromium."""

from playwright.sync_api import expect

from tests.browser.steps import press, state, upload
from tests.reading.made_up import ADMISSIONS, CASES, DAYS, DEATHS, table
from tests.support import settle


def point(page, column, role):
    page.get_by_label(f"Role of {column}", exact=True).select_option(label=role)
    settle(page)


def georgian(days):
    """The day, the disease, the people who recovered and those who fell ill."""
    rows = [
        f"2024-03-{day:02},{disease},{2 * ill + day},{ill}"
        for day in range(1, days + 1)
        for disease, ill in (("წითელა", 20 + day + day % 3), ("ყბაყურა", day % 4))
    ]
    return "\n".join(["დღე,დაავადება,გამოჯანმრთელდა,დაავადებულები", *rows]).encode()


def test_a_file_in_an_unknown_language_is_put_right_once(visit):
    page = visit()
    upload(page, "Upload data", "week-12.csv", georgian(21))
    expect(page.locator("#block-question")).to_be_visible()
    expect(page.get_by_label("Role of დაავადებულები")).to_have_value("Not used")
    point(page, "დაავადებულები", "Cases")
    point(page, "დაავადება", "Only წითელა")
    expect(page.locator("#block-summary")).to_contain_text("Cases672")
    expect(page.locator("#block-question")).to_have_count(0)
    expect(page.get_by_label("Role of დაავადებულები")).to_have_value("Cases")
    press(page, "Estimate R")

    page.goto(page.url.partition("?")[0])
    settle(page)
    upload(page, "Upload data", "week-13.csv", georgian(28))
    expect(page.locator("#alert")).to_contain_text("Read in the way that you chose")
    expect(page.locator(".headline")).to_contain_text("28 Mar 2024")
    assert "/data" not in page.url and state(page)["read.where"] == "დაავადება=წითელა"
    page.get_by_role("link", name="Data", exact=True).click()
    expect(page.locator("#block-summary")).to_contain_text("Cases994")

    colleague = visit()
    upload(colleague, "Upload data", "week-13.csv", georgian(28))
    expect(colleague.locator("#block-question")).to_be_visible()

    press(page, "Forget it, and guess again")
    upload(page, "Open other data", "week-13.csv", georgian(28))
    expect(page.locator("#block-question")).to_be_visible()


def test_a_question_is_answered_by_clicking_a_chart(visit):
    page = visit("data")
    columns = {"date": DAYS, "flu_cases": CASES, "rsv_cases": ADMISSIONS, "deaths": DEATHS}
    upload(page, "Upload data", "two.csv", table(columns))
    expect(page.locator(".candidate")).to_have_count(2)
    expect(page.locator("#results")).to_contain_text("held for an hour at most")
    page.locator(".candidate", has_text=f"{ADMISSIONS.sum():,} in all").click()
    expect(page.locator("#block-summary")).to_contain_text(f"{ADMISSIONS.sum():,}")
    expect(page.get_by_label("Role of deaths")).to_have_value("Deaths")
