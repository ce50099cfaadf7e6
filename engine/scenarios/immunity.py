"""Who can still be infected."""

import numpy as np

from engine.core.arrays import Floats


class Susceptibles:
    """Their number as infection, vaccination and waning change it: (plans, paths), in cases to be reported.

    Doses go at random to people who have had none, immune or not, and protect wholly or not at all.
    """

    def __init__(self, count: Floats, everyone: Floats, population: float, lasting: int | None) -> None:
        """`everyone` is each path's count if nobody were immune. Immunity is `lasting` that many days."""
        self._count = self._undosed = count
        self._population, self._reported = population, everyone / population
        self._without_dose = np.full((len(count), 1), float(population))
        self._waning = 1 / lasting if lasting else 0.0

    @property
    def count(self) -> Floats:
        return np.rint(self._count)

    def infect(self, infected: Floats) -> None:
        left = np.maximum(self._count - infected, 0)
        self._count, self._undosed = left, self._undosed * left / np.maximum(self._count, 1e-300)

    def vaccinate(self, doses: Floats, protecting: Floats) -> None:
        """Each has an entry a plan."""
        if not doses.any():
            return
        reached = doses[:, None] / np.maximum(self._without_dose, np.maximum(doses[:, None], 1))
        efficacy = (protecting / np.maximum(doses, 1e-300))[:, None]
        self._count = self._count - efficacy * reached * self._undosed
        self._undosed = (1 - reached) * self._undosed
        self._without_dose = (1 - reached) * self._without_dose

    def wane(self) -> None:
        if self._waning:
            self._count = self._count + self._waning * (self._population * self._reported - self._count)
            self._undosed = self._undosed + self._waning * (
                self._without_dose * self._reported - self._undosed
            )
