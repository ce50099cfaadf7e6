"""The R that a scenario starts from: the latest, or a hierarchical one as in Donnat and Holmes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import DAY
from engine.core.errors import InputError
from engine.projection.latest_fit import LatestFit
from engine.projection.starting_paths import StartingPaths
from engine.regions.hierarchy import Hierarchy
from engine.results.verdict import when

LATEST, OWN, POOLED, REGION_PREFIX = "latest", "own", "pooled", "region:"


@dataclass(frozen=True)
class QuotedR:
    """The R that every page quotes."""

    #: "on 8 Dec 2020"
    when: str
    r: float
    lower: float
    upper: float

    @classmethod
    def of(cls, fit: LatestFit) -> "QuotedR":
        """Projections are fitted without a plain shift, which only dates R earlier."""
        estimate, shift = fit.estimate, fit.incidence.observation.shift
        earlier = replace(estimate, dates=estimate.dates - shift * DAY)
        return cls(when(earlier, fit.incidence.dated), *estimate.latest_values)


def with_starting_r(
    start: StartingPaths, source: str | None, region: str, hierarchy: Callable[[], Hierarchy]
) -> StartingPaths:
    """`start` with the R that `source` names for this `region`. `hierarchy` is called only if needed."""
    if source in (None, "", LATEST):
        return start
    assert source is not None
    rng = np.random.default_rng(3)
    if source == POOLED:
        return replace(start, r=hierarchy().pooled_sample(len(start.r), rng))
    if source != OWN and not source.startswith(REGION_PREFIX):
        raise InputError(
            f"The starting R must be {LATEST}, {OWN}, {POOLED} or {REGION_PREFIX}NAME.", "scenario.r_from"
        )
    name, fitted = region if source == OWN else source.removeprefix(REGION_PREFIX), hierarchy()
    if name not in fitted.regions:
        cause = fitted.left_out.get(name, f"“{name[:60]}” is not among the regions.")
        raise InputError(f"{cause} Choose another starting R.", "scenario.r_from")
    return replace(start, r=fitted.regions[name].r.sample(len(start.r), rng))
