"""What an absent row or a blank cell stands for: `unknown`, `zero` or `later`."""

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Dates, Floats, sums_by
from engine.reading.common.findings import Findings
from engine.reading.series.places import Place
from engine.reading.tables.periods import full_calendar

#: A file shows that it leaves its zeros out when it has this many ones, and gaps lie among counts this small.
_ONES, _SMALL = 5, 5


def guess_missing(
    places: list[Place], values: Floats, running_total: pd.Series | None, step: str, findings: Findings
) -> str:
    """From the records' `values` and `running_total` in `places`. `step` is the period of the dates."""
    if _leaves_out_zeros(places, values, step):
        findings.note(
            "The file has no zeros among its small counts, so dates without a count were taken as zero."
        )
        return "zero"
    if running_total is not None and _stands_still(places, values, running_total.to_numpy(float)):
        findings.note(
            "The running total stands still over blank counts, so the next report covers their days."
        )
        return "later"
    return "unknown"


def _stands_still(places: list[Place], values: Floats, running_total: Floats) -> bool:
    rows = np.concatenate([place.rows for place in places])
    steps = np.diff(running_total[rows])[np.isnan(values[rows[1:]])]
    return bool(steps.size and np.mean(steps == 0) > 0.9)


def _leaves_out_zeros(places: list[Place], values: Floats, step: str) -> bool:
    if (values == 0).any() or (values == 1).sum() < _ONES or (values % 1 > 0).any():
        return False
    longest = {"day": 1, "week": 7, "month": 31}[step]
    beside_gaps, gaps = [], []
    for place in places:
        counts = place.summed(values, blanks_add_nothing=True)
        days, counts = np.diff(place.dates[~np.isnan(counts)]) // DAY, counts[~np.isnan(counts)]
        beside_gaps.append(np.minimum(counts[1:], counts[:-1])[days > longest])
        gaps.append(days[days > longest])
    beside, lengths = np.concatenate(beside_gaps), np.concatenate(gaps)
    # Gaps of one length, such as weekends or whole weeks, come from a timetable.
    is_timetable = (
        len(lengths) > 2 and np.mean(lengths == np.median(lengths)) > 0.9 and np.median(lengths) > 2 * longest
    )
    return bool(beside.size and np.median(beside) <= _SMALL and not is_timetable)


def calendar_of(places: list[Place], values: Floats, period: str) -> Dates:
    """Each `period` from the first known of the `values` in `places` to the last, as the file dates it."""
    days = np.unique(
        np.concatenate([place.dates[place.day[~np.isnan(values[place.rows])]] for place in places])
    )
    if period != "month":
        return np.union1d(days, full_calendar(days[0], days[-1], period))
    months = full_calendar(days[0], days[-1], period).astype("datetime64[M]")
    absent = np.setdiff1d(months, days.astype("datetime64[M]"))
    return np.union1d(days, absent.astype("datetime64[D]"))


def with_zeros(dates: Dates, counts: Floats, calendar: Dates) -> Floats:
    """The `counts` of `dates` on each date of `calendar`, with zero for the rest."""
    known = ~np.isnan(counts) & (dates >= calendar[0]) & (dates <= calendar[-1])
    return sums_by(np.searchsorted(calendar, dates[known]), counts[known], len(calendar))
