"""Where the tests and the benchmarks look for the real data, which are not part of the project."""

import os
from pathlib import Path

#: Its layout is in `docs/reference/benchmark-data.md`.
SHARED = Path(os.environ.get("BENCHMARK_DATA") or Path(__file__).resolve().parents[2] / "shared").resolve()
