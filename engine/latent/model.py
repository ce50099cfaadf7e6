"""The latent process and its reports, as one cost with a banded curvature."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.renewal import infectiousness
from engine.latent.banded import Residuals, windows
from engine.latent.grid import Grid, without_tail
from engine.latent.report_means import ReportMeans
from engine.latent.reports import Reports
from engine.latent.shares import rough_weekday_factors

# Judgements, which `benchmarks/tune_bayes.py` lowers and raises on simulated outbreaks.
#: The share of log R's slope that carries over to the next day.
PERSISTENCE = 0.83
#: The share of log R's distance from its usual level that goes into its slope each day.
REVERSION = 0.008
#: The spread of a case's offspring over the days is undone by this many geometric spreads in turn.
_WHITENING_ORDER = 3

# Judgements that no script varies.
#: Cases a day that arrive unnoticed from outside. Without them, a case after months of none would need a
#: huge R.
BACKGROUND = 0.02
#: The prior sds of the curvature and the growth of log cases before the first day, and of the first log R.
_SEED_CURVATURE_SD, _SEED_GROWTH_SD, _FIRST_LOG_R_SD = 0.02, 0.15, 1.0
#: The precisions that hold log R near 0 where nobody is infectious, and each weekday effect near 0.
_SHRINKAGE_TO_ONE, _WEEKDAY_RIDGE = 0.08, 0.05
#: With a mean interval longer than this many days, R returns to its usual value and jolts more slowly.
_SLOW_INTERVAL = 8.5
#: With more cases a day than this, what chance does to them is too little to tell from a wandering R.
_FEW_CASES = 500

#: A numerical floor.
_LEAST_VARIANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Noise:
    """The model's settings, which are learnt from the series. Arrays have a value a node or a report."""

    #: The variance of the change in the slope of log R.
    trend: Floats
    #: The share of the slope that carries over, and the level to which log R tends to return.
    persistence: Floats
    usual_log_r: Floats
    #: The share of log R's distance from that level that goes into its slope.
    reversion: float
    #: The variance of chance in transmission, over a Poisson count's: see `engine.latent.clusters`.
    clustering: float
    #: Each report's squared coefficient of variation beyond Poisson noise: 1/φ.
    dispersion: Floats
    #: Each report's weight.
    report_weights: Floats
    #: The variance of the first week's weekday effects, and of their daily change.
    weekday_size: float
    weekday_drift: float
    #: How far a node's infectors are the cases that were counted, and not those that were expected. And those
    #: cases, free of weekdays.
    counted_share: Floats
    counted: Floats


@dataclass(frozen=True, eq=False)
class Point:
    """The model at one value of its unknowns."""

    state: Floats
    #: The z of the reports' `effects`.
    effects: Floats
    priors: dict[str, Residuals]
    #: Each report's mean.
    expected: Floats
    #: Minus the log posterior, up to a constant.
    cost: float


class Model:
    """Each node holds x (log local infections a day), log R and perhaps a weekday effect, side by side.

    The seed nodes before the first have the same slots, so that one stride serves throughout.
    """

    def __init__(self, reports: Reports, lags: Floats, delay: Floats | None = None) -> None:
        """`lags` are the interval's weights on days 1, 2, …, and `delay` those of days 0, 1, …."""
        self.reports, self.lags = reports, without_tail(lags)
        self.delay = np.ones(1) if delay is None else without_tail(delay)
        self.mean_delay = float(self.delay @ np.arange(len(self.delay)))
        self.grid = grid = Grid.reaching(reports.days, self.lags, self.delay)
        self._interval = grid.on_nodes(np.append(0, self.lags))
        kernels = [grid.on_nodes(self.delay, before) for before in range(grid.step)]
        self.has_few_cases = bool(min(np.median(reports.level), reports.level[-1]) < _FEW_CASES)
        self._whitening = _whitening(self._interval) if self.has_few_cases else np.ones(1)
        reach = len(self._interval) + len(self._whitening) - 2
        self.seeds = max(reach, *(len(each) - 1 for each in kernels), 2)
        self.has_weekdays = reports.has_weekdays and grid.step == 1
        #: Whether a day's count can be the very cases that infect others.
        self.counts_infectors = self.has_few_cases and reports.is_daily and grid.step == len(self.delay) == 1
        self.stride = 3 if self.has_weekdays else 2
        self.size, self.first = (self.seeds + grid.nodes) * self.stride, self.seeds * self.stride
        self.log_cases, self.log_r, self.weekday = (
            slice(self.first + slot, None, self.stride) for slot in range(3)
        )
        self.known_weekdays: Floats = np.ones(reports.days)
        if reports.has_weekdays and not self.has_weekdays:
            self.known_weekdays = rough_weekday_factors(self._single_days())
        self.report_means = ReportMeans(
            reports, grid, kernels, reports.share * self.known_weekdays, self.first, self.stride
        )
        self.width = max(self.stride * max(reach, 6) + 2, self.report_means.width)

        #: On each day, by the date of infection.
        self.imported = self._earlier(reports.imported)
        self.level = grid.at_nodes(self._earlier(reports.level))
        self.imported_pressure = grid.at_nodes(infectiousness(self.imported, self.lags))
        history = np.pad(self.level, (self.seeds, 0), mode="edge")
        self.rough_pressure = (
            infectiousness(history, self._interval, 0)[self.seeds :] + self.imported_pressure
        )
        # Small outbreaks are noisy, and so is a sudden one, whose few infectors set its noise.
        poisson_variance = 1 / (np.minimum(self.level, 4 * self.rough_pressure) + 1) / grid.step
        self._poisson_sd = np.sqrt(poisson_variance + _LEAST_VARIANCE)
        # The innovation is log-normal with a mean of 1, so in logs it falls short by half its variance.
        infectious = self.rough_pressure / (self.rough_pressure + 1)
        self._lognormal_shift = self._poisson_sd**2 * (self._interval @ self._interval) * infectious / 2
        self.ridge = np.zeros(self.size)
        self.ridge[: self.first] = 1.0
        self.ridge[: self.first : self.stride] = 0
        self.ridge[self.log_r] = (_SHRINKAGE_TO_ONE / (1 + self.rough_pressure / 20) + 1e-3) * grid.step
        self.ridge[self.first + 1] += _FIRST_LOG_R_SD**-2 / 2
        if self.has_weekdays:
            self.ridge[self.weekday] = _WEEKDAY_RIDGE
        #: On a coarser grid, these keep log R's wandering and its reversion over the weeks as they are.
        self.persistence = PERSISTENCE**grid.step
        carried = (1 - self.persistence) / (1 - PERSISTENCE)
        self.mean_interval = float(self.lags @ np.arange(1, len(self.lags) + 1))
        self.interval_ratio = max(self.mean_interval / _SLOW_INTERVAL, 1)
        self.trend_scale = grid.step * carried**2
        self.reversion = REVERSION / self.interval_ratio * grid.step * carried

    def first_guess(self) -> Floats:
        state = np.zeros(self.size)
        state[:: self.stride] = np.log(np.pad(self.level, (self.seeds, 0), mode="edge"))
        state[self.log_r] = np.log((self.level + 0.5) / (self.rough_pressure + 0.5))
        return state

    def weekday_factors(self, state: Floats) -> Floats:
        return np.exp(state[self.weekday]) if self.has_weekdays else self.known_weekdays

    def expected(self, state: Floats, effects: Floats) -> Floats:
        means = self.report_means.means(state)
        return means * np.exp(self.reports.effects @ effects) if effects.size else means

    def at(self, state: Floats, effects: Floats, noise: Noise) -> Point:
        return self._point(state, effects, self._priors(state, noise), self.expected(state, effects), noise)

    def reweighted(self, point: Point, noise: Noise) -> Point:
        """`at` the same unknowns, without working out again what the noise does not change."""
        if self.has_few_cases:
            return self._point(
                point.state, point.effects, self._priors(point.state, noise), point.expected, noise
            )
        priors = dict(point.priors, trend=self.trend(point.state, noise))
        for name, precision in self._precisions(noise).items():
            priors[name] = priors[name].weighted(precision)
        return self._point(point.state, point.effects, priors, point.expected, noise)

    def _point(
        self, state: Floats, effects: Floats, priors: dict[str, Residuals], expected: Floats, noise: Noise
    ) -> Point:
        deviance = self.reports.likelihood.deviance(expected, noise.dispersion)
        cost = float(noise.report_weights @ deviance + self.ridge @ state**2 + effects @ effects) / 2
        return Point(state, effects, priors, expected, cost + sum(term.cost for term in priors.values()))

    def report_derivatives(self, point: Point, noise: Noise) -> tuple[Floats, Floats]:
        """The cost's slope and curvature in each report's log mean."""
        slope, curvature = self.reports.likelihood.derivatives(point.expected, noise.dispersion)
        return noise.report_weights * slope, noise.report_weights * curvature

    def prior_derivatives(self, point: Point) -> tuple[Floats, Floats]:
        """The gradient and banded curvature of all the cost but the reports'."""
        gradient, band = self.ridge * point.state, np.zeros((self.size, self.width))
        band[:, 0] = self.ridge
        for term in point.priors.values():
            term.add_to(gradient, band)
        return gradient, band

    def _earlier(self, daily: Floats) -> Floats:
        days = np.arange(len(daily))
        return np.interp(days + self.mean_delay, days, daily)

    def _single_days(self) -> Floats:
        reports, daily = self.reports, np.full(self.reports.days, np.nan)
        ends = reports.ends[reports.lengths == 1]
        daily[ends] = reports.counts[reports.lengths == 1] / reports.share[ends]
        return daily

    def _precisions(self, noise: Noise) -> dict[str, Floats]:
        precisions = {
            "renewal": np.full(self.grid.nodes, 1 / noise.clustering),
            "first slope": (1 - self.persistence**2) / noise.trend[:1],
        }
        if self.has_weekdays:
            precisions["weekday size"] = np.full(7, 1 / noise.weekday_size)
            precisions["weekday drift"] = np.full(self.reports.days - 6, 1 / noise.weekday_drift)
        return precisions

    def _priors(self, state: Floats, noise: Noise) -> dict[str, Residuals]:
        step = self.grid.step
        seeds = np.full(self.seeds, _SEED_CURVATURE_SD**-2 / step**3)
        precisions = self._precisions(noise)
        terms = {
            "renewal": self._renewal(state, noise, precisions["renewal"]),
            "trend": self.trend(state, noise),
            "first slope": self._linear(state, self.first + 1, [-1, 1], precisions["first slope"]),
            "seed curvature": self._linear(state, 0, [1, -2, 1], seeds),
            "seed growth": self._linear(state, 0, [-1, 1], np.array([(_SEED_GROWTH_SD * step) ** -2])),
        }
        if self.has_weekdays:
            terms["weekday size"] = self._linear(state, self.first + 2, [1], precisions["weekday size"])
            terms["weekday drift"] = self._weekday_balance(state, precisions["weekday drift"])
        return terms

    def _linear(self, state: Floats, first: int, weights: list[float], precision: Floats) -> Residuals:
        values = np.correlate(state[first :: self.stride][: len(precision) + len(weights) - 1], weights)
        return Residuals(
            values, precision, first=first, stride=self.stride, jacobian=np.array(weights, float)[:, None]
        )

    def trend(self, state: Floats, noise: Noise) -> Residuals:
        """Δρₜ − persistence·Δρₜ₋₁ + reversion·(ρₜ₋₁ − its usual level), for ρ = log R."""
        kept, log_r = noise.persistence, state[self.log_r]
        jacobian = np.array([kept, noise.reversion - 1 - kept, np.ones(len(kept))])
        values = (
            kept * log_r[:-2] + jacobian[1] * log_r[1:-1] + log_r[2:] - noise.reversion * noise.usual_log_r
        )
        return Residuals(values, 1 / noise.trend, first=self.first + 1, stride=self.stride, jacobian=jacobian)

    def _renewal(self, state: Floats, noise: Noise, precision: Floats) -> Residuals:
        """A node's innovation, its chance in transmission, is xₜ − log(Rₜ·Λₜ + background).

        A case that infects many does so throughout its interval, so innovations are correlated in time. On a
        coarse grid, Λ holds some of the node's own infections.
        """
        first = self.first - (len(self._interval) - 1) * self.stride
        cases, known = np.exp(state[first :: self.stride]), self.imported_pressure
        if self.counts_infectors:
            cases[-self.grid.nodes :] *= 1 - noise.counted_share
            known = known + infectiousness(noise.counted_share * noise.counted, self.lags)
        jacobian = windows(cases, self.grid.nodes) * self._interval[::-1, None]
        r = np.exp(state[self.log_r])
        offspring = r * (jacobian.sum(axis=0) + known)
        expected = offspring + BACKGROUND
        jacobian *= -r / expected
        jacobian[-1] += 1
        jacobian /= self._poisson_sd
        innovation = state[self.log_cases] - np.log(expected) + noise.clustering * self._lognormal_shift
        innovation /= self._poisson_sd
        by_r = -offspring / expected / self._poisson_sd
        # Each row is what is new in a node's innovation, beside what it keeps of those before.
        nodes, reach, order = self.grid.nodes, len(jacobian), len(self._whitening) - 1
        changes, following = np.zeros((reach + order, nodes)), np.zeros((order + 1, nodes))
        for back, weight in enumerate(self._whitening):
            changes[order - back :][:reach, back:] += weight * jacobian[:, : nodes - back]
            following[order - back, back:] = weight * by_r[: nodes - back]
        return Residuals(
            values=np.convolve(innovation, self._whitening)[:nodes],
            precision=precision,
            first=first - order * self.stride,
            stride=self.stride,
            jacobian=changes,
            following=following,
        )

    def _weekday_balance(self, state: Floats, precision: Floats) -> Residuals:
        """Any seven days' factors average about 1. How far they may miss is how fast the pattern changes.

        The mean is of the factors, not their logs, so that a change of habit moves cases without making any.
        """
        factors = windows(np.exp(state[self.weekday]), self.reports.days - 6)
        total = factors.sum(axis=0)
        return Residuals(
            7 * np.log(total / 7),
            precision,
            first=self.first + 2,
            stride=self.stride,
            jacobian=7 * factors / total,
        )


def _whitening(interval: Floats) -> Floats:
    """The filter that undoes a spread like the `interval`'s: geometric ones in turn, of its variance."""
    steps = np.arange(len(interval))
    variance = max(float(interval @ steps**2 - (interval @ steps) ** 2), 1e-6) / _WHITENING_ORDER
    kept = 1 + (1 - np.sqrt(1 + 4 * variance)) / (2 * variance)
    return np.poly(np.full(_WHITENING_ORDER, kept)) / (1 - kept) ** _WHITENING_ORDER
