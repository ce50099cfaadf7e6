"""From a file with hospitals in it to scenarios that go on from them, in real Chromium."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.steps import choose, control, downloaded, fill, press, state, upload
from tests.hospitals import as_italy_publishes, rising_wave
from tests.support import settle


def drawn(page, chart, name):
    return page.evaluate(
        """([chart, name]) => document.querySelector(`#block-${chart} .js-plotly-plot`).data
            .find(each => each.name == name && !each.fill)""",
        [chart, name],
    )


def continues_lombardias_curves(page, content):
    upload(page, "Upload data", "dpc-covid19-ita-regioni.csv", content)
    page.get_by_role("link", name="Scenarios", exact=True).click()
    settle(page)
    choose(page, "region", "Lombardia")
    fill(page, "until", "2022-01-05")
    page.wait_for_url("**until=2022-01-05*")
    settle(page)
    fill(page, "scenario.population", "10000000")
    press(page, "Say how many")
    expect(page.locator("[data-field='scenario.susceptible'] input")).to_be_focused()
    fill(page, "scenario.susceptible", "2000000..6000000")
    expect(page.locator(".headline")).to_contain_text("Cutting contacts by 30% averts")
    expect(page.locator("#results")).to_contain_text("enter your capacity")
    fill(page, "hospital.ward_beds", "6000")
    fill(page, "hospital.icu_beds", "600")
    expect(page.locator(".headline")).to_contain_text("chance of running out")
    rows = pd.read_csv(io.BytesIO(content)).query("denominazione_regione == 'Lombardia'")
    rows.index = rows.data.str[:10]
    for tab, chart, column in (
        ("Intensive care", "icu", "terapia_intensiva"),
        ("Ward", "ward", "ricoverati_con_sintomi"),
    ):
        press(page, tab)
        reported, ahead, real = drawn(page, chart, "Reported"), drawn(page, chart, "No change"), rows[column]
        assert (reported["x"][-1], reported["y"][-1]) == ("2022-01-05", real["2022-01-05"])
        assert ahead["x"][0] == "2022-01-06"
        assert ahead["y"][0] == pytest.approx(real["2022-01-06"], rel=0.1)
        lower, upper = ahead["customdata"][6]
        assert lower <= real["2022-01-12"] <= upper
    choose(page, "question", "Least cut, latest start")
    expect(page.locator(".headline")).to_contain_text("The least cut")
    choose(page, "question", "The cost of waiting")
    expect(page.locator("#block-waiting-ward")).to_be_visible()


def test_a_simulated_file_of_italys_shape(visit):
    continues_lombardias_curves(
        visit(), as_italy_publishes(Lazio=rising_wave(1, 500), Lombardia=rising_wave(2))
    )


@pytest.mark.realdata
def test_italys_file(visit, shared):
    continues_lombardias_curves(visit(), (shared / "data/signals/italy-regions.csv").read_bytes())


def test_two_plans_are_built_compared_and_reopened(visit):
    page = visit("scenarios?data=simulated-regions")
    choose(page, "plan1", "Cut by 60%")
    press(page, "Add a plan")
    expect(page.locator(".headline")).to_contain_text("A lockdown averts")
    choose(page, "plan2", "5 days closed, 2 open, 80% cut")
    fill(page, "plan1.name", "Short lockdown")
    press(page, "Add a phase")
    assert (state(page)["plan1.1.end"], state(page)["plan1.2.start"]) == ("2024-07-28", "2024-07-29")
    fill(page, "plan1.2.start", "2024-07-10")
    expect(page.locator('[data-error-of="plan1.1.end"]')).to_contain_text("overlap")
    fill(page, "plan1.1.end", "2024-07-21")
    fill(page, "plan1.2.start", "2024-10-01")
    expect(page.locator("#block-plans tbody th")).to_have_text(
        ["No change", "Short lockdown", re.compile("^5 days closed, 2 open")]
    )
    expect(page.locator("#block-plans tbody td:last-child")).to_have_text(["0", "41", "80"])
    compared = page.inner_text("#block-plans")
    assert visit(page.url).inner_text("#block-plans") == compared
    saved = downloaded(page, control(page, "button", "Save plans")).read_bytes()
    fresh = visit("scenarios?data=simulated-regions")
    upload(fresh, "Load plans", "plans.json", saved)
    assert fresh.inner_text("#block-plans") == compared
