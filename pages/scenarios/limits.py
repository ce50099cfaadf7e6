"""The least cut and the latest start."""

from collections.abc import Iterator
from dataclasses import replace

from components.blocks import Block, Chart, Export
from components.figures.palette import VIOLET
from components.figures.scenarios import PLAN_COLOURS, limit_figure
from components.wording import chance
from engine.reading.common.findings import counted
from engine.scenarios.limits import Limit, Limits, limits
from engine.scenarios.plans import Plan
from pages.scenarios.setup import Setup


def least_and_latest(setup: Setup) -> Iterator[Block]:
    """The results for the `setup`'s beds and chosen plan."""
    situation, slot, risk = setup.situation, setup.chosen_slot, setup.situation.options.risk
    if not situation.known_units:
        yield setup.answer("The least cut and the latest start depend on your beds.", "")
        yield from setup.requests()
        return
    plans = [setup.plans[slot]] if slot else []
    found = setup.visit.work.job(limits, situation, plans)
    detail = [*(_latest(setup, found, *each) for each in found.waits), setup.starting_r]
    yield setup.answer(_least_cut(found.cut, risk), " ".join(detail))
    yield from setup.assumptions()
    by_cut = limit_figure(found.cut, "Cut in contacts, %", risk, VIOLET)
    charts = [Chart("least-cut", "Running out of beds after a cut from now on", by_cut)]
    if slot:
        by_wait = limit_figure(found.waits[0][1], "Days of waiting", risk, PLAN_COLOURS[slot])
        charts.append(Chart("latest-start", f"Running out of beds if “{plans[0].name}” waits", by_wait))
    yield from (replace(chart, half=len(charts) > 1) for chart in charts)
    yield Export("limits", found.table)
    yield from setup.requests()
    yield setup.provenance(*(["--plan", "plans.json"] if plans else []), "--limits")


def _least_cut(cut: Limit, risk: float) -> str:
    if cut.value is None:
        left = chance(cut.overflow_chance)
        return f"No cut is enough: with no contact at all, the chance of running out of beds is {left}."
    aim = f"the chance of running out of beds within {risk:g}%"
    if not cut.value:
        return f"No cut is needed to keep {aim}."
    return f"The least cut that keeps {aim} is {cut.value}%, starting now."


def _latest(setup: Setup, found: Limits, plan: Plan, wait: Limit) -> str:
    if wait.value is None:
        left = chance(wait.overflow_chance)
        return f"“{plan.name}” is not enough even now: its chance of running out is {left}."
    if wait.value == setup.situation.options.days:
        return f"“{plan.name}” can wait until after {setup.day(setup.situation.dates[-1])}."
    room = f"it can wait {counted(wait.value, 'day')}" if wait.value else "it cannot wait"
    return f"The latest start for “{plan.name}” is {setup.day(found.start_of(plan) + wait.value)}: {room}."
