"""A file to a serial interval: a table of weights, or transmission pairs to fit."""

import re
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Bools, Floats
from engine.core.errors import InputError
from engine.core.options import Options, setting
from engine.intervals.fitting import FITS, Fit, Pairs, best_fit, fit_pairs
from engine.intervals.serial_interval import EARLIEST_DAY, LATEST_DAY, SerialInterval
from engine.reading.cells.numbers import is_missing, is_number
from engine.reading.cells.vocabulary import is_total, words
from engine.reading.common.findings import Findings, counted, listed, quoted
from engine.reading.common.options import DATE_ORDERS, ReadOptions
from engine.reading.tables.opening import read_table
from engine.reading.tables.table import Table
from engine.reading.tables.timeline import check_span, read_timeline

_WEIGHT = re.compile(
    r"\b(prob\w*|weights?|counts?|freq\w*|p|w|n|pmf|density|distr\w*|poids|peso|gewicht|anzahl"
    r"|wahrsch\w*|pairs)\b"
)
_INTERVAL = re.compile(r"\b(interval\w*|serial|si|days?|delay|lag|jours?|dias?|tage?)\b")
_NAMED_INTERVAL = re.compile(r"\b(interval\w*|serial|si)\b")
_INFECTOR = re.compile(
    r"\b(infector|infecteur|infectante|infectador|index\w*|prim\w*|source|parent|fuente|fonte)\b"
)
_INFECTEE = re.compile(
    r"\b(infectee?|infectad[oa]|infiziert\w*|folgefall|second\w*|contact|child|secund\w*|sekund\w*)\b"
)
WATCHED = "days_watched"
#: A latest date includes that whole day.
_WHOLE_DAYS = np.array([0, 1, 0, 1])


@dataclass(frozen=True)
class IntervalFileOptions(Options):
    family: str | None = setting(
        None, "Fit", "For pairs. By default, the family with the lowest AIC.", choices=FITS
    )
    holds: str | None = setting(
        None,
        "The file holds",
        "For a file whose header does not say.",
        choices={"weights": "A weight for each day", "pairs": "One transmission pair a row"},
        advanced=True,
    )
    first_day: int = setting(
        0,
        "First day",
        "The day of the first weight, in a file without days.",
        low=-50,
        high=50,
        advanced=True,
    )
    date_order: str | None = setting(
        None, "Date order", "For onsets such as 03/04/2020.", choices=DATE_ORDERS, advanced=True
    )


@dataclass(frozen=True, eq=False)
class IntervalFile:
    interval: SerialInterval
    pairs: Pairs | None = None
    fits: tuple[Fit, ...] = ()


def read_interval(
    data: bytes, name: str = "interval", options: IntervalFileOptions | None = None
) -> SerialInterval:
    """Read weights by day, or fit transmission pairs, from the bytes `data` of a file called `name`."""
    return examine_interval(data, name, options or IntervalFileOptions()).interval


def examine_interval(data: bytes, name: str, options: IntervalFileOptions) -> IntervalFile:
    """As `read_interval` for the bytes `data` called `name`, with the pairs and every fit."""
    findings = Findings()
    try:
        content = _content(
            _figures_only(read_table(data, ReadOptions(shape="long"), findings)), options, findings
        )
    except InputError as error:
        own = error.setting in ("holds", "date_order")
        raise InputError(
            f"{name}: {error}", f"si.{error.setting}" if own else "si", error.choices if own else ()
        ) from None
    if isinstance(content, SerialInterval):
        return IntervalFile(replace(content, name=name, notes=tuple(findings.notes)))
    fits = [fit_pairs(content, family, np.random.default_rng(0)) for family in FITS]
    chosen = next(fit for fit in fits if fit.family == options.family) if options.family else best_fit(fits)
    interval = replace(chosen.interval, notes=(*findings.notes, *chosen.interval.notes))
    return IntervalFile(interval, content, tuple(fits))


def _figures_only(table: Table) -> Table:
    """Without units, totals and footnotes."""
    note = table.mapped(0, lambda text: len(text) > 12 and not is_number(text) and " " in text)
    kept = ~table.mapped(0, is_total) & ~(note & ~table.codes[:, 1:].any(axis=1))
    if len(table.names) > 1 and not any(map(str.isdigit, "".join(table.texts[table.codes[0]]))):
        kept[0] = False  # a row of units
    table = table.where(kept)
    if not len(table.rows):
        raise InputError("The file holds no numbers. Give a day and its probability on each row.")
    return table


def _content(table: Table, options: IntervalFileOptions, findings: Findings) -> SerialInterval | Pairs:
    names = [words(name) if table.has_header else "" for name in table.names]
    usable = [
        column
        for column, kind in enumerate(table.kinds)
        if kind in ("number", "date") and not (table.has_header and table.names[column] == "column 1")
    ]
    if onsets := _onset_columns(table, names, usable):
        return _pairs(table, onsets, options, findings)
    if {"mean", "sd"} <= set(names):
        raise InputError(
            "The file gives a mean and an sd. Enter them with a family instead, as in gamma:4.7,2.9."
        )
    has_onsets = any(_is_onset(table, column) for column in usable)
    usable = [c for c in usable if table.kinds[c] == "number" and not table.meanings(c) & {"code", "person"}]
    weights = [c for c in usable if _WEIGHT.search(names[c])]
    days = [c for c in usable if _INTERVAL.search(names[c]) and c not in weights]
    if has_onsets and not (days and weights):
        usable = days = [c for c in days if _NAMED_INTERVAL.search(names[c])]
    if options.holds != "pairs":
        if days and weights:
            if len(weights) > 1:
                findings.note(f"The weights are the column {quoted(table.names[weights[0]])}.")
            return _by_day(table, days[0], weights[0], findings)
        if len(usable) == 2 and (
            options.holds or weights or _are_days_and_weights(table, usable, bool(days))
        ):
            return _by_day(table, usable[0], usable[1], findings)
        if len(days) == 1 and len(usable) > 2 and len(table.rows) > 2 and _are_days(table, days[0]):
            others = listed(table.names[column] for column in usable if column != days[0])
            raise InputError(f"Several columns could hold the weights: {others}. Name one “probability”.")
    if len(days) == 1 or len(usable) == 1:
        named = "weights" if weights else "pairs" if days else None
        return _one_column(table, (days or usable)[0], named, options, findings)
    # EpiEstim's fifth column is the type of censoring.
    if len(usable) in (2, 4) or (len(usable) == 5 and not table.has_header):
        return _pairs(table, usable[:4], options, findings)
    raise InputError(
        f"No serial interval was found among the columns {listed(table.names)}. Give days with their "
        "weights, a column of intervals, or the two onsets of each pair."
    )


def _is_onset(table: Table, column: int) -> bool:
    return "onset" in table.meanings(column) or table.kinds[column] == "date"


def _onset_columns(table: Table, names: list[str], usable: list[int]) -> list[int]:
    """The infector's one or two columns, then the infectee's; or none."""
    if {"el", "er", "sl", "sr"} <= set(names):
        return [names.index(name) for name in ("el", "er", "sl", "sr")]
    onsets = [column for column in usable if _is_onset(table, column)]
    # Beside a column of intervals, numbers under "infector" and "infectee" only identify people.
    if not onsets and not any(_NAMED_INTERVAL.search(names[column]) for column in usable):
        people = [c for c in usable if _INFECTOR.search(names[c]) or _INFECTEE.search(names[c])]
        onsets = [c for c in people if not table.meanings(c) & {"code", "person"}]
    if len(onsets) not in (2, 4):
        return []
    return sorted(onsets, key=lambda c: bool(_INFECTEE.search(names[c])) - bool(_INFECTOR.search(names[c])))


def _are_days_and_weights(table: Table, columns: list[int], named: bool) -> bool:
    """Two unnamed columns may also be the day numbers of two onsets."""
    if not _are_days(table, columns[0]):
        return False
    days, second = table.numbers(columns, None, Findings(), whole=False).T
    second = np.nan_to_num(second[np.argsort(days)])
    if named or (second % 1).any() or _is_unimodal(second):
        return True
    raise InputError(
        "The two columns can be days with their weights, or the two onsets of each pair. Say which.",
        "holds",
        ("weights", "pairs"),
    )


def _are_days(table: Table, column: int) -> bool:
    days = table.numbers([column], None, Findings(), whole=False)[:, 0]
    return len(np.unique(days)) == len(days) and bool(np.ptp(days) < 1.5 * len(days) + 3)


def _by_day(table: Table, day: int, weight: int, findings: Findings) -> SerialInterval:
    days, weights = table.numbers([day, weight], None, findings, whole=False).T
    repeated = np.ones(len(days), bool)
    repeated[np.unique(days, return_index=True)[1]] = False
    for wrong, cause in (
        (np.isnan(days) | np.isnan(weights), "a day or its weight is missing"),
        (np.nan_to_num(days) % 1 != 0, "the day is not a whole number"),
        ((days < EARLIEST_DAY) | (days > LATEST_DAY), f"the day is not from {EARLIEST_DAY} to {LATEST_DAY}"),
        (weights < 0, "the weight is negative, which no probability can be"),
        (repeated, "the day is there twice"),
    ):
        if wrong.any():
            raise InputError(f"Row {table.rows[np.argmax(wrong)]}: {cause}. Correct it.")
    order = np.argsort(days)
    weights = _as_weights(weights[order], findings)
    return SerialInterval(
        np.bincount((days[order] - days.min()).astype(int), weights).astype(float), int(days.min())
    )


def _as_weights(values: Floats, findings: Findings) -> Floats:
    rises_to_one = len(values) > 2 and (np.diff(values) >= 0).all() and 0.95 <= values[-1] <= 1.001
    if rises_to_one and values.sum() > 1.05 and (values % 1).any():
        findings.note("The probabilities rise to 1, so they were read as cumulative.")
        values = np.diff(values, prepend=0)
    if abs(values.sum() - 1) > 0.005:
        findings.note(f"The interval's weights add up to {values.sum():g}, and were scaled to 1.")
    return values


def _one_column(
    table: Table, column: int, named: str | None, options: IntervalFileOptions, findings: Findings
) -> SerialInterval | Pairs:
    values = table.numbers([column], None, findings, whole=False)[:, 0]
    known = values[~np.isnan(values)]
    fractions = bool((known % 1 != 0).any()) and np.abs(known).max() <= 1
    holds = options.holds or ("weights" if fractions else named) or _guess_holds(known)
    if holds == "pairs":
        if not options.holds and len(known) > 2 and set(np.diff(known)) in ({1}, {-1}):
            raise InputError(
                f"{quoted(table.names[column])} only numbers the days, and no column holds their weights. "
                "Add the weights, or say that each row is one pair's interval.",
                "holds",
                ("pairs",),
            )
        findings.note("Each number was read as one pair's interval in days.")
        if len(known) < len(values):
            findings.note(
                f"{counted(len(values) - len(known), 'pair')} without an interval could not be used."
            )
        return Pairs.of_days(known)
    if len(known) < len(values):
        row = table.rows[np.argmax(np.isnan(values))]
        raise InputError(f"Row {row}: a weight is missing. Fill it in, or remove the row if it is no day.")
    findings.note(f"The interval's weights have no days, so the first was taken as day {options.first_day}.")
    return SerialInterval(_as_weights(values, findings), options.first_day)


def _total_variation(values: Floats) -> float:
    """How far the values climb and fall: 1 for a single hump."""
    return float(np.abs(np.diff(values, prepend=0, append=0)).sum() / max(2 * values.max(initial=0), 1e-9))


def _is_unimodal(values: Floats) -> bool:
    low_ends = len(values) > 2 and max(values[0], values[-1]) <= values.max() / 2
    return bool(low_ends and values.min() >= 0 and _total_variation(values) < 1.6)


def _guess_holds(values: Floats) -> str:
    """Weights by day make one hump. Intervals come in any order, or sorted."""
    if _is_unimodal(values):
        return "weights"
    if len(values) >= 10 and (
        _total_variation(values) > 2.5 or values.min() < 0 or (np.diff(values) >= 0).all()
    ):
        return "pairs"
    raise InputError(
        "The numbers can be a weight for each day, or one interval for each pair. Say which.",
        "holds",
        ("weights", "pairs"),
    )


def _pairs(table: Table, columns: list[int], options: IntervalFileOptions, findings: Findings) -> Pairs:
    calendar = table.kinds[columns[0]] == "date"
    if calendar:
        codes, index = np.unique(table.codes[:, columns], return_inverse=True)
        texts, index = table.texts[codes], index.reshape(-1, len(columns))

        def place(text: int) -> str:
            return f"Row {table.rows[np.argmax((index == text).any(axis=1))]}"

        dates = read_timeline(
            texts, frozenset(), place, ReadOptions(date_order=options.date_order), findings
        ).dates
        check_span(dates, texts, place, findings)
        for text in np.flatnonzero(np.isnat(dates)).tolist():
            if not is_missing(texts[text]):
                raise InputError(f"{place(text)}: {quoted(texts[text])} is not a date. Correct it.")
        onsets = np.where(np.isnat(dates), np.nan, dates.astype(float))[index]
    else:
        onsets = table.numbers(columns, None, findings, whole=False)
    complete = np.asarray(~np.isnan(onsets).any(axis=1))
    if not complete.all():
        findings.note(f"{counted((~complete).sum(), 'pair')} with a missing onset could not be used.")
    if len(columns) == 2:
        infector, infectee = (quoted(table.names[column]) for column in columns)
        findings.note(f"Each pair's interval runs from {infector} to {infectee}.")
        if calendar and complete.any():
            return Pairs.of_dates(onsets[complete].repeat(2, axis=1) + _WHOLE_DAYS)
        return Pairs.of_days(onsets[complete, 1] - onsets[complete, 0])
    if (backwards := (onsets[:, 1::2] < onsets[:, ::2]).any(axis=1)).any():
        raise InputError(
            f"Row {table.rows[np.argmax(backwards)]}: a latest onset comes before its earliest. The "
            "columns are the infector's earliest and latest onset, then the infectee's."
        )
    if calendar and complete.any():
        return Pairs.of_dates(onsets[complete] + _WHOLE_DAYS)
    return Pairs(onsets[complete], _watched(table, onsets, complete))


def _watched(table: Table, onsets: Floats, complete: Bools) -> Floats | None:
    """Stored pairs have no dates, and keep in their place the days that each was watched."""
    if not table.has(WATCHED):
        return None
    days = table.numbers([table.find(WATCHED, "si")], None, Findings(), whole=False)[:, 0]
    if (wrong := complete & ~(days >= onsets[:, 2] - onsets[:, 0])).any():
        raise InputError(f"Row {table.rows[np.argmax(wrong)]}: “{WATCHED}” ends before the infectee's onset.")
    return days[complete]
