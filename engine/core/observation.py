"""How infections became the counts in a file. Every estimate and projection of a series reads it here."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.core.arrays import Dates, Floats, Ints
from engine.core.marks import REAL, Mark


@dataclass(frozen=True)
class Caution:
    """A reason to doubt every result from a series."""

    text: str
    #: Each remedy's label, and the parameters that it sets, or with None removes.
    remedies: Mapping[str, Mapping[str, str | None]] = field(default_factory=dict)


TESTS_ROSE, TESTS_FELL = (
    Caution(
        f"Testing has {change} enough to alter this verdict: it makes R look too {look}. Adjust for tests.",
        {"Adjust for tests": {"observe.adjust_for_tests": "on"}},
    )
    for change, look in (("risen", "high"), ("fallen", "low"))
)


@dataclass(frozen=True)
class Suspect:
    """Recent data that could not have been foreseen. The answer leaves them out until a mark settles it."""

    #: The days that such a mark names. For a triangle, they are those of the releases.
    first: np.datetime64
    last: np.datetime64
    #: "The last two days are five times what was expected."
    finding: str
    #: That the epidemic turned, and not the reporting. A forecast mixes the two readings by it.
    chance_real: float
    #: Whether there are too many cases, as in a backlog.
    too_high: bool
    #: Beside the marks that settle it: as a `Caution`'s.
    remedies: Mapping[str, Mapping[str, str | None]] = field(default_factory=dict)
    #: Whether the `finding` speaks of several reports.
    is_plural: bool = True

    def real_mark(self, region: str, signal: str) -> Mark:
        """The mark that gives the other reading of that series."""
        return Mark(REAL, self.first, self.last, region=region, signal=signal)

    @property
    def warning(self) -> str:
        return f"{self.finding} The answer leaves that out."


@dataclass(frozen=True, eq=False)
class Pending:
    """The last periods of a series, whose reports are still coming in. Arrays have an entry a period."""

    #: Each period's last day.
    ends: Dates
    reported: Floats
    #: The share of the final count that is expected to be in. It is over 1 where counts get revised down.
    completeness: Floats
    #: (periods, k): log completeness is off by `error @ z`, for k independent standard normal z.
    error: Floats
    #: (draws, periods): joint draws of the final counts.
    draws: Floats

    def only(self, rows: Ints) -> "Pending":
        return Pending(
            ends=self.ends[rows],
            reported=self.reported[rows],
            completeness=self.completeness[rows],
            error=self.error[rows],
            draws=self.draws[:, rows],
        )


@dataclass(frozen=True, eq=False)
class Observation:
    #: The weights of days 0, 1, … from infection to a count's date.
    delay: Floats | None = None
    #: Instead of `delay`: R is only dated this many days earlier.
    shift: int = 0
    #: Days whose share of reports is unknown.
    holidays: Dates = field(default_factory=lambda: np.empty(0, "datetime64[D]"))
    #: Tests on each day from `tests_from`, where the share found is to follow them. NaN is unknown.
    tests: Floats | None = None
    tests_from: np.datetime64 | None = None
    #: The dispersion k of the number that a case infects. None learns it from the series.
    superspreading: float | None = None
    #: The published k of the disease, from which the learning starts.
    usual_superspreading: float | None = None
    #: With it, the series' `cases` are the expected final counts.
    pending: Pending | None = None
    #: The days from this one on are too incomplete to rest a verdict on.
    incomplete_from: np.datetime64 | None = None
    cautions: tuple[Caution, ...] = ()
    #: How much higher R may look only because testing has changed, where that is not allowed for.
    testing_effect: float = 1.0
    #: What the analyst has said of this region's days.
    marks: tuple[Mark, ...] = ()
    suspect: Suspect | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        texts = tuple(each.text for each in self.cautions)
        return texts if self.suspect is None else (self.suspect.warning, *texts)
