"""Counts drawn from given normal scores, so that plans can have common random numbers.

Each is the law's quantile at Φ(score): exact for small means, and by Cornish–Fisher for the rest. So the
cost does not grow with the counts. Arguments broadcast.
"""

import numpy as np
from scipy import special

from engine.core.arrays import Floats

_SMALL_MEAN, _MOST_AT_SMALL_MEAN = 5.0, 30


def even_scores(count: int, rng: np.random.Generator) -> Floats:
    """Normal scores in even steps of chance, shuffled, so that draws from a range have just that range."""
    return rng.permutation(special.ndtri((np.arange(count) + 0.5) / count))


def binomial_from_scores(trials: Floats, chance: Floats | float, scores: Floats) -> Floats:
    flipped = np.asarray(chance > 0.5)
    if not flipped.any():
        return np.minimum(_from_scores(trials * chance, chance, scores), trials)
    rare = np.where(flipped, 1 - chance, chance)
    drawn = np.minimum(_from_scores(trials * rare, rare, np.where(flipped, -scores, scores)), trials)
    return np.where(flipped, trials - drawn, drawn)


def poisson_from_scores(mean: Floats, scores: Floats) -> Floats:
    return _from_scores(mean, 0.0, scores)


def _from_scores(mean: Floats, chance: Floats | float, scores: Floats) -> Floats:
    """A binomial with this mean and chance. At a chance of 0 it is Poisson."""
    skew = (1 - 2 * chance) * (scores * scores - 1) / 6
    drawn = np.maximum(np.rint(mean + np.sqrt(mean * (1 - chance)) * scores + skew), 0)
    small = mean < _SMALL_MEAN
    if not small.any():
        return drawn
    drawn[small] = 0
    # No case at all is at least as likely as 1 − mean, which settles most paths of a dying epidemic.
    levels = special.ndtr(scores)
    places = np.flatnonzero(small & (levels > 1 - mean))
    mean, each, left = (np.broadcast_to(part, drawn.shape).ravel()[places] for part in (mean, chance, levels))
    each = np.maximum(each, 1e-300)
    mass = np.exp(mean * np.log1p(-each) / each)
    counts = drawn.reshape(-1)
    for count in range(1, _MOST_AT_SMALL_MEAN):
        left = left - mass
        above = np.flatnonzero(left > 0)
        if not above.size:
            break
        places, mean, each, left = places[above], mean[above], each[above], left[above]
        counts[places] = count
        mass = mass[above] * (mean - (count - 1) * each) / (1 - each) / count
    return counts.reshape(drawn.shape)
