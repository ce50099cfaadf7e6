"""A study's nowcast: each period's final count, and how such nowcasts have fared."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Dates, Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.observation import Pending, Suspect
from engine.core.work import Work
from engine.forecasting.result import MEDIAN, QUANTILES, quantile_table, quantiles_of
from engine.observation.late.adjustment import pending_reports
from engine.observation.late.nowcast import nowcast as at_face_value
from engine.observation.late.releases import Releases, ends_until
from engine.observation.late.suspects import partly_caught_up
from engine.observation.preparation import Preparation
from engine.study.study import Study

_FEWEST_DAYS = 28
_REPLAYS = 24


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Every period up to the as-of date, each summed with the `window` − 1 before it."""

    region: str
    ends: Dates
    reported: Floats
    #: (quantiles, periods). They are all the reported count where nothing more is expected.
    final: Floats
    pending: Pending
    #: The first period of the table.
    first: int
    #: Releases that the nowcast does not rest on.
    suspect: Suspect | None = None
    #: Where they are short: the last sum's median if all that is missing still comes, as R assumes.
    if_caught_up: float | None = None

    @property
    def to_come(self) -> Floats:
        """The quantiles of all that is still to be reported."""
        return np.quantile((self.pending.draws - self.pending.reported).sum(axis=1), QUANTILES)

    def table(self) -> pd.DataFrame:
        shown = slice(self.first, None)
        table = quantile_table(self.ends[shown], self.final[:, shown], region=self.region)
        return table.assign(reported=np.repeat(self.reported[shown], len(QUANTILES)))


def nowcast(study: Study, window: int = 1, region: str | None = None) -> Nowcast:
    """For the `region` or else the `study`'s own, with each period summed over a `window` of them."""
    return study.work.remember(nowcast_of, study.raw(region), study.preparation, window)


def has_late_reports(study: Study) -> bool:
    return study.raw().triangle is not None or bool(study.settings.late.report_delay)


def nowcast_of(raw: Incidence, preparation: Preparation, window: int) -> Nowcast:
    looked_at, pending = pending_reports(raw, preparation.late, preparation.report_delay)
    if pending is None:
        raise InputError(
            "A nowcast needs to know how late reports come. Give data with report dates, or state the delay.",
            "late.report_delay",
        )
    suspect, sound = looked_at.observation.suspect, pending
    if suspect and not suspect.too_high:
        pending = partly_caught_up(sound, at_face_value(raw, preparation.late.max_delay))
    period = int(np.median(raw.periods))
    ends = ends_until(raw, raw.snapshot_day)
    # Before the series' first period nothing was reported.
    missing = max(-(-_FEWEST_DAYS // period) - len(ends), 0)
    ends = np.append(ends[0] - np.arange(missing, 0, -1) * period * DAY, ends)
    reported = np.zeros(len(ends))
    _, rows, reports = np.intersect1d(ends, raw.ends, return_indices=True)
    reported[rows] = np.nan_to_num(raw.cases[reports])
    open_ = len(pending.ends)
    # Suspect releases have been reported too, though the nowcast leaves them out.
    reported[-open_:] = pending.reported if raw.triangle is None else raw.triangle.totals(pending.ends)
    pending = replace(pending, reported=reported[-open_:])
    sums = np.convolve(reported, np.ones(window))[: len(ends)]
    coming = np.cumsum(pending.draws - pending.reported, axis=1)
    coming -= np.pad(coming, ((0, 0), (window, 0)))[:, :open_]
    final = np.tile(sums, (len(QUANTILES), 1))
    final[:, -open_:] += quantiles_of(coming)
    kept = len(ends) if raw.last_day + period * DAY > ends[-1] or not _is_cut(raw) else rows[-1] + 1
    first = max(min(len(ends) - open_, kept - -(-_FEWEST_DAYS // period)), 0)
    caught_up = sums[-1] + np.median((sound.draws - pending.reported)[:, -window:].sum(axis=1))
    return Nowcast(
        region=raw.region,
        ends=ends[:kept],
        reported=sums[:kept],
        final=final[:, :kept],
        pending=pending,
        first=first,
        suspect=suspect,
        if_caught_up=float(caught_up) if suspect and not suspect.too_high and kept == len(ends) else None,
    )


def _is_cut(raw: Incidence) -> bool:
    """Whether the user chose an earlier last day than the data have."""
    return raw.triangle is not None and bool(raw.triangle.dates.max() > raw.last_day)


def nowcast_record(raw: Incidence, preparation: Preparation, work: Work) -> pd.DataFrame:
    """Earlier nowcasts of the latest week's total, each from what had been reported then.

    Columns: `as_of`, `reported`, `lower`, `median`, `upper`, `now`, and whether `now` is `settled`.
    """
    releases = Releases.of(raw, preparation.late.max_delay)
    window = max(7 // releases.period, 1)
    today = nowcast_of(raw, preparation, window)
    open_ = today.pending.ends[np.abs(today.pending.completeness - 1) > 0.03]
    spacing = 3 if releases.by_weekday else 1
    days = releases.days[min(len(releases.days) // 3, 14) : -1][::-spacing][
        : _REPLAYS + len(open_) // spacing
    ]
    rows = []
    for done, day in enumerate(days[::-1]):
        work.progress(done / len(days))
        try:
            then = nowcast_of(raw.known_on(day), preparation, window)
        except InputError:
            continue
        if (place := int(np.searchsorted(today.ends, then.ends[-1]))) < len(today.ends):
            settled = not (open_ <= then.ends[-1]).any()
            rows.append(
                (day, then.reported[-1], *then.final[[0, MEDIAN, -1], -1], today.reported[place], settled)
            )
    return pd.DataFrame(rows, columns=["as_of", "reported", "lower", "median", "upper", "now", "settled"])
