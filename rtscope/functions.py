"""The Python interface: a function for each command, and `chart`. See `docs/reference/python.md`.

Keywords are the command's flags, with `_` for `-` and `since` for `--from`. A table's `attrs` hold its
`notes` and `warnings`. Bad input raises `InputError`.
"""

import os
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.core.version import __version__ as __version__
from engine.scenarios.plans import Plan
from rtscope.calling import Origin, call, with_keywords_listed
from rtscope.commands import COMMANDS

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

#: A table, a series by date, daily numbers, a path, a sample's name, or a list of files to read together.
Data = pd.DataFrame | pd.Series | str | os.PathLike[str] | Sequence[Any] | np.ndarray
#: A name, `FAMILY:MEAN,SD`, a path, a table of weights or pairs, or the weights of days 0, 1, ….
Distribution = Data
Day = str | date | np.datetime64
Regions = str | Sequence[str]


@with_keywords_listed
def read(data: Data, *, region: Regions | None = None, **options: Any) -> pd.DataFrame:
    """The counts as they were read: `date`, `region` and `cases`, a row for each report.

    The layout is guessed, and `attrs["notes"]` says how. Keywords correct a guess, `where` keeps some rows,
    and `of` gives another signal, such as "deaths".
    """
    return call("read", data=data, region=region, **options)


@with_keywords_listed
def interval(si: Distribution, *, family: str | None = None, **options: Any) -> pd.DataFrame:
    """A serial interval's `day` and `probability`. Transmission pairs are fitted."""
    return call("interval", si=si, family=family, **options)


@with_keywords_listed
def estimate(
    data: Data,
    *,
    si: Distribution | None = None,
    method: str | Sequence[str] | None = None,
    region: Regions | None = None,
    since: Day | None = None,
    until: Day | None = None,
    as_of: Day | None = None,
    **options: Any,
) -> pd.DataFrame:
    """R for each day: `date`, `region`, `method`, `r`, the 95% band's `lower` and `upper`, and more.

    The answer for a region is its last row whose `support` is not `incomplete`. Report dates in the data
    are allowed for. `of` takes R from another signal, `disease` sets the interval and the delays, and
    `as_of` uses only what had been reported by then. `mark` says what you know of some days. With
    `pool=True`, each region's R borrows from the others'.

    >>> rtscope.estimate(frame, si="flu", method="cori", window=14)
    >>> rtscope.estimate(frame, si="flu", mark=["backlog:2024-05-02", "ignore:2024-03-29..2024-04-01"])
    """
    scope = {"region": region, "since": since, "until": until, "as_of": as_of}
    return call("estimate", data=data, si=si, method=method, **scope, **options)


@with_keywords_listed
def nowcast(
    data: Data,
    *,
    window: int | None = None,
    as_of: Day | None = None,
    max_delay: int | None = None,
    report_delay: Distribution | None = None,
    region: Regions | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Each recent period's final count: `date`, `region`, `quantile`, `value` and `reported` so far.

    >>> rtscope.nowcast(frame[["date", "report_date", "cases"]], window=7)
    """
    late = {"window": window, "as_of": as_of, "max_delay": max_delay, "report_delay": report_delay}
    return call("nowcast", data=data, region=region, **late, **options)


@with_keywords_listed
def forecast(
    data: Data,
    *,
    si: Distribution | None = None,
    days: int | None = None,
    by: Literal["day", "week"] = "day",
    of: str | None = None,
    region: Regions | None = None,
    as_of: Day | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The counts to come: `date`, `region`, `quantile` and `value`. A week ends on its `date`.

    `of` forecasts another signal, such as "admissions", "icu" or "deaths". These give other tables:

    - `chances=True`: the chance that next week is higher, that the peak has passed, and of no more cases.
    - `threshold=N`: the same, with the chance of passing N by each date.
    - `samples=N`: N whole paths, with a column `sample` in place of `quantile`.
    - `hub="tasks.json"`: a submission to that forecast hub. `hubverse=True` gives only its columns.

    >>> rtscope.forecast(frame, si="flu", days=28, by="week")
    >>> rtscope.forecast(frame, disease="covid", of="icu", threshold=300)
    """
    return call("forecast", data=data, si=si, days=days, by=by, of=of, region=region, as_of=as_of, **options)


@with_keywords_listed
def scenario(
    data: Data,
    *,
    si: Distribution | None = None,
    population: float | None = None,
    days: int | None = None,
    cut: float | str | tuple[float, float] | None = None,
    plan: Plan | Sequence[Plan] | str | os.PathLike[str] | None = None,
    region: Regions | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Cases, beds and deaths under a policy: `date`, `region`, `quantity`, `quantile`, `value` and `plan`.

    `cut` is a share of contacts, or its 95% range such as "0.2..0.4". `policy` names measures such as
    "lockdown". A `plan` can also aim at an R, alternate, close when beds fill, or vaccinate. Hospital rates
    are learnt from the data's beds and deaths where it has them; otherwise give `ward_now` and `icu_now`.
    These give other tables:

    - `samples=N`: that many whole paths.
    - `waiting=True`: what each week of putting off the plan costs.
    - `limits=True`: the least cut and the latest start that keep the chance of passing `ward_beds` or
      `icu_beds` within `risk`.

    >>> rtscope.scenario(frame, si="flu", population=5e6, cut=0.3, baseline=True)
    >>> rtscope.scenario("simulated-regions", region="Capital", icu_beds=900, cut=0.5, limits=True)
    """
    policy = {"population": population, "days": days, "cut": cut, "plan": plan}
    return call("scenario", data=data, si=si, region=region, **policy, **options)


@with_keywords_listed
def variants(
    data: Data, *, si: Distribution | None = None, reference: str | None = None, **options: Any
) -> pd.DataFrame:
    """Each `variant`'s transmission `advantage` over the reference, with its `lower` and `upper` ends."""
    return call("variants", data=data, si=si, reference=reference, **options)


def chart(table: pd.DataFrame, region: str | None = None, name: str | None = None) -> "Figure":
    """The dashboard's Plotly figure for a table that one of rtscope's functions gave.

    Args:
        table: the data frame as it was returned. The figure is drawn from the call that made it.
        region: the one to show; default: that of the table with most recent cases
        name: another of the page's charts, such as "deaths" for a scenario; default: its first
    """
    from plotly.graph_objects import Figure

    from components.blocks import Chart
    from engine.study.study import busiest_region
    from pages.machinery.registry import PAGES
    from pages.machinery.visit import PageVisit

    origin = table.attrs.get("origin")
    if not isinstance(origin, Origin):
        raise InputError("This table does not say where it came from. Chart one that rtscope has just given.")
    command, request = COMMANDS[origin], origin.request
    if region is None and "region" in table and len(table):
        region = busiest_region(request.study.dataset, table["region"].unique())
    changes = {
        **command.page_parameters(request),
        "region": region or next(iter(request.named_regions), None),
        "show": name,
    }
    visit, names = PageVisit(request.parameters, request.find, request.work).changed(changes), []
    for block in PAGES[command.page].blocks(visit):
        if isinstance(block, Chart):
            if name in (None, block.name):
                return Figure(block.figure.to_json())
            names.append(block.name)
    raise InputError(f"There is no chart “{name}” for this table. Choose from {', '.join(names)}.")
