"""Whether a level is a share, which cannot pass the whole."""

import re

from engine.core.signals import ASSUMED_PERCENTAGES, PERCENTAGES, PROPORTIONS
from engine.reading.cells.vocabulary import words
from engine.reading.common.options import ReadOptions
from engine.reading.series.quantities import Quantity

_PERCENT = re.compile(r"\b(percent\w*|pct)\b")
_SHARE = re.compile(r"\b(proportion|share|fraction)\b")
_INCIDENCE = re.compile(r"\binciden")


def share_notes(quantity: Quantity, highest: float, options: ReadOptions) -> tuple[str, ...]:
    """The note that gives `quantity` its ceiling, if it has one. `highest` is its largest value."""
    name, is_rate = words(quantity.title), quantity.is_main and options.measure == "rate"
    if not quantity.is_level or quantity.signal == "wastewater" or is_rate or highest > 100:
        return ()
    if _PERCENT.search(name):
        return (PERCENTAGES,)
    if _SHARE.search(name):
        return (PROPORTIONS if highest <= 1 else PERCENTAGES,)
    if quantity.signal == "positivity":
        return (PERCENTAGES,)
    names_a_unit = "derived" in quantity.says or _INCIDENCE.search(name)
    return () if names_a_unit else (ASSUMED_PERCENTAGES,)
