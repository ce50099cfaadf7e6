"""The settings of `bayes`, each lowered and raised: `python -m benchmarks.tune_bayes [SETTING...]`.

They are scored on outbreaks simulated here, with and without superspreading. No public file is needed.
"""

import itertools
import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.common import print_table
from benchmarks.simulated import DAYS, REGIMES, courses
from engine import Incidence, SerialInterval, estimate_r, named_interval
from engine.core.arrays import Floats
from engine.latent import clusters, learning, model
from engine.simulation.renewal import report
from services.computing.cores import one_thread_algebra
from tests.support import COVID, daily, outbreak

Case = tuple[Incidence, SerialInterval, Floats]
#: Each setting's module, and the two other values to try.
SETTINGS = {
    "PERSISTENCE": (model, 0.75, 0.9),
    "REVERSION": (model, 0.004, 0.016),
    "TREND": (learning, *(replace(learning.TREND, centre=sd**2) for sd in (0.009, 0.018))),
    "_TREND_WINDOW": (learning, 1.5, 4.0),
    "_TREND_SHRINKAGE": (learning, 0.25, 1.0),
    "_DISPERSION_WINDOW": (learning, 5.0, 20.0),
    "_STEP_POWER": (learning, 0.0, 0.2),
    "_PACE_POWER": (learning, 1.0, 2.0),
    "IN_OUTBREAKS": (clusters, np.array([0.25] * 4), np.array([0.001, 0.001, 0.008, 0.99])),
    "_CLEAR_WEEKDAYS": (clusters, 0.05, 0.2),
    "_WHITENING_ORDER": (model, 2, 4),
}


def plain_outbreaks(rng: np.random.Generator) -> list[Case]:
    cases = []
    for name, (reporting, level) in itertools.product(("flu", "french", "sars"), REGIMES.values()):
        interval = named_interval(name)
        for truth in courses(rng):
            first = level / np.exp(np.log(outbreak(truth, DAYS, 1, None, interval)).mean())
            infections = outbreak(truth, DAYS, max(first, 5), rng.integers(10**9), interval)
            cases.append((report(infections, reporting, rng), interval, truth))
    return cases


def branching_outbreak(truth: Floats, k: float, rng: np.random.Generator) -> Floats:
    """Each case's infectiousness is gamma with shape k."""
    counts, strength, lags = np.zeros(len(truth)), np.full(25 + len(truth), 20.0), COVID.lags[:25][::-1]
    for day, r in enumerate(truth):
        counts[day] = rng.poisson(r * strength[day : day + 25] @ lags)
        strength[day + 25] = rng.gamma(k * counts[day], 1 / k)
    return counts


def clustered_outbreaks(rng: np.random.Generator) -> list[Case]:
    """Outbreaks that die out are drawn again."""
    cases = []
    while len(cases) < 40:
        truth = courses(rng)[3]
        counts = branching_outbreak(truth, rng.uniform(0.1, 0.5), rng)
        if counts.reshape(-1, 7).sum(axis=1).min() >= 3:
            cases.append((daily(counts), COVID, truth))
    return cases


def score(cases: list[Case]) -> list[str]:
    """The mean error, the 95% band's coverage and the interval score, after three weeks."""
    rows = []
    for counts, interval, truth in cases:
        said = estimate_r(counts, interval)
        miss = np.maximum(said.lower - truth, 0) + np.maximum(truth - said.upper, 0)
        rows.append(
            np.mean(
                np.array([abs(said.r - truth), miss == 0, said.upper - said.lower + 40 * miss])[:, 21:],
                axis=1,
            )
        )
    return [f"{each:.3f}" for each in np.mean(rows, axis=0)]


def main(names: list[str]) -> None:
    rng = np.random.default_rng(31)
    plain, clustered = plain_outbreaks(rng), clustered_outbreaks(rng)
    rows = [("As set", *score(plain), *score(clustered))]
    for name in names or SETTINGS:
        module, *values = SETTINGS[name]
        for label, value in zip(("lower", "higher"), values, strict=True):
            with patch.object(module, name, value):
                rows.append((f"`{name}` {label}", *score(plain), *score(clustered)))
    scores = ("error", "coverage", "interval score")
    print_table("Settings of `bayes`", ("Setting", *scores, *(f"clustered: {each}" for each in scores)), rows)


if __name__ == "__main__":
    one_thread_algebra()
    main(sys.argv[1:])
