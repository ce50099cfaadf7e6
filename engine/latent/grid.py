"""The days on which the model has unknowns. A long interval or delay gets a coarser step."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, sums_by

# Numerical tolerances and bounds on the work.
#: The work grows with the square of how far a day reaches back, so a longer reach takes a longer step.
_LONGEST_INTERVAL_STEPS, _LONGEST_DELAY_STEPS = 28, 45
_NEGLIGIBLE_TAIL = 4e-3


def without_tail(weights: Floats) -> Floats:
    """The far tail's weight is moved to the last day that is kept."""
    count = int(np.searchsorted(np.cumsum(weights), (1 - _NEGLIGIBLE_TAIL) * weights.sum())) + 1
    return np.append(weights[: count - 1], weights[count - 1 :].sum())


@dataclass(frozen=True)
class Grid:
    """Nodes `step` days apart. The last lies on the last of `days` days, and the first on or before day 0."""

    days: int
    step: int

    @classmethod
    def reaching(cls, days: int, lags: Floats, delay: Floats) -> "Grid":
        step = max(-(-len(lags) // _LONGEST_INTERVAL_STEPS), -(-len(delay) // _LONGEST_DELAY_STEPS))
        return cls(days, step)

    @property
    def nodes(self) -> int:
        return max(-(-(self.days - 1) // self.step) + 1, 3)

    def at_nodes(self, daily: Floats) -> Floats:
        """The mean of the days around each node."""
        if self.step == 1:
            return daily
        node_days = self.days - 1 + self.step * np.arange(1 - self.nodes, 2)
        edges = (node_days - (self.step - 1) / 2).clip(0, self.days)
        totals = np.interp(edges, np.arange(self.days + 1), np.append(0, np.cumsum(daily)))
        return np.where(np.diff(edges) > 0, np.diff(totals) / np.maximum(np.diff(edges), 1e-9), daily[0])

    def daily(self, values: Floats, days: int | None = None) -> Floats:
        """The last `days` days, on straight lines between the last nodes' `values`. Time is the last axis."""
        days, count = days or self.days, values.shape[-1]
        place = np.maximum(count - 1 - np.arange(days)[::-1] / self.step, 0)
        before = place.astype(int)
        if self.step == 1:
            return values[..., before]
        part = place - before
        return values[..., before] * (1 - part) + values[..., np.minimum(before + 1, count - 1)] * part

    def on_nodes(self, weights: Floats, days_before_node: int = 0) -> Floats:
        """Weights of 0, 1, … days before a day as weights of 0, 1, … nodes before the node that follows it.

        Each is shared between its two nearest nodes, which keeps the mean.
        """
        place = (np.arange(len(weights)) + days_before_node) / self.step
        near, part = place.astype(int), place % 1
        size = near[-1] + 2
        shared = sums_by(near, weights * (1 - part), size) + sums_by(near + 1, weights * part, size)
        return np.trim_zeros(shared, "b")
