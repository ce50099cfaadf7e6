"""Records of new cases or running totals to one `Incidence` for each region."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Dates, Floats, Ints
from engine.core.incidence import Incidence
from engine.reading.common.findings import Findings
from engine.reading.common.limits import MAX_COUNTS, MAX_REGIONS, check_counts
from engine.reading.common.options import ReadOptions
from engine.reading.series.gaps import calendar_of, guess_missing, with_zeros
from engine.reading.series.missing_parts import MissingParts, missing_parts
from engine.reading.series.places import Place, places_of, province_records
from engine.reading.series.records import COUNTS, Quantity, Records
from engine.reading.series.totals import running_totals
from engine.reading.tables.periods import (
    full_calendar,
    guess_marks,
    guess_period,
    report_spans,
    weekly_stretches,
)

Regions = dict[str, Incidence]
#: Among smaller daily counts, a week without a row can be a week without a case.
_LARGE_COUNT = 5


@dataclass(frozen=True, eq=False)
class _Rules:
    """How one column's numbers become reports."""

    period: str
    marks: str
    #: The period was not given, so single regions or stretches may differ from it.
    guessed: bool
    missing: str
    #: The dates that every region gets, where missing counts are zero.
    calendar: Dates | None


def build_regions(
    records: Records, quantity: Quantity, options: ReadOptions, findings: Findings
) -> tuple[Regions, Regions]:
    """For one `quantity` of the `records`: the regions, and the provinces that were summed into them."""
    values = records.frame[quantity.key].to_numpy(float)
    totals = running_totals(records, quantity, options.values, findings)
    rules = _rules(records, quantity, values, totals, options, findings)

    def build(frame: pd.DataFrame, places: list[Place], are_totals: list[bool]) -> Regions:
        names = {"cases": quantity.key} | {name: name for name in COUNTS[1:] if quantity.is_main}
        columns = {name: frame[key].to_numpy(float) for name, key in names.items() if key in frame}
        people = frame.population.to_numpy(float) if "population" in frame else None
        built = {}
        for place, is_total in zip(places, are_totals, strict=True):
            # A user who says what a missing count stands for has said it of the groups too.
            is_told = options.missing in ("zero", "later")
            missing = None if is_told else missing_parts(place, columns["cases"], frame.part, is_total)
            ends, periods, counts = _reports(place, columns, missing, is_total, rules, findings)
            built[place.name] = Incidence(
                ends=ends,
                cases=counts["cases"],
                periods=periods,
                region=place.name,
                imported=counts.get("imported"),
                recovered=counts.get("recovered"),
                population=place.population(people),
                dated=records.timeline.dated,
                opens_with_total=is_total,
                notes=missing.notes if missing else (),
                signal=quantity.signal,
                dated_by=records.dated_by,
            )
        return built

    regions = build(records.frame, records.places, totals)
    if not quantity.is_main or (split := province_records(records.frame)).empty:
        return regions, {}
    findings.note("Provinces were added up into their regions, and can also be picked one by one.")
    provinces, parents = places_of(split), records.frame.region[split.index].to_numpy()
    return regions, build(
        split, provinces, [regions[str(parents[each.rows[0]])].opens_with_total for each in provinces]
    )


def _rules(
    records: Records,
    quantity: Quantity,
    values: Floats,
    totals: list[bool],
    options: ReadOptions,
    findings: Findings,
) -> _Rules:
    timeline, places = records.timeline, records.places
    mostly_totals = np.mean(totals) > 0.5
    period, missing, calendar = timeline.period or options.period, options.missing, None
    step = period if period in ("day", "week", "month") else timeline.step(records.dates, least=3)
    if missing is None and not mostly_totals and quantity.is_main and period != "irregular":
        missing = guess_missing(places, values, records.frame.get("running_total"), step, findings)
    if missing == "zero" and not all(totals):
        period, calendar = step, calendar_of(places, values, step)
        check_counts(len(places), len(calendar))
    period = period or guess_period([each.dates for each in places], timeline.named_weekly)
    marks = timeline.marks if timeline.period else options.date_marks or timeline.marks
    marks = marks or ("end" if mostly_totals and period != "month" else guess_marks(period, places[0].dates))
    findings.choices |= {"period": period, "missing": missing or "unknown"}
    if period != "day":
        findings.choices["date_marks"] = marks
        if not timeline.period:
            span = {"week": "a week", "month": "a calendar month"}.get(period, "the days between two dates")
            findings.note(f"Each report covers {span}, and its date was taken as the {marks} of that period.")
    return _Rules(period, marks, options.period is None, missing or "unknown", calendar)


def _reports(
    place: Place,
    columns: dict[str, Floats],
    missing: MissingParts | None,
    is_total: bool,
    rules: _Rules,
    findings: Findings,
) -> tuple[Dates, np.ndarray, dict[str, Floats]]:
    """The reports' last days, their lengths and their counts."""
    dates = place.dates
    if is_total:
        counts = {name: place.summed_totals(each) for name, each in columns.items()}
    else:
        counts = {name: place.summed(each, rules.missing != "unknown") for name, each in columns.items()}
    if missing is not None:
        counts["cases"] = missing.completed(counts["cases"], place, columns["cases"], is_total)
    if rules.calendar is not None and not is_total:
        counts = {name: with_zeros(dates, each, rules.calendar) for name, each in counts.items()}
        dates = rules.calendar
    known = ~np.isnan(counts["cases"])
    if rules.period == "day" and rules.guessed and not known.all():
        # One figure a week between blanks is that week's, as it is between absent rows.
        kept = _outside_weekly_stretches(dates, known)
        dates, known, counts = dates[kept], known[kept], {name: each[kept] for name, each in counts.items()}
    ends, periods = report_spans(dates, rules.period, rules.marks, rules.guessed)
    if rules.period == "day" and rules.guessed and not is_total and rules.missing == "unknown":
        ends, periods, counts = _with_last_weeks(ends, periods, counts, findings)
        known = ~np.isnan(counts["cases"])
    if rules.period == "day" and periods.max() > 1:
        findings.note(
            "Where the dates are a week or a month apart, each report was taken to cover that time."
        )
    if (is_total or rules.missing == "later") and known.any():
        ends, periods = ends[known], np.append(periods[known][0], np.diff(ends[known]) // DAY)
        counts = {
            name: np.diff(each[known], prepend=0) if is_total else each[known]
            for name, each in counts.items()
        }
    elif rules.period == "day" and ends[-1] - ends[0] >= periods.sum() * DAY:
        findings.note(
            "Days without a row are unknown. If they had no cases, or the next report holds them, as after a "
            "weekend, say so with the setting for missing counts."
        )
    return ends, periods, counts


def _with_last_weeks(
    ends: Dates, periods: Ints, counts: dict[str, Floats], findings: Findings
) -> tuple[Dates, Ints, dict[str, Floats]]:
    """Daily reports may end in one or two weekly ones, too few to show a rhythm. Their size shows it."""
    known = np.flatnonzero(~np.isnan(counts["cases"]))[-10:]
    if len(known) < 9 or ends[known[-1]] - ends[known[-2]] != 7 * DAY or periods[known[-1]] > 1:
        return ends, periods, counts
    gaps = np.diff(ends[known]) // DAY
    weeks = 2 if gaps[-2] > 3 else 1
    if np.median(gaps[:-weeks]) > 1:
        return ends, periods, counts
    daily = counts["cases"][known[:-weeks][-7:]].mean()
    # On a log scale, the square root lies halfway between one day's count and that of all the days.
    if counts["cases"][known[-weeks:]].sum() < daily * np.sqrt(gaps[-weeks:]).sum():
        if daily >= _LARGE_COUNT:
            findings.doubt(
                "The last report comes a week after the one before. It was read as one day's count.",
                {"One day's": {"period": "day"}, "Since the previous report": {"period": "irregular"}},
            )
        return ends, periods, counts
    periods[known[-weeks:]] = gaps[-weeks:]
    kept = np.union1d(np.arange(known[-weeks - 1]), known[-weeks - 1 :])
    return ends[kept], periods[kept], {name: each[kept] for name, each in counts.items()}


def _outside_weekly_stretches(dates: Dates, known: np.ndarray) -> np.ndarray:
    """The known dates, and the blanks that no weekly figure covers."""
    figures = dates[known]
    if len(figures) < 4:
        return np.ones(len(dates), bool)
    weekly = weekly_stretches(np.diff(figures) // DAY)
    following = np.searchsorted(figures, dates).clip(max=len(figures) - 1)
    return known | ~weekly[following]


def tallied(frame: pd.DataFrame, period: str | None) -> pd.DataFrame:
    """A list's records in `frame` by region and `period`, with zero on the dates that have none."""
    days = frame.date.to_numpy("datetime64[D]")
    weekly = len(np.unique(days)) > 4 and not ((days - days[0]) // DAY % 7).any()
    span = full_calendar(days.min(), days.max(), period or ("week" if weekly else "day"))
    places = frame.groupby(["region", "part"], observed=True).ngroup().to_numpy()
    check_counts(frame.region.nunique(), len(span))
    if places.max() >= min(MAX_REGIONS, MAX_COUNTS // len(span)):  # too many provinces to keep apart
        return tallied(frame.assign(part=pd.Categorical([""] * len(frame))), period)
    first_rows = np.unique(places, return_index=True)[1]
    tally = frame[["region", "part", "row"]].iloc[np.repeat(first_rows, len(span))].reset_index(drop=True)
    cell = places * len(span) + np.searchsorted(span, days)
    counts = {name: np.bincount(cell, frame[name], len(tally)) for name in COUNTS if name in frame}
    return tally.assign(date=np.tile(span, len(first_rows)), group=tally.part.cat.codes, **counts)
