"""What each week of putting off a plan costs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.arrays import Dates, Floats, as_date
from engine.forecasting.result import QUANTILES, quantiles_of
from engine.scenarios.outcome import difference
from engine.scenarios.plans import Plan
from engine.scenarios.simulate import Situation, simulate

MOST_WEEKS = 6
_WEEK = 7


@dataclass(frozen=True, eq=False)
class Waiting:
    """One plan, put off by 0, 1, … weeks."""

    region: str
    plan: Plan
    starts: Dates
    #: (quantiles, weeks): all `cases` and `deaths` up to the horizon, and the peaks of `ward` and `icu`.
    totals: dict[str, Floats]
    #: The same for each path's excess over its own value without waiting.
    extra: dict[str, Floats]
    #: (3, weeks): the `difference` from not waiting.
    costs: dict[str, Floats]
    #: NaN where the capacity or the rates are not the user's own.
    overflow_chances: Floats

    def table(self) -> pd.DataFrame:
        weeks = np.repeat(np.arange(len(self.starts)), len(QUANTILES))
        return pd.concat(
            pd.DataFrame(
                {
                    "date": self.starts[weeks],
                    "region": self.region,
                    "plan": self.plan.name,
                    "weeks_waited": weeks,
                    "quantity": name,
                    "quantile": np.resize(QUANTILES, len(weeks)),
                    "value": totals.T.ravel(),
                    "extra": self.extra[name].T.ravel(),
                    "overflow_chance": self.overflow_chances[weeks],
                }
            )
            for name, totals in self.totals.items()
        )


def cost_of_waiting(situation: Situation, plan: Plan) -> Waiting:
    """Every start has the same horizon and the same random draws."""
    first = plan.first_day(as_date(situation.dates[0]))
    days_left = max((as_date(situation.dates[-1]) - first).days, _WEEK)
    waits = np.arange(min(MOST_WEEKS, days_left // _WEEK) + 1) * _WEEK
    runs = simulate(situation, [plan.put_off(int(days), as_date(situation.dates[0])) for days in waits])
    totals = {name: np.array([each.total(name) for each in runs]).T for name in ("cases", *situation.loads)}
    return Waiting(
        region=situation.incidence.region,
        plan=plan,
        starts=np.datetime64(first) + waits,
        totals={name: quantiles_of(each) for name, each in totals.items()},
        extra={name: quantiles_of(each - each[:, :1]) for name, each in totals.items()},
        costs={
            name: np.array([difference(waited, each[:, 0]) for waited in each.T]).T
            for name, each in totals.items()
        },
        overflow_chances=np.array(
            [each.overflow_chance if situation.known_units else np.nan for each in runs]
        ),
    )
