"""Which days a report covers."""

import numpy as np

from engine.core.arrays import DAY, Dates, Ints, weekday_of
from engine.core.errors import InputError
from engine.reading.common.findings import Findings, counted

_RARE = 0.02


def regular_period(dates: Dates) -> str | None:
    """`day`, `week` or `month` if the sorted `dates` follow that step with few holes."""
    gaps = np.diff(dates) // DAY
    for period, (shortest, longest) in {"day": (1, 1), "week": (7, 7), "month": (28, 31)}.items():
        if gaps.size and np.mean((gaps >= shortest) & (gaps <= longest)) > 0.7 and gaps.max() < 10 * longest:
            return period
    return None


def guess_period(series: list[Dates], named_weekly: bool = False) -> str:
    """The period of each region's sorted dates in `series`. `named_weekly` is as in `Timeline`."""
    gaps = np.concatenate([np.diff(dates) // DAY for dates in series])
    if named_weekly and not (gaps % 7).any():
        return "week"
    if not gaps.size or np.mean(gaps == 1) >= 0.4:
        return "day"
    if (gaps % 7 == 0).all() and gaps.min() == 7:
        return "week"
    dates = np.concatenate(series)
    day_of_month = dates - dates.astype("datetime64[M]")
    month_ends = (dates + DAY).astype("datetime64[M]") != dates.astype("datetime64[M]")
    if 28 <= gaps.min() <= 31 and (month_ends.all() or (day_of_month == day_of_month[0]).all()):
        return "month"
    return "irregular"


def guess_marks(period: str, dates: Dates) -> str:
    """Whether `dates` start or end their `period`. Mondays start weeks, and the first starts months."""
    if period == "week" and (weekday_of(dates) == 0).all():
        return "start"
    return "start" if period == "month" and (dates == dates.astype("datetime64[M]")).all() else "end"


def on_one_weekday(dates: Dates, marks: str, findings: Findings) -> Dates:
    """Among the distinct `dates` that start or end weeks, as `marks` says, move a rare odd weekday."""
    known = ~np.isnat(dates)
    weekdays = weekday_of(dates[known])
    off = (weekdays - np.bincount(weekdays, minlength=7).argmax()) % 7
    if not off.any() or np.mean(off > 0) > _RARE:
        return dates
    moved = dates.copy()
    moved[known] += (-off if marks == "start" else -off % 7) * DAY
    if len(np.unique(moved)) < len(np.unique(dates)):
        return dates
    findings.note(f"{counted((off > 0).sum(), 'date')} on another weekday moved to the {marks} of its week.")
    return moved


def full_calendar(first: np.datetime64, last: np.datetime64, period: str) -> Dates:
    """From `first` to `last` by `period`: every day, every seventh day or every month's last day."""
    if period == "month":
        months = np.arange(first.astype("datetime64[M]"), last.astype("datetime64[M]") + 1)
        return (months + 1).astype("datetime64[D]") - DAY
    return np.arange(first, last + DAY, (7 if period == "week" else 1) * DAY)


def report_spans(dates: Dates, period: str, marks: str, guessed: bool) -> tuple[Dates, Ints]:
    """Each report's last day and its length, from one region's sorted `dates`.

    `marks` says whether they start or end their `period`. If that was `guessed`, stretches may differ.
    """
    gaps = np.diff(dates) // DAY
    if guessed and len(dates) > 2 and gaps.min() >= 28 and guess_period([dates]) == "month":
        period = "month"  # one region may report less often than the rest
    if period == "day":
        lengths = np.ones(len(dates), np.int64)
        if guessed:
            lengths[weekly_stretches(gaps)] = 7
        return dates, lengths
    if period == "month":
        months = dates.astype("datetime64[M]")
        ends = (months + 1).astype("datetime64[D]") - DAY
        lengths = (ends - months) // DAY + 1
    elif period == "week":
        ends, lengths = dates + (6 * DAY if marks == "start" else 0 * DAY), np.full(len(dates), 7)
    else:
        usual = int(np.median(gaps)) if gaps.size else 1
        if gaps.size and np.mean(gaps == 7) > 0.6:
            gaps = np.where(gaps >= 13, 7, gaps)  # a week was skipped, and is unknown
        lengths = np.append(gaps, usual) if marks == "start" else np.append(usual, gaps)
        ends = dates + (lengths - 1) * DAY if marks == "start" else dates
    if (overlap := np.diff(ends) // DAY < lengths[1:]).any():
        first = int(np.argmax(overlap))
        raise InputError(
            f"The reports of {dates[first]} and {dates[first + 1]} are less than a {period} apart. "
            "Choose another period.",
            "period",
        )
    return ends, lengths


def weekly_stretches(gaps: Ints) -> np.ndarray:
    """From the `gaps` in days: the reports in a run of three weekly steps, or in a series of two."""
    weekly = np.full(len(gaps) + 1, len(gaps) == 2 and (gaps == 7).all())
    if len(gaps) >= 3:
        run_starts = np.convolve(gaps == 7, np.ones(3), "valid") == 3
        weekly[1:] = np.convolve(run_starts, np.ones(3)) > 0
        weekly[0] = weekly[1]
    return weekly
