"""What changed: since the previous file, or else since a week earlier."""

import numpy as np

from components.wording import count, measured
from engine.core.arrays import DAY
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.filters.silent_days import spread_silent_days
from engine.forecasting.final_counts import final_medians
from engine.regions.likelihood import complete_part
from engine.regions.summary import counts_events
from engine.results.verdict import day_name, gives_trend, trend, with_band
from pages.briefing.subject import Subject
from pages.machinery.visit import PageVisit
from pages.regions import survey, words

#: A change from fewer than this is given as two numbers, since a percentage would make much of chance.
_FEWEST_FOR_A_PERCENTAGE = 100


def what_changed(subject: Subject) -> list[str]:
    """Page one's sentences on the `subject`."""
    sentences = []
    if subject.regions and subject.regions.has_trends:
        sentences.append(words.turns_sentence(survey.changes(subject.visit, subject.regions)))
    if subject.update:
        sentences.append(subject.update)
    elif visit := subject.series:
        sentences.append(week_on_week(visit.study.counts()))
        sentences.append(
            _a_week_earlier(visit, "the answer for the total" if subject.regions else "the answer")
        )
    return [each for each in sentences if each] or ["There is nothing earlier to compare with."]


def week_on_week(counts: Incidence) -> str:
    """The last complete or nowcast week of `counts` beside the one before. Empty if a day is unknown."""
    complete = spread_silent_days(counts if counts.observation.pending else complete_part(counts))
    daily = complete.per_day()
    end = int(np.flatnonzero(~np.isnan(daily)).max(initial=-1)) + 1
    days = daily[:end][-14:]
    if not counts_events(counts) or len(days) < 14 or not (days >= 0).all() or complete.periods[-1] > 7:
        return ""
    before, last = final_medians(
        counts, complete.dates[[end - 8, end - 1]], days.reshape(2, 7).sum(axis=1), 7
    )
    if before < _FEWEST_FOR_A_PERCENTAGE:
        comparison = f"after {before:,.0f} in the week before"
    elif abs(change := last / before - 1) < 0.005:
        comparison = "as many as the week before"
    else:
        comparison = f"{abs(change):.0%} {'more' if change > 0 else 'fewer'} than the week before"
    week = f"The week to {day_name(complete.dates[end - 1], counts.dated)}"
    if counts.observation.pending:
        return f"{week} will have about {count(last)} {measured(counts)} once all are in, {comparison}."
    # A sum that makes up for a missing report is not whole.
    number = f"{last:,.0f}" if abs(last - round(last)) < 1e-6 else f"about {count(last)}"
    return f"{week} had {number} {measured(counts)}, {comparison}."


def _a_week_earlier(visit: PageVisit, answer: str) -> str:
    """The answer that could be had then, not today's estimate of that day."""
    study, raw = visit.study, visit.study.raw()
    known_on = raw.last_day - 7 * DAY
    if raw.triangle is not None and not study.settings.scope.until:
        # The last day on which reports came in. A later one would read the wait for the next as a fall.
        days = raw.triangle.reported_on
        if not (earlier := days[days <= raw.snapshot_day - 7 * DAY]).size:
            return ""
        known_on = earlier.max()
    try:
        then = study.scoped(as_of=known_on.item(), since=None).estimate(
            study.settings.methods[0], recent=True
        )
    except InputError:
        return ""
    if not gives_trend(then):
        return ""
    reading, r = trend(then)[0].lower(), with_band(*then.latest_values)
    return f"With the data of a week earlier, {answer} was “{reading}”, with R at {r}."
