"""A column of dates, read as a whole."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import DAY, Bools, Dates
from engine.core.errors import InputError
from engine.core.incidence import NOMINAL_START
from engine.reading.cells.dates import Stamp, full_year, last_day, parse_stamp, serial_stamp
from engine.reading.cells.numbers import is_number
from engine.reading.common.findings import Findings, quoted
from engine.reading.common.limits import MAX_DAYS, MAX_YEARS
from engine.reading.common.options import DATE_ORDERS, ReadOptions
from engine.reading.files.grid import Texts
from engine.reading.tables.periods import guess_period, regular_period

#: Where the text with this index first stands, such as "Row 12".
Place = Callable[[int], str]
_DAY_AND_MONTH = re.compile(r"\d\d?[-/. ]+[^\W\d]{3,}\.?|[^\W\d]{3,}[-/. ]+\d\d?|\d\d?/\d\d?|\d\d?\.\d\d?\.")
#: No series pauses for this long, so a date beyond such a gap has a mistyped year.
_LONGEST_PAUSE = 20 * 365
_COUNTER = re.compile(r"^(w|wk|week|kw|s|se|sem|semaine|semana|woche|day|jour|d[ií]a|tag)\.? ?(?=\d+$)", re.I)


@dataclass(frozen=True, eq=False)
class Timeline:
    #: One for each text; NaT where it is no date.
    dates: Dates
    #: `week` or `month` when the texts name whole periods, whose last days `dates` then holds.
    period: str | None = None
    #: `start` or `end` when the file says which day of its period a date is.
    marks: str | None = None
    dated: bool = True
    #: The column's name speaks of weeks, which settles a file with too few dates to show its step.
    named_weekly: bool = False
    #: The texts that are not in the calendar and lose no cases, such as an empty week 53.
    padding: Bools | None = None

    def step(self, dates: Dates, least: int) -> str:
        """The period of sorted `dates` that skip those without cases. It takes `least` to show a step."""
        enough = len(dates) >= least
        if (enough or self.named_weekly) and not ((dates - dates[0]) // DAY % 7).any():
            return "week"
        return "month" if enough and guess_period([dates]) == "month" else "day"


def read_timeline(
    texts: Texts,
    header: frozenset[str],
    place: Place,
    options: ReadOptions,
    findings: Findings,
    is_unused: Callable[[int], bool] = lambda _: False,
) -> Timeline:
    """Read the distinct `texts` of a column whose name has the meanings `header`.

    `place` names where a text stands, for errors, and `is_unused` says that no cases are counted under it.
    """
    if lacks_years(texts, header, options):
        return _from_start(texts, header, place, options, findings)
    stamps = [parse_stamp(text) for text in texts]
    others = {i: _COUNTER.sub("", text) for i, text in enumerate(texts) if not stamps[i]}
    numbers = {i: _plain_number(text) for i, text in others.items() if is_number(text)}
    if len(numbers) > sum(map(bool, stamps)) and np.median(list(numbers.values())) < 10_000:
        return _numbered(len(texts), numbers, header, place, options)
    for index, number in numbers.items():
        stamps[index] = serial_stamp(number)
    stamps = _settle_months_and_weeks(stamps, header, options)
    kinds = {stamp.kind for stamp in stamps if stamp and not (stamp.kind == "week" and stamp.third)}
    weeks = options.weeks or _guess_weeks(stamps, header, is_unused)
    if "week" in kinds:
        findings.choices["weeks"] = weeks
        findings.note(f"Week numbers were read as {weeks.upper()} weeks.")
    order = options.date_order or "dmy"
    if "open" in kinds:
        order = options.date_order or _decide_order(stamps, texts, place)
        findings.choices["date_order"] = order
    dates = _dates(stamps, order, weeks)
    padding = np.zeros(len(dates), bool)
    for index in np.flatnonzero(np.isnat(dates)).tolist():
        if stamp := stamps[index]:
            if (stamp.second == 53 or max(stamp.second, stamp.third) in (29, 30, 31)) and is_unused(index):
                padding[index] = True
                continue
            setting = {"open": "date_order", "week": "weeks"}.get(stamp.kind)
            remedy = {"open": ", or choose another date order", "week": ", or choose the other week numbers"}
            raise InputError(
                f"{place(index)}: {quoted(texts[index])} is not in the calendar. "
                f"Correct it{remedy.get(stamp.kind, '')}.",
                setting,
            )
    if kinds in ({"week"}, {"month"}):
        return Timeline(dates, kinds.pop(), "end", padding=padding)
    marks = None
    if any(stamp and stamp.closes_range for stamp in stamps) or "end" in header:
        marks = "end"
    elif "start" in header and "onset" not in header:
        marks = "start"
    return Timeline(dates, marks=marks, named_weekly="week" in header, padding=padding)


def _guess_weeks(stamps: list[Stamp | None], header: frozenset[str], is_unused: Callable[[int], bool]) -> str:
    """The two calendars have their 53rd weeks in different years. Failing that, the header decides."""
    last_weeks = {
        i: each for i, each in enumerate(stamps) if each and each.kind == "week" and each.second == 53
    }

    def fit(calendar: str) -> tuple[bool, bool]:
        absent = [index for index, stamp in last_weeks.items() if not last_day(stamp, "dmy", calendar)]
        return all(map(is_unused, absent)), not absent

    return max(("mmwr", "iso") if "mmwr" in header else ("iso", "mmwr"), key=fit)


def lacks_years(texts: Texts, header: frozenset[str], options: ReadOptions) -> bool:
    """Whether `texts` are days such as “20-Feb” or “20/02”. The meanings `header` can say months instead."""
    some = [text for text in texts[:60] if text]
    if 2 * sum(len(text) < 20 and bool(_DAY_AND_MONTH.fullmatch(text)) for text in some) <= len(some):
        return False
    if "month" in header or options.period == "month":
        return False
    stamps = [stamp for stamp in map(parse_stamp, some) if stamp]
    numbers = {stamp.first for stamp in stamps}
    if not stamps:
        return not any(re.search(r"[^\W\d]", text) for text in some[:3])
    return len(numbers) > 1 + len(stamps) / 6 or any(each.kind == "yearless" for each in stamps)


def _from_start(
    texts: Texts, header: frozenset[str], place: Place, options: ReadOptions, findings: Findings
) -> Timeline:
    """The earliest is the first such day from `options.start` on, and the year turns as the rows go."""
    if not options.start:
        raise InputError(
            f"Dates such as {quoted(next(filter(None, texts)))} have no year. Give the first date, or "
            "choose the monthly period if the number is the year.",
            "start",
        )
    # A leap year has every day.
    dated = [f"{t.rstrip('.')}/2000" if _DAY_AND_MONTH.fullmatch(t) else "" for t in texts]
    timeline = read_timeline(np.array(dated, object), header, place, options, findings)
    known = np.flatnonzero(~np.isnat(timeline.dates))
    if not known.size:
        return timeline
    steps = np.diff(timeline.dates[known]) // DAY
    turns = np.append(0, np.cumsum((steps < -183).astype(int) - (steps > 183)))
    turns -= turns.min()
    earliest = timeline.dates[known][turns == 0].min().item()
    # A first date that is a little late, such as that of the first case, still means its own year.
    has_passed = (earliest.month, earliest.day) < (options.start.month - 2, options.start.day)
    dates = timeline.dates.copy()
    for index, year in zip(known.tolist(), (options.start.year + has_passed + turns).tolist(), strict=True):
        try:
            dates[index] = dates[index].item().replace(year=year)
        except ValueError:
            raise InputError(
                f"{place(index)}: {quoted(texts[index])} is not in the year {year}. Correct the first date.",
                "start",
            ) from None
    findings.note(
        f"The dates have no year. They were taken to run from {dates[known].min()} to {dates[known].max()}."
    )
    return replace(timeline, dates=dates)


def is_counter(text: str) -> bool:
    """Whether `text` is a numbered day or week, such as "Week 3"."""
    return bool(_COUNTER.match(text))


def _plain_number(text: str) -> float:
    try:
        return float(np.clip(float(text.replace(",", ".")), -1e15, 1e15))
    except ValueError:
        return -1e9


def _numbered(
    size: int, numbers: dict[int, float], header: frozenset[str], place: Place, options: ReadOptions
) -> Timeline:
    """Day, week or month numbers."""
    period = options.period or ("week" if "week" in header else "month" if "month" in header else "day")
    steps = np.array(list(numbers.values()))
    odd = (steps % 1 != 0) | (np.abs(steps - np.median(steps)) > MAX_DAYS)
    if odd.any():
        raise InputError(
            f"{place(list(numbers)[int(np.argmax(odd))])} holds neither a date nor a day number. "
            "Correct it, or choose another date column.",
            "date_column",
        )
    if "year" in header and not header & {"date", "day", "week", "month"}:
        raise InputError(
            "The counts are by year, which is too coarse for R. Give days, weeks or months.", "date_column"
        )
    if (restart := _restart(steps, period)) is not None:
        raise InputError(
            f"{place(list(numbers)[restart])}: the {period} numbers start again at 1. "
            "Add a column “year”, or give whole dates."
        )
    dates = np.full(size, np.datetime64("NaT"), "datetime64[D]")
    numbered = numbered_timeline((steps - steps.min()).astype(int), period, options)
    dates[list(numbers)] = numbered.dates
    return replace(numbered, dates=dates)


def _restart(steps: np.ndarray, period: str) -> int | None:
    """Where calendar numbers run over the end of a year or month. Sorting would put the later part first."""
    highest = steps.max()
    ends = {"week": (52, 53), "month": (12,)}.get(period, (28, 29, 30, 31) if len(steps) < highest else ())
    found = np.flatnonzero((steps[:-1] == highest) & (steps[1:] == 1))
    return int(found[0]) + 1 if highest in ends and found.size and len(steps) > 2 else None


def numbered_timeline(steps: np.ndarray, period: str | None, options: ReadOptions) -> Timeline:
    """Dates for the `steps` 0, 1, 2, … of one `period` each, in a file that has none."""
    start = np.datetime64(options.start) if options.start else NOMINAL_START
    if steps.max() * {"week": 7, "fortnight": 14, "month": 30}.get(period or "", 1) > MAX_DAYS:
        raise InputError(f"The counts cover more than {MAX_YEARS} years. Keep the part that you need.")
    if options.start and options.start.year > 9999 - MAX_YEARS - 1:
        raise InputError(f"The first date is in the year {options.start.year}. Correct it.", "start")
    if period == "month":
        ends = (start.astype("datetime64[M]") + steps + 1).astype("datetime64[D]") - DAY
        return Timeline(ends, "month", "end", bool(options.start))
    if period == "week":
        return Timeline(start + (7 * steps + 6) * DAY, "week", "end", bool(options.start))
    if period == "fortnight":
        return Timeline(start + (14 * steps + 13) * DAY, None, "end", bool(options.start))
    return Timeline(start + steps * DAY, dated=bool(options.start))


def _settle_months_and_weeks(
    stamps: list[Stamp | None], header: frozenset[str], options: ReadOptions
) -> list[Stamp | None]:
    pairs = [stamp for stamp in stamps if stamp and stamp.kind == "pair"]
    weekly = "week" in header or any(stamp.second > 12 for stamp in pairs)
    kind = options.period if options.period in ("week", "month") else "week" if weekly else "month"
    renamed = {"pair": kind, "short": "month", "yearless": "month"}
    return [
        stamp._replace(kind=renamed[stamp.kind], first=full_year(stamp.first))
        if stamp and stamp.kind in renamed
        else stamp
        for stamp in stamps
    ]


def _dates(stamps: list[Stamp | None], order: str, weeks: str = "iso") -> Dates:
    return np.array([stamp and last_day(stamp, order, weeks) for stamp in stamps], dtype="datetime64[D]")


def _decide_order(stamps: list[Stamp | None], texts: Texts, place: Place) -> str:
    undecided = np.array([bool(stamp and stamp.kind == "open") for stamp in stamps])
    readings = {order: _dates(stamps, order) for order in DATE_ORDERS}
    failures = {order: undecided & np.isnat(dates) for order, dates in readings.items()}
    possible = {
        order: np.unique(d[~np.isnat(d)]) for order, d in readings.items() if not failures[order].any()
    }
    if not possible:
        only_monthly, only_daily = failures["dmy"] & ~failures["mdy"], failures["mdy"] & ~failures["dmy"]
        if only_monthly.any() and only_daily.any():
            one, other = int(np.argmax(only_daily)), int(np.argmax(only_monthly))
            raise InputError(
                f"{place(one)} has the day first ({quoted(texts[one])}), but {place(other).lower()} has the "
                f"month first ({quoted(texts[other])}). Write all dates one way, best as 2020-12-31."
            )
        return min(("dmy", "mdy"), key=lambda order: failures[order].sum())
    spans = {order: (dates[-1] - dates[0]) // DAY for order, dates in possible.items()}
    others = [span for order, span in spans.items() if order != "ymd"]
    if "ymd" in spans and others:
        # Taking days for years, or years for days, scatters a series over decades.
        if spans["ymd"] * 10 < min(others):
            return "ymd"
        if spans["ymd"] >= min(others):
            del possible["ymd"]
    regular = [order for order, dates in possible.items() if regular_period(dates)]
    orders = regular if len(regular) == 1 else list(possible)
    differing = np.flatnonzero(undecided & (readings[orders[0]] != readings[orders[-1]]))
    if not differing.size:
        return orders[0]
    example = int(differing[0])
    meanings = " or ".join(f"{readings[order][example].item():%d %B %Y}".lstrip("0") for order in orders)
    raise InputError(
        f"{place(example)}: the date {quoted(texts[example])} is ambiguous. It can be {meanings}, and no "
        "other date settles it. Say whether the day or the month comes first.",
        "date_order",
        orders,
    )


def check_span(dates: Dates, texts: Texts, place: Place, findings: Findings) -> None:
    """Refuse or note a mistyped year. `texts` are what the `dates` were read from, and stand at `place`."""
    days = np.unique(dates[~np.isnat(dates)])
    if len(days) < 2:
        return
    middle, gaps = days[len(days) // 2], np.diff(days) // DAY
    if gaps.max() > _LONGEST_PAUSE:
        before = int(np.argmax(gaps))
        raise _far_date(
            dates, days[before] if days[before] < middle and len(days) > 2 else days[before + 1], texts, place
        )
    stray, neighbour = (days[0], days[1]) if middle - days[0] > days[-1] - middle else (days[-1], days[-2])
    index, gap = int(np.argmax(dates == stray)), abs(stray - neighbour) // DAY
    isolated = len(days) > 5 and gap > max(180, 20 * np.quantile(np.diff(days) // DAY, 0.8))
    if isolated and gap > 3 * 365:
        raise _far_date(dates, stray, texts, place)
    if (days[-1] - days[0]) // DAY > MAX_DAYS:
        raise InputError(f"The dates cover more than {MAX_YEARS} years. Keep the part that you need.")
    if isolated:
        findings.note(f"{place(index)}: the date is {gap} days from any other. Check its year.")


def _far_date(dates: Dates, stray: np.datetime64, texts: Texts, place: Place) -> InputError:
    index, days = int(np.argmax(dates == stray)), np.sort(dates[~np.isnat(dates)])
    return InputError(
        f"{place(index)}: {quoted(texts[index])} is far from the other dates, which centre on "
        f"{days[(len(days) - 1) // 2]}. Correct its year, or leave it out with a row filter."
    )
