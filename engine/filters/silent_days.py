"""Days on which nobody reported: zeros whose cases arrive with the next report."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import Bools, Floats, runs_of
from engine.core.incidence import Incidence
from engine.core.marks import REAL, marked

#: Expected cases above which a zero is no accident: a Poisson count gives it less than once in 100,000.
SURELY_SOME = 12.0
#: A report after a longer silence is a backlog of unknown age.
LONGEST_SILENCE = 31


def silent_reports(incidence: Incidence) -> Bools:
    """The zeros in runs that the counts around them make implausible."""
    cases = np.maximum(np.nan_to_num(incidence.cases), 0)
    zero = incidence.cases == 0
    starts, stops = runs_of(zero).T
    total = np.append(0, np.cumsum(cases))
    look = max(7 // int(np.median(incidence.periods)), 1)
    length, size = stops - starts, len(cases)
    before = (total[starts] - total[np.maximum(starts - look, 0)]) / np.clip(starts, 1, look)
    ahead = np.minimum(stops + look, size)
    after = (total[ahead] - total[starts]) / (ahead - starts)
    level = np.minimum(before, after)
    silent = (before > SURELY_SOME) | (
        (level > 1.5 * incidence.periods[starts]) & (level * length > SURELY_SOME)
    )
    silent |= (starts == 0) & (length <= 3) & (total[np.minimum(stops + 1, size)] > 4 * SURELY_SOME)
    ends_in_zeros = len(starts) and stops[-1] == size
    if ends_in_zeros and look == 1 and before[-1] < SURELY_SOME * incidence.periods[-1]:
        # A few cases a day come in clusters, so weeks without any are only silence after a steady run.
        tail = cases[max(starts[-1] - 3, 0) : starts[-1]]
        silent[-1] &= length[-1] > 1 and bool(tail.size) and tail.min() > max(SURELY_SOME, tail.mean() / 2)
    elif ends_in_zeros and length[-1] > 3 and starts[-1] >= 3:
        # Counts that fell to a handful and then to nothing are an outbreak's end.
        tail = cases[starts[-1] - 3 : starts[-1]]
        silent[-1] &= not (tail[-1] < min(SURELY_SOME, before[-1] / 2) and tail[-1] < tail[0] and tail.all())
    if ends_in_zeros and look > 1 and len(starts) > 1 and length[-1] <= 14:
        # Where silences are the habit, a last one needs less proof.
        habit = (silent & (starts > starts[-1] - 21))[:-1].any()
        silent[-1] |= habit and before[-1] > 1
    silences = np.zeros(size, bool)
    silences[zero] = np.repeat(silent, length)
    return silences & ~marked(incidence.observation.marks, [REAL], incidence.starts, incidence.ends)


def unreported_tail(incidence: Incidence) -> int:
    """How many days at the end are silent, and so still to be reported."""
    reported = np.flatnonzero(~silent_reports(incidence))
    return int(incidence.periods[reported[-1] + 1 :].sum()) if reported.size else 0


def merge_silent_days(incidence: Incidence) -> Incidence:
    """Let each report cover the silent days before it. Silences that no report closes become unknown."""
    silent = silent_reports(incidence)
    if not silent.any():
        return incidence
    cases, periods = incidence.cases.copy(), incidence.periods.copy()
    kept = np.ones(len(cases), bool)
    ends = incidence.end_index
    for start, stop in runs_of(silent).tolist():
        span = periods[start : stop + 1].sum()
        closed = stop < len(cases) and cases[stop] > 0 and ends[stop] - ends[start] + periods[start] == span
        if closed and span <= LONGEST_SILENCE:
            kept[start:stop], periods[stop] = False, span
        else:
            cases[start : stop + closed] = np.nan

    def merged(values: Floats | None) -> Floats | None:
        return None if values is None else np.diff(np.nancumsum(values)[kept], prepend=0)

    return replace(
        incidence,
        ends=incidence.ends[kept],
        cases=cases[kept],
        periods=periods[kept],
        imported=merged(incidence.imported),
        recovered=merged(incidence.recovered),
    ).noting(
        f"Silent days ({incidence.periods[silent].sum():,}) were counted with the next report, "
        "or as unknown where none followed within a month."
    )


def spread_silent_days(incidence: Incidence) -> Incidence:
    """Share each report evenly with the silent days before it, as Alvarez et al. do for weekends."""
    merged = merge_silent_days(incidence)
    if merged is incidence:
        return incidence

    def shared(values: Floats | None) -> Floats | None:
        return None if values is None else merged.per_day(values)[incidence.end_index] * incidence.periods

    return replace(
        incidence,
        cases=merged.per_day()[incidence.end_index] * incidence.periods,
        imported=shared(merged.imported),
        notes=merged.notes,
    )
