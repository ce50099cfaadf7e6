"""The plans beside "no change": a headline, one chart and a small table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from components.blocks import Action, Block, Chart, Export, Message, Table
from components.figures.scenarios import PLAN_COLOURS, Course, overflow_figure, plans_figure
from components.scenario_statements import left_to_infect, period
from components.wording import chance, count, count_range, stacked
from engine.forecasting.result import MEDIAN
from engine.intervals.delays import mean_and_sd
from engine.scenarios.hospital import UNITS
from engine.scenarios.measures import CAVEAT, measure_of
from engine.scenarios.outcome import Outcome, Scenarios, difference, total_range
from engine.scenarios.past import past_of
from engine.scenarios.plans import Plan
from engine.scenarios.severity import PUBLISHED
from engine.scenarios.simulate import compare
from engine.study.scenarios import on_cases
from pages.machinery.visit import PageVisit
from pages.scenarios.headline import headline, tightest_unit
from pages.scenarios.plan_editor import add_a_plan
from pages.scenarios.setup import Setup, View

_WEEKLY_DEATHS, _OVERFLOW = "weekly-deaths", "overflow"
_TITLES = {
    "icu": "Patients in intensive care",
    "ward": "Patients on the wards",
    _WEEKLY_DEATHS: "Deaths a week",
    "deaths": "Deaths from the start",
}
_PEAKS = {"icu": "Peak in intensive care", "ward": "Peak on the wards"}
#: A plan's description that is longer than this is left to the settings.
_LONGEST_MEASURE = 48


@dataclass(frozen=True)
class Briefed:
    """For the briefing's first page."""

    headline: str
    #: The starting R, and how many are left to infect.
    assumptions: str
    chart: Chart
    table: Table


def comparison(setup: Setup) -> Iterator[Block]:
    """The results for the plans in the `setup`."""
    wanted = setup.visit.options(View).show
    compared = _Compared.of(setup, wanted)
    said, quantity = headline(setup, compared.scenarios, compared.chosen)
    yield setup.answer(said, setup.starting_r)
    yield from setup.assumptions()
    show = wanted if wanted in compared.charts else compared.chart_of(quantity)
    tabs = [Action(label, {"show": name}, pressed=name == show) for name, label in compared.tabs.items()]
    yield replace(compared.chart(show), actions=tabs if len(tabs) > 1 else ())
    if needed := _needed_cut(compared.scenarios):
        yield Message(needed)
    add = add_a_plan(setup.visit.parameters) if len(setup.plans) == 1 else ()
    yield replace(compared.table(), actions=add)
    yield from setup.requests()
    others = dict.fromkeys([*compared.charts, *setup.situation.loads])
    yield from (Export(name, partial(compared.numbers, name)) for name in others if name != show)
    yield setup.provenance(*(["--plan", "plans.json", "--baseline"] if setup.plans else []))


def briefed(visit: PageVisit) -> Briefed:
    setup = Setup.of(visit)
    compared = _Compared.of(setup)
    said, quantity = headline(setup, compared.scenarios, compared.chosen)
    caveat = [CAVEAT] if any(map(measure_of, setup.plans.values())) else []
    return Briefed(
        headline=said,
        assumptions=" ".join([setup.starting_r, left_to_infect(setup.situation), *caveat]),
        chart=compared.chart(compared.chart_of(quantity)),
        table=compared.table(brief=True),
    )


def _needed_cut(scenarios: Scenarios) -> str:
    likely, surely = scenarios.needed_cut
    if likely:
        return f"Getting R under 1 takes a cut of {likely}%, or up to {surely}%."
    return f"R may be under 1 already, or take a cut of up to {surely}%." if surely else ""


@dataclass(frozen=True, eq=False)
class _Compared:
    setup: Setup
    scenarios: Scenarios

    @classmethod
    def of(cls, setup: Setup, show: str | None = None) -> "_Compared":
        """Each plan is run alone, so that a slider redraws only its own. They still share their luck.

        Beside intensive care, the ward is only run for its capacity or its chart.
        """
        situation = setup.situation
        needs_ward = show == "ward" or "ward" in situation.known_units or "icu" not in setup.trusted
        loads = [name for name in situation.loads if name != "ward" or needs_ward]
        runs = [
            setup.visit.work.remember(compare, situation, [plan], loads)
            for plan in (Plan(), *setup.plans.values())
        ]
        return cls(setup, replace(runs[0], outcomes=tuple(each.outcomes[0] for each in runs)))

    @property
    def slots(self) -> list[int]:
        return [0, *self.setup.plans]

    @property
    def chosen(self) -> Outcome:
        return self.scenarios.outcomes[self.slots.index(self.setup.chosen_slot or 0)]

    @property
    def tabs(self) -> dict[str, str]:
        labels = {"ward": "Ward", "icu": "Intensive care", "deaths": "Deaths"}
        own = {"cases": self.setup.situation.noun.capitalize()}
        return own | {self.chart_of(name): labels[name] for name in self.setup.drawn}

    @property
    def charts(self) -> list[str]:
        """Those of the tabs, and two that only the address asks for."""
        more = ["deaths"] if "deaths" in self.setup.drawn else []
        return [*self.tabs, *more, *([_OVERFLOW] if self.setup.situation.known_units else [])]

    def chart_of(self, quantity: str) -> str:
        return _WEEKLY_DEATHS if quantity == "deaths" and self._has_weeks else quantity

    @property
    def _has_weeks(self) -> bool:
        return len(self.scenarios.dates) >= 7

    def numbers(self, name: str) -> pd.DataFrame:
        if name == _OVERFLOW:
            return self.chart(name).figure.table()
        if name == _WEEKLY_DEATHS:
            return self.chart(name).figure.table().assign(quantity=_TITLES[name])
        return self.of(self.setup, name).scenarios.table((name,))

    def chart(self, name: str) -> Chart:
        setup, scenarios, situation = self.setup, self.scenarios, self.setup.situation
        colours, dated = [PLAN_COLOURS[slot] for slot in self.slots], situation.incidence.dated
        if name == _OVERFLOW:
            return Chart(
                name, "Chance that the beds have run out", overflow_figure(scenarios, colours, dated)
            )
        raw, quantity = on_cases(setup.visit.study).raw(), "deaths" if name == _WEEKLY_DEATHS else name
        by_week = name == _WEEKLY_DEATHS or (name == "cases" and self._has_weeks and raw.periods[-1] >= 7)
        title = _TITLES.get(name, f"{situation.noun.capitalize()} a {'week' if by_week else 'day'}")
        courses = [
            Course(
                name=each.plan.name,
                colour=colour,
                quantiles=each.weekly[quantity] if by_week else each.bands[quantity],
                has_band=each is self.chosen,
            )
            for each, colour in zip(scenarios.outcomes, colours, strict=True)
        ]
        figure = plans_figure(
            scenarios.dates[6::7] if by_week else scenarios.dates,
            courses,
            past=None if name == "deaths" else past_of(situation, raw, quantity, by_week),
            capacity=scenarios.capacity[name] if name in situation.hospital.given_units else 0,
            scale=setup.visit.options(View).scale,
            dated=dated,
        )
        caption = f"Medians, with 50% and 95% bands for “{self.chosen.plan.name}”."
        highest = courses[0].quantiles[MEDIAN].max()
        if (shown := figure.panels[0].range) and highest > shown[1]:
            caption += f" “No change” leaves the chart, and reaches {count(highest)}."
        if quantity not in ("cases", *situation.severity.learnt):
            caption += "".join(f" {each}" for each in situation.severity.notes)
        if (raw.signal if name == "cases" else quantity) != setup.visit.study.dataset.signal:
            figure.counts_trace = None  # a mark made here would be taken for one on the chosen signal
        return Chart(name, title, figure, caption, partial(self.numbers, name))

    def table(self, brief: bool = False) -> Table:
        """A `brief` one has a range only for what is averted."""
        setup, scenarios, outcomes = self.setup, self.scenarios, self.scenarios.outcomes
        averted_quantity, noun = setup.averted_quantity, setup.noun(setup.averted_quantity)

        def totals(quantity: str) -> list[str]:
            points = [total_range(each.totals[quantity]) for each in outcomes]
            return [count(each[0]) if brief else stacked(count_range(*each)) for each in points]

        columns = {"Plan": [each.plan.name + ("" if brief else _measure(each.plan)) for each in outcomes]}
        caption = f"Medians over {period(len(scenarios.dates))}, with the range of 95% of paths."
        if setup.situation.known_units:
            columns["Beds run out"] = [
                chance(each.overflow_chance) + ("" if brief else self._when(each)) for each in outcomes
            ]
        unit = tightest_unit(setup, scenarios) or next(
            (each for each in UNITS[::-1] if each in setup.trusted), None
        )
        if unit and not brief:
            columns[_PEAKS[unit]] = totals(unit)
            caption += " Each path peaks on its own day, so a peak is above its line."
        elif "deaths" in setup.trusted and not brief:
            other = "cases" if averted_quantity == "deaths" else "deaths"
            columns[setup.noun(other).capitalize()] = totals(other)
            if (severity := setup.situation.severity).basis["deaths"] == PUBLISHED:
                caption += f" Deaths are taken to be {100 * severity.fatality:.3g}% of cases, as published."
        columns[noun.capitalize()] = totals(averted_quantity)
        if setup.plans:
            averted = [
                difference(outcomes[0].totals[averted_quantity], each.totals[averted_quantity])
                for each in outcomes[1:]
            ]
            columns[f"{noun.capitalize()} averted"] = [
                "–",
                *(stacked(count_range(*each)) for each in averted),
            ]
            columns["Days restricted"] = [f"{each.restricted_days:.0f}" for each in outcomes]
            delay = mean_and_sd(setup.situation.start.delay)[0]
            caption += (
                f" A plan takes about {delay:.0f} days to show in the {setup.situation.noun}. Some of the "
                f"{noun} averted may come later, once it is lifted."
            )
        rows = list(zip(*columns.values(), strict=True))
        colours = [PLAN_COLOURS[slot] for slot in self.slots]
        return Table("plans", "The plans compared", list(columns), rows, caption, colours)

    def _when(self, outcome: Outcome) -> str:
        """When it is likelier than not. The few paths that overflow under a good plan do so early."""
        likely = np.flatnonzero(outcome.overflow_by_day(len(self.scenarios.dates)) >= 0.5)
        return f"\nlikely by {self.setup.day(self.scenarios.dates[likely[0]])}" if likely.size else ""


def _measure(plan: Plan) -> str:
    said = plan.phases[0].describe() if len(plan.phases) == 1 else ""
    return f"\n{said.removeprefix(plan.name.lower()).strip()}" if 0 < len(said) <= _LONGEST_MEASURE else ""
