"""The delays in a triangle, for people to look at."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Dates, Floats
from engine.core.incidence import Incidence
from engine.observation.late.nowcast import ChainLadder
from engine.observation.late.releases import Releases

#: The shares whose waits are followed over time.
SHARES = (0.5, 0.9)


@dataclass(frozen=True, eq=False)
class DelaySummary:
    #: Days from a period's end, and the share that is in by then as each release estimated it.
    waits: Floats
    days: Dates
    arrived: Floats
    #: The recent periods, and (periods, waits) the cases that came at each wait. NaN is yet to come.
    ends: Dates
    cells: Floats

    @classmethod
    def of(
        cls, incidence: Incidence, max_delay: int | None, sound_until: np.datetime64 | None = None
    ) -> "DelaySummary":
        """The releases after `sound_until` are shown, but the delay is not learnt from them."""
        releases = Releases.of(incidence, max_delay)
        ages = np.arange(releases.wait + 1)
        sound = Releases.of(incidence, max_delay, sound_until)
        development = ChainLadder.of(sound).development
        # The delay of each release's newest periods, over the rows of all weekdays.
        weekdays = 7 if sound.by_weekday else 1
        rows = development.row[:, 0] // weekdays * weekdays + np.arange(weekdays)[:, None]
        arrived = np.exp(-development.to_come[rows, np.arange(len(sound.days))]).mean(axis=0)
        arrived = arrived[:, ages.clip(max=arrived.shape[1] - 1)]
        # The first releases had hardly any delays to learn from.
        learnt = slice(min(sound.wait // sound.step, len(sound.days) // 2), None)
        periods = releases.latest[:, None] - ages
        first = max(releases.latest[-1] - max(90 // releases.period, 26), releases.latest[0], 0)
        cells = np.full((releases.latest[-1] + 1 - first, len(ages)), np.nan)
        shown = periods >= first
        cells[periods[shown] - first, np.broadcast_to(ages, periods.shape)[shown]] = (
            releases.added - releases.withdrawn
        )[:, ages][shown]
        after_end = int((releases.days[-1] - releases.ends[releases.latest[-1]]).astype(int))
        return cls(
            waits=1.0 * ages * releases.period + after_end,
            days=sound.days[learnt],
            arrived=arrived[learnt],
            ends=releases.ends[first : releases.latest[-1] + 1],
            cells=cells,
        )

    def wait_for(self, share: float) -> Floats:
        """For each release, the days until that share is in."""
        rising = np.maximum.accumulate(self.arrived, axis=1) + 1e-9 * np.arange(len(self.waits))
        return np.array([np.interp(share, each, self.waits) for each in rising])
