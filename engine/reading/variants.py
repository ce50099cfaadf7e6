"""A file to `VariantCounts`: cases for each variant, or a total with shares or sequenced counts."""

import re
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.incidence import Incidence
from engine.reading.counts import read_counts
from engine.reading.findings import Findings, listed, quoted
from engine.reading.line_list import is_tallied
from engine.reading.options import ReadOptions
from engine.reading.records import WHOLE, to_records
from engine.reading.roles import Roles, measure_columns, place_columns, time_columns
from engine.reading.series import build_regions
from engine.reading.table import Table, read_table
from engine.reading.vocabulary import meanings, words
from engine.variants.counts import VariantCounts

OTHER = "other"
_SEQUENCED = re.compile(
    r"(n |no |num |number |total |cases )?(of )?(sequenc\w*|sequenz\w*|secuenc\w*|samples?|genomes|typed)( cases| samples| total)?"
)
_TOTAL = re.compile(r"((total|all|new|daily|weekly) ?)*(cases|cas|casos|fa(e)?lle|count|incidence)?( total)?")
_SHARE = re.compile(r"\b(share|proportion|prop|fraction|frequency|freq|percent\w*|pct|part|anteil)\b")
_VARIANT = re.compile(r"variante?s?( name)?|lineage|strain|clade")


def read_variants(
    data: bytes, options: ReadOptions | None = None, region: str | None = None
) -> VariantCounts:
    options, findings = options or ReadOptions(), Findings()
    if is_tallied(data):
        return _from_series(
            dict(read_counts(data, options=options).regions), WHOLE, findings, named_variants=True
        )
    table = read_table(data, options, findings)
    time = time_columns(table, options)
    free = [column for column in range(len(table.names)) if column not in time]
    place = place_columns(table, free, options)[0]
    table, name = _one_region(table, place, region, findings)
    measures = [
        c
        for c in measure_columns(table, free)
        if c != place and not table.meanings(c) & {"deaths", "recovered"}
    ]
    labels = next(
        (c for c in free if _VARIANT.fullmatch(words(table.names[c])) and table.kinds[c] == "text"), None
    )
    if labels is None:
        roles = Roles("wide", time, tuple(measures))
    else:
        counts = [table.find(options.column, "column")] if options.column else measures
        roles = Roles("long" if counts else "line-list", time, tuple(counts[:1]), labels)
        if len(counts) > 1:
            names = [table.names[column] for column in counts]
            raise InputError(
                f"Several columns could hold each variant's count: {listed(names)}. Choose one.",
                "column",
                names,
            )
    if not time or (labels is None and len(measures) < 2):
        raise InputError(
            "The file shows no variants. It needs dates and a column of cases for each variant, or the number "
            "sequenced with a variant's count, or total cases with a variant's share."
        )
    records = to_records(table, roles, options, findings)
    # A rising variant looks like a running total, so only the user can say that it is one.
    series = build_regions(
        records,
        frozenset(),
        roles.shape == "line-list",
        replace(options, values=options.values or "new"),
        findings,
    )[0]
    return _from_series(series, name, findings, named_variants=labels is not None)


def _one_region(
    table: Table, column: int | None, wanted: str | None, findings: Findings
) -> tuple[Table, str]:
    if column is None:
        return table, WHOLE
    names, index = table.distinct(column)
    folded = [name.casefold() for name in names]
    if wanted is None and len(names) == 1:
        return table, names[0]
    if (wanted or "").casefold() not in folded:
        raise InputError(
            f"Variants are compared in one region at a time. Choose from {listed(names)}.",
            "region",
            list(names[:40]),
        )
    chosen = folded.index((wanted or "").casefold())
    return table.where(index == chosen), names[chosen]


def _from_series(
    series: dict[str, Incidence], region: str, findings: Findings, named_variants: bool
) -> VariantCounts:
    ends, first = np.unique(np.concatenate([each.ends for each in series.values()]), return_index=True)
    periods = np.concatenate([each.periods for each in series.values()])[first]
    columns = {name: np.zeros(len(ends)) for name in series}
    for name, each in series.items():
        columns[name][np.searchsorted(ends, each.ends)] = each.cases
        if (each.cases < 0).any():
            findings.note(f"Reports with a negative count of {quoted(name)} were left out.")
            columns[name][columns[name] < 0] = np.nan

    def take(pattern: re.Pattern[str]) -> Floats | None:
        name = (
            None
            if named_variants
            else next((n for n in columns if words(n) and pattern.fullmatch(words(n))), None)
        )
        return None if name is None else columns.pop(name)

    sequenced, total = take(_SEQUENCED), take(_TOTAL)
    base = total if sequenced is None else sequenced
    typed = {_variant_name(name): _as_count(name, values, base, findings) for name, values in columns.items()}
    if not typed:
        raise InputError("The file has totals but no variant. Add a column with a variant's count or share.")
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
            "The file does not say how many cases were sequenced, so the shares' own scatter sets the uncertainty."
        )
    if total is None:
        findings.note(
            "The file has no total cases, so the reference variant was taken to be steady, and there is no R or forecast."
        )
    matrix = np.column_stack(list(typed.values()))
    matrix[np.isnan(matrix).any(axis=1)] = 0
    dated = next(iter(series.values())).dated
    cases = None if total is None else Incidence(ends, total, periods, region, dated=dated)
    return VariantCounts(tuple(typed), ends, periods, matrix, cases, region, tuple(findings.notes))


def _variant_name(column: str) -> str:
    return (
        re.sub(
            r"[ _(]*(\b|_)(share|proportion|percent|pct|fraction)(\b|_)[ _)]*|[ _(]*%\)?",
            "",
            column,
            flags=re.I,
        )
        or column
    )


def _as_count(name: str, values: Floats, base: Floats | None, findings: Findings) -> Floats:
    highest = np.nanmax(values, initial=0)
    fractional = highest <= 1 and bool((np.nan_to_num(values) % 1).any())
    if not (fractional or "%" in name or _SHARE.search(words(name)) or "derived" in meanings(name)):
        return values
    if base is None:
        raise InputError(
            f"{quoted(name)} holds shares. Add a column “cases” or “sequenced” to say of how many."
        )
    if highest > 100:
        raise InputError(
            f"{quoted(name)} is named like a share, but reaches {highest:g}. Correct it, or rename it."
        )
    findings.note(f"{quoted(name)} was read as a share, {'in per cent' if highest > 1 else 'from 0 to 1'}.")
    return values / (100 if highest > 1 else 1) * base
