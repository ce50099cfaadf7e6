"""Step 1: a triangle as what each release showed of the periods before it."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import DAY, Bools, Dates, Floats, Ints, sums_by
from engine.core.incidence import Incidence

# Judgements that no script varies. `benchmarks/late_reports.py` scores the nowcast as a whole.
#: Reports are never waited for longer than this many days, unless the user says so.
LONGEST_WAIT, _LONGEST_WEEKLY_WAIT = 60, 84
#: Without a stated limit, reports are waited for until this share is in.
_NEARLY_ALL = 0.995
#: Older releases have no say in today's nowcast, so the work does not grow with the series.
_MOST_RELEASES = 150
#: Complete periods that are kept beyond the wait, to judge the level by.
_SETTLED_PERIODS = 21
#: Daily counts that are released on fewer than this share of days, in batches of this size, have no
#: weekday pattern of reports, but a rhythm of their own.
_SPARSE, _BATCH = 0.35, 10
#: Releases that should have brought this many cases and brought none did not take place. Those of an
#: outbreak that is down to fewer cases a release than `_DWINDLING` may well be empty.
_SURELY_SOME, _DWINDLING = 30, 5
#: Reporting is under way with this many cases. They are a backlog if their older dates gain this share later.
_UNDER_WAY, _STILL_GROWS = 10, 0.5


@dataclass(frozen=True, eq=False)
class Releases:
    """Arrays are (releases, ages), oldest release first. A period's age is 0 while it is the latest."""

    days: Dates
    #: The last day of every period up to the as-of date, and the latest of them at each release.
    ends: Dates
    latest: Ints
    #: The count so far, and what the release added to it and took from it.
    counts: Floats
    added: Floats
    withdrawn: Floats
    #: Whether the period is part of the series, and whether its change since the release before is known.
    exists: Floats
    shows_delay: Floats
    #: Whether each release took place.
    held: Bools
    #: Periods from one release to the next, and the days of a period.
    step: int
    period: int
    #: The age from which nothing more is expected.
    wait: int

    @classmethod
    def of(cls, incidence: Incidence, max_delay: int | None, last: np.datetime64 | None = None) -> "Releases":
        """With `last`, the releases after that day are taken not to have come yet."""
        triangle = incidence.triangle
        assert triangle is not None
        period = int(np.median(incidence.periods))
        ends = ends_until(incidence, triangle.as_of)
        place = np.searchsorted(ends, triangle.dates)
        known = place < len(ends)
        place, reported_on, cases = place[known], triangle.reported_on[known], triangle.cases[known]
        days, step = _release_days(ends, triangle.as_of, reported_on, cases, period)
        days = days[days >= np.append(reported_on, triangle.as_of).min()]
        if last is not None:
            days, place, cases = days[days <= last], place[reported_on <= last], cases[reported_on <= last]
            reported_on = reported_on[reported_on <= last]
        held = _took_place(days, reported_on, cases, period)
        days, held = days[: np.flatnonzero(held)[-1] + 1], held[: np.flatnonzero(held)[-1] + 1]
        latest = np.searchsorted(ends, days, side="right") - 1
        release = np.searchsorted(days, reported_on).clip(max=len(days) - 1)
        age = latest[release] - place
        # The first export of a series holds all its history, at delays that are not real.
        opening = cases[release == 0] @ (age[release == 0] > 0) > 0
        real = np.append(not opening, held[:-1] | (period == 1))[release]
        wait = _wait(age[real], np.abs(cases[real]), period, max_delay)

        first = max(len(days) - _MOST_RELEASES, 0)
        ages = np.arange(-(-(wait + 1 + _SETTLED_PERIODS) // step) * step)
        oldest = max(int(latest[first]) - len(ages) + 1, 0)
        kept = place >= oldest
        # A column for each release from `first`, after one for all earlier releases.
        shape = (len(ends) - oldest, len(days) - first + 1)
        cell = (place[kept] - oldest) * shape[1] + (release[kept] - first + 1).clip(0)
        changes = np.bincount(cell, cases[kept], shape[0] * shape[1]).reshape(shape)
        rows = latest[first:, None] - ages - oldest
        exists, columns = rows >= 0, np.arange(1, shape[1])[:, None]
        change = changes[rows.clip(0), columns] * exists
        # Daily releases that never take place at weekends are a weekday pattern, which is learnt.
        held = held if period > 1 else np.ones(len(days), bool)
        follows_one = np.append(not opening, held[:-1])
        shows_delay = exists & (ages <= wait) & (held & follows_one)[first:, None]
        shows_delay &= rows + oldest >= _first_timely_period(place, release, cases, latest)
        return cls(
            days=days[first:],
            ends=ends,
            latest=latest[first:],
            counts=np.cumsum(changes, axis=1)[rows.clip(0), columns] * exists,
            added=change.clip(0),
            withdrawn=(-change).clip(0),
            exists=1.0 * exists,
            shows_delay=1.0 * shows_delay,
            held=held[first:],
            step=step,
            period=period,
            wait=wait,
        )

    @property
    def by_weekday(self) -> bool:
        return self.period == 1 and self.step == 1

    def periods_after(self, release: int) -> Bools:
        """The cells whose periods had not ended by that release."""
        return self.latest[:, None] - np.arange(self.counts.shape[1]) > self.latest[release]

    @property
    def before(self) -> Floats:
        """Each count as the release before had it."""
        return np.maximum(self.counts - self.added + self.withdrawn, 0)


def ends_until(incidence: Incidence, as_of: np.datetime64) -> Dates:
    """The last day of each period that had ended by `as_of`, with or without a report."""
    period = int(np.median(incidence.periods))
    if period >= 28:
        months = np.arange(incidence.ends[0].astype("datetime64[M]"), as_of.astype("datetime64[M]") + 1)
        ends = (months + 1).astype("datetime64[D]") - DAY
        return ends[ends <= as_of]
    return np.arange(incidence.ends[0], as_of + DAY, period * DAY)


def _release_days(
    ends: Dates, as_of: np.datetime64, reported_on: Dates, cases: Floats, period: int
) -> tuple[Dates, int]:
    """One a period, as far past its end as the as-of date is, or else the days of the exports."""
    actual = np.unique(reported_on)[-12:]
    if period == 1 and len(actual) > 1:
        gaps = np.diff(actual) // DAY
        is_batched = np.abs(cases[reported_on >= actual[0]]).sum() > _BATCH * len(actual)
        if is_batched and 1 / gaps.mean() < _SPARSE and np.median(gaps) > 2:
            return np.unique(reported_on), int(min(np.median(gaps), LONGEST_WAIT))
    # A weekly export from before the last period ended says nothing of that period.
    if period > 1 and actual.size and ends[0] <= actual[-1] < ends[-1]:
        as_of, ends = actual[-1], ends[ends <= actual[-1]]
    return ends + (as_of - ends[-1]), 1


def _took_place(days: Dates, reported_on: Dates, cases: Floats, period: int) -> Bools:
    """Where a release always brings many cases, or lists even its zeros, an empty one did not take place."""
    release = np.searchsorted(days, reported_on).clip(max=len(days) - 1)
    if period > 1 and (cases == 0).any():
        return np.isin(np.arange(len(days)), release)
    sizes = sums_by(release, np.abs(cases), len(days))
    typical = np.median(sizes[sizes > 0][-12:]) if sizes.any() else 0
    if typical >= _SURELY_SOME:
        return sizes > 0
    held, silent = np.ones(len(days), bool), int(np.argmax(sizes[::-1] > 0))
    if typical >= _DWINDLING and silent * typical >= _SURELY_SOME:
        held[-silent:] = False
    return held


def _first_timely_period(place: Ints, release: Ints, cases: Floats, latest: Ints) -> int:
    """Cases from before an outbreak was noticed wait for that, and not for the usual delay.

    Their first releases are a backlog, whose older half still grows. That of an exported history does not.
    """
    so_far = np.cumsum(sums_by(release, np.abs(cases), len(latest)))
    noticed = min(int(np.searchsorted(so_far, _UNDER_WAY)), len(latest) - 1)
    then = np.cumsum(sums_by(place, cases * (release <= noticed), int(place.max(initial=0)) + 1))
    middle = int(np.argmax(then >= then[-1] / 2))
    is_backlog = cases[place <= middle].sum() > (1 + _STILL_GROWS) * then[middle]
    return int(latest[noticed]) if is_backlog else 0


def _wait(ages: Ints, sizes: Floats, period: int, max_delay: int | None) -> int:
    ages = ages.clip(0)
    first_release = int(ages[sizes > 0].min(initial=0 if not sizes.any() else ages.max()))
    if max_delay is not None:
        return first_release + max(-(-max_delay // period), 1)
    longest = first_release + -(-(LONGEST_WAIT if period == 1 else _LONGEST_WEEKLY_WAIT) // period)
    arrived = np.cumsum(np.bincount(ages, sizes, longest + 1)[: longest + 1])
    seen = int(np.searchsorted(arrived, _NEARLY_ALL * arrived[-1]))
    # The longest delays of a young outbreak have not been seen yet.
    return min(max(int(1.25 * seen) + 1, first_release + 2), longest)
