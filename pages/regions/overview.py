"""The answer, the map, what changed, and every region's numbers."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from components.blocks import Action, Answer, Block, Chart, Message, Working
from components.figures.regions import heat_map, ranked
from engine.core.arrays import Dates, Floats
from engine.core.errors import InputError
from engine.core.marks import IGNORE, REAL, split_marks
from engine.core.observation import Caution
from engine.estimators.machinery.registry import DEFAULT_METHOD, METHODS
from engine.maps.layout import Layout
from engine.regions.pooling import POOLED
from engine.regions.summary import Standing
from engine.study.answer import UNFILTERED
from engine.study.marking import mark_on
from engine.study.overview import MOST_EARLY_REGIONS, Overview, whole_courses
from engine.study.study import ASSUMED_INTERVAL
from pages.machinery.pooling import pool_offer
from pages.machinery.visit import PageVisit
from pages.regions import survey, words
from pages.regions.map import map_card, why_no_map
from pages.regions.survey import Changes
from pages.regions.table import region_grid, region_numbers, total_tiles, turns_table
from services.computing.jobs import Paused, Pending

_MOST_DRAWN = 30
_MAIN_HEIGHT = 380
#: More marks than this would not fit in an address.
_MOST_MARKED = 25
#: With more regions, the map and the whole table are too large to send with every sign of progress.
#: The search for turns, which takes as long as the table did, then waits to be asked for.
_MOST_REDRAWN = 500
#: The first rows do not wait for the outlines to load.
_SHARE_FOR_A_MAP = 0.2


def overview_blocks(visit: PageVisit, turns_wanted: bool) -> Iterator[Block]:
    """For the `visit`'s data. With very many regions, turns are only looked for if `turns_wanted`."""
    try:
        now = survey.current(visit)
    except Pending as pending:
        yield Working(pending.share)
        yield from _first_regions(visit, pending)
        return
    if not any(each.latest for each in now.regions.values()):
        raise next(each.outcome for each in now.regions.values() if isinstance(each.outcome, InputError))
    cautions, changes = words.shared_cautions(now), None
    if now.has_trends:
        compared = _compared(visit, now, turns_wanted)
        changes = compared if isinstance(compared, Changes) else None
        if isinstance(compared, Working) and len(now.regions) > _MOST_REDRAWN:
            yield from (_answer(visit, now, None, cautions, mapped=False), compared)
            return
        yield from _with_trends(visit, now, compared, cautions)
    else:
        yield from _without_trends(visit, now, cautions)
        yield _ranking(visit, now, None, is_main=True)
        yield region_grid(visit, now, None, cautions)
    yield _heat(visit, now)
    yield visit.provenance(_notes(visit, now, changes), visit.command("estimate", region=None))


def _compared(visit: PageVisit, now: Overview, wanted: bool) -> Changes | Working | Message:
    if wanted or len(now.regions) <= _MOST_REDRAWN:
        try:
            return survey.changes(visit, now)
        except Pending as pending:
            return Working(pending.share)
        except Paused:
            pass
    return Message(
        "Finding the regions that have turned takes about as long as the table did.",
        actions=[Action("Find them", {"turns": "on", "paused": None})],
    )


def _with_trends(
    visit: PageVisit,
    now: Overview,
    compared: Changes | Working | Message,
    cautions: list[Caution],
) -> Iterator[Block]:
    changes = compared if isinstance(compared, Changes) else None
    layout = _layout(visit, list(now.regions))
    drawn = layout if isinstance(layout, Layout) and layout.shapes else None
    yield _answer(visit, now, changes, cautions, mapped=drawn is not None)
    yield from visit.interval_caution()
    if drawn:
        yield from map_card(visit, drawn, now, changes)
    else:
        yield from why_no_map(visit, layout) if layout else ()
        yield _ranking(visit, now, changes, is_main=True)
    yield from total_tiles(visit, now)
    yield from pool_offer(visit, words.unclear_sentence(now))
    if not isinstance(compared, Changes):
        yield compared
    elif compared.turned:
        yield turns_table(compared)
    yield region_grid(visit, now, changes, cautions)
    if drawn:
        yield _ranking(visit, now, changes, is_main=False)
    elif layout is None:
        yield from why_no_map(visit, None)


def _first_regions(visit: PageVisit, pending: Pending) -> Iterator[Block]:
    early: Overview | None = pending.partial
    if early is None or not early.regions:
        return
    names, layout = list(visit.study.dataset.regions), None
    if early.has_trends and len(names) <= MOST_EARLY_REGIONS and pending.share >= _SHARE_FOR_A_MAP:
        with suppress(Pending):
            layout = _layout(visit, names)
    if isinstance(layout, Layout) and layout.shapes:
        yield from map_card(visit, layout, early, None)
    top = dict(islice(early.regions.items(), _MOST_DRAWN))
    yield region_grid(visit, replace(early, regions=top), None)


def _layout(visit: PageVisit, regions: list[str]) -> Layout | InputError | None:
    """A bad map must not take the table with it."""
    try:
        return survey.map_layout(visit, regions)
    except InputError as error:
        return error


def _basis(visit: PageVisit) -> str:
    method = METHODS[visit.settings.methods[0]]
    return visit.basis(method.label, f"Serial interval: {visit.study.interval.name}", regional=False)


def _answer(
    visit: PageVisit, now: Overview, changes: Changes | None, cautions: list[Caution], mapped: bool
) -> Answer:
    sentences = [
        words.total_sentence(now, visit.today),
        words.clearest(now, with_r=False),
        words.turns_sentence(changes) if changes else "",
        "" if mapped else words.tally(now),
    ]
    return Answer(
        words.headline(now, words.any_series(visit)),
        detail=" ".join(filter(None, sentences)),
        basis=_basis(visit),
        warnings=[each.text for each in cautions],
        remedies=_remedies(visit, now, cautions),
    )


def _remedies(visit: PageVisit, now: Overview, cautions: list[Caution]) -> dict[str, list[Action]]:
    return {
        each.text: [
            *(_settling(visit, now) if each.text.endswith(words.OPEN_FOR_BOTH) else ()),
            *(Action(*remedy) for remedy in each.remedies.items()),
        ]
        for each in cautions
    }


def _settling(visit: PageVisit, now: Overview) -> Iterator[Action]:
    """One click marks every region's suspect days alike."""
    if len(now.suspects) > _MOST_MARKED:
        return
    dataset, given = visit.study.dataset, split_marks(visit.parameters.get("mark", ""))
    for kind, label in ((IGNORE, "Ignore them"), (REAL, "They are real")):
        marks = [
            mark_on(dataset.regions[name], dataset, kind, each.first, each.last).spelt(visit.dated)
            for name, each in now.suspects.items()
        ]
        yield Action(label, {"mark": ";".join([*given, *marks])})


def _without_trends(visit: PageVisit, now: Overview, cautions: list[Caution]) -> Iterator[Block]:
    values = [
        each.latest.r for each in now.regions.values() if each.latest and each.standing is Standing.NO_TREND
    ]
    method = METHODS[visit.settings.methods[0]]
    yield Answer(
        "This method cannot say which regions are growing now.",
        detail=f"Its values run from {min(values):.2f} to {max(values):.2f}. {method.summary}",
        basis=_basis(visit),
        warnings=[each.text for each in cautions],
        remedies=_remedies(visit, now, cautions),
    )
    yield Message(
        "The map, the ranking and the turns need an estimate of today's R.",
        actions=[Action(f"Use the {METHODS[DEFAULT_METHOD].label} method", {"method": None})],
    )
    yield from visit.interval_caution()


def _ranking(visit: PageVisit, now: Overview, changes: Changes | None, is_main: bool) -> Chart:
    """Without a map, it is the page's main picture."""
    found = {name: each.latest for name, each in now.regions.items() if each.latest}
    solid = [name for name in found if now.regions[name].standing <= Standing.NO_TREND]
    top = (solid or list(found))[:_MOST_DRAWN]
    if not solid:
        caption = "No region has enough recent data, so none of these values says much."
    elif now.has_trends:
        caption = "The strongest evidence for growth comes first."
    else:
        caption = "The highest come first."
    if len(top) < len(found):
        caption += f" The table has the other {len(now.regions) - len(top):,}."
    bands = {name: (found[name].r, found[name].lower, found[name].upper) for name in top}
    figure = ranked(bands, visit.settings.methods[0])
    figure.height = max(figure.height, _MAIN_HEIGHT if is_main else 0)
    return Chart("ranking", "Latest R", figure, caption, lambda: region_numbers(visit, now, changes))


def _heat(visit: PageVisit, now: Overview) -> Chart:
    courses = {
        name: (each.latest.dates, each.latest.course) for name, each in now.regions.items() if each.latest
    }
    drawn, caption = list(courses), "Blank days rest on too little data."
    if len(drawn) > _MOST_DRAWN:
        sizes = {name: np.nansum(each.reports.weeks) for name, each in now.regions.items() if each.reports}
        drawn = sorted(drawn, key=lambda name: -sizes[name])[:_MOST_DRAWN]
        caption = f"The {_MOST_DRAWN} regions with the highest recent values. {caption}"
    since = np.datetime64(day) if (day := visit.settings.scope.since) else None
    if since is None:
        caption += " It covers twelve weeks, unless a start date is chosen."
    elif any(since < courses[name][0][0] for name in drawn):
        courses |= whole_courses(visit.study, visit.file.digest, drawn)
    figure = heat_map({name: courses[name] for name in drawn}, since, visit.dated)
    return Chart("heat", "R over time", figure, caption, lambda: _course_numbers(courses))


def _course_numbers(courses: Mapping[str, tuple[Dates, Floats]]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"date": dates, "region": name, "r": r}) for name, (dates, r) in courses.items()
    ).dropna()


def _notes(visit: PageVisit, now: Overview, changes: Changes | None) -> Iterator[str]:
    if now.has_trends:
        yield (
            "Regions rank by their verdict, and then by how far R lies above 1 for the width of its band. "
            "Those with too little data, no recent report or nothing last week do not rank."
        )
    if visit.settings.filters.removes_noise and METHODS[visit.settings.methods[0]].models_reporting:
        yield UNFILTERED
    if visit.study.pools(visit.settings.methods[0]):
        yield f"{POOLED} The total's R is its own."
    if changes and not changes.turned:
        yield changes.basis
    if now.total and now.total.region:
        yield f"“{now.total.region}” is taken for the file's own total, and is not counted among the regions."
    if now.total and (latest := now.total.summary.latest):
        said = " ".join(each.text for each in words.shared_cautions(now))
        yield from (f"On the total: {each}" for each in latest.warnings if each not in said)
    if now.total and now.total.left_out:
        yield f"Left out of the total, as their reports stopped: {words.listed(now.total.left_out, 20)}."
    yield from (note for note in visit.study.interval.notes if note != ASSUMED_INTERVAL)
