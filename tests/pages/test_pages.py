"""Every page, on awkward data and awkward URLs, without a browser."""

import json

import numpy as np
import pytest
from plotly.graph_objects import Figure

from components.blocks import Answer, Chart, Message, Provenance, RegionGrid, numbers_of
from components.controls import Form
from components.render import render
from engine import InputError
from engine.samples import SAMPLES
from engine.samples.templates import TEMPLATES
from pages.machinery.bar import bar
from pages.machinery.callbacks import page_blocks, parameters_of
from pages.machinery.registry import PAGES
from pages.machinery.visit import PageVisit
from services.uploads.stored_file import StoredFile
from tests.support import counts_csv, outbreak

EXAMPLE = "data=example&total=on"
BAR = ("data", "region", "from", "until", "disease")
STATES = [
    *((route, EXAMPLE if route in ("regions", "signals", "variants", "nowcast") else "") for route in PAGES),
    (
        "",
        "compare=cori,variational,wallinga-teunis,ratio,autoregressive,hierarchical&offset=5&then=2000-02-15&ahead=published-target&log=on",
    ),
    (
        "",
        "data=simulated-regions&method=sir&sir.infectious_days=5&ahead=automatic&from=2024-03-01&bayes.delay=5&compare=bayes",
    ),
    (
        "filtering",
        "data=simulated-regions&region=Plains&method=cori&filter.spread=on&filter.weekdays=on&filter.median=2&filter.drop_last=2",
    ),
    (
        "",
        "data=simulated-everything&disease=covid&observe.holidays=DE&observe.adjust_for_tests=on&then=2024-05-20",
    ),
    ("", "data=simulated-everything&of=wastewater&compare=cori&as_of=2024-06-01"),
    ("nowcast", "data=flu-1918&late.report_delay=gamma:3,2&nowcast.window=7"),
    ("serial-interval", "si=gamma:3,1&si.mean_low=2&si.mean_high=4&versus=covid"),
    ("forecast", "forecast.model=target&targets=0.7,1.2&by=day"),
    ("forecast", "data=simulated-regions&forecast.model=constant&record=on"),
    ("forecast", "forecast.model=published-oscillator&forecast.days=3"),
    (
        "scenarios",
        "scenario.population=600000&plan3=target&plan1.1.end=2000-05-01&plan1.2.kind=alternate&plan1.2.start=2000-06-01&scale=log",
    ),
    ("scenarios", "data=simulated-regions&scenario.r_from=region:Lakes&plan1=off&plan2=off"),
    (
        "regions",
        "data=simulated-regions&view=hierarchy&hierarchical.model=spatial&hierarchical.reference=Coast",
    ),
    ("lab", "lab.world=sir"),
    ("lab", "sim.shape=custom&reports.weekly=on&sim.steps=4&lab.methods=bayes,variational,wallinga-teunis"),
    ("lab", "tab=r0&mc.replicates=500"),
    ("lab", "tab=intervals&study.replicates=20"),
    ("lab", "tab=aggregation"),
    ("lab", "tab=aggregation&lab.mix=groups"),
]


def open_page(backend, route, query):
    """The controls' bindings and the results. Any error but the user's fails the test."""
    visit, blocks = PageVisit.to(backend, parameters_of(query), waits=True), []
    form = Form(visit.parameters, visit.dated)
    bar(visit, form, PAGES[route])
    PAGES[route].controls(visit, form)
    try:
        for block in PAGES[route].results(visit):
            blocks.append(block)
    except InputError as error:
        blocks.append(Message.of(error))
    render(blocks, str, "")
    return form.bindings, blocks


def errors(blocks):
    return [each for each in blocks if isinstance(each, Message) and each.tone == "error"]


@pytest.mark.parametrize(("route", "query"), STATES)
def test_a_page_has_an_answer_and_valid_charts_with_their_numbers(backend, route, query):
    blocks = open_page(backend, route, query)[1]
    charts = [each for each in blocks if isinstance(each, Chart)]
    assert not errors(blocks)
    assert charts and any(isinstance(each, Answer) for each in blocks)
    for chart in charts:
        Figure(chart.figure.to_json())
        json.dumps(chart.figure.to_json(), allow_nan=False)
        assert len(numbers_of(chart, chart.name)) > 1
    assert route == "lab" or any(
        isinstance(each, Provenance) and each.command.startswith("rtscope ") for each in blocks
    )


@pytest.mark.parametrize("route", [route for route in PAGES if route != "lab"])
def test_samples_and_small_files_never_break_a_page(backend, route):
    odd = [
        counts_csv(a=[0] * 30),
        counts_csv(a=[3]),
        counts_csv(a=[1, 0, 2, 5, 3, 0]),
        counts_csv(a=[0] * 9, b=[-1] * 9),
        b"date,a,b\n01/02/2020,1,2\n",
    ]
    files = [*odd, *(text.encode() for _, text in TEMPLATES.values())]
    for data in [*SAMPLES, *(backend.catalogue.uploads.add(StoredFile.of("f.csv", each)) for each in files)]:
        assert open_page(
            backend, route, f"data={data}&scenario.population=10000000&scenario.paths=20&scenario.days=20"
        )[1]


@pytest.mark.parametrize(
    ("route", "query"), [state for state in STATES if "record" not in state[1] and "r_from" not in state[1]]
)
def test_every_url_value_is_checked(backend, route, query):
    bindings = open_page(backend, route, query)[0]
    for name, binding in bindings.items():
        is_free_text = name.endswith(".name") or name in ("read.totals", "read.hidden_code")
        if is_free_text or name == "read.sheet" or (name in BAR and route):
            continue  # free text, a sheet that a CSV has no use for, and the bar, which is checked once
        parameter = binding.get("parameter", name)
        assert errors(open_page(backend, route, f"{query}&{parameter}=-1e999")[1]), parameter


@pytest.mark.parametrize(
    ("route", "query", "setting"),
    [
        ("", "method=sir", "sir.population"),
        ("", "compare=sir&sir.population=600000", "sir.infectious_days"),
        ("", "data=upload:" + "0" * 32, "data"),
        ("", "data=file:../../etc/passwd", "data"),
        ("serial-interval", "si=/etc/passwd", "si"),
        ("scenarios", "scenario.population=100", "scenario.population"),
        ("scenarios", "plan1.2.kind=cut", "plan1.2.start"),
        ("scenarios", "hospital.share_1=5", "hospital.share_1"),
        ("lab", "tab=r0&mc.replicates=200000&mc.days=200", "mc.replicates"),
    ],
)
def test_an_error_points_at_a_control_on_the_page(backend, route, query, setting):
    bindings, blocks = open_page(backend, route, query)
    assert [each.setting for each in errors(blocks)] == [setting]
    assert setting in bindings


@pytest.mark.parametrize("route", ["", "filtering"])
def test_smoothing_warns_with_the_methods_that_it_reaches(backend, route):
    for method, warned in (("cori", True), ("bayes", False)):
        blocks = open_page(backend, route, f"filter.gaussian=2&method={method}")[1]
        answer = next(each for each in blocks if isinstance(each, Answer))
        assert any("Smoothing" in each for each in answer.warnings) == warned


def test_an_earlier_view_uses_only_earlier_data(backend):
    then, until = (
        open_page(backend, "", f"data=simulated-regions&region=Coast&{name}=2024-03-03")[1]
        for name in ("then", "until")
    )
    assert until[0].headline in next(each for each in then if isinstance(each, Chart)).caption


def test_names_stay_text_in_charts(backend):
    data = backend.catalogue.uploads.add(
        StoredFile.of("f.csv", counts_csv(**{"<b>x</b>": outbreak(1.1), "y": outbreak(1.0)}))
    )
    for route, query in (
        ("regions", ""),
        ("regions", "&view=hierarchy"),
        ("scenarios", "&scenario.population=99000000&plan1.name=<b>x</b>"),
    ):
        figures = json.dumps(
            [
                each.figure.to_json()
                for each in open_page(backend, route, f"data={data}{query}")[1]
                if isinstance(each, Chart)
            ]
        )
        assert "&lt;b&gt;x" in figures and "<b>" not in figures


def test_wild_early_values_do_not_flatten_the_chart(backend):
    data = backend.catalogue.uploads.add(
        StoredFile.of("f.csv", counts_csv(a=np.append([1, 0, 0], outbreak(1.0))))
    )
    chart = next(
        each for each in open_page(backend, "", f"data={data}&method=cori")[1] if isinstance(each, Chart)
    )
    assert chart.figure.to_json()["layout"]["yaxis"]["range"][1] < 2


def test_a_fault_of_ours_is_a_message_too(backend, monkeypatch):
    monkeypatch.setattr(PageVisit, "study", property(lambda _: 1 / 0))
    assert "Your data are safe" in page_blocks(PAGES[""], PageVisit.to(backend, {}))[0].text


def test_beds_that_are_full_from_the_start_are_no_forecast_of_overflow(backend):
    blocks = open_page(backend, "scenarios", "data=simulated-regions&hospital.icu_beds=5")[1]
    assert "already need more beds" in next(each for each in blocks if isinstance(each, Answer)).headline


@pytest.mark.parametrize("route", PAGES)
def test_simulated_data_are_labelled_on_every_page(backend, route):
    blocks = open_page(backend, route, EXAMPLE)[1]
    assert "Simulated" in next(each for each in blocks if isinstance(each, Answer)).basis


@pytest.mark.parametrize("more", ["&method=cori", "&view=hierarchy"])
def test_smoothing_also_warns_of_regions(backend, more):
    def warned(query):
        blocks = open_page(backend, "regions", f"data=simulated-regions{more}{query}")[1]
        return any(
            "Smoothing" in text for each in blocks if isinstance(each, Answer) for text in each.warnings
        )

    assert warned("&filter.gaussian=2")
    assert not warned("")


def test_smoothed_counts_give_a_region_the_same_verdict_on_both_pages(backend):
    query = "data=simulated-regions&region=Capital&filter.gaussian=2&method=cori"
    answer = next(each for each in open_page(backend, "", query)[1] if isinstance(each, Answer))
    grid = next(each for each in open_page(backend, "regions", query)[1] if isinstance(each, RegionGrid))
    listed = next(row["trend"] for row in grid.rows if row["region"] == "Capital")
    assert listed == answer.verdict == "Probably growing"


def test_scenarios_do_not_call_an_undecided_r_probably_under_one(backend):
    query = "data=flu-2009&scenario.population=500"
    said = [each.text for each in open_page(backend, "scenarios", query)[1] if isinstance(each, Message)]
    assert any("R may be under 1 already" in each for each in said)
