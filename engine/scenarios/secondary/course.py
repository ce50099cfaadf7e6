"""Drawing a learnt signal's future from the cases to come."""

import numpy as np

from engine.core.arrays import DAY, Floats, Ints, day_range, weekday_of
from engine.scenarios.draws import binomial_from_scores, poisson_from_scores
from engine.scenarios.secondary.learning import Learnt
from engine.scenarios.secondary.model import UNSEEN_CASES, WEEK, Lag, exposure

#: The rate goes on drifting for as long as a forecast can run. After that it is held, as transmission is.
DRIFT_DAYS = 56


class Course:
    """One signal, day by day. Paths are the last axis, and whatever comes before it shares their draws."""

    def __init__(
        self,
        learnt: Learnt,
        shape: tuple[int, ...],
        days: int,
        rng: np.random.Generator,
        by_weekday: bool,
        ranks: Ints | None = None,
    ) -> None:
        """With `ranks`, the rates that are drawn go to the paths in that order, the lowest first."""
        paths, behind = shape[-1], len(learnt.cases_since)
        which = rng.choice(len(learnt.weights), paths, p=learnt.weights)
        self._rates = _rates(learnt, which, behind + days, rng)
        if ranks is not None:
            power = learnt.candidates.chosen(which).power
            in_a_wave = self._rates[-1] * learnt.priors.power_reach ** (power - 1)
            order = np.argsort(in_a_wave)[ranks]
            which, self._rates = which[order], self._rates[:, order]
        self._learnt, self._model, self._rng, self._day = learnt, learnt.candidates.chosen(which), rng, 0
        self._lag = Lag(self._model.lag, learnt.stages[:, which])
        self._lagged_today = learnt.stages[-1, which] + UNSEEN_CASES
        if by_weekday:
            dates = day_range(learnt.last_day + DAY, behind + days)
            self._rates *= learnt.weekday_factors[weekday_of(dates), None]
        #: The beds in use, or the last day's events.
        self.value = np.full(shape, np.rint(learnt.last_value))
        for cases in learnt.cases_since:
            self.advance(np.full(shape, cases))

    def advance(self, cases: Floats) -> Floats:
        """Each patient leaves with the same chance each day, and arrivals are Poisson."""
        noise, leaving, arriving = self._rng.standard_normal((3, cases.shape[-1]))
        model, reach = self._model, self._learnt.priors.power_reach
        spread = np.sqrt(np.log1p(WEEK * model.noise**2))
        rate = self._rates[self._day] * np.exp(spread * noise - spread**2 / 2)
        inflow = rate * exposure(self._lag.advance(cases), self._lagged_today, model.power, reach)
        arrived = poisson_from_scores(inflow, arriving)
        if self._learnt.is_stock:
            arrived += self.value - binomial_from_scores(self.value, 1 - model.kept, leaving)
        self.value, self._day = arrived, self._day + 1
        return self.value

    def today(self, quantity: str) -> Floats:
        return self.value


def follow(learnt: Learnt, case_paths: Floats, rng: np.random.Generator) -> Floats:
    """The signal on the days of `case_paths`, which are (paths, days) and start after the cases."""
    paths, days = case_paths.shape
    course = Course(learnt, (paths,), days, rng, by_weekday=True)
    return np.array([course.advance(cases) for cases in case_paths.T]).T


def _rates(learnt: Learnt, which: np.ndarray, days: int, rng: np.random.Generator) -> Floats:
    """(days, paths), from the day after the signal's last."""
    priors, paths = learnt.priors, len(which)
    (level_variance, shared), (_, trend_variance) = learnt.covariance[:, :, which]
    first, second = rng.standard_normal((2, paths))
    along = shared / np.sqrt(level_variance)
    level = learnt.mean[0, which] + np.sqrt(level_variance) * first
    trend = learnt.mean[1, which] + along * first + np.sqrt(np.maximum(trend_variance - along**2, 0)) * second
    step = learnt.candidates.step[which] / np.sqrt(WEEK)
    # The filter's last value belongs to the middle of its week.
    skipped = WEEK // 2
    levels = np.empty((skipped + DRIFT_DAYS, paths))
    for day, (own, of_trend) in enumerate(rng.standard_normal((len(levels), 2, paths))):
        levels[day] = level = level + trend / WEEK + step * own
        trend = priors.trend_kept ** (1 / WEEK) * trend + priors.trend_step * step * of_trend
    return np.exp(levels[np.minimum(skipped + np.arange(days), len(levels) - 1)])
