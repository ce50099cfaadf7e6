"""Accuracy on outbreaks simulated here, where the truth is known, from seeds that no setting was tuned on."""

import itertools

import numpy as np
import pandas as pd
from scipy import ndimage

from benchmarks.common import print_table
from engine import SerialInterval, analyse_variants, estimate_r, named_interval
from engine.core.arrays import Floats
from engine.regions.hierarchy import LEVELS, HierarchicalOptions, fit_hierarchy
from engine.simulation.aggregation_study import TwoVariants, variant_outbreak
from engine.simulation.renewal import Reporting, report
from engine.variants.counts import VariantCounts
from tests.support import COVID, daily, outbreak

DAYS = 119
#: At the start of a series, no method knows who was infectious before it.
UNSCORED_DAYS = 21
REGIMES = {
    "clean": (Reporting(noise=0, weekdays=False), 1000),
    "low counts": (Reporting(noise=0, weekdays=False), 25),
    "weekday pattern": (Reporting(), 1000),
    "silent weekends": (Reporting(silent_weekends=True), 1000),
    "weekly totals": (Reporting(weekly=True), 1000),
}


def courses(rng: np.random.Generator) -> list[Floats]:
    t, drift = np.arange(DAYS), ndimage.gaussian_filter1d(rng.standard_normal(DAYS), 6)
    return [
        np.array([1.3, 0.75, 1.25, 0.8])[np.searchsorted(np.sort(rng.integers(20, 115, 3)), t)],
        1.03 + rng.uniform(0.2, 0.4) * np.sin(2 * np.pi * t / rng.uniform(45, 100) + rng.uniform(0, 7)),
        np.interp(t, np.linspace(0, DAYS, 6), rng.uniform(0.7, 1.45, 6)),
        np.exp(0.22 * (drift - drift.mean()) / drift.std()),
    ]


def infections_at(
    truth: Floats, level: float, rng: np.random.Generator, interval: SerialInterval = COVID
) -> Floats:
    """An outbreak whose R is `truth`, and whose typical day has `level` infections."""
    first = level / np.exp(np.log(outbreak(truth, len(truth), 1, None, interval)).mean())
    return outbreak(truth, len(truth), max(first, 5), rng.integers(10**9), interval)


def interval_score(lower: Floats, upper: Floats, truth: Floats) -> Floats:
    """Of a 95% band: its width, plus 2/0.05 times the distance by which it misses."""
    return upper - lower + 2 / 0.05 * np.abs(truth - np.clip(truth, lower, upper))


def fresh_outbreaks() -> None:
    rng, rows = np.random.default_rng(20), []
    for _, name, (regime, (reporting, level)) in itertools.product(
        range(3), ("flu", "french", "sars"), REGIMES.items()
    ):
        interval = named_interval(name)
        for truth in courses(rng):
            counts = report(infections_at(truth, level, rng, interval), reporting, rng)
            for method in ("bayes", "cori"):
                said = estimate_r(counts, interval, method)
                # `cori` stops before an end that looks incomplete.
                true_r = truth[: len(said.r)]
                scores = (
                    np.abs(said.r - true_r),
                    (said.lower <= true_r) & (true_r <= said.upper),
                    interval_score(said.lower, said.upper, true_r),
                )
                rows.append((regime, method, *(each[UNSCORED_DAYS:].mean() for each in scores)))
    names = ["error", "coverage", "interval score"]
    table = pd.DataFrame(rows, columns=["regime", "method", *names])
    both = pd.concat([table, table.assign(regime="all")])
    means = both.pivot_table(index="regime", columns="method", sort=False)
    columns = [(score, method) for method in ("bayes", "cori") for score in names]
    print_table(
        "180 fresh simulated outbreaks",
        ("Reporting", *(f"`{method}` {score}" for score, method in columns)),
        [(regime, *(f"{row[each]:.3f}" for each in columns)) for regime, row in means.iterrows()],
    )


def regions() -> None:
    rng, rows = np.random.default_rng(21), []
    for varies, models in ((False, ("fitted", "spatial")), (True, ("fitted", "full", "spatial"))):
        covered: dict[str, list[bool]] = {model: [] for model in models}
        for _ in range(30):
            truth = rng.uniform(0.9, 1.7, 19)
            courses = [rng.gamma(10 * r, 0.1, 50) if varies else r for r in truth]
            counts = {
                str(index): daily(outbreak(r, 50, rng.uniform(5, 100), rng.integers(10**9)))
                for index, r in enumerate(courses)
            }
            for model in models:
                fitted = fit_hierarchy(counts, COVID, HierarchicalOptions(model=model)).regions
                covered[model] += [
                    each.r.at(LEVELS)[0] < truth[int(name)] < each.r.at(LEVELS)[-1]
                    for name, each in fitted.items()
                ]
        rows += [
            ("redrawn daily" if varies else "constant", f"`{model}`", f"{np.mean(each):.3f}")
            for model, each in covered.items()
        ]
    print_table(
        "`hierarchical` on 30 sets of 19 simulated regions",
        ("True R", "Model", "Coverage of the 95% band"),
        rows,
    )


def variants() -> None:
    rows = []
    for label, sequenced, with_total in (
        ("Every case typed", None, True),
        ("100 sequenced a day, with totals", 100, True),
        ("100 sequenced a day, no totals", 100, False),
    ):
        found = []
        for seed in range(100, 300):
            infections = variant_outbreak(TwoVariants(advantage=1.4, seed=seed), COVID).infections[:, :100]
            total, typed = daily(infections.sum(axis=0)), infections.T
            if sequenced:
                typed = (
                    np.random.default_rng(seed)
                    .multinomial(np.minimum(total.cases, sequenced).astype(int), typed / total.cases[:, None])
                    .astype(float)
                )
            counts = VariantCounts(
                ("a", "b"), total.ends, total.periods, typed, total if with_total else None, "All"
            )
            found.append(analyse_variants(counts, COVID, days=7).fit.advantage[1])
        advantage, lower, upper = np.array(found).T
        rows.append((label, f"{advantage.mean():.3f}", f"{np.mean((lower < 1.4) & (upper > 1.4)):.3f}"))
    print_table(
        "A true advantage of 1.4, in 200 simulated outbreaks",
        ("Data", "Mean estimate", "Coverage of the 95% interval"),
        rows,
    )
