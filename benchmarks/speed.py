"""The engine's speed beside EpiEstim's and epyestim's, in one run: `make bench`."""

import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import national_series, print_table, public_file
from components.blocks import Chart
from engine import Hospital, Incidence, Plan, estimate_r, named_interval, read_counts
from engine.core.triangle import Triangle
from engine.core.work import Work
from engine.estimators.machinery.registry import METHODS
from engine.intervals.delays import named_delay
from engine.intervals.uncertainty import IntervalUncertainty, with_uncertainty
from engine.projection.latest_fit import LatestFit
from engine.regions.hierarchy import HierarchicalOptions, fit_hierarchy
from engine.results.tables import counts_table, to_csv
from engine.scenarios.options import ScenarioOptions
from engine.scenarios.plans import PRESETS
from engine.scenarios.simulate import Situation, compare
from engine.simulation.sir_study import SirStudy, run_sir_study
from pages.machinery.registry import PAGES
from pages.machinery.visit import PageVisit
from services.computing.cores import one_thread_algebra
from services.computing.fingerprint import fingerprint
from services.uploads.stored_file import StoredFile
from tests.support import COVID, ROOT, daily, outbreak

PEERS = Path(__file__).parent / "peers"


def measure(work: Callable[[], object], repeats: int = 9) -> tuple[float, float]:
    """The median seconds, and the peak megabytes allocated."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return statistics.median(seconds), peak / 2**20


def peers(series: Incidence) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "counts.csv"
        path.write_text(to_csv(counts_table(series)))
        commands = (
            ["Rscript", PEERS / "epiestim.R"],
            [ROOT / ".venv/peers/bin/python", PEERS / "time_epyestim.py"],
        )
        outputs = [
            subprocess.run([*each, path], capture_output=True, text=True, check=True).stdout
            for each in commands
        ]
    return {
        name: (float(seconds), float(memory))
        for name, seconds, memory in map(str.split, "".join(outputs).splitlines())
    }


def with_late_reports(days: int) -> Incidence:
    """The national series, with its cases spread over delays of up to 40 days."""
    final, delay = national_series(2).first_reports(days), named_delay("gamma:7,6")[:41]
    cells = np.random.default_rng(0).multinomial(final.cases.astype(int) // 20 + 50, delay / delay.sum())
    day, wait = np.nonzero(cells)
    triangle = Triangle(final.ends[day], final.ends[day] + wait, cells[day, wait], final.last_day)
    return replace(final, triangle=triangle).known_on(final.last_day)


def against_peers() -> None:
    series = national_series()
    theirs = peers(series)
    ranges = IntervalUncertainty(3.8, 5.8, 2.3, 3.3)
    rows = [
        ("EpiEstim", theirs["fixed"], "fixed"),
        ("epyestim", theirs["epyestim"], "fixed"),
        *(
            (f"`{name}`", measure(partial(estimate_r, series, COVID, name)), "fixed")
            for name in ("cori", "variational", "bayes")
        ),
        (
            "`bayes`, Ebola's interval",
            measure(partial(estimate_r, series, named_interval("gamma:15.3,9.3"))),
            "fixed",
        ),
        (
            "`bayes`, `gamma:100,50`",
            measure(partial(estimate_r, series, named_interval("gamma:100,50"))),
            "fixed",
        ),
        (
            "`bayes`, a ten-day delay",
            measure(partial(estimate_r, series.observed(delay=named_delay("gamma:10,6")), COVID)),
            "fixed",
        ),
        ("A nowcast with R, 150 days", measure(partial(estimate_r, with_late_reports(150), COVID)), "fixed"),
        ("EpiEstim, uncertain interval", theirs["uncertain"], "uncertain"),
        (
            "`cori`, uncertain interval",
            measure(lambda: estimate_r(series, with_uncertainty(COVID, ranges), "cori")),
            "uncertain",
        ),
    ]
    table = [
        (
            name,
            f"{1000 * seconds:,.1f}",
            f"{seconds / theirs[base][0]:.3g}",
            f"{theirs[base][0] / seconds:.3g}",
            f"{memory:.1f}",
        )
        for name, (seconds, memory), base in rows
    ]
    print_table(
        "795 days, beside the peers", ("Work", "ms", "Time ÷ EpiEstim's", "Times as fast", "Peak MB"), table
    )


def scaling() -> None:
    short, long, rows = national_series(), national_series(10), []
    for name in METHODS:
        options = {"infectious_days": 5} if name == "sir" else {}
        before, after = (
            measure(partial(estimate_r, each, COVID, name, **options), 5) for each in (short, long)
        )
        rows.append((f"`{name}`", f"{after[0] / before[0]:.1f}", f"{after[1] / before[1]:.1f}"))
    before, after = (measure(partial(estimate_r, with_late_reports(days), COVID), 5) for days in (150, 1500))
    rows.append(("A nowcast with R", f"{after[0] / before[0]:.1f}", f"{after[1] / before[1]:.1f}"))
    print_table("Ten times the days", ("Method", "Times the time", "Times the memory"), rows)


def signals_page(parameters: dict[str, str], file: StoredFile) -> None:
    visit = PageVisit(parameters, lambda *_: file, Remembering())
    assert any(isinstance(each, Chart) for each in list(PAGES["signals"].results(visit)))


class Remembering(Work):
    """A cache that starts empty."""

    def __init__(self) -> None:
        self._known: dict[str, Any] = {}

    def remember(self, function: Callable[..., Any], *arguments: Any) -> Any:
        key = fingerprint(function, arguments)
        if key not in self._known:
            self._known[key] = function(*arguments)
        return self._known[key]


def other_work() -> None:
    content = public_file("jhu-confirmed-global.csv").read_bytes()
    plans = [Plan(), PRESETS["cut"], PRESETS["trigger"], PRESETS["alternate-5-80"]]
    regions = {str(index): daily(outbreak(1 + index / 25, 50, 50, index)) for index in range(19)}
    work = {"Read the Johns Hopkins file": partial(read_counts, content)}
    for level in (5, 500, 500_000):
        counts = daily(outbreak(1.1, 40, level))
        start, options = LatestFit.of(counts, COVID).start, ScenarioOptions(population=10**9)
        situation = Situation(start, counts, options, Hospital())
        work[f"Four plans, from {level:,} cases a day"] = partial(compare, situation, plans)
    work["`hierarchical`, 19 regions"] = partial(fit_hierarchy, regions, COVID, HierarchicalOptions())
    work["10,000 SIR replicates of 20 days, binomial fit"] = partial(
        run_sir_study, SirStudy(likelihood="binomial")
    )
    italy = StoredFile.of("italy.csv", public_file("signals/italy-regions.csv").read_bytes())
    for span in ("recent", "all"):
        parameters = {"data": "italy", "region": "Lombardia", "until": "2022-02-24", "span": span}
        work[f"Signals page on two years of Italy's file, with reading it, `{span}`"] = partial(
            signals_page, parameters, italy
        )
    results = {name: measure(each, 3) for name, each in work.items()}
    print_table(
        "Other work",
        ("Work", "Seconds", "Peak MB"),
        [(name, f"{seconds:.2f}", f"{memory:.0f}") for name, (seconds, memory) in results.items()],
    )


if __name__ == "__main__":
    one_thread_algebra()
    for part in (against_peers, scaling, other_work):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
