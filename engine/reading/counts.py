"""A file of counts to a `Dataset`."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.errors import InputError
from engine.incidence import Dataset
from engine.reading.findings import Findings, listed, quoted
from engine.reading.line_list import is_tallied, read_tally, tallied_columns, tally
from engine.reading.options import NO_COLUMN, ReadOptions
from engine.reading.records import to_records
from engine.reading.roles import Roles, assign_roles
from engine.reading.series import build_regions
from engine.reading.table import Table, read_table

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 8, 12


@dataclass(frozen=True, eq=False)
class Reading:
    """How far reading got. Even after an error, it shows the user what to choose from."""

    outcome: Dataset | InputError
    #: The value taken for each `ReadOptions` field that applied.
    choices: Mapping[str, str]
    columns: tuple[str, ...] = ()
    #: The file's first rows and columns, under their names.
    preview: tuple[tuple[str, ...], ...] = ()

    @property
    def dataset(self) -> Dataset:
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome


def read_counts(data: bytes, name: str = "counts", options: ReadOptions | None = None) -> Dataset:
    """Read a CSV, TSV, xlsx, xls or ods file. `options` override the reader's guesses."""
    return examine(data, name, options or ReadOptions()).dataset


def examine(data: bytes, name: str, options: ReadOptions) -> Reading:
    findings = Findings()
    columns: tuple[str, ...] = ()
    preview: tuple[tuple[str, ...], ...] = ()
    try:
        if is_tallied(data):
            columns = tallied_columns(data)
            table, roles, weights = read_tally(data, options, findings)
        else:
            table, weights = read_table(data, options, findings), None
            columns, preview = table.names, _preview(table)
            roles = assign_roles(table, options)
        _record_roles(table, roles, findings)
        records = to_records(table, roles, options, findings, weights)
        # Sheets with dates across the header follow Johns Hopkins in holding totals more often than not.
        header = {
            "long": table.meanings(roles.counts[0]) if roles.counts else frozenset(),
            "across": frozenset({"total"}),
        }
        regions, provinces = build_regions(
            records, header.get(roles.shape, frozenset()), roles.shape == "line-list", options, findings
        )
        if not records.timeline.dated:
            findings.note(
                "The file has no dates. Its days are numbered from 1, which exports show as 2000-01-01."
            )
    except InputError as error:
        return Reading(error, findings.choices, columns, preview)
    return Reading(
        Dataset(name, regions, provinces, tuple(findings.notes)), findings.choices, columns, preview
    )


def without_personal_rows(data: bytes, options: ReadOptions) -> bytes:
    """What to store of a file: a line list's tallies, or else the file itself. Refuses what is no table."""
    if is_tallied(data):
        return data
    table = read_table(data, options, Findings())
    try:
        roles = assign_roles(table, options)
    except InputError:
        return data
    return tally(table, roles) if roles.shape == "line-list" else data


def _preview(table: Table) -> tuple[tuple[str, ...], ...]:
    rows = [table.names, *table.texts[table.codes[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]]]
    return tuple(tuple(cell[:60] for cell in row[:_PREVIEW_COLUMNS]) for row in rows)


def _record_roles(table: Table, roles: Roles, findings: Findings) -> None:
    def name(column: int | None) -> str:
        return NO_COLUMN if column is None else table.names[column]

    findings.choices["shape"] = roles.shape
    if roles.shape != "across":
        findings.choices["date_column"] = " + ".join(map(name, roles.time)) or NO_COLUMN
    if roles.shape != "wide":
        findings.choices["region_column"] = name(roles.region)
    if roles.shape == "long":
        findings.choices |= {
            "column": name(roles.counts[0]),
            "imported_column": name(roles.imported),
            "recovered_column": name(roles.recovered),
        }
        if table.has_header and table.kinds.count("number") > 1:
            findings.note(f"The counts are the column {quoted(name(roles.counts[0]))}.")
    elif roles.shape == "wide":
        findings.note(f"Each column of numbers is a region: {listed(map(name, roles.counts), 4)}.")
    elif roles.shape == "line-list":
        findings.note(
            f"Each row is one case, dated by {quoted(name(roles.time[0]))}. A day without a row has none."
        )
