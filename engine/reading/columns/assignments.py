"""Each column's role or the reason why it has none, as the reader's choices, notes and doubts."""

from engine.core.signals import CASES, SIGNALS
from engine.reading.columns.dating import NOT_CASES, doubt_dates
from engine.reading.columns.locations import PLACES, splitting_columns
from engine.reading.columns.roles import Roles
from engine.reading.columns.row_filter import filtered_columns
from engine.reading.common.findings import Findings, counted, listed, quoted
from engine.reading.common.options import AND, ReadOptions
from engine.reading.tables.table import Table

_KINDS = {
    "empty": "empty",
    "constant": "the same in every row",
    "date": "another date",
    "number": "not a count",
    "text": "does not split the counts",
}
#: A list that loses more than this share of its rows may be dated by the wrong column.
_MANY_LOST = 0.1


def record_roles(table: Table, roles: Roles, options: ReadOptions, findings: Findings) -> None:
    """Put the `roles` into `findings`, as the options that would give them and as notes."""

    def name(*columns: int | None) -> str:
        return table.joined(columns)

    free = [c for c in table.unnamed_by(options) if c not in (*roles.time, *roles.counts)]
    findings.roles.clear()
    findings.choices["shape"] = roles.shape
    if roles.shape != "across":
        findings.choices["date_column"] = name(*roles.time)
    if roles.shape not in ("across", "delays"):
        findings.choices["report_column"] = name(roles.report)
    if roles.shape != "wide":
        findings.choices["region_column"] = name(roles.region, roles.part)
    if roles.shape == "long":
        findings.choices |= {
            "column": name(*roles.counts),
            "imported_column": name(roles.imported),
            "recovered_column": name(roles.recovered),
        }
        findings.choices |= {f"{each}_column": name(c) for each, c in roles.signals.items() if each != CASES}
        column = quoted(name(*roles.counts))
        if roles.signal != CASES:
            findings.name(f"The column {column} holds the {SIGNALS[roles.signal].label.lower()}.")
        elif table.has_header and (
            table.kinds.count("number") > 1 or table.meanings(roles.counts[0]) & NOT_CASES
        ):
            findings.name(f"The counts are the column {column}.")
    elif roles.shape == "wide":
        findings.note(f"Each column of numbers is a region: {listed(map(name, roles.counts), 4)}.")
        if unused := [c for c in free if table.kinds[c] == "number"]:
            findings.note(f"Not taken as regions: {listed(map(name, unused))}.")
    elif roles.shape == "line-list":
        findings.note(
            f"Each row is one case, dated by {quoted(name(*roles.time))}. A day without a row has none."
        )
    elif roles.shape == "delays":
        findings.note(f"The {len(roles.counts)} numbered columns are the delays from a date to its reports.")
    if roles.region is None and roles.shape in ("long", "line-list"):
        places = [c for c in free if table.kinds[c] == "text" and table.meanings(c) & set(PLACES)]
        if places and not options.region_column:
            findings.note(
                f"{listed(map(name, places), 3)} could point to single people, and gave no regions."
            )
    if roles.report is not None:
        findings.note(f"The dates of report are the column {quoted(name(roles.report))}.")


def account_for_columns(table: Table, roles: Roles, options: ReadOptions, findings: Findings) -> None:
    """After reading, however far it got: give each column a role or a reason, and doubt what is left."""
    named = {"ignore_columns": options.ignore_columns or ""} | findings.choices
    for setting in sorted(filter(lambda each: "column" in each, named), key=lambda each: each == "column"):
        if named[setting] and table.has(named[setting]):
            findings.roles |= {table.names[c]: setting for c in table.find_all(named[setting], setting)}
    if roles.shape in ("wide", "across", "delays"):
        findings.roles |= {table.names[column]: "column" for column in roles.counts}
    findings.reasons |= {table.names[c]: "used by the row filter" for c in filtered_columns(table, options)}
    if roles.population is not None:
        findings.reasons[table.names[roles.population]] = "gives the population"
    unused = [
        c for c, name in enumerate(table.names) if name not in findings.roles and name not in findings.reasons
    ]
    for column in unused:
        kind = table.kinds[column]
        if kind != "empty" and (table.codes[:, column] == table.codes[0, column]).all():
            kind = "constant"
        is_trait = roles.shape == "line-list" and kind in ("text", "number")
        findings.reasons[table.names[column]] = "describes the cases" if is_trait else _KINDS[kind]
    if not options.date_column and roles.shape != "across":
        doubt_dates(table, roles.time, unused, findings)
    if roles.shape == "line-list":
        _doubt_list(table, roles, unused, options, findings)


def _doubt_list(
    table: Table, roles: Roles, unused: list[int], options: ReadOptions, findings: Findings
) -> None:
    lost, dates = findings.left_out["no date"], table.joined(roles.time)
    if lost > _MANY_LOST * len(table.rows) and not options.date_column:
        fuller = [
            c for c in unused if table.kinds[c] == "date" and table.filled(c) > table.filled(roles.time[0])
        ]
        findings.doubt(
            f"Of {counted(len(table.rows), 'row')}, {lost:,} were left out for lack of {quoted(dates)}.",
            {name: {"date_column": name} for name in (dates, *(table.names[c] for c in fuller[:4]))},
        )
    used = [column for column in (*roles.time, roles.region, roles.part) if column is not None]
    # A column that follows from the date or the place, such as a weekday or a place's code, splits nothing.
    splitting = [
        table.names[column]
        for column in splitting_columns(table, unused)
        if not table.meanings(column) & set(PLACES)
        and all(table.size(column, c) > table.size(c) for c in used)
    ]
    if splitting and not options.region_column:
        findings.reasons |= dict.fromkeys(splitting, "splits the rows, which were added up")
        within = "" if roles.region is None else AND + table.names[roles.region]
        findings.doubt(
            f"All rows were added up, though {listed(splitting, 4)} could tell places, diseases or classes "
            "of case apart.",
            {"Add them up": {"region_column": findings.choices["region_column"]}}
            | {f"A series for each {name}": {"region_column": name + within} for name in splitting[:4]},
        )
