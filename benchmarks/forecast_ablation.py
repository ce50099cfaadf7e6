"""What each part of the automatic forecast gains: `python -m benchmarks.forecast_ablation`.

Each is set to neutral in turn, and scored on the kind of data that it exists for. It takes about six minutes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks import forecast_outbreaks as outbreaks
from benchmarks import forecast_tuning as tuning
from benchmarks.common import print_table, public_data
from benchmarks.forecast_renewal import (
    COVID,
    DAILY_SHARE,
    WEEKLY_SHARE,
    Case,
    Task,
    cases_of,
    daily_tasks,
    score,
    weekly_tasks,
)
from benchmarks.forecast_sets import daily_countries, weekly_series, weekly_sets
from benchmarks.other_settings import set_to
from engine.forecasting import branching, ensemble, outbreak, renewal
from engine.forecasting.result import week_totals
from engine.forecasting.weekly import growth, regression, terms
from engine.forecasting.weekly.terms import DAILY, TERMS
from services.computing.cores import one_thread_algebra
from tests.support import outbreak as simulated

_HUGE = 1e6
#: Each part of the weekly regression, and the settings that switch it off.
_OF_THE_REGRESSION = {
    "Limit on growth": {(terms, "GROWTH_LIMIT"): _HUGE},
    "Regions weighted by precision": {(terms, "_REGIONAL_VARIANCE"): _HUGE},
    "Limit on a shared change": {(terms, "_LARGEST_SHARED_CHANGE"): _HUGE},
    "Sharing only as far as regions have moved together": {(terms, "_PRIOR_SHARED_SQUARES"): _HUGE},
    "Several sizes of shock": {(growth, "_SHOCK_MULTIPLES"): (1,)},
    "Forgetting in the filters' weights": {(growth, "_LIKELIHOOD_KEPT"): 1},
    "Coefficients learnt from the file": {(regression, "RIDGE_PENALTY"): _HUGE},
    "Band: reporting noise": {(regression, "FROM_NOISE"): 0},
    "Band: shocks": {(regression, "FROM_SHOCKS"): 0, (regression, "FROM_TIME"): 0.02},
    "Band: the forecast change": {(regression, "FROM_CHANGE"): 0},
    "Band: past errors": {(regression, "SCALE_PRIOR_WEEKS"): _HUGE},
}
_OUTBREAK_OF = outbreak.Outbreak.of
_NOTHING_SUSTAINED = {(outbreak.Outbreak, "of"): lambda fit: replace(_OUTBREAK_OF(fit), sustained_log_r=0)}
#: The same for the rest of the forecast, with the sets that judge each part.
_OF_THE_ENSEMBLE = {
    "The weekly regression": ({DAILY_SHARE: 0, WEEKLY_SHARE: 0}, "weekly", "daily"),
    "The renewal model": (
        {DAILY_SHARE: 1, WEEKLY_SHARE: 1, (ensemble, "_FEW_WEEKS"): 1e-9, (ensemble, "_FEW_CASES"): 1e-9},
        "young",
        "daily",
    ),
    "Its larger share in the first weeks": ({(ensemble, "_FEW_WEEKS"): 1e-9}, "young by week", "young"),
    "Its larger share with few cases": ({(ensemble, "_FEW_CASES"): 1e-9}, "simulated end", "few cases"),
    "Reversion of R": ({(renewal, "REVERSION"): 0}, "daily"),
    "Feedback from the level": ({(renewal, "FEEDBACK"): 0}, "daily"),
    "The series' own volatility": ({(renewal, "OWN_VOLATILITY"): 0}, "daily", "Ebola"),
    "Scaling by the serial interval": ({(renewal, "_SPEED_RANGE"): (1, 1)}, "Ebola"),
    "Depletion that has been seen": ({(renewal, "_SEEN_DEPLETION"): 0}, "young", "simulated peaks"),
    "Depletion not yet seen": ({(renewal, "_HALTING_MULTIPLE"): _HUGE}, "young"),
    "Sustained growth": (_NOTHING_SUSTAINED, "simulated growth", "young"),
    "Earlier waves are over": ({(outbreak, "_QUIET_SHARE"): 0}, "simulated return"),
    "Clusters of cases": ({(renewal, "LEAST_CLUSTERING"): _HUGE}, "young", "Ebola"),
    "Branching from few cases": ({(branching, "_SMALL"): -1}, "simulated end", "few cases"),
}


def by_week(tasks: Iterable[Task]) -> Iterator[Task]:
    for raw, interval, truth in tasks:
        if raw.days >= 21:
            yield weekly_series(week_totals(raw.cases[raw.days % 7 :]).clip(0)), interval, truth


def few_cases() -> Iterator[outbreaks.Series]:
    """Countries at times when their last three weeks had from 1 to 20 cases."""
    rng = np.random.default_rng(0)
    for country in public_data("jhu-confirmed-global.csv").regions.values():
        cases = np.nan_to_num(country.cases)
        days = [day for day in range(60, 400, 7) if 0 < cases[day - 21 : day].clip(0).sum() <= 20]
        yield cases, COVID, rng.permutation(np.array(days, int))[:2]


def simulated_outbreaks(kind: str) -> Iterator[outbreaks.Series]:
    """Unchecked `growth`, its `return` after a wave and a quiet month, or a small outbreak's `end`."""
    rng = np.random.default_rng(1)
    for seed in range(40):
        growing = simulated(rng.uniform(1.5, 2.1), 53, 8, seed)
        wave = simulated(np.r_[np.full(20, 1.8), np.full(100, rng.uniform(0.2, 0.5))], 120, 3, seed)
        if kind == "growth":
            yield growing, COVID, np.array([25])
        elif kind == "return":
            yield np.r_[wave[:80], growing], COVID, np.array([105])
        else:
            yield wave, COVID, np.array([45, 55, 65])


def ensemble_sets() -> dict[str, list[Case]]:
    """No setting of the renewal model was chosen on these."""
    real = (*outbreaks.countries(2), *outbreaks.italian_regions(), *outbreaks.samples())
    young = list(outbreaks.tasks_of(real))
    tasks = {
        "daily": daily_tasks(daily_countries().to_numpy(float)[1::2]),
        "weekly": weekly_tasks(),
        "young": young,
        "young by week": by_week(young),
        "Ebola": outbreaks.tasks_of(outbreaks.ebola()),
        "few cases": outbreaks.tasks_of(few_cases()),
        "simulated peaks": outbreaks.tasks_of(outbreaks.depleting_waves(seed=1)),
    }
    for kind in ("growth", "return", "end"):
        tasks[f"simulated {kind}"] = outbreaks.tasks_of(simulated_outbreaks(kind))
    return {name: cases_of(each) for name, each in tasks.items()}


def ensemble_rows() -> Iterator[tuple[str, str]]:
    sets = ensemble_sets()
    as_set = {name: score(cases) for name, cases in sets.items()}
    for part, (neutral, *names) in _OF_THE_ENSEMBLE.items():
        with set_to(neutral):
            yield part, "; ".join(f"{name} {score(sets[name]) / as_set[name] - 1:+.1%}" for name in names)
    without_daily = score(sets["daily"], [each for each in TERMS if each not in DAILY])
    yield "The three daily terms", f"daily {without_daily / as_set['daily'] - 1:+.1%}"


def regression_rows() -> Iterator[tuple[str, ...]]:
    """The coefficients are fitted again for each part, and without the set that is scored."""
    sets = weekly_sets()
    trials = tuning.trials_of(sets)

    def scores(trials: list[tuning.Trial], without: str = "") -> np.ndarray:
        said = tuning.left_out_quantiles(trials, [each for each in TERMS if each != without])
        return np.array([trial.score(each) for trial, each in zip(trials, said, strict=True)])

    def row(part: str, found: np.ndarray) -> tuple[str, ...]:
        logs = np.log(found / as_set)
        most = f"{np.expm1(logs.max()):+.1%} ({trials[logs.argmax()].label})"
        return part, f"{np.expm1(logs.mean()):+.1%}", most

    as_set = scores(trials)
    for term in TERMS:
        if term not in DAILY:
            yield row(f"Term: {term}", scores(trials, without=term))
    for part, neutral in _OF_THE_REGRESSION.items():
        changes_terms = any(module is not regression for module, _ in neutral)
        with set_to(neutral):
            yield row(part, scores(tuning.trials_of(sets) if changes_terms else trials))


if __name__ == "__main__":
    one_thread_algebra()
    print_table("The rise in WIS without each part", ("Part", "On each set"), ensemble_rows())
    print_table(
        "The same for the weekly regression", ("Part", "Mean of the sets", "At most"), regression_rows()
    )
