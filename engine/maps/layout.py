"""A matched geography as SVG paths in a frame of pixels, ready to be coloured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.maps.geography import Place, area
from engine.maps.matching import Matching

WIDEST, TALLEST = 1000, 540
_MARGIN = 8
#: A place of fewer square pixels could not be seen or clicked, and is drawn as a dot.
_SMALLEST_AREA = 14
#: A cropped map shows this much more on each side, as a share of its size, and at least this span in radians.
_SURROUNDINGS, _LEAST_SPAN = 0.015, 0.25


@dataclass(frozen=True)
class Shape:
    path: str
    #: A point inside it, and how wide it is there.
    x: float
    y: float
    room: float
    is_dot: bool
    #: The geography's own name for it.
    place: str


@dataclass(frozen=True)
class Layout:
    width: int
    height: int
    shapes: dict[str, Shape]
    #: The path of the places that no region matched.
    backdrop: str
    unmatched: list[str]
    #: Regions whose name several places have. All of those are coloured.
    repeated: list[str]
    matched_by: str
    credit: str


def lay_out(matching: Matching) -> Layout:
    """The places of the `matching`, scaled to fit the frame."""
    geography = matching.geography
    used = {index for indices in matching.places.values() for index in indices}
    if geography.cropped and used:
        low, high = _bounds([geography.places[index].mainland for index in used])
        span = np.maximum((high - low) * (1 + 2 * _SURROUNDINGS), _LEAST_SPAN)
    else:
        low, high = _bounds([ring for place in geography.places for ring in place.rings])
        span = np.maximum(high - low, 1e-9)
    scale = float(np.min((np.array([WIDEST, TALLEST]) - 2 * _MARGIN) / span))
    frame = np.ceil(span * scale) + 2 * _MARGIN

    def in_frame(place: Place) -> list[Floats]:
        return [(ring - (low + high) / 2) * [scale, -scale] + frame / 2 for ring in place.rings]

    others = [
        ring for index, place in enumerate(geography.places) if index not in used for ring in in_frame(place)
    ]
    return Layout(
        width=int(frame[0]),
        height=int(frame[1]),
        shapes={
            region: _shape(
                [ring for index in indices for ring in in_frame(geography.places[index])],
                geography.places[indices[0]].label,
            )
            for region, indices in matching.places.items()
        },
        backdrop=_path([ring for ring in others if (np.abs(ring - frame / 2) < WIDEST).all(axis=1).any()]),
        unmatched=matching.unmatched,
        repeated=[region for region, indices in matching.places.items() if len(indices) > 1],
        matched_by=matching.by,
        credit=geography.credit,
    )


def _bounds(rings: Sequence[Floats]) -> tuple[Floats, Floats]:
    corners = np.concatenate(rings)
    return corners.min(axis=0), corners.max(axis=0)


def _shape(rings: list[Floats], place: str) -> Shape:
    mainland = max(rings, key=area)
    low, high = _bounds([mainland])
    x, y, room = *(low + high) / 2, 0.0
    is_dot = area(mainland) < _SMALLEST_AREA
    if not is_dot:
        # The centre of a crescent lies outside it, so take the middle of a wide stretch of land.
        around = [
            ring for ring in rings if (ring.min(axis=0) >= low).all() and (ring.max(axis=0) <= high).all()
        ]
        starts = np.concatenate(around)
        ends = np.concatenate([np.roll(ring, -1, axis=0) for ring in around])
        for share, weight in ((0.5, 1), (0.35, 0.75), (0.65, 0.75)):
            level = low[1] + share * (high[1] - low[1])
            left, right = _widest_stretch(starts, ends, level)
            if weight * (right - left) > room:
                x, y, room = (left + right) / 2, level, right - left
    return Shape(_path(rings), round(float(x), 1), round(float(y), 1), float(room), is_dot, place)


def _widest_stretch(starts: Floats, ends: Floats, level: float) -> tuple[float, float]:
    crossing = (starts[:, 1] < level) != (ends[:, 1] < level)
    (x0, y0), (x1, y1) = starts[crossing].T, ends[crossing].T
    stretches = np.sort(x0 + (level - y0) * (x1 - x0) / (y1 - y0)).reshape(-1, 2)
    return tuple(stretches[np.argmax(stretches[:, 1] - stretches[:, 0])])


def _path(rings: Sequence[Floats]) -> str:
    """In steps of a tenth of a pixel, which bear zooming in."""
    parts = []
    for ring in rings:
        tenths = np.round(ring * 10)
        steps = np.diff(tenths, axis=0)
        steps = steps[steps.any(axis=1)]
        if len(steps) > 1:
            moves = " ".join(f"{each:g}" for each in (steps.ravel() / 10 + 0).tolist())
            parts.append(f"M{tenths[0, 0] / 10:g} {tenths[0, 1] / 10:g}l{moves}z")
    return "".join(parts).replace(" -", "-")
