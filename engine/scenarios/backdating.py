"""Starting from infections when the fit knows only the cases."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.renewal import project
from engine.projection.starting_paths import StartingPaths

_MATCHED_DAYS = 7


def dated_by_infection(start: StartingPaths, delay: Floats) -> StartingPaths:
    """The same epidemic as infections that are counted after `delay`, for a `start` that has no delay.

    Today's infections are the cases of one mean delay from now. So each path runs on that far at its own R,
    and is moved back. A wide delay flattens a curve, so one factor then restores last week's cases.
    """
    ahead = round(float(np.arange(len(delay)) @ delay))
    missing = max(len(delay) + _MATCHED_DAYS - start.history.shape[1], 0)
    length = start.history.shape[1] + missing
    earlier = np.pad(start.past, (length, 0), mode="edge")[-length:][:missing]
    cases = np.hstack([np.tile(earlier, (len(start.r), 1)), start.history])
    coming = project(cases, start.lags, ahead, lambda _, pressure: start.r * pressure + start.imported)
    infections = np.hstack([cases, coming])[:, ahead:]
    implied = np.convolve(np.median(infections, axis=0), delay, "valid")[-_MATCHED_DAYS:].sum()
    seen = np.median(cases, axis=0)[-_MATCHED_DAYS:].sum()
    factor = np.clip(seen / implied, 0.5, 2) if implied > 0 else 1.0
    return replace(start, history=factor * infections, delay=delay)
