"""Case counts: one region's reports, and a data set of regions."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from engine.core.arrays import DAY, NOMINAL_START, Dates, Floats, Ints, day_range, frozen
from engine.core.doubts import Doubt
from engine.core.errors import InputError
from engine.core.observation import Caution, Observation
from engine.core.signals import CASES, SIGNALS
from engine.core.triangle import Triangle

#: Longer than this after a file's last report, a day without one is unknown and no longer zero.
_LONGEST_QUIET = 28 * DAY


@dataclass(frozen=True, eq=False)
class Incidence:
    """One region's reports of new cases, oldest first.

    Report k holds the cases of the `periods[k]` days that end on `ends[k]`. A day that no report
    covers, or whose report is NaN, is unknown, which is not zero. Corrections stay negative.
    """

    ends: Dates
    cases: Floats
    periods: Ints
    region: str = "All"
    #: The part of `cases` that was infected elsewhere.
    imported: Floats | None = None
    #: New recoveries or removals in each report.
    recovered: Floats | None = None
    population: float | None = None
    #: False when the dates are nominal: day 1 is `NOMINAL_START`, and weekdays have no names.
    dated: bool = True
    #: The first report is a running total's first value, so it may hold any earlier case.
    opens_with_total: bool = False
    #: What was done to the counts, in sentences for the user.
    notes: tuple[str, ...] = ()
    #: One of `SIGNALS`.
    signal: str = CASES
    #: The values are a rate, a percentage or a concentration, whose unit is arbitrary.
    is_level: bool = False
    #: `onset`, `specimen`, `admission`, `death` or `report`, where the file says what its dates are.
    dated_by: str | None = None
    #: When the cases were reported, where the file says so.
    triangle: Triangle | None = None
    observation: Observation = field(default_factory=Observation)
    #: The day on which the counts were exported, where that is not their last day.
    exported_on: np.datetime64 | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "ends", frozen(self.ends, "datetime64[D]"))
        object.__setattr__(self, "periods", frozen(self.periods, np.int64))
        if self.ends.ndim != 1 or not self.ends.size:
            raise InputError(f"{self.region} has no reports. Check the file and the chosen dates.")
        for name in ("cases", "imported", "recovered"):
            if getattr(self, name) is not None:
                values = frozen(getattr(self, name))
                if values.shape != self.ends.shape or np.isinf(values).any():
                    raise InputError(f"{self.region}: “{name}” needs one finite number for each date.")
                object.__setattr__(self, name, values)
        if self.periods.shape != self.ends.shape or (self.periods < 1).any():
            raise InputError(f"{self.region}: each report must cover at least one day.")
        if (np.diff(self.ends) // DAY < self.periods[1:]).any():
            raise InputError(f"{self.region}: reports must be in date order and must not overlap.")

    @classmethod
    def daily(
        cls, cases: ArrayLike, start: str | date | np.datetime64 | None = None, region: str = "All"
    ) -> Self:
        """One report a day from `start`, or with nominal dates."""
        values = np.asarray(cases, dtype=float)
        first = NOMINAL_START if start is None else np.datetime64(str(start), "D")
        periods = np.ones(len(values), np.int64)
        return cls(day_range(first, len(values)), values, periods, region, dated=start is not None)

    @property
    def first_day(self) -> np.datetime64:
        return self.ends[0] - (self.periods[0] - 1) * DAY

    @property
    def last_day(self) -> np.datetime64:
        return self.ends[-1]

    @property
    def snapshot_day(self) -> np.datetime64:
        """The last day whose reports are in the counts. Cutting off later days does not move it."""
        if self.triangle is not None:
            return self.triangle.as_of
        return self.last_day if self.exported_on is None else self.exported_on

    @property
    def days(self) -> int:
        return int((self.last_day - self.first_day) // DAY) + 1

    @property
    def dates(self) -> Dates:
        """Every day from the first to the last, reported or not."""
        return day_range(self.first_day, self.days)

    @property
    def is_daily(self) -> bool:
        return bool((self.periods == 1).all())

    @property
    def starts(self) -> Dates:
        """Each report's first day."""
        return self.ends - (self.periods - 1) * DAY

    @property
    def end_index(self) -> Ints:
        """Where each report ends in `dates`."""
        return (self.ends - self.first_day) // DAY

    def per_day(self, values: Floats | None = None) -> Floats:
        """The cases, or other per-report `values`, shared evenly over their days. Unknown days are NaN."""
        values = self.cases if values is None else values
        days_back = np.repeat(np.cumsum(self.periods), self.periods) - np.arange(self.periods.sum()) - 1
        shared = np.full(self.days, np.nan)
        shared[np.repeat(self.end_index, self.periods) - days_back] = np.repeat(
            values / self.periods, self.periods
        )
        return shared

    def first_reports(self, count: int) -> Self:
        return self._reports(slice(count))

    def since(self, first: np.datetime64) -> Self:
        """The reports that end on `first` or later, or else the last one."""
        return self._reports(slice(min(int(np.searchsorted(self.ends, first)), len(self.ends) - 1), None))

    def _reports(self, kept: slice) -> Self:
        return replace(
            self,
            ends=self.ends[kept],
            cases=self.cases[kept],
            periods=self.periods[kept],
            imported=None if self.imported is None else self.imported[kept],
            recovered=None if self.recovered is None else self.recovered[kept],
            opens_with_total=self.opens_with_total and not kept.start,
        )

    def until(self, last: date | np.datetime64) -> Self:
        """The reports that were complete on `last`."""
        count = int(np.searchsorted(self.ends, np.datetime64(str(last), "D"), side="right"))
        if not count:
            raise InputError(
                f"{self.region} has no report up to {last}: its first is dated {self.ends[0]}. "
                "Choose a later end date.",
                "until",
            )
        return replace(self.first_reports(count), exported_on=self.snapshot_day)

    def known_on(self, day: date | np.datetime64) -> Self:
        """The series as it stood on `day`. Every replay cuts with this, before anything else is done."""
        if self.triangle is None:
            later = min(np.datetime64(str(day), "D"), self.last_day + _LONGEST_QUIET)
            return replace(self.until(day), exported_on=max(self.snapshot_day, later))
        as_of = min(np.datetime64(str(day), "D"), self.triangle.as_of + _LONGEST_QUIET)
        triangle = self.triangle.known_on(as_of)
        if not triangle.cases.size:
            raise InputError(f"{self.region} had no report by {day}. Choose a later date.", "as_of")
        known = self.until(as_of)
        step = int(known.periods[-1])
        # Days that have passed since the file's last one are there too, with nothing reported yet.
        added = (
            int((as_of - known.last_day) // DAY) if step == 1 and self.ends[-1] >= self.triangle.as_of else 0
        )
        ends = np.append(known.ends, day_range(known.last_day + DAY, added))
        unknown = np.pad(np.isnan(known.cases), (0, added))
        # A period that is younger than any that was ever reported has not been released yet.
        released = as_of if step == 1 else triangle.reported_on.max()
        unknown |= ends > released - (triangle.reported_on - triangle.dates).min()
        cases = np.where(unknown, np.nan, triangle.totals(ends))
        imported = None if known.imported is None else np.fmin(np.pad(known.imported, (0, added)), cases)
        return replace(
            known,
            ends=ends,
            cases=cases,
            periods=np.pad(known.periods, (0, added), constant_values=1),
            imported=imported,
            recovered=None if known.recovered is None else np.pad(known.recovered, (0, added)),
            triangle=triangle,
        )

    def unknown_until(self, last: np.datetime64) -> Self:
        """The same reports on a calendar that runs on to `last`."""
        if last <= self.last_day:
            return self

        def longer(values: Floats | None) -> Floats | None:
            return None if values is None else np.append(values, np.nan)

        return replace(
            self,
            ends=np.append(self.ends, last),
            cases=np.append(self.cases, np.nan),
            periods=np.append(self.periods, 1),
            imported=longer(self.imported),
            recovered=longer(self.recovered),
        )

    def observed(self, **parts: Any) -> Self:
        """With these parts of its `Observation` replaced."""
        return replace(self, observation=replace(self.observation, **parts))

    def cautioning(self, caution: Caution) -> Self:
        return self.observed(cautions=(*self.observation.cautions, caution))

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=self.notes + notes)


@dataclass(frozen=True, eq=False)
class Dataset:
    """The regions of one file or sample."""

    name: str
    regions: Mapping[str, Incidence]
    #: Parts of the regions, named like "Hubei, China". They can be picked, but are not counted again.
    provinces: Mapping[str, Incidence] = field(default_factory=dict)
    #: How the file was understood, in sentences for the user.
    notes: tuple[str, ...] = ()
    credit: str = ""
    simulated: bool = False
    #: The serial interval of the data's disease, as `--si` takes it, where it is known.
    interval: str | None = None
    #: The file's other signals beside that of `regions`, each by region.
    signals: Mapping[str, Mapping[str, Incidence]] = field(default_factory=dict)
    #: What may have been misread, each with the settings that would settle it.
    doubts: tuple[Doubt, ...] = ()

    @property
    def signal(self) -> str:
        """What `regions` measure."""
        return next(iter(self.regions.values())).signal

    @property
    def signal_names(self) -> list[str]:
        return [name for name in SIGNALS if name == self.signal or name in self.signals]

    def of(self, signal: str | None) -> Self:
        """The same data, with that signal as its `regions`."""
        if signal is None or signal == self.signal:
            return self
        if signal not in self.signals:
            raise InputError(
                f"{self.name} has no {SIGNALS[signal].label.lower()}. Choose from "
                f"{', '.join(self.signal_names)}, or name the column on the Data page.",
                "of",
                self.signal_names,
            )
        others = {name: each for name, each in self.signals.items() if name != signal}
        return replace(
            self, regions=self.signals[signal], provinces={}, signals={self.signal: self.regions, **others}
        )

    def region(self, name: str) -> Incidence:
        """A region or a province, whatever the letter case. "Hubei" finds "Hubei, China"."""
        every = {**self.provinces, **self.regions}
        if name in every:
            return every[name]
        wanted = _loose(name)
        matches = [each for each in every if _loose(each) == wanted] or [
            each for each in self.provinces if _loose(each.rpartition(", ")[0]) == wanted
        ]
        if len(matches) == 1:
            return every[matches[0]]
        near = matches or difflib.get_close_matches(name[:60], every, 5, 0.5) or list(every)[:5]
        raise InputError(f"{self.name} has no region “{name[:60]}”. Try {'; '.join(near)}.", "region", near)


def _loose(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())
