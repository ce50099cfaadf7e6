"""From the unknowns to each report's mean: Σ over its days of share·weekday·Σₛ Dₛ·exp(xₜ₋ₛ)."""

import numpy as np

from engine.core.arrays import Floats, Ints, sums_by
from engine.latent.grid import Grid
from engine.latent.reports import Reports


class ReportMeans:
    """A report's mean is a sum of terms, one for each of its days and each node that reaches that day.

    Its log mean has a derivative, called an entry, by each unknown in those terms.
    """

    def __init__(
        self, reports: Reports, grid: Grid, kernels: list[Floats], share: Floats, first: int, stride: int
    ) -> None:
        """`kernels` are the delay on the nodes, for days that lie 0, 1, … days before a node.

        The first node's x is the unknown `first`. With a `stride` of 3, its weekday effect is two further on.
        """
        nodes_back, before = np.divmod(grid.days - 1 - reports.day, grid.step)
        reach = max(map(len, kernels))
        weights = np.array([np.pad(each, (0, reach - len(each))) for each in kernels])[before]
        covered, lag = np.nonzero(weights)
        own = first + (grid.nodes - 1 - nodes_back[covered]) * stride
        self._count = len(reports.counts)
        self._weight = weights[covered, lag] * share[reports.day[covered]]
        self._report = reports.report[covered]
        infections, weekday = own - lag * stride, own + 2
        self._unknowns = np.array([infections, weekday] if stride == 3 else [infections])
        size = first + grid.nodes * stride
        entries, entry_of_term = np.unique(self._report * size + self._unknowns, return_inverse=True)
        self._entry_of_term = entry_of_term.reshape(self._unknowns.shape)
        self._entry_report, self._entry_unknown = np.divmod(entries, size)
        self._one, self._other = _pairs_within(self._entry_report)
        self._apart = self._entry_unknown[self._other] - self._entry_unknown[self._one]
        self._pair_report = self._entry_report[self._one]
        self._pair_unknown = self._entry_unknown[self._one]
        self._twice = np.where(self._apart > 0, 2.0, 1.0)
        self._size = size
        #: How many diagonals of the curvature the reports fill.
        self.width = int(self._apart.max()) + 1

    def means(self, state: Floats) -> Floats:
        return sums_by(self._report, self._terms(state), self._count)

    def entries(self, state: Floats) -> Floats:
        terms = self._terms(state)
        terms /= np.bincount(self._report, terms, self._count)[self._report]
        size = len(self._entry_report)
        return np.sum([np.bincount(each, terms, size) for each in self._entry_of_term], axis=0)

    def gradient(self, entries: Floats, slopes: Floats) -> Floats:
        """Jᵀ·slopes, for the derivatives J of the log means."""
        return sums_by(self._entry_unknown, entries * slopes[self._entry_report], self._size)

    def add_curvature(self, entries: Floats, curvatures: Floats, band: Floats) -> None:
        """Add Jᵀ·diag(curvatures)·J."""
        products = (entries * curvatures[self._entry_report])[self._one] * entries[self._other]
        np.add.at(band.reshape(-1), self._pair_unknown * band.shape[1] + self._apart, products)

    def variances(self, entries: Floats, covariance: Floats) -> Floats:
        """Of each report's log mean."""
        pairs = covariance.reshape(-1)[self._pair_unknown * covariance.shape[1] + self._apart]
        products = entries[self._one] * entries[self._other] * pairs * self._twice
        return sums_by(self._pair_report, products, self._count)

    def _terms(self, state: Floats) -> Floats:
        return self._weight * np.exp(state[self._unknowns].sum(axis=0))


def _pairs_within(groups: Ints) -> tuple[Ints, Ints]:
    """Every pair of places i ≤ j whose ascending `groups` are the same."""
    places = np.arange(len(groups))
    partners = np.searchsorted(groups, groups, side="right") - places
    one = np.repeat(places, partners)
    return one, one + np.arange(len(one)) - np.repeat(np.cumsum(partners) - partners, partners)
