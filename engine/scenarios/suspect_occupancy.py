"""A second look at the patients in their beds: could each number have been foreseen?

One that could not is likelier a slip or an empty cell than a real change, since patients stay for days. It
sets no rate and starts no path until it is marked as real.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import DAY, Floats
from engine.core.incidence import Incidence
from engine.core.marks import BACKLOG, CHANGE, IGNORE, REAL, marked
from engine.results.verdict import day_name

#: Beyond this many standard deviations, a number was not foreseen.
_OUTLIER_SDS = 3.0
#: Steps between reports have heavy tails, so their variance is taken to be this many times the usual one.
_HEAVY_TAILS = 3.0
#: The sd of the log of a number given by hand around the data's, which may be of other hospitals or days.
_BY_HAND_SD = 0.7
_HALF_COUNT = 0.5
#: The steps between reports from which the trend and the scatter are taken, and the fewest that will do.
_STEPS, _FEWEST_STEPS = 14, 3
#: The share of patients that come or go in a day, and the least sd of a day's step in the log.
_TURNOVER, _LEAST_SCATTER = 0.3, 0.04
#: A new level that has lasted this many reports is real. Zeros take longer, since a column may have lapsed.
_LASTING, _LASTING_ZERO = 5, 14
#: Older reports than these play no part in a scenario.
_LOOKED_AT = 120 * DAY
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Predicted:
    patients: float
    #: Of the log, beside that of counting.
    variance: float = _BY_HAND_SD**2
    #: The variance of a count over its mean.
    counting: float = 1.0

    def allows(self, patients: float) -> bool:
        size = np.sqrt((patients + _HALF_COUNT) * (self.patients + _HALF_COUNT))
        sd = np.sqrt(self.variance + self.counting / size)
        return bool(_apart(patients, self.patients) <= _OUTLIER_SDS * sd)


@dataclass(frozen=True)
class SuspectOccupancy:
    """The newest number of patients in a unit, which is left out."""

    unit: str
    first: np.datetime64
    last: np.datetime64
    patients: float
    expected: float
    by_hand: bool = False

    def describe(self, dated: bool) -> str:
        where = "in intensive care" if self.unit == "icu" else "on the wards"
        number = f"{self.patients:,.0f} {'patient' if self.patients == 1 else 'patients'} {where}"
        said = (
            f"You gave {number}"
            if self.by_hand
            else f"The data have {number} on {day_name(self.last, dated)}"
        )
        expected = f"about {float(f'{self.expected:.2g}'):,.0f} were expected"
        return f"{said}, where {expected}. That number is left out unless it is marked as real."


def screened(beds: Incidence) -> tuple[Incidence, SuspectOccupancy | None]:
    """`beds` with the reports unknown that are marked or were not foreseen, and any doubt about the last."""
    marks = beds.observation.marks
    values = np.where(marked(marks, (IGNORE, BACKLOG), beds.ends, beds.ends), np.nan, beds.cases)
    is_real = marked(marks, (REAL, CHANGE), beds.ends, beds.ends)
    days = beds.end_index.astype(float)
    kept: list[int] = []
    doubted: list[int] = []
    expected = 0.0
    for report in np.flatnonzero((values >= 0) & (beds.ends > beds.last_day - _LOOKED_AT)).tolist():
        recent = kept[-_STEPS - 1 :]
        predicted = _from_reports(days[recent], values[recent], days[report])
        # A report that is nearer to the doubted ones than to what they replaced is one of them.
        goes_on = bool(doubted) and _apart(values[report], values[doubted[-1]]) < _apart(
            values[report], expected
        )
        if predicted is None or (predicted.allows(values[report]) and not goes_on):
            values[doubted], doubted = np.nan, []
            kept.append(report)
        elif is_real[report] or len(doubted) + 1 >= (_LASTING if values[report] else _LASTING_ZERO):
            kept, doubted = [*kept, *doubted, report], []
        else:
            doubted, expected = [*doubted, report], predicted.patients
    doubt = None
    if doubted:
        doubt = SuspectOccupancy(
            unit=beds.signal,
            first=beds.ends[doubted[0]],
            last=beds.ends[doubted[-1]],
            patients=values[doubted[-1]],
            expected=expected,
        )
        values[doubted] = np.nan
    return replace(beds, cases=values), doubt


def _apart(one: float, other: float) -> float:
    return float(abs(np.log((one + _HALF_COUNT) / (other + _HALF_COUNT))))


def _from_reports(days: Floats, values: Floats, day: float) -> Predicted | None:
    """The log goes on at its pace. Medians keep an earlier jump from setting that or the scatter."""
    if len(values) <= _FEWEST_STEPS or not values.any():
        return None
    gaps, steps, ahead = np.diff(days), np.diff(np.log(values + _HALF_COUNT)), day - days[-1]
    pace = np.median(steps / gaps)
    scatter = max(_MAD_TO_SD * np.median(np.abs(steps - pace * gaps) / np.sqrt(gaps)), _LEAST_SCATTER)
    # Growth may stop at any time, so its own size adds to the doubt.
    variance = _HEAVY_TAILS * ahead * scatter**2 + (pace * ahead / 2) ** 2
    return Predicted(values[-1] * np.exp(pace * ahead), variance, _HEAVY_TAILS * ahead * _TURNOVER)
