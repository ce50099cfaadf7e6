"""What a module declares to become a page."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from dash.development.base_component import Component

from components.blocks import Answer, Block, Chart
from components.controls import Form
from pages.machinery.cautions import with_reading_doubt
from pages.machinery.first_contact import first_line
from pages.machinery.marks import marked_chart
from pages.machinery.visit import PageVisit

#: Data puts the doubts about a file as questions, and Variants reads the file in its own way.
_READ_APART = ("data", "variants")


@dataclass(frozen=True)
class Page:
    #: Without a slash.
    route: str
    title: str
    question: str
    controls: Callable[[PageVisit, Form], Sequence[Component | None]]
    #: What was yielded before an error or before unfinished work is still shown.
    results: Callable[[PageVisit], Iterable[Block]]
    #: The parameters that its Reset button removes.
    owns: tuple[str, ...] = ()
    #: For a page that makes its own data: what the top bar calls them.
    own_data: str | None = None

    @property
    def is_regional(self) -> bool:
        """Whether it is about the chosen region, and not about all."""
        return self.route != "regions"

    def blocks(self, visit: PageVisit) -> Iterator[Block]:
        """Its results for the `visit`, with the marks on its charts and any doubt about the file."""
        if not self.own_data:
            yield from first_line(visit, self.route)
        for block in self.results(visit):
            if isinstance(block, Chart) and not self.own_data:
                block = marked_chart(block, visit, self.is_regional)
            elif isinstance(block, Answer) and not self.own_data and self.route not in _READ_APART:
                block = with_reading_doubt(block, visit)
            yield block
