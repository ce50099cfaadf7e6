"""Presentation mode: what is left of a page on a projector. `assets/present.js` enlarges it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from components.blocks import Block, Chart, Provenance, RegionGrid, Table, Tiles, Widget
from engine.core.options import Options, setting
from pages.machinery.visit import PageVisit


@dataclass(frozen=True)
class Presenting(Options):
    present: bool = setting(False, "Presentation mode", "")


def is_presented(visit: PageVisit) -> bool:
    return visit.options(Presenting).present


def up_to_the_picture(blocks: Iterable[Block]) -> Iterator[Block]:
    """What a page says before its first picture qualifies the answer, and so stays.

    Tables of figures are left out, but for the first on a page without a picture.
    """
    tables = []
    for block in blocks:
        if isinstance(block, Chart | Widget):
            yield replace(block, markable=None, fills=True) if isinstance(block, Chart) else block
            return
        if isinstance(block, RegionGrid | Table | Tiles):
            tables.append(block)
        elif not isinstance(block, Provenance):
            yield block
    yield from tables[:1]
