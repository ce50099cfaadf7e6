"""The analyst's marks and the suspect days, on any chart over time."""

from collections.abc import Sequence

from components.figures.figure import Figure
from components.figures.palette import GREEN, OLIVE, PINK, RED, SKY, VIOLET
from engine.core.marks import BACKLOG, CHANGE, EVENT, IGNORE, KINDS, REAL, Mark
from engine.core.observation import Suspect

MARK_COLOURS = {BACKLOG: PINK, IGNORE: VIOLET, REAL: GREEN, CHANGE: OLIVE, EVENT: SKY}
#: More labels than this would hide each other. The list of marks has them all.
_MOST_LABELS = 9
#: Below the top row, which is left to the chart's own labels.
_LABEL_ROWS = 3


def draw_marks(figure: Figure, marks: Sequence[Mark], suspect: Suspect | None = None) -> None:
    """Adds the user's `marks` to the `figure`, and shades any `suspect` days."""
    if figure.extent is None:
        return
    first, last = figure.extent
    shown = sorted(
        (each for each in marks if each.first <= last and each.last >= first), key=lambda m: m.first
    )
    labelled = [each for each in shown if each.text][-_MOST_LABELS:]
    # A day's event needs only its label.
    shaded = [
        each for each in shown if not (each.kind == EVENT and each.first == each.last and each in labelled)
    ]
    for kind, name in KINDS.items():
        figure.shade_spans(
            [(each.first, each.last) for each in shaded if each.kind == kind], name, MARK_COLOURS[kind], 0.24
        )
    if suspect:
        figure.shade_spans([(suspect.first, suspect.last)], "Suspect", RED, 0.22)
    for index, mark in enumerate(labelled):
        figure.flag(max(mark.first, first), mark.text, MARK_COLOURS[mark.kind], 1 + index % _LABEL_ROWS)
