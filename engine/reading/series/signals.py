"""Records to a `Dataset`: the main signal as its regions, and each other one that can be read."""

from dataclasses import replace

import numpy as np

from engine.core.errors import InputError
from engine.core.incidence import Dataset, Incidence
from engine.core.signals import SIGNALS
from engine.reading.columns.sums import row_key
from engine.reading.common.findings import Findings, quoted
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.series.levels import build_levels
from engine.reading.series.records import Quantity, Records
from engine.reading.series.regions import Regions, build_regions, tallied
from engine.reading.series.repeats import without_repeats
from engine.reading.series.triangles import build_triangles

_FEW_SHARED = 0.2
#: What was decided for the main signal and holds for the others.
_SHARED = ("reports", "missing", "date_marks")


def to_dataset(records: Records, name: str, options: ReadOptions, findings: Findings) -> Dataset:
    """The `records` as a data set called `name`."""
    main, *others = records.quantities
    if is_fortnightly := options.period == "fortnight":
        options = replace(options, period="irregular")
    if records.line_list:
        options = replace(options, values="new", missing="unknown")
        if "reported" not in records.frame:
            records = replace(records, frame=tallied(records.frame, records.timeline.period))
    elif options.repeats or not (main.is_level or _adds_up_anyway(records, options)):
        are_totals = (options.values or ("cumulative" if "cumulative" in main.says else "")) == "cumulative"
        records = replace(
            records, frame=without_repeats(records.frame, options.repeats, are_totals, findings)
        )
    regions, provinces = _build(records, main, options, findings)
    provinces |= {
        total: regions.pop(total) for total in records.totals if total in regions and len(regions) > 1
    }
    if is_fortnightly:
        findings.choices["period"] = "fortnight"
    if records.line_list:
        findings.choices["missing"] = "zero"
    shared = {name: findings.choices[name] for name in _SHARED if name in findings.choices}
    like_main = ReadOptions.from_text(replace(options, values=None).to_text() | shared)
    signals, told = {}, []
    for quantity in others:
        own, label = Findings(), SIGNALS[quantity.signal].label.lower()
        if main.is_level and not quantity.is_level and records.frame.duplicated(row_key(records.frame)).any():
            findings.choices[f"{quantity.signal}_column"] = NO_COLUMN
            findings.note(
                f"The column {quoted(quantity.name)} was not used for the {label}: its dates repeat."
            )
            continue
        try:
            built = _build(records, quantity, like_main, own)[0]
        except InputError as error:
            findings.choices[f"{quantity.signal}_column"] = NO_COLUMN
            cause = "it may hold running totals" if error.setting == "values" else "it gives no series"
            findings.note(f"The column {quoted(quantity.name)} was not used for the {label}: {cause}.")
            continue
        if known := {
            name: _trimmed(each)
            for name, each in built.items()
            if np.isfinite(each.cases).any() and name not in records.totals
        }:
            signals[quantity.signal] = known
            totals = ", running totals" if own.choices.get("values") == "cumulative" else ""
            told.append(f"{label} ({quoted(quantity.name)}{totals})")
            if quantity.is_level:
                findings.notes += own.notes
    if told:
        findings.name(f"Also read: {', '.join(told)}.")
    if not records.timeline.dated:
        findings.note(
            "The file has no dates. Its days are numbered from 1, which exports show as 2000-01-01."
        )
    return Dataset(name, regions, provinces, tuple(findings.notes), signals=signals)


def _adds_up_anyway(records: Records, options: ReadOptions) -> bool:
    """Two increments may share both their dates. Many that do mean that some column was overlooked."""
    if "reported" not in records.frame:
        return False
    if options.reports or records.named_snapshots:
        return options.reports == "increments"
    return bool(records.frame.duplicated(row_key(records.frame)).mean() <= _FEW_SHARED)


def _build(
    records: Records, quantity: Quantity, options: ReadOptions, findings: Findings
) -> tuple[Regions, Regions]:
    if records.frame[quantity.key].isna().all():
        raise InputError("The count column is empty. Fill it in, or choose another.", "column")
    if quantity.is_level or SIGNALS[quantity.signal].kind == "stock":
        return build_levels(records, quantity, options, findings)
    build = build_triangles if "reported" in records.frame else build_regions
    return build(records, quantity, options, findings)


def _trimmed(series: Incidence) -> Incidence:
    """Without the blanks before a signal starts and after it stops."""
    first, last = np.flatnonzero(~np.isnan(series.cases))[[0, -1]]
    if last - first + 1 == len(series.cases) or series.triangle is not None:
        return series
    kept = slice(first, last + 1)
    return replace(series, ends=series.ends[kept], cases=series.cases[kept], periods=series.periods[kept])
