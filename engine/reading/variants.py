"""A file to `VariantCounts`: cases for each variant, or a total with shares or sequenced counts."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.core.arrays import Bools, Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.signals import CASES, SIGNALS
from engine.reading.cells.signal_names import signal_named
from engine.reading.cells.vocabulary import is_known, meanings, names_variants, words
from engine.reading.columns.dating import time_columns
from engine.reading.columns.labels import WHOLE
from engine.reading.columns.locations import place_columns
from engine.reading.columns.people import lists_cases
from engine.reading.columns.roles import Roles, measure_columns
from engine.reading.common.findings import Findings, listed, quoted
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.files.containers import unpack
from engine.reading.series.old_tallies import is_tallied, read_tally, tallied_columns
from engine.reading.series.records import to_records
from engine.reading.series.signals import to_dataset
from engine.reading.tables.opening import read_table
from engine.reading.tables.table import Table
from engine.variants.counts import VariantCounts

OTHER = "other"
_NO_VARIANTS = (
    "The file shows no variants. It needs dates and a column of cases for each variant, or the number "
    "sequenced with a variant's count, or total cases with a variant's share."
)
_SEQUENCED = re.compile(
    r"\b(sequenc\w*|sequenz\w*|secuenc\w*|samples?|genomes|typed|muestras|amostras|proben|echantillons)\b"
)
_SHARE_WORDS = (
    "share|proportion|proporci[oó]n|propor[cç][aã]o|prop|fraction|percent|percentage|pct|part|anteil"
)
_SHARE = re.compile(rf"\b({_SHARE_WORDS}|frequency|freq|pourcentage|porcentaje|prozent)\b")
_UNRELATED = re.compile(r"\b(test[se]?[sd]?|hosp\w*|icu|admissions?|vacc\w*)\b")


def read_variants(
    data: bytes, options: ReadOptions | None = None, region: str | None = None
) -> VariantCounts:
    """The variants of one `region` in a file's bytes `data`. Of several files, the first with any is read."""
    options = options or ReadOptions()
    if is_tallied(data):
        return _from_tallies(data, options, region, Findings())
    faults = []
    for member in unpack(data, ""):
        try:
            return _from_file(member.data, options, region)
        except InputError as error:
            faults.append(error)
    raise faults[0]


def _from_file(data: bytes, options: ReadOptions, region: str | None) -> VariantCounts:
    findings = Findings()
    table = read_table(data, options, findings)
    time = time_columns(table, options)
    free = [column for column in range(len(table.names)) if column not in time]
    labels = next((c for c in free if names_variants(table.names[c]) and table.kinds[c] == "text"), None)
    place = place_columns(table, [column for column in free if column != labels], options)[0]
    kept, name = _one_region(table, place, region)
    table = table.where(kept)
    measures = _counted_columns(table, [column for column in free if column != place], time, options)
    if not time or (labels is None and len(measures) < 2):
        raise InputError(_NO_VARIANTS)
    if labels is None:
        series = _series(table, Roles("wide", time, tuple(measures)), options, findings)
        sequenced, total = (_take(series, is_it) for is_it in (_is_sequenced, _is_all_cases))
        return _from_series(series, sequenced, total, name, findings)
    count, bases = _long_columns(table, time, measures, options)
    roles = Roles("line-list", time, (), labels) if count is None else Roles("long", time, (count,), labels)
    series = _series(table, roles, options, findings)
    if count is not None and _is_share(table.names[count]):
        series = {f"{variant} share": each for variant, each in series.items()}
    whole = {}
    if bases:  # repeated on each variant's row
        whole = _series(table, Roles("wide", time, bases), replace(options, repeats="first"), Findings())
    return _from_series(series, _take(whole, _is_sequenced), _take(whole, _is_all_cases), name, findings)


def _from_tallies(data: bytes, options: ReadOptions, region: str | None, findings: Findings) -> VariantCounts:
    column = next(filter(names_variants, tallied_columns(data)), None)
    if column is None:
        raise InputError("This list of cases shows no variants. It needs a column “variant”.")
    table, roles, weights = read_tally(data, replace(options, region_column=column), findings)
    kept, name = _one_region(table, roles.part, region)
    series = _series(table.where(kept), replace(roles, part=None), options, findings, weights[kept])
    return _from_series(series, None, None, name, findings)


def _counted_columns(
    table: Table, columns: list[int], time: tuple[int, ...], options: ReadOptions
) -> list[int]:
    measures = [
        column
        for column in measure_columns(table, columns, time)
        if not table.meanings(column) & {"deaths", "recovered", "population"}
        and signal_named(table.names[column]) not in SIGNALS.keys() - {CASES}
        and not _UNRELATED.search(words(table.names[column]))
    ]
    running = [column for column in measures if "cumulative" in table.meanings(column)]
    if not running or options.values:
        return measures
    others = [column for column in measures if column not in running]
    if len(others) < 2:
        raise InputError(
            f"{quoted(table.names[running[0]])} is named like a running total. Say whether all columns hold "
            "new cases or running totals.",
            "values",
            ("new", "cumulative"),
        )
    return others


def _long_columns(
    table: Table, time: tuple[int, ...], measures: list[int], options: ReadOptions
) -> tuple[int | None, tuple[int, ...]]:
    """With a row per date and variant: the variant's count, and the totals that the date's rows share."""
    dates = table.combinations(list(time)).max()
    bases = [
        column
        for column in measures
        if len(measures) > 1
        and (_is_sequenced(table.names[column]) or _is_all_cases(table.names[column]))
        and table.combinations([*time, column]).max() == dates
    ]
    if options.column:
        count = table.find(options.column, "column")
        return count, tuple(column for column in bases if column != count)
    if not bases and lists_cases(table, time, measures, Findings()):
        return None, ()
    counts = [column for column in measures if column not in bases]
    if len(counts) != 1:
        names = [table.names[column] for column in measures] or list(table.names)
        raise InputError(
            f"Choose the column with each variant's count from {listed(names)}.", "column", names
        )
    return counts[0], tuple(bases)


def _series(
    table: Table, roles: Roles, options: ReadOptions, findings: Findings, weights: Floats | None = None
) -> dict[str, Incidence]:
    totals = NO_COLUMN if roles.shape == "wide" else options.totals
    records = to_records(table, roles, replace(options, measure="count", totals=totals), findings, weights)
    # A rising variant looks like a running total, so only the user can say that it is one.
    options = replace(options, values=options.values or "new", missing=options.missing or "unknown")
    return dict(to_dataset(records, "", options, findings).regions)


def _is_sequenced(name: str) -> bool:
    rest = _SEQUENCED.sub("", words(name)).strip()
    return rest != words(name) and (rest in ("", "no", "num", "no of", "nb") or is_known(rest))


def _is_all_cases(name: str) -> bool:
    found = meanings(name)
    return is_known(name) and bool(found & {"cases", "total", "count"}) and not found & {"derived", "stratum"}


def _is_share(name: str) -> bool:
    return "%" in name or bool(_SHARE.search(words(name))) or "derived" in meanings(name)


def _take(series: dict[str, Incidence], is_it: Callable[[str], bool]) -> Incidence | None:
    names = [name for name in series if is_it(name)]
    if len(names) > 1:
        raise InputError(f"The columns {listed(names)} are named like the same total. Remove or rename one.")
    return series.pop(names[0]) if names else None


def _one_region(table: Table, column: int | None, wanted: str | None) -> tuple[Bools, str]:
    """The rows of the region, and its name."""
    if column is None:
        return np.ones(len(table.rows), bool), WHOLE
    names, index = table.distinct(column)
    folded = np.array([name.casefold() for name in names])
    # Totals and footnotes leave the cell empty.
    offered = [name for name in names if name]
    if wanted is None and len({name.casefold() for name in offered}) == 1:
        wanted = offered[0]
    chosen = folded == (wanted or "").casefold()
    if not wanted or not chosen.any():
        raise InputError(
            f"Variants are compared in one region at a time. Choose from {listed(offered)}.",
            "region",
            offered[:40],
        )
    return chosen[index], names[np.argmax(chosen)]


def _from_series(
    series: dict[str, Incidence],
    samples: Incidence | None,
    all_cases: Incidence | None,
    region: str,
    findings: Findings,
) -> VariantCounts:
    if not series:
        raise InputError("The file has totals but no variant. Add a column with a variant's count or share.")
    ends, first = np.unique(np.concatenate([each.ends for each in series.values()]), return_index=True)
    periods = np.concatenate([each.periods for each in series.values()])[first]

    def aligned(each: Incidence, absent: float) -> Floats:
        values, shared = np.full(len(ends), absent), np.isin(each.ends, ends)
        values[np.searchsorted(ends, each.ends[shared])] = each.cases[shared]
        if (values < 0).any():
            findings.note(f"Reports with a negative count of {quoted(each.region)} were left out.")
        return np.where(values < 0, np.nan, values)

    sequenced, total = (None if each is None else aligned(each, np.nan) for each in (samples, all_cases))
    base = total if sequenced is None else sequenced
    columns = {name: aligned(each, 0.0) for name, each in series.items()}
    _fill_before_arrival(list(columns.values()), sequenced)
    counts = _as_counts(columns, base, findings)
    typed = {_variant_name(name): values for name, values in counts.items()}
    if len(typed) < len(counts):
        raise InputError(f"Two of the columns {listed(counts)} describe the same variant. Remove one.")
    named = np.sum(list(typed.values()), axis=0)
    if base is None:
        total = named
    else:
        if (over := named > base * 1.01 + 0.5).any():
            whole = "total" if sequenced is None else "number sequenced"
            raise InputError(
                f"On {ends[np.argmax(over)]} the variants add up to more than the {whole}. Correct that row."
            )
        if np.nansum(base - named) > 0.005 * np.nansum(base):
            typed[OTHER if OTHER not in typed else "untyped"] = np.maximum(base - named, 0)
    if sequenced is None and base is not None:
        findings.note(
            "The file does not say how many cases were sequenced, so the shares' own scatter sets "
            "the uncertainty."
        )
    if total is None:
        findings.note(
            "The file has no total cases, so the reference variant was taken to be steady, and there "
            "is no R or forecast."
        )
    matrix = np.column_stack(list(typed.values()))
    matrix[np.isnan(matrix).any(axis=1)] = 0
    dated = next(iter(series.values())).dated
    cases = None if total is None else Incidence(ends, total, periods, region, dated=dated)
    return VariantCounts(tuple(typed), ends, periods, matrix, cases, region, tuple(findings.notes))


def _fill_before_arrival(columns: list[Floats], sequenced: Floats | None) -> None:
    """Empty cells before a variant's first count are zero, on dates when others were typed."""
    looked = ~np.isnan(columns if sequenced is None else [*columns, sequenced]).all(axis=0)
    for values in columns:
        values[looked & (np.cumsum(~np.isnan(values)) == 0)] = 0


def _variant_name(column: str) -> str:
    marks = rf"[ _(]*(\b|_)({_SHARE_WORDS}|cases|casos|cas|fälle)(\b|_)[ _)]*|[ _(]*%\)?"
    return re.sub(marks, " ", column, flags=re.I).strip() or column


def _as_counts(columns: dict[str, Floats], base: Floats | None, findings: Findings) -> dict[str, Floats]:
    highest = {name: np.nanmax(values, initial=0) for name, values in columns.items()}
    fractional = [name for name, values in columns.items() if (np.nan_to_num(values) % 1).any()]
    shares = [name for name in columns if _is_share(name) or (name in fractional and highest[name] <= 1)]
    for name in fractional:
        if name not in shares and base is not None and highest[name] <= 100:
            findings.note(f"{quoted(name)} was read as a count. If it is in per cent, add % to its name.")
    if not shares:
        return columns
    # One scale for all: a rare variant stays under 1 in per cent too.
    largest = max(shares, key=lambda name: highest[name])
    if base is None:
        raise InputError(
            f"{quoted(largest)} holds shares. Add a column “cases” or “sequenced” to say of how many."
        )
    if highest[largest] > 100:
        raise InputError(
            f"{quoted(largest)} is named like a share, but reaches {highest[largest]:g}. Correct it, "
            "or rename it."
        )
    scale = 100 if highest[largest] > 1 else 1
    findings.note(f"Read as shares {'in per cent' if scale > 1 else 'from 0 to 1'}: {listed(shares)}.")
    return columns | {name: columns[name] / scale * base for name in shares}
