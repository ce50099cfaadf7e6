"""Marks on a page: drawn on its charts, listed under its answer, and made by pointing at its counts."""

from collections.abc import Sequence
from dataclasses import replace

from components.blocks import Action, Chart, ListedMark
from components.figures.marks import MARK_COLOURS, draw_marks
from components.figures.palette import RED
from components.wording import days_name, place_name
from engine.core.errors import InputError
from engine.core.incidence import Dataset
from engine.core.marks import BACKLOG, EVENT, IGNORE, KINDS, REAL, Mark, marks_of, split_marks
from engine.core.signals import SIGNALS
from engine.study.marking import last_news, mark_on, resolved, why_unused
from pages.machinery.visit import PageVisit

_SETTLING = {BACKLOG: "It is a backlog", IGNORE: "Ignore these days", REAL: "It is real"}


def marked_chart(chart: Chart, visit: PageVisit, regional: bool = True) -> Chart:
    """A chart that is not `regional` shows all regions at once, and so only the marks that hold for all."""
    if chart.figure.extent is None or (raw := visit.attempt(lambda: visit.study.raw())) is None:
        return chart
    study = visit.study
    if not regional:
        draw_marks(chart.figure, marks_of(study.settings.marks, "", raw.signal))
        return chart
    suspect = visit.attempt(lambda: study.counts().observation.suspect)
    draw_marks(chart.figure, marks_of(study.settings.marks, raw.region, raw.signal), suspect)
    return replace(chart, markable=mark_on(raw, study.dataset, REAL, raw.first_day, last_news(raw)))


def settling_actions(visit: PageVisit, marks: Sequence[Mark]) -> list[Action]:
    """A button for each of these `marks`, which adds it to the `visit`'s own."""
    given = split_marks(visit.parameters.get("mark", ""))
    return [
        Action(_SETTLING[each.kind], {"mark": ";".join([*given, each.spelt(visit.dated)])}) for each in marks
    ]


def listed_marks(visit: PageVisit, regional: bool = True) -> list[ListedMark]:
    """Each of the `visit`'s marks, even one that cannot be read, so that it can be undone.

    A `regional` page shows one region, and names any other that a mark is for.
    """
    spellings = dict.fromkeys(split_marks(visit.parameters.get("mark", "")))
    study = visit.attempt(lambda: visit.study) if spellings else None
    region = visit.attempt(lambda: visit.study.region) if study and regional else None
    dated = not spellings or visit.dated
    items = []
    for spelt in spellings:
        try:
            mark = Mark.parse(spelt)
        except InputError:
            items.append(ListedMark(spelt, spelt[:60], RED))
            continue
        words, is_here = [_named(mark), days_name(mark.first, mark.last, dated)], True
        if study:
            (mark,) = resolved([mark], study.dataset)
            words += _scope(mark, study.dataset, region)
            if reason := why_unused(mark, study.dataset):
                words[-1] += f". No effect. {reason}"
            else:
                is_here = region is None or mark.region in (None, region)
        items.append(ListedMark(spelt, ", ".join(words), MARK_COLOURS[mark.kind], is_here))
    return items


def _named(mark: Mark) -> str:
    if not mark.text:
        return KINDS[mark.kind]
    return mark.text if mark.kind == EVENT else f"{KINDS[mark.kind]} ({mark.text})"


def _scope(mark: Mark, dataset: Dataset, region: str | None) -> list[str]:
    """Its signal and its region, where those are not the page's own."""
    words = [SIGNALS[mark.signal].label.lower()] if mark.signal and mark.signal != dataset.signal else []
    if mark.region not in (None, region):
        words.append(place_name(str(mark.region)))
    elif mark.region is None and len(dataset.regions) > 1:
        words.append("all regions")
    return words
