"""What an update of the data changed. None of it needs a server, so a briefing can say it too."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from components.blocks import Action, Block, Message
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.incidence import Dataset, Incidence
from engine.core.signals import SIGNALS
from engine.reading.common.findings import counted, listed
from engine.results.verdict import day_name, trend, when, with_band
from engine.study.all_regions import has_series, is_sum, whole_series
from engine.study.updates import Revision, late_share
from pages.machinery.visit import PageVisit
from services.uploads.attachments import PREVIOUS
from services.uploads.updating import previous_dataset

_PERIOD_NOUNS = {1: "day", 7: "week"}


def previous_visit(visit: PageVisit) -> PageVisit | None:
    """The same settings on the data as they were before the update."""
    if not (reference := visit.parameters.get(PREVIOUS)):
        return None
    return visit.changed({"data": reference, PREVIOUS: None, "read.*": None, "reading": None})


def what_changed(visit: PageVisit) -> Iterator[Block]:
    if not (sentences := changes_in_words(visit)):
        return
    actions = []
    if hidden := _hiding_the_news(visit):
        sentences.append("The chosen dates leave the newest data out.")
        actions.append(Action("Include them", dict.fromkeys(hidden)))
    yield Message(
        " ".join(sentences),
        "warning" if hidden else "info",
        [*actions, Action("Stop comparing", {PREVIOUS: None})],
    )
    old = visit.attempt(lambda: previous_dataset(visit))
    if old and (share := late_share(old, visit.reading.dataset)):
        yield Message(
            f"Reports come in late: the earlier file's last days have since risen by {share:.0%}.",
            "warning",
            [Action("Allow for late reports", post="combine")],
        )


def changes_in_words(visit: PageVisit) -> list[str]:
    """For the chosen region. Empty if there was no update."""
    if (before := previous_visit(visit)) is None:
        return []
    study = visit.study
    try:
        old = before.study.dataset
    except InputError:
        return ["The data from before the update are gone, or lack this signal, so nothing is compared."]
    if not has_series(old, old.signal, study.region):
        return [f"{study.region} was not in {old.name}.", *_of_regions(old, study.dataset)]
    then, now = whole_series(old, study.region), whole_series(study.dataset, study.region)
    revisions = [Revision.of(then, now)]
    if is_sum(study.dataset, study.region):
        # A sum estimates its missing reports afresh from each file, and that is no revision.
        regions = study.dataset.regions
        revisions = [
            Revision.of(each, regions[name]) for name, each in old.regions.items() if name in regions
        ]
    sentences = [f"Since {old.name}: {_of_new_reports(then, now)}", _of_revisions(revisions, now)]
    method = visit.settings.methods[0]
    with suppress(InputError):
        earlier, latest = before.study.estimate(method, study.region), study.estimate(method)
        sentences.append(f"R went from {_r(earlier, now.dated)}, to {_r(latest, now.dated)}.")
    return sentences + _of_regions(old, study.dataset)


def _hiding_the_news(visit: PageVisit) -> list[str]:
    scope, last = visit.settings.scope, whole_series(visit.study.dataset, visit.study.region).last_day
    ends = {"until": scope.until, "as_of": scope.as_of}
    return [name for name, day in ends.items() if day and np.datetime64(day) < last]


def _of_new_reports(then: Incidence, now: Incidence) -> str:
    revision, last = Revision.of(then, now), day_name(now.last_day, now.dated)
    if now.last_day < then.last_day:
        return f"this file ends earlier, on {last}. Check that it is the newer one."
    if not revision.new_ends.size:
        return "no new days."
    added = counted(len(revision.new_ends), f"new {_period_noun(now)}")
    if not _adds_up(now):
        return f"{added}, up to {last}."
    return f"{added}, up to {last}, with {revision.new_cases.sum():,.0f} {SIGNALS[now.signal].label.lower()}."


def _of_revisions(revisions: list[Revision], now: Incidence) -> str:
    if not any(each.ends.size for each in revisions):
        return "The two files have no report in common."
    if not (revised := np.unique(np.concatenate([each.revised for each in revisions]))).size:
        return "No earlier count was revised."
    days = counted(len(revised), f"earlier {_period_noun(now)}")
    by = f" by {sum(each.net_change for each in revisions):+,.0f} in all" if _adds_up(now) else ""
    if len(revised) == 1:
        return f"The count of {day_name(revised[0], now.dated)} was revised{by.removesuffix(' in all')}."
    return f"{days} were revised{by}, back to {day_name(revised[0], now.dated)}."


def _of_regions(old: Dataset, new: Dataset) -> list[str]:
    differences = {
        "New regions": [name for name in new.regions if name not in old.regions],
        "No longer there": [name for name in old.regions if name not in new.regions],
    }
    return [f"{what}: {listed(names, 5)}." for what, names in differences.items() if names]


def _r(estimate: Estimate, dated: bool) -> str:
    return f"{with_band(*estimate.latest_values)} {when(estimate, dated)}, {trend(estimate)[0].lower()}"


def _period_noun(series: Incidence) -> str:
    return _PERIOD_NOUNS.get(int(np.median(series.periods)), "report")


def _adds_up(series: Incidence) -> bool:
    return not series.is_level and SIGNALS[series.signal].kind == "events"
