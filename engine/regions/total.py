"""All regions together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Floats
from engine.core.incidence import Incidence
from engine.core.marks import BACKLOG, IGNORE, Mark, marked
from engine.core.observation import Caution, Observation
from engine.core.triangle import Triangle
from engine.filters.silent_days import unreported_tail
from engine.maps.geography import name_key
from engine.maps.matching import are_us_states

ALL_REGIONS = "All regions"
_RECENT_DAYS = 84
#: A day on which regions with more than this share of recent cases are missing has no total.
_MOST_MISSING = 0.2
#: The share of recent cases with which regions show in the sum.
_VISIBLE_SHARE = 0.1
LEAVES_OUT_SUSPECTS = "The total leaves out the newest data of the regions where those are suspect."
#: A region whose first report is no larger than this had no cases before it.
_FIRST_FEW = 5
#: A publisher's own total is this close to the sum of its regions, some of which it may have withheld.
_TOTAL_TOLERANCE, _FEWEST_PARTS = 0.05, 3
#: Counts of this size are the same in half of so many weeks only if they are the same cases.
_LEAST_IN_A_WEEK, _SHARE_ALIKE, _FEWEST_WEEKS_ALIKE = 10, 0.5, 26
_MOST_COMPARED = 12
#: A region's share of the cases seldom stays this close to a third or a quarter through a year.
_LEVEL_TOLERANCE, _FEWEST_IN_LEVELS = 0.08, 10
_NAMES_OF_ALL = ("all", "global", "national", "total", "world", "worldwide")
_NAMES_OF_THE_US = ("us", "usa", "states united")


def own_total(regions: Mapping[str, Incidence], today: np.datetime64) -> str | None:
    """The one of the `regions` that is the publisher's total of the others in the weeks to `today`."""
    days = {
        name: np.nan_to_num(_on_calendar(each, each.cases, today, _RECENT_DAYS))
        for name, each in regions.items()
    }
    largest, *others = sorted(days, key=lambda name: -days[name].sum())
    if len(others) < 2:
        return None
    whole, parts = (
        each.reshape(-1, 7).sum(axis=1)
        for each in (days[largest], np.sum([days[name] for name in others], axis=0))
    )
    if not whole.any() or whole.sum() < (1 - _TOTAL_TOLERANCE) * parts.sum():
        return None
    if name_key(largest) in _NAMES_OF_ALL:
        return largest
    if name_key(largest) in _NAMES_OF_THE_US and are_us_states(others):
        return largest
    adds_up = np.abs(whole - parts).sum() <= _TOTAL_TOLERANCE * whole.sum()
    has_twin = days[others[0]].sum() > (1 - 2 * _TOTAL_TOLERANCE) * whole.sum()
    return largest if adds_up and len(others) >= _FEWEST_PARTS and not has_twin else None


def may_overlap(regions: Mapping[str, Incidence], today: np.datetime64) -> bool:
    """Whether a sum of the `regions`, whose data end `today`, may count a case twice."""
    if _are_kinds_by_place(list(regions)):
        return True
    by_size = sorted(regions.values(), key=lambda each: -np.nansum(each.cases))
    weeks = [np.nansum(_on_calendar(each, each.cases, today, 364).reshape(-1, 7), axis=1) for each in by_size]
    return _has_levels(weeks) or _have_twins(weeks[:_MOST_COMPARED])


def _are_kinds_by_place(names: Sequence[str]) -> bool:
    """As "Guinea, confirmed" and "Guinea, all cases" are: most places have most of the kinds."""
    places, kinds = ({name.partition(", ")[part] for name in names} for part in (0, 2))
    is_grid = len(names) >= max(2 * len(places), len(places) * len(kinds) / 2)
    return is_grid and "" not in kinds


def _has_levels(weeks: Sequence[Floats]) -> bool:
    """As with a nation, its divisions and their states: the rest add up to two or three times the first."""
    whole, rest = weeks[0], np.sum(weeks[1:], axis=0)
    if len(weeks) < _FEWEST_IN_LEVELS or whole.sum() <= 2 * weeks[1].sum():
        return False
    return any(np.abs(rest / levels - whole).sum() < _LEVEL_TOLERANCE * whole.sum() for levels in (2, 3))


def _have_twins(weeks: Sequence[Floats]) -> bool:
    """A file that mixes levels has, among others, two series alike: a state that is its whole division."""
    pairs = [_are_alike(one, other) for one, other in combinations(weeks, 2)]
    return any(pairs) and not all(pairs)


def _are_alike(weeks: Floats, others: Floats) -> bool:
    large = weeks >= _LEAST_IN_A_WEEK
    return bool(large.sum() >= _FEWEST_WEEKS_ALIKE and np.mean((weeks == others)[large]) > _SHARE_ALIKE)


def sum_of(regions: Sequence[Incidence], name: str, today: np.datetime64) -> Incidence:
    """The sum of the `regions` up to `today`, called `name`, over the largest one's reporting periods.

    A missing report is not a zero, which would look like decline: the rest are scaled up by the share of
    recent cases that they stand for. A region's suspect days, and those marked in it alone, are missing too.
    """
    days = max(int((today - each.first_day) // DAY) + 1 for each in regions)
    sizes = np.array(
        [np.nansum(_on_calendar(each, each.cases, today, _RECENT_DAYS).clip(0)) for each in regions]
    )
    shares = (sizes + 1e-9) / (sizes + 1e-9).sum()
    doubted = np.array([bool(each.observation.suspect) and each.triangle is None for each in regions])
    # A fault of so much of the file shows in the sum, whose own second look then gives both readings.
    doubted &= shares[doubted].sum() <= _MOST_MISSING
    cases, imported, covered = np.zeros((3, days))
    for region, share, is_doubted in zip(regions, shares, doubted, strict=True):
        own = _on_calendar(region, _usable_cases(region, is_doubted), today, days)
        if region.cases[0] <= _FIRST_FEW:
            own[: days - 1 - (today - region.first_day) // DAY] = 0
        cases += np.nan_to_num(own)
        covered += np.where(np.isnan(own), 0, share)
        if region.imported is not None:
            imported += np.nan_to_num(_on_calendar(region, region.imported, today, days))
    # Rounded, so that a day with every report is not scaled by a rounding error.
    scale = 1 / np.where(covered < 1 - _MOST_MISSING, np.nan, covered.round(9))
    largest = regions[int(np.argmax(sizes))]
    ends = days - (today - largest.ends) // DAY

    def by_period(values: Floats) -> Floats:
        return np.array(
            [values[end - period : end].sum() for end, period in zip(ends, largest.periods, strict=True)]
        )

    cautions = (Caution(LEAVES_OUT_SUSPECTS),) if shares[doubted].sum() > _VISIBLE_SHARE else ()
    populations = [each.population for each in regions if each.population]
    return replace(
        largest,
        observation=Observation(marks=_marks_of_sum(regions, shares), cautions=cautions),
        region=name,
        cases=by_period(cases * scale),
        imported=by_period(imported) if imported.any() else None,
        recovered=None,
        population=sum(populations) if len(populations) == len(regions) else None,
        notes=(),
        triangle=_joined([each.triangle for each in regions if each.triangle]),
    )


def _usable_cases(region: Incidence, is_doubted: bool) -> Floats:
    """Its cases, without those that the sum must not rest on."""
    excluded = [each for each in region.observation.marks if _is_left_out(each, region)]
    if is_doubted and (suspect := region.observation.suspect):
        excluded.append(Mark(IGNORE, suspect.first, suspect.last))
    unknown = marked(excluded, (BACKLOG, IGNORE), region.starts, region.ends)
    # Silent days that also were silent a week before are part of the sum's weekly pattern.
    # With report dates, the sum's nowcast fills them.
    silent = unreported_tail(region) if region.is_daily and region.triangle is None else 0
    if silent and region.cases[-silent - 7 : -7].any():
        unknown[-silent:] = True
    return np.where(unknown, np.nan, region.cases)


def _is_left_out(mark: Mark, region: Incidence) -> bool:
    """A mark on a triangle may name releases, which the sum has too."""
    return mark.kind in (BACKLOG, IGNORE) and mark.region is not None and region.triangle is None


def _marks_of_sum(regions: Sequence[Incidence], shares: Floats) -> tuple[Mark, ...]:
    """Those on all regions, and those of a region that is large enough to show in the sum."""
    marks = (
        replace(mark, region=None)
        for region, share in zip(regions, shares, strict=True)
        for mark in region.observation.marks
        if mark.region is None or (share > _VISIBLE_SHARE and not _is_left_out(mark, region))
    )
    return tuple(dict.fromkeys(marks))


def _on_calendar(region: Incidence, values: Floats, today: np.datetime64, days: int) -> Floats:
    """Its values on each of the `days` up to `today`, with NaN where it has none."""
    after = int((today - region.last_day) // DAY)
    return np.concatenate([np.full(days, np.nan), region.per_day(values), np.full(after, np.nan)])[-days:]


def _joined(triangles: list[Triangle]) -> Triangle | None:
    if not triangles:
        return None
    dates, reported_on, cases = (
        np.concatenate([getattr(each, part) for each in triangles])
        for part in ("dates", "reported_on", "cases")
    )
    cells = pd.Series(cases).groupby([dates, reported_on]).sum()
    return Triangle(
        dates=cells.index.get_level_values(0).to_numpy(),
        reported_on=cells.index.get_level_values(1).to_numpy(),
        cases=cells.to_numpy(),
        as_of=max(each.as_of for each in triangles),
    )
