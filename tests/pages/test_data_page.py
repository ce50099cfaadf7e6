"""The table as the control, and where an upload leads."""

import json

import pytest

from components.blocks import Chart, Widget
from engine.reading.common.options import PERIODS
from pages.data.roles import ColumnMenus, as_change
from pages.machinery.callbacks import page_blocks
from pages.machinery.registry import PAGES
from pages.machinery.site import create_app
from pages.machinery.visit import PageVisit
from services.uploads.saved_analysis import read_saved_analysis
from tests.pages.test_privacy import view
from tests.pages.test_routes import COUNTS, query_of, send
from tests.services.test_saved_reading import POINTED, VERSION_1, export

DAYS = range(1, 29)
TWO_COUNTS = "\n".join(["date,flu_cases,rsv_cases", *(f"2024-03-{d:02},{20 + d % 5},{d % 7}" for d in DAYS)])
#: Headers that say nothing, the choices in their menus, and the counts that those must give.
LAYOUTS = {
    "a date in parts": (
        ["qa,qb,qc,qd", *(f"{d},3,2024,{40 - d}" for d in DAYS)],
        [("qd", "Cases"), ("qc", "Date"), ("qb", "Part of the date"), ("qa", "Part of the date")],
        [40 - d for d in DAYS],
    ),
    "a sum of columns": (
        ["qa,qb,qc,qd", *(f"2024-03-{d:02},{d % 4},{d % 5},{90 + d % 3}" for d in DAYS)],
        [("qb", "Cases"), ("qc", "Part of the cases")],
        [d % 4 + d % 5 for d in DAYS],
    ),
    "one disease of two": (
        export(28).splitlines(),
        [("Haigeid", "Cases"), ("Liik", "Only gripp")],
        [10 + d for d in DAYS],
    ),
    "rows of totals": (
        ["qa,qb,qc", *(f"2024-03-{d:02},{k},{d % 5 + n}" for d in DAYS for k, n in (("x", 1), ("kokku", 9)))],
        [("qb", "Without kokku")],
        [d % 5 + 1 for d in DAYS],
    ),
    "two roles swapped": (
        ["date,cases,deaths", *(f"2024-03-{d:02},{d % 3},{30 + d % 7}" for d in DAYS)],
        [("deaths", "Cases"), ("cases", "Deaths")],
        [30 + d % 7 for d in DAYS],
    ),
}


@pytest.fixture
def opened(backend, settings):
    def opened(text, **parameters):
        (settings.data_folder / "table.csv").write_text(text, "utf-8")
        return PageVisit.to(backend, {"data": "file:table.csv", **parameters})

    return opened


def menus(visit):
    return ColumnMenus(visit.examined, visit.read_options, visit.preview)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_said_by_the_menus(opened, layout):
    lines, choices, counts = LAYOUTS[layout]
    visit = opened("\n".join(lines))
    for column, label in choices:
        entries = [each for group in menus(visit).menu(column).values() for each in group]
        visit = visit.changed(next(each for each in entries if each.label == label).change)
    series = visit.study.raw()
    assert list(series.cases) == counts and str(series.last_day) == "2024-03-28"


def test_no_column_in_use_is_called_unused(opened):
    rows = [
        f"2024-03-{day:02},{region},{disease},5000,{day % 5 + len(disease)}"
        for day in DAYS
        for region in "NS"
        for disease in ("flu", "measles")
    ]
    shown = menus(opened("\n".join(["date,region,disease,population,deaths", *rows])))
    labels = list(map(shown.label, shown.preview.cells))
    assert labels == ["Date", "Region", "Separate series", "Population", "Deaths"]


def test_a_doubt_about_a_list_offers_each_value_with_its_total(opened):
    rows = [f"{n},2024-03-{1 + n * 7 % 28:02},{20 + n % 50},{'xy'[n % 3 > 0]}{'z' * 3}" for n in range(120)]
    candidates = opened("\n".join(["id,onset,age,liik", *rows])).preview.candidates
    assert {"Only xzzz": 40, "Only yzzz": 80, "Add them up": 120}.items() <= {
        label: series.cases.sum() for label, series in candidates.items()
    }.items()


def test_keeping_one_row_of_measures_settles_the_doubt(opened):
    header = ",".join(["Mõõdik", *(f"2024-03-{day:02}" for day in DAYS)])
    rows = [
        ",".join([name, *(str(size + day % 5) for day in DAYS)])
        for name, size in (("uued", 9), ("surmad", 0))
    ]
    visit = opened("\n".join([header, *rows]))
    only = next(each for each in visit.preview.choices if each.label == "Only uued")
    settled = visit.changed(as_change(only.settings))
    assert not settled.reading.doubts and list(settled.study.raw().cases) == [9 + day % 5 for day in DAYS]


@pytest.mark.parametrize("period", PERIODS)
def test_the_headline_has_a_word_for_each_period(opened, period):
    visit = opened("step,cases\n1,4\n2,9\n3,7\n4,2", **{"read.period": period})
    assert " counts, " in next(PAGES["data"].results(visit)).headline


def test_the_table_stays_whatever_is_wrong(opened):
    for wrong in ({"read.column": "date"}, {"read.where": "what"}, {"region": "Atlantis"}):
        blocks = page_blocks(PAGES["data"], opened(COUNTS.decode(), **wrong))
        names = [each.name for each in blocks if isinstance(each, Widget | Chart)]
        assert "preview" in names and "counts" not in names


def test_an_upload_leads_to_the_answer_or_else_to_its_reading(client):
    assert send(client, "counts?page=data", COUNTS).json["page"] == ""
    assert send(client, "counts?page=forecast", COUNTS).json["page"] == "forecast"
    assert send(client, "counts?page=forecast", TWO_COUNTS.encode()).json["page"] == "data"


def test_only_the_sender_is_offered_the_reading_to_remember(client, settings):
    query = query_of(send(client, "counts", TWO_COUNTS.encode())) + "&read.column=rsv_cases"
    assert "data-remember" in view(client, "data", query)
    assert json.loads(client.get(f"/download/reading?{query}").data)["options"]["column"] == "rsv_cases"
    stranger = create_app(settings).server.test_client()
    assert "data-remember" not in view(stranger, "data", query)
    assert "own rows" in stranger.get(f"/download/reading?{query}").json["error"]


@pytest.mark.parametrize("route", ["reading", "counts"])
def test_a_saved_reading_that_is_sent_goes_into_the_address(client, route):
    query = query_of(send(client, "counts", export(28).encode()))
    reply = send(client, f"{route}?{query}&page=data", VERSION_1.read_bytes()).json
    assert {f"read.{name}": value for name, value in POINTED.items()}.items() <= reply["set"].items()
    assert reply["page"] == "" and "notice" not in reply


def test_the_address_names_a_saved_reading_and_an_analysis_takes_it_in(opened, client, settings):
    (settings.data_folder / "reading.json").write_bytes(VERSION_1.read_bytes())
    visit = opened(export(28), reading="file:reading.json")
    assert visit.study.raw().cases[-1] == 38 and "--reading reading.json" in visit.command("read")
    saved = read_saved_analysis(
        client.get("/download/analysis?data=file:table.csv&reading=file:reading.json").data
    )
    assert "reading" not in saved.settings and saved.settings["read.column"] == "Haigeid"
