"""Which column holds the cases, and which the other signals.

One rule decides: each candidate gets points for its name and for its values. The best one is taken, unless
another comes within `_CLOSE` points and would give a different answer.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.core.errors import InputError
from engine.core.signals import CASES, SIGNALS
from engine.reading.cells.signal_names import HOSPITAL, UNRELATED, is_level, qualifiers, signal_named
from engine.reading.columns.evidence import Evidence
from engine.reading.common.findings import Findings, listed, quoted
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.tables.table import Table

_POINTS = {
    "is named for the signal": 4.0,
    "is named as a count": 2.0,
    "is named new": 2.0,
    "is named as occupancy": 2.0,
    "is named as a total": -2.0,
    "has a qualifier": -0.4,
    "qualifies another's name": -1.5,
    "is a rate or an average": -5.0,
    "is nearly empty": -5.0,
    "is half empty": -1.5,
    "is not whole numbers": -2.0,
    "never changes": -5.0,
    "stands still": -5.0,
    "hardly changes": -2.0,
    "dwarfs the others": -2.0,
    "adds up others": 2.0,
}
_CLOSE = 1.5
_NEARLY_EMPTY, _HALF_EMPTY = 0.2, 0.6
#: What stands in for the cases in a file that has none, best first.
STAND_INS = ("admissions", "wastewater", "positivity", "deaths", "ward", "icu", "tests")
FLOW = "flow"
#: No wave fills the beds for more rows than this.
_LONGEST_RISE = 120


@dataclass(frozen=True)
class Measures:
    #: The signal that the regions will hold.
    main: str
    #: The column of each signal, and of `FLOW`.
    columns: dict[str, int]
    #: The running total of the main column, where the file has both.
    running_total: int | None = None
    #: The main column is itself the running total of another.
    is_cumulative: bool = False


def choose_measures(evidence: Evidence, options: ReadOptions, findings: Findings) -> Measures:
    """Among the columns of `evidence`, but for those that `options` name. What stays open is a doubt."""
    table = evidence.table
    counts = table.find_all(options.column, "column")
    candidates: dict[str | None, list[int]] = {}
    for column in evidence.columns:
        candidates.setdefault(_signal_of(evidence, column), []).append(column)
    given = {
        signal: None if name == NO_COLUMN else table.find(name, f"{signal}_column")
        for signal in (*STAND_INS, FLOW)
        if (name := getattr(options, f"{signal}_column"))
    }
    columns = {signal: column for signal, column in given.items() if column is not None}
    rivals = {
        signal: [c for c in each if c not in (*columns.values(), *counts)]
        for signal, each in candidates.items()
    }
    doubts = {}
    for signal in (each for each in (*STAND_INS, FLOW) if each not in given and rivals.get(each)):
        best = _best_candidates(evidence, rivals[signal], signal)
        if len(best) > 1:
            doubts[signal] = best
        elif evidence.known(best[0]).size or len(evidence.columns) == 1:
            columns[signal] = best[0]
    if counts:
        main, column = _given_signal(evidence, counts, bool(rivals.get(CASES)), columns), counts[0]
    else:
        main, column = _main_column(evidence, rivals, columns, doubts, options)
    columns = {signal: each for signal, each in columns.items() if each != column}
    for signal in (each for each in doubts if each != main):
        label = SIGNALS[signal].label.lower() if signal in SIGNALS else signal
        findings.note(
            f"Several columns could hold the {label}: "
            f"{listed((table.names[each] for each in doubts[signal]), 4)}. None was used."
        )
    if unclear := [table.names[each] for each in rivals.get(HOSPITAL, []) if each != column]:
        findings.note(f"{listed(unclear, 4)} can be admissions or occupied beds, and was not used.")
    others = [each for each in rivals.get(main, []) if each != column]
    running = next((each for each in others if evidence.accumulates(each, column)), None)
    is_cumulative = evidence.only_rises(column) and any(
        evidence.accumulates(column, each) for each in evidence.columns[:60]
    )
    unused = [each for each in evidence.columns if each not in (*columns.values(), *counts, column)]
    reasons = {table.names[each]: _why_not(evidence, each, column, main) for each in unused}
    findings.reasons |= {name: reason or "could be the count" for name, reason in reasons.items()}
    open_ones = [name for name, reason in reasons.items() if not reason]
    if open_ones and not counts and not getattr(options, f"{main}_column", None):
        findings.doubt(
            f"The column {quoted(table.names[column])} was used, but {listed(open_ones, 3)} could hold the "
            "counts too.",
            {name: {"column": name} for name in (table.names[column], *open_ones[:5])},
        )
    return Measures(main, columns | {main: column}, running if len(counts) < 2 else None, is_cumulative)


def _why_not(evidence: Evidence, column: int, count: int, main: str) -> str | None:
    """What rules `column` out, given that `count` holds the signal `main`. None if nothing does."""
    name, chosen = (evidence.table.names[each] for each in (column, count))
    signal, is_named = signal_named(name), signal_named(chosen) == main
    if signal not in (None, main, CASES) or is_level(name) > is_level(chosen):
        return "named as another measure"
    if evidence.fullness(column) < _NEARLY_EMPTY * evidence.fullness(count):
        return "nearly empty"
    if not evidence.variation(column) or evidence.stands_still(column):
        return "hardly changes"
    # Under unknown names, fractions that do not follow the count may be the level, and it a number of sites.
    is_counted = evidence.is_whole(count) and (
        evidence.table.meanings(count) or evidence.follows(column, count)
    )
    if not evidence.is_whole(column) and (is_counted or is_named):
        return "not whole numbers"
    if evidence.agree(column, count) or evidence.accumulates(column, count):
        return "the same counts in another form"
    if count in evidence.all_sums and not (evidence.spread[column] > evidence.spread[count]).any():
        return "a part of the count"
    is_narrower = qualifiers(name) > qualifiers(chosen) and column not in evidence.all_sums
    found, is_new = evidence.table.meanings(column), "new" in evidence.table.meanings(count)
    is_total = "cumulative" in found or ("total" in found and (is_new or evidence.only_rises(column)))
    if is_named and (is_narrower or is_total if signal == main else main == CASES or found):
        return "the count's name fits better"
    return None


def _given_signal(
    evidence: Evidence, counts: tuple[int, ...], has_cases: bool, signals: dict[str, int]
) -> str:
    """The signal for which the user's `counts` were also named, or else the one that their name says."""
    signal = _signal_of(evidence, counts[0])
    by_name = signal if signal in STAND_INS and (not has_cases or SIGNALS[signal].kind == "level") else CASES
    return next((each for each in STAND_INS if signals.get(each) == counts[0]), str(by_name))


def _signal_of(evidence: Evidence, column: int) -> str | None:
    """By its name, and where that leaves it open, by its values. None for a name that says nothing."""
    table = evidence.table
    signal = signal_named(table.names[column]) if table.has_header else None
    found = table.meanings(column)
    if signal == UNRELATED and found <= {"patients", "occupancy", "denominator"}:
        # No one keeps a running total of a denominator.
        return None if any(evidence.accumulates(each, column) for each in evidence.columns[:60]) else signal
    if signal == HOSPITAL:
        if "average" in found or _is_among_totals(evidence, column):
            return "admissions"
        if evidence.only_rises(column):
            return "admissions" if len(evidence.series[column]) > _LONGEST_RISE else HOSPITAL
        if evidence.is_smooth(column):
            return "ward"
        is_count = "count" in found and "sum" not in found
        return "admissions" if is_count or evidence.is_noisy(column) else HOSPITAL
    # Beds that are much the same in number all the time are the capacity.
    names_beds = signal in ("ward", "icu") and "capacity" in found and "patients" not in found
    if names_beds and evidence.variation(column) < 0.1:
        return UNRELATED
    # A count of all who were ever in intensive care is no occupancy.
    if signal == "icu" and "occupancy" not in found and _is_among_totals(evidence, column):
        return UNRELATED
    return signal


def _is_among_totals(evidence: Evidence, column: int) -> bool:
    """Beds fill day after day in a growing wave too, but then the file has a column that does not."""
    counts = [each for each in evidence.columns if evidence.is_whole(each) and evidence.fullness(each) > 0.5]
    return evidence.only_rises(column) and len(counts) > 1 and all(map(evidence.only_rises, counts))


def _main_column(
    evidence: Evidence,
    rivals: dict[str | None, list[int]],
    signals: dict[str, int],
    doubts: dict[str, list[int]],
    options: ReadOptions,
) -> tuple[str, int]:
    table = evidence.table
    named, unnamed = rivals.get(CASES, []), rivals.get(None, [])
    stand_in = next((each for each in STAND_INS if each in signals or each in doubts), None)
    plain = [c for c in unnamed if "count" in table.meanings(c) and not qualifiers(table.names[c])]
    if stand_in == "wastewater":
        plain = []  # beside a concentration, "n" is a number of plants or samples
    if stand_in and not any(evidence.known(column).size for column in named + plain):
        # A column whose name says nothing may still be the cases, if it looks like counts.
        maybe = [c for c in unnamed if evidence.is_whole(c) and evidence.variation(c) > 0]
        if stand_in == "admissions":  # a hospital's table has other columns of totals and flows
            maybe = [column for column in maybe if not table.meanings(column)]
        if getattr(options, f"{stand_in}_column") or SIGNALS[stand_in].kind == "level":
            maybe = []
        best = [*maybe, *doubts.get(stand_in, []), *([signals[stand_in]] if stand_in in signals else [])]
        return stand_in, _only(table, best)
    # With nothing else in the file, a column such as “active” must be what the user means.
    columns = named + unnamed or [each for each in evidence.columns if each != signals.get(FLOW)]
    if not columns:
        raise InputError(
            "The file has a flow, but no concentrations. Add them, or choose their column.", "column"
        )
    return CASES, _only(table, _best_candidates(evidence, columns, CASES))


def _only(table: Table, best: list[int]) -> int:
    if len(best) > 1:
        names = [table.names[column] for column in best]
        raise InputError(
            f"Several columns could hold the cases: {listed(names)}. Choose the count column.",
            "column",
            names[:40],
        )
    return best[0]


def _best_candidates(evidence: Evidence, columns: list[int], signal: str) -> list[int]:
    """The best column, and those so close to it that the user has to choose."""
    # A running total says what its steps say, and a copy what the original does.
    if len(columns) <= 30:
        columns = [
            column
            for column in columns
            if not any(_repeats(evidence, column, other) for other in columns if other != column)
        ] or columns
    if len(columns) == 1:
        return columns
    sums = evidence.sums([column for column in columns if evidence.is_whole(column)])
    points = {}
    for column in columns:
        by_name = _name_says(evidence, column, columns, signal)
        by_values = _values_say(evidence, column, columns, signal, sums)
        points[column] = sum(_POINTS[reason] for reason in (*by_name, *by_values))
    ranked = sorted(columns, key=lambda column: -points[column])
    close = [column for column in ranked if points[ranked[0]] - points[column] < _CLOSE]
    return close[:1] + [column for column in close[1:] if not evidence.agree(column, close[0])]


def _repeats(evidence: Evidence, total: int, new: int) -> bool:
    """Whether `total` is the running total of `new`, and its name says no more."""
    names = evidence.table.names
    is_named_alike = signal_named(names[new]) or "new" in evidence.table.meanings(new)
    return bool(is_named_alike or not signal_named(names[total])) and evidence.accumulates(total, new)


def _name_says(evidence: Evidence, column: int, rivals: list[int], signal: str) -> Iterator[str]:
    table = evidence.table
    name, found = table.names[column], table.meanings(column)
    own = qualifiers(name)
    if signal_named(name) not in (None, UNRELATED):
        yield "is named for the signal"
    elif "count" in found and not own:
        yield "is named as a count"
    else:
        if is_level(name):
            yield "is a rate or an average"
        return
    if "occupancy" in found and signal in ("ward", "icu"):
        yield "is named as occupancy"
    if "new" in found:
        yield "is named new"
    elif "cumulative" in found or ("sum" in found and found - {"sum", "total", "count"}):
        yield "is named as a total"
    if "derived" in found and _is_counted(signal):
        yield "is a rate or an average"
    for _ in range(min(len(own), 3)):
        yield "has a qualifier"
    plainer = [c for c in rivals if signal_named(table.names[c]) and qualifiers(table.names[c]) < own]
    if any(evidence.fullness(each) >= _NEARLY_EMPTY for each in plainer):
        yield "qualifies another's name"


def _values_say(
    evidence: Evidence, column: int, rivals: list[int], signal: str, sums: dict[int, tuple[int, ...]]
) -> Iterator[str]:
    others = [each for each in rivals[:60] if each != column]
    fullness = evidence.fullness(column) / max(*map(evidence.fullness, [column, *others]), 1e-9)
    if fullness < _HALF_EMPTY and not any(evidence.accumulates(each, column) for each in evidence.columns):
        yield "is nearly empty" if fullness < _NEARLY_EMPTY else "is half empty"
    if _is_counted(signal) and not evidence.is_whole(column):
        yield "is not whole numbers"
    is_named = signal_named(evidence.table.names[column]) is not None
    if not evidence.variation(column) and (not is_named or not evidence.known(column).any()):
        yield "never changes"
    elif evidence.stands_still(column):
        yield "stands still"
    elif not is_named:
        # Denominators and numbers of sites stay much the same while an epidemic comes and goes.
        if evidence.variation(column) < 0.2 and any(evidence.variation(each) > 0.5 for each in others):
            yield "hardly changes"
        counts = list(filter(evidence.is_whole, others))
        if counts and column not in sums and all(evidence.is_far_larger(column, each) for each in counts):
            yield "dwarfs the others"
    if column in sums and not any(column in parts for parts in sums.values()):
        yield "adds up others"


def _is_counted(signal: str) -> bool:
    return signal in SIGNALS and SIGNALS[signal].kind != "level"
