"""What an analyst does, in real Chromium."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from engine import SerialInterval, estimate_r
from tests.browser.steps import box, choose, control, downloaded, fill, open_page, press, state, upload
from tests.support import counts_csv, daily, outbreak, serving, settle


def curve(page, name):
    return page.evaluate(
        "name => document.querySelector('.js-plotly-plot').data.find(each => each.name == name && "
        "each.customdata).y",
        name,
    )


def test_upload_slide_download_and_reload(visit):
    page, cases = visit(), outbreak(1.2, 60)
    upload(page, "Upload data", "mine.csv", counts_csv(North=cases))
    expect(page.locator("#results")).to_contain_text("COVID-19's serial interval is assumed")
    upload(page, "Upload an interval", "si.csv", b"day,probability\n2,0.25\n3,0.5\n4,0.25\n")
    choose(page, "method", "EpiEstim (Cori)")
    before = curve(page, "EpiEstim (Cori)")
    for _ in range(3):
        page.get_by_role("slider", name="Window (days)").press("ArrowRight")
    settle(page)
    after = curve(page, "EpiEstim (Cori)")
    assert state(page)["cori.window"] == "10" and after != before
    table = pd.read_csv(downloaded(page, control(page, "link", "Download R and cases as CSV")))
    expected = estimate_r(daily(cases), SerialInterval([0.25, 0.5, 0.25], 2), "cori", window=10)
    assert list(table.r) == pytest.approx(expected.r[10:]) and list(table.cases) == list(cases[10:])
    assert after[-1] == pytest.approx(expected.r[-1], abs=1e-4)
    page.reload()
    settle(page)
    assert curve(page, "EpiEstim (Cori)") == after
    expect(page.get_by_role("slider", name="Window (days)")).to_have_attribute("aria-valuenow", "10")
    expect(page.locator('[data-field="data"] input').first).to_have_value("mine.csv")
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Clear uploads")
    expect(page.locator(".basis")).to_contain_text("Simulated example")


def test_back_and_reset_restore_controls_and_results(visit):
    page = visit("?data=simulated-regions")
    first = page.inner_text(".headline")
    choose(page, "region", "Lakes")
    fill(page, "until", "2024-04-01")
    expect(page.locator(".headline")).to_contain_text("1 Apr 2024")
    control(page, "slider", "Delay from infection (days)").press("ArrowRight")
    control(page, "switch", "Log scale for cases").click()
    settle(page)
    assert state(page) == {
        "data": "simulated-regions",
        "region": "Lakes",
        "until": "2024-04-01",
        "bayes.delay": "1",
        "log": "on",
    }
    press(page, "Reset this page")
    assert set(state(page)) == {"data", "region", "until"}
    expect(page.locator('[data-value-of="bayes.delay"]')).to_have_text("0")
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", "0")
    for _ in range(5):
        page.go_back()
    settle(page)
    assert page.inner_text(".headline") == first
    expect(page.locator('[data-field="until"] input').first).to_have_value("")
    assert state(page) == {"data": "simulated-regions"}


def test_dates_are_picked_or_typed_and_never_guessed(visit):
    page = visit("?data=simulated-regions")
    box(page, "until").click()
    page.get_by_role("button", name="12 June 2024", exact=True).click()
    expect(page.locator(".headline")).to_contain_text("12 Jun 2024")
    for text in ("03/04/2024", "2024-02-31"):
        fill(page, "until", text)
        assert state(page)["until"] == "2024-06-12"
    box(page, "from").click()
    for text, key in (("2024-02-01", "Tab"), ("2024-05-05", "Enter")):
        page.keyboard.type(text, delay=30)
        page.keyboard.press(key)
    settle(page)
    assert (state(page)["from"], state(page)["until"]) == ("2024-02-01", "2024-05-05")


def test_a_population_stays_with_its_region_and_typing_survives_a_quick_click(visit):
    page = visit("scenarios?data=simulated-regions&scenario.population=9000000")
    box(page, "hospital.icu_beds").fill("999")
    page.get_by_role("link", name="Data", exact=True).click()
    expect(page.locator("h1")).to_contain_text("my file")
    assert state(page)["hospital.icu_beds"] == "999"
    choose(page, "region", "Islands")
    assert state(page) == {"data": "simulated-regions", "region": "Islands"}


def test_pasted_text_and_a_refused_file(visit):
    page = visit("data")
    page.get_by_text("Add or remove data").click()
    page.get_by_text("Paste instead").click()
    page.locator("#pasted").fill("date\tcases\n2024-01-01\t7\n2024-01-02\t5")
    press(page, "Read this")
    open_page(page, "data")
    expect(page.locator(".headline")).to_contain_text("1 Jan 2024 to 2 Jan 2024")
    upload(page, "Open other data", "report.pdf", b"%PDF-1.4")
    expect(page.locator("#alert")).to_contain_text("PDF")
    assert state(page)["data"].startswith("upload:")
    assert page.complaints.pop().endswith("400 (BAD REQUEST)")


def test_regions_are_searched_and_opened(visit):
    page = visit("regions")
    page.get_by_placeholder("Search regions").fill("lake")
    expect(page.locator("#region-grid a")).to_have_text(["Lakes"])
    page.locator("#region-grid a").click()
    expect(page.locator(".basis")).to_contain_text("Simulated example · Lakes")
    page.go_back()
    expect(page.locator("#region-grid a")).to_have_count(8)


def test_long_work_shows_progress_and_can_be_cancelled(visit):
    page = visit("lab?tab=r0")
    choose(page, "mc.likelihood", "Gaussian")
    page.evaluate("rtscope.go({'mc.replicates': '200000', 'mc.days': '50'})")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#results")).to_contain_text("Cancelled")
    press(page, "Run again")
    expect(page.locator(".basis")).to_contain_text("200,000 outbreaks")


def test_a_slow_answer_never_replaces_a_newer_one(visit):
    page, held = visit("?data=flu-1918"), []
    page.route(
        "**/_dash-update-component*",
        lambda route: held.append(route) if "sars-2003" in route.request.post_data else route.continue_(),
    )
    page.evaluate("rtscope.go({data: 'sars-2003'})")
    page.wait_for_timeout(300)
    page.evaluate("rtscope.go({data: 'measles-1861'})")
    expect(page.locator(".basis")).to_contain_text("Measles")
    assert held
    for route in held:
        route.continue_()
    page.wait_for_timeout(1000)
    assert "Measles" in page.inner_text(".basis") and state(page) == {"data": "measles-1861"}


def test_figures_and_the_briefing_download(visit, tmp_path):
    page = visit("?data=simulated-regions")
    page.set_viewport_size({"width": 1300, "height": 768})  # Plotly forgets a chart's height when it resizes
    page.wait_for_timeout(1000)
    assert (
        downloaded(page, control(page, "button", "Download R and cases as PNG"))
        .read_bytes()
        .startswith(b"\x89PNG")
    )
    image = downloaded(page, control(page, "button", "Download R and cases as Cases, SVG")).read_text()
    assert "Simulated" in image and "Reported" in image and "credible" not in image
    briefing = downloaded(page, control(page, "button", "Briefing")).rename(tmp_path / "briefing.html")
    page.goto(briefing.as_uri())
    expect(page.locator(".front .js-plotly-plot")).to_have_count(2)
    expect(page.locator(".detail .js-plotly-plot")).to_have_count(3)


def test_a_server_that_stops_is_reported(visit, tmp_path):
    with serving(tmp_path) as site:
        page = visit(site.url)
        slider = control(page, "slider", "Delay from infection (days)")
    slider.press("ArrowRight")
    expect(page.locator("#alert")).to_contain_text("does not answer")
    assert page.get_attribute("body", "data-busy") == "false"
    page.wait_for_timeout(500)
    page.close()
    page.complaints.clear()


def test_a_switchs_second_click_counts_while_the_server_is_slow(visit):
    page = visit("?data=flu-1918")
    control(page, "switch", "Log scale for cases")
    page.route("**/_dash-update-component", lambda route: None)
    for expected in ({"data": "flu-1918", "log": "on"}, {"data": "flu-1918"}):
        control(page, "switch", "Log scale for cases").click()
        assert page.evaluate("Object.fromEntries(new URLSearchParams(location.search))") == expected
