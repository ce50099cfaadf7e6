"""How many are left to infect, in units of the series: the count if every one of them were infected.

The population, immunity and the share that is counted act on a scenario only through this number.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy import special

from engine.core.arrays import DAY, Floats, Ints
from engine.core.errors import InputError
from engine.core.estimate import Z95
from engine.core.incidence import Incidence
from engine.core.ranges import Range
from engine.core.renewal import r_from_growth
from engine.core.signals import CASES
from engine.intervals.diseases import Disease
from engine.projection.starting_paths import StartingPaths
from engine.scenarios.draws import even_scores
from engine.scenarios.options import ALL_CASES, ScenarioOptions
from engine.scenarios.seasons import seasons_of, usual_susceptibles

#: A usual season's daily growth as it rises, and its decline as it falls.
_SEASON_PACE = 0.05
#: Where nothing is known, at least this many times the count so far are taken to be left.
_LEAST_MULTIPLE = 10
#: The data rule out a share counted at which more than this part of the people were infected lately: an
#: epidemic could hardly go on. A range that the user gave is cut only where it is nearly impossible.
_MOST_INFECTED, _MOST_INFECTED_IF_GIVEN = 0.5, 0.9
_YEAR = 365 * DAY


class Source(Enum):
    GIVEN = auto()
    #: From the population, the share immune and the share counted.
    SHARES = auto()
    SEASONS = auto()
    #: From the size of a season that was published for the disease.
    PUBLISHED = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class UsualShare:
    """The percentage of infections that a signal counts, where the user has not given it."""

    percent: Range
    #: Where it is from, to follow it in a sentence.
    credit: str
    #: Whether it was derived from the share of the data's cases that die.
    from_deaths: bool = False


@dataclass(frozen=True, eq=False)
class LeftToInfect:
    source: Source
    #: A number for each path, and what it would be if nobody were immune.
    paths: Floats
    everyone: Floats
    #: The count whose infections are today's immunity.
    so_far: float
    #: What the number rests on, to follow it in a sentence.
    basis: str = ""
    #: The infections a day that go on between seasons, however many are immune.
    background: float = 0.0
    #: Whether the share counted was derived from the share of the data's cases that die.
    from_deaths: bool = False

    @property
    def severity_ranks(self) -> Ints | None:
        """Each path's rank in the share of cases that are severe, where the number was learnt from that.

        The fewer of its infections a path counts, the more of its cases must die.
        """
        return np.argsort(np.argsort(-self.everyone)) if self.from_deaths else None

    @property
    def points(self) -> Floats:
        """The median and the ends of the 95% range."""
        return np.quantile(self.paths, [0.5, 0.025, 0.975])


def population_of(incidence: Incidence, options: ScenarioOptions) -> float | None:
    return options.population or incidence.population


def left_to_infect(
    incidence: Incidence,
    start: StartingPaths,
    disease: Disease | None,
    options: ScenarioOptions,
    case_fatality: Range | None = None,
) -> LeftToInfect:
    """From what the user gave, or else earlier seasons, or else the disease's figures. Else it is unknown.

    `case_fatality` is the share of cases that die, where the data show it.
    """
    population, seasons = population_of(incidence, options), seasons_of(incidence, start.lags)
    is_seasonal = disease.seasonal if disease else seasons.are_yearly
    if options.immune_cases == ALL_CASES:
        so_far = max(float(np.nansum(incidence.cases)), 0)
    elif is_seasonal:
        so_far = seasons.since
    else:
        so_far = max(float(np.nansum(incidence.since(incidence.last_day - _YEAR).cases)), 0)
    if population and population < so_far and (options.immune is None or options.population):
        raise InputError(
            f"The population, {population:,.0f}, is below the {so_far:,.0f} cases so far. Raise it.",
            "scenario.population",
        )
    scores = even_scores(options.paths, np.random.default_rng([options.seed, 5]))

    def drawn(source: Source, numbers: Floats, basis: str = "") -> LeftToInfect:
        left = np.maximum(np.floor(np.minimum(numbers, most)), 1)
        return LeftToInfect(
            source, paths=left, everyone=left + so_far, so_far=so_far, basis=basis, background=background
        )

    background = seasons.background if is_seasonal and seasons.susceptibles.size else 0.0
    most = max(population - so_far, 1) if population else np.inf
    if options.susceptible is not None:
        return drawn(Source.GIVEN, Range.of(options.susceptible).log_normal(scores), "as you gave it")
    usual = usual_share(incidence.signal, disease, case_fatality)
    has_shares = options.reported or (options.immune is not None and (usual or incidence.signal == CASES))
    if population and has_shares:
        return _from_shares(population, so_far, usual, options)
    this_season = np.resize(start.r, options.paths), seasons.since, scores
    if is_seasonal and (earlier := seasons.totals.size):
        usual_number, total = np.exp(np.log([seasons.susceptibles, seasons.totals]).mean(axis=1))
        basis = f"going by the {earlier} earlier seasons" if earlier > 1 else "going by last season"
        numbers = usual_susceptibles(usual_number, total, earlier, *this_season)
        return drawn(Source.SEASONS, numbers, f"{basis} in the data")
    if population and disease and (totals := disease.season_total.get(incidence.signal)):
        # It counts as one earlier season, of the usual pace.
        total = np.sqrt(totals.low * totals.high) * population / 1e5
        rising, falling = np.log(r_from_growth([_SEASON_PACE, -_SEASON_PACE], start.lags))
        numbers = usual_susceptibles(total / (rising - falling), total, 1, *this_season)
        basis = f"going by a season's {totals.low:g} to {totals.high:g} per 100,000 people"
        return drawn(Source.PUBLISHED, numbers, f"{basis} ({disease.sources['season_total']})")
    if population and usual:
        return _from_shares(population, so_far, usual, options)
    least = _LEAST_MULTIPLE * max(so_far, 1)
    highest = most if population else least * _LEAST_MULTIPLE**3
    return drawn(Source.UNKNOWN, Range(min(least, highest / _LEAST_MULTIPLE), highest).log_normal(scores))


def usual_share(
    signal: str, disease: Disease | None, case_fatality: Range | None = None
) -> UsualShare | None:
    """The percentage of infections that `signal` counts.

    A share that was published for other places would not agree with the data's own deaths. So where they
    show what share of cases die, it is the share of infections that die over that.
    """
    if disease is None:
        return None
    if (dying := disease.infection_fatality) and signal == "deaths":
        return UsualShare(dying, f"after {disease.sources['infection_fatality']}")
    if dying and case_fatality and signal == CASES:
        ends = np.log([[dying.low, dying.high], [case_fatality.low, case_fatality.high]])
        middle, sd = ends[0].mean() - ends[1].mean(), np.hypot(*np.ptp(ends, axis=1)) / (2 * Z95)
        percent = Range(*np.exp([middle - Z95 * sd, middle + Z95 * sd]))
        return UsualShare(percent, "as the data's deaths suggest", from_deaths=True)
    if disease.reported and signal == CASES:
        return UsualShare(disease.reported, "as serological surveys found")
    return None


def _from_shares(
    population: float,
    so_far: float,
    usual: UsualShare | None,
    options: ScenarioOptions,
) -> LeftToInfect:
    rng = np.random.default_rng([options.seed, 5])
    scores, of_immunity = even_scores(options.paths, rng), even_scores(options.paths, rng)
    reported = Range.of(options.reported or (usual.percent if usual else 100))
    least = 100 * so_far / population
    if options.immune is None:
        if options.reported is not None and least >= reported.high:
            raise InputError(
                f"At this share, the {so_far:,.0f} cases mean more infections than people. Raise it, or "
                "enter the share already immune.",
                "scenario.reported",
            )
        if so_far and reported.low < reported.high:
            most = _MOST_INFECTED if options.reported is None else _MOST_INFECTED_IF_GIVEN
            possible = special.ndtr(-reported.scores_of(least / most))
            scores = -special.ndtri(max(possible, 1e-12) * special.ndtr(-scores))
    shares = np.minimum(reported.log_normal(scores), 100)
    everyone, credit, from_deaths = population * shares / 100, "", False
    if options.reported is None and usual:
        reported = Range(*(float(f"{each:.2g}") for each in np.quantile(shares, [0.025, 0.975])))
        credit, from_deaths = f", {usual.credit}", usual.from_deaths
    basis = f"if {_percent(reported)} of infections are counted{credit}"
    if options.immune is None:
        left = everyone - so_far
    else:
        immune = Range.of(options.immune)
        left = everyone * (1 - np.clip(immune.normal(of_immunity), 0, 99.9) / 100)
        basis += f" and {_percent(immune)} of people are immune"
    return LeftToInfect(
        Source.SHARES,
        paths=np.maximum(np.floor(left), 1),
        everyone=everyone,
        so_far=so_far,
        basis=basis,
        from_deaths=from_deaths,
    )


def _percent(share: Range) -> str:
    return f"{share.low:g}%" if share.low == share.high else f"{share.low:g} to {share.high:g}%"
