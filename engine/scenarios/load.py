"""The beds and deaths that the projected cases lead to, each from its own source."""

from collections.abc import Collection
from typing import Protocol

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.scenarios.draws import binomial_from_scores
from engine.scenarios.hospital import Hospital
from engine.scenarios.options import ScenarioOptions
from engine.scenarios.patients import Patients
from engine.scenarios.secondary.course import Course
from engine.scenarios.severity import LEARNT, LOADS, PUBLISHED, Severity
from engine.scenarios.stays import Stays, still_to_leave


class _Source(Protocol):
    def advance(self, cases: Floats) -> object: ...

    def today(self, quantity: str) -> Floats: ...


class Load:
    """Counts are (plans, paths). A source has its own draws, so leaving one out changes no other."""

    def __init__(
        self,
        quantities: Collection[str],
        severity: Severity,
        hospital: Hospital,
        past_cases: Floats,
        plans: int,
        options: ScenarioOptions,
        severity_ranks: Ints | None = None,
    ) -> None:
        shape, days = (plans, options.paths), options.days
        of_patients, *own = np.random.default_rng([options.seed, 3]).spawn(1 + len(LOADS))
        self._sources: dict[str, _Source] = {}
        patients = None
        for name, rng in zip(LOADS, own, strict=True):
            if name not in quantities:
                continue
            if severity.basis[name] == LEARNT:
                self._sources[name] = Course(
                    severity.learnt[name], shape, days, rng, by_weekday=False, ranks=severity_ranks
                )
            elif severity.basis[name] == PUBLISHED:
                self._sources[name] = _Deaths(severity, past_cases, shape, days, rng)
            else:
                if patients is None:
                    rates = hospital.path_rates(shape[1], of_patients if options.rates == "drawn" else None)
                    patients = Patients(
                        hospital, severity.known_patients, rates, past_cases, plans, days, of_patients
                    )
                self._sources[name] = patients

    def advance(self, cases: Floats) -> None:
        for source in dict.fromkeys(self._sources.values()):
            source.advance(cases)

    def today(self, quantity: str) -> Floats:
        """The beds in use, or the day's deaths."""
        return self._sources[quantity].today(quantity)


class _Deaths:
    """A fixed share of cases, each after a delay of its own."""

    def __init__(
        self,
        severity: Severity,
        past_cases: Floats,
        shape: tuple[int, int],
        days: int,
        rng: np.random.Generator,
    ) -> None:
        coming = severity.fatality * still_to_leave(past_cases, severity.to_death)
        dying = rng.poisson(coming[:, None], (len(coming), shape[1])).astype(float)
        self._dying = Stays(severity.to_death, dying, shape[0], days, rng)
        self._fatality, self._rng = severity.fatality, rng
        self._died: Floats = np.zeros(shape)

    def advance(self, cases: Floats) -> None:
        scores = self._rng.standard_normal(len(cases.T))
        self._died = self._dying.advance(binomial_from_scores(cases, self._fatality, scores))

    def today(self, quantity: str) -> Floats:
        return self._died
