"""Terms that explain themselves where they are used. Their definitions are the manual's glossary's."""

import re
from functools import cache
from pathlib import Path

from dash import html
from dash.development.base_component import Component

from components.controls import data

GLOSSARY = Path(__file__).parents[1] / "docs" / "guide" / "glossary.md"

#: How to find each term in a sentence. Each is a stop for the keyboard, so the list is short.
#: R₀, R(t), R-squared and R&D are not R.
TERMS = {
    "R": r"(?<![\w&/-])R(?![\w₀(&/-])",
    "Serial interval": r"\b[Ss]erial intervals?\b",
    "Nowcast": r"\b[Nn]owcasts?\b",
    "95% band": r"\b95% bands?\b",
}
_ANY_TERM = re.compile("|".join(f"({pattern})" for pattern in TERMS.values()))


@cache
def definition(term: str) -> str:
    """What the glossary's table says of `term`."""
    rows = re.findall(r"^\| \*\*(.+?)\*\* \| (.+?) \|$", GLOSSARY.read_text("utf-8"), re.MULTILINE)
    return dict(rows)[term]


def explained(text: str, seen: set[str] | None = None) -> list[str | Component]:
    """`text` as Dash children, in which each term's first use shows its definition on hover, focus or tap.

    `seen` holds the terms that are already explained, and gains those explained here. Pass the same set for
    all the texts of one screen.
    """
    seen = set() if seen is None else seen
    children: list[str | Component] = []
    end = 0
    for found in _ANY_TERM.finditer(text):
        term = list(TERMS)[(found.lastindex or 0) - 1]
        if term not in seen:
            seen.add(term)
            meaning = data(aria_description=definition(term))
            children += [
                text[end : found.start()],
                html.Span(found[0], className="term", tabIndex=0, **meaning),
            ]
            end = found.end()
    return [each for each in (*children, text[end:]) if each != ""]
