"""One R for each region over the last weeks, with the regions informing each other (Donnat and
Holmes 2020).
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.core.errors import InputError
from engine.core.estimate import Band, Estimate, Quantity
from engine.core.incidence import Incidence
from engine.estimators.machinery.levels import as_counts
from engine.estimators.machinery.method import Method
from engine.intervals.serial_interval import SerialInterval
from engine.regions.hierarchy import LEVELS, HierarchicalOptions, RegionPosterior, fit_hierarchy
from engine.regions.likelihood import R_RANGE
from engine.results.verdict import NOT_COUNTS

_CHI_SQUARE_MEDIAN = 0.455


def estimate_together(
    regions: Mapping[str, Incidence], interval: SerialInterval, options: HierarchicalOptions
) -> dict[str, Estimate | InputError]:
    levels = {
        name: replace(as_counts(each)[0], is_level=False) for name, each in regions.items() if each.is_level
    }
    hierarchy = fit_hierarchy({**regions, **levels}, interval, options)
    notes = (*interval.positive().notes, f"R is one value for the last {options.window} days, not today's.")
    if options.onset:
        notes += ("Where an outbreak began within the window, the days before it do not count.",)
    fitted = {name: _as_estimate(name, region, notes) for name, region in hierarchy.regions.items()}
    fitted |= {name: replace(fitted[name], warnings=(NOT_COUNTS,)) for name in levels if name in fitted}
    return {**fitted, **hierarchy.left_out}


def estimate(incidence: Incidence, interval: SerialInterval, options: HierarchicalOptions) -> Estimate:
    alone = estimate_together({incidence.region: incidence}, interval, replace(options, reference=None))[
        incidence.region
    ]
    assert isinstance(alone, Estimate)
    return alone


def _as_estimate(name: str, region: RegionPosterior, notes: tuple[str, ...]) -> Estimate:
    window = region.window
    lower, lower_50, r, upper_50, upper = region.r.at(LEVELS)[:, None] * np.ones(len(window.dates))
    expected = r * window.pressure
    dispersion = np.median((window.cases - expected) ** 2 / (expected + 1)) / _CHI_SQUARE_MEDIAN
    too_narrow = np.isinf(region.daily_rate) and dispersion > 3
    warning = (
        f"The counts vary {dispersion:,.0f} times as much as the spatial model assumes, so its band is too "
        "narrow."
    )
    return Estimate(
        method="hierarchical",
        region=name,
        quantity=Quantity.PERIOD,
        band=Band.CREDIBLE,
        dates=window.dates,
        r=r,
        lower=lower,
        upper=upper,
        weak=(upper > 3 * lower) | (upper > 0.8 * R_RANGE[1]),
        lower_50=lower_50,
        upper_50=upper_50,
        notes=window.notes + notes,
        warnings=(warning,) if too_narrow else (),
    )


METHOD = Method(
    name="hierarchical",
    label="Hierarchical (Donnat)",
    summary="One average R for each region over the last weeks. Small regions borrow strength from "
    "the others.",
    options=HierarchicalOptions,
    estimate=estimate,
    estimate_together=estimate_together,
)
