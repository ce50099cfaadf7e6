"""What a plan does on each projected day."""

import numpy as np

from engine.core.arrays import DAY, Bools, Dates, Floats, Ints
from engine.forecasting.alvarez_curves import towards_target
from engine.scenarios.plans import REBOUND_DAYS, Phase, Plan


class PlanEffect:
    def __init__(
        self, plan: Plan, dates: Dates, r: Floats, capacity: dict[str, float], scores: Floats
    ) -> None:
        """`capacity` has the units that may trigger a phase. `scores` set each path's effect."""
        #: (days, paths): what R is multiplied by. A trigger's days are filled in as they come.
        self.factor = np.ones((len(dates), len(r)))
        #: The doses that take effect on each day, and how many of them protect.
        self.doses, self.protecting = np.zeros((2, len(dates)))
        #: The days that are restricted even on a path whose R was low enough already.
        self._lowering = np.zeros(len(dates), bool)
        self._triggers: dict[int, tuple[Phase, Floats]] = {}
        self._capacity, self._closed = capacity, np.zeros(len(r), bool)
        for phase in sorted(plan.phases, key=lambda each: str(each.start or "")):
            start = np.datetime64(phase.start) if phase.start else dates[0]
            if phase.kind == "vaccinate":
                days = _days_within(dates - phase.protection * DAY, start, phase)
                self.doses[days] += phase.doses
                self.protecting[days] += phase.doses * phase.efficacy / 100
                continue
            days = _days_within(dates, start, phase)
            kept = 1 - np.clip(phase.cuts.normal(scores), 0, 100) / 100
            level = np.maximum(phase.targets.normal(-scores), 0)
            if not days.size:
                continue
            if phase.kind == "cut":
                self.factor[days] = kept
            elif phase.kind == "alternate":
                closed = (dates[days] - start) // DAY % (phase.closed + phase.open) < phase.closed
                self.factor[days[closed]] = kept
            elif phase.kind == "target":
                before = r * (self.factor[days[0] - 1] if days[0] else 1)
                excess = towards_target(before - level, 0 * r, 0, phase.ramp, len(days))
                self.factor[days] = (level + excess.T) / np.maximum(r, 1e-9)
            elif phase.kind == "lower":
                risen = phase.rebound * np.minimum((dates[days] - start) / DAY / REBOUND_DAYS, 1)
                self.factor[days] = (level + risen[:, None]) / np.maximum(r, 1e-9)
                self._lowering[days] = True
            elif phase.beds in capacity:
                self._triggers |= dict.fromkeys(days.tolist(), (phase, kept))

    @property
    def restricted(self) -> Bools:
        """(days, paths), once every day has been run."""
        return (self.factor < 0.999) | self._lowering[:, None]

    def on(self, day: int, beds: dict[str, Floats], susceptible: Floats) -> Floats:
        """The day's factor. `beds` and `susceptible`, a share of today's, are of the evening before."""
        if self._lowering[day]:
            # The level is one that R was seen to have, so it already has the immunity in it.
            self.factor[day] = np.minimum(self.factor[day] / np.maximum(susceptible, 1e-9), 1)
        if day in self._triggers:
            phase, kept = self._triggers[day]
            full = 100 * beds[phase.beds] / self._capacity[phase.beds]
            self._closed = (full >= phase.threshold) | (self._closed & (full > phase.release))
            self.factor[day, self._closed] = kept[self._closed]
        return self.factor[day]


def _days_within(dates: Dates, start: np.datetime64, phase: Phase) -> Ints:
    end = np.datetime64(phase.end) if phase.end else dates[-1]
    return np.flatnonzero((dates >= start) & (dates <= end))
