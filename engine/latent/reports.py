"""Which of a series' reports carry a likelihood, and what is known of each."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from engine.core.arrays import Bools, Floats, Ints, window_sums
from engine.core.incidence import Incidence
from engine.core.marks import REAL, marked
from engine.core.signals import SIGNALS
from engine.filters.daily import require_cases
from engine.filters.silent_days import LONGEST_SILENCE, merge_silent_days
from engine.latent.likelihoods import LogNormal, NegativeBinomial
from engine.latent.shares import Shares

# All of these are judgements that no script varies.
FEWEST_DAYS = 5
_FEWEST_DAYS_FOR_WEEKDAYS = 21
#: Zeros before a first report of this many a day come from before reporting began.
_SUDDEN_START = 25
#: A level's smallest value is scaled to this, where the noise of counting, which it lacks, has vanished.
_SMALLEST_LEVEL = 1e4
#: The same patients fill the beds for days, so occupancy is only read once a week. Even then it shares
#: half of its counting noise with the week before, which is allowed for by doubling that.
_STOCK_DAYS, _STOCK_NOISE = 7, 2.0
#: A period that is less complete than this says nothing yet.
_LEAST_COMPLETENESS = 0.02
#: This many reports after a real one keep their weight too, or the fit could follow a burst and drop them.
_AFTER_REAL = 3


@dataclass(frozen=True, eq=False)
class Reports:
    """The reports on a calendar of `days` days."""

    days: int
    #: Local cases in each report, in `unit`s.
    counts: Floats
    lengths: Ints
    ends: Ints
    #: For each day that a report covers: the day, and the report.
    day: Ints
    report: Ints
    #: For each day of the calendar: imported cases, a rough and smooth guess at local ones, and the
    #: share of them that is expected to be in a report.
    imported: Floats
    level: Floats
    share: Floats
    #: (reports, k): each report's log mean moves by `effects @ z`, for unknown standard normal z.
    effects: Floats
    #: The last of `effects` is that of the tests.
    follows_tests: bool
    #: Each report's squared coefficient of variation beyond the usual one.
    extra_dispersion: Floats
    likelihood: NegativeBinomial | LogNormal
    unit: float
    has_weekdays: bool
    #: The reports that are marked as real, and so keep their full weight.
    marked_real: Bools
    notes: tuple[str, ...]

    @classmethod
    def of(cls, incidence: Incidence, days_after: int = 0) -> "Reports":
        require_cases(incidence, FEWEST_DAYS)
        shares, so_far = Shares.of(incidence), _reported_so_far(incidence)
        merged = incidence if incidence.is_level else merge_silent_days(_without_leading_silence(incidence))
        longest = max(LONGEST_SILENCE, min(2 * int(np.median(merged.periods)), 100))
        reported = merged.cases
        if incidence.observation.pending is not None:
            reported = np.diff(np.nancumsum(so_far)[np.searchsorted(incidence.ends, merged.ends)], prepend=0)
        usable = (merged.cases >= 0) & (merged.periods <= longest)
        usable &= shares.known[merged.end_index] >= _LEAST_COMPLETENESS
        is_stock = SIGNALS[incidence.signal].kind == "stock"
        if is_stock and usable.sum() >= 3 * _STOCK_DAYS:
            usable &= _once_a_week(merged.end_index, usable)
        require_cases(replace(merged, cases=np.where(usable, merged.cases, np.nan)), FEWEST_DAYS)
        imported = np.zeros(len(usable)) if merged.imported is None else np.nan_to_num(merged.imported)
        imported = np.clip(imported, 0, np.where(usable, reported, 0).clip(0))
        lengths, ends = merged.periods[usable], merged.end_index[usable]
        counts, final = (reported - imported)[usable].clip(0), (merged.cases - imported)[usable].clip(0)
        unit = float(counts[counts > 0].min()) / _SMALLEST_LEVEL if incidence.is_level else 1.0
        report = np.repeat(np.arange(len(counts)), lengths)
        day = np.arange(len(report)) + (ends + 1 - np.cumsum(lengths))[report]

        def by_report(daily: Floats) -> Floats:
            return (np.add.reduceat(daily[day], np.cumsum(lengths) - lengths).T / lengths).T

        rates = final / unit / lengths
        if incidence.is_level:
            rates = np.maximum(rates, _SMALLEST_LEVEL / 2 / lengths)
        days, single_days = merged.days + days_after, int((lengths == 1).sum())
        has_weekdays = single_days >= _FEWEST_DAYS_FOR_WEEKDAYS / 2 and len(day) >= _FEWEST_DAYS_FOR_WEEKDAYS
        if incidence.is_level:
            # Samples on a few days of the week cannot show a weekly pattern.
            has_weekdays &= single_days > 0.9 * (ends[-1] - ends[0])
        left_out = (
            ("Negative corrections", (merged.cases < 0).sum()),
            (f"Reports that cover more than {longest} days", (merged.periods > longest).sum()),
        )
        real = marked(incidence.observation.marks, [REAL], merged.starts, merged.ends)
        return cls(
            days=days,
            counts=counts / unit,
            lengths=lengths,
            ends=ends,
            day=day,
            report=report,
            imported=np.pad(np.nan_to_num(merged.per_day(imported)), (0, days_after)) / unit,
            level=_rough_level(rates[report], day, days),
            share=np.pad(shares.known, (0, days_after), constant_values=1),
            effects=by_report(shares.effects),
            follows_tests=shares.follows_tests,
            extra_dispersion=by_report(shares.extra_sd) ** 2
            + (_STOCK_NOISE / (counts + 1) if is_stock else 0),
            likelihood=(
                LogNormal(counts / unit, _SMALLEST_LEVEL) if incidence.is_level else NegativeBinomial(counts)
            ),
            unit=unit,
            has_weekdays=bool(has_weekdays),
            marked_real=window_sums(1.0 * real[usable], 1 + _AFTER_REAL) > 0,
            notes=(
                *merged.notes,
                *(f"{what} ({number:,}) were left out." for what, number in left_out if number),
            ),
        )

    @property
    def is_daily(self) -> bool:
        """Whether most reports are of one day."""
        return bool(2 * (self.lengths == 1).sum() > len(self.lengths))

    @property
    def active_days(self) -> int:
        """The days on which there was an outbreak to speak of."""
        return max(int((self.level > 0.5).sum()), 1)

    def totals(self, daily: Floats) -> Floats:
        return np.bincount(self.report, daily[self.day]).astype(float, copy=False)


def _once_a_week(days: Ints, usable: Bools) -> Bools:
    """The last usable report of each week, counted back from the last one."""
    weeks = (days[usable][-1] - days[usable]) // _STOCK_DAYS
    kept = usable.copy()
    kept[usable] = np.diff(weeks, append=-1) != 0
    return kept


def _reported_so_far(incidence: Incidence) -> Floats:
    """A nowcast's final counts lean on the days before them, so the model takes the reports themselves."""
    pending, cases = incidence.observation.pending, incidence.cases.copy()
    if pending is not None:
        _, reports, rows = np.intersect1d(incidence.ends, pending.ends, return_indices=True)
        cases[reports] = pending.reported[rows]
    return cases


def _without_leading_silence(incidence: Incidence) -> Incidence:
    """No outbreak goes from nothing to dozens overnight: such zeros come from before reporting began."""
    first = int(np.argmax(incidence.cases > 0))
    if first <= 3 or incidence.cases[first] / incidence.periods[first] < _SUDDEN_START:
        return incidence
    cases = np.where(np.arange(len(incidence.cases)) < first, np.nan, incidence.cases)
    return replace(incidence, cases=cases).noting(
        "The zeros before the first, large report were taken as unknown."
    )


def _rough_level(rates: Floats, day: Ints, days: int) -> Floats:
    weekly = ndimage.uniform_filter1d(rates, 7, mode="reflect")
    # A spike is cut to a few times its surroundings, so that the fit does not start on it.
    ceiling = 4 * ndimage.median_filter(weekly, 17, mode="nearest") + 5
    weekly = ndimage.uniform_filter1d(np.minimum(rates, ceiling), 7, mode="reflect")
    logs = np.interp(np.arange(days), day, np.log(np.maximum(weekly, 0) + 0.05))
    return np.exp(ndimage.gaussian_filter1d(logs, 2, mode="nearest"))
