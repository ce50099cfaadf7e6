"""Marks on the pages, in saved analyses and in the briefing."""

import json
from urllib.parse import urlencode

import numpy as np
import pytest

import rtscope
from components.blocks import Chart, Marks
from components.render import render
from components.wording import days_name
from pages.machinery.callbacks import page_blocks
from pages.machinery.registry import PAGES
from pages.machinery.visit import PageVisit
from services.parameters.addresses import parameters_of
from tests.pages.test_routes import COUNTS, query_of, send
from tests.pages.test_updating import after, updated
from tests.support import counts_csv, outbreak

EVERYTHING = "data=simulated-everything&scenario.paths=20"


def blocks_of(backend, route, query):
    return page_blocks(PAGES[route], PageVisit.to(backend, parameters_of(query), waits=True))


def listed(blocks):
    return [item.words for each in blocks if isinstance(each, Marks) for item in each.items]


def keyed(blocks):
    return {name for each in blocks if isinstance(each, Chart) for name, *_ in each.figure.key()}


@pytest.mark.parametrize("route", ["", "signals", "forecast", "scenarios", "data", "nowcast", "filtering"])
def test_a_mark_is_drawn_and_listed_on_every_page(backend, route):
    last = rtscope.read("simulated-everything").date.max().to_datetime64().astype("datetime64[D]")
    plain, marked = (blocks_of(backend, route, EVERYTHING + more) for more in ("", f"&mark=real:{last - 3}"))
    assert keyed(marked) - keyed(plain) == {"Real"}
    assert (listed(plain), listed(marked)) == ([], [f"Real, {days_name(last - 3, last - 3)}, all regions"])


def test_a_chart_has_only_its_own_regions_and_signals_marks(backend):
    marks = "real:2024-05-01@capital;ignore:2024-05-02/deaths;change:2024-05-03@Coast"
    blocks = blocks_of(backend, "", f"{EVERYTHING}&region=Capital&mark={marks}")
    assert keyed(blocks) & {"Real", "Ignored", "Change in counting"} == {"Real"}
    assert listed(blocks) == [
        "Real, 1 May 2024",
        "Ignored, 2 May 2024, deaths, all regions",
        "Change in counting, 3 May 2024, Coast",
    ]


def test_marks_that_cannot_be_used_are_listed_so_that_they_can_be_undone(backend):
    blocks = blocks_of(backend, "", "data=flu-1918&mark=ignore:500")
    assert listed(blocks) == ["Ignored, day 500. No effect. The data run from day 1 to day 92."]
    assert "Ignored" not in keyed(blocks)
    assert listed(blocks_of(backend, "", "data=flu-1918&mark=real:9;late:5")) == ["Real, day 9", "late:5"]


def test_a_thousand_marks_all_arrive_and_fold_away(backend):
    marks = [f"event:{1 + number % 90}=Event {number}" for number in range(1000)]
    blocks = blocks_of(backend, "", urlencode({"data": "flu-1918", "mark": ";".join(marks)}))
    assert len(listed(blocks)) == 1000
    (row,) = render([each for each in blocks if isinstance(each, Marks)], str, "")
    assert row.children[-1].children[0].children == "997 more"


def test_marks_survive_an_update_and_saving_but_go_with_other_data(client, tmp_path):
    mark = "ignore:2024-02-20@North;event:2024-02-01=<b>Fair</b>"
    query = query_of(send(client, "counts", COUNTS)) + "&" + urlencode({"region": "North", "mark": mark})
    newer = updated(client, query, counts_csv(North=outbreak(1.2, 67)))
    assert parameters_of(newer)["mark"] == mark
    assert "mark" not in parameters_of(after(newer, send(client, f"counts?{newer}", COUNTS)))
    saved = client.get(f"/download/analysis?{newer}").data
    assert json.loads(saved)["settings"]["mark"] == send(client, "counts", saved).json["set"]["mark"] == mark
    (tmp_path / "saved.json").write_bytes(saved)
    request = rtscope.estimate(tmp_path / "saved.json", mark="real:2024-03-01").attrs["origin"].request
    assert [each.kind for each in request.study.raw().observation.marks] == ["ignore", "event", "real"]
    front = client.get(f"/download/briefing?{newer}").text.partition('<article class="front">')[2]
    assert "Ignored, 20 Feb 2024; &lt;b&gt;Fair&lt;/b&gt;, 1 Feb 2024." in front and "<b>Fair" not in front


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("2024-12-30", "30 Dec 2024"),
        ("2024-12-31", "30 to 31 Dec 2024"),
        ("2025-01-02", "30 Dec 2024 to 2 Jan 2025"),
    ],
)
def test_days_in_words(last, words):
    assert days_name(np.datetime64("2024-12-30"), np.datetime64(last)) == words
