"""The likelihoods of Elliott and Gouriéroux (2020) §3.3, for any number of series at once.

Infection and recovery have one form: each day, `events` ~ Binomial(`trials`, rate·`exposure`).
For the contagion a, the trials are the susceptibles and the exposure is the share infected.
For the recovery c, the trials are the infected and the exposure is 1. Days are the last axis.
"""

from collections.abc import Callable

import numpy as np

from engine.core.arrays import Floats

LIKELIHOODS = {
    "binomial": "Binomial (exact)",
    "poisson": "Poisson",
    "gaussian": "Gaussian",
    "unfeasible": "Unfeasible Gaussian",
    "poisson-gaussian": "Poisson/Gaussian",
}


def fit_rate(likelihood: str, events: Floats, trials: Floats, exposure: Floats) -> Floats:
    """The maximum-likelihood rate of `events` among `trials` at risk, for each unit of `exposure`.

    `likelihood` names the law. The rate is NaN where nobody was at risk.
    """
    at_risk = (trials > 0) & (exposure > 0)
    events, trials, exposure = events * at_risk, trials * at_risk, exposure * at_risk
    share = _ratio(events, trials, 0)
    expected = np.sum(trials * exposure, axis=-1)
    if likelihood == "poisson":
        return _ratio(events.sum(axis=-1), expected)
    if likelihood == "unfeasible":
        # Equation 3.15. A day without events has an estimated variance of zero, and cannot be weighed.
        weights = _ratio(trials * exposure, share * (1 - share), 0)
        return _ratio(np.sum(weights * share, axis=-1), np.sum(weights * exposure, axis=-1))
    days, squares = at_risk.sum(axis=-1), _ratio(trials * share**2, exposure, 0).sum(axis=-1)
    if likelihood == "poisson-gaussian":
        # Setting the derivative of 3.16 to zero gives expected·rate² + days·rate − squares = 0.
        return _ratio(2 * squares, days + np.sqrt(days**2 + 4 * expected * squares))

    def score(rate: Floats) -> Floats:
        """The rate times the log-likelihood's derivative, of 3.3 or (doubled) of 3.12."""
        chance = rate[..., None] * exposure
        odds = chance / (1 - chance)
        if likelihood == "binomial":
            return np.sum(events - (trials - events) * odds, axis=-1)
        return squares / rate - days + np.sum(odds - trials * (1 - share) ** 2 * odds / (1 - chance), axis=-1)

    highest = (1 - 1e-9) / np.maximum(exposure.max(axis=-1), 1e-12)
    return np.where(expected > 0, _falling_root(score, highest) * (squares > 0), np.nan)


def log_rate_variance(rate: Floats, events: Floats, trials: Floats, exposure: Floats) -> Floats:
    """Equations 3.20 and 3.21 on the log scale: the inverse of the binomial's observed information."""
    chance = np.minimum(np.nan_to_num(rate)[..., None] * exposure, 1 - 1e-9)
    return _ratio(
        np.ones(rate.shape),
        np.sum((events + (trials - events) * (chance / (1 - chance)) ** 2) * (exposure > 0), axis=-1),
    )


def sandwich_variance(
    likelihood: str, rate: Floats, events: Floats, trials: Floats, exposure: Floats
) -> Floats:
    """Remark 2, on the log scale: Σ score² / (Σ score′)², which holds though the likelihood is wrong.

    It is scaled up for the one rate that was fitted, and is NaN with fewer than two days.
    """
    at_risk = (trials > 0) & (exposure > 0)
    share = _ratio(events, trials, 0)

    def scores(rate: Floats) -> Floats:
        """Each day's derivative of the log-likelihood in log rate, up to a constant factor."""
        chance = np.clip(np.nan_to_num(rate)[..., None] * exposure, 1e-100, 1 - 1e-6)
        return np.where(at_risk, _DAILY_SCORES[likelihood](share, trials, chance), 0)

    step, days = 1e-5, at_risk.sum(axis=-1)
    slope = np.sum(scores(rate * (1 + step)) - scores(rate * (1 - step)), axis=-1) / (2 * step)
    return _ratio(days * np.sum(scores(rate) ** 2, axis=-1), (days - 1) * slope**2)


#: Of the observed share, the trials and the chance.
_DAILY_SCORES: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "binomial": lambda share, n, p: n * (share - p) / (1 - p),
    "poisson": lambda share, n, p: n * (share - p),
    "gaussian": lambda share, n, p: (
        n * (share**2 / p - (1 - share) ** 2 * p / (1 - p) ** 2) + p / (1 - p) - 1
    ),
    "unfeasible": lambda share, n, p: _ratio(n * (share - p) * p, share * (1 - share), 0),
    "poisson-gaussian": lambda share, n, p: n * (share**2 / p - p) - 1,
}


def _falling_root(function: Callable[[Floats], Floats], highest: Floats) -> Floats:
    low, high = np.full(highest.shape, 1e-9), highest
    for _ in range(36):
        middle = np.sqrt(low * high)
        rising = function(middle) > 0
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    return middle


def _ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    return np.divide(
        top, bottom, out=np.full(np.broadcast(top, bottom).shape, float(otherwise)), where=bottom > 0
    )
