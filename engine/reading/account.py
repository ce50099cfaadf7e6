"""What became of each column and row of a file. It quotes no cell."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.core.incidence import Dataset
from engine.core.signals import SIGNALS
from engine.reading.common.findings import Findings, counted, quoted
from engine.reading.common.options import NO_COLUMN, PERIODS


@dataclass(frozen=True)
class Account:
    #: Each used column's role, as the field of `ReadOptions` that names it.
    roles: Mapping[str, str] = field(default_factory=dict)
    #: For each of the other columns, why it has none.
    reasons: Mapping[str, str] = field(default_factory=dict)
    #: The rows under the header, and how many were left out for each reason. The rest were counted.
    rows: int = 0
    left_out: Mapping[str, int] = field(default_factory=dict)
    #: One sentence that says how the file was read.
    summary: str = ""


def account_of(findings: Findings, dataset: Dataset | None) -> Account:
    """`findings` are those of a whole reading, and `dataset` is its result if it got that far."""
    unused = (name for name in findings.columns if name not in findings.roles)
    return Account(
        roles=findings.roles,
        reasons={name: findings.reasons.get(name, "not used") for name in unused},
        rows=findings.rows,
        left_out=dict(findings.left_out),
        summary=_summary(findings, dataset) if dataset else "",
    )


def _summary(findings: Findings, dataset: Dataset) -> str:
    choices = {name: value for name, value in findings.choices.items() if value != NO_COLUMN}
    period = PERIODS[choices["period"]].lower() if choices.get("period", "irregular") != "irregular" else ""
    what = "levels" if choices.get("measure") == "level" else SIGNALS[dataset.signal].label.lower()
    parts = [f"Read as {period} {what}" if period else f"Read as {what}"]
    if choices.get("shape") == "line-list":
        parts[0] += ", one a row"
    elif "column" in choices:
        parts[0] += f" from {quoted(choices['column'])}"
    if choices.get("values") == "cumulative":
        parts[0] += " (running totals)"
    if "date_column" in choices:
        parts.append(f"dated by {quoted(choices['date_column'])}")
    if len(dataset.regions) > 1:
        source = f" from {quoted(choices['region_column'])}" if "region_column" in choices else ""
        parts.append(f"in {len(dataset.regions):,} series{source}")
    if lost := findings.left_out.total():
        parts.append(f"with {lost:,} of {counted(findings.rows, 'row')} left out")
    return ", ".join(parts) + "."
