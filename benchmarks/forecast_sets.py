"""Public weekly series, cut at many dates, on which forecasts are tuned and checked."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, public_file
from engine.core.arrays import DAY, Floats
from engine.core.incidence import Incidence
from engine.forecasting.chances import PEAK_WEEKS
from engine.forecasting.result import QUANTILES, week_totals

HUBS = ("flu-us", "covid-us")
WEEKS = 4
#: The countries of the daily forecast benchmark. Nothing is tuned on them.
SCORED_COUNTRIES = (
    "Germany", "France", "United Kingdom", "Spain", "US", "Italy",
    "Brazil", "India", "Japan", "South Africa", "Sweden", "Mexico",
)  # fmt: skip
START = np.datetime64("2021-02-01")
_CUTS_A_SET, _FEWEST_CASES, _FEWEST_A_WEEK = 300, 10, 500


@dataclass(frozen=True, eq=False)
class Cut:
    """Weekly totals, a row for each region."""

    known: Floats
    #: The `WEEKS` that followed. NaN is not scored.
    truth: Floats
    #: The `PEAK_WEEKS` that followed, scored or not.
    later: Floats
    #: Where a hub forecast them: its ensemble's score.
    hub_wis: Floats | None = None

    def only(self, row: int) -> "Cut":
        hub_wis = None if self.hub_wis is None else self.hub_wis[[row]]
        return Cut(self.known[[row]], self.truth[[row]], self.later[[row]], hub_wis)


def interval_of(name: str) -> str:
    """Round values for each set's disease."""
    if "covid" in name.lower():
        return "gamma:3.5,2.4" if name in HUBS else "gamma:4.8,2.8"
    return {"dengue": "gamma:17,5", "Ebola": "gamma:15,9"}.get(name, "gamma:2.6,1.5")


def weekly_series(totals: Floats, region: str = "All") -> Incidence:
    """The last week is far from the turn of the year, since the true dates are not kept."""
    ends = np.datetime64("2024-06-01") - 7 * np.arange(len(totals))[::-1] * DAY
    return Incidence(ends, totals, np.full(len(totals), 7), region)


def wis(log_quantiles: Floats, truth: Floats) -> Floats:
    """On log(1 + total), with the quantiles on the last axis."""
    miss = log_quantiles - np.log1p(truth)[..., None]
    return 2 * np.mean(((miss > 0) - QUANTILES) * miss, axis=-1)


def weekly_sets() -> dict[str, list[Cut]]:
    """The hubs' sets are there only if their files are."""
    sets = {name: list(_hub_cuts(name)) for name in HUBS if (SHARED / "benchmarks/hubs" / name).exists()}
    for name, table in _final_tables():
        sets.setdefault(name, []).extend(_cuts(table.to_numpy(float)))
    return sets


def daily_countries() -> pd.DataFrame:
    """Daily COVID-19 cases of the larger countries outside the benchmark, a row each."""
    wide = pd.read_csv(public_file("jhu-confirmed-global.csv"))
    daily = wide.groupby("Country/Region")[list(wide.columns[4:])].sum().T.diff().iloc[1:].T
    return daily[(daily.sum(axis=1) > 400_000) & ~daily.index.isin(SCORED_COUNTRIES)]


def daily_cuts(countries: Floats, each: int) -> Iterator[tuple[Incidence, Floats]]:
    """From 17 weeks to a year and a half of a country's days, and the totals of the weeks that followed."""
    rng = np.random.default_rng(0)
    for cases in countries:
        for turn, day in enumerate(rng.integers(170, len(cases) - 7 * WEEKS, each)):
            following = cases[day : day + 7 * WEEKS]
            truth = week_totals(np.where(following < 0, np.nan, following))
            if cases[day - 7 : day].sum() >= _FEWEST_A_WEEK and truth.all():
                first = max(day - (550 if turn % 4 == 3 else 119), 0)
                yield Incidence.daily(cases[first:day], START), truth


def _cuts(totals: Floats) -> Iterator[Cut]:
    totals = np.where(totals < 0, np.nan, totals)
    step = max(totals.size // _CUTS_A_SET, totals.shape[1] // 60, 1)
    for weeks in range(10, totals.shape[1] - WEEKS, step):
        active = np.nansum(totals[:, weeks - 3 : weeks], axis=1, keepdims=True) >= _FEWEST_CASES
        if active.any():
            later = np.pad(totals, ((0, 0), (0, PEAK_WEEKS)), constant_values=np.nan)[:, weeks:][
                :, :PEAK_WEEKS
            ]
            yield Cut(totals[:, :weeks], np.where(active, later[:, :WEEKS], np.nan), later)


def _hub_cuts(name: str) -> Iterator[Cut]:
    """As the data stood on each forecast date."""
    history, peers, truth = (
        pd.read_csv(SHARED / "benchmarks/hubs" / name / file, parse_dates=["date"])
        for file in ("history.csv.gz", "peers.csv.gz", "truth.csv")
    )
    hub = peers[peers.method == "ensemble"].pivot_table("value", ["region", "as_of", "date"], "quantile")
    hub = hub.reset_index().merge(truth)
    hub["wis"] = wis(np.log1p(hub[list(QUANTILES)].to_numpy()), hub.cases.to_numpy())
    for as_of, targets in hub.groupby("as_of"):
        stood = history[history.as_of <= as_of].sort_values("as_of")
        known = stood.pivot_table("cases", "date", "region", aggfunc="last").asfreq("7D").T
        ahead = pd.date_range(known.columns[-1], periods=PEAK_WEEKS + 1, freq="7D")[1:]
        seen, scores = (
            targets.pivot_table(column, "region", "date")
            .reindex(index=known.index, columns=ahead[:WEEKS])
            .to_numpy()
            for column in ("cases", "wis")
        )
        later = truth.pivot_table("cases", "region", "date").reindex(index=known.index, columns=ahead)
        yield Cut(known.to_numpy(float), seen, later.to_numpy(float), scores)


def _final_tables() -> Iterator[tuple[str, pd.DataFrame]]:
    """Each has a row for each region and a column for each week."""
    ili = pd.read_csv(public_file("agencies/ilinet-1997-2020.csv"))
    yield "ILINet", ili.loc[ili.YEAR >= 2003, ["ILITOTAL"]].T
    yield "dengue", pd.read_csv(public_file("agencies/infodengue.csv"))[["casos"]][::-1].T
    rki = pd.read_csv(public_file("agencies/rki-influenza.tsv"), sep="\t")
    rki = rki[(rki.Altersgruppe == "00+") & (rki.Region != "Deutschland") & (rki.Meldewoche >= "2022")]
    yield "RKI influenza", rki.pivot_table("Fallzahl", "Region", "Meldewoche", fill_value=0)
    flunet = (
        pd.read_csv(public_file("agencies/flunet.csv")).query("Year < 2020").sort_values(["Year", "Week"])
    )
    for _, rows in flunet.groupby("Country"):
        yield "FluNet", rows[["ALL_INF"]].T
    italy = pd.read_csv(public_file("signals/italy-regions.csv"))
    days = italy.pivot_table("nuovi_positivi", "denominazione_regione", italy.data.str[:10])
    yield "COVID-19 in Italy", _by_week(days)
    yield "COVID-19 by country", _by_week(daily_countries()[::4])
    for name, folder in (("SARI", "respinow-sari"), ("Ebola", "ebola-sierra-leone")):
        if (file := SHARED / "benchmarks/nowcast" / folder / "reports.csv.gz").exists():
            reports = pd.read_csv(file, parse_dates=["date"])
            totals = reports.groupby(["region", pd.Grouper(key="date", freq="W")]).cases.sum()
            yield name, totals.unstack(fill_value=0).iloc[:, :-WEEKS]


def _by_week(days: pd.DataFrame) -> pd.DataFrame:
    return days.iloc[:, : days.shape[1] // 7 * 7].T.groupby(np.arange(days.shape[1] // 7 * 7) // 7).sum().T
