"""The latest R of every region, and of their total."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import DAY, Dates, Floats
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.core.lazy import cached_property
from engine.core.observation import Observation, Suspect
from engine.core.signals import SIGNALS
from engine.estimators.machinery.registry import method_named
from engine.regions.summary import (
    RegionSummary,
    Standing,
    adds_over_regions,
)
from engine.regions.total import ALL_REGIONS, own_total
from engine.study.all_regions import stopped_regions, total_region
from engine.study.region_fits import RegionFit, fit_region, fit_regions, last_day, reports_of
from engine.study.study import Study
from engine.study.study_job import study_job

#: Unfinished work shows this many regions at most, so that asking about it stays cheap.
MOST_EARLY_REGIONS = 250


@dataclass(frozen=True, eq=False)
class Total:
    summary: RegionSummary
    #: The file's own total, or None for a sum.
    region: str | None = None
    #: Regions whose reports have stopped. With them, the sum would fall.
    left_out: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Overview:
    #: Without the file's own total. The strongest evidence for growth comes first.
    regions: Mapping[str, RegionSummary]
    #: The last day that any region reports.
    today: np.datetime64
    #: The last day on which a report came in, where the file says so.
    as_of: np.datetime64 | None = None
    total: Total | None = None

    @property
    def has_trends(self) -> bool:
        """False with a method that does not estimate today's R."""
        standings = {each.standing for each in self.regions.values()}
        return Standing.NO_TREND not in standings or any(each.ranks for each in standings)

    @cached_property
    def day(self) -> np.datetime64:
        """The day that most ranked estimates are of. A delay or an incomplete end puts it before `today`."""
        days = Counter(
            each.latest.day for each in self.regions.values() if each.latest and each.standing.ranks
        )
        return max(days, key=lambda each: (days[each], each), default=self.today)

    @cached_property
    def suspects(self) -> dict[str, Suspect]:
        """The newest data that regions' answers leave out, among the regions that still report."""
        current = {name: each for name, each in self.regions.items() if each.standing is not Standing.QUIET}
        return {name: each.suspect for name, each in current.items() if each.suspect}

    @property
    def a_week_ago(self) -> np.datetime64:
        return (self.today if self.as_of is None else self.as_of) - 7 * DAY


def overview(study: Study, source: object = None, names: Sequence[str] | None = None) -> Overview:
    """Of the `study`'s regions with these `names`, or of all, as a job whose partial results are overviews.

    `source` stands for the data in the job's name: see `study_job`.
    """
    if not SIGNALS[study.dataset.signal].follows_infections:
        raise InputError(
            "Tests do not follow infections, so they show no trend. Choose another signal.", "of"
        )
    return study_job(_survey, study, source, names)


def overview_then(study: Study, now: Overview, source: object = None) -> Overview:
    """The `study`'s overview of what was known a week before `now`, for the regions that could have turned.

    `source` is as for `overview`.
    """
    ranked = sorted(name for name, each in now.regions.items() if each.standing.ranks)
    return overview(study.scoped(as_of=now.a_week_ago.item()), source, ranked)


def whole_courses(study: Study, source: object, names: Sequence[str]) -> dict[str, tuple[Dates, Floats]]:
    """R on every day, and NaN where it rests on little data. An overview has only the last months.

    `study`, `source` and `names` are as for `overview`.
    """
    return study_job(_whole_courses, study, source, names)


def _whole_courses(study: Study, names: Sequence[str]) -> dict[str, tuple[Dates, Floats]]:
    estimates = study.estimates(study.settings.methods[0], names)
    return {
        name: (each.dates, np.where(each.unsure, np.nan, each.r))
        for name, each in estimates.items()
        if isinstance(each, Estimate)
    }


def _survey(study: Study, names: Sequence[str] | None) -> Overview:
    raw, failures = study.every_raw(names)
    found = {name: RegionSummary(None, error) for name, error in failures.items()}
    if not raw:
        if names is None:
            raise next(each.outcome for each in found.values() if isinstance(each.outcome, InputError))
        return Overview(found, np.datetime64(study.settings.scope.as_of, "D"))
    today = last_day(raw)
    summed = names is None and len(raw) > 1 and adds_over_regions(next(iter(raw.values())))
    given_total, count = own_total(raw, today) if summed else None, len(raw) + len(found)
    early, is_pooled = None, study.pools(study.settings.methods[0])
    for name, summary in _summaries(study, raw, today):
        found[name] = summary
        if is_pooled:
            continue
        if len(found) <= MOST_EARLY_REGIONS:
            early = Overview(_ranked({key: each for key, each in found.items() if key != given_total}), today)
        study.work.progress(len(found) / count, partial=early)
    total = None
    if given_total:
        total = Total(found.pop(given_total), region=given_total)
    elif summed and total_region(study.dataset):
        total = _total(study, raw, today)
    report_days = [each.triangle.as_of for each in raw.values() if each.triangle]
    return Overview(
        regions=_ranked(found),
        today=today,
        as_of=max(report_days) if report_days and not study.settings.scope.until else None,
        total=total,
    )


def _ranked(regions: Mapping[str, RegionSummary]) -> dict[str, RegionSummary]:
    return dict(sorted(regions.items(), key=lambda item: item[1].rank_key))


def _summaries(
    study: Study, raw: Mapping[str, Incidence], today: np.datetime64
) -> Iterator[tuple[str, RegionSummary]]:
    method = study.settings.methods[0]
    if method_named(method).estimate_together:
        counts = study.every_region(raw)[0]
        for name, result in study.estimates(method, list(raw)).items():
            reports = reports_of(raw[name], counts[name], today) if name in counts else None
            doubts = counts[name].observation if name in counts else Observation()
            yield name, RegionFit(reports, result, doubts, raw[name].dated).summary
        return
    fits = fit_regions(method, raw, study.preparation, study.settings.options(method), study.work)
    for name, fit in _pooled(study, raw, fits) if study.pools(method) else fits:
        yield name, fit.summary


def _pooled(
    study: Study, raw: Mapping[str, Incidence], fits: Iterator[tuple[str, RegionFit]]
) -> Iterator[tuple[str, RegionFit]]:
    """No region's answer is known before every region's own is."""
    own = {}
    for name, fit in fits:
        own[name] = fit
        study.work.progress(len(own) / len(raw))
    borrowing = study.borrowing({name: each.outcome for name, each in own.items()})
    for name, fit in own.items():
        if isinstance(fit.outcome, Estimate):
            yield name, replace(fit, outcome=borrowing.estimate(fit.outcome, raw[name], fit.doubts.suspect))
        else:
            yield name, fit


def _total(study: Study, raw: Mapping[str, Incidence], today: np.datetime64) -> Total:
    whole, left_out, method = study.raw(ALL_REGIONS), stopped_regions(raw), study.settings.methods[0]
    call = method, whole, study.preparation, study.settings.options(method), today
    return Total(study.work.remember(fit_region, *call).summary, left_out=left_out)
