"""The end of a small outbreak."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import DAY
from engine.core.incidence import Incidence
from engine.forecasting.branching import Chains
from engine.forecasting.result import Forecast
from engine.projection.latest_fit import LatestFit

#: The usual level of confidence, and the draws of R that are enough to average over.
SURE, _DRAWS = 0.95, 500


@dataclass(frozen=True)
class Ending:
    #: Of no case after the last day of data.
    chance: float
    #: The first day, from the last of the data on, when the reported cases are `SURE` to cause no more if
    #: none has come by then.
    over_from: np.datetime64
    last_case: np.datetime64


def ending(fit: LatestFit, forecast: Forecast) -> Ending | None:
    """None unless the series is a small count. The chance is the share of the paths that have no case."""
    incidence, chains = fit.incidence, Chains.of(fit)
    seen = np.flatnonzero(incidence.cases > 0)
    if chains is None or forecast.paths is None or not seen.size:
        return None
    chance = float(np.mean(~forecast.paths.any(axis=1)) * _none_pending(incidence))
    wait = 0 if chance >= SURE else int(np.argmax(chains.chances_of_end(fit.start.r[:_DRAWS]) >= SURE))
    return Ending(chance, incidence.last_day + wait * DAY, incidence.ends[seen[-1]])


def _none_pending(incidence: Incidence) -> float:
    """The chance that no report of a past day is still to arrive."""
    pending = incidence.observation.pending
    if pending is None:
        return 1.0
    return float(np.mean((pending.draws < pending.reported + 0.5).all(axis=1)))
