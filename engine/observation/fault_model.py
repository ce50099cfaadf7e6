"""Explanations of a series' newest reports, weighed by how well each would have foreseen them.

Log counts are a Gaussian process: a trend whose growth wanders, a weekday pattern, and noise. Given the
earlier reports, the newest are then Gaussian too. An explanation adds to that a turn of the epidemic, a
fault in reporting, both or neither. A turn passes through the serial interval and the delay, and so is
gradual. A fault is a step. `docs/reference/second-look.md` has the model, and `benchmarks/second_look.py` its
record.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from engine.core.arrays import Bools, Floats, Ints
from engine.core.renewal import project

# Round guesses, adjusted while looking at simulated faults and at real counts.
# `benchmarks/second_look.py` scores them together, and no script varies them.
#: The sd of the daily growth rate around zero, the days for which a change of it lasts, and the sds of a
#: report's noise in logs. Every pair is weighed.
_GROWTH_SDS, _GROWTH_DAYS = np.array([0.015, 0.03, 0.06, 0.12]), 20.0
_NOISE_SDS = np.array([0.02, 0.05, 0.1, 0.2, 0.4, 0.8])
#: The share of the noise's variance that neighbouring days have in common, and the days over which it fades.
_SHARED_NOISE, _SHARED_DAYS = 0.2, 2.0
_LEVEL_SD, _WEEKDAY_SD, _WEEKDAY_DAYS = 3.0, 0.3, 200.0
#: An earlier report that is this many sds off counts for less, so that it does not set the noise.
_OUTLIER = 3.0
#: The sd of a turn's step in log R, and the chance of one on a given day.
_TURNS = ((0.15, 0.02), (0.5, 0.002))
#: Growth ends in a peak, on average once the counts have grown by this much in logs. R then falls by about
#: twice its log.
_GROWTH_TO_PEAK = 5.0
#: The share of turns that show in the counts with no delay, as after one event that infected many.
_UNDELAYED = 0.1
#: A fault multiplies its reports by a factor: the mean and sd of its log, and that kind's share of faults.
_BACKLOG, _STALL, _SLIP = (1.1, 0.6, 0.45), (-1.1, 0.6, 0.45), (0.0, 3.0, 0.1)
#: The sd in logs by which each report departs from that factor.
_FAULT_SCATTER = 0.25
#: Postponed reports are a stall that its last day makes up for: that day's mean and sd in logs, and this
#: kind's odds against the others together.
_CATCH_UP, _CATCH_UP_SD, _POSTPONED_ODDS = 0.7, 0.35, 0.1
#: The chance that a fault starts on a given day, and the mean days for which it lasts.
_FAULT_CHANCE, _FAULT_LASTS = 0.008, 2.5
#: The sd in logs of a lasting step in the level, as from a new focus of spread, and its chance on a day.
_STEP_SD, _STEP_CHANCE = 1.0, 0.001
#: A fault is looked for in this many days, or two reports. Later reports outvote an earlier one in the fit.
_FAULT_DAYS = 6
#: Late reports: the shapes and means of the gamma delays that are tried, the chance of each, and the
#: shortfall in logs from which a day is left out.
_LATE_SHAPES, _LATE_DAYS, _LATE_CHANCE, _NOTICEABLE_SHORTFALL = (1, 2.5), (1.7, 2.8, 4.5), 0.002, 0.05
#: The sd of the shortfall in logs, as a share of it.
_LATE_SD = 0.4
#: Where the squared errors, in sds, of those reports' forecasts sum to less, no fault is worth weighing.
_LEAST_CHI_SQUARE = 7.0
#: Turns are the dearest part to weigh, and they seldom make a fault likelier. So they are not weighed where
#: its chance without them is under this, which is half of what leaves reports out.
_NEGLIGIBLE_CHANCE = 0.15
#: The newest reports are those of this many days, and at least this many.
_NEWEST_DAYS, _NEWEST_REPORTS = 16, 3


@dataclass(frozen=True, eq=False)
class LogReports:
    """A series' last known reports, oldest first."""

    #: The log of each report's value a day, and the variance that counting gives it.
    logs: Floats
    variance: Floats
    #: Each report's last day, where that of the last report is 0, and the days that it covers.
    ends: Ints
    lengths: Ints

    @property
    def middles(self) -> Floats:
        return self.ends - (self.lengths - 1) / 2


@dataclass(frozen=True, eq=False)
class Fault:
    #: Which reports it spoils.
    reports: Bools
    #: That there is any fault.
    chance: float
    #: The `logs` that were expected, given the reports that it spares.
    expected: Floats
    #: They fall ever shorter towards the end, as when reports are still to come.
    is_late: bool
    #: They are too few, and then the last is too many.
    is_postponed: bool


@dataclass(frozen=True, eq=False)
class _Turns:
    #: What one sd of each adds to the newest logs: (newest, turns).
    shapes: Floats
    chances: Floats
    #: Those that can only go down.
    falls: Bools


def likeliest_fault(
    reports: LogReports, doubtable: Bools, lags: Floats, delay: Floats, may_be_late: bool
) -> Fault | None:
    """Only `doubtable` reports can be at fault. `lags` and `delay` are those through which a turn passes."""
    count = len(reports.logs)
    newest = min(max(int((reports.ends > -_NEWEST_DAYS).sum()), _NEWEST_REPORTS), count - 2)
    logs = reports.logs - reports.logs.mean()
    covariances, factors, innovations = _plausible_covariances(reports, logs, newest)
    if (innovations[0, -_fault_reach(reports) :] ** 2).sum() < _LEAST_CHI_SQUARE or not doubtable[-1]:
        return None
    priors, faulty, shifts, scatter = _faults(reports, doubtable, newest, may_be_late)
    earlier_evidence = _log_densities(factors, innovations)[:, :-newest].sum(axis=1)
    # Given the earlier reports: how far the newest are from what was foreseen, and how far they may be.
    corner = factors[:, -newest:, -newest:]
    errors = (corner @ innovations[:, -newest:, None])[..., 0]
    spread = corner @ corner.transpose(0, 2, 1)
    errors, spread = errors[:, None] - shifts, spread[:, None] + scatter
    evidence = earlier_evidence[:, None] + np.log(priors) + _log_evidence(spread, errors).sum(axis=-1)
    if 1 - special.softmax(evidence)[:, 0].sum() < _NEGLIGIBLE_CHANCE:
        return None
    chances = special.softmax(
        evidence + _gain_from_turns(errors, spread, _turns(reports, newest, lags, delay))
    )
    by_fault = chances.sum(axis=0)
    best = 1 + int(np.argmax(by_fault[1:]))
    at_fault = np.pad(faulty[best], (count - newest, 0))
    expected = _conditional(reports.logs, covariances[np.argmax(chances[:, best])], at_fault)
    lowest, highest = shifts[best][faulty[best]].min(), shifts[best][faulty[best]].max()
    return Fault(
        reports=at_fault,
        chance=float(1 - by_fault[0]),
        expected=expected,
        is_late=bool(lowest < highest <= 0),
        is_postponed=bool(lowest < 0 < highest),
    )


def expected_logs(reports: LogReports, unknown: Bools) -> Floats:
    """The logs, with the `unknown` ones replaced by what the others imply."""
    covariances, known = _covariances(reports), reports.logs[~unknown]
    evidence = _log_evidence(covariances[:, ~unknown][:, :, ~unknown], known - known.mean())
    return _conditional(reports.logs, covariances[np.argmax(evidence.sum(axis=1))], unknown)


def _conditional(logs: Floats, covariance: Floats, unknown: Bools) -> Floats:
    known, expected = ~unknown, logs.copy()
    centre = logs[known].mean()
    weights = np.linalg.solve(covariance[np.ix_(known, known)], logs[known] - centre)
    expected[unknown] = centre + covariance[np.ix_(unknown, known)] @ weights
    return expected


def step_size(reports: LogReports, after: Floats) -> float:
    """The likeliest step in the logs, where `after` is the share of each report that follows the step."""
    logs = reports.logs - reports.logs.mean()
    covariances = _covariances(reports) + _LEVEL_SD**2 * np.outer(after, after)
    best = covariances[np.argmax(_log_evidence(covariances, logs).sum(axis=1))]
    return float(_LEVEL_SD**2 * after @ np.linalg.solve(best, logs))


def _covariances(reports: LogReports) -> Floats:
    """Of the logs, for each pair of `_GROWTH_SDS` and `_NOISE_SDS`."""
    days = reports.middles - reports.middles[0]
    apart = np.abs(days[:, None] - days)

    def change(days: Floats) -> Floats:
        """Half the variance of the integral, over these days, of an Ornstein–Uhlenbeck growth rate."""
        return _GROWTH_DAYS**2 * (days / _GROWTH_DAYS + np.expm1(-days / _GROWTH_DAYS))

    trend = change(days)[:, None] + change(days) - change(apart)
    noise = (1 - _SHARED_NOISE) * np.eye(len(days)) + _SHARED_NOISE * np.exp(-apart / _SHARED_DAYS)
    fixed = _LEVEL_SD**2 + np.diag(reports.variance)
    if np.median(reports.lengths) < 7:
        same_weekday = (reports.ends[:, None] - reports.ends) % 7 == 0
        fixed += _WEEKDAY_SD**2 * same_weekday * np.exp(-((apart / _WEEKDAY_DAYS) ** 2))
    varied = _GROWTH_SDS[:, None, None, None] ** 2 * trend + _NOISE_SDS[:, None, None] ** 2 * noise
    return (fixed + varied).reshape(-1, len(days), len(days))


def _plausible_covariances(reports: LogReports, logs: Floats, newest: int) -> tuple[Floats, Floats, Floats]:
    """The few that best fit the reports before any fault, and then those that best fit all of them.

    Each comes with its `_factorised` parts. Earlier outliers are given more variance.
    """
    covariances = _covariances(reports)
    sound = len(logs) - min(_fault_reach(reports), newest)
    factors, innovations = _factorised(covariances, logs)
    best = covariances[np.argmax(_log_densities(factors, innovations)[:, :sound].sum(axis=1))]
    precision = np.linalg.inv(best[:sound, :sound])
    left_out = precision @ logs[:sound] / precision.diagonal()
    excess = np.maximum(left_out**2 - _OUTLIER**2 / precision.diagonal(), 0)
    if excess.any():
        covariances[:, range(sound), range(sound)] += excess
        factors, innovations = _factorised(covariances, logs)
    evidence = _log_densities(factors, innovations)
    before, throughout = np.argsort(-evidence[:, :sound].sum(axis=1)), np.argsort(-evidence.sum(axis=1))
    chosen = list(dict.fromkeys([*before[:3], *throughout[:2]]))
    return covariances[chosen], factors[chosen], innovations[chosen]


def _factorised(covariances: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """Each covariance's Cholesky factor, and the logs' standardised errors given those before them."""
    # Bordering the matrix with the logs lets one factorisation solve for them too.
    count = logs.shape[-1]
    bordered = np.empty((*covariances.shape[:-2], count + 1, count + 1))
    bordered[..., :count, :count] = covariances
    bordered[..., count, :count] = bordered[..., :count, count] = logs
    bordered[..., count, count] = 1e12
    factors = np.linalg.cholesky(bordered)
    return factors[..., :count, :count], factors[..., count, :count]


def _log_evidence(covariances: Floats, logs: Floats) -> Floats:
    """Each report's log density under each covariance, given the reports before it."""
    return _log_densities(*_factorised(covariances, logs))


def _log_densities(factors: Floats, innovations: Floats) -> Floats:
    return -(innovations**2) / 2 - np.log(np.diagonal(factors, axis1=-2, axis2=-1))


def _fault_reach(reports: LogReports) -> int:
    return max(int((reports.ends > -_FAULT_DAYS).sum()), 2)


def _faults(
    reports: LogReports, doubtable: Bools, newest: int, may_be_late: bool
) -> tuple[Floats, Bools, Floats, Floats]:
    """Each fault's prior odds, the newest reports that it spoils, and the mean and covariance that it adds.

    The first is no fault at all.
    """
    place, lengths = np.arange(newest), reports.lengths[-newest:]
    firsts = range(max(newest - _fault_reach(reports), 0), newest)
    first, last = np.array([(first, last) for first in firsts for last in range(first, newest)]).T
    elapsed = np.cumsum(lengths)
    odds = _FAULT_CHANCE * lengths[first] * np.exp((elapsed[first] - elapsed[last]) / _FAULT_LASTS)
    runs = (first[:, None] <= place) & (place <= last[:, None])
    # Each kind's prior odds, mean shifts, and the sds that its reports have in common and on their own.
    none = np.zeros((1, newest))
    kinds = [(np.ones(1), none, none, none)]
    kinds += [
        (share * odds, mean * runs, sd * runs, _FAULT_SCATTER * runs)
        for mean, sd, share in (_BACKLOG, _STALL, _SLIP)
    ]
    if reports.lengths[-1] == 1:
        stalled, catching_up = (
            each[first < last] for each in (runs & (place < last[:, None]), place == last[:, None])
        )
        mean, sd, _ = _STALL
        kinds.append(
            (
                _POSTPONED_ODDS * odds[first < last],
                mean * stalled + _CATCH_UP * catching_up,
                sd * stalled,
                _FAULT_SCATTER * stalled + _CATCH_UP_SD * catching_up,
            )
        )
    if may_be_late and reports.lengths[-1] == 1:
        shape, mean = np.array(list(product(_LATE_SHAPES, _LATE_DAYS))).T[..., None]
        shortfall = np.log(special.gammainc(shape, (1 - reports.middles[-newest:]) * shape / mean))
        late = np.full(len(shortfall), _LATE_CHANCE)
        kinds.append((late, shortfall, _LATE_SD * shortfall, _FAULT_SCATTER * shortfall))
    priors, shifts, shared, own = (np.concatenate(column) for column in zip(*kinds, strict=True))
    faulty = np.abs(own) > _FAULT_SCATTER * _NOTICEABLE_SHORTFALL
    scatter = shared[:, :, None] * shared[:, None, :]
    scatter[:, place, place] += own**2
    possible = ~(faulty & ~doubtable[-newest:]).any(axis=1)
    return priors[possible], faulty[possible], shifts[possible], scatter[possible]


def _turns(reports: LogReports, newest: int, lags: Floats, delay: Floats) -> _Turns:
    ends, lengths = reports.ends[-newest:], reports.lengths[-newest:]
    first = int(ends[0] - lengths[0] + 1)
    starts = np.unique(np.linspace(first, 0, _NEWEST_DAYS).round().astype(int))
    # The renewal equation, linearised in logs, after a unit step in log R.
    infections = project(np.zeros(1), lags, 1 - first, lambda _, earlier: 1 + earlier)
    growth = _growth_before_faults(reports)
    peak = (2 * growth * lags @ np.arange(1, len(lags) + 1), growth / _GROWTH_TO_PEAK)
    kinds = [*((*turn, False) for turn in _TURNS), (*peak, True)]
    shapes, chances, falls = [], [], []
    for passage, share in ((delay, 1 - _UNDELAYED), (np.ones(1), _UNDELAYED)):
        total = np.append(0, np.cumsum(np.convolve(infections, passage)))
        since = ends[:, None] + 1 - starts
        shape = (total[since.clip(0)] - total[(since - lengths[:, None]).clip(0)]) / lengths[:, None]
        for sd, daily_chance, only_falls in kinds:
            shapes.append(sd * shape)
            falls += [only_falls] * len(starts)
            chances.append(np.full(len(starts), share * daily_chance * (1 - first) / len(starts)))
    # A step that has outlasted any fault, and a report more, is there to stay.
    for start in (ends - lengths + 1)[:-1]:
        if start <= -_FAULT_DAYS:
            shapes.append(_STEP_SD * (ends >= start)[:, None])
            chances.append(_STEP_CHANCE * lengths[:1])
            falls.append(False)
    return _Turns(np.hstack(shapes), np.concatenate(chances), np.array(falls))


def _growth_before_faults(reports: LogReports) -> float:
    """The daily growth over the two weeks before the reports that may be at fault, or next to none."""
    last = max(len(reports.logs) - _fault_reach(reports), 2)
    first = min(int(np.searchsorted(reports.ends, reports.ends[last - 1] - 14)), last - 2)
    return max(float(np.polyfit(reports.middles[first:last], reports.logs[first:last], 1)[0]), 1e-6)


def _gain_from_turns(errors: Floats, spread: Floats, turns: _Turns) -> Floats:
    """What the chance of one of the `turns` adds to the log density of each `errors` under its `spread`."""
    # A turn adds a matrix of rank one, so Sherman and Morrison's formula gives its density.
    weighted = np.linalg.inv(spread) @ turns.shapes
    shrinkage = 1 + np.einsum("...it,it->...t", weighted, turns.shapes)
    score = np.einsum("...i,...it->...t", errors, weighted) / np.sqrt(shrinkage)
    gains = (score**2 - np.log(shrinkage)) / 2 + np.log(turns.chances)
    gains[..., turns.falls] += np.log(2) + special.log_ndtr(-score[..., turns.falls])
    return np.logaddexp(0, special.logsumexp(gains, axis=-1))
