"""What follows page one: the pages' own results, and how they were made."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from components.blocks import Answer, Block, Chart, Message, Provenance, RegionGrid, Table, Tiles
from components.briefing import FrontPage
from components.wording import place_name
from engine.results.verdict import day_name
from pages.briefing.subject import Subject
from pages.machinery.marks import listed_marks
from pages.regions import words
from pages.scenarios.plan_editor import plans_in
from services.parameters.flags import GROUPS, command_settings

#: About six printed pages.
_MOST_REGIONS = 250


def detail(subject: Subject, front: FrontPage) -> dict[str, list[Block]]:
    """The pages on the `subject`, without the chart and cautions of the `front`, and with others once."""
    pages: dict[str, Sequence[Block]] = {
        "Where is it growing?": [
            _region_table(subject) if isinstance(each, RegionGrid) else each for each in subject.overview
        ],
        "Is the total growing?" if subject.regions else "Is it growing?": subject.rt,
        "What comes next?": subject.forecast,
        "What if we act?": subject.scenarios,
    }
    said = set(front.cautions)
    return {
        heading: list(_for_paper((each for each in blocks if each is not front.picture), said))
        for heading, blocks in pages.items()
        if blocks
    }


def _for_paper(blocks: Iterable[Block], said: set[str]) -> Iterator[Block]:
    """`said` gathers the cautions. A message that only offers a button means nothing on paper."""
    for block in blocks:
        if isinstance(block, Answer):
            yield replace(block, warnings=[each for each in block.warnings if each not in said])
            said.update(block.warnings)
        elif isinstance(block, Message):
            if block.text not in said and (block.tone in ("warning", "error") or not block.actions):
                yield block
            said.add(block.text)
        elif isinstance(block, Chart | Table | Tiles):
            yield block


def _region_table(subject: Subject) -> Table:
    assert subject.regions is not None
    series, regions = words.any_series(subject.visit), subject.regions.regions
    rows = []
    for name, each in list(regions.items())[:_MOST_REGIONS]:
        last_week = each.reports.last_week if each.reports else None
        rows.append(
            (
                place_name(name),
                words.status(each, series, subject.visit.today),
                words.r_text(each.latest) if each.latest else "–",
                day_name(each.latest.day, series.dated) if each.latest else "–",
                "–" if last_week is None else words.amount(last_week),
            )
        )
    caption = "The strongest evidence for growth comes first."
    if len(rows) < len(regions):
        caption += f" These are the first {len(rows)} of {len(regions):,}."
    header = ("Region", "Trend", "R", "On", words.last_week_label(series).capitalize())
    return Table("regions", "Every region", header, rows, caption)


def settings_of(subject: Subject) -> dict[str, str]:
    """What the briefing on the `subject` was made with, by label."""
    visit = subject.visit
    settings = {
        "Data": visit.basis(regional=not subject.regions),
        "Source": visit.study.dataset.credit or "The user's file",
        "Serial interval": visit.study.interval.name,
    }
    plans = visit.attempt(lambda: plans_in(visit.parameters)) if subject.planned else None
    for plan in (plans or {}).values():
        settings[f"Plan: {plan.name}"] = "; ".join(phase.describe() for phase in plan.phases)
    if marks := listed_marks(visit, not subject.regions):
        settings["Marked days"] = "\n".join(each.words for each in marks)
    labels = {
        "from": "From",
        "until": "Until",
        "as_of": "As of",
        "method": "Method",
        "compare": "Compared with",
    }
    for command in GROUPS:
        for name, each in command_settings(command).items():
            labels[name] = f"{each.label} ({each.unit})" if each.unit else each.label
    for name, value in visit.parameters.items():
        if name in labels and not name.startswith("briefing."):
            settings[labels[name]] = value
    return settings | {"All other settings": "The defaults"}


def made_by(subject: Subject) -> tuple[Sequence[str], Sequence[str]]:
    """The notes of the pages on the `subject`, and the commands that give their numbers."""
    blocks = [*subject.overview, *subject.rt, *subject.forecast, *subject.scenarios]
    made = [each for each in blocks if isinstance(each, Provenance)]
    notes = dict.fromkeys(note for each in made for note in each.notes)
    return list(notes), [each.command for each in made if each.command]
