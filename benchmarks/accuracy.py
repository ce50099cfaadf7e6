"""Accuracy: `make accuracy`, or `make accuracy ARGS=fresh_outbreaks` for one part.

The simulated parts need nothing but this project. A part whose files are missing is skipped and named.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks import calibration, disturbed, late_reports, second_look, simulated
from benchmarks.common import SHARED, WHERE_FILES_GO, MissingFiles, print_table, public_data, require
from benchmarks.mcmc import laplace_against_mcmc
from engine import Estimate, Filters, apply_filters
from engine.estimators.bayes import BayesOptions
from engine.study.answer import estimate_or_reason
from services.computing.cores import on_all_cores, one_thread_algebra
from tests.support import COVID

SCORERS = SHARED / "benchmarks"
_COUNTRY_FILES = ("jhu-confirmed-global.csv", "jhu-confirmed-saved-by-excel.csv", "who-global.csv")


def _rtscope(output: Path, *words: object) -> Path:
    with output.open("w") as file:
        subprocess.run(
            [sys.executable, "-m", "rtscope", *words], stdout=file, stderr=subprocess.DEVNULL, check=True
        )
    return output


def _score(script: str, *words: object) -> None:
    subprocess.run([sys.executable, SCORERS / script, *words], check=True)


def known_r() -> None:
    known = SCORERS / "known-r"
    with tempfile.TemporaryDirectory() as folder:
        names = [
            (disease, f"{disease}-{period}.csv")
            for disease in ("flu", "covid", "sars")
            for period in ("daily", "weekly")
        ]
        _score(
            "score_r.py",
            *(
                _rtscope(Path(folder) / name, "estimate", known / name, "--si", known / f"{disease}-si.csv")
                for disease, name in names
            ),
        )


def forecasts() -> None:
    with tempfile.TemporaryDirectory() as folder:
        histories = Path(folder) / "histories.csv"
        _score("score_forecast.py", "histories", histories)
        _score(
            "score_forecast.py",
            "score",
            _rtscope(
                Path(folder) / "ours.csv", "forecast", histories, "--si", "gamma:4.8,2.8", "--by", "week"
            ),
        )


def nowcasts() -> None:
    _score("score_nowcast.py")


def glitches() -> None:
    _score("score_glitches.py")


def sharpness() -> None:
    _score("score_sharpness.py")
    _score("score_sharpness.py", "--pool")


def stress() -> None:
    _score("score_stress.py")


def hubs() -> None:
    _score("score_hubs.py")
    _score("score_hubs.py", "--alone")


def beds() -> None:
    _score("score_beds.py")


def every_country() -> None:
    rows = []
    for name in _COUNTRY_FILES:
        calls = [
            ("bayes", apply_filters(each, Filters()), COVID, BayesOptions())
            for each in public_data(name).regions.values()
        ]
        fitted = [each for each in on_all_cores(estimate_or_reason, calls) if isinstance(each, Estimate)]
        stuck = sum(any("converge" in warning for warning in each.warnings) for each in fitted)
        highest = max(fitted, key=lambda each: each.lower[~each.weak].max(initial=0))
        lowest = min(fitted, key=lambda each: each.upper[~each.weak].min(initial=9))
        extremes = (
            f"{highest.lower[~highest.weak].max():.1f} ({highest.region})",
            f"{lowest.upper[~lowest.weak].min():.2f} ({lowest.region})",
        )
        rows.append((f"`{name}`", len(fitted), len(calls) - len(fitted), stuck, *extremes))
    print_table(
        "`bayes` on every country",
        (
            "File",
            "Fitted",
            "Refused with a reason",
            "Not converged",
            "Highest sure lower end",
            "Lowest sure upper end",
        ),
        rows,
    )


def hindsight() -> None:
    """Real data have no true R, but today's band should hold what four more weeks of data will
    say of today.
    """
    rng, calls = np.random.default_rng(22), []
    for each in public_data("jhu-confirmed-global.csv").regions.values():
        for day in rng.integers(150, 770, 5) if np.nansum(each.cases) > 500_000 else ():
            calls += [("bayes", each.first_reports(day + later), COVID, BayesOptions()) for later in (0, 28)]
    results, held, reversed_ = list(on_all_cores(estimate_or_reason, calls)), [], []
    for then, now in zip(results[::2], results[1::2], strict=True):
        if isinstance(then, Estimate) and isinstance(now, Estimate) and not then.weak[day := then.latest]:
            held.append(then.lower[day] <= now.r[day] <= then.upper[day])
            if (then.lower[day] > 1 or then.upper[day] < 1) and not then.warnings:
                reversed_.append((then.r[day] > 1) != (now.r[day] > 1))
    row = len(held), f"{np.mean(held):.3f}", len(reversed_), f"{np.mean(reversed_):.3f}"
    print_table(
        "`bayes` on the last day, against hindsight",
        ("Cut-offs", "Band holds the later value", "Sure verdicts", "Share later reversed"),
        [row],
    )


_JHU, _HUBS, _TRIANGLES = "data/jhu-confirmed-global.csv", "benchmarks/hubs", "benchmarks/nowcast"
#: Each part, with the files and folders of real data or of others' scorers that it needs.
PARTS: dict[Callable[[], None], tuple[str, ...]] = {
    simulated.fresh_outbreaks: (),
    disturbed.broken_assumptions: (),
    disturbed.spoilt_reports: (),
    calibration.from_the_model: (),
    calibration.other_shapes: (),
    simulated.regions: (),
    simulated.variants: (),
    laplace_against_mcmc: (),
    known_r: ("benchmarks/score_r.py", "benchmarks/known-r"),
    stress: ("benchmarks/score_stress.py",),
    glitches: ("benchmarks/score_glitches.py",),
    forecasts: ("benchmarks/score_forecast.py", "benchmarks/forecast", _JHU),
    nowcasts: ("benchmarks/score_nowcast.py", _TRIANGLES),
    sharpness: ("benchmarks/score_sharpness.py", _HUBS),
    hubs: ("benchmarks/score_hubs.py", _HUBS),
    beds: ("benchmarks/score_beds.py", "data/signals/italy-regions.csv"),
    calibration.chance_of_growth: (_HUBS, _JHU),
    second_look.alarms: (_TRIANGLES, _JHU),
    late_reports.holidays: (_JHU,),
    every_country: tuple(f"data/{name}" for name in _COUNTRY_FILES),
    hindsight: (_JHU,),
}


def main(words: Sequence[str] | None = None) -> int:
    """Fails only if a part that was asked for by name cannot run."""
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PART", help=f"{', '.join(parts)}; default: all")
    names = parser.parse_args(words).names
    if unknown := [name for name in names if name not in parts]:
        parser.error(f"There is no part {unknown[0]}. Choose from {', '.join(parts)}.")
    one_thread_algebra()
    skipped = []
    for name in names or parts:
        try:
            require(*PARTS[parts[name]])
        except MissingFiles as missing:
            skipped.append((name, ", ".join(missing.names)))
        else:
            parts[name]()
    if skipped:
        print_table("Skipped, for lack of files", ("Part", "Needs"), skipped)
        print(f"\n{WHERE_FILES_GO}")
    return int(bool(names and skipped))


if __name__ == "__main__":
    sys.exit(main())
