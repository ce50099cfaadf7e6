"""The Nowcast and Signals pages, and what every page shares of cautions, spans and the bar."""

from dataclasses import replace

import numpy as np
import pytest
from dash._utils import to_json

from components.blocks import Answer, Chart, Message, Provenance, Table
from components.controls import Form
from engine import estimate_r
from engine.observation.delay import mean_delay
from engine.study.signals import agreement, lead
from pages.machinery.bar import bar
from pages.machinery.callbacks import page_blocks, parameters_of
from pages.machinery.registry import PAGES
from pages.machinery.visit import PageVisit
from services.uploads.stored_file import StoredFile
from tests.support import COVID, counts_csv, daily, outbreak, weekly

WAVE = np.exp(0.25 * np.sin(np.arange(140) / 13))


def visit_of(backend, query):
    return PageVisit.to(backend, parameters_of(query), waits=True)


def blocks_of(backend, route, query):
    return page_blocks(PAGES[route], visit_of(backend, query))


def first(blocks, kind):
    return next(each for each in blocks if isinstance(each, kind))


def uploaded(backend, cases):
    return "data=" + backend.catalogue.uploads.add(StoredFile.of("f.csv", counts_csv(a=cases)))


def names(chart):
    return {name for name, _, _ in chart.figure.key()}


def test_the_chart_shows_the_remainder_infections_and_holidays(backend):
    plain = first(blocks_of(backend, "", "data=simulated-regions"), Chart)
    full = first(blocks_of(backend, "", "data=simulated-late&disease=covid&observe.holidays=FR"), Chart)
    assert names(full) - names(plain) >= {"Still to be reported", "Infections", "Holidays"}


def test_the_nowcast_page_has_its_record(backend):
    charts = {
        each.name: each
        for each in blocks_of(backend, "nowcast", "data=simulated-late")
        if isinstance(each, Chart)
    }
    assert list(charts) == ["nowcast", "delay", "delay-history", "triangle", "nowcast-record"]
    record = charts["nowcast-record"].table().query("settled")
    assert (record["median"] - record.now).abs().mean() < (record.reported - record.now).abs().mean() / 3


def test_an_earlier_view_uses_only_what_had_been_reported(backend):
    then = first(blocks_of(backend, "", "data=simulated-late&then=2024-05-20"), Chart).caption
    assert first(blocks_of(backend, "", "data=simulated-late&as_of=2024-05-20"), Answer).headline in then


def test_each_remedy_settles_an_incomplete_end(backend):
    cases = outbreak(1.15, 70) * np.append(np.ones(64), [0.95, 0.9, 0.75, 0.55, 0.35, 0.1])
    visit = visit_of(backend, uploaded(backend, cases) + "&si=french")
    said = first(page_blocks(PAGES[""], visit), Answer)
    assert "probably incomplete" in said.warnings[0] and len(said.remedies[said.warnings[0]]) >= 3
    for action in said.remedies[said.warnings[0]]:
        after = first(page_blocks(PAGES[""], visit.changed(action.change)), Answer)
        assert not any("probably incomplete" in each for each in after.warnings)


@pytest.mark.parametrize("route", PAGES)
def test_no_caution_stands_twice(backend, route):
    blocks = blocks_of(backend, route, uploaded(backend, outbreak(1.1, 60)) + "&filter.gaussian=2")
    said = [each.text for each in blocks if isinstance(each, Message)]
    said += [text for each in blocks if isinstance(each, Answer) for text in each.warnings]
    folded = {text for each in blocks if isinstance(each, Provenance) for text in each.notes}
    assert len(said) == len(set(said)) and not folded & set(said)


def test_the_filtering_page_says_that_smoothing_leaves_the_bayesian_answer(backend):
    query = uploaded(backend, outbreak(1.1, 63) * np.tile([1.3, 1.2, 1.1, 1, 1, 0.8, 0.6], 9))
    plain, smoothed = (
        {
            route: first(blocks_of(backend, route, query + more), Answer)
            for route in ("", "forecast", "filtering")
        }
        for more in ("", "&filter.average=3&filter.weekdays=on")
    )
    assert [smoothed[route].headline == plain[route].headline for route in ("", "forecast")] == [True, True]
    assert smoothed["filtering"].headline == f"Filtering leaves the Bayesian R at {plain[''].headline[6:10]}."
    assert "the EpiEstim R" in smoothed["filtering"].detail


def test_a_long_series_opens_on_its_recent_months_with_the_same_answer(backend):
    query = uploaded(backend, outbreak(1 + 0.2 * np.sin(np.arange(700) / 15), 700))
    pages = [blocks_of(backend, "", f"{query}&span={span}") for span in ("", "year", "all")]
    days = [first(each, Chart).figure.table().date.nunique() for each in pages]
    assert days == [pytest.approx(94, abs=3), 365, 700]
    assert len({first(each, Answer).headline for each in pages}) == 1
    assert len(first(pages[0], Chart).table()) == 700


def test_weekly_counts_are_drawn_by_the_week(backend):
    weeks = weekly(outbreak(1.1, 84))
    text = "week_ending,cases\n" + "".join(
        f"{a},{b:.0f}\n" for a, b in zip(weeks.ends, weeks.cases, strict=True)
    )
    data = backend.catalogue.uploads.add(StoredFile.of("weeks.csv", text.encode()))
    drawn = (
        first(blocks_of(backend, "", f"data={data}"), Chart)
        .figure.table()
        .query("quantity == 'Cases a week'")
    )
    reported, fitted = (drawn[drawn.series == name].value for name in ("Reported", "Fitted"))
    assert list(reported) == pytest.approx(weeks.cases)
    assert first(blocks_of(backend, "", f"data={data}"), Answer).headline.endswith(
        "in the week to 24 Mar 2024."
    )
    assert fitted.mean() == pytest.approx(weeks.cases.mean(), rel=0.05)


def test_old_real_data_do_not_read_as_current(backend):
    query = uploaded(backend, outbreak(1.3, 60)) + "&si=french"
    assert first(blocks_of(backend, "", query), Answer).verdict == "Was growing"
    assert first(blocks_of(backend, "", query + "&until=2024-02-20"), Answer).verdict == "Growing"


@pytest.mark.parametrize(
    ("query", "days"),
    [("", "0"), ("disease=covid", "9"), ("bayes.delay=4", "4"), ("disease=covid&observe.delay=0", "0")],
)
@pytest.mark.parametrize("route", ["", "forecast"])
def test_one_slider_shows_the_delay_in_use(backend, route, query, days):
    visit = visit_of(backend, f"data=simulated-regions&{query}")
    form = Form(visit.parameters)
    drawn = to_json(PAGES[route].controls(visit, form))
    assert drawn.count('"id":{"field":"bayes.delay"}') == 1
    assert (form.bindings["bayes.delay"]["text"], form.bindings["observe.delay"]["text"]) == (days, "")
    assert round(mean_delay(visit.study.counts())) == int(days)


def test_the_button_and_the_menu_choose_a_disease_alike(backend):
    visit = visit_of(backend, uploaded(backend, outbreak(1.1, 60)) + "&si.mean_low=4&si.mean_high=6")
    form = Form(visit.parameters)
    bar(visit, form, PAGES[""])
    (button,) = (each for each in next(visit.interval_caution()).actions if "COVID" in each.label)
    assert button.change == {**dict.fromkeys(form.bindings["disease"]["clears"]), "disease": "omicron"}


def test_the_simulated_signals_agree_and_wastewater_leads(backend):
    blocks = blocks_of(backend, "signals", "data=simulated-everything")
    assert "signals agree" in first(blocks, Answer).detail
    assert "The first to turn is wastewater" in first(blocks, Answer).detail
    assert not any("hrinking" in row[3] and "growing" not in row[3] for row in first(blocks, Table).rows)
    # 3% of infections are admitted, and 40% are found.
    admissions = next(
        each for each in blocks if isinstance(each, Chart) and each.name == "admissions-per-case"
    )
    assert admissions.figure.table().value.median() == pytest.approx(75, rel=0.1)


def test_signals_lead_with_a_turn_that_only_the_cases_have_seen(backend):
    infections = outbreak(np.r_[np.full(104, 0.9), np.full(16, 1.5)], 120, 20_000)
    rows = zip(daily(infections).ends, infections[20:], infections[:-20] // 50, strict=False)
    text = "date,cases,deaths\n" + "".join(f"{day},{cases:.0f},{deaths:.0f}\n" for day, cases, deaths in rows)
    data = backend.catalogue.uploads.add(StoredFile.of("two.csv", text.encode()))
    blocks = blocks_of(backend, "signals", f"data={data}&disease=covid&until=2024-04-09")
    said, (cases, deaths) = first(blocks, Answer), first(blocks, Table).rows
    assert (said.direction, said.verdict) == (1, cases[3]) and deaths[1].startswith("0.")
    assert said.headline.startswith("By cases") and said.headline.endswith(f"on {cases[2]}.")


def test_a_lead_is_the_shift_between_two_curves():
    cases = outbreak(WAVE, 140, 2000)
    early, late = (estimate_r(daily(each), COVID) for each in (cases[9:], cases[:-9]))
    assert (lead(early, late), lead(late, early)) == (9, -9)
    assert lead(early, estimate_r(daily(outbreak(1.0, 131, 2000)), COVID)) is None


def test_signals_disagree_only_beyond_their_bands():
    one = estimate_r(daily(outbreak(1.1, 60)), COVID)

    def conflict(factor):
        other = replace(one, r=one.r * factor, lower=one.lower * factor, upper=one.upper * factor)
        return agreement({"cases": one, "deaths": other}).conflict

    assert (conflict(1.03), conflict(1.4)) == (None, ("deaths", "cases"))
