"""The nowcast's settings, each halved and doubled: `python -m benchmarks.tune_nowcast [SETTING...]`.

The last table chooses among those variants with each set left out, and scores the choice on that set.
"""

import sys

import numpy as np

from benchmarks.common import print_table
from benchmarks.late_reports import SETS, replays
from benchmarks.other_settings import set_to
from engine.forecasting.result import QUANTILES, quantiles_of
from engine.observation.late import development, errors, level, nowcast
from services.computing.cores import one_thread_algebra

#: Neighbouring days' tasks are nearly alike.
_EVERY = 3
_SETTINGS = {
    development: "HALF_LIFE WEEKLY_HALF_LIFE WEEKDAY_HALF_LIFE LONGER_MEMORY LATE_DAYS ODD_RELEASE "
    "LASTING_CASES PAIR_CASES PAIR_WEEKS",
    level: "LEVEL_HALF_LIFE GROWTH_SD SCATTER_SCALE TIMING_SHARE",
    errors: "REPLAYS WEEKLY_REPLAYS PRIOR_REPLAYS BIAS_HALF_LIFE BIAS_PRIOR BIAS_SHARE",
    nowcast: "REVISION_CHANCE REVISION_SIZE REVISION_DAYS TAIL_FREEDOM SHARED_DAYS",
}


def score(name: str) -> float:
    """The weighted interval score on log(1 + cases)."""
    about, tasks = replays(name)
    scores = []
    for series, final in tasks[::_EVERY]:
        pending, window = nowcast.nowcast(series, about["max_delay"] * about["period_days"]), about["window"]
        settled = np.pad(np.nan_to_num(series.cases[series.ends < pending.ends[0]]), (30, 0))[-30:]
        totals = np.hstack([np.tile(settled, (len(pending.draws), 1)), pending.draws]).cumsum(axis=1)
        said = quantiles_of((totals[:, window:] - totals[:, :-window])[:, -len(final) :])
        miss = np.log1p(said.clip(0)) - np.log1p(final.clip(0))
        scores.append(2 * np.mean(((miss > 0) - QUANTILES[:, None]) * miss))
    return float(np.mean(scores))


def main(names: list[str]) -> None:
    variants = {"As set": {}}
    for module, settings in _SETTINGS.items():
        for name in settings.split():
            if name in names or not names:
                for changed in (getattr(module, name) / 2, getattr(module, name) * 2):
                    variants[f"{name} = {changed:g}"] = {(module, name): changed}
    scores = np.empty((len(variants), len(SETS)))
    for row, values in zip(scores, variants.values(), strict=True):
        with set_to(values):
            row[:] = [score(name) for name in SETS]
    rows = [(label, *(f"{each:.4f}" for each in row)) for label, row in zip(variants, scores, strict=True)]
    print_table("Weighted interval score", ("Setting", *SETS), rows)
    rows = []
    for place, name in enumerate(SETS):
        best = int(np.argmin(np.delete(scores / scores[0], place, axis=1).mean(axis=1)))
        rows.append((name, list(variants)[best], f"{scores[best, place]:.4f}", f"{scores[0, place]:.4f}"))
    print_table("With each set left out", ("Left out", "Chosen on the others", "Its score", "As set"), rows)


if __name__ == "__main__":
    one_thread_algebra()
    main(sys.argv[1:])
