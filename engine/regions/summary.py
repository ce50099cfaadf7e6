"""One region as the overview shows it: small enough that thousands fit in one cache entry."""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import Self

import numpy as np

from engine.core.arrays import DAY, Dates, Floats, day_range
from engine.core.errors import InputError
from engine.core.estimate import Z95, Estimate
from engine.core.incidence import Incidence
from engine.core.lazy import cached_property
from engine.core.observation import Caution, Observation, Suspect
from engine.core.signals import SIGNALS
from engine.regions.likelihood import complete_part
from engine.results.verdict import LONG_PAST, gives_trend, trend, when

#: Over these weeks, a method's fit of the last months has the values of its whole fit.
WEEKS_SHOWN = 12
#: Nothing in a week, after this many a week, is a gap in the reports rather than the epidemic's end.
_TOO_MANY_TO_VANISH = 20
_NARROWEST_BAND = 0.005


class Standing(IntEnum):
    """In the order of the table."""

    GROWING = 0
    PROBABLY_GROWING = 1
    UNCLEAR = 2
    PROBABLY_SHRINKING = 3
    SHRINKING = 4
    #: The method does not estimate today's R.
    NO_TREND = 5
    TOO_LITTLE_DATA = 6
    #: No recent report, or none with a case.
    QUIET = 7

    @property
    def ranks(self) -> bool:
        return self <= Standing.SHRINKING

    @property
    def direction(self) -> int:
        return int(np.sign(Standing.UNCLEAR - self)) if self.ranks else 0


def counts_events(incidence: Incidence) -> bool:
    """Whether the `incidence`'s values add up over days."""
    return SIGNALS[incidence.signal].kind == "events" and not incidence.is_level


def adds_over_regions(incidence: Incidence) -> bool:
    """Whether series like this `incidence` do. Beds do, but rates and concentrations do not."""
    kind = SIGNALS[incidence.signal].kind
    return kind == "stock" or counts_events(incidence)


def weekly_values(incidence: Incidence, weeks: int = WEEKS_SHOWN) -> Floats:
    """The last whole weeks: each one's total, or its mean for beds and levels. NaN is unknown."""
    daily = incidence.per_day()
    daily = daily[: np.flatnonzero(~np.isnan(daily)).max(initial=0) + 1][-7 * weeks :].clip(0)
    days = np.pad(daily, (-len(daily) % 7, 0), constant_values=np.nan).reshape(-1, 7)
    known, totals = (~np.isnan(days)).sum(axis=1), np.nansum(days, axis=1)
    values = np.where(known, totals.round() if counts_events(incidence) else totals / known.clip(1), np.nan)
    return values[1:] if len(daily) % 7 and len(values) > 1 else values


def _as_counted(raw: Incidence, counts: Incidence) -> Incidence:
    """The reports with what is still to come, or else without days that are incomplete or dropped."""
    if counts.observation.pending:
        return counts
    if (reported := raw.ends[~np.isnan(raw.cases)]).size and not (
        raw.cases[raw.ends > reported[-1] - 7 * DAY] > 0
    ).any():
        return raw  # a week of zeros may be incomplete, but the week before it is not the last
    return raw.until(max(complete_part(counts).last_day, raw.ends[0]))


@dataclass(frozen=True, eq=False)
class Reports:
    weeks: Floats
    #: Days from the last report, and from the last that was above zero, to the file's end. None is never.
    silent_days: int | None
    caseless_days: int | None
    #: The last report is too old to speak for now.
    overdue: bool
    #: Only where the values can be put per head.
    population: float | None

    @classmethod
    def of(cls, raw: Incidence, counts: Incidence, today: np.datetime64) -> Self:
        def days_since(days: Dates) -> int | None:
            return int((today - days[-1]) // DAY) if days.size else None

        reported = raw.ends[~np.isnan(raw.cases)]
        usual_gap = np.median(np.diff(reported[-9:]) // DAY) if reported.size > 1 else raw.periods[-1]
        silent_days = days_since(reported)
        return cls(
            weeks=weekly_values(_as_counted(raw, counts)),
            silent_days=silent_days,
            caseless_days=days_since(raw.ends[raw.cases > 0]),
            overdue=bool(silent_days is None or silent_days > max(7, 2 * usual_gap - 1)),
            population=raw.population if adds_over_regions(raw) else None,
        )

    @property
    def last_week(self) -> float | None:
        return None if self.overdue or np.isnan(self.weeks[-1]) else float(self.weeks[-1])

    @property
    def per_100_000(self) -> float | None:
        return (
            1e5 * self.last_week / self.population if self.population and self.last_week is not None else None
        )

    @property
    def quiet(self) -> bool:
        return not self.last_week

    @property
    def stopped(self) -> bool:
        """Its reports have stopped, or have turned to zeros that cannot be true."""
        usual = float(np.nansum(self.weeks[-5:-1])) / 4
        return self.overdue or (self.quiet and usual >= _TOO_MANY_TO_VANISH)


@dataclass(frozen=True, eq=False)
class LatestR:
    day: np.datetime64
    #: "on 8 Dec 2020", or "in the week to 6 Dec 2025".
    when: str
    r: float
    lower: float
    upper: float
    #: The R(t) page's verdict, as it reads at the data's end and long afterwards.
    trend: str
    past_trend: str
    standing: Standing
    cautions: tuple[Caution, ...]
    #: R on each of the days up to `last_day`, NaN where it rests on little data.
    course: Floats
    last_day: np.datetime64
    #: The newest data that it leaves out.
    suspect: Suspect | None = None

    @classmethod
    def of(cls, estimate: Estimate, observation: Observation, dated: bool = True) -> Self:
        with_remedies = {each.text: each for each in observation.cautions}
        day, (words, direction) = estimate.latest, trend(estimate)
        r, lower, upper = map(float, estimate.latest_values)
        if not gives_trend(estimate):
            standing = Standing.NO_TREND
        elif estimate.unsure[day]:
            standing = Standing.TOO_LITTLE_DATA
        else:
            unhedged = words.casefold().removeprefix("was ") in ("growing", "shrinking")
            standing = Standing(Standing.UNCLEAR - direction * (2 if unhedged else 1))
        return cls(
            day=estimate.dates[day],
            when=when(estimate, dated),
            r=r,
            lower=lower,
            upper=upper,
            trend=words,
            past_trend=trend(estimate, estimate.dates[day] + LONG_PAST + DAY)[0],
            standing=standing,
            cautions=tuple(with_remedies.get(text, Caution(text)) for text in estimate.warnings),
            course=np.where(estimate.unsure, np.nan, estimate.r)[-7 * WEEKS_SHOWN :].copy(),
            last_day=estimate.dates[-1],
            suspect=observation.suspect,
        )

    def verdict(self, today: date | None) -> str:
        return self.past_trend if today and np.datetime64(today) - self.day > LONG_PAST else self.trend

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.cautions)

    @property
    def dates(self) -> Dates:
        return day_range(self.last_day - (len(self.course) - 1) * DAY, len(self.course))

    @property
    def evidence(self) -> float:
        """For growth: how many standard deviations log R lies above 0, by the side of the band towards 0."""
        log_r, log_end = np.log(np.maximum([self.r, self.lower if self.r > 1 else self.upper], 1e-9))
        return float(Z95 * log_r / max(abs(log_r - log_end), _NARROWEST_BAND))


@dataclass(frozen=True, eq=False)
class RegionSummary:
    #: None if the region has no series to speak of, as before its first report.
    reports: Reports | None
    #: Or why there is none.
    outcome: LatestR | InputError

    @property
    def latest(self) -> LatestR | None:
        return self.outcome if isinstance(self.outcome, LatestR) else None

    @property
    def suspect(self) -> Suspect | None:
        return self.latest.suspect if self.latest else None

    @cached_property
    def standing(self) -> Standing:
        if self.reports is None or self.reports.quiet:
            return Standing.QUIET
        return self.latest.standing if self.latest else Standing.TOO_LITTLE_DATA

    @cached_property
    def rank_key(self) -> tuple[Standing, float]:
        """Those that do not rank follow, the largest first."""
        if self.latest and self.standing <= Standing.NO_TREND:
            return self.standing, -(self.latest.evidence if self.standing.ranks else self.latest.r)
        return self.standing, -float(np.nansum(self.reports.weeks)) if self.reports else 0.0
