"""Where a scenario's beds and deaths come from: the data where they can say, and otherwise stated rates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.core.arrays import Floats
from engine.intervals.delays import named_delay
from engine.intervals.diseases import DISEASES, Disease
from engine.scenarios.hospital import UNITS, Hospital
from engine.scenarios.patients import KnownPatients
from engine.scenarios.secondary.learning import Learnt

LOADS = (*UNITS, "deaths")
#: What a quantity can rest on: the data's own column, today's occupancy, rates that the user gave, the
#: disease's published fatality, or the paper's rates.
LEARNT, SCALED, GIVEN, PUBLISHED, PAPER = "learnt", "scaled", "given", "published", "paper"
_NAMES = {"ward": "ward beds", "icu": "intensive care", "deaths": "deaths"}


@dataclass(frozen=True, eq=False)
class Severity:
    basis: Mapping[str, str] = field(default_factory=lambda: dict.fromkeys(LOADS, PAPER))
    #: The quantities that rest on rates which are not known to be this disease's. They make no headline.
    borrowed: tuple[str, ...] = LOADS
    learnt: Mapping[str, Learnt] = field(default_factory=dict)
    known_patients: KnownPatients = field(default_factory=KnownPatients)
    #: For `PUBLISHED` deaths: the share of cases, and the weights of days 0, 1, … from case to death.
    fatality: float = 0.0
    to_death: Floats = field(default_factory=lambda: np.ones(1))
    #: Those of `borrowed` that are known not to fit, and so are not projected at all.
    withheld: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def severity_of(
    hospital: Hospital,
    learnt: Mapping[str, Learnt],
    in_file: Mapping[str, float],
    disease: Disease | None,
    of_cases: bool,
    as_in_paper: bool,
) -> Severity:
    """What the user gave comes first, then what was `learnt`, then the disease's, then the paper's.

    `in_file` has today's patients as the data give them. `of_cases` says that the series counts cases, and
    `as_in_paper` that the user chose the paper's rates.
    """
    is_foreign = not of_cases or disease not in (None, DISEASES["covid"])
    # Published rates are shares of cases, so they say nothing of a series of admissions or deaths.
    disease = disease if of_cases else None
    of_covid, typed = disease == DISEASES["covid"], hospital.occupied
    occupied = {**in_file, **typed}
    # An empty unit can only make a guide lower, and another disease's rates are none.
    sets_rate = [unit for unit, patients in occupied.items() if patients or of_covid]
    published = disease if disease and disease.fatality and not (of_covid or as_in_paper) else None

    def basis_of(name: str) -> str:
        if name in typed and name in sets_rate:
            return SCALED
        if hospital.gives_rate(name):
            return GIVEN
        if hospital.gives_age_mix:
            return PAPER
        if name in learnt and not hospital.gives_stay(name):
            return LEARNT
        if name in sets_rate:
            return SCALED
        return PUBLISHED if name == "deaths" and published else PAPER

    basis = {name: basis_of(name) for name in LOADS}
    admitted = None
    stated = tuple(
        name for name in LOADS if name not in typed and (hospital.gives_rate(name) or hospital.gives_age_mix)
    )
    if "admissions" in learnt and not set(stated) & set(UNITS):
        admitted = float(learnt["admissions"].observed[-1])
    known = KnownPatients(
        occupied=occupied,
        scaled=tuple(unit for unit in sets_rate if unit not in stated),
        stated=stated,
        admitted=admitted if admitted is not None and np.isfinite(admitted) else None,
        own_rates=of_covid,
    )
    # Real admissions and the user's own stay leave nothing of the paper's ward.
    if basis["ward"] == PAPER and known.admitted is not None and hospital.gives_stay("ward"):
        basis["ward"] = GIVEN
    to_death = f"gamma:{hospital.death_stay},{hospital.death_stay_sd}"
    if published and published.onset_to_death and not hospital.gives_stay("deaths"):
        to_death = published.onset_to_death
    borrowed = () if of_covid else tuple(name for name in LOADS if basis[name] == PAPER)
    withheld = borrowed if is_foreign and not as_in_paper else ()
    return Severity(
        basis=basis,
        borrowed=borrowed,
        withheld=withheld,
        learnt={name: learnt[name] for name in LOADS if basis[name] == LEARNT},
        known_patients=known,
        fatality=(published.fatality or 0.0) if published else 0.0,
        to_death=named_delay(to_death) if basis["deaths"] == PUBLISHED else np.ones(1),
        notes=_notes(
            {name: basis[name] for name in LOADS if name not in withheld}, hospital, known, published
        ),
    )


def listed(quantities: list[str] | tuple[str, ...]) -> str:
    """Such as "ward beds, intensive care and deaths"."""
    *others, last = (_NAMES[each] for each in quantities)
    return f"{', '.join(others)} and {last}" if others else last


def _notes(
    basis: Mapping[str, str],
    hospital: Hospital,
    known: KnownPatients,
    published: Disease | None,
) -> tuple[str, ...]:
    notes = [
        f"The rate for {_NAMES[unit]} is scaled to today's {known.occupied[unit]:,.0f} patients, with a "
        f"stay of {getattr(hospital, f'{unit}_stay'):g} days"
        f"{'' if hospital.gives_stay(unit) else ' as for early COVID-19'}."
        for unit in UNITS
        if basis.get(unit) == SCALED
    ]
    if basis.get("deaths") == PUBLISHED and published:
        notes.append(f"{published.fatality:.2%} of cases die, after {published.sources['fatality']}.")
    if stated := [name for name in basis if basis[name] in (GIVEN, PAPER)]:
        notes.append(
            f"For {listed(stated)}: of reported cases, {hospital.rate('admitted'):.1%} are admitted, "
            f"{hospital.rate('icu'):.1%} need intensive care and {hospital.rate('deaths'):.1%} die."
        )
    if (of_paper := [name for name in basis if basis[name] == PAPER and name not in known.stated]) and (
        known.scaled or known.admitted is not None
    ):
        basis_text = f"today's {listed(known.scaled)}" if known.scaled else "last week's admissions"
        notes.append(f"The rates for {listed(of_paper)} are then scaled as far as {basis_text} call for.")
    return tuple(notes)
