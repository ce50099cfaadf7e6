"""The answer in words, which follow the chance that R is above 1."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy import special

from engine.core.arrays import DAY, NOMINAL_START
from engine.core.estimate import Z95, Band, Estimate, Quantity
from engine.core.renewal import growth_from_r
from engine.core.signals import CASES, SIGNALS
from engine.intervals.serial_interval import SerialInterval

#: The warning of a method that takes counts, when it was given a level.
NOT_COUNTS = (
    "These values are a level, not counts. This method assumes counts, so its band does not apply. "
    "The Bayesian method models levels."
)
#: The fact by which a method whose band leaves out chance says how far chance moves its last R.
SAMPLING_ERROR = "Sampling error of the last R"
#: Several generations of most diseases: an older R is not spoken of in the present tense.
LONG_PAST = 21 * DAY

#: The chances from which a direction is named outright, and as probable: those of the US CDC's five classes.
SURELY, PROBABLY = 0.9, 0.75
#: The same for methods that have no such chance, and whose bands leave out some of the doubt.
_SURELY_BY_BAND, _PROBABLY_BY_BAND = 0.975, 0.85
_STEADY, _NOTICEABLE = (0.9, 1.1), 0.05
_WHY_NO_TREND = {
    Quantity.BASIC: "R₀ is what a case would do if everyone were susceptible, so it is not today's trend.",
    Quantity.PERIOD: "An average over a period is not today's trend.",
    Quantity.CASE: "Later cases may still infect others, so this method cannot give today's trend.",
}


@dataclass(frozen=True)
class Verdict:
    #: "R was 1.06 (0.98 to 1.14) on 8 Dec 2020."
    value: str
    #: "Probably growing"
    trend: str
    #: 1 for growth, −1 for decline, 0 when neither can be said.
    direction: int
    #: The doubling or halving time, or why there is none.
    pace: str


@dataclass(frozen=True)
class _Wording:
    """One finding in both tenses. `{}` stands for "growing" or "shrinking"."""

    present: str
    past: str

    @property
    def names_direction(self) -> bool:
        return "{}" in self.present


_SURELY = _Wording("{}", "Was {}")
_LIKELY = _Wording("Probably {}", "Was probably {}")
_SUGGESTED = _Wording("Suggests it is {}", "Suggests it was {}")
_POSSIBLY = _Wording("Possibly {}, on little data", "Was possibly {}, on little data")
_LEVEL = _Wording("Roughly steady", "Was roughly steady")
_NEAR_ONE = _Wording("Close to 1", "Was close to 1")
_EITHER = _Wording("Could be growing or shrinking", "Could have been growing or shrinking")
_TOO_THIN = _Wording("Too little data to tell", "Too little data to tell")


def day_name(day: np.datetime64, dated: bool = True) -> str:
    """Such as "8 Dec 2020", or "day 12" for a `day` of a series that is not `dated`."""
    if not dated:
        return f"day {(day - NOMINAL_START) // DAY + 1}"
    date = day.astype("datetime64[D]").item()
    return f"{date.day} {date:%b %Y}"


def when(estimate: Estimate, dated: bool = True) -> str:
    """The time that the latest R is of: "on 8 Dec 2020", or "in the week to 6 Dec 2025"."""
    day = estimate.dates[estimate.latest]
    if estimate.last_week is not None and day == estimate.last_week - 3 * DAY:
        return f"in the week to {day_name(estimate.last_week, dated)}"
    return f"{'on average up to' if estimate.quantity is Quantity.PERIOD else 'on'} {day_name(day, dated)}"


def with_band(value: float, lower: float, upper: float) -> str:
    """The `value` and its band. It has three decimals where two would close the band or end it on 1."""
    digits = (
        3 if any(round(each, 2) == 1 for each in (lower, upper)) or round(lower, 2) == round(upper, 2) else 2
    )
    return f"{value:,.{digits}f} ({lower:,.{digits}f} to {upper:,.{digits}f})"


def gives_trend(estimate: Estimate) -> bool:
    """Whether it estimates today's R, with a band that applies. No other estimate has a direction."""
    if NOT_COUNTS in estimate.warnings:
        return False
    if estimate.quantity is Quantity.CASE:
        return estimate.incomplete is None or not estimate.incomplete[-1]
    return estimate.quantity is Quantity.INSTANTANEOUS


def is_long_past(estimate: Estimate, today: date | np.datetime64 | None = None) -> bool:
    """Whether the quoted day lies long before `today`, or before the end of the series."""
    now = estimate.dates[-1] if today is None else max(estimate.dates[-1], np.datetime64(str(today), "D"))
    return bool(now - estimate.dates[estimate.latest] > LONG_PAST)


def trend(estimate: Estimate, today: date | np.datetime64 | None = None) -> tuple[str, int]:
    """The `estimate` in a few words, and its direction. Long before `today`, they are in the past tense."""
    day, past = estimate.latest, is_long_past(estimate, today)
    if NOT_COUNTS in estimate.warnings:
        return "No verdict: this method is for counts", 0
    if estimate.incomplete is not None and estimate.incomplete[day]:
        return "Too early to tell", 0
    if estimate.quantity in (Quantity.BASIC, Quantity.PERIOD):
        return _side_of_one(estimate, past), 0
    wording = _variability_reading(estimate) if estimate.band is Band.VARIABILITY else _reading(estimate)
    direction, word = (1, "growing") if estimate.r[day] > 1 else (-1, "shrinking")
    current = gives_trend(estimate)
    words = (wording.present if current and not past else wording.past).format(word).capitalize()
    return words, direction if current and wording.names_direction else 0


def describe(
    estimate: Estimate,
    interval: SerialInterval,
    dated: bool = True,
    *,
    today: date | np.datetime64 | None = None,
    signal: str = CASES,
) -> Verdict:
    """The `estimate`'s latest R in words. The serial `interval` turns it into a doubling time.

    If the series is not `dated`, days are numbered. An estimate that ends long before `today` is put in the
    past tense. `signal` is what the series measures, which the pace names.
    """
    today = today if dated else None
    day, values = estimate.latest, estimate.latest_values
    name = "R₀" if estimate.quantity is Quantity.BASIC else "R"
    number = f"about {values[0]:,.2f}" if NOT_COUNTS in estimate.warnings else with_band(*values)
    words, direction = trend(estimate, today)
    pace = ""
    if direction and not estimate.weak[day]:
        pace = _pace(estimate, interval, signal, is_long_past(estimate, today))
    elif not gives_trend(estimate) and NOT_COUNTS not in estimate.warnings:
        pace = _WHY_NO_TREND[estimate.quantity]
    return Verdict(
        value=f"{name} was {number} {when(estimate, dated)}.",
        trend=words,
        direction=direction,
        pace=pace,
    )


def _side_of_one(estimate: Estimate, past: bool) -> str:
    r, lower, upper = estimate.latest_values
    subject = "R₀" if estimate.quantity is Quantity.BASIC else "The average"
    weak = estimate.weak[estimate.latest]
    if lower <= 1 <= upper:
        return (
            _TOO_THIN.present if weak else f"{subject} may {'have been' if past else 'be'} above or below 1"
        )
    hedge = "possibly " if weak else "probably " if estimate.warnings else ""
    return f"{subject} {'was' if past else 'is'} {hedge}{'above' if r > 1 else 'below'} 1"


def _reading(estimate: Estimate) -> _Wording:
    r, lower, upper = estimate.latest_values
    if estimate.method == "bayes" and estimate.chance_above_one is not None:
        # As it is printed, so that the words never seem to contradict it.
        sureness = round(0.5 + abs(estimate.chance_above_one[estimate.latest] - 0.5), 2)
        clear, likely = sureness >= SURELY, sureness >= PROBABLY
    else:
        logs = np.log(np.maximum([r, lower if r > 1 else upper], 1e-9))
        sureness = special.ndtr(Z95 * abs(logs[0]) / max(abs(logs[0] - logs[1]), 1e-12))
        clear = sureness > _SURELY_BY_BAND
        likely = sureness >= _PROBABLY_BY_BAND and abs(r - 1) > _NOTICEABLE / 2 and not estimate.warnings
    if estimate.weak[estimate.latest]:
        return _POSSIBLY if clear else _TOO_THIN
    if clear or likely:
        return _SURELY if clear and not estimate.warnings else _LIKELY
    return _LEVEL if _STEADY[0] < lower and upper < _STEADY[1] else _EITHER


def _variability_reading(estimate: Estimate) -> _Wording:
    """This band can be as thin as a hair, so R must also be further from 1 than chance takes it."""
    r, _, upper = estimate.latest_values
    margin = np.hypot(upper - r, Z95 * estimate.facts.get(SAMPLING_ERROR, 0.0))
    clear = abs(r - 1) > max(margin, _NOTICEABLE)
    if estimate.weak[estimate.latest]:
        return _POSSIBLY if clear else _TOO_THIN
    if clear:
        return _SUGGESTED
    return _NEAR_ONE if _STEADY[0] < r - margin and r + margin < _STEADY[1] else _EITHER


def _pace(estimate: Estimate, interval: SerialInterval, signal: str, past: bool) -> str:
    """The doubling or halving time, through the interval as the fit used it."""
    day = estimate.latest
    if estimate.band is Band.VARIABILITY:
        # Its fit keeps the interval's negative days, and its band is no range for the pace.
        rate = np.nan if estimate.growth_rate is None else estimate.growth_rate[day]
        if np.isnan(rate):
            return ""
        how_often = f"about every {_doubling_days(rate)} days"
    elif interval.mean > 1.01:
        rate, low, high = growth_from_r(np.array(estimate.latest_values), interval.positive().lags)
        slow, fast = (low, high) if rate > 0 else (high, low)
        slowest = f"to {_doubling_days(slow)}" if slow * rate > 0 else "at the fastest, or never"
        how_often = f"every {_doubling_days(rate)} days ({_doubling_days(fast)} {slowest})"
    else:
        return ""
    subject, change = SIGNALS[signal].label.lower(), "double" if rate > 0 else "halve"
    if SIGNALS[signal].kind == "level":
        subject += " levels"
    if past:
        return f"At that R, {subject} {change}d {how_often}."
    return f"At this R, {subject} {change} {how_often}."


def _doubling_days(rate: float) -> str:
    time = np.log(2) / max(abs(rate), 1e-9)
    return "over 365" if time > 365 else f"{time:.0f}" if time >= 10 else f"{time:.1f}"
