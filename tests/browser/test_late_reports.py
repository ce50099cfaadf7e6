"""Late reports, as an analyst meets them."""

from datetime import date, timedelta

import numpy as np
from playwright.sync_api import expect

from tests.browser.steps import control, open_page
from tests.support import outbreak, settle


def upload(page, text):
    page.set_input_files(
        "#file-counts", {"name": "cases.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    page.wait_for_url("**data=upload*")
    settle(page)


def test_a_line_list_of_a_growing_outbreak_is_growing(visit):
    rng, first, rows = np.random.default_rng(0), date.today() - timedelta(49), ["id,onset_date,report_date"]
    for day, cases in enumerate(outbreak(1.4, 50, 10)):
        for wait in rng.gamma(3, 1.7, int(cases)).astype(int).tolist():
            if day + wait < 50:
                rows.append(f"{len(rows)},{first + timedelta(day)},{first + timedelta(day + wait)}")
    page = visit()
    upload(page, "\n".join(rows))
    expect(page.locator(".verdict")).to_have_text("Growing.")
    expect(page.locator(".key")).to_contain_text("Still to be reported")
    open_page(page, "nowcast")
    expect(page.locator(".headline")).to_contain_text("still to be reported")
    expect(page.locator(".basis")).to_contain_text("cases.csv")


def test_an_incomplete_end_is_remedied_in_one_click(visit):
    cases = outbreak(1.2, 60) * np.append(np.ones(54), [0.93, 0.88, 0.77, 0.6, 0.37, 0.1])
    rows = (f"{date.today() - timedelta(59 - day)},{each:.0f}" for day, each in enumerate(cases))
    page = visit()
    upload(page, "\n".join(["date,cases", *rows]))
    expect(page.locator(".caution")).to_contain_text("probably incomplete")
    page.get_by_role("button", name="State the reporting delay").click()
    expect(page.locator(".key")).to_contain_text("Still to be reported")


def test_the_log_switch_needs_no_server(visit):
    page = visit("?data=flu-1918")
    control(page, "switch", "Log scale for cases")
    page.route("**/_dash-update-component", lambda route: None)
    control(page, "switch", "Log scale for cases").click()
    page.wait_for_function("document.querySelector('.js-plotly-plot').layout.yaxis2.type === 'log'")
    page.wait_for_url("**/*log=on*")
    control(page, "switch", "Log scale for cases").click()
    page.wait_for_function("document.querySelector('.js-plotly-plot').layout.yaxis2.type === 'linear'")
    assert 2 <= page.locator(".y2tick").count() <= 10
