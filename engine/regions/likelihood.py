"""One region's likelihood for R, with everything else integrated out (Donnat and Holmes 2020, equation 5).

Y = 2√(X + 3/8) is normal with variance 1 around its mean under X ~ Poisson(R·Λ), from an unknown onset on.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.arrays import DAY, Dates, Floats, Ints
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.poisson import ENOUGH_CASES, anscombe
from engine.core.renewal import past_cases
from engine.filters.daily import daily_counts
from engine.filters.silent_days import spread_silent_days

FEWEST_DAYS = 7
R_RANGE = (0.01, 30.0)
_POINTS, _NEGLIGIBLE = 48, 14
#: Before the onset, cases are sporadic at a steady rate, whose prior is exponential with this mean.
_SPORADIC_CASES = 2.0
_SHORTEST_EPIDEMIC, _MOST_ONSETS, _UNCERTAIN_DIRECTIONS = 5, 36, 4
#: Phantom cases whose number the user does not give may be this far off, as a share.
_PHANTOM_DOUBT = 0.5


@dataclass(frozen=True, eq=False)
class Window:
    dates: Dates
    #: Local cases, and the infectiousness that caused them, phantoms included.
    cases: Floats
    pressure: Floats
    #: (days, q): the pressure's uncertainty, as q independent ways in which it may be off.
    doubt: Floats
    #: All cases up to the window's end, from which projections go on.
    history: Floats
    #: The days on which the outbreak may have begun: the first, and any that follow only sporadic cases.
    onsets: Ints
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, incidence: Incidence, lags: Floats, days: int, phantom: float | None, concentration: float | None
    ) -> "Window":
        if incidence.is_level:
            raise InputError(
                f"The hierarchical model needs counts, and {incidence.region} has a rate or a concentration. "
                "The Bayesian method takes those."
            )
        daily = daily_counts(spread_silent_days(complete_part(incidence)), FEWEST_DAYS)
        kept = slice(max(len(daily.cases) - days, 0), None)
        if (total := daily.local[kept].sum()) < ENOUGH_CASES:
            raise InputError(
                f"{incidence.region} has {total:.0f} cases in the window, and needs {ENOUGH_CASES}. "
                "Lengthen it."
            )
        unseen = (
            _phantom_cases(daily.cases, len(lags)) if phantom is None else np.full(len(lags), float(phantom))
        )
        history = np.append(unseen, daily.cases)[-days - len(lags) :]
        infectors = past_cases(history, len(lags))[len(lags) :]
        from_phantoms = past_cases(np.append(unseen, 0 * daily.cases)[-len(history) :], len(lags))[
            len(lags) :
        ]
        if phantom is None:
            doubt = _PHANTOM_DOUBT * (from_phantoms @ lags)[:, None]
        else:
            doubt = np.sqrt(from_phantoms) * lags  # each is Gamma(phantom, 1)
        if concentration:
            # A Dirichlet profile has covariance (diag w − w·wᵀ)/(concentration + 1).
            centred = infectors - (infectors @ lags)[:, None]
            doubt = np.hstack([doubt, centred * np.sqrt(lags / (concentration + 1))])
        directions, sizes, _ = np.linalg.svd(doubt, full_matrices=False)
        used = min(int((sizes > 1e-6).sum()), _UNCERTAIN_DIRECTIONS)
        return cls(
            daily.dates[kept],
            daily.local[kept],
            infectors @ lags,
            directions[:, :used] * sizes[:used],
            history,
            _possible_onsets(daily.local, kept.start),
            daily.notes,
        )


def complete_part(incidence: Incidence) -> Incidence:
    """The `incidence` without the days that are still filling up, which would drag an average down."""
    first = incidence.observation.incomplete_from
    return incidence if first is None or first <= incidence.ends[0] else incidence.until(first - DAY)


def _possible_onsets(cases: Floats, first: int) -> Ints:
    days = len(cases) - first
    later = np.arange(0, days - _SHORTEST_EPIDEMIC + 1, -(-days // _MOST_ONSETS))[1:]
    total = np.cumsum(cases)[first + later - 1]
    before, after = total / (first + later), (cases.sum() - total) / (days - later)
    new = (cases[:first].sum() < 3 * ENOUGH_CASES) & (before < 3 * _SPORADIC_CASES) & (after > 3 * before + 1)
    return np.append(0, later[new])


def _phantom_cases(cases: Floats, days: int) -> Floats:
    """The first days' level and trend, continued backwards."""
    half = min(len(cases) // 2, 7)
    early, late = cases[:half].mean(), cases[half : 2 * half].mean()
    growth = np.clip(np.log((late + 0.5) / (early + 0.5)) / half, -0.1, 0.4)
    return early * np.exp(growth * (np.arange(-days, 0) - (half - 1) / 2))


def likelihood_points(window: Window, daily_rate: float, find_onset: bool) -> tuple[Floats, Floats]:
    """Values of R where the likelihood matters, and at each the log of likelihood × the stretch of R it
    stands for.

    With a finite `daily_rate`, each day's R is Gamma(rate·R, rate).
    """
    low, high = np.log(R_RANGE)
    for _ in range(5):
        logs = np.linspace(low, high, _POINTS)
        values = _log_likelihood(window, np.exp(logs), daily_rate, find_onset)
        matters = np.flatnonzero(values > values.max() - _NEGLIGIBLE)
        if matters[-1] - matters[0] > _POINTS / 2:
            break
        low, high = logs[max(matters[0] - 1, 0)], logs[min(matters[-1] + 1, _POINTS - 1)]
    return np.exp(logs), values + logs + np.log(logs[1] - logs[0])


def _log_likelihood(window: Window, r: Floats, daily_rate: float, find_onset: bool) -> Floats:
    observed, r = anscombe(window.cases), r[:, None]
    root_squared = r if np.isinf(daily_rate) else special.poch(daily_rate * r, 0.5) ** 2 / daily_rate
    mean = _anscombe_mean(root_squared * window.pressure)
    variance = 1 + 4 * window.pressure * np.maximum(r - root_squared, 0)
    onsets = window.onsets if find_onset else window.onsets[:1]
    before = _sporadic_log_likelihood(observed)[onsets]

    def from_onset(terms: Floats) -> Floats:
        return np.cumsum(terms[:, ::-1], axis=1)[:, ::-1][:, onsets]

    misfit = (observed - mean) / np.sqrt(variance)
    total = -from_onset(misfit**2 + np.log(variance)) / 2
    if window.doubt.shape[1]:
        # The doubt is Gaussian to first order, so Woodbury's identity integrates it out.
        effect = (2 * root_squared / mean / np.sqrt(variance))[..., None] * window.doubt
        gram = from_onset(effect[..., None] * effect[..., None, :]) + np.eye(effect.shape[-1])
        cross = from_onset(effect * misfit[..., None])
        total += (
            np.sum(cross * np.linalg.solve(gram, cross[..., None])[..., 0], axis=-1)
            - np.linalg.slogdet(gram)[1]
        ) / 2
    return np.logaddexp.reduce(total + before, axis=1)


def _sporadic_log_likelihood(observed: Floats) -> Floats:
    """Of the first 0, 1, 2, … days."""
    rates = -_SPORADIC_CASES * np.log1p(-(np.arange(24) + 0.5) / 24)
    squares = np.pad(np.cumsum((observed - _anscombe_mean(rates)[:, None]) ** 2, axis=1), ((0, 0), (1, 0)))
    return np.logaddexp.reduce(-squares / 2, axis=0) - np.log(len(rates))


_SMALL_MEANS = np.linspace(0, 40, 401)
_MEAN_SHIFTS = (
    np.array(
        [
            np.exp(special.xlogy(np.arange(120), mean) - mean - special.gammaln(np.arange(1, 121)))
            @ anscombe(np.arange(120.0))
            for mean in _SMALL_MEANS
        ]
    )
    ** 2
    / 4
    - _SMALL_MEANS
)


def _anscombe_mean(expected: Floats) -> Floats:
    """The exact mean, 2√(λ + shift), where the shift falls from 3/8 to 1/8.

    The paper keeps 3/8, which makes R a fifth too low on single-figure counts.
    """
    return 2 * np.sqrt(expected + np.interp(expected, _SMALL_MEANS, _MEAN_SHIFTS))
