"""The renewal model: R reverts to a mean, takes shocks, and falls as cases add up."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.renewal import MAX_DAILY_CASES, poisson_cases, project
from engine.forecasting.branching import LEAST_CLUSTERING, Chains
from engine.forecasting.outbreak import MEMORY_DAYS, Outbreak
from engine.forecasting.weekly.series import unit_of
from engine.projection.latest_fit import LatestFit

# The next four were adjusted with `benchmarks/forecast_renewal.py`, on COVID-19 with this mean interval.
_REFERENCE_INTERVAL = 4.8
#: The share of log R's distance from its mean that is closed each day.
REVERSION = 0.065
#: The usual size of a day's shock to log R, and the weight of the series' own volatility beside it.
SHOCK_SD, OWN_VOLATILITY = 0.105, 0.3
#: How far that mean is lowered for each unit by which log cases are above their recent mean.
FEEDBACK = 0.072
#: Judgement: no more than this many units count.
_LARGEST_HEIGHT = 2.5
#: Judgement: the bounds on how much faster than with that interval R may move.
_SPEED_RANGE = (0.1, 2)

# These three were chosen on the sets that `benchmarks/forecast_outbreaks.py` marks as tuned on, and on
# outbreaks of cholera, measles and Zika.
#: An outbreak that has shown no slowing is halted by a log-normal multiple of its cases so far: the median
#: and the log-sd.
_HALTING_MULTIPLE, _HALTING_LOG_SD = 90, 1.5
#: The log-sd by which a slowing that has been seen may go on faster or slower.
_SEEN_LOG_SD = 0.7
#: This follows from the model: see `depletion`.
_SEEN_DEPLETION = 2
#: A bound in logs, so that R stays positive and can be drawn on a log scale.
_MOST_DEPLETION = 10


def future_r(fit: LatestFit, paths: int, days: int, rng: np.random.Generator) -> Floats:
    """Before any depletion, for the first `paths` of the fit: (paths, days)."""
    # A longer interval slows the reversion, and the same change of growth then moves log R further.
    speed = float(np.clip(_REFERENCE_INTERVAL / fit.interval.mean, *_SPEED_RANGE))
    mean = _long_run_log_r(fit, Outbreak.of(fit))
    # Drawn day by day, so that a longer horizon starts the same.
    shocks = _shock_sd(fit, SHOCK_SD / np.sqrt(speed)) * rng.standard_normal((days, paths))
    log_r, future = np.log(fit.start.r[:paths]), np.empty((days, paths))
    for day in range(days):
        future[day] = log_r = log_r + REVERSION * speed * (mean - log_r) + shocks[day]
    return np.exp(future.T)


def depletion(fit: LatestFit, paths: int, population: float | None, rng: np.random.Generator) -> Floats:
    """How far each path's log R falls with each new case, as susceptibles run short or people take care.

    If log R falls in a line with the running total, its mean over the cases so far is its value halfway
    through them. So twice its fall below that mean, over those cases, is the slope that has been seen.
    """
    outbreak, log_r = Outbreak.of(fit), np.log(fit.start.r)
    # A fall that lies within the doubt about today's R is no evidence.
    seen = _SEEN_DEPLETION * (outbreak.mean_log_r - log_r[:paths].clip(0) - log_r.std()).clip(0)
    unseen = max(outbreak.sustained_log_r, np.log(2)) / _HALTING_MULTIPLE
    draws = rng.standard_normal(paths)
    slopes = seen * np.exp(_SEEN_LOG_SD * draws) + unseen * np.exp(_HALTING_LOG_SD * draws)
    slope = slopes / max(outbreak.cases.sum(), unit_of(fit.incidence))
    return np.maximum(slope, 1 / population) if population and not fit.incidence.is_level else slope


def renewed(
    fit: LatestFit, r: Floats, rng: np.random.Generator, depletion: Floats | float = 0
) -> tuple[Floats, Floats]:
    """R and the counts that follow for the fit's first paths, before weekdays and reporting noise.

    Each new case lowers a path's log `r` by its `depletion`.
    """
    start, unit, chains = fit.start, unit_of(fit.incidence), Chains.of(fit)
    history = np.zeros((len(r), 1)) if chains else start.history[: len(r)] / unit
    from_reported = chains.pressure(len(r), r.shape[1], rng) if chains else np.zeros_like(r)
    r, new, total = r.copy(), np.empty_like(r), np.zeros(len(r))

    def step(day: int, pressure: Floats) -> Floats:
        r[:, day] *= np.exp(-np.minimum(depletion * unit * total, _MOST_DEPLETION))
        expected: Floats = r[:, day] * (pressure + from_reported[:, day]) + start.imported / unit
        if not fit.incidence.is_level:
            if not chains and (excess := fit.clustering - 1) > LEAST_CLUSTERING:
                expected = rng.gamma(expected / excess, excess)
            expected = poisson_cases(rng, expected)
        new[:, day] = np.minimum(expected, MAX_DAILY_CASES)
        total[:] += new[:, day]
        return chains.strengths(new[:, day], rng) if chains else new[:, day]

    project(history, start.lags, r.shape[1], step)
    counts = new if chains else unit * start.counted(new, history)
    # The fit shares a report among its days, but a level holds on each of them.
    return r, counts * int(np.median(fit.incidence.periods[-9:])) if fit.incidence.is_level else counts


def _long_run_log_r(fit: LatestFit, outbreak: Outbreak) -> float:
    """Lower when cases are high for the last four months, since immunity and caution follow the level."""
    levels = np.log1p(outbreak.cases / unit_of(fit.incidence))
    height = np.clip(levels[-1] - levels.mean(), -_LARGEST_HEIGHT, _LARGEST_HEIGHT)
    # A young outbreak has no usual level yet, so the feedback fades in with the days seen.
    height *= (len(levels) / MEMORY_DAYS) ** 2
    # Where cases keep arriving from outside, a steady total means an R under 1.
    local_share = max(1 - fit.start.imported / outbreak.cases[-14:].mean(), 0.05)
    return float(outbreak.sustained_log_r + np.log(local_share) - FEEDBACK * height)


def _shock_sd(fit: LatestFit, usual: float) -> float:
    """A geometric blend of the `usual` shock and of how much the past log R moved in a week."""
    recent = np.log(fit.estimate.r[fit.estimate.known][-MEMORY_DAYS:])
    if len(recent) <= 21:
        return usual
    own = np.sqrt(np.mean((recent[7:] - recent[:-7]) ** 2) / 7)
    return float(usual * np.clip(own / usual, 0.3, 3) ** OWN_VOLATILITY)
