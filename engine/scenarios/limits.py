"""The least cut and the latest start that keep the chance of overflow within an accepted one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.arrays import Floats, Ints, as_date
from engine.core.errors import InputError
from engine.core.work import Work
from engine.scenarios.plans import Phase, Plan
from engine.scenarios.simulate import Situation, simulate

_CUTS_TRIED = range(100, -1, -10)
_WAITS_TRIED = (0, 7, 14, 21, 28, 42, 56, 84, 126, 189, 280, 420)
#: Plans that run together share most of their cost, so each round tries several values.
_TRIED_AT_ONCE = 9


@dataclass(frozen=True, eq=False)
class Limit:
    #: The least strict value that is enough, as is every safer one tried. None if even the safest is not.
    value: int | None
    #: At `value`, or else at the safest.
    overflow_chance: float
    #: Every value that was tried, in rising order, and its chance of overflow.
    tried: Ints
    chances: Floats


@dataclass(frozen=True, eq=False)
class Limits:
    region: str
    first_day: np.datetime64
    cut: Limit
    #: Each plan, with the days by which it can be put off.
    waits: list[tuple[Plan, Limit]]

    def start_of(self, plan: Plan) -> np.datetime64:
        """Without waiting."""
        return np.datetime64(plan.first_day(as_date(self.first_day)))

    def table(self) -> pd.DataFrame:
        """A row for the least cut, and one for each plan's latest start: blank where none is enough."""
        never, is_found = np.datetime64("NaT", "D"), self.cut.value is not None
        starts = [
            never if wait.value is None else self.start_of(plan) + wait.value for plan, wait in self.waits
        ]
        return pd.DataFrame(
            {
                "region": self.region,
                "plan": ["Least cut", *(plan.name for plan, _ in self.waits)],
                "cut": [
                    np.nan if self.cut.value is None else self.cut.value / 100,
                    *(np.nan for _ in starts),
                ],
                "date": np.array([self.first_day if is_found else never, *starts]),
                "overflow_chance": [
                    self.cut.overflow_chance,
                    *(wait.overflow_chance for _, wait in self.waits),
                ],
            }
        )


def limits(situation: Situation, plans: Sequence[Plan], work: Work) -> Limits:
    """The least cut for the `situation`, and the longest wait for each of the `plans`."""
    if not situation.known_units:
        raise InputError(
            "The least cut needs your beds, and this disease's rates or today's occupancy. Give them.",
            "hospital.icu_now" if situation.hospital.given_units else "hospital.icu_beds",
        )
    cut, waits = work.remember(least_cut, situation), []
    for done, plan in enumerate(plans, 1):
        work.progress(done / (len(plans) + 1))
        waits.append((plan, work.remember(longest_wait, situation, plan)))
    return Limits(situation.incidence.region, situation.dates[0], cut, waits)


def least_cut(situation: Situation) -> Limit:
    """In whole per cent of contacts, from the first day to the last."""
    return _search(situation, lambda cut: Plan("Cut", (Phase(cut=cut),)), _CUTS_TRIED)


def longest_wait(situation: Situation, plan: Plan) -> Limit:
    """The days by which `plan` can be put off. The whole horizon means that it is not needed."""
    first_day, horizon = as_date(situation.dates[0]), situation.options.days
    waits = [*(days for days in _WAITS_TRIED if days < horizon), horizon]
    return _search(situation, lambda days: plan.put_off(days, first_day), waits)


def _search(situation: Situation, plan_at: Callable[[int], Plan], values: Sequence[int]) -> Limit:
    """`values` run from the strictest down. Each round fills in the step to the first that fails."""
    accepted, direction = situation.options.risk / 100, 1 if values[-1] > values[0] else -1
    found: dict[int, float] = {}
    while values:
        runs = simulate(situation, [plan_at(value) for value in values], loads=())
        found |= {value: run.overflow_chance for value, run in zip(values, runs, strict=True)}
        in_order = sorted(found, key=lambda value: direction * value)
        enough = next((place for place, each in enumerate(in_order) if found[each] > accepted), len(in_order))
        if enough in (0, len(in_order)):
            break
        steps = np.linspace(in_order[enough - 1], in_order[enough], _TRIED_AT_ONCE + 2)
        values = sorted({round(each) for each in steps} - set(found))
    tried = sorted(found)
    return Limit(
        value=in_order[enough - 1] if enough else None,
        overflow_chance=found[in_order[max(enough - 1, 0)]],
        tried=np.array(tried),
        chances=np.array([found[each] for each in tried]),
    )
