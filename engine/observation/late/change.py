"""Has the delay changed at a stroke, as with a new form or a new laboratory?

Given a period's count after a release, the part that the release added is binomial, whatever the epidemic
does. Summing seen and expected parts over each period's releases gives the log-rank test in reverse time.
"""

import numpy as np

from engine.core.arrays import Floats
from engine.observation.late.development import Change, Development, at_speed
from engine.observation.late.releases import Releases

# Judgements that no script varies. `benchmarks/late_reports.py` scores the nowcast as a whole.
#: A change is sought among this many last releases. By then the chain ladder has forgotten the old delay.
_SEARCHED_RELEASES = 45
#: The releases that the old delay needs to have been learnt, and the new one to be seen at all.
_FEWEST_BEFORE, _FEWEST_AFTER, _FEWEST_WEEKS_AFTER = 14, 2, 4
#: Fewer late reports than this can be one cluster's.
_FEWEST_CASES = 100
#: The prior sd in logs of a period's late reports around the expected, and the periods that it counts for.
_SCATTER, _SCATTER_PERIODS = 0.1, 5
#: The share of that scatter's variance that neighbouring periods have in common, since delays drift.
_DRIFT = 0.5
#: A change must be this many standard errors, and move the speed and a completeness by this in logs.
_LEAST_Z, _LEAST_EFFECT = 4.0, 0.3
#: A new delay is learnt once its first period is this complete, or this many days old.
_LEARNT, _LEARNT_DAYS = 0.85, 10
#: A change that is likeliest at either end of these is not one of speed.
_SPEEDS = np.exp(np.linspace(-1.6, 2.2, 39))
#: What any delay may add to a count, even one that has never been seen.
_LEAST_INCREMENT = 0.01


def delay_change(releases: Releases, development: Development) -> Change | None:
    """`development` is the estimate that knows of no change."""
    count = len(releases.days)
    fewest_after = _FEWEST_AFTER if releases.by_weekday else _FEWEST_WEEKS_AFTER
    firsts = np.arange(max(count - _SEARCHED_RELEASES, _FEWEST_BEFORE), count - fewest_after + 1)
    if not firsts.size:
        return None
    cells = _Cells(releases, development)
    scatter = cells.scatter()
    excess, noise = cells.excess(firsts - 1)
    weight = (cells.periods > releases.latest[firsts - 1, None]) / (noise + scatter)
    total = weight.sum(axis=1) + 1e-9
    shift = (weight * excess).sum(axis=1) / total
    best = int(np.argmax(shift**2 * total))
    if abs(shift[best]) < _LEAST_Z * np.sqrt(1 / total[best] + _DRIFT * scatter):
        return None
    # A holiday delays some periods' reports too, but not those of the periods after it.
    newer = weight[best] * (np.cumsum(weight[best]) >= 2 / 3 * total[best])
    if newer @ excess[best] / newer.sum() / shift[best] < 0.5:
        return None
    return _with_speed(int(firsts[best]), releases, development)


class _Cells:
    """The cells that show a delay, each with its period."""

    def __init__(self, releases: Releases, development: Development) -> None:
        release, self.age = np.nonzero(releases.shows_delay * (releases.before + releases.added))
        known = self.age >= releases.step
        release, self.age = release[known], self.age[known]
        self.periods, self.period = np.unique(releases.latest[release] - self.age, return_inverse=True)
        self.added = releases.added[release, self.age]
        self.after = releases.before[release, self.age] + self.added
        self.row, self.development, self.releases = development.row[release, self.age], development, releases

    def excess(self, learnt_by: np.ndarray) -> tuple[Floats, Floats]:
        """Each period's late reports over the expected in logs, and their variance from counting.

        There is a row for each release in `learnt_by`, whose delay is the one expected.
        """
        return self._excess(learnt_by[:, None])

    def scatter(self) -> float:
        """The usual variance of that excess beyond counting, against the delay known before each period."""
        before = np.searchsorted(self.releases.latest, self.periods) - 1
        excess, noise = (each[0] for each in self._excess(before.clip(0)[self.period][None]))
        judged = (before >= _FEWEST_BEFORE // 2) & (noise < 1)
        # The lower quartile, since the periods after a change are among these.
        usual = (np.quantile(np.abs(excess[judged]), 0.25) / 0.32) ** 2 if judged.any() else 0.0
        beyond = max(usual - float(np.median(noise[judged])), 0) if judged.any() else 0.0
        return float(
            (judged.sum() * beyond + _SCATTER_PERIODS * _SCATTER**2) / (judged.sum() + _SCATTER_PERIODS)
        )

    def _excess(self, learnt_by: np.ndarray) -> tuple[Floats, Floats]:
        logs = self.development.to_be_added
        earlier = logs[self.row, learnt_by, self.age - self.releases.step]
        share = -np.expm1(logs[self.row, learnt_by, self.age] - earlier)

        def by_period(values: Floats) -> Floats:
            return np.array([np.bincount(self.period, each, len(self.periods)) for each in values])

        seen, expected = by_period(self.added[None]), by_period(self.after * share)
        variance = by_period(self.after * share * (1 - share))
        return np.log((seen + 1) / (expected + 1)), (variance + 1) / (expected + 1) ** 2


def _with_speed(first: int, releases: Releases, development: Development) -> Change | None:
    """The likeliest speed of the new periods' reports. None if it hardly alters their completeness."""
    step = releases.step
    new = releases.shows_delay * releases.periods_after(first - 1)
    added, before = ((each * new).sum(axis=0)[step:] for each in (releases.added, releases.before))
    if added.sum() < _FEWEST_CASES:
        return None
    old = development.to_be_added[:, first - 1].mean(axis=0)
    to_come = np.array([at_speed(old, speed) for speed in _SPEEDS])
    steps = (to_come[:, :-step] - to_come[:, step:]) + _LEAST_INCREMENT
    best = int(np.argmax(np.log(-np.expm1(-steps)) @ added - steps @ before))
    if best in (0, len(_SPEEDS) - 1):
        return None
    # The thinnest periods have no say in an answer.
    counted = np.minimum(old, to_come[best]) < np.log(5)
    if min(np.abs(to_come[best] - old)[counted].max(initial=0), abs(np.log(_SPEEDS[best]))) < _LEAST_EFFECT:
        return None
    age = int(releases.latest[-1] - releases.latest[first])
    is_learnt = age * releases.period >= _LEARNT_DAYS or (age > 3 and to_come[best, age] < -np.log(_LEARNT))
    return Change(first, float(_SPEEDS[best]), to_come[best], bool(is_learnt))
