"""Telling running totals from new cases."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.reading.columns.indicators import SAYS
from engine.reading.common.findings import Findings
from engine.reading.series.records import Quantity, Records

#: What the evidence says of some series. `_PROBABLY_NEW` ones hardly fall, but are short or grow like an
#: epidemic.
_TOTALS, _NEW, _PROBABLY_NEW, _UNCLEAR = "totals", "new", "probably new", "unclear"
#: A flat or straight line, or an epidemic that has fallen only while it was small.
_DOUBTFUL_NEW = "doubtful new"
#: A series with this many changes can overrule the others of its file.
_ENOUGH_STEPS = 20
_DIP = 0.15


def running_totals(records: Records, quantity: Quantity, given: str | None, findings: Findings) -> list[bool]:
    """Whether `quantity` is one in each place of the `records`. `given` is the option `values`.

    Series that are named alike are judged together, and one that clearly differs from them by itself.
    """
    places, values = records.places, records.frame[quantity.key].to_numpy(float)
    totals = [given == "cumulative"] * len(places)
    if given is None:
        says = records.frame.says.to_numpy() if "says" in records.frame else np.zeros(len(values), int)
        kinds = np.array([says[place.rows[0]] for place in places])
        for kind in np.unique(kinds):
            members, named = np.flatnonzero(kinds == kind), SAYS[kind] or quantity.says
            series = [places[member].groups(values) for member in members]
            common = are_running_totals(
                [each for groups in series for each in groups],
                named,
                findings,
                not quantity.is_main and not _main_is_young(records),
            )
            for member, groups in zip(members, series, strict=True):
                totals[member] = common if len(members) == 1 else _own_verdict(groups, named, common)
    findings.choices["values"] = "cumulative" if np.mean(totals) > 0.5 else "new"
    if all(totals):
        findings.note("The counts are running totals, and were turned into new cases.")
    elif any(totals):
        findings.note(
            f"Of {len(totals):,} series, {sum(totals):,} are running totals, and were turned into new cases."
        )
    return totals


def _main_is_young(records: Records) -> bool:
    values = records.frame.cases.to_numpy(float)
    largest = max(records.places[:50], key=lambda place: np.nansum(values[place.rows]))
    return _verdict(largest.groups(values), frozenset()) == _PROBABLY_NEW


def are_running_totals(
    series: list[Floats], named: frozenset[str], findings: Findings, cannot_be_young: bool = False
) -> bool:
    """For `series` whose name has the meanings `named`. `cannot_be_young` rules out a young epidemic."""
    verdict, steps = _verdict(series, named), len(_steps(series))
    if cannot_be_young and "cumulative" not in named and verdict != _TOTALS and "new" not in named:
        values = np.concatenate(series)
        # New counts that never fall do not also stay level, above zero, on most days.
        level = np.mean(np.diff(values[values > 0]) == 0) if (values > 0).sum() >= 7 else 0
        if verdict in (_UNCLEAR, _DOUBTFUL_NEW) or (
            verdict == _PROBABLY_NEW and (steps >= 8 or level >= 0.4)
        ):
            return True
    if verdict == _UNCLEAR and "cumulative" in named:
        raise _question("The column is named like a running total, but it falls about as often as it rises.")
    if verdict == _UNCLEAR:
        raise _question("The counts hardly ever fall, so they may be running totals.")
    if verdict == _DOUBTFUL_NEW:
        findings.doubt(
            "The counts hardly ever fall, so they may be running totals. They were read as new cases.",
            {"New cases": {"values": "new"}, "Running totals": {"values": "cumulative"}},
        )
    if verdict == _PROBABLY_NEW and steps >= 2:
        findings.note(
            "The counts hardly ever fall. They were read as new cases: check that they are not running "
            "totals."
        )
    return verdict == _TOTALS


def _own_verdict(groups: list[Floats], named: frozenset[str], common: bool) -> bool:
    if named & {"cumulative", "new"} or len(steps := _steps(groups)) < _ENOUGH_STEPS:
        return common
    if common:
        return bool(np.mean(steps > 0) > 0.65 or -steps[steps < 0].sum() < 0.7 * steps[steps > 0].sum())
    return bool(np.mean(steps > 0) >= 0.97) and _verdict(groups, named) == _TOTALS


def _steps(series: list[Floats]) -> Floats:
    steps = np.concatenate([np.diff(values[~np.isnan(values)]) for values in series])
    return steps[steps != 0]


def _verdict(series: list[Floats], named: frozenset[str]) -> str:
    if "new" in named and "cumulative" not in named:
        return _NEW
    steps = _steps(series)
    rising = np.mean(steps > 0) if steps.size else 0.0
    if "cumulative" in named:
        return _UNCLEAR if steps.size >= 10 and rising < 0.7 else _TOTALS
    largest = max(series, key=np.nansum)
    largest = largest[~np.isnan(largest)]
    # New cases do not stay at exactly one large number for a week.
    has_stopped = len(largest) >= 7 and largest[-1] >= 10 and (largest[-7:] == largest[-1]).all()
    if has_stopped and not steps.size and ("total" in named or not named):
        return _TOTALS if named else _DOUBTFUL_NEW
    if rising < 0.9 or -steps[steps < 0].sum() > (0.5 if rising >= 0.97 else 0.2) * steps[steps > 0].sum():
        return _NEW
    if "total" in named:
        return _TOTALS if steps.size >= 3 or has_stopped else _UNCLEAR
    if has_stopped and steps.size >= 2:
        return _TOTALS if steps.size >= _ENOUGH_STEPS else _UNCLEAR
    if steps.size < 5 or _is_young_epidemic(largest):
        # Counts this ragged would have fallen at least once, and soon if they rise by under a tenth a step.
        is_slow = steps.size >= 8 and largest[-1] < largest[0] * 1.1 ** len(largest)
        never_fell = (steps.size >= _ENOUGH_STEPS or is_slow) and rising == 1 and _roughness(largest) > 0.15
        return _DOUBTFUL_NEW if never_fell else _PROBABLY_NEW
    # Small counts are ragged, and fall by more than a running total is ever corrected.
    has_dipped = (np.diff(largest) < -_DIP * largest[:-1]).any() and _grows_steadily(largest)
    if has_dipped or not np.diff(largest, 2).any():
        return _DOUBTFUL_NEW
    # The longer whole numbers rise, the less unevenness it takes.
    is_long = len(_steps([largest])) >= 2 * _ENOUGH_STEPS and not (largest % 1).any()
    is_uneven = _roughness(largest) >= (0.05 if is_long else 0.15) and not _grows_steadily(largest)
    return _TOTALS if is_uneven and steps.size >= _ENOUGH_STEPS and rising >= 0.97 else _UNCLEAR


def _is_young_epidemic(values: Floats) -> bool:
    """New cases may rise every day too: steadily, and with a count's noise or, in made-up data, with none.

    A running total has only the noise of its steps, which is far less than that of a count of its size.
    """
    if not _grows_steadily(values) or _roughness(values) >= 0.4:
        return False
    values = values[values > 0]
    steps = np.diff(values)
    if ((steps[1:] == 0) & (steps[:-1] > 1)).sum() > 1:
        return False  # a staircase
    if len(values) <= 8:
        return True
    # The second difference of Poisson counts has a variance of six times their mean.
    bends, level = np.abs(np.diff(np.log(values), 2)) * values[1:-1], values[1:-1]
    return bool(np.median(bends) <= 1 or np.median(bends / np.sqrt(6 * level)) > 0.35)


def _question(cause: str) -> InputError:
    return InputError(
        f"{cause} Say whether they are new cases or running totals.", "values", ("new", "cumulative")
    )


def _roughness(values: Floats) -> float:
    """How much the daily step varies, beyond rounding, as a share of the step."""
    if len(values) < 3:
        return 0.0
    steps = np.diff(values)
    return float(np.maximum(np.abs(np.diff(steps)) - 2, 0).sum() / max(np.abs(steps).sum(), 1))


def _grows_steadily(values: Floats) -> bool:
    logs = np.log(values[values > 0])
    if len(logs) < 4:
        return False
    middle = len(logs) // 2
    early, late = logs[middle] - logs[0], logs[-1] - logs[middle]
    return bool(late > 0.5 * early and (late > 0.01 * middle or _roughness(values) < 0.02))
