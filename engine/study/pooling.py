"""A region's answer and its projections, once they borrow from the other regions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.core.errors import InputError
from engine.core.estimate import Z95, Estimate
from engine.core.incidence import Incidence
from engine.core.observation import Suspect
from engine.core.options import Options
from engine.core.work import Work
from engine.observation.preparation import Preparation
from engine.projection.latest_fit import LatestFit
from engine.regions.pooling import Pool
from engine.regions.summary import adds_over_regions
from engine.regions.total import own_total
from engine.study.answer import with_both_readings
from engine.study.region_fits import fit_regions, last_day

#: The method whose R can be pooled.
POOLED_METHOD = "bayes"
#: Pooling never narrows a band to less than this share, nor may the sampling error of the paths.
_NARROWEST = 0.6
NOT_POOLED = "Only the Bayesian method borrows from other regions, so this R is the region's own."
NO_OTHERS = "The data have no other region to borrow from."


def pool_of(raws: Mapping[str, Incidence], outcomes: Mapping[str, Estimate | InputError]) -> Pool:
    today = last_day(raws)
    total = own_total(raws, today) if adds_over_regions(next(iter(raws.values()))) else None
    estimates = {name: each for name in raws if isinstance(each := outcomes[name], Estimate)}
    return Pool.of(estimates, today, total)


def learn_pool(raws: Mapping[str, Incidence], preparation: Preparation, options: Options, work: Work) -> Pool:
    """A job, for when the regions have not all been estimated anyway."""
    outcomes = {}
    for name, fit in fit_regions(POOLED_METHOD, raws, preparation, options, work):
        outcomes[name] = fit.outcome
        work.progress(len(outcomes) / len(raws))
    return pool_of(raws, outcomes)


@dataclass(frozen=True, eq=False)
class Borrowing:
    pool: Pool
    preparation: Preparation
    options: Options
    work: Work

    def estimate(self, own: Estimate, raw: Incidence, suspect: Suspect | None) -> Estimate:
        """With `suspect` data, both readings are pooled."""
        if (others := self.pool.others(raw.region)) is None:
            return own
        pooled = others.pooled(own, self.preparation.interval.positive().lags)
        return with_both_readings(pooled, raw, suspect, self.preparation, self.options, self.work, others)

    def latest_fit(self, own: LatestFit, raw: Incidence) -> LatestFit:
        """Its paths start from the pooled R, and lose the part of their spread that pooling has removed."""
        pooled = self.estimate(own.estimate, raw, own.incidence.observation.suspect)
        (r, lower, upper), (new_r, new_lower, new_upper) = own.estimate.latest_values, pooled.latest_values
        removed = (np.log(upper / lower) ** 2 - np.log(new_upper / new_lower) ** 2) / (2 * Z95) ** 2
        logs = np.log(own.start.r / r)
        narrowing = np.sqrt(max(1 - removed / logs.var(), _NARROWEST**2))
        return replace(own, estimate=pooled, start=replace(own.start, r=new_r * np.exp(logs * narrowing)))
