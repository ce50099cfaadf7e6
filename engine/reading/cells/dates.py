"""What one cell can mean as a date. The column decides between the meanings: see `timeline`."""

import calendar
import math
import re
import unicodedata
from datetime import date, timedelta
from typing import NamedTuple

from epiweeks import Week

from engine.reading.cells.vocabulary import plain

_MONTHS = (
    "january janvier enero januar janeiro janner",
    "february fevrier febrero februar fevereiro",
    "march mars marzo marz maerz mrz marco",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio juni junho",
    "july juillet julio juli julho",
    "august aout agosto",
    "september septembre septiembre setembro setiembre",
    "october octobre octubre oktober outubro",
    "november novembre noviembre novembro",
    "december decembre diciembre dezember dezembro",
)
_MONTH_OF = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"
}
_WEEKDAY = (
    r"(mon|tues?|wed(nes)?|thur?s?|fri|sat(ur)?|sun)(day)?|(lun|mercre|jeu|vendre|same)(di)?|mardi|dimanche"
    r"|lunes|martes|miercoles|jueves|viernes|sabado|domingo|(mon|diens|donners|frei|sams|sonn)tag|mittwoch"
    r"|mer|ven|sam|dim|mie|jue|vie|sab|dom|seg|ter|qua|qui|sex"
    r"|mo|di|mi|do|fr|sa|so|(segunda|terca|quarta|quinta|sexta)(-feira)?"
)
_FILLER = re.compile(rf"\b({_WEEKDAY}|de|del|of|the|le|den)\b\.?|(?<=\d)(st|nd|rd|th|er|o)\b|^[x'](?=\d)")
_TIME_OF_DAY = re.compile(
    r"(?<=\d)(?:[T :_]|, | at ) ?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?"
    r"(?: ?(?:[a-z]{1,5})?(?:[+-]\d\d?(?::?\d\d)?)?)?(?: ?[\[(][\w/ ]+[\])])?$",
    re.I,
)
_WEEK_WORD = r"(?:w|wk|week|kw|cw|ew|s|se|sem|semaine|semana|woche)\.? ?"
_YEAR_WEEK = re.compile(rf"(?P<year>\d{{4}})[-/ _]*{_WEEK_WORD}(?P<week>\d\d?)(?:-(?P<day>[1-7]))?")
_WEEK_YEAR = re.compile(rf"{_WEEK_WORD}(?P<week>\d\d?)[-/ ,.]+(?P<year>\d{{4}})(?P<day>)")
_RANGE = re.compile(r" (?:to|bis|au|al|a|[-–/~]) ")


class Stamp(NamedTuple):
    """`kind` is `day`, `week` or `month`, or one that the column has to settle.

    Those are `pair` (a year with a month or a week), `open` (order unknown), `short` ("Mar-20") and
    `yearless` ("20-Mar").
    """

    kind: str
    first: int
    second: int
    third: int = 0
    #: The day closes a stated range of days.
    closes_range: bool = False


def without_time(text: str) -> str:
    """`text` without a time of day at its end."""
    return _TIME_OF_DAY.sub("", text) if ":" in text else text


def is_date(text: str) -> bool:
    return parse_stamp(text) is not None


def is_mistyped_date(text: str) -> bool:
    """Whether `text` has the digits of a date, but is none."""
    return len(text) < 14 and sum(map(str.isdigit, text)) > 3 and not is_date(text)


def parse_stamp(text: str) -> Stamp | None:
    """What the cell `text` can mean as a date, or None."""
    if not 5 <= len(text) <= 70:
        return None
    if len(text) == 10 and (iso := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", text)):
        return Stamp("day", int(iso[1]), int(iso[2]), int(iso[3]))
    if not any(map(str.isdigit, text)):
        return None
    text = plain(without_time(unicodedata.normalize("NFKC", text)))
    half = len(text) // 2
    is_joined = half >= 8 and text[half] in "/-–_~" and is_date(text[:half].rstrip("-"))
    ends = [text[:half], text[half + 1 :]] if is_joined else _RANGE.split(text)
    if len(ends) == 2 and (last := parse_stamp(ends[1])):
        return last._replace(closes_range=True) if last.kind in ("day", "open") else None
    if week := _YEAR_WEEK.fullmatch(text) or _WEEK_YEAR.fullmatch(text):
        return Stamp("week", int(week["year"]), int(week["week"]), int(week["day"] or 0))
    text = _FILLER.sub(" ", text).strip(" ,.")
    # In French and Spanish, "mar" before a whole date is Tuesday.
    if text.startswith("mar") and (rest := re.match(r"mar[., ]+(\d+\W+\w+\W+\d+)$", text)):
        text = rest[1]
    if compact := re.fullmatch(r"((?:18|19|2\d)\d\d)(0\d|1[0-2])([0-3]\d)", text):
        return Stamp("day", int(compact[1]), int(compact[2]), int(compact[3]))
    if month := re.fullmatch(r"(\d{4})[- ]?m(\d\d?)", text):
        return Stamp("month", int(month[1]), int(month[2]))
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ,./_–-]*", text):
        return None
    numbers, names = re.findall(r"\d+", text), re.findall("[a-z]+", text)
    if len(names) == len(numbers) == 1 and re.match(r"\d\d?\D", text) and names[0] in _MONTH_OF:
        return Stamp("yearless", int(numbers[0]), _MONTH_OF[names[0]])
    if names:
        return _with_month_name(numbers, _MONTH_OF.get(names[-1])) if len(names) == 1 else None
    return None if "," in text else _numeric(numbers, text)


def _with_month_name(numbers: list[str], month: int | None) -> Stamp | None:
    if month is None or not numbers or any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    if len(numbers) == 1:
        # "Mar-20" may be a month or a day without its year; the column's run of values tells.
        kind = "month" if len(numbers[0]) == 4 else "short"
        return Stamp(kind, int(numbers[0]), month)
    if len(numbers) != 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return Stamp("day", full_year(int(year)), month, int(day))


def _numeric(numbers: list[str], text: str) -> Stamp | None:
    lengths, values = [len(number) for number in numbers], [int(number) for number in numbers]
    if len(numbers) == 3 and lengths[1] <= 2:
        if lengths[0] == 4 and lengths[2] <= 2:
            return Stamp("day", values[0], values[1], values[2])
        if lengths[0] <= 2 and lengths[2] in (1, 2, 4):
            return Stamp("open", values[0], values[1], values[2])
    if len(numbers) == 2 and max(lengths) == 4 and min(lengths) <= 2 and re.search("[-/_]", text):
        year, part = values if lengths[0] == 4 else values[::-1]
        return Stamp("pair", year, part) if 1500 < year < 3000 else None
    return None


def season_year(text: str) -> int | None:
    """The 2023 of a `text` such as “2023/24” or “2023-2024”."""
    found = re.fullmatch(r"\D{0,10}(\d\d)?(\d\d) ?[-–/_] ?(\d\d)?(\d\d)", text)
    if not found or (int(found[2]) + 1) % 100 != int(found[4]):
        return None
    return full_year(int((found[1] or "") + found[2]))


def part_number(text: str) -> float:
    """A year, season, month, week or day as a number, from a `text` such as “7”, “W07” or “July”, or NaN."""
    if year := re.fullmatch(r"([12])[,. '’\u202f](\d{3})", text):  # as a spreadsheet may format it
        return float(year[1] + year[2])
    if number := re.fullmatch(r"[^\d#]{0,12}?(\d{1,4})(\.0+)?\D{0,3}|(\d(\.\d+)?e\+?0?[0-3])", text, re.I):
        return round(float(number[1] or number[3]))
    return season_year(text) or _MONTH_OF.get(plain(text).rstrip("."), math.nan)


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year <= 50 else 1900)


def last_day(stamp: Stamp, order: str, weeks: str) -> date | None:
    """The last day of what `stamp` names, if it exists. `order` and `weeks` are as in `ReadOptions`."""
    first, second, third = stamp.first, stamp.second, stamp.third
    try:
        if stamp.kind == "week":
            if third:
                return date.fromisocalendar(first, second, third)
            return Week(first, second, system="iso" if weeks == "iso" else "cdc").enddate()
        if stamp.kind == "month":
            return date(first, second, calendar.monthrange(first, second)[1])
        if stamp.kind == "open" and order != "ymd":
            day, month = (first, second) if order == "dmy" else (second, first)
            return date(full_year(third), month, day)
        return date(full_year(first), second, third)
    except (ValueError, OverflowError):
        return None


def serial_stamp(number: float) -> Stamp | None:
    """A spreadsheet's day number, Unix time in seconds or milliseconds, or a year and week as 202005."""
    if 180001 <= number <= 299953:
        return Stamp("pair", int(number) // 100, int(number) % 100)
    if 10_000 <= number < 180_000:
        day = date(1899, 12, 30) + timedelta(days=int(number))
    elif 1e8 <= number < 1e13:
        day = date(1970, 1, 1) + timedelta(seconds=number / (1000 if number > 1e10 else 1))
    else:
        return None
    return Stamp("day", day.year, day.month, day.day)
