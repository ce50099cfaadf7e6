"""Which column is what."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.core.errors import InputError
from engine.core.signals import CASES
from engine.reading.cells.dates import is_mistyped_date
from engine.reading.cells.kinds import kind_of
from engine.reading.cells.signal_names import UNRELATED, signal_named
from engine.reading.cells.vocabulary import is_known, is_total, meanings, plain, words
from engine.reading.columns.date_parts import repeats_date
from engine.reading.columns.dating import NOT_CASES, TIME, check_not_births, counts_up, time_columns
from engine.reading.columns.evidence import Evidence
from engine.reading.columns.locations import is_official, list_series, place_columns, shared_places
from engine.reading.columns.measures import STAND_INS, choose_measures
from engine.reading.columns.people import case_flags, is_personal, key_of, lists_cases
from engine.reading.columns.report_dates import delay_columns, follows, report_column
from engine.reading.common.findings import Findings, listed
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.tables.table import Table


@dataclass(frozen=True)
class Roles:
    shape: str
    #: One column, or year and week, year and month, or year, month and day. Empty without dates.
    time: tuple[int, ...]
    #: In a long table, the columns to add up. In a list of cases, at most one: a column of 0 and 1.
    counts: tuple[int, ...]
    region: int | None = None
    #: Provinces within the regions.
    part: int | None = None
    imported: int | None = None
    recovered: int | None = None
    population: int | None = None
    #: The date of each row's report.
    report: int | None = None
    #: What `counts` measure, and the column of each signal that a long table has.
    signal: str = CASES
    signals: Mapping[str, int] = field(default_factory=dict)
    #: The running total of `counts`.
    running_total: int | None = None
    #: Another column holds the steps of `counts`.
    is_cumulative: bool = False
    #: The other columns that tell the rows of one date apart.
    groups: tuple[int, ...] = ()


def assign_roles(table: Table, options: ReadOptions, findings: Findings) -> Roles:
    """A column that `options` name has that role and no other. The rest are guessed."""
    if options.shape == "across" or (table.dates_across and options.date_column in (None, NO_COLUMN)):
        return _across(table, options)
    time = time_columns(table, options)
    unnamed = [column for column in table.unnamed_by(options) if column not in time]
    region, part = place_columns(table, unnamed, options)
    free = [column for column in unnamed if column not in (region, part)]
    # A question about the counts still shows how far reading got.
    findings.roles |= {table.names[c]: "date_column" for c in time}
    findings.roles |= {table.names[c]: "region_column" for c in (region, part) if c is not None}
    may_be_triangle = options.shape in (None, "delays") and time and not options.column
    if may_be_triangle and (delays := delay_columns(table, free, chosen=bool(options.shape))):
        return Roles("delays", time, delays, region, part, population=_named(table, free, None, "population"))
    if options.shape == "delays":
        raise InputError("The file needs dates, and columns named for delays: d0, d1 and so on.", "shape")
    measures = measure_columns(table, free, time)
    imported = _named(table, free, options.imported_column, "imported")
    given = table.find_all(options.column, "column")
    signals = [c for each in STAND_INS for c in table.find_all(getattr(options, f"{each}_column"), each)]
    undecided = not (options.shape or options.column or signals)
    if (
        options.shape == "line-list"
        or options.column == NO_COLUMN
        or (undecided and lists_cases(table, time, measures, findings))
    ):
        if not time:
            raise InputError(
                "A list of cases needs a column of dates. Choose it.", "date_column", table.names
            )
        check_not_births(table, time[0])
        region, part = list_series(table, unnamed, options)
        report = report_column(table, time, unnamed, True, options)
        return Roles("line-list", time, case_flags(table, measures), region, part, imported, report=report)
    if time and not options.region_column and not _has_series(table, time, region):
        region, part = shared_places(table, unnamed, options)
    report = report_column(table, time, unnamed, False, options)
    labels = tuple(column for column in (region, part) if column is not None)
    groups: tuple[int, ...] = ()
    if time and options.shape != "wide" and table.size(*time, *labels) < len(table.rows):
        key = key_of(table, time, [*measures, *given, *signals])
        if key.is_significant and {*measures, *given, *signals} - set(key.columns):
            groups = tuple(c for c in key.columns if c not in (*labels, *given, *signals, report))
    if report is None and not options.report_column:
        report = next((c for c in groups if c in unnamed and follows(table, c, time[0])), None)
    measures = [column for column in measures if column not in groups]
    recovered = _named(table, measures, options.recovered_column, "recovered")
    population = _named(table, [c for c in free if table.kinds[c] == "number"], None, "population")
    if options.shape == "wide" or (
        undecided and region is None and (options.repeats or not groups) and _is_wide(table, measures)
    ):
        totals = set(map(plain, options.listed("totals")))
        if not (measures := [c for c in measures if plain(table.names[c]) not in totals]):
            raise InputError(
                "The file has no columns of numbers to take as regions. Choose another layout.", "shape"
            )
        return Roles("wide", time, tuple(measures), report=report)
    if not measures and not given and not signals:
        raise InputError(
            f"No column of counts was found among {listed(table.names)}. Choose the count column, or the "
            "layout “a row per case”.",
            "column",
        )
    candidates = [column for column in measures if column != imported] or measures
    evidence = Evidence(table, tuple(dict.fromkeys([*candidates, *given, *signals])), (*labels, *groups))
    chosen = choose_measures(evidence, options, findings)
    count = chosen.columns[chosen.main]
    if not options.imported_column and _totals_beside_new(table, imported, count):
        imported = None
    if not options.recovered_column and _totals_beside_new(table, recovered, count):
        recovered = None
    imported, recovered = (None if column == count else column for column in (imported, recovered))
    return Roles(
        shape="long",
        time=time,
        counts=given or (count,),
        groups=groups,
        region=region,
        part=part,
        imported=imported,
        recovered=recovered,
        population=population,
        report=report,
        signal=chosen.main,
        signals=chosen.columns,
        running_total=chosen.running_total,
        is_cumulative=chosen.is_cumulative,
    )


def _has_series(table: Table, time: tuple[int, ...], region: int | None) -> bool:
    """Places that each stand on one row, with dates that differ, belong to events and may be homes."""
    if region is None or is_official(table, region) or table.size(region) <= len(table.rows) / 2:
        return True
    return not table.combinations(list(time)).any()


def _totals_beside_new(table: Table, column: int | None, count: int) -> bool:
    """Whether `column` is named as a running total and the cases are not. The two are read alike."""
    found, cases = frozenset() if column is None else table.meanings(column), table.meanings(count)
    if "new" in cases:
        return bool(found & {"cumulative", "total"})
    return "cumulative" in found and not cases & {"cumulative", "total"}


def _across(table: Table, options: ReadOptions) -> Roles:
    dated = [c for c, name in enumerate(table.names) if kind_of(name.split(" (")[0]) in ("date", "number")]
    if not dated:
        raise InputError("The header holds no dates. Choose another layout or header row.", "shape")
    # A mistyped date is taken along, so that it is reported.
    dated += [
        column
        for column, name in enumerate(table.names)
        if column not in dated
        and table.kinds[column] == "number"
        and not is_total(name)
        and (
            dated[0] < column < dated[-1]
            or (is_mistyped_date(name) and name[0].isdigit() and not meanings(name))
        )
    ]
    free = table.unnamed_by(options)
    labels = [column for column in free if column not in dated]
    dated = [column for column in dated if column in free]
    region, part = place_columns(table, labels, options)
    if region is None and options.region_column is None and len(table.rows) > 1:
        usable = [column for column in labels if not is_personal(table, column)]
        region = next((c for c in usable if table.kinds[c] == "text"), usable[0] if usable else None)
    population = _named(table, labels, None, "population")
    return Roles("across", (), tuple(sorted(dated)), region, part, population=population)


def measure_columns(table: Table, columns: list[int], time: tuple[int, ...]) -> list[int]:
    """The `columns` that hold measurements, and not labels, row numbers or parts of the date in `time`."""
    is_dated = bool(time) and table.kinds[time[0]] == "date"
    measures = [column for column in columns if _is_measure(table, column, is_dated)]
    if is_dated and len(measures) > 1:
        parts = [
            c for c in measures if table.meanings(c) <= TIME | {"mmwr"} and repeats_date(table, c, time[0])
        ]
        measures = [column for column in measures if column not in parts] or measures
    if len(measures) > 1 or (time and table.size(*time) < len(table.rows)):
        return [c for c in measures if "cases" in table.meanings(c) or not _numbers_rows(table, c)]
    return measures


def _numbers_rows(table: Table, column: int) -> bool:
    first = table.texts[table.codes[:30, column]]
    return len(first) > 8 and any(
        all(text == str(n) for n, text in enumerate(first, start)) for start in (0, 1)
    )


def _is_measure(table: Table, column: int, is_dated: bool) -> bool:
    found = table.meanings(column)
    if column == table.source or table.kinds[column] == "date":
        return False
    if "cases" in found and not found & {"code", "person"}:
        # Text under "cases" is a fault to report, but not under "case", as in "case type".
        singular = bool({"case", "caso", "fall"} & set(words(table.names[column]).split()))
        if singular:
            return table.kinds[column] == "number" and not counts_up(table, column)
        if table.kinds[column] == "text":  # such as "12 cases", but not "yes" or "PCR"
            return is_known(table.names[column]) and table.cell(0, column)[:1].isdigit()
        return table.kinds[column] == "number" or (
            table.kinds[column] == "empty" and is_known(table.names[column])
        )
    if table.kinds[column] != "number":
        return "count" in found and words(table.names[column]) in ("count", "counts", "anzahl", "value")
    if table.has_header and table.names[column] == "column 1":
        return False
    # A two-letter name such as NO or ID may be a region's, among others of its kind.
    if len(table.names[column]) == 2 and sum(len(name) == 2 for name in table.names) > 2:
        return True
    if "code" in found:
        return False
    # "Age 0-9" holds a group's counts, and "age" a person's.
    if "stratum" in found and any(map(str.isdigit, table.names[column])):
        return True
    if table.has_header and signal_named(table.names[column]) not in (None, UNRELATED, CASES):
        return True
    # Two letters such as “se” or “an” are also words of other languages.
    name = words(table.names[column]).split()
    if is_dated and found & TIME and len(name) > 1 and not any(meanings(w) for w in name if len(w) > 2):
        return True
    # Beside the dates, small numbers under a date's name, such as "onset", count the cases that have it.
    time = TIME - {"date"} if is_dated else TIME
    return bool(found & {"count", "derived"}) or not found & (time | {"person", "population"})


def _is_wide(table: Table, measures: list[int]) -> bool:
    named = [column for column in measures if not is_total(table.names[column])]
    # One region among many may be called "New York" or "Per"; counts and deaths come in small sets.
    informative = NOT_CASES | {"cases", "imported", "cumulative"}
    labelled = sum(
        bool(table.meanings(c) & informative)
        or (
            is_known(name := table.names[c])
            and bool(signal_named(name) or ("count" in meanings(name) and name[1:]))
        )
        for c in named
    )
    if len(named) > 12:  # which may also be numbered, as R1, R2 and so on
        return labelled <= len(named) / 10 or len({re.sub(r"\d", "", table.names[c]) for c in named}) == 1
    return len(named) > 1 and labelled == 0 and not _are_one_count(Evidence(table, tuple(named)))


def _are_one_count(evidence: Evidence) -> bool:
    """Whether the columns are a count beside nothing but its running total or its rate."""

    def restates(column: int, count: int) -> bool:
        is_rate = not evidence.is_whole(column) and evidence.follows(column, count)
        return column == count or is_rate or evidence.accumulates(column, count)

    counts = filter(evidence.is_whole, evidence.columns)
    return any(all(restates(column, count) for column in evidence.columns) for count in counts)


def _named(table: Table, columns: list[int], given: str | None, meaning: str) -> int | None:
    if given:
        return None if given == NO_COLUMN else table.find(given, f"{meaning}_column")
    return next(
        (c for c in columns if meaning in table.meanings(c) and "derived" not in table.meanings(c)), None
    )
