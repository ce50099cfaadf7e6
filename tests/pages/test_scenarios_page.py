import re

import numpy as np
import pandas as pd
import pytest

import rtscope
from components.blocks import Answer, Chart, Message, Table, numbers_of
from components.figures.line_labels import line_labels
from components.figures.scenarios import Course, plans_figure
from engine.core.work import AT_ONCE
from pages.machinery.first_contact import EXAMPLE_PARAMETERS
from pages.machinery.registry import PAGES
from pages.machinery.visit import PageVisit
from pages.scenarios import briefed, results
from pages.scenarios.plan_editor import plans_in
from services.uploads.stored_file import StoredFile
from tests.engine.test_left_to_infect import frame as weekly_frame
from tests.engine.test_left_to_infect import seasons
from tests.hospitals import rising_wave
from tests.support import outbreak

WAVE = rising_wave()
CASES = WAVE[["date", "cases"]]
BEDS = {"hospital.icu_beds": "900"}
USUAL = {"si": "flu", "scenario.population": "50000000", "scenario.reported": "100", "scenario.days": "100"}
NOTHING_GIVEN = dict.fromkeys(USUAL, "") | {"si": "flu"}


def visit(frame, **parameters):
    file = StoredFile.of("wave.csv", frame.to_csv(index=False).encode())
    given = {"data": "file:wave.csv", "scenario.paths": "100"} | USUAL | parameters
    return PageVisit({name: value for name, value in given.items() if value}, lambda *_: file, AT_ONCE)


class Page:
    def __init__(self, frame, **parameters):
        self.visit = visit(frame, **parameters)
        self.blocks = list(results(self.visit))
        self.answer, self.chart, self.table = (
            next((each for each in self.blocks if isinstance(each, kind)), None)
            for kind in (Answer, Chart, Table)
        )
        self.messages = [each for each in self.blocks if isinstance(each, Message)]

    def column(self, name):
        """The first number of each cell."""
        cells = (row[self.table.header.index(name)].partition("\n")[0] for row in self.table.rows)
        return [np.nan if each == "–" else number(each) for each in cells]

    def action(self, label):
        return next(each for block in self.messages for each in block.actions if each.label == label)


def number(text):
    return float(text.split()[0].replace(",", "")) * (1e6 if "million" in text else 1)


@pytest.mark.parametrize(
    ("frame", "parameters", "overflow"),
    [
        (WAVE, {}, False),
        (WAVE, BEDS, True),
        (WAVE, BEDS | {"scenario.rates_from": "paper"}, False),
        (CASES, BEDS, False),
        (CASES, BEDS | {"hospital.share_1": "30", "hospital.share_2": "37"}, False),
        (CASES, BEDS | {"hospital.icu_now": "200"}, True),
        (CASES, BEDS | {"hospital.ward_now": "200"}, False),
        (CASES, {"hospital.icu_beds": "9000", "si": "french"}, True),
    ],
)
def test_beds_make_a_headline_only_with_a_capacity_and_the_diseases_own_rates(frame, parameters, overflow):
    page = Page(frame, **parameters)
    assert ("running out" in page.answer.headline) == ("Beds run out" in page.table.header) == overflow
    assert (page.chart.name == "icu") == overflow
    assert any("For the chance of running out" in each.text for each in page.messages) != overflow


def test_it_opens_on_one_plan_in_one_linear_chart_where_only_that_plan_has_a_band():
    page = Page(WAVE, **BEDS)
    assert [type(each) for each in page.blocks if isinstance(each, Chart | Table)] == [Chart, Table]
    assert [row[0].partition("\n")[0] for row in page.table.rows] == ["No change", "Cut contacts"]
    figure = page.chart.figure
    assert [each["name"] for each in figure.traces if each.get("fill")] == ["Cut contacts"] * 2
    layout = figure.to_json()["layout"]
    assert "type" not in layout["yaxis"]
    assert [each["name"] for each in line_labels(figure, 700)] == ["No change", "Cut contacts"]
    assert [each["label"]["text"] for each in layout["shapes"]] == ["Capacity, 900"]
    assert [each.label for each in page.chart.actions] == ["Cases", "Ward", "Intensive care", "Deaths"]


@pytest.mark.parametrize(("upper", "said"), [(200, []), (5000, ["↑ 95% band reaches 5,000"])])
def test_a_band_fits_the_chart_or_says_how_far_it_goes(upper, said):
    quantiles = np.outer([10, 50, 80, 100, 120, 150, upper], np.linspace(0.1, 1, 20))
    days = np.arange(np.datetime64("2024-01-01"), np.datetime64("2024-01-21"))
    courses = [Course("Plan", "#000000", quantiles, has_band=True)]
    layout = plans_figure(days, courses, past=None, capacity=0, scale="all", dated=True).to_json()["layout"]
    assert [each["text"] for each in layout["annotations"]] == said
    assert (layout["yaxis"]["range"][1] >= upper) == (not said)


def test_the_headline_follows_the_slider_and_the_chosen_plan():
    weak, strong = (Page(WAVE, **{"plan1.1.cut": cut}, **BEDS).answer.headline for cut in ("3", "40"))
    assert weak.startswith("Cutting contacts by 3% ")
    assert re.fullmatch(
        r"Cutting contacts by 40% lowers the chance of running out of intensive care from .* to under 1%\.",
        strong,
    )
    page = Page(WAVE, plan2="lockdown", timed="2")
    assert page.answer.headline.startswith("A lockdown averts")
    assert any("do not add up" in each.text for each in page.messages)
    assert "COVID-19's" in briefed(page.visit).assumptions


@pytest.mark.parametrize("frame", [WAVE, CASES], ids=["deaths", "cases"])
def test_the_words_agree_with_the_table(frame):
    page, noun = Page(frame, **{"plan1.1.cut": "5"}), "Deaths" if frame is WAVE else "Cases"
    averted = number(re.search(r"averts ([\d,.]+( million)?) \(", page.answer.headline)[1])
    (unchanged, planned), saved = page.column(noun), page.column(f"{noun} averted")[1]
    assert averted == saved
    assert saved == pytest.approx(unchanged - planned, abs=0.011 * unchanged)
    waiting = Page(frame, question="waiting")
    cost = number(re.search(r"costs ([\d,.]+( million)?)", waiting.answer.headline)[1])
    now, later, *_ = waiting.column(noun)
    assert cost == waiting.column("Cost of waiting")[1] == pytest.approx(later - now, abs=0.011 * later)


def test_a_plan_that_rarely_overflows_gets_no_day():
    unchanged, cut = (row[1] for row in Page(WAVE, **{"plan1.1.cut": "14"}, **BEDS).table.rows)
    assert "likely by" in unchanged
    assert re.fullmatch(r"[1-4]?\d%", cut)


@pytest.mark.parametrize("frame", [WAVE, weekly_frame(seasons(40_000))], ids=["daily", "weekly"])
@pytest.mark.parametrize("parameters", [{}, {"disease": "covid", "si": ""}, {"observe.delay": "6"}])
def test_it_starts_from_the_r_that_the_first_page_quotes(frame, parameters):
    page = Page(frame, **parameters)
    quoted = next(each for each in PAGES[""].results(page.visit) if isinstance(each, Answer))
    r, day = re.search(r"R = (.*\)) (.*? \d{4})", page.answer.detail).groups()
    assert f"{r} {day}" in quoted.headline
    assert r in briefed(page.visit).assumptions


def test_another_signals_r_is_said_to_be_the_cases():
    assert "from the cases' R" in Page(WAVE, of="admissions").answer.detail


def test_suspect_counts_are_left_out_and_named():
    backlog = WAVE.assign(cases=WAVE.cases * np.where(WAVE.index >= len(WAVE) - 2, 6, 1))
    clean, spoilt = (Page(each, si="french", **{"scenario.days": "42"}) for each in (WAVE, backlog))
    suspect = spoilt.visit.study.counts().observation.suspect
    assert any(each.startswith(suspect.finding) for each in spoilt.answer.warnings)
    assert spoilt.column("Deaths") == pytest.approx(clean.column("Deaths"), rel=0.25)


def test_days_that_are_still_being_reported_are_drawn_as_such(backend):
    given = {"data": "simulated-late", "scenario.population": "10000000", "scenario.paths": "100"}
    chart = next(
        each for each in results(PageVisit.to(backend, given, waits=True)) if isinstance(each, Chart)
    )
    days = {each["name"]: each["x"] for each in chart.figure.traces}
    assert max(days["Reported"]) < min(days["Not final"]) < min(days["No change"])


def test_a_false_zero_has_a_button_that_takes_it_as_real():
    emptied = WAVE.assign(icu=[*WAVE.icu[:-1], 0])
    ((warning, (button,)),) = Page(emptied).answer.remedies.items()
    assert "0 patients in intensive care" in warning
    page = Page(emptied, show="icu", **button.change)
    assert not page.answer.remedies
    assert next(each for each in page.chart.figure.traces if each["name"] == "Reported")["y"][-1] == 0


def test_another_diseases_beds_are_drawn_only_when_asked_for():
    assert not Page(CASES).chart.actions
    page = Page(CASES, show="icu", **{"scenario.rates_from": "paper"})
    assert page.chart.name == "icu"
    assert "March 2020" in page.answer.warnings[0]


def test_weekly_admissions_stay_weekly_admissions_and_need_no_population():
    page = Page(weekly_frame(seasons(*[40_000] * 4), "admissions"), **NOTHING_GIVEN)
    assert page.chart.title == "Admissions a week"
    words = " ".join([page.answer.headline, page.messages[0].text, *page.table.header, page.table.caption])
    assert "admissions in the next 16 weeks" in words and "3 earlier seasons" in words
    assert "case" not in words.lower()
    assert set(numbers_of(page.chart, "cases").quantity) == {"cases"}


def test_the_number_left_to_infect_can_be_changed_beside_the_headline():
    page = Page(CASES)
    halved = Page(CASES, **page.action("Half").change)
    assert "as you gave it" in halved.messages[0].text
    assert halved.column("Cases")[0] < 0.75 * page.column("Cases")[0]


def test_with_nothing_known_it_asks_and_shows_the_first_weeks():
    page = Page(WAVE, plan2="vaccinate", **NOTHING_GIVEN)
    assert "stops at 3 weeks" in page.messages[0].text
    assert page.action("Say how many").focus == "scenario.susceptible"
    assert "doses need the population" in page.messages[1].text
    assert len(page.table.rows) == 2
    assert "--days 21" in page.blocks[-1].command


@pytest.mark.parametrize("show", ["cases", "ward", "icu", "weekly-deaths", "deaths", "overflow"])
@pytest.mark.parametrize("parameters", [{}, {"plan1": "off"}, {"scenario.days": "10", "scale": "log"}])
def test_no_change_stays_on_every_chart_and_each_has_its_csv(show, parameters):
    page = Page(WAVE, show=show, **parameters, **BEDS)
    assert page.chart.name == show
    axis = page.chart.figure.to_json()["layout"]["yaxis"]
    top = 10 ** axis["range"][1] if axis.get("type") == "log" else axis["range"][1]
    line = next(
        each for each in page.chart.figure.traces if each["name"] == "No change" and "fill" not in each
    )
    assert max(line["y"]) < top
    assert any(numbers_of(each, "icu") is not None for each in page.blocks)


@pytest.mark.parametrize("question", ["compare", "waiting"])
def test_nothing_is_said_twice(question):
    page = Page(CASES, si="", question=question, **{"scenario.rates_from": "paper"})
    texts = [*page.answer.warnings, *(each.text for each in page.messages), page.chart.caption]
    assert len(texts) == len(set(texts))


def test_page_and_function_give_the_same_numbers():
    page = Page(WAVE, plan2="trigger", **BEDS)
    same = {"si": "flu", "population": 5e7, "reported": 100, "paths": 100, "days": 100, "icu_beds": 900}
    table = rtscope.scenario(WAVE, plan=list(plans_in(page.visit.parameters).values()), baseline=True, **same)
    assert np.array_equal(numbers_of(page.chart, "icu").value, table.query("quantity == 'icu'").value)


def test_page_and_function_agree_on_waiting_and_limits():
    chart = Page(WAVE, question="waiting", plan1="cut-60", **BEDS).chart
    answer = Page(WAVE, question="limits", plan1="cut-60", **BEDS).answer
    same = {"si": "flu", "population": 5e7, "reported": 100, "paths": 100, "days": 100, "icu_beds": 900}
    waiting, limits = (
        rtscope.scenario(WAVE, cut=0.6, **same, **{asked: True}) for asked in ("waiting", "limits")
    )
    assert np.array_equal(numbers_of(chart, "waiting-deaths").extra, waiting.extra)
    assert f"is {limits.cut[0]:.0%}, starting now" in answer.headline
    assert f"is {limits.date[1].day} {limits.date[1]:%b %Y}: it can wait" in answer.detail
    assert rtscope.chart(waiting, name="waiting-icu").layout.xaxis.title.text == "Weeks of waiting"
    assert rtscope.chart(limits).layout.xaxis.title.text == "Cut in contacts, %"


@pytest.mark.parametrize("plan", ["vaccinate", "trigger", "target", "alternate-5-80", "lockdown"])
@pytest.mark.parametrize("days", ["1", "30"])
def test_any_plan_can_be_put_off_over_any_horizon(plan, days):
    page = Page(WAVE, question="waiting", plan1=plan, **{"scenario.days": days})
    assert "off by a week" in page.answer.headline
    assert len(numbers_of(page.chart, "waiting-cases")) > 1


def test_an_address_that_changed_the_former_second_plan_still_has_it():
    (phase,) = plans_in({"plan2.1.cut": "70"})[2].phases
    assert (phase.kind, phase.cut) == ("trigger", 70)


def test_a_marked_event_becomes_a_plan_with_the_fall_that_followed_it():
    """The change reaches the counts five days after the event, which is the serial interval."""
    cases = outbreak(np.where(np.arange(90) < 45, 1.4, 0.84), 90, 20)
    frame = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=90), "cases": cases})
    asked = {"si": "gamma:4.8,2.8", "question": "past"}
    assert Page(frame, **asked).answer.headline == "On which day did the measure begin?"
    assert "Choose a day from" in Page(frame, **asked, measure_day="2024-03-28").answer.detail
    page = Page(frame, **asked, mark="event:2024-02-10=Curfew")
    fall = re.fullmatch(r"After “Curfew” on 10 Feb 2024, R fell by (\d+)% .*", page.answer.headline)[1]
    assert int(fall) == pytest.approx(40, abs=5)
    assert "not proof of cause" in page.answer.warnings[0]
    planned = list(results(page.visit.changed(page.action("Make this a plan").change)))
    assert (
        next(each for each in planned if isinstance(each, Table))
        .rows[2][0]
        .startswith(f"As after 10 Feb 2024\ncut contacts by {fall}% (")
    )


def test_the_opening_screen_answers_about_overflow_and_asks_for_no_beds(backend):
    blocks = list(results(PageVisit.to(backend, {**EXAMPLE_PARAMETERS, "scenario.paths": "100"}, waits=True)))
    said = [each.text for each in blocks if isinstance(each, Message)]
    assert "left to infect" in said[0] and not any("enter your" in each for each in said)
    assert (
        "lowers the chance of running out"
        in next(each for each in blocks if isinstance(each, Answer)).headline
    )
