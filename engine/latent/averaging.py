"""Averaging over the model's variances, weighted by their evidence, as INLA does (Rue et al. 2009).

Three things can make counts move: R, chance in who infects how many, and noise in the reports. A series
seldom says exactly how much is due to each. So the model is linearised at its mode and solved again on a grid
of the three variances, which is explored outwards for as long as the evidence holds up.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats
from engine.latent.banded import Residuals
from engine.latent.curvature import Curvature
from engine.latent.learning import DISPERSION, Learner
from engine.latent.model import Noise, Point

# Bounds on the work, set by judgement. `benchmarks/calibration.py` checks the band that they give.
#: The factors between neighbouring variances of the trend and of the reports.
_TREND_STEP, _DISPERSION_STEP = 3.0, 4.0
#: The grid is explored around each point whose log evidence is within this of the best.
_EVIDENCE_RANGE = 2.5
_MOST_POINTS, _MOST_COMPONENTS = 40, 10
#: Points with less than this share of the best one's weight are left out of the mixture.
_LEAST_WEIGHT = 0.04
#: More reports than this leave little doubt of their noise, and more days than this little of the trend's.
_MANY_REPORTS, _MANY_DAYS = 60, 500
#: Reporting noise under this share of Poisson's variance is as good as none, so the grid ends there.
_NEGLIGIBLE_NOISE = 0.3
#: With an interval longer than a weekly report, a change of R looks like noise, and the two can be separate
#: modes. These steps lead from the noisy one to the other.
_OTHER_MODES = ((2, -1), (3, -2))

#: A point of the grid: which clustering, and the steps from the learnt trend and dispersion.
Index = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Component:
    """The posterior at one point of the grid. Its mode is the model's, plus the curvature's step."""

    weight: float
    clustering: float
    #: The factors on the learnt variances.
    trend: float
    dispersion: float
    curvature: Curvature


def components(point: Point, learner: Learner, clustering_prior: Mapping[float, float]) -> list[Component]:
    """The likeliest points of the grid around the `learner`'s variances, the best first.

    `clustering_prior` has the log of each value's prior.
    """
    grid = _Grid(point, learner, clustering_prior)
    solved, explored = {index: grid.solve(index) for index in grid.starts()}, set()
    while True:
        ranked = sorted(solved, key=lambda index: -solved[index][0])
        best = solved[ranked[0]][0]
        index = next((each for each in ranked if each not in explored), None)
        if index is None or solved[index][0] < best - _EVIDENCE_RANGE or len(solved) >= _MOST_POINTS:
            break
        explored.add(index)
        solved |= {each: grid.solve(each) for each in grid.neighbours(index) if each not in solved}
    odds = np.exp([solved[index][0] - best for index in ranked[:_MOST_COMPONENTS]])
    odds = odds[odds >= _LEAST_WEIGHT]
    return [
        Component(float(weight), *grid.values(index), solved[index][1])
        for weight, index in zip(odds / odds.sum(), ranked, strict=False)
    ]


def typical(mixture: Sequence[Component]) -> tuple[float, float, float]:
    """The geometric means of the clustering, and of the factors on the trend and the dispersion."""
    logs = np.log([(each.clustering, each.trend, each.dispersion) for each in mixture])
    clustering, trend, dispersion = np.exp([each.weight for each in mixture] @ logs).tolist()
    return clustering, trend, dispersion


@dataclass(frozen=True, eq=False)
class _Term:
    """A penalty's cost, gradient and curvature, which all go as one over its variance."""

    rows: int
    cost: float
    gradient: Floats
    band: Floats

    @classmethod
    def of(cls, shape: tuple[int, ...], *parts: Residuals) -> "_Term":
        gradient, band = np.zeros(shape[0]), np.zeros(shape)
        for each in parts:
            each.add_to(gradient, band)
        return cls(sum(len(each.values) for each in parts), sum(each.cost for each in parts), gradient, band)


class _Grid:
    def __init__(self, point: Point, learner: Learner, clustering_prior: Mapping[float, float]) -> None:
        self._model, self._point, self._learner, self._noise = learner.model, point, learner, learner.noise
        self._clusterings, self._log_priors = list(clustering_prior), list(clustering_prior.values())
        varied = ("renewal", "trend", "first slope")
        others = {name: term for name, term in point.priors.items() if name not in varied}
        self._gradient, self._band = self._model.prior_derivatives(replace(point, priors=others))
        self._renewal = _Term.of(self._band.shape, point.priors["renewal"])
        self._entries = self._model.report_means.entries(point.state)
        beyond_poisson = (self._noise.dispersion - self._model.reports.extra_dispersion) * point.expected
        self._over_poisson = float(beyond_poisson.mean())
        self._trends: dict[float, _Term] = {}
        self._dispersions: dict[float, tuple[Noise, float]] = {}

    def values(self, index: Index) -> tuple[float, float, float]:
        return self._clusterings[index[0]], _TREND_STEP ** index[1], _DISPERSION_STEP ** index[2]

    def starts(self) -> Iterator[Index]:
        nearest = int(np.argmin(np.abs(np.log(np.array(self._clusterings) / self._noise.clustering))))
        yield from ((each, 0, 0) for each in range(len(self._clusterings)))
        reports = self._model.reports
        if 1 < np.median(reports.lengths) < self._model.mean_interval and self._over_poisson > 1:
            yield from filter(self._is_within, ((nearest, *steps) for steps in _OTHER_MODES))

    def neighbours(self, index: Index) -> Iterator[Index]:
        clusters, trend, noise = index
        reports = self._model.reports
        near = [(clusters + step, trend, noise) for step in (-1, 1)]
        if reports.days <= _MANY_DAYS:
            near += [(clusters, trend + step, noise) for step in (-1, 1)]
        if len(reports.counts) <= _MANY_REPORTS:
            near.append((clusters, trend, noise + 1))
            if self.values(index)[2] * self._over_poisson > _NEGLIGIBLE_NOISE:
                near.append((clusters, trend, noise - 1))
        return filter(self._is_within, near)

    def solve(self, index: Index) -> tuple[float, Curvature]:
        """The log of the evidence times the prior, by Laplace's formula, and the curvature."""
        clustering, trend, dispersion = self.values(index)
        learner, (noise, score) = self._learner, self._with_dispersion(dispersion)
        gradient, band = self._gradient.copy(), self._band.copy()
        for term, factor in ((self._renewal, clustering / noise.clustering), (self._trend(trend), trend)):
            gradient += term.gradient / factor
            band += term.band / factor
            score -= term.cost / factor + term.rows * np.log(factor) / 2
        curvature = Curvature(self._model, self._point, noise, (gradient, band), self._entries)
        score += self._log_priors[index[0]] + learner.trend_prior.log_density(learner.trend * trend)
        return float(score + curvature.gain - curvature.log_determinant / 2), curvature

    def _is_within(self, index: Index) -> bool:
        if not 0 <= index[0] < len(self._clusterings):
            return False
        learner, (_, trend, dispersion) = self._learner, self.values(index)
        return learner.trend_prior.allows(learner.trend * trend) and DISPERSION.allows(
            learner.dispersion * dispersion
        )

    def _trend(self, factor: float) -> _Term:
        """At the learnt variance, but with the reversion that goes with `factor` times that."""
        if factor not in self._trends:
            noise = replace(self._noise, reversion=self._learner.reversion(self._learner.trend * factor))
            trend = self._model.trend(self._point.state, noise)
            self._trends[factor] = _Term.of(self._band.shape, trend, self._point.priors["first slope"])
        return self._trends[factor]

    def _with_dispersion(self, factor: float) -> tuple[Noise, float]:
        """And the log of the reports' likelihood, times the prior of that dispersion."""
        if factor not in self._dispersions:
            reports, noise = self._model.reports, self._noise
            dispersion = (noise.dispersion - reports.extra_dispersion) * factor + reports.extra_dispersion
            misfit = noise.report_weights * reports.likelihood.deviance(self._point.expected, dispersion) / 2
            score = (reports.likelihood.best_log_density(dispersion) - misfit).sum()
            score += DISPERSION.log_density(self._learner.dispersion * factor)
            self._dispersions[factor] = replace(noise, dispersion=dispersion), float(score)
        return self._dispersions[factor]
