"""`rtscope report`, and what its first page says."""

import html
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

import rtscope
from engine.core.work import AT_ONCE
from engine.results.verdict import with_band
from pages.briefing import briefing
from pages.briefing.changes import week_on_week
from pages.machinery.visit import PageVisit
from rtscope.cli import main as cli
from services.uploads.saved_analysis import SavedAnalysis
from services.uploads.stored_file import StoredFile
from tests.support import counts_csv, daily, outbreak, weekly

TURNING = outbreak(np.where(np.arange(70) < 63, 0.85, 1.6), 70, 5000)
REGIONS = {"North": TURNING, "South": outbreak(0.9, 70, 3000), "West": outbreak(1.1, 70, 100)}


def visible(markup):
    return " ".join(html.unescape(re.sub(r"<script>.*?</script>|<[^>]+>", " ", markup, flags=re.S)).split())


@pytest.fixture
def report(capsys, tmp_path, monkeypatch):
    """Gives the text of page one. `report.detail` and `report.errors` have the rest."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts.csv").write_bytes(counts_csv(**REGIONS))

    def report(line, code=0, output="--output out.html"):
        assert cli.main(shlex.split(f"report {line} {output}")) == code
        printed, report.errors = capsys.readouterr()
        assert not printed
        if code:
            return None
        report.markup = (tmp_path / "out.html").read_text().partition("<body>")[2]
        front, _, report.detail = map(visible, report.markup.partition("</article>"))
        return front

    return report


def latest_r(data, **options):
    last = rtscope.estimate(data, si="french", **options).iloc[-1]
    return with_band(last.r, last.lower, last.upper)


def test_page_one_has_every_part_with_the_commands_numbers(report):
    front = report("counts.csv --si french --region north --population 9000000 --cut 0.4")
    assert "Cases in North, 10 Mar 2024" in front
    assert f"R was {latest_r('counts.csv', region='North')} on 10 Mar 2024" in front
    assert f"had {TURNING[-7:].sum():,.0f} cases" in front
    assert f"with R at {latest_r('counts.csv', region='North', until='2024-03-03')}" in front
    assert all(
        each in front
        for each in (
            "in the week to 17 Mar 2024",
            "No change",
            "Cutting contacts by 40%",
            "Cases averted",
            "Main caution",
        )
    )
    assert "rtscope estimate counts.csv" in report.detail


def test_all_regions_are_briefed_by_their_turns_and_their_total(report):
    front = report("counts.csv --si french")
    assert "2 of 3 regions" in front
    assert "North turned to growth" in front
    assert f"For all regions together, R was {latest_r(sum(REGIONS.values()))}" in front
    assert "no population was given" in front
    assert "Simulated" not in front + report.detail
    assert all(name in report.detail for name in REGIONS)


def test_a_previous_export_is_compared(report, tmp_path):
    earlier = {name: cases[:-7].copy() for name, cases in REGIONS.items()}
    earlier["North"][-1] -= 5
    (tmp_path / "old.csv").write_bytes(counts_csv(**earlier))
    front = report("counts.csv --si french --region North --column new_cases --previous old.csv")
    assert "Since old.csv: 7 new days" in front
    assert "revised by +5" in front


def test_a_saved_analysis_brings_its_region_and_its_words(report, tmp_path):
    settings = {"region": "South", "si": "flu", "briefing.title": "Week 10", "briefing.comment": "Saved."}
    saved = SavedAnalysis("", settings, StoredFile.of("counts.csv", counts_csv(**REGIONS)), None)
    (tmp_path / "saved.json").write_bytes(saved.to_bytes())
    front = report("saved.json --comment Typed.")
    assert all(each in front for each in ("Week 10", "Influenza cases in South", "Typed."))
    assert "Saved." not in front


def test_the_analysts_words_stay_text(report):
    front = report("flu-1918 --title '</title><b>x' --comment '<img src=x> {{ 7 * 7 }}'")
    assert "</title><b>x" in front
    assert "<img src=x> {{ 7 * 7 }}" in front
    assert not re.search("<b>|<img", report.markup)


@pytest.mark.parametrize(
    ("line", "output", "cause"),
    [
        ("counts.csv", "", "--output"),
        ("counts.csv", "--output counts.csv", ".html"),
        ("counts.csv", "--output nowhere/out.html", "no folder"),
        ("counts.csv --region North --region South", "--output out.html", "one region or all"),
        ("counts.csv --region North --method sir", "--output out.html", "population"),
        (f"counts.csv --comment {'x' * 601}", "--output out.html", "at most 600"),
    ],
)
def test_a_refusal_leaves_the_files_as_they_were(report, tmp_path, line, output, cause):
    (tmp_path / "out.html").write_text("last week's")
    report(line, 2, output)
    assert cause in report.errors
    assert (tmp_path / "out.html").read_text() == "last week's"
    assert (tmp_path / "counts.csv").read_bytes() == counts_csv(**REGIONS)


def test_a_part_that_fails_says_why_and_the_rest_is_written(report):
    front = report("counts.csv --region North --population 100")
    assert "There are no scenarios. The population, 100," in front
    assert "warning: The population, 100," in report.errors


def made(**parameters):
    file = StoredFile.of("counts.csv", counts_csv(North=TURNING))
    return briefing(PageVisit({"data": "given:data", **parameters}, lambda *_: file, AT_ONCE))


def test_old_data_do_not_read_as_current():
    replayed, old = made(si="french", until="2024-03-10").front, made(si="french").front
    assert (replayed.answer.verdict, old.answer.verdict) == ("Growing", "Was growing")
    assert "nothing here describes today" in old.cautions[0]
    assert "describes today" not in replayed.cautions[0]


@pytest.mark.parametrize(("typed", "shown"), [("a\n\nb", ["a", "b"]), ("a\nb\nc\nd\ne", ["a b c d e"])])
def test_a_comment_keeps_a_few_paragraphs(typed, shown):
    assert made(**{"briefing.comment": typed}).front.comment == shown


def test_the_main_caution_is_said_once():
    result = made(until="2024-03-10")
    assert "No disease is chosen" in result.front.cautions[0]
    assert not any(
        "No disease is chosen" in getattr(block, "text", "")
        for blocks in result.sections.values()
        for block in blocks
    )


@pytest.mark.parametrize(
    ("counts", "sentence"),
    [
        (
            daily([100] * 7 + [125] * 7),
            "The week to 14 Jan 2024 had 875 cases, 25% more than the week before.",
        ),
        (weekly([2] * 7 + [1] * 7), "The week to 14 Jan 2024 had 7 cases, after 14 in the week before."),
        (daily([100] * 14 + [0, 0]), "The week to 14 Jan 2024 had 700 cases, as many as the week before."),
        (
            daily([100] * 14 + [60, 30]).observed(incomplete_from=np.datetime64("2024-01-15")),
            "The week to 14 Jan 2024 had 700 cases, as many as the week before.",
        ),
        (daily([100] * 10 + [np.nan] + [100] * 3), ""),
        (replace(daily([100] * 14), is_level=True), ""),
    ],
)
def test_only_complete_weeks_are_compared(counts, sentence):
    assert week_on_week(counts) == sentence
