"""The columns' roles, as the reader's choices and as notes."""

from engine.core.signals import CASES, SIGNALS
from engine.reading.columns.dating import NOT_CASES
from engine.reading.columns.locations import PLACES
from engine.reading.columns.roles import Roles
from engine.reading.common.findings import Findings, listed, quoted
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.tables.table import Table


def tell_roles(table: Table, roles: Roles, options: ReadOptions, findings: Findings) -> None:
    def name(column: int | None) -> str:
        return NO_COLUMN if column is None else table.names[column]

    findings.choices["shape"] = roles.shape
    if roles.shape != "across":
        findings.choices["date_column"] = " + ".join(map(name, roles.time)) or NO_COLUMN
    if roles.shape not in ("across", "delays"):
        findings.choices["report_column"] = name(roles.report)
    if roles.shape != "wide":
        findings.choices["region_column"] = name(roles.region)
    if roles.shape == "long":
        findings.choices |= {
            "column": name(roles.counts[0]),
            "imported_column": name(roles.imported),
            "recovered_column": name(roles.recovered),
        }
        findings.choices |= {f"{each}_column": name(c) for each, c in roles.signals.items() if each != CASES}
        column = quoted(name(roles.counts[0]))
        if roles.signal != CASES:
            findings.name(f"The column {column} holds the {SIGNALS[roles.signal].label.lower()}.")
        elif table.has_header and (
            table.kinds.count("number") > 1 or table.meanings(roles.counts[0]) & NOT_CASES
        ):
            findings.name(f"The counts are the column {column}.")
    elif roles.shape == "wide":
        findings.note(f"Each column of numbers is a region: {listed(map(name, roles.counts), 4)}.")
        used = {*roles.time, *roles.counts}
        if unused := [c for c, kind in enumerate(table.kinds) if kind == "number" and c not in used]:
            findings.note(f"Not taken as regions, because of their names: {listed(map(name, unused))}.")
    elif roles.shape == "line-list":
        findings.note(
            f"Each row is one case, dated by {quoted(name(roles.time[0]))}. A day without a row has none."
        )
    elif roles.shape == "delays":
        findings.note(f"The {len(roles.counts)} numbered columns are the delays from a date to its reports.")
    if roles.region is None and roles.shape in ("long", "line-list"):
        places = [
            c for c, kind in enumerate(table.kinds) if kind == "text" and table.meanings(c) & set(PLACES)
        ]
        if places and not options.region_column:
            findings.note(
                f"{listed(map(name, places), 3)} could point to single people, and gave no regions."
            )
    findings.rows = len(table.rows)
    for setting, names in findings.choices.items():
        if "column" in setting and table.has(names):
            findings.roles |= {table.names[each]: setting for each in table.find_all(names, setting)}
    if roles.report is not None:
        findings.note(f"The dates of report are the column {quoted(name(roles.report))}.")
