"""What several files are to each other: exports of one table, parts of one, or different signals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np

from engine.core.errors import InputError
from engine.core.incidence import Dataset, Incidence
from engine.core.signals import CASES, SIGNALS
from engine.reading.cells.signal_names import signal_named
from engine.reading.cells.vocabulary import meanings, words
from engine.reading.columns.labels import WHOLE
from engine.reading.columns.measures import STAND_INS
from engine.reading.common.findings import Findings, quoted
from engine.reading.several.exports import Export, are_exports, from_exports, made_on
from engine.reading.tables.stacking import stacked
from engine.reading.tables.table import Table

_RECOVERED = "recovered"


@dataclass(frozen=True, eq=False)
class Part:
    """One file, or several of one kind, as read by itself."""

    table: Table
    dataset: Dataset
    findings: Findings

    @property
    def choices(self) -> Mapping[str, str]:
        return self.findings.choices


def join(parts: list[Part], read: Callable[[Table, str], Part], name: str, findings: Findings) -> Dataset:
    """The `parts` as one data set called `name`. `read` reads a table, as it did theirs."""
    kinds: dict[str, list[Part]] = {}
    for part in parts:
        kinds.setdefault(_kind(part), []).append(part)
    order = [kind for kind in (CASES, *STAND_INS, _RECOVERED) if kind in kinds]
    joined = {kind: _as_one(kinds[kind], read, findings) for kind in order}
    main = joined[order[0]]
    for kind in reversed(order):
        own = joined[kind].findings
        findings.choices |= {key: value for key, value in own.choices.items() if key.endswith("_column")}
        findings.roles |= own.roles
        findings.reasons |= own.reasons
        findings.rows += own.rows
        findings.left_out += own.left_out
        findings.doubts += own.doubts
        if kind != order[0] and "column" in own.choices:
            findings.choices[f"{kind}_column"] = own.choices["column"]
            findings.roles[own.choices["column"]] = f"{kind}_column"
    findings.choices |= main.choices
    regions = _as_signal(main.dataset.regions, order[0])
    signals = dict(main.dataset.signals)
    notes = [*findings.notes, *main.dataset.notes]
    for kind in order[1:]:
        other = joined[kind].dataset
        if kind == _RECOVERED:
            regions = {name: _with_recovered(each, other) for name, each in regions.items()}
            notes.append("Another file gave the recoveries, where its dates are the same.")
            continue
        signals = {s: _renamed(each, regions) for s, each in other.signals.items() if s != order[0]} | signals
        signals[kind] = _renamed(_as_signal(other.regions, kind), regions)
        shared = len(signals[kind].keys() & regions.keys())
        if not shared:
            raise InputError(
                f"{quoted(other.name)} and {quoted(main.dataset.name)} have no region in common: the one has "
                f"{quoted(next(iter(other.regions)))}, the other {quoted(next(iter(regions)))}. Name them "
                "alike."
            )
        where = f", for {shared:,} of the {len(regions):,} regions" if shared < len(regions) else ""
        labels = ", ".join(SIGNALS[each].label.lower() for each in dict.fromkeys([kind, *other.signals]))
        notes.append(f"Another file gave: {labels}{where}.")
        own = joined[kind].findings
        notes += [note for note in own.notes if note not in own.naming]
    regions = _with_populations(regions, signals)
    signals = {signal: _with_populations(each, {order[0]: regions}) for signal, each in signals.items()}
    provinces = _as_signal(main.dataset.provinces, order[0])
    return Dataset(name, regions, provinces, tuple(dict.fromkeys(notes)), signals=signals)


def _kind(part: Part) -> str:
    """Its main signal. Where no column names that, the file's name may."""
    if part.dataset.signal != CASES or signal_named(part.choices.get("column", "")) == CASES:
        return part.dataset.signal
    stem = PurePosixPath(part.dataset.name).stem
    if "recovered" in meanings(stem):
        return _RECOVERED
    named = signal_named(stem)
    return named if named in SIGNALS and "cases" not in meanings(stem) else CASES


def _as_one(parts: list[Part], read: Callable[[Table, str], Part], findings: Findings) -> Part:
    if len(parts) == 1:
        return parts[0]
    datasets = [part.dataset for part in parts]
    exports = [Export(part.dataset, made_on(part.dataset, part.table)) for part in parts]
    if are_exports(exports):
        return replace(parts[-1], dataset=from_exports(exports, findings))
    if len({part.choices.get("column") for part in parts}) > 1:
        raise InputError(
            f"{quoted(datasets[0].name)} and the others hold the same signal under different column names. "
            "Name the columns alike, or choose one file."
        )
    findings.note(f"The rows of {len(parts)} files were read as one table.")
    names = [PurePosixPath(each.name).stem for each in datasets]
    if len(set(names)) < len(names):
        names = [f"{name} {number}" for number, name in enumerate(names, 1)]
    return read(
        stacked(list(zip(names, (part.table for part in parts), strict=True)), "file"), datasets[0].name
    )


def _as_signal(regions: Mapping[str, Incidence], signal: str) -> dict[str, Incidence]:
    """For a file that only its name shows to hold this signal."""
    if signal not in SIGNALS:
        return dict(regions)
    kind = SIGNALS[signal].kind

    def relabelled(series: Incidence) -> Incidence:
        if kind == "events":
            return replace(series, signal=signal)
        return replace(series, signal=signal, is_level=kind == "level", periods=np.ones_like(series.periods))

    return {name: each if each.signal == signal else relabelled(each) for name, each in regions.items()}


def _renamed(regions: Mapping[str, Incidence], like: Mapping[str, Incidence]) -> dict[str, Incidence]:
    """Spelt as in `like`. A file without regions is about the other's only one."""
    spelling = {words(name): name for name in like}
    if len(regions) == len(like) == 1 and WHOLE in (*regions, *like):
        spelling[words(next(iter(regions)))] = next(iter(like))
    names = {name: name if name in like else spelling.get(words(name), name) for name in regions}
    return {names[name]: replace(each, region=names[name]) for name, each in regions.items()}


def _with_populations(
    regions: Mapping[str, Incidence], others: Mapping[str, Mapping[str, Incidence]]
) -> dict[str, Incidence]:
    """From whichever file has them. That of a wastewater file is only the people on the sampled sewers."""
    known = {
        name: each.population
        for signal, own in others.items()
        for name, each in own.items()
        if each.population and signal != "wastewater"
    }
    return {
        name: replace(each, population=known[name]) if name in known and not each.population else each
        for name, each in regions.items()
    }


def _with_recovered(series: Incidence, recovered: Dataset) -> Incidence:
    own = recovered.regions.get(series.region)
    return replace(series, recovered=own.cases) if own and np.array_equal(own.ends, series.ends) else series
