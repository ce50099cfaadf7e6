import json
from dataclasses import replace
from unittest.mock import Mock
from xml.etree import ElementTree

import numpy as np
import pytest

from components.blocks import (
    Answer,
    Chart,
    Export,
    Message,
    Provenance,
    RegionGrid,
    Table,
    Tiles,
    Widget,
    Working,
    numbers_of,
)
from pages.machinery.callbacks import parameters_of
from pages.machinery.registry import PAGES
from pages.machinery.visit import PageVisit
from pages.regions import PAGE, survey
from pages.regions.briefing import map_svg
from services.computing.jobs import Paused, Pending
from services.uploads.stored_file import StoredFile
from tests.support import counts_csv, daily, outbreak

TURNING = outbreak(np.r_[np.full(61, 0.9), np.full(7, 1.4)], 68, 20_000)
GROWING, FALLING = outbreak(1.15, 68), outbreak(0.85, 68, 20_000)
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def upload(backend):
    return lambda content, name="f.csv": backend.catalogue.uploads.add(StoredFile.of(name, content))


@pytest.fixture
def visit(backend):
    return lambda query: PageVisit.to(backend, parameters_of(query), waits=True)


def shown(visit):
    """The first block of each kind, and all of them."""
    blocks = list(PAGE.results(visit))
    return {type(each): each for each in reversed(blocks)}, blocks


def fills(picture):
    places = ElementTree.fromstring(picture).iterfind(f".//{SVG}g[@data-number]")
    return {each.find(f"{SVG}title").text.partition(":")[0]: each.get("class").split()[1] for each in places}


def points(*names):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Point", "coordinates": [x, 50]},
        }
        for x, name in enumerate(names)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def test_the_answer_the_map_and_the_numbers_say_what_turned(upload, visit):
    silent, few = np.r_[GROWING[:-12], np.zeros(12)], np.r_[np.zeros(66), 1, 0]
    data = upload(counts_csv(France=TURNING, Spain=FALLING, Peru=silent, Chad=few, Atlantis=GROWING))
    here = visit(f"data={data}")
    first = shown(here)[0]
    assert first[Answer].headline == "On 8 Mar 2024, 2 of 5 regions pointed to growth."
    assert "Since a week ago, France turned to growth." in first[Answer].detail
    assert first[Table].rows == [("Turned to growth: 1", "France")]
    assert "cut at 1 Mar 2024" in first[Table].caption
    assert fills(map_svg(here)) == {
        "France": "growing",
        "Spain": "shrinking",
        "Peru": "quiet",
        "Chad": "thin",
    }
    assert "Not on the map: Atlantis." in map_svg(here) and "Atlantis" in str(
        first[Widget].content.children[-1]
    )
    assert first[Answer].detail.endswith("Since a week ago, France turned to growth.")
    table = numbers_of(first[Export], "map").set_index("region")
    assert list(table.columns[:6]) == ["date", "r", "lower", "upper", "trend", "recent"]
    assert (table.status["Peru"], table.trend_before["France"]) == ("No cases for 12 days", "Shrinking")
    assert list(table["rank"].notna()) == [True] * 3 + [False] * 2 and table.place.isna().sum() == 1


def test_turns_can_be_since_the_previous_file(upload, visit):
    old = upload(counts_csv(a=GROWING[:-3], b=FALLING[:-3]))
    query = f"data={upload(counts_csv(a=FALLING, b=FALLING))}&previous={old}"
    assert "Since the previous file, a turned to decline." in shown(visit(query))[0][Answer].detail
    assert "Since a week ago, no region turned" in shown(visit(f"{query}&against=week"))[0][Answer].detail


def test_regions_without_data_are_not_reported_as_free_of_growth(upload, visit):
    few = np.r_[np.zeros(66), 1, 0]
    answer = shown(visit(f"data={upload(counts_csv(a=few, b=few))}"))[0][Answer]
    assert answer.headline == "On 8 Mar 2024, no region had enough recent data to show a trend."


def test_r0_is_not_read_as_growth(visit):
    here = visit("data=simulated-regions&method=sir&sir.infectious_days=5")
    first = shown(here)[0]
    assert first[Answer].headline == "This method cannot say which regions are growing now."
    assert Widget not in first and {row["direction"] for row in first[RegionGrid].rows} == {0}
    assert map_svg(here) is None


def test_an_uploaded_map_keeps_names_as_text(upload, visit):
    name = "<script>&'x"
    query = f"data={upload(counts_csv(**{name: GROWING, 'b': FALLING}))}"
    assert map_svg(visit(query)) is None
    picture = map_svg(visit(f"{query}&map={upload(points(name, 'b'), '<i>.geojson')}"))
    assert fills(picture) == {name: "growing", "b": "shrinking"}
    assert "<script" not in picture and "<i>" not in picture


@pytest.mark.parametrize(
    ("choice", "said"),
    [("mars", "is not a map"), (b"{}", "FeatureCollection"), ("countries", "none of the regions")],
)
def test_a_wrong_map_is_explained_and_the_table_stays(upload, visit, choice, said):
    choice = upload(choice) if isinstance(choice, bytes) else choice
    first = shown(visit(f"data=simulated-regions&method=cori&map={choice}"))[0]
    assert said in first[Message].text and len(first[RegionGrid].rows) == 8


def test_no_caution_is_given_twice(upload, visit):
    first, blocks = shown(
        visit(f"data={upload(counts_csv(a=GROWING, b=FALLING))}&method=cori&filter.gaussian=2")
    )
    texts = [*first[Answer].warnings, *first[Provenance].notes]
    texts += [each.text for each in blocks if isinstance(each, Message)]
    texts += [text for row in first[RegionGrid].rows for text in row["cautions"]]
    assert sum("Smoothing" in each for each in texts) == sum("No disease" in each for each in texts) == 1


def test_a_caution_that_regions_share_comes_with_its_remedies(upload, visit):
    ends = {"a": [0.8, 0.5, 0.2], "b": [0.8, 0.6, 0.4, 0.2, 0.1]}
    cut = {name: GROWING * np.r_[np.ones(68 - len(end)), end] for name, end in ends.items()}
    answer = shown(visit(f"data={upload(counts_csv(**cut))}&si=french"))[0][Answer]
    (caution,) = answer.warnings
    assert "2 of 2 regions pointed" in answer.headline
    assert caution.startswith("The newest data of b and a look wrong")
    assert any("late.report_delay" in each.change for each in answer.remedies[caution])


@pytest.mark.parametrize(("more", "verdict"), [("", "Was growing"), ("&until=2024-03-08", "Growing")])
def test_old_data_are_in_the_past_tense_as_on_the_regions_own_page(upload, visit, more, verdict):
    here = visit(f"data={upload(counts_csv(a=GROWING, b=FALLING))}&region=a{more}")
    own = next(each for each in PAGES[""].results(here) if isinstance(each, Answer))
    assert shown(here)[0][RegionGrid].rows[0]["trend"] == own.verdict == verdict


@pytest.mark.parametrize("signal", ["cases", "ward", "wastewater"])
def test_the_sample_with_every_signal_has_a_map_of_each(visit, signal):
    assert "simulated country" in shown(visit(f"data=simulated-everything&of={signal}"))[0][Widget].caption


def test_words_follow_the_signal(upload, visit):
    days = daily(GROWING).dates
    rows = [
        f"{day},{name},9,{int(n)},{n / 999}" for name in "ab" for day, n in zip(days, GROWING, strict=True)
    ]
    data = upload("\n".join(["date,region,cases,deaths,wastewater", *rows]).encode())
    deaths, water = (shown(visit(f"data={data}&of={signal}"))[0] for signal in ("deaths", "wastewater"))
    assert deaths[Answer].headline.endswith("2 of 2 regions pointed to growth, going by deaths.")
    assert ("Deaths last week", f"{2 * GROWING[-7:].sum():,.0f}") in deaths[Tiles].items
    assert "mean wastewater levels" in water[RegionGrid].title and Tiles not in water


def test_unfinished_work_shows_its_first_regions_and_the_table_does_not_wait_for_the_turns(
    visit, monkeypatch
):
    here = visit("data=simulated-regions&method=cori")
    whole = survey.current(here)
    for error, kind in ((Pending(0.5), Working), (Paused(), Message)):
        monkeypatch.setattr(survey, "changes", Mock(side_effect=error))
        assert {Answer, Widget, RegionGrid, kind} <= set(shown(here)[0])
    early = replace(whole, regions={"Lakes": whole.regions["Lakes"]}, total=None)
    monkeypatch.setattr(survey, "current", Mock(side_effect=Pending(0.3, early)))
    first = shown(here)[0]
    assert Answer not in first and Working in first and Widget in first
    assert [row["region"] for row in first[RegionGrid].rows] == ["Lakes"]


def test_with_very_many_regions_the_turns_wait_to_be_asked_for(visit, monkeypatch):
    monkeypatch.setattr("pages.regions.overview._MOST_REDRAWN", 7)
    first, blocks = shown(visit("data=simulated-regions"))
    changes = [action.change for each in blocks if isinstance(each, Message) for action in each.actions]
    assert "Since" not in first[Answer].detail and any(each.get("turns") == "on" for each in changes)
    assert "Since a week ago" in shown(visit("data=simulated-regions&turns=on"))[0][Answer].detail


def test_the_sample_opens_with_its_map_and_its_total(visit):
    first = shown(visit("data=simulated-regions"))[0]
    assert "simulated country" in first[Widget].caption
    assert [label for label, _ in first[Tiles].items][2:] == ["Cases last week", "Per 100,000"]


def test_a_start_date_brings_the_earlier_months_into_the_heat_map(upload, visit):
    query = f"data={upload(counts_csv(a=outbreak(1.0, 400), b=outbreak(1.0, 400, seed=1)))}&method=cori"

    def first_day(more):
        heat = next(
            each for each in shown(visit(query + more))[1] if isinstance(each, Chart) and each.name == "heat"
        )
        return heat.figure.traces[0]["x"][0]

    assert first_day("") > "2024-11" and first_day("&from=2024-02-01") <= "2024-02-02"


def test_suspect_data_are_named_beside_the_answer_and_in_their_row(upload, visit):
    spoilt = np.r_[FALLING[:-2], 5 * FALLING[-2:]]
    data = upload(counts_csv(Ash=spoilt, Birch=FALLING, Cedar=GROWING))
    blocks, _ = shown(visit(f"data={data}&si=french"))
    (warning,) = blocks[Answer].warnings
    assert warning.startswith("Ash: The last two days are")
    (row,) = (each for each in blocks[RegionGrid].rows if each["region"] == "Ash")
    assert row["r"] < 1 and "If they are real" in row["cautions"][0]
    (real,) = (each for each in blocks[Answer].remedies[warning] if each.label == "They are real")
    blocks, _ = shown(visit(f"data={data}&si=french&mark={real.change['mark']}"))
    (row,) = (each for each in blocks[RegionGrid].rows if each["region"] == "Ash")
    assert not blocks[Answer].warnings and row["r"] > 1
