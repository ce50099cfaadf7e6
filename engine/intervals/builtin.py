"""Published serial intervals, and the text that names an interval."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.core.errors import InputError
from engine.intervals.diseases import DISEASES, Disease, disease_name
from engine.intervals.families import FAMILIES, parametric
from engine.intervals.serial_interval import SerialInterval

#: For data whose disease is not known.
FALLBACK = "french"

# Du et al. (2020): how many of the 468 pairs lie on each day from −11 to 20.
_DU_COUNTS = "1 2 1 1 0 2 5 8 7 7 25 48 41 50 37 50 30 33 23 20 16 16 14 4 6 6 7 4 3 0 0 1"


@dataclass(frozen=True)
class Builtin:
    label: str
    source: str
    make: Callable[[], SerialInterval]


def _sampled_lognormal(mean: float, sd: float, shift: int = 0) -> SerialInterval:
    """The density at whole days, which reproduces the R₀ that Alvarez et al. give for these intervals."""
    variance = np.log1p((sd / mean) ** 2)
    days = np.arange(1, 121)
    density = np.exp(-((np.log(days / mean) + variance / 2) ** 2) / (2 * variance)) / days
    return SerialInterval(density, 1 + shift).trimmed(1e-4)


def _from_law(label: str, source: str, law: str) -> Builtin:
    described = law.replace(",", ", sd ").replace(":", ", mean ")
    return Builtin(label, f"{source}: {described}", lambda: named_interval(law))


def _of_disease(disease: Disease) -> Builtin:
    return _from_law(disease.label, disease.sources["interval"], disease.interval)


BUILTINS = {
    "french": _from_law("COVID-19 (France)", DISEASES["covid"].sources["interval"], "gamma:4.8,2.8"),
    "ma": Builtin(
        "COVID-19 (Ma)",
        "Ma et al. (2020): log-normal, mean 11.7, sd 5.2, shifted by −5 days",
        lambda: _sampled_lognormal(11.7, 5.2, shift=-5),
    ),
    "nishiura": Builtin(
        "COVID-19 (Nishiura)",
        "Nishiura et al. (2020): log-normal, mean 4.7, sd 2.9",
        lambda: _sampled_lognormal(4.7, 2.9),
    ),
    "du": Builtin(
        "COVID-19 (Du)",
        "Du et al. (2020): the histogram of 468 pairs",
        lambda: SerialInterval(np.array(_DU_COUNTS.split(), dtype=float), -11),
    ),
    "groendyke": _from_law("Measles (Hagelloch 1861)", "Groendyke et al. (2011)", "gamma:14.9,3.9"),
    "riley": _from_law("Smallpox (Riley and Ferguson)", "Riley and Ferguson (2006)", "gamma:22.4,6.1"),
    **{name: _of_disease(each) for name, each in DISEASES.items() if ":" in each.interval},
}


def builtin_name(text: str) -> str | None:
    """The key in `BUILTINS` that an interval's or a disease's name stands for."""
    name = disease_name(text) or text.strip().lower()
    if name in BUILTINS:
        return name
    return DISEASES[name].interval if name in DISEASES else None


def names_interval(text: str) -> bool:
    """Whether `text` is meant for `named_interval`, and not the name of a file."""
    family, colon, _ = text.strip().lower().partition(":")
    return bool(builtin_name(text) or (colon and family.replace("-", "") in FAMILIES))


def named_interval(text: str) -> SerialInterval:
    """`text` is a disease, a built-in name such as `ma`, or `FAMILY:MEAN,SD` such as `gamma:4.8,2.8`."""
    if name := builtin_name(text):
        return replace(BUILTINS[name].make(), name=BUILTINS[name].label)
    family, _, numbers = text.strip().lower().partition(":")
    try:
        mean, sd = map(float, numbers.split(","))
    except ValueError:
        raise InputError(
            f"“{text[:60]}” is not a serial interval. Use one of {', '.join(BUILTINS)}, a family with its "
            "mean and standard deviation such as gamma:4.8,2.8, or a file.",
            "si",
        ) from None
    return parametric(family.replace("-", ""), mean, sd)
