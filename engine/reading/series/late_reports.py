"""Records with a report date, as the increments of a reporting triangle."""

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Bools, Dates, Floats, Ints
from engine.core.errors import InputError
from engine.reading.common.findings import Findings, counted, rows_named
from engine.reading.series.onsets import even_quantiles
from engine.reading.series.records import COUNTS

#: How often a date's next figure is under 70% of the one before it, in each kind of file.
_FALLS_IN_SNAPSHOTS, _FALLS_IN_INCREMENTS = 0.03, 0.45
#: The log odds that the report column's name is worth, and those under which the reader asks.
_NAME_ODDS, _CLEAR_ODDS = 2.5, 1.0
#: A mistyped year adds about this many days to a delay, or more.
_IMPOSSIBLE_DELAY = 300
#: Faulty rows with up to this share of the cases are left out. More of them mean that a column is wrong.
_FEW = 0.05


class FaultyReports(InputError):
    """Too many report dates cannot be right. The message names rows, and quotes no cell."""


def as_increments(
    frame: pd.DataFrame, kind: str | None, named_snapshots: bool, findings: Findings
) -> pd.DataFrame:
    """The records of `frame` in order, with `cases` as what each report added.

    `kind` is the option `reports`, and `named_snapshots` is as in `Records`.
    """
    frame = frame.sort_values(["region", "group", "date", "reported"], kind="stable")
    blank = frame.cases.isna()
    if blank.any():  # a blank only counts where it is all that its date has
        findings.note(f"{counted(blank.sum(), 'report')} without a count added nothing.")
        frame = frame[~blank | blank.groupby(_cells(frame)).transform("all")]
    values, revises = frame.cases.to_numpy(), np.diff(_cells(frame), prepend=-1) == 0
    kind = kind or _guess_kind(values, revises, named_snapshots)
    findings.choices["reports"] = kind
    if kind == "increments":
        return frame
    findings.note("Each row is a date's count as it stood on the day of its report.")
    counts = [name for name in COUNTS if name in frame]
    return frame.assign(**{name: frame[name] - frame[name].shift().where(revises, 0) for name in counts})


def _cells(frame: pd.DataFrame) -> Ints:
    cells = frame.groupby(["region", "group", "date"], observed=True, sort=False).ngroup()
    return cells.to_numpy().astype(np.int64)


def _guess_kind(values: Floats, revises: Bools, named_snapshots: bool) -> str:
    """Snapshots of one date stay level or rise. Its increments die away."""
    if (values < 0).mean() > 0.002:
        return "increments"
    before, after = values[np.flatnonzero(revises) - 1], values[revises]
    informative = (before != after) | (before > 2)  # a run of ones or zeros fits both
    falls, steps = int((after < 0.7 * before).sum()), int(informative.sum())
    odds = _NAME_ODDS if named_snapshots else -_NAME_ODDS
    odds += falls * np.log(_FALLS_IN_SNAPSHOTS / _FALLS_IN_INCREMENTS)
    odds += (steps - falls) * np.log((1 - _FALLS_IN_SNAPSHOTS) / (1 - _FALLS_IN_INCREMENTS))
    fits_neither = steps > 30 and 0.12 < falls / steps < 0.22
    if abs(odds) < _CLEAR_ODDS or fits_neither:
        raise InputError(
            "A date's rows can be the cases that each report added, or its count as it stood at each "
            "report. Say which.",
            "reports",
            ("increments", "snapshots"),
        )
    return "snapshots" if odds > 0 else "increments"


def with_usual_delays(frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Records of `frame` without a report date still count. They get delays spread as the others' are."""
    undated = frame.reported.isna().to_numpy()
    if undated.all():
        raise InputError("The report column holds no dates. Choose another, or “none”.", "report_column")
    if not undated.any():
        return frame
    days, reported = frame.date.to_numpy("datetime64[D]"), frame.reported.to_numpy("datetime64[D]").copy()
    quantiles = even_quantiles(undated.sum())
    delays = np.quantile((reported - days)[~undated] // DAY, quantiles, method="nearest").clip(0)
    latest = np.maximum(reported[~undated].max(), days[undated])
    reported[undated] = np.minimum(days[undated] + delays * DAY, latest)
    findings.note(
        f"{counted(undated.sum(), 'row')} without a report date got delays like those of the other rows."
    )
    return frame.assign(reported=reported)


def without_impossible_delays(
    frame: pd.DataFrame, first_days: Dates, snapshots: bool, findings: Findings
) -> pd.DataFrame:
    """`first_days` start the periods of the records in `frame`. `snapshots` may revise dates of years ago."""
    reported = frame.reported.to_numpy("datetime64[D]")
    delays = (reported - first_days) // DAY
    longest = max(_IMPOSSIBLE_DELAY, 3 * np.quantile(delays, 1 - _FEW, method="lower"))
    days = np.unique(reported)
    stray = days[-1] - days[max(len(days) - 2, 0)] > _IMPOSSIBLE_DELAY * DAY and len(days) > 5
    faults = {
        "is reported before its date": delays < 0,
        f"has an impossible delay, of over {longest:.0f} days": (
            (reported == days[-1]) & stray if snapshots else delays > longest
        ),
    }
    sizes = frame.cases.abs().fillna(0).to_numpy()
    for fault, wrong in faults.items():
        if not (rows := np.unique(frame.row.to_numpy()[wrong & (sizes > 0)])).size:
            continue
        others = f" The same goes for {rows_named(rows[1:])}." if rows.size > 1 else ""
        if sizes[wrong].sum() > max(_FEW * sizes.sum(), 1) or wrong.all():
            raise FaultyReports(
                f"Row {rows[0]} {fault}.{others} Correct the dates, or choose another report column.",
                "report_column",
            )
        findings.leave_out(
            rows.size, "an impossible delay", f"Row {rows[0]} {fault}, and was left out.{others}"
        )
    kept = ~np.logical_or(*faults.values())
    if not kept.any():
        raise InputError("No row is reported after its date. Choose another report column.", "report_column")
    return frame[kept]


def from_running_totals(entries: pd.DataFrame) -> pd.DataFrame:
    """The `entries` of running totals as those of new cases: a date gives up what the one before has."""
    entries = entries[entries.cases.notna()]
    cells = _cells(entries)
    openings = entries.iloc[np.unique(cells, return_index=True)[1]]
    series = openings.groupby(["region", "group"], observed=True, sort=False).ngroup().to_numpy()
    followed = np.append(series[1:] == series[:-1], False)[cells]
    earlier, following = entries[followed], openings.iloc[cells[followed] + 1]
    taken = earlier.assign(
        date=following.date.to_numpy(),
        reported=np.maximum(earlier.reported.to_numpy(), following.reported.to_numpy()),
        **{name: -earlier[name] for name in COUNTS if name in earlier},
    )
    return pd.concat([entries, taken], ignore_index=True)
