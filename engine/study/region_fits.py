"""The last months of every region, from which the overview and the pool of regions are both made."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import DAY
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.core.observation import Observation
from engine.core.options import Options
from engine.core.work import Work
from engine.forecasting.final_counts import final_weeks
from engine.observation.preparation import Preparation, prepare
from engine.regions.pooling import POOLED_DAYS
from engine.regions.summary import (
    WEEKS_SHOWN,
    LatestR,
    RegionSummary,
    Reports,
    counts_events,
)
from engine.study.answer import answer_or_reason


@dataclass(frozen=True, eq=False)
class RegionFit:
    reports: Reports | None
    outcome: Estimate | InputError
    #: Only its cautions and suspect data.
    doubts: Observation
    dated: bool = True

    @property
    def summary(self) -> RegionSummary:
        if isinstance(self.outcome, InputError):
            return RegionSummary(self.reports, self.outcome)
        return RegionSummary(self.reports, LatestR.of(self.outcome, self.doubts, self.dated))


def fit_region(
    method: str, raw: Incidence, preparation: Preparation, options: Options, today: np.datetime64
) -> RegionFit:
    """`Study.counts` and `Study.estimate` in one call, for any core to make, on the last months if it can."""
    try:
        counts = prepare(raw, preparation)
        reports = reports_of(raw, counts, today)
    except InputError as error:
        return RegionFit(None, error, Observation())
    outcome = answer_or_reason(method, raw, counts, preparation, options, recent=True)
    if isinstance(outcome, Estimate):
        outcome = outcome.since(outcome.dates[outcome.latest] - POOLED_DAYS * DAY)
    doubts = Observation(cautions=counts.observation.cautions, suspect=counts.observation.suspect)
    return RegionFit(reports, outcome, doubts, raw.dated)


def fit_regions(
    method: str, raws: Mapping[str, Incidence], preparation: Preparation, options: Options, work: Work
) -> Iterator[tuple[str, RegionFit]]:
    today = last_day(raws)
    calls = [(method, each, preparation, options, today) for each in raws.values()]
    return zip(raws, work.each(fit_region, calls), strict=True)


def reports_of(raw: Incidence, counts: Incidence, today: np.datetime64) -> Reports:
    """With late reports, the weeks are the medians that the Nowcast and Forecast pages give."""
    reports = Reports.of(raw, counts, today)
    if counts.observation.pending and counts_events(raw) and counts.days >= 7 and counts.cases[-1] >= 0:
        return replace(reports, weeks=final_weeks(counts, WEEKS_SHOWN)[1].round())
    return reports


def last_day(raws: Mapping[str, Incidence]) -> np.datetime64:
    return max(each.last_day for each in raws.values())
