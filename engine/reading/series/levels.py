"""Records of values at a point in time: occupied beds, rates, percentages and concentrations."""

import numpy as np
import pandas as pd

from engine.core.incidence import Incidence
from engine.reading.common.findings import Findings
from engine.reading.common.options import ReadOptions
from engine.reading.series.missing_parts import missing_parts
from engine.reading.series.places import Place, places_of, province_records
from engine.reading.series.records import Quantity, Records
from engine.reading.series.regions import Regions
from engine.reading.series.shares import share_notes
from engine.reading.tables.periods import guess_marks, guess_period, report_spans


def build_levels(
    records: Records, quantity: Quantity, options: ReadOptions, findings: Findings
) -> tuple[Regions, Regions]:
    """As `build_regions` for a `quantity` of `records`. Parts' beds are added, and levels averaged."""
    frame, places, timeline = records.frame, records.places, records.timeline
    if "reported" in frame:
        frame = frame.dropna(subset=quantity.key).sort_values("reported", kind="stable")
        frame = frame.drop_duplicates(["region", "group", "date"], keep="last")
        places = places_of(frame)
    period = (
        timeline.period or options.period or guess_period([p.dates for p in places], timeline.named_weekly)
    )
    marks = timeline.marks if timeline.period else options.date_marks or timeline.marks
    # A weekly rate belongs to its week, as the counts do. A sample or a census belongs to its own day.
    if marks is None and quantity.is_level and quantity.signal != "wastewater":
        marks = guess_marks(period, places[0].dates)
    findings.choices["period"] = period
    notes = share_notes(quantity, float(frame[quantity.key].max()), options)

    def build(frame: pd.DataFrame, places: list[Place]) -> Regions:
        values = frame[quantity.key].to_numpy(float)
        people = frame.population.to_numpy(float) if "population" in frame else None
        built = {}
        for place in places:
            levels = place.averaged(values, people) if quantity.is_level else place.summed(values)
            missing = (
                None if quantity.is_level else missing_parts(place, values, frame.part, are_totals=False)
            )
            if missing is not None:
                levels = missing.completed(levels, place, values, are_totals=False)
            dates, known = place.dates, ~np.isnan(levels)
            if marks == "start" and period in ("week", "month"):
                dates = report_spans(dates, period, marks, guessed=False)[0]
            if known.any():
                built[place.name] = Incidence(
                    ends=dates[known],
                    cases=levels[known],
                    periods=np.ones(known.sum(), np.int64),
                    region=place.name,
                    population=place.population(people),
                    dated=timeline.dated,
                    notes=missing.notes if missing else notes,
                    signal=quantity.signal,
                    is_level=quantity.is_level,
                    dated_by=records.dated_by,
                )
        return built

    if quantity.is_level and any(len(place.rows) > len(place.dates) for place in places):
        weighted = ", weighted by population" if "population" in frame else ""
        findings.note(f"Where a region has several values on a date, their mean was taken{weighted}.")
    split = province_records(frame) if quantity.is_main else frame.iloc[:0]
    return build(frame, places), build(split, places_of(split))
