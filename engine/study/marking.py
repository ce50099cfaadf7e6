"""Marks as the user spells them, held against the data that they are about."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.core.errors import InputError
from engine.core.incidence import Dataset, Incidence
from engine.core.marks import BACKLOG, EVENT, IGNORE, REAL, Mark
from engine.core.signals import SIGNALS
from engine.results.verdict import day_name
from engine.study.all_regions import region_name, whole_series
from engine.study.study import Study


def resolved(marks: Iterable[Mark], dataset: Dataset) -> tuple[Mark, ...]:
    """With each region as the data spell it, and tied to the signal that is analysed.

    A backlog of cases is no backlog of deaths, but an event belongs to every signal.
    """

    def exact(mark: Mark) -> Mark:
        if mark.region and mark.region not in dataset.regions:
            with suppress(InputError):
                mark = replace(mark, region=region_name(dataset, mark.region))
        return mark if mark.signal or mark.kind == EVENT else replace(mark, signal=dataset.signal)

    return tuple(map(exact, marks))


def why_unused(mark: Mark, dataset: Dataset) -> str | None:
    """Such a mark is no error: it may have outlived an update, or be waiting for one."""
    if mark.signal not in (None, *dataset.signal_names):
        return f"The data have no {SIGNALS[str(mark.signal)].label.lower()}."
    dataset = dataset.of(mark.signal)
    try:
        series = [whole_series(dataset, mark.region)] if mark.region else list(dataset.regions.values())
    except InputError as error:
        return str(error)
    if any(each.first_day <= mark.last and mark.first <= last_news(each) for each in series):
        return None
    first, last = min(each.first_day for each in series), max(map(last_news, series))
    if mark.kind == EVENT and mark.first > last:
        return None  # it may be planned, and then labels the forecast
    return f"The data run from {day_name(first, series[0].dated)} to {day_name(last, series[0].dated)}."


def unused_warnings(study: Study) -> list[str]:
    dated = next(iter(study.dataset.regions.values())).dated
    return [
        f"The mark {_plainly(mark, study.dataset).spelt(dated)} has no effect. {reason}"
        for mark in study.settings.marks
        if (reason := why_unused(mark, study.dataset))
    ]


def mark_on(
    series: Incidence, dataset: Dataset, kind: str, first: np.datetime64, last: np.datetime64
) -> Mark:
    """A mark of that `kind` on the days of the `series` from `first` to `last`.

    It names the region and the signal only where the `dataset` has others.
    """
    region = series.region if len(dataset.regions) + len(dataset.provinces) > 1 else None
    return _plainly(Mark(kind, first, last, region, signal=series.signal), dataset)


def settling(study: Study, warning: str, region: str | None = None) -> list[Mark]:
    """The marks that would each settle a warning about suspect data. Any other warning has none."""
    # Beds and deaths may be projected from the cases, whose doubts they then share.
    for signal in dict.fromkeys([study.dataset.signal, study.dataset.signal_names[0]]):
        try:
            counts = (study if signal == study.dataset.signal else study.scoped(of=signal)).counts(region)
        except InputError:
            continue
        if (suspect := counts.observation.suspect) and warning.startswith(suspect.finding):
            kinds = (BACKLOG, IGNORE, REAL) if suspect.too_high and not counts.is_level else (IGNORE, REAL)
            return [mark_on(counts, study.dataset, kind, suspect.first, suspect.last) for kind in kinds]
    return []


def _plainly(mark: Mark, dataset: Dataset) -> Mark:
    return replace(mark, signal=None) if dataset.signal_names == [mark.signal] else mark


def last_news(series: Incidence) -> np.datetime64:
    """A mark on a triangle names the days of releases, which may follow its last count."""
    return max(series.last_day, series.triangle.as_of) if series.triangle else series.last_day
