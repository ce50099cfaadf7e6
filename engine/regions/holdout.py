"""The check of Donnat and Holmes's Table 1: fit without the last five days, then predict them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.renewal import poisson_cases, project
from engine.core.work import AT_ONCE, Work
from engine.filters.pipeline import Filters
from engine.filters.silent_days import spread_silent_days
from engine.intervals.serial_interval import SerialInterval
from engine.observation.preparation import Preparation, filtered, prepare
from engine.regions.hierarchy import HierarchicalOptions, fit_hierarchy
from engine.regions.likelihood import complete_part

HELD_OUT_DAYS, _PATHS = 5, 800


def holdout(
    regions: Mapping[str, Incidence],
    interval: SerialInterval,
    options: HierarchicalOptions,
    preparation: Preparation | None = None,
    work: Work = AT_ONCE,
    seed: int = 0,
) -> pd.DataFrame:
    """For each choice of R: the mean `length` of the 95% interval, its `coverage`, and the mean's `error`, in
    cases a day.

    `regions` are the reports as they were read, on which the predictions are scored. `preparation` makes them
    ready for the fit, which takes `interval`, `options` and `work` as `fit_hierarchy` does. `seed` fixes the
    draws.
    """
    preparation = preparation or Preparation(interval=interval)
    known, outcomes = {}, {}
    for name, raw in regions.items():
        with suppress(InputError):
            outcomes[name] = complete_part(prepare(raw, replace(preparation, filters=Filters())))
            then = raw.known_on(outcomes[name].last_day - HELD_OUT_DAYS * DAY)
            known[name] = filtered(prepare(then, preparation), preparation.filters)
    if not known:
        raise InputError(f"The check holds out {HELD_OUT_DAYS} days, which leaves no data.")
    hierarchy = fit_hierarchy(known, interval, options, work)
    rng, rows = np.random.default_rng(seed), []
    for name, region in hierarchy.regions.items():
        unseen = outcomes[name].dates > region.window.dates[-1]
        seen = spread_silent_days(outcomes[name]).per_day()[unseen][:HELD_OUT_DAYS]
        own = region.r.sample(_PATHS, rng)
        choices = {
            "Region-specific R": (own, region.daily_rate),
            "Region's mean R, fixed": (np.full(_PATHS, own.mean()), np.inf),
            "Pooled R": (hierarchy.pooled_sample(_PATHS, rng), np.inf),
        }
        for label, (r, daily_rate) in choices.items():
            paths = _predict(region.window.history, hierarchy.lags, r, daily_rate, rng)[:, : len(seen)]
            lower, upper = np.quantile(paths, [0.025, 0.975], axis=0)
            scores = np.array(
                [upper - lower, (lower <= seen) & (seen <= upper), np.abs(paths.mean(axis=0) - seen)]
            )
            rows += [(label, *day) for day in scores.T[seen >= 0]]
    table = pd.DataFrame(rows, columns=["r", "length", "coverage", "error"])
    return table.groupby("r", sort=False).mean().reset_index()


def _predict(history: Floats, lags: Floats, r: Floats, daily_rate: float, rng: np.random.Generator) -> Floats:
    def step(_: int, pressure: Floats) -> Floats:
        today = r if np.isinf(daily_rate) else rng.gamma(daily_rate * r, 1 / daily_rate)
        return poisson_cases(rng, today * pressure)

    return project(np.tile(history, (len(r), 1)), lags, HELD_OUT_DAYS, step)
