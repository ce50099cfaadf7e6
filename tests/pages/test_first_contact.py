"""The example, the total of a file's regions, the bar, and what a page says when the data lack something."""

import json
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np
import pytest
from dash._utils import to_json

import rtscope
from components.blocks import Answer, Chart, Message, Tiles, Widget
from components.controls import Form
from components.figures.map_names import place_names
from engine import InputError
from engine.core.doubts import Doubt
from engine.maps.layout import lay_out
from engine.maps.matching import BUILT_IN, match
from engine.regions.total import ALL_REGIONS
from engine.samples.templates import TEMPLATES
from pages.briefing import briefing
from pages.machinery.bar import bar
from pages.machinery.callbacks import page_blocks, parameters_of
from pages.machinery.first_contact import EXAMPLE_PARAMETERS
from pages.machinery.registry import PAGES
from pages.machinery.visit import PageVisit
from services.uploads.stored_file import StoredFile
from tests.support import counts_csv, daily, outbreak, weekly

EXAMPLE = urlencode(EXAMPLE_PARAMETERS | {"scenario.paths": "100"})
PARTS = {
    name: outbreak(1.1, 70, size, seed)
    for seed, (name, size) in enumerate({"a": 900, "b": 300, "c": 100}.items())
}


def nation_divisions_and_states():
    states = np.array([outbreak(1.1, 70, 50, seed) for seed in range(9)])
    levels = [states.sum(axis=0), *states.reshape(3, 3, -1).sum(axis=1), *states]
    return {f"place {number}": each for number, each in enumerate(levels)}


@pytest.fixture
def visit(backend):
    def visit(query="", content=None):
        if content:
            query += f"&data={backend.catalogue.uploads.add(StoredFile.of('mine.csv', content))}"
        return PageVisit.to(backend, parameters_of(query), waits=True)

    return visit


def of_kind(kind, route, visit):
    return [each for each in page_blocks(PAGES[route], visit) if isinstance(each, kind)]


def drawn_bar(visit):
    return json.loads(to_json(bar(visit, Form(visit.parameters, visit.dated), PAGES[""])))


def regions_offered(visit):
    select = drawn_bar(visit)[1]["props"]["children"][0]["props"]
    return [each["label"] for each in select["data"]], select["value"]


@pytest.mark.parametrize("route", [route for route in PAGES if route != "lab"])
def test_every_page_has_something_to_say_of_the_example(visit, route):
    welcome, *messages = of_kind(Message, route, visit(EXAMPLE))
    assert welcome.text.startswith("Simulated example." if route else "Simulated example. R is")
    assert not [each.text for each in messages if each.tone in ("warning", "error")]
    assert of_kind(Chart | Widget, route, visit(EXAMPLE))


def test_the_example_is_growing_by_the_variant_that_was_simulated(visit):
    (answer,) = of_kind(Answer, "", visit(EXAMPLE))
    assert (answer.verdict, list(answer.warnings)) == ("Growing", [])
    (variants,) = of_kind(Answer, "variants", visit(EXAMPLE))
    assert answer.headline.removeprefix("R was ") in variants.detail
    found = rtscope.variants("example", region=ALL_REGIONS).set_index("variant").loc["Variant X"]
    assert found.lower < 1.5 < found.upper


@pytest.mark.parametrize("route", ["regions", "signals", "variants", "nowcast"])
def test_a_page_says_what_it_needs_and_shows_no_other_data(visit, route):
    mine = visit("disease=flu", counts_csv(a=PARTS["a"]))
    answer, need = (
        each for each in page_blocks(PAGES[route], mine) if isinstance(each, Answer | Message | Chart)
    )
    assert answer.headline.startswith("“mine.csv”") and not answer.verdict
    *_, template, example = need.actions
    assert mine.changed(example.change).parameters == EXAMPLE_PARAMETERS
    # The template is one that this very page accepts.
    filled = visit("disease=flu", TEMPLATES[template.download.removeprefix("template/")][1].encode())
    assert of_kind(Chart, route, filled)


def test_opened_data_show_their_total_and_an_earlier_link_its_region(visit):
    content = counts_csv(**PARTS)
    assert regions_offered(visit("", content)) == ([ALL_REGIONS, "a", "b", "c"], "a")
    opened = visit("total=on", content)
    assert regions_offered(opened)[1] == ALL_REGIONS
    assert opened.study.raw().cases == pytest.approx(sum(PARTS.values()))
    assert visit("total=on&region=b", content).study.region == "b"


def test_the_publishers_own_total_is_not_added_to_its_parts(visit):
    opened = visit("total=on", counts_csv(Country=sum(PARTS.values()), **PARTS))
    assert regions_offered(opened) == ([f"{ALL_REGIONS} (Country)", "a", "b", "c"], "Country")


@pytest.mark.parametrize(
    ("query", "regions"),
    [
        ("read.measure=level", PARTS),
        ("", nation_divisions_and_states()),
        ("", {"a": outbreak(1.0, 210, seed=1), "b": outbreak(1.0, 210), "twin of b": outbreak(1.0, 210)}),
        (
            "",
            {
                f'"{place}, {kind}"': outbreak(1.1, 70, seed=ord(place) + len(kind))
                for place in "ab"
                for kind in ("all", "confirmed")
            },
        ),
    ],
)
def test_regions_that_do_not_add_up_have_no_total(visit, query, regions):
    content = counts_csv(**regions)
    offered, chosen = regions_offered(visit(f"{query}&total=on", content))
    assert ALL_REGIONS not in offered and chosen in offered
    with pytest.raises(InputError, match="no total"):
        visit(f"{query}&region={ALL_REGIONS}", content).study.raw()


def test_without_a_total_the_largest_series_opens_and_not_one_that_stopped_at_its_peak(visit):
    series = {"a, all": [500] * 40 + [5] * 30, "a, dead": [100] * 30, "b, all": [9] * 70, "b, dead": [2] * 70}
    content = counts_csv(**{f'"{name}"': cases for name, cases in series.items()})
    assert visit("total=on", content).study.region == "a, all"
    assert visit("", content).study.region == "a, dead"


def test_a_large_regions_late_catch_up_does_not_lower_the_total(visit):
    """Leaving out only the day that caught up would keep the day that fell short."""
    late = PARTS["b"] * 2
    late[-3:] = [0.1 * late[-3], late[-2] + 0.9 * late[-3], late[-1]]
    late[-2] *= 2
    total = visit("total=on&disease=covid", counts_csv(a=PARTS["a"], b=late)).study.raw()
    assert total.cases[-3:] == pytest.approx((PARTS["a"] + late.astype(int))[-3:])


def test_the_data_page_gives_the_files_total_where_a_report_is_missing(visit):
    content = counts_csv(a=[900] * 60, b=[100] * 60).replace(b"2024-01-21,b,100", b"2024-01-21,b,NA")
    (tiles,) = of_kind(Tiles, "data", visit("total=on", content))
    assert ("Cases", "59,900") in tiles.items


@pytest.mark.parametrize(("query", "what"), [("", "Weekly counts"), ("read.measure=level", "Rates of cases")])
def test_the_data_page_says_what_a_weekly_file_with_one_misdated_row_holds(visit, query, what):
    days = np.datetime64("2024-01-06") + 7 * np.arange(30) + 4 * (np.arange(30) == 9)
    content = "\n".join(["date,cases", *(f"{day},{50 + n % 4}" for n, day in enumerate(days))]).encode()
    assert of_kind(Answer, "data", visit(query, content))[0].headline.startswith(what)


def test_a_total_with_report_dates_is_not_scaled_up_for_a_region_yet_to_report(visit):
    days = daily([0] * 60).ends
    rows = [
        f"{day},{day + late},{name},{cases}"
        for day in days
        for name, late, cases in (("a", 0, 600), ("a", 1, 300), ("b", 1, 100))
        if day + late <= days[-1]
    ]
    here = visit("total=on", "\n".join(["date,report_date,region,cases", *rows]).encode())
    assert here.study.raw().cases[-2:].tolist() == [1000, 600]
    assert "Expected cases last week" in dict(of_kind(Tiles, "regions", here)[0].items)


def test_a_mark_can_be_made_on_the_total(visit):
    marked = visit(f"total=on&mark=ignore:2024-03-09..2024-03-10@{ALL_REGIONS}", counts_csv(**PARTS))
    assert np.isnan(marked.study.counts().cases[-2:]).all()
    assert not np.isnan(marked.study.counts("a").cases).any()


@pytest.mark.parametrize(("year", "disease"), [(b"2020", "covid"), (b"2024", "omicron")])
def test_the_button_for_covid_chooses_that_of_the_datas_time(visit, year, disease):
    (asked,) = visit("", counts_csv(a=[50] * 40).replace(b"2024-", year + b"-")).interval_caution()
    assert (asked.actions[0].label, asked.actions[0].change["disease"]) == ("COVID-19", disease)


def test_naming_the_disease_keeps_ones_own_interval(backend, visit):
    own = backend.catalogue.uploads.add(StoredFile.of("si.csv", TEMPLATES["interval"][1].encode()))

    def cleared(query):
        here = visit(query, counts_csv(**PARTS))
        bar(here, form := Form(here.parameters), PAGES[""])
        return form.bindings["disease"]["clears"]

    assert "si" not in cleared(f"si={own}")
    assert "si" in cleared(f"si={own}&disease=flu") and "si" in cleared("si=french")


def test_a_doubt_about_the_reading_stands_beside_the_answer(visit):
    doubted = visit("disease=flu", counts_csv(a=PARTS["a"]))
    vars(doubted)["reading"] = replace(doubted.reading, doubts=(Doubt("“ill” may be the count.", ()),))
    (answer,) = of_kind(Answer, "forecast", doubted)
    assert answer.warnings[0] == "“ill” may be the count."
    assert answer.remedies[answer.warnings[0]][0].page == "data"


def test_the_bar_has_five_controls_and_shows_the_dates_in_use(visit):
    parts = drawn_bar(visit("from=2024-02-01&until=2024-03-01", counts_csv(**PARTS)))
    assert len(parts) == 5
    assert parts[3]["props"]["children"][0]["props"]["children"] == "Dates: 1 Feb to 1 Mar 2024"


@pytest.mark.parametrize(
    ("query", "title"),
    [
        ("disease=flu", "Influenza cases in a,"),
        ("si=measles", "Measles cases in a,"),
        ("si=french", "Cases in a,"),
        ("", "Cases in a,"),
    ],
)
def test_the_briefing_names_a_disease_only_if_the_user_did(visit, query, title):
    assert briefing(visit(query, counts_csv(a=PARTS["a"]))).front.title.startswith(title)


def test_weekly_variants_are_forecast_by_the_week_and_their_csv_by_the_day(visit):
    old, new = weekly(outbreak(0.95, 84)), weekly(outbreak(1.2, 84, 20))
    rows = [
        f"{day},{a:.0f},{b:.0f}"
        for day, a, b in zip(daily(np.zeros(84)).ends[6::7], old.cases, new.cases, strict=True)
    ]
    chart = of_kind(Chart, "variants", visit("disease=covid", "\n".join(["date,old,alpha", *rows]).encode()))[
        -1
    ]
    last_week = old.cases[-1] + new.cases[-1]
    assert chart.figure.traces[0]["y"][-1] == last_week
    assert chart.table().query("series == 'Reported'").value.iloc[-1] == pytest.approx(last_week / 7)


def test_the_map_names_the_places_that_matter_however_small():
    states = ["Rhode Island", "Florida", "Utah", "Iowa", "Texas", "Oregon"]
    states += ["Ohio", "Maine", "Idaho", "Montana", "Nevada"]
    layout = lay_out(match(states, BUILT_IN["us-states"]()))
    names = place_names(layout, states)
    assert list(names) == states[:6]
    assert names["Rhode Island"].is_beside and not names["Utah"].is_beside
