"""Cases of a list that have a report date, but no date of their own yet."""

import numpy as np

from engine.core.arrays import DAY, Dates

#: A case takes its delay from this many complete rows, those reported nearest to it.
_DONORS = 100
#: With fewer complete rows the delays are not known. A longer delay is a mistyped date.
_FEWEST_DONORS, _LONGEST_DELAY = 5, 300


def even_quantiles(count: int) -> np.ndarray:
    """`count` multiples of the golden ratio, which fill the quantiles evenly in every stretch of a file."""
    return (0.5 + 0.618034 * np.arange(count)) % 1


def with_imputed_dates(dates: Dates, reported: Dates, period: str | None) -> Dates:
    """Each missing one of `dates` is its day `reported`, less a like delay, on the steps of `period`.

    Looking back from a report, delays are short while an outbreak grows. Rows of the same days share that.
    """
    known = ~np.isnat(dates) & ~np.isnat(reported)
    known[known] = (reported >= dates)[known] & (reported - dates <= _LONGEST_DELAY * DAY)[known]
    wanted = np.flatnonzero(np.isnat(dates) & ~np.isnat(reported))
    if not wanted.size or known.sum() < _FEWEST_DONORS:
        return dates
    # Within a day the rows are in order of delay, so that even picks among them give even delays.
    order = np.lexsort((dates[known], reported[known]))
    own, report = dates[known][order], reported[known][order]
    wanted = wanted[np.argsort(reported[wanted], kind="stable")]
    first, end = (np.searchsorted(report, reported[wanted], side=side) for side in ("left", "right"))
    size = np.maximum(end - first, min(_DONORS, len(report)))
    start = np.clip((first + end - size) // 2, 0, len(report) - size)
    donor = start + (even_quantiles(len(wanted)) * size).astype(int)
    # Dates that name weeks or months must stay on them.
    is_weekly = not ((own - own[0]) // DAY % 7).any()
    step = 7 if is_weekly else 1
    later = 0 if period == "month" else (reported[wanted] - report[donor]) // DAY // step * step
    imputed = dates.copy()
    imputed[wanted] = np.maximum(own[donor] + later * DAY, own.min())
    imputed[wanted[imputed[wanted] > reported[wanted]]] = np.datetime64("NaT")
    return imputed
