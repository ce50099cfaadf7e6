"""Chooses the weekly regression's settings, and scores each set with coefficients fitted without it.

    python -m benchmarks.forecast_tuning            the coefficients, and the settings of the band
    python -m benchmarks.forecast_tuning --terms    also the settings of the terms, which is slow

The scores are those of the regression alone, on plain arrays.
"""

import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from benchmarks.common import print_table
from benchmarks.forecast_sets import HUBS, WEEKS, Cut, daily_countries, daily_cuts, weekly_sets, wis
from benchmarks.other_settings import print_settings, search, set_to
from engine.core.arrays import Floats
from engine.forecasting.result import QUANTILES
from engine.forecasting.weekly import growth, regression, terms
from engine.forecasting.weekly.series import Weeks
from engine.forecasting.weekly.terms import DAILY, TERMS, Predictors
from services.computing.cores import one_thread_algebra

COEFFICIENTS = (regression, "COEFFICIENTS")
_OF_THE_BAND = [
    (regression, name)
    for name in (
        "RIDGE_PENALTY", "FROM_NOISE", "FROM_SHOCKS", "FROM_CHANGE", "FROM_TIME", "WIDENING",
        "ERROR_HALF_LIFE", "SCALE_PRIOR_WEEKS",
    )
]  # fmt: skip
_OF_THE_TERMS = [
    (growth, "PERSISTENCE"), (growth, "SHOCK_SD"), (growth, "NOISE_SD"),
    (terms, "DAMPING"), (terms, "GROWTH_LIMIT"),
]  # fmt: skip
_STANDARD = stats.t(regression.FREEDOM).ppf(QUANTILES)
#: The hubs' data are the only ones as they stood. Ebola is one short series.
_SET_WEIGHTS = dict.fromkeys(HUBS, 2.0) | {"Ebola": 0.4}


@dataclass(frozen=True, eq=False)
class Trial:
    """The cuts of one set, with all regions together or with one at a time."""

    name: str
    alone: bool
    predictors: list[Predictors]
    #: A row for each region of each cut.
    truth: Floats
    hub_wis: Floats | None

    @classmethod
    def of(cls, name: str, cuts: list[Cut], alone: bool) -> "Trial":
        if alone:
            # Every third region of each cut in turn, to save time.
            cuts = [
                cut.only(row) for turn, cut in enumerate(cuts) for row in range(turn % 3, len(cut.known), 3)
            ]
        hub = [cut.hub_wis for cut in cuts if cut.hub_wis is not None]
        return cls(
            name=name,
            alone=alone,
            predictors=[Predictors.of(Weeks(cut.known, np.zeros(cut.known.shape))) for cut in cuts],
            truth=np.vstack([cut.truth for cut in cuts]),
            hub_wis=np.vstack(hub) if hub else None,
        )

    @property
    def label(self) -> str:
        return f"{self.name}, alone" if self.alone else self.name

    @cached_property
    def moved(self) -> Floats:
        return np.log1p(self.truth) - np.vstack([each.level[:, -1:] for each in self.predictors])

    @cached_property
    def terms(self) -> Floats:
        return np.vstack([each.terms[:, :WEEKS] for each in self.predictors])

    @property
    def weight(self) -> float:
        """So that a volatile set counts no more than a calm one."""
        return _SET_WEIGHTS.get(self.name, 1) / float(np.nanmean(np.abs(self.moved)))

    def quantiles(self, used: Collection[str] = TERMS) -> Floats:
        found = [one for each in self.predictors for one in regression.outlooks(each, used)]
        centres = np.array([each.centre[:WEEKS] for each in found])
        scales = np.array([each.scale[:WEEKS] for each in found])
        return np.maximum(centres[..., None] + scales[..., None] * _STANDARD, 0)

    def score(self, quantiles: Floats) -> float:
        return float(np.nanmean(wis(quantiles, self.truth)))


def trials_of(sets: Mapping[str, list[Cut]]) -> list[Trial]:
    alone = [Trial.of(name, sets[name], alone=True) for name in HUBS if name in sets]
    return [*(Trial.of(name, cuts, alone=False) for name, cuts in sets.items()), *alone]


def daily_trial() -> Trial:
    """Every other country. The rest are left out."""
    cuts = list(daily_cuts(daily_countries().to_numpy(float)[::2], 30))
    return Trial(
        name="daily COVID-19",
        alone=True,
        predictors=[Predictors.of(Weeks.of([raw], raw.last_day)) for raw, _ in cuts],
        truth=np.array([truth for _, truth in cuts]),
        hub_wis=None,
    )


def median_regression(trials: list[Trial], names: list[str], held: Mapping[str, float]) -> dict[str, float]:
    """The coefficients with the least absolute error beside the `held` ones, by reweighted least squares."""
    known = np.array([held.get(name, 0) for name in TERMS])
    columns = [TERMS.index(name) for name in names]
    scored = [(each, ~np.isnan(each.truth)) for each in trials]
    design = np.vstack([each.terms[rows][:, columns] for each, rows in scored])
    moved = np.concatenate([(each.moved - each.terms @ known)[rows] for each, rows in scored])
    weights = np.concatenate([np.full(rows.sum(), each.weight / rows.sum()) for each, rows in scored])
    found = np.zeros(len(columns))
    for _ in range(12):
        weighted = design.T * weights / np.maximum(np.abs(moved - design @ found), 0.05)
        found = np.linalg.solve(weighted @ design + 0.02 * np.eye(len(columns)), weighted @ moved)
    return dict(zip(names, found.round(3).tolist(), strict=True))


def coefficients(
    trials: list[Trial], daily: Trial | None = None, used: Collection[str] = TERMS
) -> dict[str, float]:
    """The daily terms are 0 in weekly reports, so they are fitted afterwards. Terms not `used` get 0."""
    found = median_regression(trials, [each for each in used if each not in DAILY], {})
    if daily:
        found |= median_regression([daily], [each for each in used if each in DAILY], found)
    return dict.fromkeys(TERMS, 0.0) | found


def left_out_quantiles(trials: list[Trial], used: Collection[str] = TERMS) -> list[Floats]:
    """Each trial's forecasts, with coefficients that were fitted to the other sets."""
    found = []
    for trial in trials:
        others = [each for each in trials if each.name != trial.name]
        with set_to({COEFFICIENTS: coefficients(others, used=used)}):
            found.append(trial.quantiles(used))
    return found


def loss(trials: list[Trial]) -> float:
    return sum(each.weight * each.score(each.quantiles()) for each in trials)


def tuned_terms(sets: Mapping[str, list[Cut]]) -> dict:
    weights = [each.weight for each in trials_of(sets)]

    def refitted() -> float:
        trials = trials_of(sets)
        with set_to({COEFFICIENTS: coefficients(trials)}):
            return float(np.dot(weights, [each.score(each.quantiles()) for each in trials]))

    return search(_OF_THE_TERMS, refitted, (1.6,), shares=("PERSISTENCE", "DAMPING"))


def row(trial: Trial, quantiles: Floats) -> tuple[str, ...]:
    seen, scored = np.log1p(trial.truth), ~np.isnan(trial.truth)
    held = [
        ((quantiles[..., at] <= seen) & (seen <= quantiles[..., -1 - at]))[scored].mean() for at in (2, 0)
    ]
    ours = trial.score(quantiles)
    over_hub = "" if trial.hub_wis is None else f"{ours / np.nanmean(trial.hub_wis):.3f}"
    return trial.label, f"{ours:.3f}", over_hub, f"{held[0]:.2f}", f"{held[1]:.2f}"


def main() -> None:
    sets = weekly_sets()
    header = ("Set", "WIS", "Over the hub's ensemble", "50% coverage", "95% coverage")
    chosen = tuned_terms(sets) if "--terms" in sys.argv else {}
    with set_to(chosen):
        trials = trials_of(sets)
        chosen[COEFFICIENTS] = coefficients(trials, daily_trial())
    with set_to(chosen):
        chosen |= search(_OF_THE_BAND, lambda: loss(trials))
    print_settings(chosen)
    with set_to(chosen):
        print_table("Tuned on every set", header, (row(each, each.quantiles()) for each in trials))
        print_table(
            "Coefficients fitted without the set", header, map(row, trials, left_out_quantiles(trials))
        )


if __name__ == "__main__":
    one_thread_algebra()
    main()
