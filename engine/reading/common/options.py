"""Every guess of the reader, as an option that overrides it."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from engine.core.options import Options, setting

#: As a column's name: the file has no such column.
NO_COLUMN = "none"

ALL_SHEETS = "all"
#: Between the names in an option that takes several columns.
AND = " + "
#: As the date column: each file's name holds the date of its rows.
FILE_NAME = "file"
_LONGEST_NAMES = 4000

SHAPES = {
    "long": "A row per date and region",
    "wide": "A column per region",
    "across": "Dates across the header",
    "line-list": "A row per case",
    "delays": "A column per reporting delay",
}
PERIODS = {
    "day": "Daily",
    "week": "Weekly",
    "fortnight": "Fortnightly",
    "month": "Monthly",
    "irregular": "Since the previous report",
}
SCALES = {"linear": "Plain values", "log10": "Logarithms to base 10", "ln": "Natural logarithms"}
DATE_ORDERS = {"dmy": "Day first (31/12/20)", "mdy": "Month first (12/31/20)", "ymd": "Year first (20/12/31)"}


def _columns(label: str, help: str) -> Any:
    return setting(None, label, help, high=_LONGEST_NAMES)


def _signal_column(label: str, what: str) -> Any:
    return setting(None, f"{label} column", f"{what}, or “none”.", advanced=True)


@dataclass(frozen=True)
class ReadOptions(Options):
    """`None` leaves the choice to the reader."""

    shape: str | None = setting(None, "Layout", "How the table is arranged.", choices=SHAPES)
    column: str | None = _columns("Count column", "The column of cases, or a sum such as “men + women”.")
    date_column: str | None = _columns(
        "Date column", "A column of dates, parts such as “year + week”, “file” for file names, or “none”."
    )
    region_column: str | None = _columns(
        "Region column", "The column that names regions, a pair such as “state + county”, or “none”."
    )
    values: str | None = setting(
        None,
        "Counts are",
        "Running totals are turned into new cases.",
        choices={"new": "New cases", "cumulative": "Running totals"},
    )
    period: str | None = setting(None, "Period", "The time that one report covers.", choices=PERIODS)
    date_marks: str | None = setting(
        None,
        "A date marks",
        "For reports that cover several days.",
        choices={"start": "The period's first day", "end": "The period's last day"},
    )
    date_order: str | None = setting(None, "Date order", "For dates such as 03/04/2020.", choices=DATE_ORDERS)
    weeks: str | None = setting(
        None,
        "Week numbers",
        "The calendar of numbered weeks.",
        choices={"iso": "ISO (Monday to Sunday)", "mmwr": "MMWR (Sunday to Saturday)"},
        advanced=True,
    )
    decimal: str | None = setting(
        None,
        "Decimal mark",
        "The other mark separates thousands.",
        choices={"point": "Point (1,234.5)", "comma": "Comma (1.234,5)"},
        advanced=True,
    )
    repeats: str | None = setting(
        None,
        "Repeated dates",
        "What to do when a region has a date twice.",
        choices={"sum": "Add them up", "first": "Keep the first row", "last": "Keep the last row"},
        advanced=True,
    )
    imported_column: str | None = setting(
        None, "Imported column", "Cases infected elsewhere, or “none”.", advanced=True
    )
    recovered_column: str | None = setting(
        None, "Recovered column", "Recoveries, for the SIR method, or “none”.", advanced=True
    )
    start: date | None = setting(
        None, "First date", "For a file without dates, or without years.", advanced=True
    )
    sheet: str | None = setting(
        None, "Sheet", "The workbook's sheet to read, or “all” for those of one shape.", advanced=True
    )
    header_row: int | None = setting(
        None, "Header row", "The row of column names; 0 if there is none.", low=0, high=1000, advanced=True
    )
    delimiter: str | None = setting(
        None,
        "Separator",
        "What stands between the columns of a text file.",
        choices={name: name.capitalize() for name in ("comma", "semicolon", "tab", "bar", "space", "none")},
        advanced=True,
    )
    encoding: str | None = setting(None, "Encoding", "A name such as utf-8 or cp1250.", advanced=True)
    report_column: str | None = setting(None, "Report column", "The date of each row's report, or “none”.")
    reports: str | None = setting(
        None,
        "A report holds",
        "For a date that is reported several times.",
        choices={"increments": "The cases that it adds", "snapshots": "The date's count so far"},
    )
    missing: str | None = setting(
        None,
        "A missing count is",
        "For an absent row or a blank cell.",
        choices={"unknown": "Unknown", "zero": "Zero", "later": "Counted in the next report"},
    )
    where: str | None = setting(
        None, "Row filter", "Only the rows that match, as in “status=confirmed|probable; age>=65”."
    )
    measure: str | None = setting(
        None,
        "The values are",
        "The unit of a rate, a share or a concentration does not matter.",
        choices={
            "count": "Counts",
            "level": "Shares, rates or concentrations",
            "rate": "Rates, which can pass 100",
        },
        advanced=True,
    )
    population: int | None = setting(
        None, "Population", "Turns a rate per 100,000 into a count.", low=10, high=10**10, advanced=True
    )
    admissions_column: str | None = _signal_column("Admissions", "New hospital admissions")
    ward_column: str | None = _signal_column("Ward", "Patients in ward beds")
    icu_column: str | None = _signal_column("Intensive-care", "Patients in intensive care")
    deaths_column: str | None = _signal_column("Deaths", "Deaths")
    tests_column: str | None = _signal_column("Tests", "The number of tests")
    positivity_column: str | None = _signal_column("Positivity", "The share of tests that are positive")
    wastewater_column: str | None = _signal_column("Wastewater", "Concentration or load in wastewater")
    flow_column: str | None = _signal_column("Flow", "The flow that multiplies a concentration")
    ignore_columns: str | None = _columns(
        "Ignored columns", "As “age + sex”. Rows that differ only in these columns are added up."
    )
    totals: str | None = setting(
        None,
        "Rows of totals",
        "The labels of rows to leave out, as “Total|All ages”, or “none”.",
        advanced=True,
    )
    hidden_code: str | None = setting(
        None,
        "Code for a hidden count",
        "What stands for a small count, as “-99|*”, or “none”.",
        advanced=True,
    )
    hidden_below: int | None = setting(
        None, "Hidden counts are below", "The smallest count that is shown.", low=2, high=1000, advanced=True
    )
    scale: str | None = setting(
        None,
        "Scale",
        "Logarithms are turned back into the values.",
        choices=SCALES,
        advanced=True,
    )
    season_start: int | None = setting(
        None,
        "A season starts in",
        "Its first week or month, for a season such as 2023/24.",
        low=1,
        high=53,
        advanced=True,
    )

    def listed(self, name: str) -> list[str]:
        """The texts that the option `name` lists, as in “Total|All ages”."""
        texts = (each.strip() for each in (getattr(self, name) or "").split("|"))
        return [each for each in texts if each not in ("", NO_COLUMN)]

    def named_columns(self) -> dict[str, str]:
        """The options that name columns, with their values."""
        given = self.to_text()
        return {name: value for name, value in given.items() if "column" in name and value != NO_COLUMN}

    @property
    def names_level(self) -> bool:
        """The user has said that the values are not counts."""
        return self.measure in ("level", "rate")
