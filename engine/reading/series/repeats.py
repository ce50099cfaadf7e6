"""Rows that give one series the same date twice."""

import pandas as pd

from engine.core.errors import InputError
from engine.reading.columns.labels import WHOLE
from engine.reading.columns.sums import row_key
from engine.reading.common.findings import Findings, counted, quoted

#: Exact copies in up to this share of the rows are slips, and not two reports that happen to agree.
_FEW_COPIES = 0.01


def without_repeats(
    frame: pd.DataFrame, rule: str | None, are_totals: bool, findings: Findings
) -> pd.DataFrame:
    """The records of `frame` under `rule`, the option `repeats`. If they `are_totals`, none are added up."""
    key = row_key(frame)
    repeated = frame.duplicated(key)
    if not repeated.any():
        return frame
    if rule is None:
        are_copies = frame.duplicated([*key, "cases"]).sum() == repeated.sum()
        if not are_copies or not (are_totals or repeated.mean() <= _FEW_COPIES):
            raise _question(frame, repeated, are_totals)
        note = f"{counted(repeated.sum(), 'row')} that only repeated another did not count again."
        findings.leave_out(frame.row[repeated].nunique(), "a repeated date", note)
        return frame[~repeated]
    findings.choices["repeats"] = rule
    done = "were added up" if rule == "sum" else f"were settled by keeping the {rule} row"
    findings.note(f"Repeated dates ({repeated.sum():,}) {done}.")
    if rule == "sum":
        return frame.assign(
            group=frame.group * len(frame) + frame.groupby(key, observed=True, dropna=False).cumcount()
        )
    findings.leave_out(frame.row[repeated].nunique(), "a repeated date")
    return frame.drop_duplicates(key, keep="first" if rule == "first" else "last")


def _question(frame: pd.DataFrame, repeated: pd.Series, are_totals: bool) -> InputError:
    key, second = row_key(frame), frame[repeated].iloc[0]
    same = frame.groupby(key, observed=True, dropna=False).ngroup()
    first = frame[same == same[repeated].iloc[0]].iloc[0]
    where = "" if second.region == WHOLE else f" for {quoted(second.region)}"
    remedy = "which row to keep" if are_totals else "whether to add up repeated dates or keep one"
    return InputError(
        f"The date {second.date:%Y-%m-%d} is repeated{where}: rows {first.row} and {second.row} give "
        f"{first.cases:g} and {second.cases:g} ({counted(repeated.sum(), 'repeat')} in all). Say {remedy}, "
        "or choose the region column that tells them apart.",
        "repeats",
        ("first", "last") if are_totals else ("sum", "first", "last"),
    )
