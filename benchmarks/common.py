"""What the benchmarks share."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine import Dataset, Incidence, read_counts
from tests.public_files import SHARED


class MissingFiles(SystemExit):
    """Ends a benchmark with a message, unless its caller can go on without it."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        super().__init__(f"This benchmark needs {', '.join(names)}. {WHERE_FILES_GO}")


WHERE_FILES_GO = (
    "Set BENCHMARK_DATA to the folder that holds them. docs/reference/benchmark-data.md gives their sources."
)


def require(*names: str) -> None:
    if missing := [name for name in names if not (SHARED / name).exists()]:
        raise MissingFiles(missing)


def public_file(name: str) -> Path:
    require(f"data/{name}")
    return SHARED / "data" / name


def public_data(name: str) -> Dataset:
    return read_counts(public_file(name).read_bytes())


def national_series(times: int = 1) -> Incidence:
    """Germany's last 795 days in the Johns Hopkins file.

    A longer series runs it forwards and backwards in turn.
    """
    germany = public_data("jhu-confirmed-global.csv").region("Germany")
    cases = np.maximum(germany.cases[-795:], 0)
    joined = np.concatenate([cases[:: (-1) ** turn] for turn in range(times)])
    return replace(Incidence.daily(joined, germany.ends[-795], "Germany"), population=10**10)


def resident_megabytes(pid: int) -> float:
    """Of a process and all its descendants, on Linux."""
    with contextlib.suppress(OSError):
        # Pss shares out the pages that forked workers have in common.
        kilobytes = int(
            Path(f"/proc/{pid}/smaps_rollup").read_text().partition("Pss:")[2].partition("kB")[0] or 0
        )
        children = [
            int(each)
            for task in Path(f"/proc/{pid}/task").iterdir()
            for each in (task / "children").read_text().split()
        ]
        return kilobytes / 1024 + sum(map(resident_megabytes, children))
    return 0


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
