"""The observation process: a report is negative binomial around the expected cases of its days."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, special

from engine.arrays import Floats, Ints
from engine.filters.daily import require_cases
from engine.filters.silent_days import LONGEST_SILENCE, merge_silent_days
from engine.incidence import Incidence

FEWEST_DAYS = 5
_FEWEST_DAYS_FOR_WEEKDAYS = 21
_TAIL_FREEDOM, _HOPELESS_DEVIANCE = 20.0, 60.0


@dataclass(frozen=True, eq=False)
class Reports:
    """The reports that carry a likelihood, on a calendar of `days` days."""

    days: int
    #: Local cases in each report.
    counts: Floats
    lengths: Ints
    ends: Ints
    #: For each day that a report covers: the day, and the report.
    day: Ints
    report: Ints
    #: For each day of the calendar.
    imported: Floats
    #: A rough, smooth guess at local cases for each day of the calendar.
    level: Floats
    has_weekdays: bool
    notes: tuple[str, ...]

    @classmethod
    def of(cls, incidence: Incidence, days_after: int = 0) -> "Reports":
        require_cases(incidence, FEWEST_DAYS)
        merged = merge_silent_days(incidence)
        longest = max(LONGEST_SILENCE, min(2 * int(np.median(merged.periods)), 100))
        usable = (merged.cases >= 0) & (merged.periods <= longest)
        require_cases(replace(merged, cases=np.where(usable, merged.cases, np.nan)), FEWEST_DAYS)
        imported = np.zeros(len(usable)) if merged.imported is None else np.nan_to_num(merged.imported)
        imported = np.clip(imported, 0, np.where(usable, merged.cases, 0))
        counts, lengths, ends = (
            (merged.cases - imported)[usable],
            merged.periods[usable],
            merged.end_index[usable],
        )
        report = np.repeat(np.arange(len(counts)), lengths)
        day = np.arange(len(report)) + (ends + 1 - np.cumsum(lengths))[report]
        days = merged.days + days_after
        notes = [
            f"{what} ({number:,}) were left out."
            for what, number in (
                ("Negative corrections", (merged.cases < 0).sum()),
                (f"Reports that cover more than {longest} days", (merged.periods > longest).sum()),
            )
            if number
        ]
        return cls(
            days,
            counts,
            lengths,
            ends,
            day,
            report,
            np.pad(np.nan_to_num(merged.per_day(imported)), (0, days_after)),
            _rough_level((counts / lengths)[report], day, days),
            bool(
                (lengths == 1).sum() >= _FEWEST_DAYS_FOR_WEEKDAYS / 2
                and len(day) >= _FEWEST_DAYS_FOR_WEEKDAYS
            ),
            (*merged.notes, *notes),
        )

    def totals(self, daily: Floats) -> Floats:
        return np.bincount(self.report, daily[self.day]).astype(float, copy=False)

    def deviance(self, expected: Floats, dispersion: Floats) -> Floats:
        """For a variance of expected + dispersion·expected²."""
        size, counts = 1 / dispersion, self.counts
        excess = np.log1p((counts - expected) / (expected + size))
        return np.maximum(2 * (special.xlogy(counts, counts / expected) - (counts + size) * excess), 0)


def trust(deviance: Floats) -> Floats:
    """A report's weight: Student's, and falling to nothing for a backlog that no noise explains."""
    return (_TAIL_FREEDOM + 1) / (_TAIL_FREEDOM + deviance) / (1 + (deviance / _HOPELESS_DEVIANCE) ** 2)


def _rough_level(rates: Floats, day: Ints, days: int) -> Floats:
    weekly = ndimage.uniform_filter1d(rates, 7, mode="reflect")
    # A spike is cut to a few times its surroundings, so that the fit does not start on it.
    ceiling = 4 * ndimage.median_filter(weekly, 17, mode="nearest") + 5
    weekly = ndimage.uniform_filter1d(np.minimum(rates, ceiling), 7, mode="reflect")
    logs = np.interp(np.arange(days), day, np.log(np.maximum(weekly, 0) + 0.05))
    return np.exp(ndimage.gaussian_filter1d(logs, 2, mode="nearest"))
