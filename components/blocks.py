"""What a page's results are made of. The same blocks become the page, the briefing and the CSV downloads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
from dash.development.base_component import Component

from components.figures.figure import Figure
from engine.core.errors import InputError
from engine.core.marks import Mark
from engine.reading.common.options import ReadOptions
from engine.reading.intervals import IntervalFileOptions


@dataclass(frozen=True)
class Action:
    """A button. `assets/actions.js` carries it out."""

    label: str
    #: URL parameters to set, or with None to remove. A name that ends in `*` removes all that begin so.
    change: Mapping[str, str | None] = field(default_factory=dict)
    page: str | None = None
    #: Instead: a path on the server to post to, or to download.
    post: str | None = None
    download: str | None = None
    #: Instead: the parameter whose control it opens.
    focus: str | None = None
    #: For a button that is one of several choices.
    pressed: bool | None = None
    #: Instead: the kind of file that it asks for, as in `upload_button`.
    upload: str | None = None
    #: Instead: it leads from the example back to the user's own data, if there were any.
    back: bool = False


@dataclass(frozen=True)
class Answer:
    headline: str
    verdict: str = ""
    #: 1 is bad news, −1 good, 0 neither.
    direction: int = 0
    detail: str = ""
    #: What the answer is about: data, region, method, interval.
    basis: str = ""
    warnings: Sequence[str] = ()
    #: The buttons that settle a warning, by its text.
    remedies: Mapping[str, Sequence[Action]] = field(default_factory=dict)


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    figure: Figure
    caption: str = ""
    #: Its CSV, where that is not simply the figure's numbers.
    table: Callable[[], pd.DataFrame] | None = None
    #: Two of these stand side by side.
    half: bool = False
    #: Choices of what it shows, such as how far back.
    actions: Sequence[Action] = ()
    #: The days, the signal and the region that a mark made on it can have. The machinery sets it.
    markable: Mark | None = None
    #: It takes the height that is left, and not its figure's own.
    fills: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    #: A dot for each row, in the colour that the charts use.
    colours: Sequence[str] = ()
    half: bool = False
    actions: Sequence[Action] = ()
    #: Only its title shows, until that is clicked.
    folded: bool = False


@dataclass(frozen=True)
class RegionGrid:
    """The sortable table of regions. `assets/grid.js` draws its cells."""

    name: str
    title: str
    rows: Sequence[Mapping[str, object]]
    table: Callable[[], pd.DataFrame]


@dataclass(frozen=True)
class Widget:
    """A card whose content a page builds itself. A briefing leaves it out."""

    name: str
    title: str
    content: Component
    caption: str = ""
    tools: Sequence[Component] = ()
    table: Callable[[], pd.DataFrame] | None = None
    half: bool = False


@dataclass(frozen=True)
class Tiles:
    """Single figures, each a label and a value."""

    name: str
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Message:
    text: str
    #: `info`, `warning`, `error`, or `quiet` for the line above the answer.
    tone: str = "info"
    actions: Sequence[Action] = ()
    #: The parameter beside whose control the text is repeated.
    setting: str | None = None

    @classmethod
    def of(cls, error: InputError, *more: Action) -> "Message":
        """With a button for each value that would settle it."""
        labels = {
            each.name: each.choices or {}
            for each in (*ReadOptions.settings(), *IntervalFileOptions.settings())
        }
        named = labels.get((error.setting or "").rpartition(".")[2], {})
        choices = [
            Action(named.get(each, each), {error.setting: each})
            for each in error.choices[:20]
            if error.setting
        ]
        return cls(str(error), "error", [*choices, *more], error.setting)


@dataclass(frozen=True)
class Tabs:
    actions: Sequence[Action]


@dataclass(frozen=True)
class ListedMark:
    #: As the address has it.
    spelt: str
    words: str
    colour: str
    #: False for another region's.
    is_here: bool = True


@dataclass(frozen=True)
class Marks:
    items: Sequence[ListedMark]


@dataclass(frozen=True)
class Working:
    share: float


@dataclass(frozen=True)
class Provenance:
    """What was done to the data, whose they are, and the command that gives the same numbers."""

    notes: Sequence[str]
    command: str = ""


@dataclass(frozen=True)
class Export:
    """A CSV that no chart shows. It draws nothing: an `Action` downloads it."""

    name: str
    table: Callable[[], pd.DataFrame]


Block = (
    Answer
    | Chart
    | Table
    | RegionGrid
    | Widget
    | Tiles
    | Message
    | Marks
    | Tabs
    | Working
    | Provenance
    | Export
)


def numbers_of(block: Block, name: str) -> pd.DataFrame | None:
    """The block's CSV, if it is the one called `name`."""
    if isinstance(block, Chart) and block.name == name:
        return block.table() if block.table else block.figure.table()
    if isinstance(block, RegionGrid | Export | Widget) and block.name == name and block.table is not None:
        return block.table()
    if isinstance(block, Table) and block.name == name:
        return pd.DataFrame(list(block.rows), columns=list(block.header))
    return None
