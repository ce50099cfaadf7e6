"""Learning the model's noise from the series.

Each variance climbs the Laplace evidence by the update of Fellner and Schall (Wood and Fasiolo 2017):
squared residuals over their degrees of freedom. The trend and the dispersion also vary in time, by the
same update over a moving window, shrunk to their overall values.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats
from engine.latent.curvature import Curvature
from engine.latent.likelihoods import LogNormal, robust_weights
from engine.latent.model import Model, Noise, Point


@dataclass(frozen=True)
class Prior:
    """A prior on a variance whose log is Student's t, and the bounds that keep the algebra sound."""

    centre: float
    log_sd: float
    low: float
    high: float
    tail_freedom: float = 4.0

    def allows(self, variance: float) -> bool:
        return self.low <= variance <= self.high

    def log_density(self, variance: float) -> float:
        """Of the log of the variance, up to a constant."""
        distance = math.log(variance / self.centre) / self.log_sd
        return -(self.tail_freedom + 1) / 2 * math.log1p(distance**2 / self.tail_freedom)

    def update(self, variance: float, squares: float, freedom: float) -> float:
        """`squares` is the sum of residuals² over `variance`."""
        distance = math.log(variance / self.centre)
        prior_precision = 2 * (self.tail_freedom + 1) / (self.tail_freedom * self.log_sd**2 + distance**2)
        prior_slope = prior_precision * distance
        raising, lowering = squares + max(-prior_slope, 0), freedom + max(prior_slope, 0)
        step = math.log((raising + prior_precision) / (lowering + prior_precision))
        return min(max(variance * math.exp(min(max(1.4 * step, -2), 2)), self.low), self.high)


# Judgements, which `benchmarks/tune_bayes.py` lowers and raises on simulated outbreaks.
TREND = Prior(centre=0.013**2, log_sd=0.55, low=0.003**2, high=0.15**2, tail_freedom=3)
#: Its centre is larger for a mean interval under this, by this power of their ratio.
_USUAL_INTERVAL, _PACE_POWER = 4.8, 1.5
#: The sd in days of the trend's moving window, and the degrees of freedom that its overall value counts for.
_TREND_WINDOW, _TREND_SHRINKAGE = 2.5, 0.5
_DISPERSION_WINDOW = 10.0
#: A sharp change of R is more often a step than the start of a slope, so less of it carries over.
_STEP_POWER = 0.1

# Judgements that no script varies.
DISPERSION = Prior(centre=1 / 50, log_sd=1.5, low=1e-5, high=3.0)
WEEKDAY_SIZE = Prior(centre=0.1**2, log_sd=3.0, low=0.005**2, high=1.0)
WEEKDAY_DRIFT = Prior(centre=0.01**2, log_sd=3.0, low=0.002**2, high=0.25**2)
_DISPERSION_SHRINKAGE = 5.0
#: The bounds on the trend's local factor, and on the reversion.
_TREND_RANGE, _MOST_REVERSION = (0.8, 100.0), 0.5
#: The centre of the trend's prior is doubled for an outbreak of this many days.
_BRIEF_DAYS = 70
#: A level has no counting noise of its own, yet may be noisier when low: its variance in logs goes as a power
#: of one over it (Taylor's law). The power is learnt. Its normal prior is a judgement, between a constant
#: relative error, at 0, and a count's, at 1.
_TAYLOR_POWER, _TAYLOR_POWER_SD = 0.25, 0.25
#: The usual level of log R is its mean over a window of this sd, with this many days of R = 1 thrown in.
_USUAL_R_WINDOW, _USUAL_SHRINKAGE = 60.0, 2.0


@dataclass(frozen=True, eq=False)
class DegreesOfFreedom:
    """How much of each residual the rest of the model determines."""

    priors: dict[str, Floats]
    reports: Floats

    @classmethod
    def of(cls, point: Point, curvature: Curvature, covariance: Floats) -> "DegreesOfFreedom":
        learnt = ("trend", "weekday size", "weekday drift")
        priors = {name: term.freedom(covariance) for name, term in point.priors.items() if name in learnt}
        return cls(priors, 1 - curvature.leverage(covariance))


class Learner:
    def __init__(self, model: Model) -> None:
        self.model, reports, nodes = model, model.reports, model.grid.nodes
        # R turns faster when generations are short, and in a brief outbreak than over a long epidemic.
        pace = max(_USUAL_INTERVAL / model.mean_interval, 1) ** _PACE_POWER
        brevity = 1 + (_BRIEF_DAYS / reports.active_days) ** 2
        self.trend_prior = replace(TREND, centre=min(TREND.centre * pace * brevity, 0.08**2))
        self.trend, self.dispersion = self.trend_prior.centre, 0.02
        self.weekday_size, self.weekday_drift = 0.3**2, 0.03**2
        self.clustering = 1.0
        self._learns_trend = True
        #: The chance that the counts are an outbreak's own cases, and so its infectors.
        self.outbreak = 1.0
        self.local_trend, self.usual_log_r = np.ones(nodes - 2), np.zeros(nodes - 2)
        self.local_dispersion = np.ones(len(reports.counts))
        self._taylor_power, self._log_level = _TAYLOR_POWER, np.zeros(len(reports.counts))
        if isinstance(reports.likelihood, LogNormal):
            logs = np.log(reports.level[reports.ends])
            self._log_level = logs - logs.mean()
        self.report_weights: Floats = np.ones(len(reports.counts))
        self.counted_share, self.counted = np.zeros((2, nodes))
        # Where nobody is infectious, the shrinkage of R to 1 would pass for evidence of a steady R.
        self._informed = model.rough_pressure / (model.rough_pressure + 1)
        step = model.grid.step
        self._near_trend, self._near_r = _Window(_TREND_WINDOW / step), _Window(_USUAL_R_WINDOW / step)
        self._near_reports = _Window(_DISPERSION_WINDOW)
        self._informed_nearby = self._near_r(self._informed[2:]) + _USUAL_SHRINKAGE / step

    @property
    def noise(self) -> Noise:
        model = self.model
        return Noise(
            trend=self.trend * self.local_trend * model.trend_scale,
            persistence=model.persistence / np.maximum(self.local_trend, 1) ** _STEP_POWER,
            usual_log_r=self.usual_log_r,
            reversion=self.reversion(self.trend),
            clustering=self.clustering,
            dispersion=self._usual_dispersion + model.reports.extra_dispersion,
            report_weights=self.report_weights,
            weekday_size=self.weekday_size,
            weekday_drift=self.weekday_drift,
            counted_share=self.counted_share,
            counted=self.counted,
        )

    def reversion(self, trend: float) -> float:
        """R has a usual range. So where its slope changes more than usual, it moves faster, not further."""
        return min(self.model.reversion * max(trend / self.trend_prior.centre, 1), _MOST_REVERSION)

    @property
    def _usual_dispersion(self) -> Floats:
        # A longer report averages out its days' errors.
        taylor_factor = np.exp(-self._taylor_power * self._log_level)
        return self.dispersion * self.local_dispersion * taylor_factor / self.model.reports.lengths

    def move_to(self, clustering: float, trend: float, dispersion: float) -> None:
        """To that clustering, and by those factors, as the evidence on the grid has it."""
        self.clustering = clustering
        self.trend, self.dispersion = self.trend * trend, self.dispersion * dispersion
        # The update ignores the reversion, and in weekly counts would take a quick R for noise again.
        self._learns_trend = self.model.reports.is_daily

    def weigh_reports(self, expected: Floats, inflation: float = 1.0) -> None:
        reports = self.model.reports
        self.report_weights = robust_weights(
            reports.likelihood.deviance(
                expected, (self._usual_dispersion + reports.extra_dispersion) * inflation
            )
        )
        self.report_weights[reports.marked_real] = 1

    def learn(self, point: Point, freedoms: DegreesOfFreedom) -> None:
        self._learn_dispersion(point.expected, freedoms.reports)
        self._learn_trend(point, freedoms.priors["trend"])
        if self.model.has_weekdays:
            size, drift = point.priors["weekday size"], point.priors["weekday drift"]
            self.weekday_size = WEEKDAY_SIZE.update(
                self.weekday_size, 2 * size.cost, max(freedoms.priors["weekday size"].sum() - 1, 0)
            )
            self.weekday_drift = WEEKDAY_DRIFT.update(
                self.weekday_drift, 2 * drift.cost, freedoms.priors["weekday drift"].sum()
            )
        self.weigh_reports(point.expected)
        self.count_infectors(point)

    def count_infectors(self, point: Point) -> None:
        """Of a report's departure from its mean, the part that is Poisson's is real cases, who infect."""
        model, reports = self.model, self.model.reports
        if not model.counts_infectors:
            return
        dispersion = self._usual_dispersion + reports.extra_dispersion
        share = (
            np.minimum(self.report_weights, 1) * (reports.lengths == 1) / (1 + dispersion * point.expected)
        )
        self.counted_share, self.counted = np.zeros((2, reports.days))
        self.counted_share[reports.ends] = self.outbreak * share * np.minimum(reports.share[reports.ends], 1)
        infections = np.exp(point.state[model.log_cases])
        self.counted[reports.ends] = infections[reports.ends] * reports.counts / point.expected

    def _learn_trend(self, point: Point, freedom: Floats) -> None:
        trend, informed = point.priors["trend"], self._informed[2:]
        squares, freedom = informed * trend.precision * trend.values**2, informed * freedom
        log_r = point.state[self.model.log_r][1:-1]
        self.usual_log_r = informed * self._near_r(informed * log_r) / self._informed_nearby
        updated = self.trend_prior.update(self.trend, squares.sum(), freedom.sum())
        shrinkage = _TREND_SHRINKAGE * math.sqrt(self.model.interval_ratio)
        local = self._near_trend.ratio(squares * self.local_trend, freedom, shrinkage)
        self.local_trend = np.clip(local, *_TREND_RANGE)
        if self._learns_trend:
            self.trend = updated

    def _learn_dispersion(self, expected: Floats, freedom: Floats) -> None:
        reports, usual = self.model.reports, self._usual_dispersion
        variance = 1 + (usual + reports.extra_dispersion) * expected
        # The deviance is steadier against outliers, but its mean is not 1 for small counts, while
        # Pearson's is.
        pearson = (reports.counts - expected) ** 2 / (expected * variance)
        misfit = np.where(
            expected > 5, reports.likelihood.deviance(expected, usual + reports.extra_dispersion), pearson
        )
        share = usual * expected / variance
        squares, freedom = share * misfit * 21 / (20 + misfit), share * freedom
        # Only a share of the variance answers to the dispersion, so its step is that much longer.
        step_factor = 1 / np.clip(np.sum(share**2) / max(share.sum(), 1e-9), 0.2, 1) / 1.4
        updated = DISPERSION.update(
            self.dispersion, max(freedom.sum() + step_factor * (squares - freedom).sum(), 0), freedom.sum()
        )
        by_day = np.zeros((2, reports.days))
        by_day[:, reports.ends] = squares * self.local_dispersion, freedom
        local = self._near_reports.ratio(by_day[0], by_day[1], _DISPERSION_SHRINKAGE)[reports.ends]
        self.dispersion, self.local_dispersion = updated, np.clip(local, 0.02, 10 / updated)
        self._learn_taylor_power(by_day[0, reports.ends], freedom)

    def _learn_taylor_power(self, squares: Floats, freedom: Floats) -> None:
        """A step of Fisher scoring. For counts, whose `_log_level` is 0, it changes nothing."""
        level, precision = self._log_level, _TAYLOR_POWER_SD**-2
        score = -level @ (squares - freedom) / 2 - precision * (self._taylor_power - _TAYLOR_POWER)
        step = score / (level**2 @ freedom / 2 + precision)
        self._taylor_power = float(np.clip(self._taylor_power + step, 0, 1))


class _Window:
    """Sums under a Gaussian window whose peak is 1."""

    def __init__(self, sd: float) -> None:
        self._reach = int(4 * sd + 0.5)
        self._weights = np.exp(-0.5 * (np.arange(-self._reach, self._reach + 1) / sd) ** 2)

    def __call__(self, values: Floats) -> Floats:
        return np.convolve(values, self._weights)[self._reach :][: len(values)]

    def ratio(self, squares: Floats, freedom: Floats, shrinkage: float) -> Floats:
        return (self(squares) + shrinkage) / (self(freedom) + shrinkage)
