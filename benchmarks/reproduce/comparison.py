"""A published figure beside ours, and the report that fails when one stops agreeing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.common import MissingFiles, print_table


@dataclass(frozen=True)
class Comparison:
    """`published`, `ours` and `within` are each a number or a sequence. Infinity stands for "never"."""

    figure: str
    published: ArrayLike
    ours: ArrayLike
    #: How close counts as agreeing.
    within: ArrayLike
    form: str = ".2f"
    #: It is known to differ, and `docs/reference/reproduction.md` says what is known of why.
    differs: bool = False

    @property
    def agrees(self) -> bool:
        return bool(np.isclose(self.ours, self.published, rtol=0, atol=self.within).all())

    @property
    def is_lost(self) -> bool:
        return not self.agrees and not self.differs

    def row(self) -> tuple[str, ...]:
        shown = (
            ", ".join(
                "never" if np.isinf(each) else format(each, self.form) for each in np.atleast_1d(values)
            )
            for values in (self.published, self.ours)
        )
        return self.figure, *shown, "yes" if self.agrees else "no" if self.differs else "**no longer**"


Tables = Mapping[str, Callable[[], Iterable[Comparison]]]


def report(tables: Tables, every_row: bool = False) -> int:
    """Print how many figures of each table agree, and the rows that do not. Gives the exit status."""
    complaints = []
    for title, compute in tables.items():
        try:
            figures = list(compute())
        except MissingFiles as missing:
            print(f"\n### {title}: skipped. {missing}", flush=True)
            continue
        summary = f"{title}: {sum(each.agrees for each in figures)} of {len(figures)} agree"
        if shown := [each.row() for each in figures if every_row or not each.agrees]:
            print_table(summary, ("Figure", "Published", "Ours", "Agrees"), shown)
        else:
            print(f"\n### {summary}", flush=True)
        for each in figures:
            if each.is_lost:
                complaints.append(f"No longer agrees: {title}: {each.figure}")
            elif each.agrees and each.differs:
                # Left so marked, nothing would notice it ceasing to agree again.
                complaints.append(f"Agrees now, so remove its `differs`: {title}: {each.figure}")
    print("", *complaints, sep="\n")
    return 1 if complaints else 0
