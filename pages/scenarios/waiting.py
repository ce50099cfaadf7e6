"""What each week of waiting costs."""

from collections.abc import Iterator

from components.blocks import Action, Block, Chart, Export, Message, Table
from components.figures.scenarios import PLAN_COLOURS, waiting_figure, waiting_risk_figure
from components.scenario_statements import period
from components.wording import chance, count_range, stacked
from engine.forecasting.result import MEDIAN
from engine.reading.common.findings import counted
from engine.scenarios.waiting import Waiting, cost_of_waiting
from pages.scenarios.setup import Setup, View

_PREFIX, _OVERFLOW = "waiting-", "overflow"
_TITLES = {"ward": "Peak on the wards", "icu": "Peak in intensive care", _OVERFLOW: "Beds run out"}


def waiting_costs(setup: Setup) -> Iterator[Block]:
    """The results for the `setup`'s chosen plan."""
    situation, slot = setup.situation, setup.chosen_slot
    if slot is None:
        add = Action("Add a plan", {"plan1.*": None, "plan1": "cut"})
        yield Message("The cost of waiting needs a plan to put off.", actions=[add])
        return
    waiting = setup.visit.work.remember(cost_of_waiting, situation, setup.plans[slot])
    detail = ""
    if situation.known_units:
        now, later = (chance(each) for each in waiting.overflow_chances[:2])
        detail = f"The chance of running out of beds is {now} without waiting, and {later} after that week."
    yield setup.answer(_first_week(setup, waiting), f"{detail} {setup.starting_r}")
    yield from setup.assumptions()
    names = ["cases", *setup.drawn, *([_OVERFLOW] if situation.known_units else [])]
    wanted = (setup.visit.options(View).show or "").removeprefix(_PREFIX)
    show = wanted if wanted in names else setup.averted_quantity
    if show == _OVERFLOW:
        figure = waiting_risk_figure(waiting, situation.options.risk, PLAN_COLOURS[slot])
    else:
        figure = waiting_figure(waiting, show, _title(setup, show), PLAN_COLOURS[slot])
    tabs = [Action(_title(setup, name), {"show": _PREFIX + name}, pressed=name == show) for name in names]
    title = f"{_title(setup, show)}, by the wait"
    yield Chart(_PREFIX + show, title, figure, table=waiting.table, actions=tabs if len(tabs) > 1 else ())
    yield _table(setup, waiting)
    yield from setup.requests()
    yield from (Export(_PREFIX + name, waiting.table) for name in names if name != show)
    yield setup.provenance("--plan", "plans.json", "--waiting")


def _title(setup: Setup, name: str) -> str:
    return _TITLES.get(name) or setup.noun(name).capitalize()


def _first_week(setup: Setup, waiting: Waiting) -> str:
    middle, lower, upper = waiting.costs[setup.averted_quantity][:, 1]
    start = f"Putting “{waiting.plan.name}” off by a week"
    end = f"{setup.noun(setup.averted_quantity)} in the next {period(setup.situation.options.days)}"
    if middle < 0:
        return f"{start} gives {count_range(-middle, -upper, -lower)} fewer {end}."
    return f"{start} costs {count_range(middle, lower, upper)} {end}."


def _table(setup: Setup, waiting: Waiting) -> Table:
    weeks = range(len(waiting.starts))
    waits = [counted(week, "week") if week else "No wait" for week in weeks]
    columns = {
        "Start": [f"{wait}\n{setup.day(day)}" for wait, day in zip(waits, waiting.starts, strict=True)]
    }
    if setup.situation.known_units:
        columns[_TITLES[_OVERFLOW]] = [chance(each) for each in waiting.overflow_chances]
    for name in (*setup.situation.known_units, setup.averted_quantity):
        ranges = waiting.totals[name][[MEDIAN, 0, -1]].T
        columns[_title(setup, name)] = [stacked(count_range(*each)) for each in ranges]
    costs = waiting.costs[setup.averted_quantity].T[1:]
    columns["Cost of waiting"] = ["–", *(stacked(count_range(*each)) for each in costs)]
    return Table(
        "waiting",
        f"“{waiting.plan.name}”, started later",
        list(columns),
        list(zip(*columns.values(), strict=True)),
        f"Medians up to {setup.day(setup.situation.dates[-1])}, with the range of 95% of paths. All of the "
        "plan's dates move together.",
    )
