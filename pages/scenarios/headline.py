"""The chosen plan's effect in a sentence. Each number in it is one of the table's."""

from components.scenario_statements import period
from components.wording import chance, count, count_range
from engine.scenarios.measures import measure_of
from engine.scenarios.outcome import Outcome, Scenarios, difference, total_range
from engine.scenarios.plans import Phase, Plan
from pages.scenarios.setup import Setup

_BEDS = {("icu",): "intensive care", ("ward",): "ward beds", ("ward", "icu"): "beds"}


def headline(setup: Setup, scenarios: Scenarios, chosen: Outcome) -> tuple[str, str]:
    """The effect of the `chosen` one of the `setup`'s `scenarios`, and the quantity that it speaks of."""
    unchanged, unit = scenarios.outcomes[0], tightest_unit(setup, scenarios)
    if unit is None or max(unchanged.overflow_chance, chosen.overflow_chance) < 0.01:
        holds = f" The chance of running out of {_BEDS[scenarios.watched]} is under 1%." if unit else ""
        return _of_totals(setup, scenarios, chosen) + holds, unit or setup.averted_quantity
    if scenarios.starts_full:
        return "Patients already need more beds than there are. Check the capacity and the rates.", unit
    running_out = f"the chance of running out of {_BEDS[scenarios.watched]}"
    without, under = chance(unchanged.overflow_chance), chance(chosen.overflow_chance)
    if chosen is unchanged:
        return f"With no change, {running_out} is {without}.", unit
    if without != under:
        moves = "lowers" if chosen.overflow_chance < unchanged.overflow_chance else "raises"
        return f"{subject(chosen.plan)} {moves} {running_out} from {without} to {under}.", unit
    before, after = (count(total_range(each.totals[unit])[0]) for each in (unchanged, chosen))
    peak = "stays at" if before == after else f"goes from {before} to"
    where = "in intensive care" if unit == "icu" else "on the wards"
    return f"{subject(chosen.plan)} leaves {running_out} at {under}. The peak {where} {peak} {after}.", unit


def tightest_unit(setup: Setup, scenarios: Scenarios) -> str | None:
    """Of the `setup`'s units with a known capacity, the one that the `scenarios` fill most with no change."""
    totals = scenarios.outcomes[0].totals
    return max(
        setup.situation.known_units,
        key=lambda unit: total_range(totals[unit])[0] / scenarios.capacity[unit],
        default=None,
    )


def subject(plan: Plan) -> str:
    """The plan as the subject of a sentence."""
    if measure := measure_of(plan):
        return measure.subject
    first = plan.phases[0]
    if plan.phases == (Phase(cut=first.cut, margin=first.margin),) and plan.name.startswith("Cut"):
        return f"Cutting contacts by {first.cut:g}%"
    return f"“{plan.name}”"


def _of_totals(setup: Setup, scenarios: Scenarios, chosen: Outcome) -> str:
    unchanged, noun = scenarios.outcomes[0], setup.noun(setup.averted_quantity)
    without, within = unchanged.totals[setup.averted_quantity], f"in the next {period(len(scenarios.dates))}"
    if chosen is unchanged:
        return f"With no change, there are {count_range(*total_range(without))} {noun} {within}."
    if not total_range(without)[0]:
        return f"Even with no change, there are most likely no more {noun} {within}."
    averted = difference(without, chosen.totals[setup.averted_quantity])
    if averted[0] < 0:
        return f"{subject(chosen.plan)} adds {count_range(*-averted[[0, 2, 1]])} {noun} {within}."
    return f"{subject(chosen.plan)} averts {count_range(*averted)} {noun} {within}."
