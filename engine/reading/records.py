"""A table of any shape as one list of records: date, labels and counts."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.arrays import Bools, Floats
from engine.errors import InputError
from engine.reading.dates import TIME_OF_DAY, is_date
from engine.reading.findings import Findings, counted, listed, quoted
from engine.reading.limits import check_regions
from engine.reading.numbers import is_missing, is_number
from engine.reading.options import NO_COLUMN, ReadOptions
from engine.reading.roles import Roles
from engine.reading.table import Table
from engine.reading.timeline import Timeline, numbered_timeline, read_timeline
from engine.reading.vocabulary import is_everyone, is_total, meanings, plain

WHOLE = "All"
_YES = ("1", "yes", "y", "true", "oui", "si", "ja", "sim", "x")


@dataclass(frozen=True, eq=False)
class Records:
    #: Columns `region`, `part` (both categorical), `group`, `date`, `row` and `cases`,
    #: and `imported`, `recovered` and `population` where the file has them.
    frame: pd.DataFrame
    timeline: Timeline


def to_records(
    table: Table, roles: Roles, options: ReadOptions, findings: Findings, weights: Floats | None = None
) -> Records:
    """`weights` gives the cases behind each row of a line list that was tallied."""
    if roles.shape == "across":
        return _across(table, roles, options, findings)
    timeline = _row_timeline(table, roles, options, findings)
    kept = _data_rows(table, roles, timeline, findings, weights)
    table, dates = table.where(kept), timeline.dates[kept]
    if not roles.time:
        dates = numbered_timeline(np.arange(kept.sum()), options.period, options).dates
    if roles.shape == "wide":
        check_regions(len(roles.counts))
        values = table.numbers(list(roles.counts), options.decimal, findings)
        names = pd.Categorical([table.names[column] for column in roles.counts])
        by_row = {"date": dates, "row": table.rows, "group": np.zeros(len(dates), int)}
        frame = pd.DataFrame({name: np.repeat(each, len(names)) for name, each in by_row.items()})
        region = names.take(np.tile(np.arange(len(names)), len(dates)))
        return Records(
            frame.assign(region=region, part=_one_label("", len(frame)), cases=values.ravel()), timeline
        )
    frame = _labels(table, roles).assign(date=dates)
    if roles.shape == "line-list":
        frame["cases"] = 1.0 if weights is None else weights[kept]
    else:
        frame["cases"] = table.numbers(list(roles.counts), options.decimal, findings)[:, 0]
    _add_other_counts(frame, table, roles, options, findings)
    if roles.shape == "long":
        frame = _tell_repeats_apart(frame, table, roles, options, findings)
    return Records(frame, timeline)


def origin_column(table: Table) -> int | None:
    """A column whose values say "imported" or "local"."""
    for column in (c for c, kind in enumerate(table.kinds) if kind == "text"):
        texts = table.distinct(column)[0]
        found = frozenset().union(*map(meanings, texts)) if len(texts) < 8 else frozenset()
        if {"imported", "local"} <= found:
            return column
    return None


def _across(table: Table, roles: Roles, options: ReadOptions, findings: Findings) -> Records:
    columns = list(roles.counts)
    texts = np.array([table.names[column].split(" (")[0] for column in columns], dtype=object)
    timeline = read_timeline(texts, frozenset(), lambda i: f"Column {columns[i] + 1}", options, findings)
    if np.isnat(timeline.dates).any():
        stray = int(np.argmax(np.isnat(timeline.dates)))
        raise InputError(
            f"Column {columns[stray] + 1}: {quoted(texts[stray])} is not a date. Correct the header."
        )
    table = table.where(table.codes[:, columns].any(axis=1))
    values = table.numbers(columns, options.decimal, findings)
    labels = _labels(table, roles)
    if roles.population is not None:
        labels["population"] = table.numbers([roles.population], options.decimal, Findings(), False)[:, 0]
    labels["group"] = np.arange(len(labels))
    if roles.part is None and labels.region.duplicated().any() and not options.region_column:
        labels["group"] = 0  # nothing says that these rows are parts of one whole
    frame = labels.iloc[np.repeat(np.arange(len(labels)), len(columns))].reset_index(drop=True)
    return Records(frame.assign(date=np.tile(timeline.dates, len(labels)), cases=values.ravel()), timeline)


def _row_timeline(table: Table, roles: Roles, options: ReadOptions, findings: Findings) -> Timeline:
    """The timeline with one date for each row."""
    if not roles.time:
        dated = numbered_timeline(np.zeros(len(table.rows), int), options.period, options)
        return replace(dated, period=dated.period or "day")
    header = frozenset().union(*map(table.meanings, roles.time))
    if len(roles.time) == 1:
        texts, index = table.distinct(roles.time[0])
        merged, texts = pd.factorize(
            np.array([TIME_OF_DAY.sub("", t) if ":" in t else t for t in texts], object)
        )
        index = merged[index]
    else:
        parts, index = np.unique(table.codes[:, list(roles.time)], axis=0, return_inverse=True)
        texts = np.array([_joined(list(table.texts[row]), "week" in header) for row in parts], dtype=object)
        index = index.ravel()

    def place(text: int) -> str:
        return f"Row {table.rows[np.argmax(index == text)]}"

    timeline = read_timeline(texts, header, place, options, findings)
    return replace(timeline, dates=timeline.dates[index])


def _joined(parts: list[str], weekly: bool) -> str:
    year, *rest = (part.removesuffix(".0") for part in parts)
    if weekly:
        return f"{year}-W{''.join(filter(str.isdigit, rest[0]))}"
    return "-".join([year, *rest])


def _data_rows(
    table: Table, roles: Roles, timeline: Timeline, findings: Findings, weights: Floats | None
) -> Bools:
    """Leave out totals and footnotes. Any other row without a date would lose cases, and is an error."""
    if roles.time:
        kept = ~np.isnat(timeline.dates)
    else:
        texts, index = table.distinct(roles.counts[0])
        kept = np.arange(len(index)) <= np.flatnonzero(np.array([is_number(t) for t in texts])[index]).max(
            initial=-1
        )
        # A word or two under the counts is more likely a mistyped count than a footnote.
        kept |= np.array([0 < len(t) < 8 and not is_total(t) and not is_missing(t) for t in texts])[index]
        for column in range(min(2, len(table.names))):
            texts, index = table.distinct(column)
            kept &= ~np.array([is_total(text) for text in texts])[index]
    if not kept.any():
        raise InputError(
            f"Row {table.rows[0]}: {quoted(table.cell(0, (roles.time or roles.counts)[0]))} is not a "
            + ("date. Write dates as 2020-12-31, or choose another date column." if roles.time else "count."),
            "date_column" if roles.time else "column",
        )
    stray = np.flatnonzero(~kept)
    last = int(np.flatnonzero(kept)[-1])
    if roles.shape == "line-list":
        return _dated_cases(table, roles, kept, findings, weights)
    for row in stray.tolist():
        cells = list(table.texts[table.codes[row]])
        counts = [cells[column] for column in roles.counts if is_number(cells[column])]
        if (
            counts
            and not any(map(is_total, cells))
            and not (row > last and _sums_up(table, roles, row, kept))
        ):
            raise InputError(
                f"Row {table.rows[row]} has a count, but {quoted(cells[roles.time[0]])} is not a date. "
                "Correct it or delete the row."
            )
    if stray.size:
        rows = ", ".join(map(str, table.rows[stray[:8]])) + (" and more" if stray.size > 8 else "")
        findings.note(f"Left out as totals or notes: {'row' if stray.size == 1 else 'rows'} {rows}.")
    return kept


def _dated_cases(
    table: Table, roles: Roles, kept: Bools, findings: Findings, weights: Floats | None
) -> Bools:
    texts, index = table.distinct(roles.time[0])
    mistyped = np.array([len(t) < 14 and sum(map(str.isdigit, t)) > 3 and not is_date(t) for t in texts])
    if (wrong := ~kept & mistyped[index]).any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"Row {table.rows[row]}: {quoted(table.cell(row, roles.time[0]))} is not a date. Correct it."
        )
    if not kept.all():
        lost = (~kept).sum() if weights is None else weights[~kept].sum()
        findings.note(
            f"{counted(lost, 'row')} without a date in {quoted(table.names[roles.time[0]])} could not be counted."
        )
    return kept


def _sums_up(table: Table, roles: Roles, row: int, kept: Bools) -> bool:
    try:
        values = table.numbers([roles.counts[0]], None, Findings())[:, 0]
    except InputError:
        return False
    return bool(np.isclose(values[row], np.nansum(values[kept])))


def _one_label(text: str, size: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(size, np.int8), pd.Index([text]))


def _label(table: Table, column: int | None, blank: str) -> pd.Categorical:
    """A column's values as names. Spellings that differ only in case or spacing are one name."""
    if column is None:
        return _one_label(blank and WHOLE, len(table.rows))
    texts, index = table.distinct(column)
    spelling: dict[str, str] = {}
    tidy = [" ".join(text.split())[:200] or blank for text in texts]
    merged, names = pd.factorize(np.array([spelling.setdefault(t.casefold(), t) for t in tidy], dtype=object))
    return pd.Categorical.from_codes(merged[index], pd.Index(names))


def _labels(table: Table, roles: Roles) -> pd.DataFrame:
    region, part = _label(table, roles.region, "(blank)"), _label(table, roles.part, "")
    check_regions(len(region.categories))
    return pd.DataFrame({"region": region, "part": part, "group": part.codes.astype(int), "row": table.rows})


def _add_other_counts(
    frame: pd.DataFrame, table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> None:
    flags = roles.imported is not None and (
        roles.shape == "line-list" or table.kinds[roles.imported] == "text"
    )
    origin = (
        roles.imported
        if flags
        else None
        if options.imported_column or roles.imported
        else origin_column(table)
    )
    if origin is not None:
        texts, index = table.distinct(origin)
        is_imported = np.array([plain(text) in _YES or "imported" in meanings(text) for text in texts])[index]
        frame["imported"] = frame.cases * is_imported
        frame["group"] = frame.group * 2 + is_imported
        findings.choices["imported_column"] = table.names[origin]
    elif roles.imported is not None:
        frame["imported"] = np.nan_to_num(table.numbers([roles.imported], options.decimal, findings)[:, 0])
        name = quoted(table.names[roles.counts[0]])
        if "local" in table.meanings(roles.counts[0]) or (frame.imported > frame.cases.clip(lower=0)).any():
            frame["cases"] += frame.imported
            findings.note(f"The cases are {name} plus the imported ones.")
        else:
            findings.note(f"The imported cases were taken to be part of {name}.")
    for name, column in (("recovered", roles.recovered), ("population", roles.population)):
        if column is not None:
            try:
                frame[name] = table.numbers([column], options.decimal, findings)[:, 0]
            except InputError as error:
                findings.note(f"The {name} column was not used. {error}")


def _tell_repeats_apart(
    frame: pd.DataFrame, table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> pd.DataFrame:
    """Use the columns that say why a region has a date twice: age groups are added, all else kept apart."""
    key = ["region", "group", "date"]
    repeated = frame.duplicated(key).sum()
    used = {*roles.time, *roles.counts, roles.region, roles.part, roles.imported}
    for column in range(len(table.names)):
        found = table.meanings(column)
        additive = bool(found & {"stratum", "province", "district"}) or options.region_column == NO_COLUMN
        if not repeated or column in used or not (table.kinds[column] == "text" or found & {"stratum"}):
            continue
        label = _label(table, column, "(blank)").take(frame.index.to_numpy())
        split = frame.assign(group=frame.group * len(label.categories) + label.codes)
        left = split.duplicated(key).sum()
        # A remark beside a corrected row is no group: a group recurs on most dates.
        if left >= repeated or repeated - left < 0.2 * frame.date.nunique():
            continue
        repeated, name = left, quoted(table.names[column])
        everyone = [each for each in label.categories if is_everyone(each)]
        if additive and everyone:
            frame = frame[label == everyone[0]]
            findings.note(f"Dates repeat for each {name}. Only the rows {quoted(everyone[0])} were used.")
        elif additive or options.repeats == "sum":
            frame = split
            findings.note(
                f"Dates repeat for each {name} ({listed(label.categories, 4)}). They were added up."
            )
        elif roles.region is None and frame.region.nunique() == 1:
            frame = frame.assign(region=label)
            findings.choices["region_column"] = table.names[column]
        else:
            frame = frame.assign(
                region=pd.Categorical(frame.region.astype(str) + ", " + np.asarray(label, str))
            )
            findings.note(f"Dates repeat for each {name}, so each is a series of its own.")
    check_regions(frame.region.nunique())
    return frame
