"""Records sorted into regions, whose groups of rows are then added up by date."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.arrays import Dates, Floats, Ints
from engine.reading.common.limits import MAX_COUNTS, MAX_REGIONS


@dataclass(frozen=True, eq=False)
class Place:
    name: str
    #: Its records, by group and then by date. A group is a province, an age group or the like.
    rows: Ints
    dates: Dates
    #: Where each record falls in `dates`.
    day: Ints
    #: Where each group starts in `rows`.
    starts: Ints

    def groups(self, values: Floats) -> list[Floats]:
        """The records' `values`, group by group."""
        return np.split(values[self.rows], self.starts[1:]) if len(self.starts) > 1 else [values[self.rows]]

    def summed(self, values: Floats, blanks_add_nothing: bool = False) -> Floats:
        """The records' `values` by date. Unless `blanks_add_nothing`, a started group's blank is unknown."""
        own = values[self.rows]
        if len(self.starts) == 1:
            return own
        blank = np.isnan(own)
        unknown = np.bincount(self.day, ~blank) == 0
        if not blanks_add_nothing:
            unknown |= np.bincount(self.day, blank & ~np.isnan(self._carried(own))) > 0
        return np.where(unknown, np.nan, np.bincount(self.day, np.nan_to_num(own)))

    def summed_totals(self, values: Floats, blanks_add_nothing: bool = False) -> Floats:
        """As `summed` for `values` and `blanks_add_nothing`, but an absent running total keeps its value."""
        if len(self.starts) == 1:
            return values[self.rows]
        latest = np.nan_to_num(self._carried(values[self.rows]))
        steps = np.diff(latest, prepend=0)
        steps[self.starts] = latest[self.starts]
        added = np.bincount(self.day, steps) - self._transferred(latest)
        return np.where(np.isnan(self.summed(values, blanks_add_nothing)), np.nan, np.cumsum(added))

    def averaged(self, values: Floats, weights: Floats | None) -> Floats:
        """The records' `values` by date, as a mean under their `weights`."""
        own = values[self.rows]
        weight = np.ones(len(own)) if weights is None else weights[self.rows]
        weight = np.where(np.isnan(own), 0, weight if (weight > 0).all() else 1)
        with np.errstate(invalid="ignore"):
            return np.bincount(self.day, weight * np.nan_to_num(own)) / np.bincount(self.day, weight)

    def population(self, people: Floats | None) -> float | None:
        """The sum of the records' `people` on the last date."""
        if people is None:
            return None
        last = np.append(self.starts[1:], len(self.rows)) - 1
        current = last[self.day[last] == len(self.dates) - 1]
        return float(np.nansum(people[self.rows[current]]).clip(0)) or None

    def _carried(self, own: Floats) -> Floats:
        """Each record's value, or else the last that its group had."""
        source = np.where(np.isnan(own), 0, np.arange(len(own)))
        source[self.starts] = self.starts
        return own[np.maximum.accumulate(source)]

    def _transferred(self, latest: Floats) -> Floats:
        """By date, the cases that are not new because they belong to areas that were renamed or merged.

        Such areas report regularly and stop for good, and right then others open with at least their total.
        """
        moved = np.zeros(len(self.dates))
        lasts = np.append(self.starts[1:], len(self.rows)) - 1
        first_day, last_day, size = self.day[self.starts], self.day[lasts], lasts - self.starts + 1
        stops = (size >= 3) & (size >= 0.8 * (last_day - first_day + 1)) & (last_day < len(self.dates) - 3)
        for day in np.unique(last_day[stops]):
            successors = (first_day > day) & (first_day <= day + 2)
            closing, opening = latest[lasts[stops & (last_day == day)]].sum(), latest[self.starts[successors]]
            if 0 < closing <= opening.sum():
                np.add.at(
                    moved,
                    first_day[successors],
                    np.diff(np.round(closing * opening.cumsum() / opening.sum()), prepend=0),
                )
        return moved


def places_of(frame: pd.DataFrame) -> list[Place]:
    """Those of the records in `frame`, in order of name."""
    if frame.empty:
        return []
    regions, names = frame.region.cat.codes.to_numpy(), frame.region.cat.categories
    days, groups = frame.date.to_numpy("datetime64[D]"), frame.group.to_numpy()
    order = np.lexsort((days.view(np.int64), groups, regions))
    places = []
    for rows in np.split(order, np.flatnonzero(np.diff(regions[order])) + 1):
        starts = np.append(0, np.flatnonzero(np.diff(groups[rows])) + 1)
        dates, day = days[rows], np.arange(len(rows))
        if len(starts) > 1 or not np.diff(dates).all():
            dates, day = np.unique(dates, return_inverse=True)
        places.append(Place(str(names[regions[rows[0]]]), rows, dates, day, starts))
    return sorted(places, key=lambda place: place.name.casefold())


def province_records(frame: pd.DataFrame, dates: int = 1) -> pd.DataFrame:
    """The records in `frame` of parts of regions, named "Hubei, China", if not too many for `dates` dates."""
    if len(frame.part.cat.categories) == 1:
        return frame.iloc[:0]
    split = frame[frame.groupby("region", observed=True).part.transform("nunique") > 1]
    groups = split.groupby(["region", "part"], observed=True)
    if not 0 < groups.ngroups <= min(MAX_REGIONS, MAX_COUNTS // dates):
        return frame.iloc[:0]
    names = [f"{part or 'Rest'}, {region}" for region, part in groups.size().index]
    return split.assign(region=pd.Categorical(names).take(groups.ngroup().to_numpy()))
