"""Everything that is done to a series between reading and estimating, in one place."""

from dataclasses import dataclass, field, replace

import numpy as np

from engine.core.arrays import Floats, sums_by
from engine.core.incidence import Incidence
from engine.core.observation import Caution, Suspect
from engine.core.signals import SIGNALS
from engine.filters.pipeline import Filters, denoised, repaired
from engine.intervals.builtin import FALLBACK, named_interval
from engine.intervals.serial_interval import SerialInterval
from engine.observation.delay import Delays, counted_by_report, with_delay
from engine.observation.holidays import holiday_dates, new_year_caution, without_holidays
from engine.observation.late.adjustment import with_late_reports
from engine.observation.late.settings import LateOptions
from engine.observation.marking import with_marks
from engine.observation.options import FITTED, ObservationOptions
from engine.observation.second_look import second_look, without_unfilled_days
from engine.observation.testing import with_tests


@dataclass(frozen=True, eq=False)
class Preparation:
    filters: Filters = field(default_factory=Filters)
    late: LateOptions = field(default_factory=LateOptions)
    delays: Delays = field(default_factory=Delays)
    interval: SerialInterval = field(default_factory=lambda: named_interval(FALLBACK))

    @property
    def observing(self) -> ObservationOptions:
        return self.delays.options

    @property
    def lags(self) -> Floats:
        """The interval's weights on days 1, 2, …, where those of earlier days go to the first."""
        interval = self.interval
        return sums_by(np.maximum(interval.days - 1, 0), interval.weights, 1)

    @property
    def report_delay(self) -> Floats | None:
        stated = self.late.report_delay
        return self.delays.named("late.report_delay", stated) if stated else None


def prepare(raw: Incidence, preparation: Preparation) -> Incidence:
    """Later days act on earlier ones here, so a replay cuts with `known_on` first and prepares after."""
    filters, late, observing, fitted = preparation.filters, preparation.late, preparation.observing, None
    if observing.onset_delay == FITTED:
        raw, fitted = counted_by_report(raw)
    # A patient is counted on every day of a stay, so occupied beds are no count of events.
    incidence = replace(raw, is_level=True) if SIGNALS[raw.signal].kind == "stock" else raw
    incidence = with_late_reports(incidence, late, preparation.report_delay)
    if observing.holidays:
        incidence = without_holidays(
            incidence, holiday_dates(observing.holidays, raw.first_day, raw.last_day)
        )
    elif caution := new_year_caution(incidence):
        incidence = incidence.cautioning(caution)
    if raw.triangle is None and not (late.report_delay or late.complete or filters.drop_last):
        incidence = without_unfilled_days(incidence)
    incidence = repaired(incidence, filters)
    incidence = with_tests(incidence, observing.adjust_for_tests, preparation.interval.mean)
    incidence = with_delay(incidence, preparation.delays, fitted)
    lags = preparation.lags
    incidence = with_marks(incidence, lags)
    # A triangle's releases have had their look. A week's first figure is most of it, and gets one too.
    if raw.triangle is None or not (raw.is_daily or incidence.observation.suspect):
        incidence = second_look(incidence, lags, late.complete)
    disease = preparation.delays.disease
    usual = disease.superspreading if disease else None
    return incidence.observed(superspreading=observing.superspreading, usual_superspreading=usual)


def filtered(counts: Incidence, filters: Filters) -> Incidence:
    """Prepared `counts` for a method that does not model reporting noise."""
    counts = denoised(counts, filters)
    for warning in filters.warnings:
        counts = counts.cautioning(Caution(warning))
    return counts


def taken_as_real(raw: Incidence, suspect: Suspect) -> Incidence:
    """`raw`, marked so that `prepare` gives its other reading."""
    return raw.observed(marks=(*raw.observation.marks, suspect.real_mark(raw.region, raw.signal)))
