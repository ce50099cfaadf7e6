"""Patients at stated rates, after Donnat and Holmes (2020) §3."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.core.arrays import Floats
from engine.scenarios.draws import binomial_from_scores
from engine.scenarios.hospital import UNITS, Hospital
from engine.scenarios.stays import Stays, still_to_leave
from engine.scenarios.suspect_occupancy import Predicted

#: The rows of the three kinds of patient that each unit holds: ward, recovering in intensive care, dying.
_KINDS = {"ward": [0], "icu": [1, 2]}
_DYING = 2
#: The sd of the log of the factors by which rates are off: one that both units share, and each unit's own.
#: Rates that were stated for another disease say nothing of the level.
_SHARED_SD, _OWN_SD, _NO_GUIDE_SD = 1.5, 0.5, 10.0


@dataclass(frozen=True)
class KnownPatients:
    """What is known of today's hospitals."""

    #: The patients in `ward` and `icu` today. Paths start from exactly these.
    occupied: Mapping[str, float] = field(default_factory=dict)
    #: The units whose rates are scaled until they account for those patients.
    scaled: tuple[str, ...] = ()
    #: The quantities whose rates the user gave, which nothing scales.
    stated: tuple[str, ...] = ()
    #: In the last seven days. The rates are scaled to it where no unit's are.
    admitted: float | None = None
    #: Whether the stated rates are of this disease, and so a guide where the patients are few.
    own_rates: bool = True


class Patients:
    """A case may be admitted on the day of its report, for a stay of its own. Counts are (plans, paths)."""

    def __init__(
        self,
        hospital: Hospital,
        known: KnownPatients,
        rates: Floats,
        past_cases: Floats,
        plans: int,
        days: int,
        rng: np.random.Generator,
    ) -> None:
        """`rates` are the hospital's `path_rates`."""
        (lengths, leaving), paths = _stays(hospital, past_cases), rates.shape[1]
        shares = _scaled(-np.diff(rates, axis=0, append=0), known, leaving.sum(axis=1), past_cases, rng)
        inside = rng.poisson(shares[:, None] * leaving[..., None])
        for unit, patients in known.occupied.items():
            kinds = _KINDS[unit]
            weights = (shares.mean(axis=1)[kinds, None] + 1e-12) * (leaving + 1e-9 * lengths[:, 1:])[kinds]
            drawn = rng.multinomial(round(patients), weights.ravel() / weights.sum(), paths)
            inside[kinds] = drawn.T.reshape(len(kinds), -1, paths)
        admitted, icu, dying = np.cumsum(shares[::-1], axis=0)[::-1]
        #: Of cases, of the admitted, and of those in intensive care.
        self._chances = (admitted, icu / np.maximum(admitted, 1e-300), dying / np.maximum(icu, 1e-300))
        self._stays = [Stays(*kind, plans, days, rng) for kind in zip(lengths, inside, strict=True)]
        self._rng = rng
        self._died: Floats = np.zeros((plans, paths))

    def advance(self, cases: Floats) -> None:
        counts = [cases]
        for chance in self._chances:
            counts.append(binomial_from_scores(counts[-1], chance, self._rng.standard_normal(len(chance))))
        _, admitted, icu, dying = counts
        ward, recovering, last_days = self._stays
        ward.advance(admitted - icu)
        recovering.advance(icu - dying)
        self._died = last_days.advance(dying)

    def today(self, quantity: str) -> Floats:
        """The beds in use, or the day's deaths."""
        if quantity == "deaths":
            return self._died
        return np.sum([self._stays[kind].inside for kind in _KINDS[quantity]], axis=0)


def predicted_patients(
    hospital: Hospital, past_cases: Floats, unit: str, others: Mapping[str, float]
) -> Predicted:
    """In `unit`, from the stated rates and from the patients that `others` hold."""
    shares = -np.diff(hospital.path_rates(1, None), axis=0, append=0)
    expected = _expected(shares, _stays(hospital, past_cases)[1].sum(axis=1))
    mean, covariance = _log_factors({name: (count, expected[name]) for name, count in others.items()}, True)
    place = UNITS.index(unit)
    return Predicted(expected[unit][0] * np.exp(mean[place].item()), covariance[place, place])


def _stays(hospital: Hospital, past_cases: Floats) -> tuple[Floats, Floats]:
    """(kinds, days): the chance of each length, and who would leave when if every case had been that kind."""
    lengths = -np.diff(hospital.still_in(), prepend=1)
    return lengths, np.array([still_to_leave(past_cases, each) for each in lengths])


def _expected(shares: Floats, in_bed: Floats) -> dict[str, Floats]:
    return {unit: in_bed[kinds] @ shares[kinds] for unit, kinds in _KINDS.items()}


def _log_factors(seen: Mapping[str, tuple[float, Floats]], own_rates: bool) -> tuple[Floats, Floats]:
    """The normal posterior of the log factor of each unit's rate: its means by path, and its covariance.

    A count n that was expected to be m measures its factor as log((n + ½)/m), with variance 1/(n + ½). So a
    few patients move a rate little, and a unit of which nothing is known follows the other.
    """
    covariance = (_SHARED_SD if own_rates else _NO_GUIDE_SD) ** 2 + _OWN_SD**2 * np.eye(len(UNITS))
    mean = np.zeros((len(UNITS), 1))
    for unit, (count, expected) in seen.items():
        place = UNITS.index(unit)
        gain = covariance[:, place] / (covariance[place, place] + 1 / (count + 0.5))
        mean = mean + gain[:, None] * (np.log((count + 0.5) / np.maximum(expected, 1e-9)) - mean[place])
        covariance = covariance - np.outer(gain, covariance[place])
    return mean, covariance


def _scaled(
    shares: Floats,
    known: KnownPatients,
    in_bed: Floats,
    past_cases: Floats,
    rng: np.random.Generator,
) -> Floats:
    expected = _expected(shares, in_bed)
    seen = {unit: (known.occupied[unit], expected[unit]) for unit in known.scaled}
    if not seen and known.admitted is not None:
        seen["ward"] = (known.admitted, past_cases[-7:].sum() * shares.sum(axis=0))
    scaled = shares.copy()
    if seen:
        mean, covariance = _log_factors(seen, known.own_rates)
        errors = np.linalg.cholesky(covariance) @ rng.standard_normal((len(UNITS), shares.shape[1]))
        for unit, factor in zip(UNITS, np.exp(mean + errors), strict=True):
            if unit not in known.stated:
                scaled[_KINDS[unit]] *= factor
    if "deaths" in known.stated:
        scaled[_DYING - 1] = np.maximum(scaled[_KINDS["icu"]].sum(axis=0) - shares[_DYING], 0)
        scaled[_DYING] = shares[_DYING]
    return scaled / np.maximum(scaled.sum(axis=0) * (1 + 1e-12), 1)
