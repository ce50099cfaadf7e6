"""A study's submission to a forecast hub."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.core.work import AT_ONCE, Work
from engine.forecasting.forecast import ForecastOptions
from engine.forecasting.hub.config import Target
from engine.forecasting.hub.submission import HubOptions, chosen_round
from engine.forecasting.hub.units import data_unit
from engine.study.forecasts import Forecaster
from engine.study.study import Study


@dataclass(frozen=True, eq=False)
class Submission:
    table: pd.DataFrame
    #: What it holds, in a sentence.
    summary: str
    #: What does not fit the hub.
    warnings: tuple[str, ...]
    #: Each region's own reasons to doubt its forecast.
    doubts: tuple[str, ...]


def submission(
    parts: Mapping[str, Any],
    regions: Sequence[str],
    targets: Sequence[Target],
    options: ForecastOptions,
    hub: HubOptions,
    work: Work = AT_ONCE,
) -> Submission:
    """The `regions`' forecasts for one of a hub's `targets`, for the study with these `parts_of`.

    A region that does not fit is left out.
    """
    if options.is_published:
        raise InputError("A hub needs quantiles. Choose a model with a band.", "forecast.model")
    if hub.hub_location and len(regions) > 1:
        raise InputError("A location code is for one region. Choose the region too.", "region")
    study, options = Study(**parts), options.for_regions(len(regions))
    counts, failures = study.every_region(regions)
    if not counts:
        raise next(iter(failures.values()))
    # One region's percentages may all be under 1, so the whole file decides.
    unit = data_unit([study.dataset.region(name) for name in study.dataset.regions])
    chosen = chosen_round(targets, [study.raw(name) for name in counts], unit, hub)
    forecaster, tables, warnings, doubts = Forecaster(study), {}, [], []
    for done, name in enumerate(counts):
        work.progress(done / len(counts))
        try:
            if (location := chosen.location(hub.hub_location or name)) in tables:
                raise InputError("Another region has its location already.")
            result = forecaster.forecast(replace(options, days=chosen.days_needed(study.raw(name))), name)
            tables[location], misfits = chosen.rows(result, counts[name], location)
        except InputError as error:
            failures[name] = error
            continue
        warnings += [f"{name}: {each}" for each in misfits]
        doubts += [f"{name}: {each}" for each in result.warnings]
    if not tables:
        raise next(iter(failures.values()))
    left_out = [f"{name} is left out. {error}" for name, error in failures.items()]
    target = chosen.target
    summary = (
        f"The data are submitted as “{target.name}” ({target.description}; unit: {target.stated_unit}) for "
        f"the round of {chosen.reference}: {len(target.quantiles)} quantiles for {len(tables)} of "
        f"{len(regions)} regions. Horizon 0 ends on {chosen.first_end}."
    )
    return Submission(
        table=pd.concat(tables.values(), ignore_index=True),
        summary=summary,
        warnings=(*left_out, *warnings, *chosen.omissions(list(tables))),
        doubts=tuple(doubts),
    )
