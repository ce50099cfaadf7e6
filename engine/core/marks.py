"""What the analyst knows about particular days, as `--mark` and the address spell it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from urllib.parse import unquote

import numpy as np

from engine.core.arrays import DAY, NOMINAL_START, Bools, Dates
from engine.core.errors import InputError
from engine.core.signals import SIGNALS

BACKLOG, IGNORE, REAL, CHANGE, EVENT = "backlog", "ignore", "real", "change", "event"
KINDS = {
    BACKLOG: "Backlog",
    IGNORE: "Ignored",
    REAL: "Real",
    CHANGE: "Change in counting",
    EVENT: "Event",
}
#: A day can be only one of these.
EXCLUSIVE = (BACKLOG, IGNORE, REAL)
LONGEST_TEXT = 80
_DAY = r"\d{4}-\d\d-\d\d|\d{1,5}"
_SPELLING = re.compile(
    rf"(?P<kind>\w+):\s*(?P<first>{_DAY})(?:\.\.(?P<last>{_DAY}))?"
    r"(?:/(?P<signal>\w+))?(?:@(?P<region>[^=]+))?(?:=(?P<text>.*))?",
    re.DOTALL | re.ASCII,
)
#: Any other semicolon is part of a label.
_BETWEEN_MARKS = re.compile(r";+\s*(?=\w+:\s*\d|$)")


@dataclass(frozen=True)
class Mark:
    """`KIND:FIRST..LAST/SIGNAL@REGION=TEXT`, of which only the kind and the first day are needed."""

    kind: str
    first: np.datetime64
    last: np.datetime64
    #: None is every region.
    region: str | None = None
    text: str = ""
    #: None is whichever signal is analysed.
    signal: str | None = None

    @classmethod
    def parse(cls, spelt: str) -> "Mark":
        found, quoted = _SPELLING.fullmatch(spelt.strip()), f"“{spelt[:60]}”"
        if not found or found["kind"].lower() not in KINDS:
            raise InputError(
                f"{quoted} is not a mark. Write KIND:DATE or KIND:FIRST..LAST, such as "
                f"backlog:2024-05-02, where KIND is one of {', '.join(KINDS)}.",
                "mark",
            )
        try:
            first, last = _day(found["first"]), _day(found["last"] or found["first"])
        except ValueError:
            raise InputError(f"The mark {quoted} names a day that does not exist.", "mark") from None
        if first > last:
            raise InputError(f"The mark {quoted} ends before it starts. Swap its days.", "mark")
        if found["signal"] not in (None, *SIGNALS):
            raise InputError(f"The mark {quoted} names no signal. Choose from {', '.join(SIGNALS)}.", "mark")
        if len(text := " ".join(unquote(found["text"] or "").split())) > LONGEST_TEXT:
            raise InputError(f"The label of {quoted} is over {LONGEST_TEXT} characters. Shorten it.", "mark")
        region = unquote(found["region"]) if found["region"] else None
        return cls(found["kind"].lower(), first, last, region=region, text=text, signal=found["signal"])

    def __str__(self) -> str:
        return self.spelt()

    def spelt(self, dated: bool = True) -> str:
        """A series that is not `dated` has day numbers."""
        days = [each if dated else (each - NOMINAL_START) // DAY + 1 for each in (self.first, self.last)]
        signal = f"/{self.signal}" if self.signal else ""
        region = f"@{_escaped(self.region, '%;=')}" if self.region else ""
        text = f"={_escaped(self.text, '%;')}" if self.text else ""
        return f"{self.kind}:{'..'.join(dict.fromkeys(map(str, days)))}{signal}{region}{text}"

    def applies_to(self, region: str, signal: str) -> bool:
        return self.region in (None, region) and self.signal in (None, signal)

    def without(self, other: "Mark") -> Iterator["Mark"]:
        """What is left of it before and after the `other`'s days."""
        if self.first < other.first:
            yield replace(self, last=min(self.last, other.first - DAY))
        if self.last > other.last:
            yield replace(self, first=max(self.first, other.last + DAY))


def split_marks(text: str) -> list[str]:
    """The value of the parameter `mark`, in which semicolons part the marks."""
    return [each.strip() for each in _BETWEEN_MARKS.split(text) if each.strip()]


def parse_marks(text: str) -> tuple[Mark, ...]:
    """The marks in the parameter's `text`. One that is given twice stands in its later place."""
    return tuple(dict.fromkeys(map(Mark.parse, reversed(split_marks(text)))))[::-1]


def marks_text(marks: Iterable[Mark]) -> str:
    return ";".join(map(str, marks))


def marks_of(marks: Iterable[Mark], region: str, signal: str) -> tuple[Mark, ...]:
    """The `marks` that hold for one `region` and `signal`. Of two that contradict, the later one holds."""
    kept: list[Mark] = []
    for mark in marks:
        if not mark.applies_to(region, signal):
            continue
        if mark.kind in EXCLUSIVE:
            kept = [part for each in kept for part in _after(each, mark)]
        kept.append(mark)
    return tuple(kept)


def marked(marks: Iterable[Mark], kinds: Iterable[str], firsts: Dates, lasts: Dates) -> Bools:
    """Which of the periods from `firsts` to `lasts` are touched by a mark of one of those `kinds`."""
    touched = np.zeros(len(lasts), bool)
    for mark in marks:
        if mark.kind in kinds:
            touched |= (firsts <= mark.last) & (lasts >= mark.first)
    return touched


def _after(earlier: Mark, later: Mark) -> Iterable[Mark]:
    overruled = earlier.kind in EXCLUSIVE and earlier.first <= later.last and later.first <= earlier.last
    return earlier.without(later) if overruled else (earlier,)


def _day(text: str) -> np.datetime64:
    return NOMINAL_START + (int(text) - 1) * DAY if text.isdecimal() else np.datetime64(text)


def _escaped(text: str, special: str) -> str:
    return "".join(f"%{ord(each):02X}" if each in special else each for each in text)
