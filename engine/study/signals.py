"""Several signals of one region: R from each, whether they agree, and which moves first."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.core.arrays import DAY, Dates, Floats
from engine.core.estimate import Z95, Estimate
from engine.core.options import Options, setting
from engine.core.signals import SIGNALS
from engine.study.study import Study

#: A signal whose last known day is this much older than the freshest one's is not compared.
_STALE = 28 * DAY
#: The assumed delays are not known better than this, so such signals are equally fresh.
_AS_FRESH = 3 * DAY
#: A lead is looked for up to this many days, over at least this many, and believed from this correlation.
_LONGEST_LEAD, _FEWEST_DAYS, _ALIKE = 21, 56, 0.7
#: A lead of fewer days than this is no lead.
SAME_TIME = 2


def _from_onset(signal: str) -> str | None:
    return setting(None, SIGNALS[signal].label, "")


@dataclass(frozen=True)
class SignalDelays(Options):
    """From onset to each signal's date, as FAMILY:MEAN,SD."""

    cases: str | None = _from_onset("cases")
    admissions: str | None = _from_onset("admissions")
    ward: str | None = _from_onset("ward")
    icu: str | None = _from_onset("icu")
    deaths: str | None = _from_onset("deaths")
    positivity: str | None = _from_onset("positivity")
    wastewater: str | None = _from_onset("wastewater")


@dataclass(frozen=True)
class Agreement:
    #: The day of infection on which they are compared.
    day: np.datetime64
    #: R on that day with its band's ends, for each compared signal.
    values: dict[str, tuple[float, float, float]]
    #: The two signals that lie furthest apart, the higher first, if that is more than their bands allow.
    conflict: tuple[str, str] | None


def following_signals(study: Study) -> list[str]:
    """Those that the chosen region has, and that R can be estimated from."""
    names = study.dataset.signal_names
    return [name for name in names if SIGNALS[name].follows_infections and study.has(name)]


def on_signal(study: Study, signal: str, delays: SignalDelays) -> Study:
    """The study of one signal in the same region, with R dated by infection."""
    turned = replace(study.scoped(of=signal, region=study.region), by_infection=True)
    if own := getattr(delays, signal):
        observing = replace(turned.settings.observing, delay=None, onset_delay=own)
        return replace(turned, settings=replace(turned.settings, observing=observing), delay_files={})
    return turned


def freshest(estimates: dict[str, Estimate]) -> str:
    """The signal that has seen the latest infections on enough data. Of those about as fresh, the surest."""
    good = {name: each for name, each in estimates.items() if not each.weak[each.latest]} or estimates
    newest = max(map(_last_seen, good.values()))

    def doubt(name: str) -> tuple[bool, float]:
        r, lower, upper = good[name].latest_values
        return bool(good[name].warnings), (upper - lower) / max(r, 1e-9)

    return min((name for name, each in good.items() if _last_seen(each) >= newest - _AS_FRESH), key=doubt)


def agreement(estimates: dict[str, Estimate]) -> Agreement | None:
    """On the latest day on which any two signals conflict, or else on the last day that all have seen."""
    latest = {name: _last_seen(each) for name, each in estimates.items()}
    current = [name for name in estimates if latest[name] >= max(latest.values()) - _STALE]
    # The more pairs there are, the further apart the furthest lies by chance.
    allowed = -special.ndtri(0.05 / max(len(current) * (len(current) - 1), 2))
    found = None
    for day in sorted({latest[name] for name in current}, reverse=True):
        values = {}
        for name in (each for each in current if latest[each] >= day):
            each = estimates[name]
            place = int(np.searchsorted(each.dates, day))
            if each.dates[place] == day and not each.weak[place]:
                values[name] = (each.r[place], each.lower[place], each.upper[place])
        if len(values) > 1 and (found := Agreement(day, values, _conflict(values, allowed))).conflict:
            break
    return found


def _last_seen(estimate: Estimate) -> np.datetime64:
    return estimate.dates[estimate.latest]


def _conflict(values: dict[str, tuple[float, float, float]], allowed: float) -> tuple[str, str] | None:
    """The two that lie furthest apart, if that is more than `allowed` standard deviations."""
    names = list(values)
    r, _, upper = np.log(list(values.values())).T
    sd = (upper - r) / Z95
    apart = np.subtract.outer(r, r) / np.hypot.outer(sd, sd)
    higher, lower = np.unravel_index(np.argmax(apart), apart.shape)
    return (names[higher], names[lower]) if apart.max() > allowed else None


def lead(one: Estimate, other: Estimate) -> int | None:
    """The days by which `one`'s curve turns before `other`'s, where their growth is alike enough to tell."""
    (days, growth), (other_days, other_growth) = _weekly_growth(one), _weekly_growth(other)
    likeness = {}
    for shift in range(-_LONGEST_LEAD, _LONGEST_LEAD + 1):
        _, own, theirs = np.intersect1d(days + shift * DAY, other_days, return_indices=True)
        if len(own) >= _FEWEST_DAYS and growth[own].std() * other_growth[theirs].std() > 0:
            likeness[shift] = np.corrcoef(growth[own], other_growth[theirs])[0, 1]
    best = max(likeness, key=lambda shift: likeness[shift], default=None)
    if best is None or likeness[best] < _ALIKE or best in (min(likeness), max(likeness)):
        return None
    return best


def _weekly_growth(estimate: Estimate) -> tuple[Dates, Floats]:
    """Of the fitted curve, by the signal's own dates, so that no assumed delay enters."""
    assert estimate.fitted is not None
    logs, solid = np.log(estimate.fitted + 1e-12), ~estimate.weak[7:]
    return estimate.dates[7:][solid], (logs[7:] - logs[:-7])[solid]
