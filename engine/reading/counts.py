"""A file of counts to a `Dataset`."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace

from engine.core.doubts import Doubt
from engine.core.errors import InputError
from engine.core.incidence import Dataset
from engine.reading.account import Account, account_of
from engine.reading.columns.assignments import account_for_columns, record_roles
from engine.reading.columns.region_doubts import doubt_regions
from engine.reading.columns.roles import assign_roles
from engine.reading.columns.row_filter import conditions, filtered_columns
from engine.reading.common.findings import Findings, counted, quoted
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.files.containers import Member, unpack
from engine.reading.series.late_reports import FaultyReports
from engine.reading.series.old_tallies import is_tallied, read_tally, tallied_columns
from engine.reading.series.records import to_records
from engine.reading.series.signals import to_dataset
from engine.reading.several.dated_files import dated_by_names
from engine.reading.several.joining import Part, join
from engine.reading.tables.opening import read_table
from engine.reading.tables.table import Table

_LAYOUT = ("shape", "date_order", "weeks", "reports", "season_start")


@dataclass(frozen=True, eq=False)
class Reading:
    """How far reading got. A `Dataset` and the choices never hold a cell but for dates, places and counts.

    An error's message may quote one. For the rows themselves, see `preview`.
    """

    outcome: Dataset | InputError
    #: The value taken for each `ReadOptions` field that applied.
    choices: Mapping[str, str]
    columns: tuple[str, ...] = ()
    account: Account = field(default_factory=Account)
    doubts: tuple[Doubt, ...] = ()

    def resolved(self, given: ReadOptions) -> ReadOptions:
        """The options that read next week's file in the same way. `given` are those of this reading.

        What each file shows for itself, such as its encoding, is left open.
        """
        kept = {name: value for name, value in self.choices.items() if "column" in name or name in _LAYOUT}
        for doubt in self.doubts:
            kept |= doubt.choices[0].settings
        return ReadOptions.from_text(given.to_text() | kept)

    @property
    def dataset(self) -> Dataset:
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome


def read_counts(data: bytes, name: str = "counts", options: ReadOptions | None = None) -> Dataset:
    """The counts in the bytes `data` of a file called `name`. `options` override the guesses."""
    return examine(data, name, options or ReadOptions()).dataset


def examine(data: bytes, name: str, options: ReadOptions) -> Reading:
    """As `read_counts` for the bytes `data` called `name`, but with what was decided, and never raising."""
    findings = Findings()
    try:
        if is_tallied(data):
            findings.columns += tallied_columns(data)
            table, roles, weights = read_tally(data, options, findings)
            record_roles(table, roles, options, findings)
            records = to_records(table, roles, options, findings, weights)
            outcome: Dataset | InputError = to_dataset(records, name, options, findings)
        elif (dated := dated_by_names(members := unpack(data, name), options, findings)) or len(members) == 1:
            table = dated or read_table(members[0].data, options, findings)
            findings.columns += table.names
            outcome = dataset_of(table, name, options, findings)
        else:
            outcome = _from_several(members, name, options, findings)
        if isinstance(outcome, Dataset):
            outcome = replace(outcome, doubts=tuple(findings.doubts))
    except InputError as error:
        outcome = error
    return Reading(
        outcome=outcome,
        choices=findings.choices,
        columns=tuple(dict.fromkeys(findings.columns)),
        account=account_of(findings, outcome if isinstance(outcome, Dataset) else None),
        doubts=tuple(findings.doubts),
    )


def dataset_of(table: Table, name: str, options: ReadOptions, findings: Findings) -> Dataset:
    """The counts in `table`, as a data set called `name`. `findings` gets what was decided on the way."""
    findings.rows = len(table.rows)
    earlier = deepcopy(findings)
    roles = assign_roles(table, options, findings)
    record_roles(table, roles, options, findings)
    try:
        dataset = to_dataset(to_records(table, roles, options, findings), name, options, findings)
    except InputError as fault:
        if not isinstance(fault, FaultyReports) or options.report_column or roles.shape != "line-list":
            account_for_columns(table, roles, options, findings)
            raise InputError(str(fault), fault.setting, fault.choices) from None
        # A list has many dates, and one that was only guessed to be the report's must not block it.
        vars(findings).update(vars(earlier))
        findings.note(f"The report dates were not used. {fault}")
        return dataset_of(table, name, replace(options, report_column=NO_COLUMN), findings)
    account_for_columns(table, roles, options, findings)
    doubt_regions(table, roles, dataset, options, findings)
    return dataset


def _from_several(members: list[Member], name: str, options: ReadOptions, findings: Findings) -> Dataset:
    def read(table: Table, name: str, own: Findings | None = None) -> Part:
        own = own or Findings()
        return Part(table, dataset_of(table, name, options_for(table, options), own), own)

    parts, faults = [], []
    for member in members:
        own = Findings()
        try:
            table = read_table(member.data, options, own)
            findings.columns += table.names
            parts.append(read(table, member.name, own))
        except InputError as error:
            faults.append(InputError(f"{quoted(member.name)}: {error}", error.setting, error.choices))
            if member.is_chosen or error.choices:
                raise faults[-1] from None
    if not parts:
        raise faults[0]
    if faults:
        findings.note(f"The archive has {counted(len(faults), 'more file')} that gave no counts.")
    for setting, column in options.named_columns().items():
        if not any(part.table.has(column) for part in parts):
            parts[0].table.find(column, setting)
    if options.where and not any(options_for(part.table, options).where for part in parts):
        filtered_columns(parts[0].table, options)
    return join(parts, read, name, findings)


def options_for(table: Table, options: ReadOptions) -> ReadOptions:
    """One of several files is only bound by the options that name its own columns."""
    foreign = [setting for setting, column in options.named_columns().items() if not table.has(column)]
    if not all(table.has(name) for name, _, _ in conditions(options.where)):
        foreign.append("where")
    return replace(options, **dict.fromkeys(foreign))
