"""What each of the page's questions starts from, and what each must say of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from components.blocks import Action, Answer, Block, Message
from components.scenario_statements import evidence, left_to_infect, period, starting_r
from engine.core.marks import REAL
from engine.core.options import Options, setting
from engine.core.ranges import Range
from engine.results.verdict import day_name
from engine.scenarios.hospital import UNITS, Hospital
from engine.scenarios.left_to_infect import Source, usual_share
from engine.scenarios.options import ScenarioOptions
from engine.scenarios.plans import MOST_PLANS, Plan
from engine.scenarios.severity import GIVEN, LEARNT, LOADS, PAPER, listed
from engine.scenarios.simulate import Situation, cautions
from engine.scenarios.suspect_occupancy import SuspectOccupancy
from engine.study.marking import mark_on
from engine.study.scenarios import on_cases, situation_of
from engine.study.study import ASSUMED_INTERVAL
from pages.machinery.marks import settling_actions
from pages.machinery.visit import PageVisit
from pages.scenarios.plan_editor import plans_in

OWN_MEASURES = "past"
QUESTIONS = {
    "compare": "Compare plans",
    "waiting": "The cost of waiting",
    "limits": "Least cut, latest start",
    OWN_MEASURES: "What did our own measures do?",
}
SUSCEPTIBLE = "scenario.susceptible"
#: The page's horizon, unless one is given: as far as scenarios have been held against real seasons.
USUAL_DAYS = 112
_DAYS_FOR_DEATHS = 42
_CONDITIONAL = "Scenarios are not predictions: only the plan and immunity change the latest transmission."


@dataclass(frozen=True)
class View(Options):
    scale: str = setting(
        "all",
        "Scale of the chart",
        "",
        choices={
            "all": "Linear",
            "plans": "Linear, fitting the plans",
            "log": "Logarithmic",
            "auto": "Logarithmic if one plan dwarfs another",
        },
    )
    question: str = setting("compare", "Question", "", choices=QUESTIONS)
    timed: int | None = setting(
        None, "Plan in the headline", "By default, the first.", low=1, high=MOST_PLANS
    )
    show: str | None = setting(None, "Chart", "By default, that of the headline.")
    measure_day: date | None = setting(None, "The measure began on", "R is compared before and after it.")


def has_population(visit: PageVisit) -> bool:
    return bool(visit.parameters.get("scenario.population") or on_cases(visit.study).raw().population)


def has_scenarios(visit: PageVisit) -> bool:
    """Whether a briefing has any. They need a population, or a source for the number left to infect."""
    if has_population(visit):
        return True
    setup = visit.attempt(lambda: Setup.of(visit))
    return setup is not None and setup.situation.left.source is not Source.UNKNOWN


@dataclass(frozen=True, eq=False)
class Setup:
    visit: PageVisit
    situation: Situation
    #: By their slot.
    plans: dict[int, Plan]
    #: The names of those that wait for the population.
    left_out: list[str]

    @classmethod
    def of(cls, visit: PageVisit) -> Self:
        options, hospital = visit.options(ScenarioOptions, "scenario."), visit.options(Hospital, "hospital.")
        situation = situation_of(visit.study, options, hospital, visit.parameters.get("scenario.r_from"))
        if not visit.parameters.get("scenario.days"):
            situation = situation.lasting(USUAL_DAYS)
        elif situation.population is None:
            situation = situation.lasting(options.days)
        plans = plans_in(visit.parameters)
        unready = [
            slot for slot in plans if situation.population is None and plans[slot].of_kind("vaccinate")
        ]
        left_out = [plans.pop(slot).name for slot in unready]
        return cls(visit, situation, plans, left_out)

    @property
    def trusted(self) -> list[str]:
        """The loads that an answer may speak of."""
        return [name for name in LOADS if name not in self.situation.severity.borrowed]

    @property
    def drawn(self) -> list[str]:
        """The loads that get a chart. Another disease's rates do only when they were asked for."""
        return list(LOADS) if self.situation.options.rates_from == PAPER else self.trusted

    @property
    def averted_quantity(self) -> str:
        """What a plan is said to avert: deaths, if their rate is the user's and they have time to follow."""
        is_own = self.situation.severity.basis["deaths"] in (LEARNT, GIVEN)
        return "deaths" if is_own and self.situation.options.days >= _DAYS_FOR_DEATHS else "cases"

    @property
    def starting_r(self) -> str:
        return starting_r(self.situation, self.visit.study.dataset.signal)

    @property
    def chosen_slot(self) -> int | None:
        """That of the plan which the headline is about."""
        slots = [slot for slot, plan in self.plans.items() if plan.phases]
        wanted = self.visit.options(View).timed
        return wanted if wanted in slots else min(slots, default=None)

    def noun(self, quantity: str) -> str:
        """For `cases` and `deaths`."""
        return self.situation.noun if quantity == "cases" else quantity

    def day(self, day: np.datetime64) -> str:
        return day_name(day, self.situation.incidence.dated)

    def answer(self, headline: str, detail: str) -> Answer:
        situation, plans = self.situation, list(self.plans.values())
        latest_fit = on_cases(self.visit.study).latest_fit(seed=situation.options.seed)
        doubts = {each.describe(situation.incidence.dated): self._settling(each) for each in situation.doubts}
        warnings = [*latest_fit.warnings, *doubts, *cautions(situation, plans)]
        watched = {phase.beds for plan in plans for phase in plan.of_kind("trigger")}
        shown = [
            name for name in LOADS if name in self.drawn or name in watched & {*situation.triggering_units}
        ]
        if of_paper := [name for name in shown if situation.severity.basis[name] == PAPER]:
            warnings.append(f"The rates for {listed(of_paper)} are COVID-19's of March 2020.")
        warnings += [
            f"A plan watches {listed([unit])} at a placeholder capacity of {situation.capacity[unit]:,.0f}."
            for unit in situation.triggering_units
            if unit in watched and unit not in situation.hospital.given_units
        ]
        span = period(situation.options.days)
        basis = self.visit.basis(*([] if span in headline else [span]), "Not a prediction")
        return Answer(headline, detail=detail.strip(), basis=basis, warnings=warnings, remedies=doubts)

    def _settling(self, doubt: SuspectOccupancy) -> list[Action]:
        study = on_cases(self.visit.study)
        series = (study if doubt.by_hand else study.scoped(of=doubt.unit, region=study.region)).raw()
        return settling_actions(self.visit, [mark_on(series, study.dataset, REAL, doubt.first, doubt.last)])

    def assumptions(self) -> Iterator[Block]:
        """Those that can change the headline twofold, each with the buttons that change it."""
        situation, left = self.situation, self.situation.left
        if left.source is Source.UNKNOWN:
            actions = [Action("Say how many", focus=SUSCEPTIBLE)]
            disease, signal = situation.disease, situation.incidence.signal
            has_figures = disease and (usual_share(signal, disease) or signal in disease.season_total)
            has_shares = (situation.options.immune, situation.options.reported) != (None, None)
            if (has_figures or has_shares) and not situation.population:
                actions = [Action("Enter the population", focus="scenario.population")]
        else:
            actions = [Action("Change", focus=SUSCEPTIBLE)]
        tone = "warning" if situation.outruns_support else "info"
        yield Message(left_to_infect(situation), tone, actions)
        if self.left_out:
            ask = Action("Enter the population", focus="scenario.population")
            yield Message(f"“{self.left_out[0]}” is left out: doses need the population.", "warning", [ask])
        yield from self.visit.interval_caution()

    def requests(self) -> Iterator[Block]:
        """The measures' evidence, and what the page needs to say more."""
        situation, hidden = self.situation, [name for name in LOADS if name not in self.drawn]
        if said := evidence(list(self.plans.values())):
            yield Message(" ".join(said))
        if (left := situation.left).source is not Source.UNKNOWN:
            factors = (("Half", 0.5), ("Twice", 2))
            tries = [Action(label, {SUSCEPTIBLE: _times(by, *left.points[1:])}) for label, by in factors]
            if left.source is Source.GIVEN:
                tries.append(Action("Reset", {SUSCEPTIBLE: None}))
            yield Message("How much does the number left to infect matter?", actions=tries)
        sentences, actions = [], []
        if not situation.known_units:
            if units := [unit for unit in UNITS if unit in self.trusted]:
                missing, field = f"your capacity for {listed(units)}", f"{units[-1]}_beds"
            elif given := situation.hospital.given_units:
                missing, field = "today's patients, or add them to the data", f"{given[-1]}_now"
            else:
                missing, field = "your beds and today's patients", "ward_beds"
            sentences.append(f"For the chance of running out of beds, enter {missing}.")
            actions.append(Action("Enter them", focus=f"hospital.{field}"))
        if hidden and situation.noun not in hidden:
            sentences.append(
                f"There is no chart of {listed(hidden)}: the built-in rates are early COVID-19's."
            )
        if hidden and not situation.severity.withheld:
            actions.append(Action("Use those rates", {"scenario.rates_from": PAPER}))
        if sentences:
            yield Message(" ".join(sentences), actions=actions)

    def provenance(self, *flags: str) -> Block:
        situation, options = self.situation, self.situation.options
        notes = [
            _CONDITIONAL,
            *([f"The population is {situation.population:,.0f}."] if situation.population else []),
            left_to_infect(situation),
            *situation.assumptions,
            f"There are {options.paths:,} paths. All plans share their random draws. For the command below, "
            "save the plans as plans.json.",
        ]
        stated = [name for name in self.drawn if situation.severity.basis[name] in (GIVEN, PAPER)]
        if stated and options.rates == "fixed":
            notes.append(f"The bands of {listed(stated)} leave out any uncertainty in their rates.")
        if source := self.visit.parameters.get("scenario.r_from"):
            flags = (*flags, "--r-from", source)
        estimate = on_cases(self.visit.study).latest_fit(seed=options.seed).estimate
        # The assumed interval has its own message.
        notes += [note for note in estimate.notes if note != ASSUMED_INTERVAL]
        command = self.visit.command("scenario", *flags, **{"scenario.days": str(options.days)})
        return self.visit.provenance(notes, command)


def _times(factor: float, lower: float, upper: float) -> str:
    low, high = (min(max(float(f"{factor * each:.3g}"), 1), 1e10) for each in (lower, upper))
    return str(Range(low, high)) if low < high else f"{low:.15g}"
