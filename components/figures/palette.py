"""Colours after Okabe and Ito, adjusted to read on both themes and apart for colour-blind readers."""

from engine.estimators.machinery.registry import METHODS

BLUE, ORANGE, GREEN, PINK, SKY, RED, VIOLET, OLIVE = SERIES = (
    "#2b7fd4",
    "#e08a00",
    "#12a37f",
    "#cc6fa8",
    "#56b4e9",
    "#d9531e",
    "#8a6fe0",
    "#a39a22",
)
GREY, INK, GRID = "#8b95a5", "#465063", "#e6e9ef"
#: For a truth or a past view, which is no method. The dark theme turns it white.
BLACK = "#18212f"
#: For R under, at and over 1.
DIVERGING = [[0, "#1d64b4"], [0.3, "#8fbbe6"], [0.5, "#eeeae4"], [0.7, "#f3b072"], [1, "#c2410c"]]


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def method_colour(name: str) -> str:
    return series_colour(list(METHODS).index(name))


def faded(colour: str, opacity: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:7], 16)},{opacity})"


def unfaded(colour: str) -> str:
    """A faded `colour` at full strength, as text needs it."""
    return f"{colour.rpartition(',')[0]},1)" if colour.startswith("rgba") else colour
