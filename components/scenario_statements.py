"""What a scenario assumes, in the same words for the page, the briefing and the command line."""

from collections.abc import Sequence

from components.wording import count, count_range
from engine.reading.common.findings import counted
from engine.results.verdict import with_band
from engine.scenarios.left_to_infect import Source
from engine.scenarios.measures import CAVEAT, measure_of
from engine.scenarios.plans import Plan
from engine.scenarios.simulate import Situation


def starting_r(situation: Situation, chosen_signal: str) -> str:
    """The R that the `situation` starts from. The other pages quote that of `chosen_signal`."""
    lower, r, upper = situation.r_points
    if situation.quoted is None:
        return f"It starts from the hierarchical R of {with_band(r, lower, upper)}, not from the latest."
    whose = "" if chosen_signal == situation.incidence.signal else f"the {situation.noun}' "
    return f"It starts from {whose}R = {with_band(r, lower, upper)} {situation.quoted.when}."


def left_to_infect(situation: Situation) -> str:
    """How many the `situation` takes to be left to infect, and why."""
    options = situation.options
    if situation.left.source in (Source.SHARES, Source.GIVEN) or (options.immune, options.reported) == (
        None,
        None,
    ):
        return _number_left(situation)
    missing = "the share counted" if situation.population else "the population"
    return f"{_number_left(situation)} The share that you gave is not used without {missing}."


def _number_left(situation: Situation) -> str:
    left, noun = situation.left, situation.noun
    if left.source is not Source.UNKNOWN:
        middle, lower, upper = left.points
        number = count(middle) if lower == upper else count_range(middle, lower, upper)
        return f"Enough are left to infect for {number} more {noun}, {left.basis}."
    unknown = "The number left to infect is unknown"
    if situation.supported_days is None:
        return f"{unknown}. At this R, that matters little."
    weeks = period(situation.supported_days)
    if situation.outruns_support:
        return f"{unknown}, and all after the first {weeks} depends on it."
    return f"{unknown}, so this stops at {weeks}."


def evidence(plans: Sequence[Plan]) -> list[str]:
    """The sources of those `plans` that are measures from the table."""
    said = [f"{plan.name}: {measure.evidence}" for plan in plans if (measure := measure_of(plan))]
    return [*said, CAVEAT] if said else []


def period(days: int) -> str:
    """This many `days`, in weeks if they are whole weeks."""
    return counted(days, "day") if days % 7 else counted(days // 7, "week")
