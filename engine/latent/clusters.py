"""The prior of the clustering: how much the number that a counted case infects varies by chance.

With offspring of dispersion k it is about 1/k times a Poisson count's variance, and Poisson's own comes on
top unless the counted cases are themselves the infectors. A thin sample of the infections shows only its
share of that.
"""

import numpy as np
from scipy import special

from engine.core.arrays import Floats
from engine.core.incidence import Incidence
from engine.core.observation import Observation
from engine.core.signals import CASES
from engine.latent.model import Model

#: Judgement: the values that are weighed, from next to none to about as much as SARS had.
CLUSTERING = np.array([0.2, 1.0, 3.0, 8.0])
#: Their prior where an outbreak's cases are counted one by one, and in routine surveillance. The first leans
#: hard on superspreading, since it is usual and a few months of counts can hardly tell it from a moving R.
#: It was balanced between simulated outbreaks with and without clusters. The second is a judgement.
IN_OUTBREAKS, _IN_SURVEILLANCE = np.array([0.006, 0.01, 0.034, 0.95]), np.array([0.45, 0.3, 0.17, 0.08])
#: Judgement: with a disease's published k, the sd in logs of the prior in outbreaks, around 1/k.
_AROUND_USUAL = 0.7
#: The sd in logs of a weekday pattern that is as likely as not to mean routine surveillance.
#: It is a judgement, which `benchmarks/tune_bayes.py` lowers and raises.
_CLEAR_WEEKDAYS = 0.1
#: Judgement: its square counts only above this many times Poisson's variance of a weekday's mean.
_BY_CHANCE = 2.0


def outbreak_chance(model: Model, incidence: Incidence, weekdays: Floats) -> float:
    """That the counts are an outbreak's own cases, and no thin sample. `weekdays` are the fitted factors."""
    if incidence.signal != CASES:
        return 0.0
    if not model.reports.is_daily:
        return 0.0 if incidence.observation.usual_superspreading is None else 0.5
    return 1 / (1 + (_pattern_sd(weekdays, model.reports.counts.sum()) / _CLEAR_WEEKDAYS) ** 4)


def clustering_prior(model: Model, observation: Observation, outbreak: float) -> dict[float, float]:
    """The values that are weighed, and the log of each one's prior. `outbreak` is the `outbreak_chance`."""
    if observation.superspreading is not None:
        poisson = 1 - outbreak if model.counts_infectors else 1
        return {1 / observation.superspreading + poisson: 0.0}
    if not model.has_few_cases:
        return {1.0: 0.0}
    in_outbreaks, usual = IN_OUTBREAKS, observation.usual_superspreading
    if usual is not None:
        in_outbreaks = special.softmax(-((np.log(CLUSTERING * usual) / _AROUND_USUAL) ** 2) / 2)
    prior = outbreak * in_outbreaks + (1 - outbreak) * _IN_SURVEILLANCE
    return dict(zip(CLUSTERING.tolist(), np.log(prior).tolist(), strict=True))


def _pattern_sd(weekdays: Floats, cases: float) -> float:
    """Of the seven weekdays' mean log factors, beyond what chance gives that many cases."""
    weeks = np.log(weekdays[len(weekdays) % 7 :]).reshape(-1, 7)
    variance = weeks.mean(axis=0).var() if weeks.size else 0.0
    return float(np.sqrt(max(variance - _BY_CHANCE * 7 / max(cases, 1), 1e-12)))
