"""The three things that a file is read for, and what may be kept of each.

Whatever quotes a file's cells, as a preview or an error does, is never part of what is kept.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.reading.account import Account
from engine.reading.common.findings import listed, quoted
from engine.reading.common.options import ReadOptions
from engine.reading.counts import Reading, examine
from engine.reading.intervals import WATCHED, IntervalFile, IntervalFileOptions, examine_interval
from engine.reading.variants import read_variants
from engine.variants.counts import VariantCounts
from services.uploads import tallies
from services.uploads.stored_file import StoredFile
from services.uploads.tallies import Entry

T = TypeVar("T")
_ONLY_KEPT = "Only what the analysis used was kept of {name}, not its rows."


class Wanted(Generic[T]):
    """One way to read one file."""

    kind: ClassVar[str]
    prefix: ClassVar[str]

    def label(self) -> dict[str, Any]:
        """What tells this reading from the others of the same file."""
        raise NotImplementedError

    def from_rows(self, content: bytes, file: StoredFile) -> T:
        """Reads `content`, which is that of `file`."""
        raise NotImplementedError

    def as_entry(self, value: T) -> Entry:
        """What may be kept of `value`, the result of `from_rows`. Raises a failed reading's error."""
        raise NotImplementedError

    def from_entry(self, entry: Entry, file: StoredFile) -> T:
        """The result again, from an `entry` that was kept of `file`."""
        raise NotImplementedError

    def choose(self, entries: Sequence[Entry], file: StoredFile) -> Entry:
        """Among the `entries` kept of `file`, oldest first. With no option set, the latest stands in."""
        options = self.label()["options"]
        own = [each for each in entries if each["kind"] == self.kind]
        for entry in own:
            if entry["options"] == options:
                return entry
        if own and not options:
            return own[-1]
        changed = [name for name in options if not own or own[-1]["options"].get(name) != options[name]]
        raise InputError(
            f"{_ONLY_KEPT.format(name=file.name)} To read it in this way, upload it again.",
            self.prefix + changed[0] if changed else None,
        )


@dataclass(frozen=True)
class Counts(Wanted[Reading]):
    options: ReadOptions
    kind, prefix = "counts", "read."

    def label(self) -> dict[str, Any]:
        return {"kind": self.kind, "options": self.options.to_text()}

    def from_rows(self, content: bytes, file: StoredFile) -> Reading:
        reading = examine(content, file.name, self.options)
        if isinstance(error := reading.outcome, InputError):
            return replace(reading, outcome=_as_read_option(error))
        return _credited(reading, file)

    def as_entry(self, value: Reading) -> Entry:
        dataset = value.dataset
        quotable = _quotable([*value.columns, *value.choices.values(), *dataset.regions, *dataset.provinces])

        def unquoted(regions: Any) -> dict[str, Incidence]:
            return {name: _with_plain_notes(each, quotable) for name, each in regions.items()}

        plain = replace(
            _with_plain_notes(dataset, quotable),
            regions=unquoted(dataset.regions),
            provinces=unquoted(dataset.provinces),
            signals={signal: unquoted(regions) for signal, regions in dataset.signals.items()},
        )
        said = " ".join([*dataset.notes, *map(quoted, value.choices.values())])
        return self.label() | {
            "choices": dict(value.choices),
            "columns": [name for name in value.columns if quoted(name) in said],
            "summary": value.account.summary,
            "doubts": tallies.doubts_as_json(value.doubts),
            "counts": tallies.dataset_as_json(plain),
        }

    def from_entry(self, entry: Entry, file: StoredFile) -> Reading:
        choices = {name: str(value) for name, value in entry["choices"].items()}
        dataset = tallies.dataset_from_json(entry["counts"], file.name)
        doubts = tallies.doubts_from_json(entry.get("doubts", ()))
        reading = Reading(
            outcome=replace(dataset, doubts=doubts),
            choices=choices,
            columns=tuple(map(str, entry["columns"])),
            account=Account(summary=str(entry.get("summary", ""))),
            doubts=doubts,
        )
        return _credited(reading, file)


@dataclass(frozen=True)
class Variants(Wanted[VariantCounts]):
    options: ReadOptions
    region: str | None
    kind, prefix = "variants", "read."

    def label(self) -> dict[str, Any]:
        return {"kind": self.kind, "options": self.options.to_text(), "region": self.region}

    def from_rows(self, content: bytes, file: StoredFile) -> VariantCounts:
        try:
            return read_variants(content, self.options, self.region)
        except InputError as error:
            raise _as_read_option(error) from None

    def as_entry(self, value: VariantCounts) -> Entry:
        plain = _with_plain_notes(value, _quotable([*value.names, value.region]))
        return self.label() | {"variants": tallies.variants_as_json(plain)}

    def from_entry(self, entry: Entry, file: StoredFile) -> VariantCounts:
        return tallies.variants_from_json(entry["variants"])

    def choose(self, entries: Sequence[Entry], file: StoredFile) -> Entry:
        own = [each for each in entries if each["kind"] == self.kind]
        if not own:
            raise InputError(
                f"What was kept of {file.name} shows no variants. If it has any, upload it again."
            )
        # A reading that needed no region is of a file that has only one.
        here = [
            each for each in own if (each["region"] or "").casefold() in ("", (self.region or "").casefold())
        ]
        if not here:
            regions = list(dict.fromkeys(each["region"] for each in own))
            raise InputError(f"Variants were kept for {listed(regions)}. Choose one.", "region", regions)
        return super().choose(here, file)


@dataclass(frozen=True)
class Interval(Wanted[IntervalFile]):
    options: IntervalFileOptions
    kind, prefix = "interval", "si."

    def label(self) -> dict[str, Any]:
        # Any family can be fitted to what is kept.
        return {"kind": self.kind, "options": replace(self.options, family=None).to_text()}

    def from_rows(self, content: bytes, file: StoredFile) -> IntervalFile:
        return examine_interval(content, file.name, self.options)

    def as_entry(self, value: IntervalFile) -> Entry:
        of_the_fits = {note for fit in value.fits for note in fit.interval.notes}
        notes = [note for note in value.interval.notes if note not in of_the_fits]
        return self.label() | {"table": interval_as_table(value).decode(), "notes": notes}

    def from_entry(self, entry: Entry, file: StoredFile) -> IntervalFile:
        options = IntervalFileOptions(family=self.options.family)
        reading = examine_interval(entry["table"].encode(), file.name, options)
        notes = (*map(str, entry["notes"]), *reading.interval.notes)
        return replace(reading, interval=replace(reading.interval, notes=notes))


def interval_as_table(reading: IntervalFile) -> bytes:
    """A CSV that gives the weights or pairs of `reading`. Each pair counts days from its own first onset."""
    if reading.pairs is None:
        return weights_as_table(reading.interval.weights, reading.interval.first_day)
    onsets = reading.pairs.onsets - reading.pairs.onsets[:, :1]
    header = "EL,ER,SL,SR"
    if (watched := reading.pairs.watched) is not None:
        header, onsets = f"{header},{WATCHED}", np.column_stack([onsets, watched])
    # Sorted, so that not even the order of the rows leads back to a person.
    return _csv(header, onsets[np.lexsort(onsets.T)])


def weights_as_table(weights: Floats, first_day: int = 0) -> bytes:
    """A CSV of `weights` by day, from `first_day` on."""
    return _csv("day,probability", np.column_stack([first_day + np.arange(len(weights)), weights]))


def _csv(header: str, rows: Floats) -> bytes:
    lines = (",".join(np.format_float_positional(value, trim="-") for value in row) for row in rows)
    return "\n".join([header, *lines, ""]).encode()


def _credited(reading: Reading, file: StoredFile) -> Reading:
    dataset = replace(reading.dataset, credit=file.credit, simulated=file.simulated, interval=file.interval)
    return replace(reading, outcome=dataset)


def _quotable(names: Iterable[str]) -> set[str]:
    return set(map(quoted, names))


def _with_plain_notes(value: Any, quotable: set[str]) -> Any:
    """A note may quote the name of a column or a region, and no other cell."""
    if not value.notes:
        return value

    def blanked(quotation: re.Match[str]) -> str:
        return quotation[0] if quotation[0] in quotable else "“…”"

    # A cell may hold quotation marks of its own.
    return replace(
        value, notes=tuple(re.sub("“[^“”]*(?:“[^”]*”[^“”]*)*”", blanked, note) for note in value.notes)
    )


def _as_read_option(error: InputError) -> InputError:
    """Name the setting as URLs do."""
    own = error.setting in {each.name for each in ReadOptions.settings()}
    return InputError(str(error), f"read.{error.setting}" if own else error.setting, error.choices)
