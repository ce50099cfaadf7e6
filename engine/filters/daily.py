"""One count for every day, for methods that know nothing of reports."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import DAY, Bools, Dates, Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence


@dataclass(frozen=True, eq=False)
class DailyCounts:
    """Consecutive days from the first known one to the last, none negative or missing."""

    dates: Dates
    cases: Floats
    imported: Floats
    #: Days that no report covered.
    guessed: Bools
    #: Days whose own cases are hidden by a negative correction.
    withdrawn: Bools
    #: Whether any count differs from what was reported.
    changed: bool
    notes: tuple[str, ...]

    @property
    def local(self) -> Floats:
        return self.cases - self.imported


def daily_counts(incidence: Incidence, at_least: int = 2) -> DailyCounts:
    """Share longer reports smoothly over their days, bridge gaps, and take negative counts as zero.

    An `incidence` of under `at_least` days is refused.
    """
    require_cases(incidence, at_least)
    notes = []
    if corrections := int((incidence.cases < 0).sum()):
        notes.append(f"Negative counts ({corrections:,}) were taken as zero.")
    cases = incidence.per_day(np.maximum(incidence.cases, 0))
    if not incidence.is_daily:
        cases = reconstruct(incidence)
        notes.append("Reports that cover several days were shared smoothly over them, keeping each total.")
    imported = np.zeros(len(cases))
    if incidence.imported is not None:
        share = np.clip(
            np.nan_to_num(incidence.imported / np.where(incidence.cases > 0, incidence.cases, np.inf)), 0, 1
        )
        imported = np.nan_to_num(cases * incidence.per_day(share * incidence.periods))
    known = np.flatnonzero(~np.isnan(cases))
    kept = slice(known[0], known[-1] + 1)
    guessed = np.isnan(cases[kept])
    if guessed.any():
        bridged = np.expm1(np.interp(np.arange(len(cases)), known, np.log1p(cases[known])))
        cases = np.where(np.isnan(cases), bridged, cases)
        notes.append(f"Days without a report ({guessed.sum():,}) were filled in from their neighbours.")
    dates = incidence.dates[kept]
    return DailyCounts(
        dates=dates,
        cases=cases[kept],
        imported=imported[kept],
        guessed=guessed,
        withdrawn=incidence.per_day()[kept] < 0,
        changed=bool(notes),
        notes=(*incidence.notes, *notes),
    )


def require_cases(incidence: Incidence, at_least: int) -> None:
    """Refuse an `incidence` that has no cases, or fewer days than `at_least`."""
    known = np.flatnonzero(~np.isnan(incidence.cases))
    if not (incidence.cases > 0).any():
        raise InputError(
            f"{incidence.region} has no cases: every count is zero or missing. Choose another region, "
            "column or period."
        )
    days = (incidence.ends[known[-1]] - incidence.ends[known[0]]) // DAY + incidence.periods[known[0]]
    if days < at_least or len(known) < 2:
        raise InputError(
            f"{incidence.region} is too short: it has {len(known)} reports over {days} days, and this method "
            f"needs at least {at_least} days and 2 reports. Add data, or choose a later end date or a "
            "shorter window."
        )


def reconstruct(incidence: Incidence) -> Floats:
    """Daily counts that keep each report's total and grow exponentially between the reports' middles."""
    known = ~np.isnan(incidence.cases)
    totals, periods, ends = (
        np.maximum(incidence.cases[known], 0),
        incidence.periods[known],
        incidence.end_index[known],
    )
    report = np.repeat(np.arange(len(totals)), periods)
    days = np.flatnonzero(~np.isnan(incidence.per_day()))
    middles, wanted = ends - (periods - 1) / 2, np.maximum(totals, 0.1)
    levels = np.log(wanted / periods)
    shape = np.ones(len(days))
    for _ in range(12 if len(totals) > 1 else 0):
        slopes = np.clip(np.diff(levels) / np.diff(middles), -0.3, 0.3)
        beyond = slopes[0] * np.minimum(days - middles[0], 0) + slopes[-1] * np.maximum(days - middles[-1], 0)
        shape = np.exp(np.interp(days, middles, levels) + beyond)
        levels = levels + np.log(wanted / np.bincount(report, shape))
    daily = np.full(incidence.days, np.nan)
    daily[days] = shape * (totals / np.bincount(report, shape))[report]
    return daily
