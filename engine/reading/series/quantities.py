"""A table's columns of numbers as the values of signals, in the units that the analysis needs."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.signals import CASES, SIGNALS
from engine.reading.cells.signal_names import is_level, per_people, window_days
from engine.reading.cells.vocabulary import cell_meanings, is_yes, words
from engine.reading.columns.measures import FLOW
from engine.reading.columns.roles import Roles
from engine.reading.common.findings import Findings, counted, quoted
from engine.reading.common.options import NO_COLUMN, SCALES, ReadOptions
from engine.reading.series.hidden import counts_with_hidden
from engine.reading.tables.periods import guess_period
from engine.reading.tables.table import Table
from engine.reading.tables.timeline import Timeline

_UNDETECTED = re.compile(
    r"[<≤].*|b?lo[dq]|bdl|n\.?d\.?|n\.?n\.?|(not|non|un)[- ]?detect\w*|neg\w*|below.*", re.I
)
_LOGARITHM = re.compile(r"\b(log 10|log e|log|ln|lg)\b")
_LARGEST_LOG = 40
#: Fractions this small would be too noisy as counts, if they are really rates.
_SMALL_COUNTS = 20
_HOLDS_FLOW = re.compile(r"\b(day|daily|person|capita|load|\w*fracht|normali[sz]\w*|flow|pmmov)\b")


@dataclass(frozen=True)
class Quantity:
    """What one column of the records measures."""

    #: That column. The main signal's is `cases`, whatever it measures.
    key: str = "cases"
    signal: str = CASES
    #: The file's name for it, and what that name means.
    name: str = ""
    says: frozenset[str] = frozenset()
    is_level: bool = False
    #: The name, and what an indicator column calls the values. It may hold a cell, so it is never quoted.
    title: str = ""

    @property
    def is_main(self) -> bool:
        return self.key == "cases"


def add_quantities(
    frame: pd.DataFrame,
    table: Table,
    roles: Roles,
    timeline: Timeline,
    indicator: str,
    options: ReadOptions,
    findings: Findings,
) -> list[Quantity]:
    """Give `frame` a column for each signal of a long table with this `timeline`. The main one is first.

    `indicator` is what a column of the table calls the main values, if it calls them all the same.
    """
    quantities = []
    others = [
        (signal, (column,)) for signal, column in roles.signals.items() if signal not in (roles.signal, FLOW)
    ]
    for signal, columns in [(roles.signal, roles.counts), *others]:
        is_main, name = signal == roles.signal, table.joined(columns)
        title = f"{name} {indicator}" if is_main else name
        level = SIGNALS[signal].kind == "level" or _holds_levels(table, columns[0], title)
        if is_main and options.measure:
            level = options.names_level
        says = cell_meanings(title) if table.has_header else frozenset()
        if is_main and roles.is_cumulative:
            says |= {"cumulative"}
        quantity = Quantity("cases" if is_main else f"signal {signal}", signal, name, says, level, title)
        try:
            values = _values(frame, table, columns, quantity, options, findings)
        except InputError:
            if is_main:
                raise
            findings.choices[f"{signal}_column"] = NO_COLUMN
            findings.note(f"The column {quoted(name)} was not used, because not all of it reads as numbers.")
            continue
        if signal == "wastewater":
            values = _as_load(values, table, roles, frame, name, options, findings)
        elif (
            SIGNALS[signal].kind != "level"
            and not (is_main and options.measure)
            and "derived" in quantity.says
        ):
            values, quantity = _as_counts(values, quantity, frame, timeline, options, findings)
        frame[quantity.key] = values
        quantities.append(quantity)
    return quantities


def judged_by_values(
    quantity: Quantity, values: Floats, dated: bool, options: ReadOptions, findings: Findings
) -> Quantity:
    """The main `quantity`, as a level if its `values` are `dated` fractions and not named as counts."""
    figures = values[:: len(values) // 5000 + 1]
    figures, name = figures[figures > 0], quoted(quantity.name) if quantity.name else "The table"
    is_open = not (options.measure or quantity.is_level or quantity.says & {"derived", "cumulative"})
    if is_open and figures.size and np.mean(figures % 1 > 0) > 0.5:
        is_plain = dated and not quantity.says & {"cases", "deaths", "admitted", "hospital", "icu", "tests"}
        quantity = replace(quantity, is_level=bool(is_plain or figures.max() <= 1))
        if figures.max() > 1 and (is_plain or np.median(figures) < _SMALL_COUNTS):
            readings = {"Levels": {"measure": "level"}, "Counts": {"measure": "count"}}
            taken = "levels, such as rates" if quantity.is_level else "counts"
            findings.doubt(
                f"{name} holds fractions, which can be rates or averaged counts. They were taken as {taken}.",
                readings if quantity.is_level else dict(reversed(readings.items())),
            )
    findings.choices["measure"] = options.measure or ("level" if quantity.is_level else "count")
    if quantity.is_level:
        findings.note(f"{name} is a level, such as a rate or a concentration, and not a count.")
    return quantity


def unlogged(values: Floats, quantity: Quantity, options: ReadOptions, findings: Findings) -> Floats:
    """The `values` of a `quantity`, or where they are logarithms, what they are the logarithms of."""
    name, known = quoted(quantity.name), values[~np.isnan(values)]
    said = _LOGARITHM.search(words(quantity.title))
    scale = options.scale if quantity.is_main else None
    if not scale and known.size and np.abs(known).max() < _LARGEST_LOG and (known % 1).any():
        # Concentrations span orders of magnitude, and no level is negative.
        is_narrow = quantity.signal == "wastewater" and known.min() > 2 and known.max() < 2 * known.min()
        scale = "linear" if not said else "ln" if said[0] in ("ln", "log e") else "log10"
        if quantity.is_main and (said[0] == "log" if said else is_narrow or np.mean(known < 0) > 0.1):
            findings.doubt(
                f"{name} may hold logarithms. It was read as: {SCALES[scale].lower()}.",
                {SCALES[each]: {"scale": each} for each in (scale, *SCALES)},
            )
    if scale in (None, "linear"):
        return values
    if np.abs(known).max(initial=0) >= _LARGEST_LOG:
        raise InputError(f"The values reach {np.abs(known).max():g}, so they are no logarithms.", "scale")
    findings.note(f"The logarithms in {name} were turned back into values.")
    return 10**values if scale == "log10" else np.exp(values)


def _holds_levels(table: Table, column: int, title: str) -> bool:
    cells = table.some(column, 50)
    if any(text.endswith("%") for text in cells):
        return True
    has_fractions = any(re.search(r"[.,](\d\d?|\d{4,})$", text.rstrip("0")) for text in cells)
    return table.has_header and (
        is_level(title) or (has_fractions and bool(re.search(r"\binciden", words(title))))
    )


def _values(
    frame: pd.DataFrame,
    table: Table,
    columns: tuple[int, ...],
    quantity: Quantity,
    options: ReadOptions,
    findings: Findings,
) -> Floats:
    """The sum of the `columns`, to which a blank adds nothing. `frame` gets the spread of hidden counts."""
    if quantity.is_level:
        each = np.column_stack([_levels(table, column, quantity, options, findings) for column in columns])
    else:
        whole = "derived" not in quantity.says and not _LOGARITHM.search(words(quantity.title))
        each, spread = counts_with_hidden(table, list(columns), options, findings, whole)
        if spread.any():
            frame[f"spread of {quantity.key}"] = spread.sum(axis=1)
    values = np.where(np.isnan(each).all(axis=1), np.nan, np.nansum(each, axis=1))
    return unlogged(values, quantity, options, findings)


def _levels(
    table: Table, column: int, quantity: Quantity, options: ReadOptions, findings: Findings
) -> Floats:
    is_sample = quantity.signal == "wastewater"
    low = table.mapped(
        column, lambda text: bool(_UNDETECTED.fullmatch(text)) and (is_sample or text[0] in "<≤")
    )
    values = np.zeros(len(low))
    values[~low] = counts_with_hidden(table.where(~low), [column], options, findings, whole=False)[0][:, 0]
    if is_sample:
        low |= _under_stated_limit(table, values)
    if low.any():
        findings.note(f"{counted(low.sum(), 'value')} under the detection limit became 0.")
    return np.where(low, 0, values)


def _under_stated_limit(table: Table, values: Floats) -> np.ndarray:
    """A column may hold the detection limit, or say which samples are under it."""
    for column in (c for c in range(len(table.names)) if "limit" in table.meanings(c)):
        if re.search(r"\b(below|under|unter|non|blod)\b", words(table.names[column])):
            return table.mapped(column, is_yes)
        if table.kinds[column] == "number" and "loq" not in words(table.names[column]):
            return values < table.rough(column)
    return np.zeros(len(values), bool)


def _as_load(
    values: Floats,
    table: Table,
    roles: Roles,
    frame: pd.DataFrame,
    name: str,
    options: ReadOptions,
    findings: Findings,
) -> Floats:
    """Rain dilutes a sample, so its concentration is multiplied by the day's flow."""
    if FLOW not in roles.signals or (_HOLDS_FLOW.search(words(name)) and not options.flow_column):
        findings.choices["flow_column"] = NO_COLUMN
        return values
    flow = pd.Series(table.rough(roles.signals[FLOW], options.decimal or findings.choices.get("decimal")))
    flow = flow.where(flow > 0)
    usual = flow.groupby([frame.region, frame.part], observed=True).transform("median")
    findings.note(f"{quoted(name)} was multiplied by the flow, {quoted(table.names[roles.signals[FLOW]])}.")
    if (gaps := int((flow.isna() & (values > 0)).sum())) > 0:
        findings.note(f"For {counted(gaps, 'sample')} without a flow, the site's median was used.")
    return values * flow.fillna(usual).fillna(flow.median()).fillna(1).to_numpy()


def _as_counts(
    values: Floats,
    quantity: Quantity,
    frame: pd.DataFrame,
    timeline: Timeline,
    options: ReadOptions,
    findings: Findings,
) -> tuple[Floats, Quantity]:
    """A rate with its population, or a week's daily mean, gives a count. Windows that overlap give none."""
    name = quoted(quantity.name)
    period = (
        timeline.period or options.period or guess_period([np.unique(frame.date.to_numpy("datetime64[D]"))])
    )
    window = window_days(quantity.title)
    if not quantity.is_level:
        if period == "week" and (window == 7 or re.search(r"\b(daily|day)\b", words(quantity.title))):
            findings.note(f"{name} is a mean of seven days, and was multiplied by 7.")
            return 7 * values, quantity
        findings.note(f"{name} is an average. It is smoother than counts are, so bands may be too narrow.")
        return values, quantity
    people = per_people(quantity.title)
    if people is None or "average" in quantity.says or (window or 0) > (7 if period == "week" else 1):
        return values, quantity
    if options.population and frame.region.nunique() == 1 and frame.group.nunique() == 1:
        frame["population"] = float(options.population)
    if "population" not in frame or frame.population[~np.isnan(values)].isna().any():
        if quantity.is_main:
            findings.note(f"With a population for each region, {name} would become a count.")
        return values, quantity
    findings.note(f"{name} was turned into counts with the population.")
    return np.round(values * frame.population.to_numpy() / people), replace(quantity, is_level=False)
