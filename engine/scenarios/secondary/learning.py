"""Learning how a signal follows cases: a Kalman filter on its weeks, for each candidate model."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import DAY, Dates, Floats, weekday_of
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.signals import SIGNALS
from engine.results.verdict import day_name
from engine.scenarios.secondary.model import FROM_CASES, STAGES, WEEK, Candidates, Lag, Priors, exposure

FOLLOWERS = ("admissions", "ward", "icu", "deaths")
#: The fewest weeks that a rate is learnt from, and the most days by which a signal may end before the cases.
FEWEST_WEEKS, MOST_DAYS_BEHIND = 3, 28
#: Earlier cases than these have passed through the longest lag.
_LEAD_IN_DAYS = 70
#: Errors are Student's t, so that one batch of late reports does not set the rate.
_FREEDOM = 5
#: A case is admitted or dies once. Twice allows for noise; more means that cases are no longer reported.
_MOST_PER_CASE = 2
_HALF_COUNT = 0.5


@dataclass(frozen=True, eq=False)
class Learnt:
    """The posterior of the model. Arrays have an entry a candidate, unless they say otherwise."""

    signal: str
    #: The signal that it follows.
    follows: str
    priors: Priors
    candidates: Candidates
    weights: Floats
    #: (2, candidates) and (2, 2, candidates): the log rate and its weekly trend in the last week.
    mean: Floats
    covariance: Floats
    #: The `Lag` on `last_day`: (stages, candidates).
    stages: Floats
    last_day: np.datetime64
    #: For beds, the occupancy on `last_day`.
    last_value: float
    #: The cases on the days from then until their own last day.
    cases_since: Floats
    #: For events, each weekday's share of a week times 7, from Monday.
    weekday_factors: Floats
    #: The weeks' last days, and what the model expected of each from the weeks before it and its cases.
    week_ends: Dates
    expected: Floats
    observed: Floats
    #: The signal's own reports: their dates and values.
    reported: tuple[Dates, Floats]
    #: (3, weeks): the 50%, 2.5% and 97.5% points of the inflow per lagged case, as known in each week.
    rates: Floats

    @property
    def is_stock(self) -> bool:
        return SIGNALS[self.signal].kind == "stock"

    @property
    def lag(self) -> float:
        return float(self.weights @ self.candidates.lag)

    @property
    def stay(self) -> float:
        return float(self.weights @ self.candidates.stay)

    def describe(self) -> str:
        """The rate and the lag, for the user."""
        rate, lower, upper = (f"{float(f'{1000 * each:.2g}'):,g}" for each in self.rates[:, -1])
        what = {"ward": "go to a ward", "icu": "go to intensive care", "admissions": "are admitted"}
        stay = f", and stay about {self.stay:.0f} days" if self.is_stock else ""
        return (
            f"Learnt from the {len(self.week_ends)} weeks to {day_name(self.last_day, True)}: "
            f"of 1,000 {SIGNALS[self.follows].label.lower()}, {rate} ({lower} to {upper}) "
            f"{what.get(self.signal, 'die')} about {self.lag:.0f} days later{stay}."
        )


def learn(cases: Incidence, outcome: Incidence, priors: Priors = FROM_CASES) -> Learnt:
    """`outcome` is one of `FOLLOWERS`. Only its days up to the last of `cases` are used."""
    name, is_stock = SIGNALS[outcome.signal].label, SIGNALS[outcome.signal].kind == "stock"
    if cases.is_level or outcome.is_level:
        raise InputError(f"{name} can only be learnt from counts, not from rates.", "of")
    daily_cases, values = _daily_cases(cases), _daily_values(outcome, cases.dates, is_stock)
    known = np.flatnonzero(np.isfinite(values))
    if not known.size or len(values) - 1 - known[-1] > MOST_DAYS_BEHIND:
        raise InputError(f"{name} have no report in the last {MOST_DAYS_BEHIND} days of cases.", "of")
    last = int(known[-1])
    # A week of beds needs the day before it too.
    first_end = known[0] + WEEK if is_stock else known[0] + WEEK - 1
    ends = np.arange(last, first_end - 1, -WEEK)[: priors.weeks][::-1]
    days = ends[:, None] - np.arange(WEEK)
    observed = values[ends] if is_stock else np.maximum(values[days].sum(axis=1), 0)
    before = values[ends - WEEK] if is_stock else np.zeros(len(ends))
    if np.isfinite(observed + before).sum() < FEWEST_WEEKS or not daily_cases[: last + 1].any():
        raise InputError(f"{name} need at least {FEWEST_WEEKS} weeks beside the cases to learn from.", "of")

    candidates = _candidates(outcome.signal, is_stock, priors)
    lagged, stages = _lagged(daily_cases[: last + 1], WEEK * len(ends), candidates.lag)
    exposures = exposure(lagged, lagged[-1], candidates.power, priors.power_reach)
    by_week = exposures.reshape(len(ends), WEEK, -1)
    staying = candidates.kept ** np.arange(WEEK)[::-1, None] if is_stock else 1
    filtered = _Filter(candidates, priors, observed, before, (by_week * staying).sum(axis=1))
    per_case = np.log(by_week.sum(axis=1) / lagged.reshape(by_week.shape).sum(axis=1))
    rates = _band(filtered.levels + per_case, filtered.variances, filtered.weights)
    if rates[0, -1] > _MOST_PER_CASE:
        raise InputError(f"{name} cannot be learnt: the recent cases are too few to account for them.", "of")
    within = (outcome.ends >= cases.dates[days.min()]) & (outcome.ends <= cases.dates[last])
    return Learnt(
        signal=outcome.signal,
        follows=cases.signal,
        priors=priors,
        candidates=candidates,
        weights=filtered.weights,
        mean=filtered.mean,
        covariance=filtered.covariance,
        stages=stages,
        last_day=cases.dates[last],
        last_value=float(values[last]) if is_stock else 0.0,
        cases_since=daily_cases[last + 1 :],
        weekday_factors=np.ones(WEEK) if is_stock else _weekday_factors(values[days], cases.dates[days[0]]),
        week_ends=cases.dates[ends],
        expected=filtered.expected @ filtered.weights,
        observed=observed,
        reported=(outcome.ends[within], outcome.cases[within]),
        rates=rates,
    )


def _complete(series: Incidence, values: Floats, dates: Dates) -> Floats:
    """Without the days that are still being reported, unless a nowcast has filled them in."""
    since = series.observation.incomplete_from
    if since is None or series.observation.pending is not None:
        return values
    return np.where(dates < since, values, np.nan)


def _daily_cases(cases: Incidence) -> Floats:
    """Gaps are bridged by a line. Unknown last days repeat the week before them, times its growth."""
    values = np.maximum(_complete(cases, cases.per_day(), cases.dates), 0)
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        return np.zeros(len(values))
    values, end = np.interp(np.arange(len(values)), known, values[known]), known[-1] + 1
    if end >= 2 * WEEK:
        earlier, latest = values[end - 2 * WEEK : end].reshape(2, WEEK).sum(axis=1) + WEEK
        for day in range(end, len(values)):
            values[day] = values[day - WEEK] * np.clip(latest / earlier, 0.5, 2)
    return values


def _daily_values(outcome: Incidence, dates: Dates, is_stock: bool) -> Floats:
    """The outcome on each of `dates`, or NaN."""
    if is_stock:
        own, values = outcome.ends, outcome.cases
        known = (values >= 0) & (own <= dates[-1])
        if not known.any():
            return np.full(len(dates), np.nan)
        days, at = (dates - dates[0]) // DAY, (own[known] - dates[0]) // DAY
        return np.interp(days, at, values[known], left=np.nan, right=np.nan)
    place = (outcome.dates - dates[0]) // DAY
    within = (place >= 0) & (place < len(dates))
    values, own_values = np.full(len(dates), np.nan), outcome.per_day()
    if outcome.opens_with_total:
        own_values[: outcome.periods[0]] = np.nan
    values[place[within]] = _complete(outcome, own_values, outcome.dates)[within]
    known = np.flatnonzero(np.isfinite(values))
    if known.size:
        # A few days without a report should not cost their whole week.
        inside = np.arange(known[0], known[-1] + 1)
        near = np.convolve(np.isfinite(values), np.ones(WEEK))[WEEK // 2 :][inside] > WEEK // 2
        values[inside[near]] = np.interp(inside[near], known, values[known])
    return values


def _candidates(signal: str, is_stock: bool, priors: Priors) -> Candidates:
    lags = priors.death_lags if signal == "deaths" else priors.lags
    stays = priors.stays if is_stock else (1,)
    grid = np.meshgrid(lags, stays, priors.powers, priors.steps, priors.noises)
    return Candidates(*(each.ravel().astype(float) for each in grid))


def _lagged(cases: Floats, days: int, lags: Floats) -> tuple[Floats, Floats]:
    """The lagged cases of the last `days`, as (days, candidates), and the stages that they end in."""
    distinct, which = np.unique(lags, return_inverse=True)
    recent = cases[-days - _LEAD_IN_DAYS :]
    lag = Lag(distinct, np.full((STAGES, len(distinct)), recent[:WEEK].mean()))
    lagged = np.array([lag.advance(each) for each in recent])
    return lagged[-days:, which], np.array(lag.stages)[:, which]


class _Filter:
    """An extended Kalman filter of the log rate and its trend, on the log of each week's value."""

    def __init__(
        self, candidates: Candidates, priors: Priors, observed: Floats, before: Floats, exposures: Floats
    ) -> None:
        kept, fade = candidates.kept**WEEK, priors.trend_kept
        usable = np.isfinite(observed + before)
        first = np.flatnonzero(usable)[:FEWEST_WEEKS]
        arrived = np.maximum(observed[first].sum() - kept * before[first].sum(), 0.1 * observed[first].sum())
        level = np.log((arrived + _HALF_COUNT) / exposures[first].sum(axis=0))
        level_step, trend_step = candidates.step**2, (priors.trend_step * candidates.step) ** 2
        trend, shared = np.zeros_like(level), np.zeros_like(level)
        level_variance, trend_variance = np.full_like(level, 0.5), trend_step / (1 - fade**2)
        log_likelihood = np.zeros_like(level)
        self.expected, self.levels, self.variances = np.full((3, *exposures.shape), np.nan)
        for week, value in enumerate(observed):
            level, trend = level + trend, fade * trend
            level_variance = level_variance + 2 * shared + trend_variance + level_step
            shared = fade * (shared + trend_variance)
            trend_variance = fade**2 * trend_variance + trend_step
            if usable[week]:
                inflow, stayed = np.exp(level) * exposures[week], kept * before[week]
                self.expected[week] = stayed + inflow
                expected = stayed + inflow + _HALF_COUNT
                noise = stayed * (1 - kept) + inflow + (candidates.noise * inflow) ** 2 + _HALF_COUNT**2
                slope, error = inflow / expected, np.log((value + _HALF_COUNT) / expected)
                variance = slope**2 * level_variance + noise / expected**2
                surprise = 1 + error**2 / variance / _FREEDOM
                log_likelihood -= (np.log(variance) + (_FREEDOM + 1) * np.log(surprise)) / 2
                gain = slope / variance / np.maximum(surprise * _FREEDOM / (_FREEDOM + 1), 1)
                level, trend = level + gain * level_variance * error, trend + gain * shared * error
                trend_variance = trend_variance - gain * slope * shared**2
                remaining = 1 - gain * slope * level_variance
                level_variance, shared = remaining * level_variance, remaining * shared
            self.levels[week], self.variances[week] = level, level_variance
        weights = np.exp(priors.tempering * (log_likelihood - log_likelihood.max()))
        self.weights = weights / weights.sum()
        self.mean = np.array([level, trend])
        self.covariance = np.array([[level_variance, shared], [shared, trend_variance]])


def _band(logs: Floats, variances: Floats, weights: Floats) -> Floats:
    mean = logs @ weights
    sd = np.sqrt(((logs - mean[:, None]) ** 2 + variances) @ weights)
    return np.exp(mean + np.array([[0], [-1.96], [1.96]]) * sd)


def _weekday_factors(weeks: Floats, dates: Dates) -> Floats:
    """`weeks` has a row a week, and a column for the weekday of each of `dates`."""
    whole = np.maximum(weeks[np.isfinite(weeks).all(axis=1)], 0)
    # Ten events on each weekday keep a thin series near no pattern.
    totals = np.empty(WEEK)
    totals[weekday_of(dates)] = whole.sum(axis=0) + 10
    return totals / totals.mean()
