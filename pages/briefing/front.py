"""Page one."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice

import numpy as np

from components.blocks import Answer, Block, Chart, Message
from components.briefing import FrontPage, Plans
from components.figures.briefing import fit_beside_its_table
from components.wording import how_sure, measured, place_name
from engine.core.errors import InputError
from engine.core.estimate import Band, Estimate
from engine.intervals.diseases import disease_name
from engine.reading.columns.labels import WHOLE
from engine.regions.total import ALL_REGIONS
from engine.results.level import level_sentence
from engine.results.verdict import LONG_PAST, Verdict, day_name, describe
from engine.samples import SAMPLES
from engine.study.study import Study
from pages.briefing.changes import what_changed
from pages.briefing.outlook import outlook
from pages.briefing.subject import Subject, first, why_not
from pages.machinery.marks import listed_marks, marked_chart
from pages.machinery.spans import Span
from pages.machinery.visit import PageVisit
from pages.regions import words
from pages.regions.briefing import map_svg
from pages.scenarios import briefed
from services.parameters.briefing_options import BriefingOptions

_MOST_PARAGRAPHS, _MOST_MARKS = 4, 3
_ALWAYS_TRUE = (
    "Reports trail infections by days or weeks, so a recent change may not show yet. A change in testing or "
    "reporting can look like a change in spread."
)


def front_page(subject: Subject, options: BriefingOptions) -> FrontPage:
    """On the `subject`, with the title and comment in `options`."""
    visit = subject.visit
    last_day = subject.regions.today if subject.regions else visit.study.raw().last_day
    title = options.title or f"{_topic(subject)}, {day_name(last_day, visit.dated)}"
    answer, (forecast, chart) = _answer(subject), outlook(subject)
    doubts = list(islice(_doubts([*subject.rt, *subject.overview, *subject.forecast]), 1))
    return FrontPage(
        title=title,
        about=_about(subject, last_day, title),
        simulated=visit.study.dataset.simulated,
        answer=answer,
        comment=_paragraphs(options.comment or ""),
        marks=_marks(subject),
        changes=what_changed(subject),
        forecast=forecast,
        plans=_plans(subject),
        cautions=[*_too_old(subject, last_day), *doubts] or [_ALWAYS_TRUE],
        doubts=doubts,
        picture=_picture(subject, chart),
    )


def _paragraphs(text: str) -> list[str]:
    """Many short lines would push the picture off the page."""
    lines = [each for each in text.splitlines() if each.strip()]
    return lines if len(lines) <= _MOST_PARAGRAPHS else [" ".join(lines)]


def _marks(subject: Subject) -> str:
    """The newest. The detail lists them all."""
    words = [each.words for each in listed_marks(subject.visit, not subject.regions) if each.is_here]
    more = f", and {len(words) - _MOST_MARKS:,} more" if len(words) > _MOST_MARKS else ""
    return f"{'; '.join(words[-_MOST_MARKS:])}{more}".removesuffix(".") + "." if words else ""


def _topic(subject: Subject) -> str:
    """The disease, the signal and the place: "Influenza admissions in Ohio"."""
    study, series = subject.visit.study, words.any_series(subject.visit)
    if study.region == WHOLE and study.settings.scope.data in SAMPLES:
        return study.dataset.name
    what = measured(series)
    if disease := _disease_name(study):
        rates, of, signal = what.rpartition(" of ")
        what = f"{rates}{of}{disease} {signal}"
    what = what[0].upper() + what[1:]
    if subject.regions:
        return f"{what} in {len(subject.regions.regions):,} regions"
    return what if study.region == WHOLE else f"{what} in {_place(subject.visit)}"


def _disease_name(study: Study) -> str:
    """Empty if none was named. An interval that was borrowed from another disease does not name one."""
    scope = study.settings.scope
    is_named = scope.disease or not scope.si or disease_name(scope.si)
    return study.disease.label.partition(" (")[0] if study.disease and is_named else ""


def _about(subject: Subject, last_day: np.datetime64, title: str) -> str:
    visit = subject.visit
    study, as_of = visit.study, visit.settings.scope.as_of
    dates = f"Data to {day_name(last_day, visit.dated)}"
    if as_of:
        dates += f", as known on {day_name(np.datetime64(as_of), visit.dated)}"
    parts = dict.fromkeys(
        [_topic(subject), dates, study.dataset.name, f"Serial interval: {study.interval.name}"]
    )
    if study.pools(study.settings.methods[0]):
        parts["R pooled across regions"] = None
    return " · ".join(each for each in parts if not title.startswith(each))


def _answer(subject: Subject) -> Answer:
    if subject.regions is None:
        visit = subject.visit
        said, proviso = _verdict(visit, visit.today)
        sentences = [
            how_sure(_estimate(visit), visit.today),
            said.pace,
            level_sentence(visit.study.counts()),
            proviso,
        ]
        return Answer(said.value, said.trend, said.direction, " ".join(filter(None, sentences)))
    regions = first(Answer, subject.overview)
    if regions is None:
        raise InputError(why_not(subject.overview))
    together, direction = "", 0
    if subject.series and first(Answer, subject.rt):
        # The sentence has its date, and so needs no past tense.
        said, proviso = _verdict(subject.series, None)
        reading = said.trend[0].lower() + said.trend[1:]
        together = f"For {_place(subject.series)}, {said.value.removesuffix('.')}: {reading}."
        together = " ".join(filter(None, [together, level_sentence(subject.series.study.counts()), proviso]))
        direction = said.direction
    clearest = words.clearest(subject.regions) if subject.regions.has_trends else regions.detail
    return Answer(together, regions.headline.removesuffix("."), direction, clearest)


def _estimate(visit: PageVisit) -> Estimate:
    return Span.of(visit).estimate(visit.study, visit.settings.methods[0])


def _verdict(visit: PageVisit, today: date | None) -> tuple[Verdict, str]:
    """With a sentence on its band, where that is not the 95% range of the page's footer."""
    study, estimate = visit.study, _estimate(visit)
    said = describe(estimate, study.interval, visit.dated, today=today, signal=study.dataset.signal)
    if estimate.band is Band.VARIABILITY:
        return said, "The brackets around this R show only how it has varied in the last days."
    return said, ""


def _place(visit: PageVisit) -> str:
    return "all regions together" if visit.study.region == ALL_REGIONS else place_name(visit.study.region)


def _plans(subject: Subject) -> Plans:
    visit = subject.planned
    if visit is None:
        reason = "no population was given" if subject.series else "these regions have no current total"
        return Plans(f"There are no scenarios, because {reason}.")
    if not first(Answer, subject.scenarios):
        return Plans(f"There are no scenarios. {why_not(subject.scenarios)}")
    made, where = briefed(visit), f"For {_place(visit)}. " if subject.regions else ""
    fit_beside_its_table(made.chart.figure)
    return Plans(
        headline=made.headline,
        assumptions=f"{where}{made.assumptions} These are scenarios, not predictions.",
        table=made.table,
        chart=marked_chart(made.chart, visit),
    )


def _too_old(subject: Subject, last_day: np.datetime64) -> Iterator[str]:
    if (today := subject.visit.today) and np.datetime64(today) - last_day > LONG_PAST:
        yield f"These data end on {day_name(last_day)}, so nothing here describes today."


def _doubts(blocks: Sequence[Block]) -> Iterator[str]:
    for block in blocks:
        if isinstance(block, Answer):
            yield from block.warnings
        elif isinstance(block, Message) and block.tone == "warning":
            yield block.text


def _picture(subject: Subject, forecast: Chart | None) -> Chart | str | None:
    drawn = map_svg(subject.visit) if subject.regions else None
    return drawn or forecast or first(Chart, [*subject.rt, *subject.overview])
