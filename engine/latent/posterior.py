"""Fitting the latent model: damped Gauss–Newton for the state, in turn with learning the noise."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.lazy import cached_property
from engine.intervals.serial_interval import SerialInterval
from engine.latent.averaging import Component, components, typical
from engine.latent.clusters import clustering_prior, outbreak_chance
from engine.latent.curvature import Curvature
from engine.latent.learning import DegreesOfFreedom, Learner
from engine.latent.model import Model, Noise, Point
from engine.latent.reports import Reports
from engine.observation.testing import TESTS_POWER, TESTS_POWER_SD

# Numerical tolerances and bounds on the work. `benchmarks/mcmc.py` checks the fit that they give.
MOST_ROUNDS, _MOST_FINAL_STEPS = 14, 40
#: A step is small when it moves log R by less than this many posterior standard deviations.
_TOLERANCE = 0.05
_LONGEST_STEP = 2.0
#: The variances are first weighed on a grid once the reports' own noise is roughly known.
_GRID_ROUND = 1


@dataclass(frozen=True, eq=False)
class Posterior:
    """A mixture of Laplace approximations around the `mode`. Its properties have a value a day."""

    model: Model
    noise: Noise
    mode: Point
    components: list[Component]
    converged: bool

    @cached_property
    def weights(self) -> Floats:
        return np.array([each.weight for each in self.components])

    @cached_property
    def state(self) -> Floats:
        """The posterior mean of the unknowns."""
        return self.mode.state + self.weights @ [each.curvature.step for each in self.components]

    @property
    def clustering(self) -> float:
        """The variance of a day's infections over a Poisson count's."""
        return typical(self.components)[0] + float(np.median(self.noise.counted_share))

    def log_r(self) -> tuple[Floats, Floats]:
        """Each component's mean and sd of log R: (components, days)."""
        curvatures, slots = [each.curvature for each in self.components], self.model.log_r
        means = [(self.mode.state + each.step)[slots] for each in curvatures]
        sds = [each.sd(each.banded.covariance())[slots] for each in curvatures]
        return self.model.grid.daily(np.array(means)), self.model.grid.daily(np.array(sds))

    def infections(self, earlier: int = 0) -> Floats:
        """Local and imported, in the series' unit, from that many days `earlier` than the first."""
        model = self.model
        local = np.exp(model.grid.daily(self.state[:: model.stride], model.reports.days + earlier))
        return (local + np.pad(model.imported, (earlier, 0))) * model.reports.unit

    @property
    def fitted(self) -> Floats:
        """The expected counts, complete and free of reporting noise."""
        delay = self.model.delay
        return np.convolve(self.infections(len(delay) - 1), delay, "valid")

    @property
    def weekday_factors(self) -> Floats:
        """What each day's expected cases are multiplied by in its report."""
        return self.model.weekday_factors(self.state)

    @property
    def dispersion(self) -> float:
        """The squared coefficient of variation of one recent day's report, beyond Poisson noise."""
        reports = self.model.reports
        factor = typical(self.components)[2]
        return float(factor * (self.noise.dispersion - reports.extra_dispersion)[-1] * reports.lengths[-1])

    @property
    def tests_power(self) -> tuple[float, float]:
        """The β of (tests)^β, and its sd."""
        best = self.components[0].curvature
        effect = (self.mode.effects + best.effects_step)[-1]
        return TESTS_POWER + TESTS_POWER_SD * effect, TESTS_POWER_SD * best.effects_sd[-1]

    def sample(self, count: int, days: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Joint draws of `infections` and of log R over the last `days` days, each (count, days)."""
        model, grid = self.model, self.model.grid
        size = min((-(-(days - 1) // grid.step) + 1) * model.stride, model.size)
        chosen, draws = rng.choice(len(self.components), count, p=self.weights), np.empty((count, size))
        for place, each in enumerate(self.components):
            mean, rows = (self.mode.state + each.curvature.step)[-size:], chosen == place
            if rows.any():
                draws[rows] = mean + each.curvature.sample(int(rows.sum()), size, rng)
        local = np.exp(np.minimum(grid.daily(draws[:, :: model.stride], days), 40))
        infections = (local + np.pad(model.imported, (days, 0))[-days:]) * model.reports.unit
        return infections, grid.daily(draws[:, 1 :: model.stride], days)


def fit(
    incidence: Incidence, interval: SerialInterval, days_after: int = 0, rounds: int = MOST_ROUNDS
) -> Posterior:
    """The posterior for an `incidence`, whose serial `interval` must be positive.

    It runs on for `days_after` days past the data. The variances are learnt in at most that many `rounds`.
    """
    observation = incidence.observation
    model = Model(Reports.of(incidence, days_after), interval.lags, observation.delay)
    try:
        return _fit(model, incidence, rounds)
    except np.linalg.LinAlgError:
        raise InputError(
            f"The Bayesian model cannot be fitted to {incidence.region}. Check the counts, or choose "
            "another method."
        ) from None


def _fit(model: Model, incidence: Incidence, rounds: int) -> Posterior:
    learner = Learner(model)
    state, effects = model.first_guess(), np.zeros(model.reports.effects.shape[1])
    learner.weigh_reports(model.expected(state, effects), inflation=10)
    noise = learner.noise
    point = model.at(state, effects, noise)
    for _ in range(2):
        point, _ = _newton_step(model, point, noise)
    for turn in range(rounds):
        previous = point
        point, curvature = _newton_step(model, point, noise)
        # The covariance is the dearest part, and after the first rounds what it tells changes little.
        if turn < rounds // 4 or turn % 2 == 0:
            covariance = curvature.banded.covariance()
            freedoms, sd = DegreesOfFreedom.of(point, curvature, covariance), curvature.sd(covariance)
        learner.learn(point, freedoms)
        if turn == _GRID_ROUND:
            learner.outbreak = outbreak_chance(model, incidence, model.weekday_factors(point.state))
            learner.count_infectors(point)
            prior = clustering_prior(model, incidence.observation, learner.outbreak)
            if model.has_few_cases or not model.reports.is_daily:
                learner.move_to(*typical(components(model.reweighted(point, learner.noise), learner, prior)))
            else:
                (learner.clustering,) = prior
        noise = learner.noise
        point = model.reweighted(point, noise)
        if _moved(model, previous, point, sd) < _TOLERANCE / 2 and turn > _GRID_ROUND + 1:
            break
    converged = False
    for _ in range(_MOST_FINAL_STEPS):
        previous = point
        point, curvature = _newton_step(model, point, noise)
        if converged := _moved(model, previous, point, sd) < _TOLERANCE:
            break
    return Posterior(
        model=model,
        noise=noise,
        mode=point,
        components=components(point, learner, prior),
        converged=converged,
    )


def _moved(model: Model, before: Point, after: Point, sd: Floats) -> float:
    return float(np.max(np.abs(after.state - before.state)[model.log_r] / sd[model.log_r]))


def _newton_step(model: Model, point: Point, noise: Noise) -> tuple[Point, Curvature]:
    curvature = Curvature(model, point, noise)
    length = min(1, _LONGEST_STEP / max(np.abs(curvature.step).max(), 1e-12))
    for _ in range(12):
        moved = model.at(
            point.state + length * curvature.step, point.effects + length * curvature.effects_step, noise
        )
        if moved.cost <= point.cost + 1e-9 * abs(point.cost):
            return moved, curvature
        length /= 2
    return point, curvature
