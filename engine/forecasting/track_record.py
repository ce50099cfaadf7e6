"""Scores of past forecasts against what followed, and the baseline that they must beat."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Floats, day_range
from engine.core.incidence import Incidence
from engine.forecasting.result import MEDIAN, QUANTILES, Forecast, daily_values, week_rule
from engine.forecasting.weekly.series import unit_of

BASELINE = "Last week repeated"
FEWEST_DAYS_KNOWN = 21
SCORE_COLUMNS = ["region", "model", "cutoff", "week", "error", "wis", "covered"]
#: Judgement: a period is settled when its reports are expected to be within this share of their final count.
_SETTLED = 0.02


@dataclass(frozen=True, eq=False)
class TrackRecord:
    forecasts: tuple[Forecast, ...]
    #: A row for each region, model, cut-off and week ahead, with `SCORE_COLUMNS`.
    scores: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Mean scores over the weeks that every model forecast, best WIS first.

        A model that could make under half of the forecasts is left out, or it would shorten the record.
        """
        made = self.scores.groupby("model").model.transform("size")
        scores = self.scores[made >= made.max() / 2]
        models = scores.groupby(["region", "cutoff", "week"]).model.transform("size")
        shared = scores[models == models.max()].groupby("model", sort=False)
        means = shared[["error", "wis", "covered"]].mean()
        return means.assign(weeks=shared.size()).sort_values("wis").reset_index()


def settled_days(raw: Incidence, counts: Incidence) -> Floats:
    """The `raw` values by day, unknown where they are corrections or the prepared `counts` doubt them."""
    daily, observation = daily_values(raw), counts.observation
    unsettled = (daily < 0) | (raw.dates > counts.last_day)
    if observation.incomplete_from is not None:
        unsettled |= raw.dates >= observation.incomplete_from
    if observation.pending is not None:
        open_ends = observation.pending.ends[np.abs(observation.pending.completeness - 1) > _SETTLED]
        if open_ends.size:
            unsettled |= raw.dates > open_ends[0] - int(raw.periods[-1]) * DAY
    return np.where(unsettled, np.nan, daily)


def last_week_repeated(incidence: Incidence, weeks: int) -> Forecast:
    """Its spread is that of the series' own past changes over as many weeks, in either direction."""
    rule, unit = week_rule(incidence), score_unit(incidence)
    daily = pd.Series(daily_values(incidence)).clip(lower=0) / unit
    means = daily.rolling(1 if rule == "last" else 7, min_periods=1).mean().ffill().fillna(0).to_numpy()
    days_added = 7 if rule == "total" else 1
    totals = np.log1p(days_added * means[6:][-119:])
    weekly = np.empty((len(QUANTILES), weeks))
    for week in range(weeks):
        lag = min(7 * (week + 1), len(totals) - 1)
        changes = totals[lag:] - totals[: len(totals) - lag]
        weekly[:, week] = unit * np.expm1(
            np.maximum(totals[-1] + np.quantile(np.append(changes, -changes), QUANTILES), 0)
        )
    by_day = np.repeat(weekly / days_added, 7, axis=1)
    dates = day_range(incidence.last_day + DAY, 7 * weeks)
    return Forecast(
        label=BASELINE,
        region=incidence.region,
        dates=dates,
        r=np.ones_like(by_day),
        daily=by_day,
        weekly=weekly,
    )


def score_unit(incidence: Incidence) -> float:
    """Scores are on log(1 + value / unit), so that a level's own unit changes none."""
    return unit_of(incidence) / 7 if incidence.is_level else 1.0


def score(quantiles: Floats, seen: float) -> tuple[float, float, float]:
    """The median's error, the weighted interval score (Bracher et al. 2021) and 95% coverage.

    The `quantiles` are scored against the value `seen`, both on log(1 + cases).
    """
    miss = np.log1p(quantiles) - np.log1p(seen)
    return (
        abs(miss[MEDIAN]),
        2 * float(np.mean(((miss > 0) - QUANTILES) * miss)),
        float(miss[0] <= 0 <= miss[-1]),
    )


def cutoffs(raw: Incidence, settled: Floats, most: int) -> list[np.datetime64]:
    """Report dates about a whole number of weeks before the last settled day, over a year at most."""
    known = np.flatnonzero(~np.isnan(settled))
    days = int(known[-1]) + 1 if known.size else 0
    room = min((days - FEWEST_DAYS_KNOWN) // 7, 48)
    step = max(room // most, 1)
    # The latest cut-off has only one week to score, so a sparse record starts further back.
    weeks_back = np.arange(1 if step <= 4 else 4, room + 1, step)[:most]
    reports = np.searchsorted(raw.ends, raw.first_day + (days - 1 - 7 * weeks_back) * DAY, side="right") - 1
    return list(np.unique(raw.ends[reports[reports >= 1]]))
