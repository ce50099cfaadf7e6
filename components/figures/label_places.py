"""Where a line's name can stand beside the line without covering anything else."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats

_LETTER_PIXELS, _LABEL_PIXELS, _MARGIN_PIXELS = 7, 17, 4
_PLACES_TRIED = 24
#: Over a steeper stretch, a level label would stand too far from its line to be read as its name.
_MOST_RISE_PIXELS = 50


@dataclass(frozen=True)
class Course:
    """A line or the tops of bars, in pixels from the panel's lower left corner. A gap in `y` is NaN."""

    x: Floats
    y: Floats
    #: Bars cover all that lies under them.
    is_solid: bool = False

    def heights(self, across: Floats) -> Floats:
        return np.interp(across, self.x, self.y, left=np.nan, right=np.nan)


@dataclass(frozen=True)
class Place:
    """The middle of a label, in pixels."""

    x: float
    y: float


def place_labels(
    courses: Sequence[Course], names: Sequence[str], width: float, height: float
) -> list[Place | None]:
    """For each of the `courses`, where its entry of `names` fits. An empty name needs no place.

    `width` and `height` are the panel's, in pixels. Of the free places, the best is far from the other lines
    and near the end, where the eye goes.
    """
    across = np.arange(0, width, _MARGIN_PIXELS, dtype=float)
    heights = np.array([each.heights(across) for each in courses])
    floors = np.where([[each.is_solid] for each in courses], np.minimum(heights, 0), heights)
    places: list[Place | None] = []
    for index, name in enumerate(names):
        columns = (len(name) * _LETTER_PIXELS) // _MARGIN_PIXELS + 2
        drawn = np.flatnonzero(~np.isnan(heights[index]))
        if not name or drawn.size < columns:
            places.append(None)
            continue
        starts = np.unique(np.linspace(drawn[0], drawn[-1] + 1 - columns, _PLACES_TRIED).astype(int))
        # Each stretch is tried above its line and then below it.
        stretches = np.tile(starts[:, None] + np.arange(columns), (2, 1))
        top, bottom = heights[index, stretches].max(axis=1), heights[index, stretches].min(axis=1)
        is_above, offset = np.arange(len(stretches)) < len(starts), _LABEL_PIXELS / 2 + _MARGIN_PIXELS
        middles = np.where(is_above, top + offset, bottom - offset)
        others = np.arange(len(heights)) != index
        gaps = np.maximum(
            floors[others][:, stretches] - middles[:, None], middles[:, None] - heights[others][:, stretches]
        )
        clearance = np.fmin.reduce(gaps, axis=(0, 2), initial=3 * _LABEL_PIXELS)
        is_free = (
            (clearance > offset + 1)
            & (top - bottom <= _MOST_RISE_PIXELS)
            & (np.abs(middles - height / 2) < (height - _LABEL_PIXELS) / 2)
        )
        if not is_free.any():
            places.append(None)
            continue
        merit = (
            clearance - (top - bottom) / 2 + _LABEL_PIXELS * (stretches[:, -1] / len(across) + is_above / 2)
        )
        best = int(np.argmax(np.where(is_free, merit, -np.inf)))
        places.append(Place(float(across[stretches[best]].mean()), float(middles[best])))
        # The later labels keep clear of this one.
        taken = np.full((1, len(across)), np.nan)
        taken[0, stretches[best]] = middles[best]
        heights = np.vstack([heights, taken + _LABEL_PIXELS / 2])
        floors = np.vstack([floors, taken - _LABEL_PIXELS / 2])
    return places
