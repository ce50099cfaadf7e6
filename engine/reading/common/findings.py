"""What the reader decided, gathered as it goes."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from engine.core.doubts import Choice, Doubt


@dataclass
class Findings:
    #: The value taken for each `ReadOptions` field that applied.
    choices: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: The names of all columns that were seen.
    columns: list[str] = field(default_factory=list)
    #: The notes that only say which column is which.
    naming: set[str] = field(default_factory=set)
    doubts: list[Doubt] = field(default_factory=list)
    #: By a column's name: the option that would name it, or why it is not used.
    roles: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    #: The rows under the header, and how many were left out for each reason.
    rows: int = 0
    left_out: Counter[str] = field(default_factory=Counter)

    def doubt(self, message: str, choices: Mapping[str, Mapping[str, str]]) -> None:
        """Add a doubt with this `message`. `choices` maps each reading's label to its settings."""
        if all(each.message != message for each in self.doubts):
            self.doubts.append(Doubt(message, tuple(Choice(*each) for each in choices.items())))

    def leave_out(self, rows: int, reason: str, note: str = "") -> None:
        """Account for that many `rows`, if there are any, under a short `reason`, and say so in `note`."""
        if rows:
            self.left_out[reason] += int(rows)
            if note:
                self.note(note)

    def name(self, sentence: str) -> None:
        """Note a `sentence` that only says which column is which."""
        self.naming.add(sentence)
        self.note(sentence)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def quoted(text: object) -> str:
    """A user's text inside a message: one line, and short."""
    line = " ".join(str(text).split())
    return f"“{line[:57]}…”" if len(line) > 60 else f"“{line}”"


def listed(names: Iterable[object], most: int = 12) -> str:
    """The first `most` of the `names`, quoted, and how many more there are."""
    every = list(names)
    shown = ", ".join(map(quoted, every[:most]))
    return f"{shown} and {len(every) - most} more" if len(every) > most else shown


def rows_named(rows: Iterable[int], most: int = 8) -> str:
    """The first `most` of the numbers of `rows`, as “rows 3, 8”."""
    every = list(rows)
    shown = ("row " if len(every) == 1 else "rows ") + ", ".join(map(str, every[:most]))
    return f"{shown} and {len(every) - most:,} more" if len(every) > most else shown


def counted(number: float, noun: str) -> str:
    """A `number` with its `noun`, as “2 rows”."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"
