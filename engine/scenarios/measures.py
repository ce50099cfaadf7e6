"""Measures whose effect has been estimated. `docs/reference/measures.md` says how each row was taken."""

from dataclasses import dataclass

from engine.core.errors import InputError
from engine.scenarios.plans import Phase, Plan

_SHARMA = "Sharma et al. (2021) estimated this from Europe's second wave, against having no such measure."
#: What holds for every row.
CAVEAT = "The evidence on measures is COVID-19's, and the effects of several do not add up."


@dataclass(frozen=True)
class Measure:
    plan: Plan
    #: As the subject of a sentence.
    subject: str
    evidence: str


def _cut(name: str, subject: str, cut: float, margin: float, what: str) -> Measure:
    return Measure(Plan(name, (Phase(cut=cut, margin=margin),)), subject, f"{what} {_SHARMA}")


MEASURES = {
    "lockdown": Measure(
        Plan("Lockdown", (Phase("lower", target=0.8, target_margin=0.2, rebound=0.2),)),
        "A lockdown",
        "This is how R went after twelve national lockdowns of 2020 and 2021, which wore off or were eased.",
    ),
    "businesses": _cut(
        "Close businesses",
        "Closing businesses",
        35,
        6,
        "Restaurants, bars, night clubs, venues and shops that are not essential all close.",
    ),
    "gatherings": _cut(
        "Ban gatherings",
        "Banning gatherings",
        25,
        7,
        "All gatherings are banned. Limits of ten people or more did little.",
    ),
    "masks": _cut("Require masks", "Requiring masks", 12, 5, "Masks are required in most public places."),
    "schools": _cut(
        "Close schools",
        "Closing schools",
        7,
        3,
        "Schools and universities that already had safety measures close. In the first wave it did far more.",
    ),
}


def named_measure(name: str) -> Measure:
    if (measure := MEASURES.get(name.strip().lower())) is None:
        raise InputError(
            f"“{name[:40]}” is not in the table of measures. Choose from {', '.join(MEASURES)}.",
            "policy",
            list(MEASURES),
        )
    return measure


def measure_of(plan: Plan) -> Measure | None:
    """The row that `plan` is, unchanged."""
    return next((each for each in MEASURES.values() if each.plan == plan), None)
