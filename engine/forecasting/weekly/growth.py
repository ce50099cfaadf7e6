"""Level and growth of log weekly totals, as each week could have known them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.arrays import Floats

# These three were set by hand. `benchmarks/forecast_tuning.py --terms` searches around them.
#: The share of its growth that the filter carries to the next week.
PERSISTENCE = 0.88
#: The middle one of the weekly shocks to growth, and the least of the reporting noises, as sds.
SHOCK_SD, NOISE_SD = 0.08, 0.03
#: Judgement: a filter runs for each pair of these multiples of the two.
_SHOCK_MULTIPLES, _NOISE_MULTIPLES = (0.5, 1, 2), (1, 2.7, 5.3, 10)
#: Judgement: vague priors for the first week.
_FIRST_LEVEL_VARIANCE, _FIRST_GROWTH_VARIANCE = 100.0, 0.04
#: Judgement: the filters are weighed by a Student's t likelihood, so that one odd week does not choose.
_FREEDOM = 5
#: Judgement: the share of its log that is kept each week, since a series' noise changes with the season.
_LIKELIHOOD_KEPT = 0.98


@dataclass(frozen=True, eq=False)
class Filtered:
    """Arrays are (series, weeks)."""

    level: Floats
    growth: Floats
    #: The variances of a week's shock to growth, and of its report.
    shock: Floats
    noise: Floats


def filter_growth(logs: Floats, known_noise: Floats) -> Filtered:
    """Kalman filters of a damped local trend, averaged by how well each has predicted the `logs` so far.

    They differ in the size of shocks and of reporting noise, to which `known_noise` is added.
    """
    shocks, noises = np.meshgrid(_SHOCK_MULTIPLES, _NOISE_MULTIPLES)
    shock = (SHOCK_SD * shocks.reshape(-1, 1)) ** 2
    noise = (NOISE_SD * noises.reshape(-1, 1)) ** 2
    seen = ~np.isnan(logs)
    values, started = np.nan_to_num(logs), np.maximum.accumulate(seen, axis=1)
    level = np.tile(values[np.arange(len(logs)), seen.argmax(axis=1)], (len(shock), 1))
    growth, covariance, log_likelihood = np.zeros((3, *level.shape))
    level_variance, growth_variance = growth + _FIRST_LEVEL_VARIANCE, growth + _FIRST_GROWTH_VARIANCE
    history = np.empty((3, logs.shape[1], *level.shape))
    for week in range(logs.shape[1]):
        growth = PERSISTENCE * growth
        level = level + growth
        growth_variance = np.where(
            started[:, week], PERSISTENCE**2 * growth_variance + shock, growth_variance
        )
        level_variance = level_variance + 2 * PERSISTENCE * covariance + growth_variance
        covariance = (PERSISTENCE * covariance + growth_variance) * started[:, week]
        variance = level_variance + noise + known_noise[:, week]
        error, precision = values[:, week] - level, seen[:, week] / variance
        deviance = np.log(variance) + (_FREEDOM + 1) * np.log1p(error**2 * precision / _FREEDOM)
        log_likelihood = _LIKELIHOOD_KEPT * log_likelihood - seen[:, week] * deviance / 2
        level_gain, growth_gain = level_variance * precision, covariance * precision
        level, growth = level + level_gain * error, growth + growth_gain * error
        growth_variance = growth_variance - growth_gain * covariance
        level_variance, covariance = level_variance * (1 - level_gain), covariance * (1 - level_gain)
        history[:, week] = level, growth, log_likelihood
    levels, growths, log_likelihoods = history
    weights = special.softmax(log_likelihoods, axis=1)
    level, growth, shock, noise = ((weights * each).sum(axis=1).T for each in (levels, growths, shock, noise))
    return Filtered(level=level, growth=growth, shock=shock, noise=noise + known_noise)
