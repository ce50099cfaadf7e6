"""The region and group that each row belongs to."""

import re
import unicodedata

import numpy as np
import pandas as pd

from engine.core.arrays import Bools
from engine.reading.cells.vocabulary import is_everyone
from engine.reading.columns.locations import names_levels
from engine.reading.columns.people import is_personal, splits_people
from engine.reading.columns.roles import Roles
from engine.reading.columns.sums import row_key, sum_rows
from engine.reading.common.findings import Findings, quoted
from engine.reading.common.limits import check_regions
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.tables.table import Table

WHOLE = "All"


def one_label(text: str, size: int) -> pd.Categorical:
    """The label `text` for `size` rows."""
    return pd.Categorical.from_codes(np.zeros(size, np.int8), pd.Index([text], dtype=object))


def _label(table: Table, column: int | None, blank: str) -> pd.Categorical:
    """A column's values as names. Spellings that differ only in case, spacing or a last dot are one name."""
    if column is None:
        return one_label(blank and WHOLE, len(table.rows))
    texts, index = table.distinct(column)
    spelling: dict[str, str] = {}
    tidy = [" ".join(text.split())[:200] or blank for text in texts]
    merged, names = pd.factorize(np.array([spelling.setdefault(_folded(t), t) for t in tidy], dtype=object))
    return pd.Categorical.from_codes(merged[index], pd.Index(names))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().removesuffix(".")


def _filled_down(region: pd.Categorical, table: Table, column: int, findings: Findings) -> pd.Categorical:
    """Merged cells name a region once, on its first row."""
    named = np.flatnonzero(table.codes[:, column])
    once = named.size == len(region.categories) - 1
    if not (once and named.size and named[0] == 0 and np.diff(named, append=len(region)).min() > 1):
        return region
    findings.note(f"Empty cells of {quoted(table.names[column])} were taken to repeat the name above them.")
    return region.take(np.repeat(named, np.diff(named, append=len(region)))).remove_unused_categories()


def row_labels(table: Table, roles: Roles, findings: Findings) -> pd.DataFrame:
    region, part = _label(table, roles.region, "(blank)"), _label(table, roles.part, "")
    if roles.region is not None and roles.shape != "line-list":
        region = _filled_down(region, table, roles.region, findings)
    check_regions(len(region.categories))
    return pd.DataFrame({"region": region, "part": part, "group": part.codes.astype(int), "row": table.rows})


def split_repeated_dates(
    frame: pd.DataFrame, table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> pd.DataFrame:
    """Use the columns that say why a region has a date twice: parts of a whole are added, others kept apart.

    `frame` has records whose index is their row in `table`.
    """
    key = row_key(frame)
    repeated = frame.duplicated(key).sum()
    used = {*roles.time, *roles.counts, roles.region, roles.part, roles.imported, roles.report}
    ignored = table.find_all(options.ignore_columns, "ignore_columns")
    for column in range(len(table.names)):
        if not repeated:
            break
        found = table.meanings(column)
        is_label = table.kinds[column] == "text" or "stratum" in found
        if column in used or not (
            is_label or column in ignored or (column in roles.groups and table.kinds[column] == "number")
        ):
            continue
        label = _label(table, column, "(blank)").take(frame.index.to_numpy()).remove_unused_categories()
        is_rare = (
            roles.shape == "long"
            and len(label.categories) > max(len(frame) / 3, 2)
            and (frame.date.nunique() * len(label.categories) > 1.1 * len(frame) or frame.date.nunique() == 1)
        )
        additive = (
            column in ignored
            or (
                "disease" not in found
                and (bool(found & {"stratum", "province", "district"}) or splits_people(table, column))
            )
            or options.region_column == NO_COLUMN
        )
        if not additive and (is_rare or is_personal(table, column)):
            continue  # a remark or a name, which must not become a region
        split = frame.assign(group=frame.group * len(label.categories) + label.codes)
        left = split.duplicated(key).sum()
        # A remark beside a corrected row is no group: a group recurs on most dates.
        if left >= repeated or (repeated - left < 0.2 * frame.date.nunique() and column not in ignored):
            continue
        repeated, name = left, quoted(table.names[column])
        has_regions = roles.region is not None or frame.region.nunique() > 1
        sums = np.zeros(len(frame), bool)
        if options.totals != NO_COLUMN and (additive or (has_regions and roles.part is None and not left)):
            sums = _total_rows(frame, table, column, label, additive)
        if additive and sums.any():
            findings.leave_out(frame.row[~sums].nunique(), "a part of another row")
            frame, reason = frame[sums], "its total is used"
            findings.note(f"Dates repeat for each {name}. Only the rows that hold all its groups were used.")
        elif additive or options.repeats == "sum":
            frame, reason = split, "its groups are added up"
            findings.note(
                f"Dates repeat for each {name} ({len(label.categories):,} groups). They were added up."
            )
        elif sums.any() and not names_levels(table, column) and "disease" not in found:
            # What has a row for its sum can be added up: these are the regions' provinces.
            frame, reason = split.assign(part=label), "its groups are added up"
        elif not has_regions:
            frame, reason = frame.assign(region=label), ""
            findings.choices["region_column"] = table.names[column]
        else:
            names = pd.Categorical(frame.region.astype(str) + ", " + np.asarray(label, str))
            frame, reason = frame.assign(region=names), "gives a series for each value"
            findings.note(f"Dates repeat for each {name}, so each is a series of its own.")
            # A place lies in one region. Diseases and measures recur in all.
            if len(names.categories) >= 1.5 * len(label.categories) and not options.region_column:
                ignoring = table.joined([*ignored, column])
                findings.doubt(
                    f"{name} splits every region's rows. If it holds diseases or measures, choose one: their "
                    "total means nothing.",
                    {
                        "A series for each": {"region_column": findings.choices["region_column"]},
                        "Add them up": {"ignore_columns": ignoring},
                    },
                )
        findings.reasons[table.names[column]] = reason
    check_regions(frame.region.nunique())
    return frame


def _total_rows(
    frame: pd.DataFrame, table: Table, column: int, label: pd.Categorical, additive: bool
) -> Bools:
    """The records whose `label` in `column` holds all the others. If `additive`, its name can say so."""
    if additive and (named := list(filter(is_everyone, label.categories))):
        return label.isin(named[:1])
    certain, close = sum_rows(frame, label, row_key(frame))
    # Among age bands, a word that is a little more than their sum includes the unknown ages.
    is_word = label.isin([each for each in label.categories if not re.search(r"\d", each)])
    return certain | (close & is_word & splits_people(table, column))
