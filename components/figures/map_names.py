"""Which places a map names, and where each name stands."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from components.wording import place_name
from engine.maps.layout import Layout, Shape

#: A map of up to `_ALL_NAMED` places names them all, and a larger one the `_MOST_NAMED` that matter most.
_ALL_NAMED, _MOST_NAMED = 10, 6
#: In the map's pixels, where the page enlarges names most: a letter's mean width, and a line's height.
_LETTER, _LINE = 11.5, 25
#: Left, top, right and bottom.
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Name:
    text: str
    #: Where it stands, from the point inside its place: −1, 0 or 1 to the right, and downwards.
    right: int
    down: int

    @property
    def is_beside(self) -> bool:
        return bool(self.right or self.down)

    def box(self, shape: Shape) -> Box:
        """The room that it takes on this `shape`. Beside the shape, that includes the shape's point."""
        width = _LETTER * len(self.text)
        x, y = shape.x + self.right * width / 2, shape.y + self.down * _LINE / 2
        half_width, half_height = (width + abs(self.right) * _LINE) / 2, (1 + abs(self.down)) * _LINE / 2
        return x - half_width, y - half_height, x + half_width, y + half_height


def place_names(layout: Layout, important: Sequence[str]) -> dict[str, Name]:
    """The names of the first regions in `important` that fit on the `layout` without covering each other."""
    drawn = [region for region in important if region in layout.shapes]
    most = _ALL_NAMED if len(layout.shapes) <= _ALL_NAMED else _MOST_NAMED
    names: dict[str, Name] = {}
    for region in drawn[: 2 * most]:
        if len(names) == most:
            break
        taken = [name.box(layout.shapes[other]) for other, name in names.items()]
        for name in _candidates(place_name(region), layout.shapes[region]):
            left, top, right, bottom = box = name.box(layout.shapes[region])
            is_inside = left >= 0 and top >= 0 and right <= layout.width and bottom <= layout.height
            if is_inside and not any(_overlap(box, other) for other in taken):
                names[region] = name
                break
    return names


def _candidates(text: str, shape: Shape) -> Iterator[Name]:
    """A name would hide a place that is much narrower than itself, and so stands beside it."""
    if shape.room > _LETTER * len(text) / 2:
        yield Name(text, 0, 0)
    yield from (Name(text, right, down) for right, down in ((1, 0), (-1, 0), (0, 1), (0, -1)))


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
