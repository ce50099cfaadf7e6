import json
import re

import numpy as np
import pandas as pd
import pytest

import rtscope
from components.blocks import Answer, Chart, Export, Message, Table, Tiles
from components.wording import count
from engine.core.work import AT_ONCE
from pages import nowcast
from pages.forecast import PAGE
from pages.machinery.visit import PageVisit
from services.uploads.stored_file import StoredFile
from tests.engine.test_forecast_ensemble import hospital_frame, seasons
from tests.engine.test_forecast_hub import admissions, hub, midweek_hub
from tests.support import outbreak


def page(frame, tasks=None, **parameters):
    files = {
        "given:data": StoredFile.of("counts.csv", frame.to_csv(index=False).encode()),
        "given:hub": StoredFile.of("tasks.json", json.dumps(tasks).encode()),
    }
    given = {"data": "given:data", "si": "french", "read.values": "new", **parameters}
    if tasks is not None:
        given["hub"] = "given:hub"
    return list(PAGE.results(PageVisit(given, lambda reference, _: files[reference], AT_ONCE)))


def frame_of(cases, freq="D"):
    return pd.DataFrame({"date": pd.date_range("2021-03-06", periods=len(cases), freq=freq), "cases": cases})


def first(blocks, kind, name=None):
    return next(each for each in blocks if isinstance(each, kind) and (name is None or each.name == name))


def drawn(blocks):
    return {name for name, _, _ in first(blocks, Chart).figure.key()}


@pytest.mark.parametrize(("r", "is_drawn"), [(1.3, True), (0.9, False)])
def test_an_unchanged_r_is_drawn_when_r_is_clearly_above_one(r, is_drawn):
    assert ("If R stays as it is" in drawn(page(frame_of(outbreak(r, 50))))) == is_drawn


def test_earlier_seasons_are_drawn_behind_the_recent_months():
    blocks = page(frame_of(seasons(130), "7D"))
    assert {"A year earlier", "2 years earlier"} <= drawn(blocks)
    assert first(blocks, Chart).figure.table().query("series == 'Reported'").shape[0] == 26
    assert "earlier years" in first(blocks, Answer).detail


@pytest.mark.parametrize(
    ("signal", "words", "title"),
    [
        ("ward", "ward beds in use on", "Ward beds"),
        ("admissions", "admissions in the week to", "Admissions a week"),
    ],
)
def test_the_words_follow_the_signal(signal, words, title):
    blocks = page(hospital_frame(), of=signal)
    assert words in first(blocks, Answer).headline
    assert first(blocks, Chart).figure.panels[1].title == title


def test_a_level_to_watch_gets_its_chance_and_its_date():
    cases = outbreak(1.3, 50)
    labels = " ".join(
        label for label, _ in first(page(frame_of(cases), threshold=str(1.1 * cases[-7:].sum())), Tiles).items
    )
    assert "Chance of passing" in labels
    assert "More likely than not past" in labels


def test_an_ending_outbreak_gets_the_date_from_which_it_is_over():
    blocks = page(frame_of(np.r_[1, 0, 2, 3, 2, 4, 3, 1, 2, 1, 0, 1, 0, 0, 0]))
    assert any(isinstance(each, Message) and "can be called over from" in each.text for each in blocks)


def test_the_page_offers_the_submission_and_names_what_does_not_fit():
    blocks = page(admissions("Texas", "California"), hub())
    assert set(first(blocks, Export, "hub").table().location) == {"06"}
    assert any(isinstance(each, Message) and "Texas is left out" in each.text for each in blocks)


def test_the_page_asks_what_a_horizon_means_before_it_offers_a_submission():
    blocks = page(admissions("California"), midweek_hub())
    assert any(isinstance(each, Message) and each.setting == "hub_offset" for each in blocks)
    assert not any(isinstance(each, Export) and each.name == "hub" for each in blocks)
    answered = page(admissions("California"), midweek_hub(), hub_offset="-11")
    assert first(answered, Export, "hub").table().target_end_date[0] == pd.Timestamp("2024-12-07")


def test_the_hubverse_columns_have_a_route_but_no_button():
    blocks = page(admissions("California"))
    assert "output_type_id" in first(blocks, Export, "hubverse").table()
    assert [each.download for each in first(blocks, Table, "weeks").actions] == ["csv/forecast/paths"]


def test_a_bad_hub_file_leaves_the_forecast_standing():
    blocks = page(admissions("California"), {})
    assert first(blocks, Chart).name == "forecast"
    assert any(isinstance(each, Message) and "not a hubverse" in each.text for each in blocks)


def test_a_file_with_regions_gets_the_record_over_all_of_them():
    frame = pd.concat(frame_of(outbreak(1.0, 36, seed=seed)).assign(region=f"R{seed}") for seed in range(2))
    blocks = page(frame, record="on")
    own, overall = (first(blocks, Table, name) for name in ("scores", "scores-overall"))
    assert {"Automatic", "Renewal model", "Damped trend", "Shared growth"} <= {row[0] for row in overall.rows}
    assert int(overall.rows[0][-1]) == 2 * int(own.rows[0][-1])


def test_the_last_week_is_completed_as_on_the_nowcast_page(backend):
    visit = PageVisit.to(backend, {"data": "simulated-late"}, waits=True)
    blocks = list(PAGE.results(visit))
    final = re.search(r"should end at ([\d,]+)", first(nowcast.results(visit), Answer).detail)[1]
    assert f"should reach about {final}." in first(blocks, Answer).detail
    to_come = first(blocks, Chart).figure.table().query("series == 'Still to be reported'").value
    assert to_come.iloc[0] == 0 < to_come.iloc[-1]


@pytest.mark.parametrize("data", ["simulated-late", "simulated-everything"])
def test_the_last_week_has_one_value_in_the_sentence_the_bar_and_the_chance(backend, data):
    blocks = list(PAGE.results(PageVisit.to(backend, {"data": data}, waits=True)))
    final = re.search(r"should reach about ([\d,]+)", first(blocks, Answer).detail)[1]
    drawn_last = first(blocks, Chart).figure.table().groupby("series").value.last()
    assert count(drawn_last["Reported"] + drawn_last["Still to be reported"]) == final
    assert first(blocks, Tiles).items[0][0].endswith(f"above {final}")


@pytest.mark.parametrize("more", [{}, {"disease": "covid"}, {"filter.drop_last": "3"}])
def test_the_r_that_a_forecast_rests_on_is_the_one_that_is_quoted(more):
    frame = frame_of(outbreak(1.5, 40))
    table = rtscope.estimate(
        frame, si="french", values="new", **{k.split(".")[-1]: v for k, v in more.items()}
    )
    quoted = table[table.support != "incomplete"].iloc[-1]
    named = f"put at {quoted.r:.2f} on {quoted.date.day} {quoted.date:%b %Y}"
    assert named in first(page(frame, **more), Answer).detail


def test_a_small_but_steady_count_gets_no_talk_of_an_end():
    blocks = page(frame_of(np.resize([9, 12, 8, 11], 30), "7D"))
    assert not any(isinstance(each, Message) and "called over" in each.text for each in blocks)


def test_an_outbreak_that_is_over_says_so_first():
    blocks = page(frame_of(np.r_[1, 0, 2, 3, 2, 4, 3, 1, 2, 1, 0, 1, np.zeros(60)]))
    assert first(blocks, Answer).headline.startswith("No cases are expected")


def test_the_page_offers_whole_paths():
    paths = first(page(frame_of(outbreak(1.1, 50)), samples="7"), Export, "paths").table()
    assert paths.groupby("sample").size().to_dict() == dict.fromkeys(range(1, 8), 4)


def test_last_winters_wave_does_not_flatten_a_summers_forecast():
    weeks = np.r_[np.full(30, 60), np.geomspace(50_000, 60, 14), np.full(8, 60)].round()
    counts_panel = first(page(frame_of(weeks, "7D")), Chart).figure.panels[1]
    assert 60 < counts_panel.range[1] < 1000
