"""Stochastic projections of several plans from one starting point, on shared random draws."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Dates, Floats, day_range
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.lazy import cached_property
from engine.core.ranges import Range
from engine.core.renewal import MAX_DAILY_CASES, project
from engine.core.signals import SIGNALS
from engine.intervals.delays import mean_and_sd
from engine.intervals.diseases import Disease
from engine.projection.starting_paths import StartingPaths
from engine.results.verdict import day_name
from engine.scenarios.draws import binomial_from_scores, even_scores
from engine.scenarios.hospital import UNITS, Hospital
from engine.scenarios.immunity import Susceptibles
from engine.scenarios.left_to_infect import LeftToInfect, Source, left_to_infect, population_of
from engine.scenarios.load import Load
from engine.scenarios.options import ScenarioOptions
from engine.scenarios.outcome import Outcome, Paths, Scenarios
from engine.scenarios.plan_effect import PlanEffect
from engine.scenarios.plans import Plan
from engine.scenarios.severity import LOADS, Severity, listed
from engine.scenarios.starting_r import QuotedR
from engine.scenarios.stays import Stays, still_to_leave
from engine.scenarios.suspect_occupancy import SuspectOccupancy

#: The paper's daily R is gamma with this rate, so that its variance is a tenth of its mean.
DAILY_R_RATE = 10.0
_WEEK, _FEWEST_WEEKS, _LOOKED_AHEAD = 7, 2, 365


@dataclass(frozen=True, eq=False)
class Situation:
    """All that a projection takes, but for the plans."""

    start: StartingPaths
    incidence: Incidence
    options: ScenarioOptions
    hospital: Hospital
    severity: Severity = field(default_factory=Severity)
    #: The dispersion k of the number that a case infects. None is Poisson.
    superspreading: float | None = None
    #: What was assumed in making it, in sentences for the user.
    assumptions: tuple[str, ...] = ()
    disease: Disease | None = None
    #: The estimate that the paths' R is centred on. None where they have another R.
    quoted: QuotedR | None = None
    doubts: tuple[SuspectOccupancy, ...] = ()

    @property
    def dates(self) -> Dates:
        return day_range(self.start.last_day + DAY, self.options.days)

    @property
    def noun(self) -> str:
        """What is projected as `cases`."""
        return SIGNALS[self.incidence.signal].label.lower()

    @property
    def population(self) -> float | None:
        return population_of(self.incidence, self.options)

    @cached_property
    def left(self) -> LeftToInfect:
        deaths = self.severity.learnt.get("deaths")
        fatality = Range(*deaths.rates[1:, -1]) if deaths else None
        return left_to_infect(self.incidence, self.start, self.disease, self.options, fatality)

    @cached_property
    def supported_days(self) -> int | None:
        """Where nobody knows how many are left to infect, the days that do not depend on it. None is all.

        They last until a tenth of the fewest that may be left are infected, which lowers R by as much.
        """
        if self.left.source is not Source.UNKNOWN:
            return None
        start, r = self.start, np.median(self.start.r)
        history = np.median(start.history, axis=0)
        infections = project(history, start.lags, _LOOKED_AHEAD, lambda _, pressure: r * pressure)
        days = int(np.searchsorted(infections.cumsum(), self.left.points[1] / 10))
        if days == _LOOKED_AHEAD:
            return None
        return _WEEK * max(round((days + mean_and_sd(start.delay)[0]) / _WEEK), _FEWEST_WEEKS)

    @property
    def outruns_support(self) -> bool:
        return self.options.days > (self.supported_days or self.options.days)

    def lasting(self, days: int) -> "Situation":
        """Up to that many days, but no more than are supported."""
        return replace(self, options=replace(self.options, days=min(days, self.supported_days or days)))

    def check_population(self) -> None:
        """Without one, and without a number left to infect, only the supported days have a bound."""
        if self.population is None and self.left.source is Source.UNKNOWN:
            raise InputError("These data give no population. Enter it.", "scenario.population")

    @property
    def capacity(self) -> dict[str, float]:
        return self.hospital.capacity(self.population or 0)

    @property
    def loads(self) -> tuple[str, ...]:
        """Those of `LOADS` that are projected."""
        return tuple(name for name in LOADS if name not in self.severity.withheld)

    @property
    def known_units(self) -> tuple[str, ...]:
        """Those whose overflow means something: a real capacity, filled at this disease's own rates."""
        return tuple(unit for unit in self.hospital.given_units if unit not in self.severity.borrowed)

    @property
    def watched(self) -> tuple[str, ...]:
        """The units whose overflow is counted."""
        units = self.known_units or self.hospital.given_units or UNITS
        return tuple(unit for unit in units if unit in self.loads)

    @property
    def triggering_units(self) -> tuple[str, ...]:
        """Those by which a plan may be triggered."""
        if self.hospital.placeholder_beds and self.population:
            return UNITS
        return tuple(unit for unit in self.hospital.given_units if unit in self.loads)

    @property
    def starting_r(self) -> Floats:
        return np.resize(self.start.r, self.options.paths)

    @property
    def r_points(self) -> Floats:
        """The 2.5%, 50% and 97.5% points of the R that is stated. The days since it was known add doubt."""
        if self.quoted is None:
            return np.quantile(self.starting_r, [0.025, 0.5, 0.975])
        return np.array([self.quoted.lower, self.quoted.r, self.quoted.upper])


def simulate(
    situation: Situation, plans: Sequence[Plan], loads: Collection[str] | None = None
) -> list[Paths]:
    """Each susceptible is infected with chance 1 − exp(−R·Λ/S₀), where S₀ is today's susceptibles.

    Today's R already reflects today's immunity, so only further changes in it count. A plan acts on
    infections, and each becomes a case after a delay of its own. Given `loads`, no others are drawn.
    """
    start, options, capacity = situation.start, situation.options, situation.capacity
    days, shape, r = options.days, (len(plans), options.paths), situation.starting_r
    if situation.population is None and any(plan.of_kind("vaccinate") for plan in plans):
        raise InputError("A plan that vaccinates needs the population. Enter it.", "scenario.population")
    pool, everyone = situation.left.paths, situation.left.everyone
    background = min(situation.left.background, start.past[-1])
    rng, of_delays, of_effects = np.random.default_rng([options.seed, 2]).spawn(3)
    history = start.history[np.arange(options.paths) % len(start.r)]
    incubating = Stays(
        start.delay, _already_infected(history, start.delay, pool, rng), len(plans), days, of_delays
    )
    susceptibles = Susceptibles(pool - incubating.inside, everyone, situation.population or 1, options.waning)
    limits = {unit: capacity[unit] for unit in situation.triggering_units}
    effects = even_scores(options.paths, of_effects)
    plan_effects = [PlanEffect(plan, situation.dates, r, limits, effects) for plan in plans]
    doses, protecting = np.array([[each.doses, each.protecting] for each in plan_effects]).transpose(1, 2, 0)
    triggers = {phase.beds for plan in plans for phase in plan.of_kind("trigger")} & set(limits)
    written = {"cases", *(situation.loads if loads is None else loads)}
    needed = {*written, *situation.watched, *triggers} - {"cases"}
    load = Load(
        quantities=needed,
        severity=situation.severity,
        hospital=situation.hospital,
        past_cases=start.past,
        plans=len(plans),
        options=options,
        severity_ranks=situation.left.severity_ranks,
    )
    values: dict[str, Floats] = {name: np.empty((days, *shape)) for name in ("cases", *needed)}

    def step(day: int, pressure: Floats) -> Floats:
        beds = {unit: load.today(unit) for unit in triggers}
        factors = np.array(
            [
                effect.on(day, {unit: each[k] for unit, each in beds.items()}, susceptibles.count[k] / pool)
                for k, effect in enumerate(plan_effects)
            ]
        )
        today = rng.gamma(DAILY_R_RATE * r, 1 / DAILY_R_RATE) if options.variation == "daily" else r
        if situation.superspreading:
            pressure = _clustered(pressure, situation.superspreading, rng)
        susceptibles.wane()
        susceptibles.vaccinate(doses[day], protecting[day])
        chance = -np.expm1(-(factors * today * pressure + start.imported) / pool)
        if background:
            chance = np.clip(factors * background / np.maximum(susceptibles.count, 1), chance, 1)
        infected = binomial_from_scores(susceptibles.count, chance, rng.standard_normal(options.paths))
        susceptibles.infect(infected)
        values["cases"][day] = incubating.advance(infected)
        load.advance(values["cases"][day])
        for name in needed:
            values[name][day] = load.today(name)
        return infected

    project(np.broadcast_to(history, (len(plans), *history.shape)), start.lags, days, step)
    over = np.zeros((days, *shape), bool)
    for unit in situation.watched:
        over |= values[unit] > capacity[unit]
    return [
        Paths({name: values[name][:, k] for name in written}, effect.restricted, over[:, k])
        for k, effect in enumerate(plan_effects)
    ]


def _clustered(pressure: Floats, k: float, rng: np.random.Generator) -> Floats:
    """Log-normal with variance Λ/k, so that infections have the variance R·Λ·(1 + R/k)."""
    variance = np.log1p(1 / np.maximum(k * pressure, 1e-6))
    return pressure * np.exp(np.sqrt(variance) * rng.standard_normal(pressure.shape[-1]) - variance / 2)


def _already_infected(history: Floats, delay: Floats, pool: Floats, rng: np.random.Generator) -> Floats:
    """(days, paths): when those who are infected but not yet counted will be. They cannot exceed `pool`."""
    counted = rng.poisson(np.minimum(still_to_leave(history, delay), MAX_DAILY_CASES))
    return np.diff(np.minimum(counted.cumsum(axis=0), pool), axis=0, prepend=0)


def cautions(situation: Situation, plans: Sequence[Plan]) -> tuple[str, ...]:
    """Why a plan or the beds may not behave as the user expects."""
    start, dates, dated = situation.start, situation.dates, situation.incidence.dated
    notes = [
        f"Phase {number} of “{plan.name}” lies outside {day_name(dates[0], dated)} to "
        f"{day_name(dates[-1], dated)}, and has no effect."
        for plan in plans
        for number, phase in enumerate(plan.phases, 1)
        if not phase.acts_within(dates[0].item(), dates[-1].item())
    ]
    notes += [
        f"“{plan.name}” is never triggered, because it has nothing to watch. Give your capacity and "
        f"today's patients for {listed([unit])}."
        for plan in plans
        for unit in sorted({phase.beds for phase in plan.of_kind("trigger")} - {*situation.triggering_units})
    ]
    known_patients, stay = situation.severity.known_patients, round(situation.hospital.ward_stay)
    if sum(known_patients.occupied[unit] for unit in known_patients.scaled) > start.past[-stay:].sum() + 1:
        notes.append(
            f"Today's patients outnumber the {situation.noun} of the last {stay} days, so the beds fall "
            "even if all are admitted. Check both."
        )
    if start.imported:
        notes.append(f"Imported cases go on at {start.imported:.1f} a day under every plan.")
    return tuple(notes)


def compare(situation: Situation, plans: Sequence[Plan], loads: Sequence[str] | None = None) -> Scenarios:
    """The outcome of each of the `plans` in this `situation`. Given `loads`, no others are drawn."""
    return Scenarios(
        region=situation.incidence.region,
        dates=situation.dates,
        outcomes=tuple(
            Outcome.of(*each) for each in zip(plans, simulate(situation, plans, loads), strict=True)
        ),
        capacity=situation.capacity,
        population=situation.population,
        starting_r=situation.r_points,
        notes=cautions(situation, plans),
        watched=situation.watched,
    )


def sampled(situation: Situation, plans: Sequence[Plan], count: int) -> pd.DataFrame:
    """The first `count` whole paths. A `sample` has the same random draws under every plan."""
    dates = situation.dates
    return pd.concat(
        pd.DataFrame(
            {
                "date": np.tile(dates, count),
                "region": situation.incidence.region,
                "quantity": name,
                "sample": np.repeat(np.arange(1, count + 1), len(dates)),
                "value": values[:, :count].T.ravel(),
                "plan": plan.name,
            }
        )
        for plan, paths in zip(plans, simulate(situation, plans), strict=True)
        for name, values in paths.as_written.items()
    )
