"""Which days of a series without report dates the answer may rest on."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import DAY, Bools, Floats, frozen
from engine.core.incidence import Incidence
from engine.core.marks import CHANGE, REAL, marked
from engine.core.observation import Caution, Suspect
from engine.filters.silent_days import merge_silent_days
from engine.intervals.delays import named_delay
from engine.observation.fault_model import Fault, LogReports, likeliest_fault
from engine.observation.testing import TESTS_POWER, testing_effort
from engine.results.verdict import day_name

# All of these are judgements, adjusted together with those of `fault_model`.
#: The days that counts so dated usually take to fill in, and those that are always left to estimate from.
_USUAL_WAIT, _KEPT_DAYS = {"onset": 7, "specimen": 5, "admission": 5, "death": 7}, 10
#: A typical delay to the report, which the user is offered to start from.
_STATE_THE_DELAY = {"State the reporting delay": {"late.report_delay": "gamma:3,2.5"}}
#: Where no delay from infection is known, a turn is taken to pass through this one.
_TYPICAL_DELAY = frozen(named_delay("gamma:5,3"))
#: The reports that are looked back on: those of this many days, and at least and at most this many.
_MEMORY_DAYS, _FEWEST_REPORTS, _FEWEST_REMEMBERED = 56, 7, 26
#: The answer leaves the last reports out once a fault is this likely. Earlier ones must nearly surely be
#: at fault, since the reports after them hold the fit in place.
FAULT_THRESHOLD, _EARLIER_FAULT_THRESHOLD = 0.3, 0.9
#: Where fewer cases than this were expected, none can have piled up or gone missing: more are an outbreak.
_FEWEST_EXPECTED = 5
#: Reports that are off by less than this factor are left to the method, as noise.
_LEAST_FACTOR = 1.4
_NUMBERS = ("", "", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def without_unfilled_days(incidence: Incidence) -> Incidence:
    """Counts by date of onset, specimen, admission or death are incomplete for days, whatever they show."""
    wait = None if incidence.is_level else _USUAL_WAIT.get(incidence.dated_by or "")
    if wait is None:
        return incidence
    first_day = max(incidence.snapshot_day - (wait - 1) * DAY, incidence.first_day + _KEPT_DAYS * DAY)
    marked_real = marked(incidence.observation.marks, [REAL], incidence.starts, incidence.ends)
    later = (incidence.ends >= first_day) & ~marked_real
    if not later.any() or not (incidence.cases[~later] > 0).any() or (~later).sum() < 3:
        return incidence
    first_day = incidence.starts[later][0]
    remedies = {
        "Drop them": {"filter.drop_last": str(min((incidence.snapshot_day - first_day) // DAY + 1, 28))},
        **_STATE_THE_DELAY,
        "They are complete": {"late.complete": "on"},
    }
    text = (
        f"The counts from {day_name(first_day, incidence.dated)} on are probably incomplete: counts by date "
        f"of {incidence.dated_by} take days to fill in. The answer leaves them out."
    )
    return left_out(incidence, later).cautioning(Caution(text, remedies))


def second_look(incidence: Incidence, lags: Floats, complete: bool = False) -> Incidence:
    """Newest reports that could not have been foreseen, and are not plainly a turn, become a `Suspect`.

    `lags` are the serial interval's weights. With `complete`, the user vouches that no report is short.
    """
    suspect = _suspect(incidence, lags, complete)
    if suspect is None:
        return incidence
    # Real reports may be a burst as well as a turn, so a return to what came before them is no surprise.
    marked_real = marked(incidence.observation.marks, [REAL], incidence.starts, incidence.ends)
    if marked_real.any() and _suspect(left_out(incidence, marked_real), lags, complete) is None:
        return incidence
    doubted = (incidence.ends >= suspect.first) & (incidence.ends <= suspect.last)
    return left_out(incidence, doubted).observed(suspect=suspect)


def _suspect(incidence: Incidence, lags: Floats, complete: bool) -> Suspect | None:
    observation = incidence.observation
    reports, logs = recent_logs(incidence, (observation.incomplete_from or incidence.last_day + DAY) - DAY)
    if logs is None:
        return None
    # Whoever vouches for some days has seen those before them too.
    marked_real = marked(observation.marks, [REAL, CHANGE], reports.starts, reports.ends)
    doubtable = np.cumsum(marked_real[::-1])[::-1] == 0
    delay = _TYPICAL_DELAY if observation.delay is None else observation.delay
    may_be_late = not (complete or incidence.is_level or incidence.dated_by == "report")
    fault = likeliest_fault(logs, doubtable, lags, delay, may_be_late)
    if fault is None or fault.chance < (FAULT_THRESHOLD if fault.reports[-1] else _EARLIER_FAULT_THRESHOLD):
        return None
    seen = float(reports.cases[fault.reports].sum())
    expected = float(expected_values(reports, fault.expected)[fault.reports].sum())
    if (complete and seen < expected and not fault.is_postponed) or (
        expected < _FEWEST_EXPECTED and not incidence.is_level
    ):
        return None
    if np.abs(logs.logs - fault.expected).max() < np.log(_LEAST_FACTOR):
        return None
    first, last = reports.starts[fault.reports][0], reports.ends[fault.reports][-1]
    finding, is_plural = _finding(first, last, fault, seen / expected, reports.dated)
    return Suspect(
        first=first,
        last=last,
        finding=finding,
        is_plural=is_plural,
        chance_real=1 - fault.chance,
        too_high=seen > expected and not fault.is_postponed,
        remedies=_STATE_THE_DELAY if fault.is_late and observation.pending is None else {},
    )


def left_out(incidence: Incidence, reports: Bools) -> Incidence:
    """These reports become unknown. If no known one follows them, the answer is dated before them."""
    cases, first_unknown = np.where(reports, np.nan, incidence.cases), incidence.observation.incomplete_from
    known = np.flatnonzero(~np.isnan(cases))
    if known.size and reports[known[-1] :].any():
        after = incidence.ends[known[-1]] + DAY
        first_unknown = after if first_unknown is None else min(after, first_unknown)
    return replace(incidence, cases=cases).observed(incomplete_from=first_unknown)


def recent_logs(incidence: Incidence, last: np.datetime64) -> tuple[Incidence, LogReports | None]:
    """The known reports of the weeks up to `last`, and their logs unless they are too few to foresee by."""
    merged = incidence if incidence.is_level else merge_silent_days(incidence)
    known = (merged.cases >= 0) & (merged.ends <= last)
    if known.sum() < _FEWEST_REPORTS:
        return merged, None
    ends = merged.ends[known]
    known &= merged.ends >= min(ends[-1] - (_MEMORY_DAYS - 1) * DAY, ends[-_FEWEST_REMEMBERED:][0])
    reports = replace(
        merged,
        ends=merged.ends[known],
        cases=merged.cases[known],
        periods=merged.periods[known],
        imported=None,
        recovered=None,
    )
    if not reports.cases.any():
        return reports, None
    if incidence.is_level:
        # A zero is a value under the least that was seen.
        values = np.maximum(reports.cases, reports.cases[reports.cases > 0].min() / 2)
        logs, variance = np.log(values), 1.0 * (reports.cases == 0)
    else:
        logs, variance = np.log((reports.cases + 0.5) / reports.periods), 1 / (reports.cases + 0.5)
    logs -= _log_share_found(reports)
    return reports, LogReports(logs, variance, (reports.ends - reports.last_day) // DAY, reports.periods)


def expected_values(reports: Incidence, logs: Floats) -> Floats:
    """The reports that have these `logs`, as `recent_logs` takes them."""
    values = np.exp(logs + _log_share_found(reports))
    return values if reports.is_level else np.maximum(values * reports.periods - 0.5, 0)


def _log_share_found(reports: Incidence) -> Floats | float:
    return 0.0 if reports.observation.tests is None else TESTS_POWER * testing_effort(reports, reports.ends)


def _finding(
    first: np.datetime64, last: np.datetime64, fault: Fault, ratio: float, dated: bool
) -> tuple[str, bool]:
    """The sentence about reports that are `ratio` times what was expected, and whether it is plural."""
    days = int((last - first) // DAY) + 1
    if fault.is_late:
        shortfall = "they fall ever shorter of what was expected"
        return f"The last {days} days are probably incomplete: {shortfall}.", True
    if fault.is_postponed:
        span = f"{day_name(first, dated)} to {day_name(last, dated)}"
        return f"The reports of {span} look postponed: too few, and then too many.", True
    size = f"{ratio:,.0f} times" if ratio >= 3 else f"{ratio:.1f} times" if ratio > 1 else f"{ratio:.0%} of"
    if not fault.reports[-1]:
        span = day_name(last, dated) if days == 1 else f"{day_name(first, dated)} to {day_name(last, dated)}"
        return f"The reports of {span} are {size} what was expected.", True
    count, unit = (days // 7, "week") if days % 7 == 0 else (days, "day")
    if count == 1:
        return f"The last {unit} is {size} what was expected.", False
    number = _NUMBERS[count] if count < len(_NUMBERS) else count
    return f"The last {number} {unit}s are {size} what was expected.", True
