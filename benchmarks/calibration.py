"""Whether the band and the chance of growth mean what they say: `python -m benchmarks.calibration`.

Its settings were chosen with none of these series in view, apart from the forecast hubs'.
"""

import itertools
import json

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, print_table, public_data
from benchmarks.simulated import infections_at
from benchmarks.tune_bayes import branching_outbreak
from engine import Incidence, estimate_r, named_interval
from engine.core.renewal import infectiousness
from engine.latent import clusters, learning, model
from engine.simulation.renewal import Reporting, report
from services.computing.cores import one_thread_algebra
from tests.support import COVID, daily

DAYS, BURN_IN, OUTBREAKS = 119, 200, 60
_CLASSES = (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)


def prior_course(rng):
    """R as the model's prior has it, with a variance that is drawn from its own."""
    prior = learning.TREND
    variance = prior.centre * np.exp(prior.log_sd * rng.standard_t(prior.tail_freedom))
    variance = float(np.clip(variance, prior.low, prior.high))
    reversion = min(model.REVERSION * max(variance / prior.centre, 1), 0.5)
    log_r, slope = np.zeros(BURN_IN + DAYS), 0.0
    for day in range(1, len(log_r)):
        slope = model.PERSISTENCE * slope - reversion * log_r[day - 1] + rng.normal(0, np.sqrt(variance))
        log_r[day] = log_r[day - 1] + slope
    return np.exp(log_r[BURN_IN:])


def at_level(truth, level, reporting, rng, interval=COVID):
    return report(infections_at(truth, level, rng, interval), reporting, rng)


def small_outbreak(rng):
    while True:
        truth, clustering = prior_course(rng), rng.choice(clusters.CLUSTERING, p=clusters.IN_OUTBREAKS)
        counts = branching_outbreak(truth, 1 / clustering, rng)
        if counts.reshape(-1, 7).sum(axis=1).min() >= 3 and counts.max() < 500:
            return daily(counts), truth


def from_the_model():
    rng = np.random.default_rng(40)

    def surveillance(**reporting):
        truth = prior_course(rng)
        return at_level(truth, 1000, Reporting(**reporting), rng), truth

    kinds = {
        "Daily, with a weekday pattern": surveillance,
        "Weekly totals": lambda: surveillance(weekly=True),
        "Small outbreaks with superspreading": lambda: small_outbreak(rng),
    }
    rows = [(name, *_scores([(*make(), COVID) for _ in range(OUTBREAKS)])) for name, make in kinds.items()]
    print_table(f"{OUTBREAKS} epidemics of each kind, simulated from the model", ("Counts", *_SCORES), rows)


def other_shapes():
    rng, days, long = np.random.default_rng(41), np.arange(DAYS), named_interval("gamma:15,6")
    shapes = {
        "A week's pulse to 2": lambda: np.where(abs(days - rng.integers(40, 110)) < 4, 2.0, 0.92),
        "A sawtooth": lambda: 0.7 + 0.7 * ((days + rng.integers(35)) % 35) / 35,
        "Ever quicker waves": lambda: np.exp(0.25 * np.sin(days**2 / 600 + rng.uniform(0, 7))),
        "From 3 to 0.6 and flat": lambda: 0.6 + 2.4 / (1 + np.exp((days - rng.integers(20, 30)) / 4)),
    }
    rows = []
    for name, shape in shapes.items():
        for label, reporting in (("daily", Reporting()), ("weekly", Reporting(weekly=True))):
            truths = [shape() for _ in range(8)]
            rows.append(
                (
                    name,
                    label,
                    *_scores([(at_level(each, 500, reporting, rng), each, COVID) for each in truths]),
                )
            )
    swings = [np.exp(0.34 + 0.45 * np.sin(2 * np.pi * (days / 42 + rng.random()))) for _ in range(8)]
    cases = [(at_level(each, 200, Reporting(weekly=True), rng, long), each, long) for each in swings]
    rows.append(("0.9 to 2.2 and back in six weeks, with a 15-day interval", "weekly", *_scores(cases)))
    print_table("Shapes of R that no setting was chosen on", ("R", "Counts", *_SCORES), rows)


_SCORES = ("Error", "Coverage of the 50% band", "Of the 95% band", "Of the answer's")


def _scores(cases):
    rows = []
    for counts, truth, interval in cases:
        said = estimate_r(counts, interval)
        held, days = (said.lower < truth) & (truth < said.upper), slice(21, said.latest + 1)
        held_by_half = (said.lower_50 < truth) & (truth < said.upper_50)
        rows.append(
            (
                abs(said.r - truth)[days].mean(),
                held_by_half[days].mean(),
                held[days].mean(),
                held[said.latest],
            )
        )
    return [f"{each:.2f}" if place else f"{each:.3f}" for place, each in enumerate(np.mean(rows, axis=0))]


def chance_of_growth():
    """Hindsight is the final counts over their infectiousness, in the three weeks around the answer's day."""
    rng, sets = np.random.default_rng(42), {}
    for name in ("flu-us", "covid-us", "canada-flu"):
        folder = SHARED / "benchmarks" / "hubs" / name
        about, truth = json.loads((folder / "about.json").read_text()), pd.read_csv(folder / "truth.csv")
        series = [
            Incidence(rows.date, rows.cases, np.full(len(rows), 7), is_level=about.get("measure") == "level")
            for _, rows in truth.drop_duplicates(["region", "date"]).sort_values("date").groupby("region")
        ]
        sets[f"`{name}`"] = _answers(series, named_interval(about["serial_interval"]), 9, 500, rng)
    countries = public_data("jhu-confirmed-global.csv").regions.values()
    large = [each for each in countries if np.nansum(each.cases) > 2e5]
    sets["Johns Hopkins countries"] = _answers(large, COVID, 60, 500, rng)
    rows = []
    for name, answers in sets.items():
        classes = answers.groupby(pd.cut(answers.chance, _CLASSES, include_lowest=True), observed=False)
        rows.append((name, *(f"{each.grew.mean():.0%} of {len(each)}" for _, each in classes)))
    header = (f"{low:.0%} to {high:.0%}" for low, high in itertools.pairwise(_CLASSES))
    print_table("The share that grew, by the chance that was given", ("Series", *header), rows)


def _answers(series, interval, fewest_reports, count, rng):
    rows, lags = [], interval.positive().lags
    while len(rows) < count:
        whole = series[rng.integers(len(series))]
        reports = int(rng.integers(fewest_reports, len(whole.cases) - 21 // whole.periods[-1]))
        then = whole.first_reports(reports).since(whole.ends[max(reports - 140, 0)])
        if not np.nansum(then.per_day()[-14:]) >= (1 if whole.is_level else 20):
            continue
        said, cases = estimate_r(then, interval), np.nan_to_num(whole.per_day()).clip(0)
        day = int(np.searchsorted(whole.dates, said.dates[said.latest]))
        around = slice(day - 10, day + 11)
        rows.append(
            (
                said.chance_above_one[said.latest],
                cases[around].sum() > infectiousness(cases, lags)[around].sum(),
            )
        )
    return pd.DataFrame(rows, columns=["chance", "grew"])


if __name__ == "__main__":
    one_thread_algebra()
    from_the_model()
    other_shapes()
    if SHARED.exists():
        chance_of_growth()
