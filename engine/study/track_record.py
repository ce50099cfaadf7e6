"""Past cut-offs replayed with only what had been reported then, and scored against settled counts."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Floats, as_date
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.work import AT_ONCE, Work
from engine.forecasting.forecast import ForecastOptions
from engine.forecasting.result import Forecast, by_week, week_rule
from engine.forecasting.stable_period import DEFAULT_DAYS
from engine.forecasting.track_record import (
    FEWEST_DAYS_KNOWN,
    SCORE_COLUMNS,
    TrackRecord,
    cutoffs,
    last_week_repeated,
    score,
    score_unit,
    settled_days,
)
from engine.study.all_regions import whole_series
from engine.study.forecasts import Forecaster
from engine.study.study import Study

#: A region gets this many cut-offs. Many regions get fewer each, down to one, to stay near the total.
_CUTOFFS, _REPLAYS = 12, 120


def track_record(
    parts: Mapping[str, Any],
    regions: Sequence[str],
    models: Sequence[ForecastOptions],
    work: Work = AT_ONCE,
) -> TrackRecord:
    """Of the `models` in the `regions` of the study with these `parts_of`.

    Only the first region's forecasts are kept.
    """
    study, weeks = Study(**parts), max(models[0].days // 7, 1)
    models = [replace(each.for_regions(len(regions)), days=7 * weeks) for each in models]
    # Which counts are settled is a question for the nowcast, even if the forecasts are to do without it.
    late = replace(study.settings.late, nowcast=True)
    nowcasting = replace(study, settings=replace(study.settings, late=late))
    counts = nowcasting.every_region(regions)[0]
    settled = {name: settled_days(study.raw(name), each) for name, each in counts.items()}
    most = int(np.clip(_REPLAYS // len(regions), 1, _CUTOFFS))
    replays = sorted((day, name) for name in settled for day in cutoffs(study.raw(name), settled[name], most))
    rows: list[tuple[object, ...]] = []
    kept, then = [], None
    for done, (cutoff, name) in enumerate(replays):
        work.progress(done / len(replays))
        if then is None or then.study.settings.scope.until != as_date(cutoff):
            then = Forecaster(study_on(study, cutoff, name))
        raw = study.raw(name)
        for each in replay(then, [_moved_to(cutoff, model, raw) for model in models], name):
            rows += _scores(each, raw, settled[name], cutoff)
            if name == regions[0]:
                kept.append(replace(each, paths=None, r_paths=None))
    if not rows:
        raise InputError(
            f"A track record needs {FEWEST_DAYS_KNOWN} days of data before a cut-off and a fully reported "
            "week after it. Choose a longer series."
        )
    return TrackRecord(tuple(kept), pd.DataFrame(rows, columns=SCORE_COLUMNS))


def study_on(study: Study, cutoff: np.datetime64, region: str) -> Study:
    """The study as it stood when `cutoff` was its last day."""
    whole, wait = whole_series(study.dataset, region), 0 * DAY
    if whole.triangle is not None:
        # A week is first published some days after it ends.
        wait = np.clip(whole.triangle.as_of - whole.last_day, 0 * DAY, (whole.periods[-1] - 1) * DAY)
    return study.scoped(since=None, until=as_date(cutoff), as_of=as_date(cutoff + wait))


def replay(then: Forecaster, models: Sequence[ForecastOptions], region: str) -> list[Forecast]:
    """What each model, and the baseline, would have said. One that could not is left out."""
    forecasts = []
    for model in models:
        with suppress(InputError):
            forecasts.append(then.forecast(model, region))
    if not forecasts:
        return []
    counts = then.study.counts(region).unknown_until(then.study.raw(region).last_day)
    return [*forecasts, last_week_repeated(counts, models[0].days // 7)]


def _moved_to(cutoff: np.datetime64, model: ForecastOptions, raw: Incidence) -> ForecastOptions:
    """The chosen stable period may lie after the cut-off, so only its length is used."""
    last = model.stable_until or as_date(raw.last_day)
    length = (last - model.stable_from).days if model.stable_from else DEFAULT_DAYS - 1
    return replace(model, stable_from=as_date(cutoff - length * DAY), stable_until=None)


def _scores(
    forecast: Forecast, raw: Incidence, settled: Floats, cutoff: np.datetime64
) -> Sequence[tuple[object, ...]]:
    following = settled[(forecast.dates[0] - raw.first_day) // DAY :][: len(forecast.dates)]
    seen, unit, rows = by_week(following, week_rule(raw)), score_unit(raw), []
    for week in np.flatnonzero(~np.isnan(seen)):
        error, wis, covered = score(forecast.weekly[:, week] / unit, seen[week] / unit)
        rows.append(
            (
                raw.region,
                forecast.label,
                cutoff,
                week + 1,
                error,
                wis,
                covered if forecast.has_band else np.nan,
            )
        )
    return rows
