"""Which of a triangle's releases the answer may rest on."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import DAY
from engine.core.incidence import Incidence
from engine.core.marks import BACKLOG, IGNORE, REAL
from engine.core.observation import Pending, Suspect
from engine.observation.late.nowcast import ChainLadder
from engine.observation.late.odd_releases import odd_releases
from engine.observation.late.releases import Releases
from engine.observation.late.settings import LateOptions
from engine.results.verdict import day_name

# Judgements that no script varies. `benchmarks/late_reports.py` scores the nowcast as a whole.
#: The answer leaves releases out once a fault is this likely.
_FAULT_THRESHOLD = 0.6
#: That reports came sooner or later is plain. Whether the epidemic turned as well is not known yet.
_CHANCE_REAL_WITH_NEW_DELAY = 0.1


def sound_nowcast(incidence: Incidence, options: LateOptions) -> tuple[Incidence, Pending]:
    """The nowcast from the sound releases, and the series with its suspect and without the marks on that."""
    ladder = ChainLadder.of(Releases.of(incidence, options.max_delay))
    releases, at_face_value = ladder.releases, ladder.pending(incidence.is_level)
    found = _suspect(ladder, incidence.dated)
    if found is None or (options.complete and not found[1].too_high):
        return incidence, at_face_value
    first, suspect = found
    if incidence.last_day < releases.ends[max(releases.latest[first] - releases.wait, 0)]:
        return incidence, at_face_value  # the series was cut before any period that they bear on
    # A click on a weekly bar names the week's days, and not the day of its release.
    earliest = min(suspect.first, releases.ends[releases.latest[first - 1]] + DAY)
    newest = min(suspect.last, releases.ends[releases.latest[-1]])
    marks = incidence.observation.marks
    about = [each for each in marks if each.kind in (REAL, IGNORE, BACKLOG) and each.last >= earliest]
    about = [each for each in about if each.first <= suspect.last]
    settling = next((each for each in about[::-1] if each.last >= newest), None)
    # One that reaches further back is also about the counts of those days.
    marks = tuple(each for each in marks if each not in about or each.first < earliest)
    if settling is not None and settling.kind == REAL:
        return incidence.observed(marks=(*marks, replace(settling, first=earliest))), at_face_value
    earlier = Releases.of(incidence, options.max_delay, releases.days[first - 1])
    sound = ChainLadder.of(earlier).pending(incidence.is_level)
    if not suspect.too_high:
        assert incidence.triangle is not None
        sound = replace(sound, draws=np.maximum(sound.draws, incidence.triangle.totals(sound.ends)))
    if settling is None:
        return incidence.observed(marks=marks, suspect=suspect), sound
    note = f"{_named(suspect.first, suspect.last, incidence.dated)} are left out, as marked."
    return incidence.observed(marks=marks).noting(note), sound


def _suspect(ladder: ChainLadder, dated: bool) -> tuple[int, Suspect] | None:
    """With the number of its first release."""
    releases, change = ladder.releases, ladder.change
    odd = odd_releases(releases, ladder.development, ladder.level, 0 if change is None else change.first + 2)
    is_odd = odd is not None and odd.chance_of_fault >= _FAULT_THRESHOLD
    if change is not None and not change.is_learnt and not (is_odd and odd and not odd.new_periods_only):
        first, too_high, chance_real = change.first, change.speed > 1, _CHANCE_REAL_WITH_NEW_DELAY
        finding = f"are of {'newer' if too_high else 'older'} cases than usual, as if the delay had changed"
    elif odd is not None and is_odd:
        first, too_high, chance_real = odd.first, odd.ratio > 1, 1 - odd.chance_of_fault
        size = f"{odd.ratio:,.{0 if odd.ratio >= 3 else 1}f} times" if too_high else f"{odd.ratio:.0%} of"
        finding = f"are {size} what was expected{' for the newest dates' if odd.new_periods_only else ''}"
    else:
        return None
    days = releases.days[first], releases.days[-1]
    return first, Suspect(*days, f"{_named(*days, dated)} {finding}.", chance_real, too_high)


def _named(first: np.datetime64, last: np.datetime64, dated: bool) -> str:
    if first == last:
        return f"The reports that came on {day_name(last, dated)}"
    return f"The reports that came from {day_name(first, dated)} to {day_name(last, dated)}"


def partly_caught_up(sound: Pending, at_face_value: Pending) -> Pending:
    """Missing reports come later, or like many of a holiday's they never do. Any share of them may."""
    _, own, other = np.intersect1d(sound.ends, at_face_value.ends, return_indices=True)
    draws = sound.draws.copy()
    lost = np.random.default_rng(2).random((len(draws), 1))
    draws[:, own] += lost * (at_face_value.draws[:, other] - draws[:, own])
    return replace(sound, draws=draws)
