"""A file to a serial interval: a table of weights, or transmission pairs to fit."""

import re
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.intervals.fitting import FITS, Fit, Pairs, best_fit, fit_pairs
from engine.options import Options, setting
from engine.reading.findings import Findings, counted, listed, quoted
from engine.reading.numbers import is_missing, is_number
from engine.reading.options import DATE_ORDERS, ReadOptions
from engine.reading.table import Table, read_table
from engine.reading.timeline import read_timeline
from engine.reading.vocabulary import is_total, words
from engine.serial_interval import EARLIEST_DAY, LATEST_DAY, SerialInterval

_WEIGHT = re.compile(
    r"\b(prob\w*|weights?|counts?|freq\w*|p|w|n|pmf|density|distr\w*|poids|peso|gewicht|anzahl|wahrsch\w*|pairs)\b"
)
_INTERVAL = re.compile(r"\b(interval\w*|serial|si|days?|delay|lag|jours?|dias?|tage?)\b")
_INFECTOR = re.compile(r"\b(infector|index|primary|source|parent|primaire|primario)\b")
_INFECTEE = re.compile(r"\b(infectee|second\w*|contact|child|secund\w*|sekund\w*)\b")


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
    """Read a table of weights by day, or fit transmission pairs."""
    return examine_interval(data, name, options or IntervalFileOptions()).interval


def examine_interval(data: bytes, name: str, options: IntervalFileOptions) -> IntervalFile:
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
    """Without total rows and footnotes."""
    texts, index = table.distinct(0)
    labelled = np.array([is_total(text) for text in texts])[index]
    note = np.array([len(t) > 12 and not is_number(t) and " " in t for t in texts])[index]
    table = table.where(~labelled & ~(note & ~table.codes[:, 1:].any(axis=1)))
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
    if {"el", "er", "sl", "sr"} <= set(names):
        return _pairs(table, [names.index(name) for name in ("el", "er", "sl", "sr")], options, findings)
    onsets = [c for c in usable if "onset" in table.meanings(c) or table.kinds[c] == "date"]
    people = [c for c in usable if _INFECTOR.search(names[c]) or _INFECTEE.search(names[c])]
    onsets = onsets or [c for c in people if not table.meanings(c) & {"code", "person"}]
    if len(onsets) in (2, 4):
        infector_first = sorted(
            onsets, key=lambda c: bool(_INFECTEE.search(names[c])) - bool(_INFECTOR.search(names[c]))
        )
        return _pairs(table, infector_first, options, findings)
    usable = [c for c in usable if table.kinds[c] == "number" and not table.meanings(c) & {"code", "person"}]
    weights = [c for c in usable if _WEIGHT.search(names[c])]
    days = [c for c in usable if _INTERVAL.search(names[c]) and c not in weights]
    if onsets and not (days and weights):
        days = [c for c in days if re.search("interval|serial", names[c])]
        usable = days
    if days and weights and options.holds != "pairs":
        return _by_day(table, days[0], weights[0], findings)
    if (
        len(usable) == 2
        and options.holds != "pairs"
        and (options.holds or _are_days(table, usable[0]) or weights)
    ):
        return _by_day(table, usable[0], usable[1], findings)
    if len(days) == 1 or len(usable) == 1:
        column = (days or usable)[0]
        return _one_column(
            table, column, "weights" if weights else "pairs" if days else None, options, findings
        )
    if len(usable) in (2, 4, 5) and (not table.has_header or len(usable) != 5):
        return _pairs(table, usable[:4], options, findings)
    raise InputError(
        f"No serial interval was found among the columns {listed(table.names)}. Give days with their "
        "weights, a column of intervals, or the two onsets of each pair."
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
    _note_scaling(weights, findings)
    return SerialInterval(np.bincount((days - days.min()).astype(int), weights), int(days.min()))


def _note_scaling(weights: Floats, findings: Findings) -> None:
    if abs(weights.sum() - 1) > 0.005:
        findings.note(f"The interval's weights add up to {weights.sum():g}, and were scaled to 1.")


def _one_column(
    table: Table, column: int, named: str | None, options: IntervalFileOptions, findings: Findings
) -> SerialInterval | Pairs:
    values = table.numbers([column], None, findings, whole=False)[:, 0]
    known = values[~np.isnan(values)]
    fractions = bool((known % 1 != 0).any()) and np.abs(known).max() <= 1
    holds = options.holds or ("weights" if fractions else named) or _guess_holds(known)
    if holds == "pairs":
        findings.note("Each number was read as one pair's interval in days.")
        return Pairs.of_days(known)
    _note_scaling(known, findings)
    findings.note(f"The interval's weights have no days, so the first was taken as day {options.first_day}.")
    return SerialInterval(values, options.first_day)


def _guess_holds(values: Floats) -> str:
    """Weights by day make one hump. Intervals come in any order, or sorted."""
    turns = np.abs(np.diff(values, prepend=0, append=0)).sum() / max(2 * values.max(initial=0), 1e-9)
    humped = len(values) > 2 and max(values[0], values[-1]) <= values.max() / 2
    if values.min(initial=0) >= 0 and humped and turns < 1.6:
        return "weights"
    if len(values) >= 10 and (turns > 2.5 or values.min() < 0 or (np.diff(values) >= 0).all()):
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
        for text in np.flatnonzero(np.isnat(dates)).tolist():
            if not is_missing(texts[text]):
                raise InputError(f"{place(text)}: {quoted(texts[text])} is not a date. Correct it.")
        onsets = np.where(np.isnat(dates), np.nan, dates.astype(float))[index]
    else:
        onsets = table.numbers(columns, None, findings, whole=False)
    complete = ~np.isnan(onsets).any(axis=1)
    if not complete.all():
        findings.note(f"{counted((~complete).sum(), 'pair')} with a missing onset could not be used.")
    if len(columns) == 2:
        infector, infectee = (quoted(table.names[column]) for column in columns)
        findings.note(f"Each pair's interval runs from {infector} to {infectee}.")
        return Pairs.of_days(onsets[complete, 1] - onsets[complete, 0])
    if (backwards := (onsets[:, 1::2] < onsets[:, ::2]).any(axis=1)).any():
        raise InputError(
            f"Row {table.rows[np.argmax(backwards)]}: a latest onset comes before its earliest. The columns are "
            "the infector's earliest and latest onset, then the infectee's."
        )
    # A latest date includes that whole day.
    return Pairs(onsets[complete] + np.array([0, 1, 0, 1]) * calendar)
