"""A quantity has one value on every page, in the briefing and in the CSV, and words agree with their table.

The checks read only what a user sees: the pages' words, their tables and their downloads.
"""

import io
import re
import shlex
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest

from components.blocks import Answer, Message, Provenance, Table, Tiles, numbers_of
from engine.regions.total import ALL_REGIONS
from engine.samples import SAMPLES
from pages.briefing import briefing
from pages.machinery.callbacks import page_blocks
from pages.machinery.first_contact import EXAMPLE_PARAMETERS
from pages.machinery.registry import PAGES
from pages.machinery.visit import PageVisit
from rtscope.cli.main import main
from services.parameters.addresses import parameters_of
from services.uploads.stored_file import StoredFile
from tests.support import counts_csv, outbreak

NUMBER = r"\d[\d,]*(?:\.\d+)?(?: (?:million|billion))?"
BANDED = rf"({NUMBER}) \(({NUMBER}) to ({NUMBER})\)"
DAY = r"day \d+|\d+ [A-Z][a-z]{2} \d{4}"
#: Three significant digits, and one decimal more for a half that is rounded either way.
ROUNDING = {"rel": 0.0051, "abs": 0.51}
EVERYTHING = "data=simulated-everything"
#: What a user would ordinarily change. Each sample is also swept with its defaults.
STATES = [
    *(f"data={name}" for name in SAMPLES),
    urlencode(EXAMPLE_PARAMETERS),
    "data=simulated-regions&total=on&pool=on&until=2024-04-15",
    f"{EVERYTHING}&disease=covid&region=Lakes&hospital.icu_beds=60",
    f"{EVERYTHING}&of=admissions&as_of=2024-06-01",
    "data=simulated-regions&region=Coast&until=2024-04-15&filter.average=3&filter.weekdays=on",
    "data=simulated-regions&region=Capital&mark=ignore:2024-06-29..2024-06-30&bayes.delay=5",
    "data=simulated-regions&region=Islands&pool=on",
    "data=flu-1918&until=2000-01-28&disease=flu&scenario.population=600000",
    "data=sars-2003&until=2000-02-10&filter.drop_last=2&si=gamma:7,3",
]


@dataclass(frozen=True)
class Told:
    """What one address tells: each page's sentences, its tables' cells, and its downloads."""

    #: By page. The briefing's first page is one.
    words: dict[str, str]
    #: By `page/name`, each with its header as the first row.
    tables: dict[str, list[list[str]]]
    downloads: dict[str, pd.DataFrame]
    region: str
    dated: bool

    def with_words(self, page, pattern, new):
        changed, times = re.subn(pattern, new, self.words[page], count=1)
        assert times, f"{pattern} is not in {self.words[page]}"
        return replace(self, words=self.words | {page: changed})

    def day(self, date):
        date = pd.Timestamp(date)
        return (
            f"{date.day} {date:%b %Y}" if self.dated else f"day {(date - pd.Timestamp(2000, 1, 1)).days + 1}"
        )


def flat(*texts):
    return " ".join(" ".join(texts).split())


def value(text):
    digits, _, word = text.replace(",", "").partition(" ")
    return float(digits) * {"": 1, "million": 1e6, "billion": 1e9}[word]


def banded(text):
    return [value(each) for each in re.search(BANDED, text).groups()]


def cells(table):
    return [[flat(cell) for cell in row] for row in (table.header, *table.rows)]


def told_at(backend, query):
    visit = PageVisit.to(
        backend, parameters_of(f"{query}&scenario.paths=200&briefing.covers=region"), waits=True
    )
    words, tables, downloads = {}, {}, {}
    for route in (
        "",
        "regions",
        "signals",
        "forecast",
        "scenarios",
        "nowcast",
        "filtering",
        "serial-interval",
    ):
        page, sentences, blocks = route or "rt", [], page_blocks(PAGES[route], visit)
        if any(getattr(each, "tone", "") == "info" and "template" in str(each.actions) for each in blocks):
            continue  # the data lack what the page needs
        for block in blocks:
            if isinstance(block, Answer):
                sentences += [block.headline, f"{block.verdict}." * bool(block.verdict), block.detail]
                words[f"{page} headline"] = block.headline
            elif isinstance(block, Tiles):
                sentences += [f"{label}: {text}." for label, text in block.items]
            elif isinstance(block, Table):
                tables[f"{page}/{block.name}"] = cells(block)
            elif isinstance(block, Provenance) and page in ("rt", "forecast"):
                downloads[f"{page}/command"] = output_of(block.command)
            elif isinstance(block, Message):
                assert block.tone != "error", f"{page}: {block.text}"
            elif getattr(block, "name", None) in ("rt", "regions", "forecast"):
                downloads[page] = numbers_of(block, block.name)
        words[page] = flat(*sentences)
    if "scenarios" in words:
        waiting = page_blocks(PAGES["scenarios"], visit.changed({"question": "waiting"}))
        words["waiting"] = next(each.headline for each in waiting if isinstance(each, Answer))
        tables["waiting"] = next(cells(each) for each in waiting if isinstance(each, Table))
    front = briefing(visit).front
    if front.plans.table:
        words["briefed plans"], tables["briefing/plans"] = front.plans.headline, cells(front.plans.table)
    words["briefing"] = flat(
        front.answer.headline, f"{front.answer.verdict}.", front.answer.detail, *front.changes, front.forecast
    )
    return Told(words, tables, downloads, visit.study.region, visit.dated)


def output_of(command):
    with redirect_stdout(io.StringIO()) as written:
        assert main(shlex.split(command)[1:]) == 0
    return pd.read_csv(io.StringIO(written.getvalue()), parse_dates=["date"])


def about_r(told) -> Iterator[str]:
    """The CSV's answer is its last row that is not incomplete."""
    row = told.downloads["rt"].query("support != 'incomplete'").iloc[-1]
    quoted = {"rt": told.words["rt"], "briefing": told.words["briefing"]}
    if after := told.words["filtering"].partition("Bayesian R after")[2]:
        quoted["filtering"] = after
    quoted["serial-interval"] = told.tables["serial-interval/latest"][1][1]
    found = {page: banded(text) for page, text in quoted.items()}
    command = told.downloads["rt/command"].query("support != 'incomplete'").iloc[-1]
    found["the command"] = [command.r, command.lower, command.upper]
    if told.region == ALL_REGIONS:
        found["regions"] = banded(told.words["regions"].partition(f"{ALL_REGIONS}:")[2])
    elif "regions" in told.downloads:
        own = told.downloads["regions"].set_index("region").loc[told.region]
        found["regions"] = [own.r, own.lower, own.upper]
    for name, numbers, day, *_ in told.tables.get("signals/by-signal", [[]])[1:]:
        # Until a disease is chosen, Signals dates R differently, and says so.
        if "of infection" in told.words["rt"] and day == told.day(row.date) and name == "Cases":
            found["signals"] = banded(numbers)
    for page, numbers in found.items():
        if numbers != pytest.approx([row.r, row.lower, row.upper], abs=0.0051):
            yield f"{page} gives R as {numbers}, and the CSV as {row.r:.3f}"
    # Another signal may be projected from the R of the cases, if the page says so.
    for page in (
        each
        for each in ("forecast", "scenarios")
        if not re.search("of cases|cases' R", told.words.get(each, ""))
    ):
        for number in re.findall(
            r"\bR\b[^.]{0,20}? ?(?:at|was|is|of|=) (\d\.\d\d+)", told.words.get(page, "")
        )[:1]:
            if abs(float(number) - row.r) > 0.0051:
                yield f"{page} starts from R = {number}, and the CSV has {row.r:.3f}"
    for page in ("rt", "briefing"):
        if (day := re.search(DAY, told.words[page])[0]) != told.day(row.date):
            yield f"{page} quotes {day}, and the CSV {told.day(row.date)}"


def about_the_verdict(told) -> Iterator[str]:
    def verdict(page):
        return re.search(rf"(?:{DAY})\. ([^.]+)\.", told.words[page])[1]

    said, (r, lower, upper) = verdict("rt"), banded(told.words["rt"])
    others = {"briefing": verdict("briefing"), "serial-interval": told.tables["serial-interval/latest"][1][2]}
    yield from (f"{page} says “{each}”, and rt “{said}”" for page, each in others.items() if each != said)
    grows, shrinks = "growing" in said.lower(), "shrinking" in said.lower()
    if (grows and not shrinks and r < 1) or (shrinks and not grows and r > 1):
        yield f"rt says “{said}” of R = {r}"
    if stated := re.search(r"above 1 is (?:over |under )?(\d+)%", told.words["rt"]):
        leaning = (int(stated[1]) >= 75) - (int(stated[1]) <= 25)
        if leaning != grows - shrinks or stated[0] not in told.words["briefing"]:
            yield f"rt says “{said}” of a chance of {stated[1]}%, or the briefing has another"
    if re.search("double" if upper < 1 else "halve" if lower > 1 else "^$", told.words["rt"]):
        yield f"rt's pace contradicts R = {r}"
    if rows := told.tables.get("signals/by-signal"):
        lead = (re.search(BANDED, told.words["signals"])[0], verdict("signals"))
        if lead not in [(row[1], row[3]) for row in rows]:
            yield f"signals leads with {lead}, which is no row of its table"
    if "regions" in told.downloads:
        trends = told.downloads["regions"].trend.fillna("").str.lower()
        growing = (trends.str.contains("growing") & ~trends.str.contains("shrinking|little data")).sum()
        counted = re.search(r"(\d+) of \d+ regions.*? grow", told.words["regions headline"])
        if int(counted[1] if counted else 0) != growing:
            yield f"regions' headline does not count the {growing} growing regions of its table"


def about_the_forecast(told) -> Iterator[str]:
    rows, headline = told.tables["forecast/weeks"][1:], told.words["forecast headline"]
    for page in ("forecast", "briefing"):
        yield from (
            f"{page} lacks the forecast table's {row[1]}"
            for row in (rows[0], rows[-1])
            if row[1] not in told.words[page]
        )
    if headline not in told.words["briefing"] or rows[0][0] not in headline:
        yield "the forecast's headline is not the briefing's, or not about its table's first week"
    for name in ("forecast", "forecast/command"):
        table = told.downloads[name].pivot_table("value", "date", "quantile")[[0.5, 0.025, 0.975]]
        for row, (date, numbers) in zip(rows, table.iterrows(), strict=True):
            if row[0] != told.day(date) or banded(row[1]) != pytest.approx(list(numbers), **ROUNDING):
                yield f"{name}'s CSV has {list(numbers)} for the table's {row[1]}"


def about_the_last_week(told) -> Iterator[str]:
    """Its final count, wherever the week is the one that ends the data."""
    week = told.day(told.downloads["forecast"].date.min() - np.timedelta64(7, "D"))
    patterns = {
        "forecast": rf"The last week (?:had|has {NUMBER} so far, and should reach about) ({NUMBER})",
        "nowcast": rf"The week to {week} has {NUMBER} so far, and should end at ({NUMBER})",
        "briefing": rf"The week to {week} (?:had|will have about) ({NUMBER})",
    }
    matches = {page: re.search(pattern, told.words.get(page, "")) for page, pattern in patterns.items()}
    found = {page: value(match[1]) for page, match in matches.items() if match}
    if told.region == ALL_REGIONS:
        found["regions"] = value(re.search(rf"last week: ({NUMBER})", told.words["regions"])[1])
    elif "forecast" in found and "regions" in told.downloads:
        found["regions"] = told.downloads["regions"].set_index("region").recent[told.region]
    if "nowcast" in found and "briefing" not in found:
        yield f"briefing does not give the week to {week}"
    if found and min(found.values()) != pytest.approx(max(found.values()), **ROUNDING):
        yield f"the week to {week} has several values: {found}"


def about_the_plans(told) -> Iterator[str]:
    if "scenarios" not in told.words:
        return
    headline, (header, *rows) = told.words["scenarios headline"], told.tables["scenarios/plans"]
    for text, table in ((headline, rows), (told.words["waiting"], told.tables["waiting"][1:])):
        shown = set(re.findall(NUMBER, " ".join(cell for row in table for cell in row)))
        for number in re.findall(NUMBER, re.sub(r"\d+ (weeks|days)", "", text)):
            if number not in shown:
                yield f"{number} is not in the table under “{text}”"
    for name in (each for each in header if each.endswith(" averted")):
        totals, averted = (header.index(each) for each in (name.removesuffix(" averted"), name))
        for row in rows[1:]:
            without, within = banded(rows[0][totals])[0], banded(row[totals])[0]
            if abs(without - within - banded(row[averted])[0]) > 0.011 * without + 1:
                yield f"{row[averted]} averted is not {without} less {within}"
    if "briefed plans" not in told.words:
        return  # a briefing has none where the number left to infect is unknown
    if told.words["briefed plans"] != headline:
        yield "the briefing's headline on the plans is not the page's"
    brief_header, *brief_rows = told.tables["briefing/plans"]
    for brief, row in zip(brief_rows, rows, strict=True):
        for name, cell in zip(brief_header, brief, strict=True):
            if not row[header.index(name)].startswith(cell):
                yield f"the briefing has {cell} for the page's {row[header.index(name)]}"


def contradictions(told):
    checks = (about_r, about_the_verdict, about_the_forecast, about_the_last_week, about_the_plans)
    return [each for check in checks for each in check(told)]


@pytest.fixture(scope="module")
def told(backend):
    return told_at(backend, EVERYTHING)


@pytest.mark.parametrize("query", STATES)
def test_every_page_tells_the_same_story(backend, query):
    assert contradictions(told_at(backend, query)) == []


@pytest.mark.parametrize("mark", ["", "backlog:2024-03-09..2024-03-10@Small", "real:2024-03-09..2024-03-10"])
def test_the_briefings_total_is_that_of_the_regions_page(backend, mark):
    backlog = outbreak(1.0, 70, 150, seed=1) * np.append(np.ones(68), [6, 6])
    counts = counts_csv(Large=outbreak(1.05, 70), Other=outbreak(1.0, 70, seed=2), Small=backlog)
    data = backend.catalogue.uploads.add(StoredFile.of("three.csv", counts))
    visit = PageVisit.to(backend, {"data": data, "mark": mark, "page": "regions"}, waits=True)
    (said,) = (each for each in page_blocks(PAGES["regions"], visit) if isinstance(each, Answer))
    assert banded(briefing(visit).front.answer.headline) == banded(said.detail.partition(ALL_REGIONS)[2])


@pytest.mark.parametrize(
    ("page", "pattern", "new"),
    [
        ("rt", r"R was 1\.", "R was 2."),
        ("rt", "Jun", "May"),
        ("rt", "double", "halve"),
        ("rt", r"\d+%", "50%"),
        ("briefing", r"R was 1\.", "R was 2."),
        ("briefing", "Growing", "Shrinking"),
        ("briefing", r"have about \d", "have about 9"),
        ("briefing", r"About \d", "About 9"),
        ("filtering", r"R after: 1\.", "R after: 2."),
        ("signals", "Growing", "Shrinking"),
        ("regions headline", r"\d of 8", "7 of 8"),
        ("forecast", r"week 4: \d", "week 4: 1"),
        ("forecast", r"reach about \d", "reach about 9"),
        ("nowcast", r"end at \d", "end at 9"),
        ("scenarios", r"R = 1\.", "R = 2."),
        ("scenarios headline", r"averts \d", "averts 19"),
        ("waiting", r"costs \d", "costs 19"),
        ("briefed plans", "30%", "40%"),
    ],
)
def test_the_sweep_finds_a_wrong_word_on_any_page(told, page, pattern, new):
    assert len(contradictions(told.with_words(page, pattern, new))) > len(contradictions(told))


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("rt", "r"),
        ("rt/command", "upper"),
        ("regions", "r"),
        ("forecast", "value"),
        ("forecast/command", "value"),
    ],
)
def test_the_sweep_finds_a_wrong_number_in_any_download(told, name, column):
    wrong = told.downloads[name].assign(**{column: told.downloads[name][column] * 1.02})
    assert len(contradictions(replace(told, downloads=told.downloads | {name: wrong}))) > len(
        contradictions(told)
    )
