"""What a column of numbers measures, going by its name alone."""

import re
from functools import lru_cache

from engine.core.signals import CASES
from engine.reading.cells.vocabulary import LINKS, meanings, words

#: Patients in hospital, or those who came in: only the values can tell.
HOSPITAL = "hospital"
#: Known to be none of the signals, such as a denominator or a column of R.
UNRELATED = "unrelated"
_NEUTRAL = frozenset(
    {"cases", "count", "new", "total", "cumulative", "deaths", "tests", "admitted", "hospital", "occupancy"}
    | {"icu", "positivity", "wastewater", "flow"}
)


@lru_cache(maxsize=16384)
def signal_named(name: str) -> str | None:
    """One of `SIGNALS`, `flow`, `HOSPITAL` or `UNRELATED`. None if the name does not say."""
    found = meanings(name)
    if found & {"unrelated", "recovered", "limit"}:
        return UNRELATED
    if "wastewater" in found:
        return "wastewater"
    if "positivity" in found or (
        {"positive", "derived"} <= found and "share" in found and not per_people(name)
    ):
        return "positivity"
    if "deaths" in found:
        return UNRELATED if "cases" in found and "derived" in found else "deaths"
    is_flow_of_patients = bool(found & {"admitted", "new", "cumulative"})
    if "icu" in found:
        return UNRELATED if is_flow_of_patients and "occupancy" not in found else "icu"
    if "admitted" in found or ("hospital" in found and is_flow_of_patients and "occupancy" not in found):
        return "admissions"
    if "hospital" in found:
        return "ward" if "occupancy" in found else HOSPITAL
    if "tests" in found and "positive" not in found:
        return "tests"
    if found & {"cases", "local"}:
        return CASES
    if "flow" in found:
        return "flow"
    return UNRELATED if found & {"denominator", "population"} else None


@lru_cache(maxsize=16384)
def qualifiers(name: str) -> frozenset[str]:
    """The words that narrow a name down, as “probable” does in “probable cases”."""
    neutral = _NEUTRAL if signal_named(name) in (CASES, None, "ward") else _NEUTRAL - {"cases"}
    return frozenset(w for w in words(name).split() if w not in LINKS and not meanings(w) & neutral)


def is_level(name: str) -> bool:
    """Whether `name` is a rate's or a percentage's. An average of counts is still on their scale."""
    found = meanings(name)
    return "derived" in found and ("average" not in found or bool(per_people(name) or "share" in found))


def per_people(name: str) -> float | None:
    """The 100,000 of a `name` such as “per 100k”."""
    text = words(name).replace(" 000", "000")
    for pattern, people in (
        (r"100 k|100000|100 mil|inzidenz", 1e5),
        (r"million|1 m|1000000", 1e6),
        (r"10 k|10000", 1e4),
        (r"1000", 1e3),
    ):
        if re.search(rf"\b({pattern})\b", text):
            return people
    return None


def window_days(name: str) -> int | None:
    """The 7 of a `name` such as “7-day incidence” or “in the last 7 days”."""
    found = re.search(r"\b(\d{1,2}) (d|days?|tage?n?|jours?|j|dias|giorni)\b", words(name))
    return int(found[1]) if found and int(found[1]) > 1 else None
