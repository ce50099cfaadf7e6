"""The reports that lead up to a projection."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import DAY, Bools, Dates, Floats
from engine.core.incidence import Incidence
from engine.forecasting.result import past_weeks
from engine.scenarios.hospital import UNITS
from engine.scenarios.simulate import Situation

_WEEKS_SHOWN = 8
_NEARLY_COMPLETE = 0.9


@dataclass(frozen=True, eq=False)
class Past:
    dates: Dates
    values: Floats
    #: The reports that are still coming in.
    incomplete: Bools


def past_of(situation: Situation, raw: Incidence, quantity: str, by_week: bool) -> Past | None:
    """The reports of a `quantity` that lead up to the `situation`, or None where nothing is known.

    Cases are the `raw` ones, `by_week` or by day. Beds are by day, and deaths by week.
    """
    today, severity = situation.start.last_day, situation.severity
    if quantity == "cases":
        dates, values = past_weeks(raw, _WEEKS_SHOWN) if by_week else (raw.dates, raw.per_day())
    elif learnt := severity.learnt.get(quantity):
        dates, values = learnt.reported if quantity in UNITS else (learnt.week_ends, learnt.observed)
    elif quantity in severity.known_patients.occupied:
        dates, values = np.array([today]), np.array([severity.known_patients.occupied[quantity]])
    else:
        return None
    if not len(dates):
        return None
    shown = (dates > today - 7 * _WEEKS_SHOWN * DAY) & np.isfinite(values)
    incomplete = _incomplete(situation, dates) if quantity == "cases" else np.zeros(len(dates), bool)
    return Past(dates[shown], np.maximum(values[shown], 0), incomplete[shown]) if shown.any() else None


def _incomplete(situation: Situation, dates: Dates) -> Bools:
    observation = situation.incidence.observation
    firsts = [] if observation.incomplete_from is None else [observation.incomplete_from]
    if pending := observation.pending:
        firsts += list(pending.ends[pending.completeness < _NEARLY_COMPLETE])
    return dates >= min(firsts, default=dates[-1] + DAY)
