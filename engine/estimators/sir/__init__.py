"""R₀ = a/c in the stochastic SIR model of Elliott and Gouriéroux (2020)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimate import Band, Estimate, Quantity
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.core.poisson import ENOUGH_CASES
from engine.core.renewal import infectiousness
from engine.estimators.machinery.levels import assumes_counts
from engine.estimators.machinery.method import Method
from engine.estimators.machinery.windows import (
    mid_epidemic_start,
    only_on,
    poisson_warnings,
    unreported_days,
)
from engine.estimators.sir.likelihoods import LIKELIHOODS, fit_rate, log_rate_variance, sandwich_variance
from engine.filters.daily import DailyCounts, daily_counts
from engine.intervals.serial_interval import SerialInterval

_LEVELS = np.array([[0.025], [0.975]])
Transitions = tuple[Floats, Floats, Floats]
#: After this many infectious periods, under 5% of those infected before the data are left.
_WARM_UP_PERIODS = 3
#: A fit from the start leaves those periods out if so many days remain.
_FEWEST_DAYS = 7
#: A first day this many times the next week's mean is the first cluster, with nobody infected before it.
_CLUSTER = 3
#: For a level, whose share of the population is unknown: no series depletes this.
_HUGE_POPULATION = 1e15
#: The work of an expanding window grows with the square of the days.
_MOST_EXPANDING_DAYS = 1000


@dataclass(frozen=True)
class SirOptions(Options):
    population: int | None = setting(None, "Population", "Empty: as the data give it.", low=10, high=10**10)
    infectious_days: float | None = setting(
        None,
        "Infectious period",
        "Needed unless the data have recoveries.",
        unit="days",
        low=1,
        high=100,
        step=0.5,
    )
    likelihood: str = setting(
        "binomial",
        "Likelihood",
        "The exact one, or an approximation.",
        choices=LIKELIHOODS | {"bayesian": "Bayesian (conjugate)"},
    )
    window: int = setting(
        14, "Window", "0 fits the whole period at once.", unit="days", low=0, high=200, slider=True
    )
    prior_shape: float = setting(
        1.0, "Prior shape ν", "Of the gamma priors on a and c.", low=0.01, high=1e4, advanced=True
    )
    prior_rate: float = setting(
        5.0, "Prior rate λ", "Their mean is ν/λ a day.", low=0.01, high=1e5, advanced=True
    )
    expanding: bool = setting(
        False, "Expanding window", "Instead of the window, each day's value uses all days up to it."
    )
    sandwich: bool = setting(
        False,
        "Sandwich variance",
        "Widens the band to the scatter that the counts show. Not for the Bayesian likelihood.",
        advanced=True,
    )


@assumes_counts
def estimate(incidence: Incidence, interval: SerialInterval, options: SirOptions) -> Estimate:
    daily = daily_counts(incidence, 3)
    population = _population(incidence, daily, options)
    infected, recovered = _infected(incidence, daily, options)
    yesterday = np.append(0, infected[:-1])
    warm_up = _warm_up_days(daily.cases, options)
    window, from_the_start = _window(len(infected), options), options.expanding or not options.window
    too_short = len(infected) < warm_up + _FEWEST_DAYS
    if from_the_start and not too_short:
        yesterday[:warm_up] = 0
    if recovered is not None:
        # More recoveries than people known to be infected: those of that day came from before the data.
        yesterday[recovered > yesterday] = 0
    susceptible = population - np.append(0, np.cumsum(daily.cases)[:-1])

    def windows(*series: Floats) -> Transitions:
        events, trials, exposure = (
            sliding_window_view(np.pad(each, (window - 1, 0)), window) if window else each[None]
            for each in series
        )
        return events, trials, exposure

    at_risk = yesterday > 0
    infections = windows(daily.local * at_risk, susceptible, yesterday / population)
    recoveries = (
        None if recovered is None else windows(recovered * at_risk, yesterday, np.ones(len(yesterday)))
    )
    fit = _conjugate if options.likelihood == "bayesian" else _maximum_likelihood
    r, lower, upper = (np.broadcast_to(each, len(infected)) for each in fit(infections, recoveries, options))
    known = np.isfinite([r, lower, upper]).all(axis=0) & (infections[2].sum(axis=1) > 0)
    events = (
        infections[0].sum(axis=1)
        if recoveries is None
        else np.minimum(infections[0].sum(axis=1), recoveries[0].sum(axis=1))
    )
    weak = np.broadcast_to(events < ENOUGH_CASES, len(r)).copy()
    robust = options.sandwich and options.likelihood != "bayesian"
    warnings = poisson_warnings(incidence, daily, window or len(r), allows_for_scatter=robust)
    if warm_up and not from_the_start:
        weak[: warm_up + window] = True
    elif warm_up and too_short:
        weak[:] = True
    r, lower, upper = only_on(known, r, lower, upper)
    return Estimate(
        method="sir",
        region=incidence.region,
        quantity=Quantity.BASIC,
        band=Band.CREDIBLE if options.likelihood == "bayesian" else Band.CONFIDENCE,
        dates=daily.dates,
        r=r,
        lower=lower,
        upper=upper,
        weak=weak,
        incomplete=unreported_days(incidence, daily),
        facts={"Share still susceptible": float(susceptible[-1] / population)},
        notes=(*daily.notes, *_notes(incidence, options, warm_up)),
        warnings=warnings,
    )


def _window(days: int, options: SirOptions) -> int:
    """An expanding window is one as long as the series. 0 is a single fit to all days."""
    if not options.expanding:
        return options.window
    if days > _MOST_EXPANDING_DAYS:
        raise InputError(
            f"An expanding window takes at most {_MOST_EXPANDING_DAYS:,} days, and these data have {days:,}. "
            "Choose an earlier end date, or a window of 0 for one fit to all days.",
            "sir.expanding",
        )
    return days


def _notes(incidence: Incidence, options: SirOptions, warm_up: int) -> list[str]:
    source = (
        "the recoveries"
        if options.infectious_days is None
        else f"an infectious period of {options.infectious_days:g} days"
    )
    notes = [
        f"The SIR estimate uses {source}, not the serial interval, and needs infections and recoveries in "
        "its window."
    ]
    if warm_up:
        notes.append(
            "The data begin in mid-epidemic, so the number infected is partly a guess on their first "
            f"{warm_up} days."
        )
    if incidence.is_level:
        notes.append("A level does not say how many were infected, so everyone is taken as susceptible.")
    return notes


def _population(incidence: Incidence, daily: DailyCounts, options: SirOptions) -> float:
    if incidence.is_level:
        return _HUGE_POPULATION
    population = options.population or incidence.population
    if not population:
        raise InputError("The SIR method needs the population. Enter it in its settings.", "sir.population")
    if population <= daily.cases.sum():
        raise InputError(
            f"The population, {population:,.0f}, is not above the {daily.cases.sum():,.0f} cases. Raise it.",
            "sir.population",
        )
    return population


def _infected(incidence: Incidence, daily: DailyCounts, options: SirOptions) -> tuple[Floats, Floats | None]:
    """Those infected at the end of each day, and the day's recoveries if they are observed."""
    if options.infectious_days is not None:
        staying = (1 - 1 / options.infectious_days) ** np.arange(int(30 * options.infectious_days))
        infected = infectiousness(daily.cases, staying, 0)
        if (first := mid_epidemic_start(daily.cases)) is not None:
            earlier = _infected_before(daily.cases[first:], options.infectious_days)
            infected[first:] += earlier * (1 - 1 / options.infectious_days) ** np.arange(
                len(infected) - first
            )
        return infected, None
    if incidence.recovered is None:
        raise InputError(
            "The SIR method needs recoveries or an infectious period. Enter the period in its settings.",
            "sir.infectious_days",
        )
    recovered = np.nan_to_num(incidence.per_day(incidence.recovered))[
        np.isin(incidence.dates, daily.dates)
    ].clip(0)
    infected = np.cumsum(daily.cases - recovered)
    if infected.min() < -0.5:
        raise InputError(
            f"By {daily.dates[np.argmax(infected < -0.5)]} more people have recovered than were infected. "
            "Start the data at the outbreak's beginning, or enter an infectious period.",
            "sir.infectious_days",
        )
    return infected.clip(0), recovered


def _infected_before(cases: Floats, infectious_days: float) -> float:
    """Those left on the first day from earlier ones, had cases grown as in the first two weeks."""
    half = min(7, len(cases) // 2)
    if not half or cases[0] > _CLUSTER * cases[1:8].mean():
        return 0.0
    early, late = cases[:half].sum() + 0.5, cases[half : 2 * half].sum() + 0.5
    # Cases that fall as fast as people recover would make the sum over earlier days infinite.
    growth = max(np.log(late / early) / half, -0.5 / infectious_days)
    first_day = early / np.exp(growth * np.arange(half)).sum()
    left_from_day_before = (1 - 1 / infectious_days) * np.exp(-growth)
    return float(first_day * left_from_day_before / (1 - left_from_day_before))


def _warm_up_days(cases: Floats, options: SirOptions) -> int:
    """The first days, on which the number infected rests on cases from before the data."""
    first = mid_epidemic_start(cases)
    if first is None or options.infectious_days is None:
        return 0
    return first + int(_WARM_UP_PERIODS * options.infectious_days)


def _maximum_likelihood(
    infections: Transitions, recoveries: Transitions | None, options: SirOptions
) -> Transitions:
    """With a Wald interval for log R₀; a and c are asymptotically independent."""

    def fitted(transitions: Transitions) -> tuple[Floats, Floats]:
        rate = fit_rate(options.likelihood, *transitions)
        variance = log_rate_variance(rate, *transitions)
        if options.sandwich:
            # A few days can scatter less than chance alone would have them.
            variance = np.fmax(variance, sandwich_variance(options.likelihood, rate, *transitions))
        return rate, variance

    contagion, variance = fitted(infections)
    if recoveries is None:
        r = contagion * (options.infectious_days or 0)
    else:
        recovery, recovery_variance = fitted(recoveries)
        r, variance = contagion / np.where(recovery > 0, recovery, np.nan), variance + recovery_variance
    lower, upper = r * np.exp(special.ndtri(_LEVELS) * np.sqrt(np.where(variance < 25, variance, np.nan)))
    return r, lower, upper


def _conjugate(infections: Transitions, recoveries: Transitions | None, options: SirOptions) -> Transitions:
    """Appendix 4: a and c are gamma, so R₀ is a multiple of an F variable, with mean
    (ν_a/λ_a)·λ_c/(ν_c − 1).
    """

    def posterior(events: Floats, trials: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        return options.prior_shape + events.sum(axis=1), options.prior_rate + np.sum(
            trials * exposure, axis=1
        )

    shape, rate = posterior(*infections)
    if recoveries is None:
        scale = (options.infectious_days or 0) / rate
        lower, upper = special.gammaincinv(shape, _LEVELS) * scale
        return shape * scale, lower, upper
    recovery_shape, recovery_rate = posterior(*recoveries)
    scale = shape / rate * recovery_rate
    lower, upper = special.fdtri(2 * shape, 2 * recovery_shape, _LEVELS) * scale / recovery_shape
    return scale / np.where(recovery_shape > 1, recovery_shape - 1, np.nan), lower, upper


METHOD = Method(
    name="sir",
    label="SIR (Elliott)",
    summary="R₀ of an SIR model, as if everyone were susceptible. It needs the population and the "
    "time to recovery.",
    options=SirOptions,
    estimate=estimate,
)
