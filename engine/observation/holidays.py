"""Days whose share of reports is unknown."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from engine.core.arrays import DAY, Dates, as_date, runs_of, weekday_of
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.observation import Caution
from engine.filters.silent_days import merge_silent_days

SETTING = "observe.holidays"
#: Forecasts may look this far ahead for holidays.
_DAYS_AHEAD = 56
_LONGEST_RANGE = 92

# Judgements that no script varies.
#: Public holidays this close together make one break, as from Christmas to the New Year.
_LONGEST_BRIDGE = 6
#: The days after a public holiday whose reports are still low or catching up, and after a long break.
_DAYS_AFTER, _DAYS_AFTER_BREAK = 2, 4
#: In logs: a week around the New Year that is this far off the trend, beyond counting noise, is a dip.
_NEW_YEAR_DIP = 0.12
_NEW_YEAR_WEEKS = 4


def holiday_dates(text: str, first: np.datetime64, last: np.datetime64) -> Dates:
    """`text` lists dates, `FIRST..LAST` ranges and countries' codes, with commas."""
    days = [np.empty(0, "datetime64[D]")]
    for part in filter(None, (each.strip() for each in re.split("[,;]", text))):
        days.append(_calendar(part, first, last + _DAYS_AHEAD * DAY) if part[0].isalpha() else _range(part))
    return np.unique(np.concatenate(days))


def without_holidays(incidence: Incidence, holidays: Dates) -> Incidence:
    """A report that lies mostly within holidays becomes unknown, with any silent days that it closes."""
    incidence = incidence.observed(holidays=holidays)
    merged = incidence if incidence.is_level else merge_silent_days(incidence)
    passed = np.append(0, np.cumsum(np.isin(incidence.dates, holidays)))
    within = passed[merged.end_index + 1] - passed[merged.end_index + 1 - merged.periods]
    # A week is only given up when nearly all of it is affected, since it is the only report for days.
    affected = np.where(merged.periods < 7, within > 0, within >= 0.8 * merged.periods)
    lost = affected[np.searchsorted(merged.ends, incidence.ends)]
    if not within.any():
        return incidence
    if not (incidence.cases[~lost] > 0).any():
        raise InputError("The holidays cover every day with cases. Name fewer.", SETTING)
    incidence = replace(incidence, cases=np.where(lost, np.nan, incidence.cases))
    return incidence.noting(
        f"The reported share is taken as unknown on {within.sum():,} days of holidays and their wake."
    )


def new_year_caution(incidence: Incidence) -> Caution | None:
    """For a series without stated holidays that ends in a dip or a rebound around the turn of the year."""
    year = as_date(incidence.last_day + 8 * DAY).year
    start, end = np.datetime64(f"{year - 1:04}-12-23"), np.datetime64(f"{year:04}-01-05")
    within = start < incidence.last_day <= start + 7 * _NEW_YEAR_WEEKS * DAY
    if not incidence.dated or incidence.is_level or not within or incidence.first_day > start - 14 * DAY:
        return None
    daily = incidence.per_day().clip(0)
    before = int((start - incidence.first_day) // DAY)
    earlier, later = np.nansum(daily[before - 14 : before].reshape(2, 7), axis=1) + 1
    trend = np.log(later / earlier)
    # Each day against the same weekday before the break, summed over up to a week.
    after = np.arange(len(daily) - before)
    expected = daily[before - 7 + after % 7] * np.exp(trend * (after // 7 + 1))
    known = ~np.isnan(expected + daily[before:])
    seen, expected = (
        np.convolve(np.where(known, each, 0), np.ones(7))[: len(after)] + 1
        for each in (daily[before:], expected)
    )
    departure = (np.log(seen / expected) + 3 / np.sqrt(expected))[:14]
    if departure[1:].min(initial=0) > -_NEW_YEAR_DIP:
        return None
    return Caution(
        "Reports dipped around the turn of the year. If that is the holidays, R is too low during the dip "
        "and too high after it. Mark them as holidays.",
        {"Mark 23 Dec to 5 Jan as holidays": {SETTING: f"{start}..{end}"}},
    )


def _range(text: str) -> Dates:
    try:
        first, *rest = (np.datetime64(date.fromisoformat(each.strip())) for each in text.split("..", 1))
    except ValueError:
        raise InputError(
            f"“{text[:40]}” is not a holiday. Give dates such as 2024-12-25, ranges such as "
            "2024-12-23..2025-01-05, or a country's code such as DE.",
            SETTING,
        ) from None
    last = rest[0] if rest else first
    if not 0 <= (last - first) // DAY < _LONGEST_RANGE:
        raise InputError(f"The range {text} must run forwards, for at most {_LONGEST_RANGE} days.", SETTING)
    return np.arange(first, last + DAY)


def _calendar(code: str, first: np.datetime64, last: np.datetime64) -> Dates:
    """A country's public holidays, and the days around them on which reports are disturbed too."""
    import holidays

    country, _, part = code.upper().partition("-")
    if country in ("GB", "UK") and not part:
        part = "ENG"  # the parts of the kingdom share few holidays, and England's suit most of its people
    first -= 14 * DAY
    years = range(as_date(first).year, as_date(last).year + 1)
    try:
        listed = np.array(list(holidays.country_holidays(country, part or None, years)), "datetime64[D]")
    except (NotImplementedError, AttributeError, TypeError):
        raise InputError(
            f"There is no calendar for “{code[:40]}”. Give a country's code such as DE, FR or US-CA.", SETTING
        ) from None
    dates = np.arange(first, last + DAY)
    closed = np.isin(dates, listed)
    for start, stop in runs_of(~closed):
        if start and stop < len(dates) and stop - start <= _LONGEST_BRIDGE:
            closed[start:stop] = True
    marked = closed.copy()
    for start, stop in runs_of(closed):
        if stop - start > 3:
            marked[max(start - 1, 0) : stop + _DAYS_AFTER_BREAK] = True
        elif (weekday_of(dates[start:stop]) < 5).any():
            marked[start : stop + _DAYS_AFTER] = True
    return dates[marked]
