"""What an analyst should know about a series before trusting an estimate from it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from engine.core.arrays import Dates
from engine.core.incidence import Incidence
from engine.core.signals import SIGNALS
from engine.filters.silent_days import silent_reports


@dataclass(frozen=True, eq=False)
class Quality:
    #: Days that no report covers.
    gaps: Dates
    #: Zeros among counts too large for a true zero.
    silent: Dates
    corrections: Dates
    #: Reports over four times the highest usual level around them.
    spikes: Dates


def assess(incidence: Incidence) -> Quality:
    """The gaps, silent days, corrections and spikes in `incidence`."""
    if incidence.is_level or SIGNALS[incidence.signal].kind != "events":
        # Samples come when they are taken, and these faults are those of counts.
        none = incidence.ends[:0]
        return Quality(gaps=none, silent=none, corrections=none, spikes=none)
    silent = silent_reports(incidence)
    usable = np.flatnonzero((incidence.cases >= 0) & ~silent)
    # A report after silent days holds their cases too.
    days = np.diff(np.cumsum(incidence.periods * (silent | (incidence.cases >= 0)))[usable], prepend=0)
    rate = incidence.cases[usable] / days
    usual = ndimage.percentile_filter(rate, 70, 15, mode="mirror") if rate.size > 2 else rate
    return Quality(
        gaps=incidence.dates[np.isnan(incidence.per_day())],
        silent=incidence.ends[silent],
        corrections=incidence.ends[incidence.cases < 0],
        spikes=incidence.ends[usable][rate > 4 * usual + 20],
    )
