"""The overview's numbers: the sortable table, its CSV, the total and the list of turns."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from components.blocks import Block, RegionGrid, Table, Tiles
from components.wording import place_name
from engine.core.observation import Caution
from engine.regions.summary import RegionSummary, Standing, counts_events
from engine.regions.turns import Turn
from engine.results.verdict import day_name
from engine.study.overview import Overview
from pages.machinery.visit import OF_THE_REGION, PageVisit
from pages.regions import words
from pages.regions.survey import Changes

_COLUMNS = (
    *("region", "date", "r", "lower", "upper", "trend", "recent"),
    *("per_100000", "rank", "status", "r_before", "trend_before", "turn", "suspect"),
)
_MOST_NAMED = 60


def region_grid(
    visit: PageVisit,
    now: Overview,
    changes: Changes | None,
    said: Sequence[Caution] = (),
) -> RegionGrid:
    """The regions of `now`, with their `changes`. No row repeats the cautions `said` beside the answer."""
    rows = []
    for row, summary in zip(_rows(visit, now.regions, changes), now.regions.values(), strict=True):
        shown = {
            name: value
            for name, value in row.items()
            if value is not None and name not in ("date", "suspect")
        }
        shown |= {
            "change": {**dict.fromkeys(OF_THE_REGION), "region": row["region"]},
            "direction": summary.standing.direction,
        }
        if summary.reports:
            shown["spark"] = [
                None if np.isnan(each) else float(f"{each:.4g}") for each in summary.reports.weeks
            ]
        if latest := summary.latest:
            shown["band"] = words.r_text(latest)
            if latest.day != now.day:
                shown["day"] = day_name(latest.day, visit.dated)
            shown["cautions"] = [
                each for each in latest.warnings if not any(each in caution.text for caution in said)
            ]
        rows.append(shown)
    title = f"Every region, with its {_last_week(visit)}"
    return RegionGrid("regions", title, rows, lambda: region_numbers(visit, now, changes))


def region_numbers(visit: PageVisit, now: Overview, changes: Changes | None) -> pd.DataFrame:
    """The CSV of `now`, with the earlier values in `changes`."""
    rows = list(_rows(visit, now.regions, changes))
    if now.total and now.total.region:
        (own,) = _rows(visit, {now.total.region: now.total.summary}, None)
        rows.append(own | {"rank": None, "status": "The file's own total"})
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"rank": "Int64"})


def total_tiles(visit: PageVisit, now: Overview) -> Iterator[Block]:
    """The total of `now`, if it has one."""
    if now.total is None or (reports := now.total.summary.reports) is None:
        return
    series, summary, today = words.any_series(visit), now.total.summary, visit.today
    summed = len(now.regions) - len(now.total.left_out)
    whole = f"The {summed:,} regions that still report" if now.total.left_out else "All regions"
    verdict = words.status(summary, series, today) if summary.latest else "Too little data to tell"
    tiles = [(place_name(now.total.region or whole), verdict)]
    if summary.latest:
        tiles.append((f"R {summary.latest.when}", words.r_text(summary.latest)))
    if reports.last_week is not None:
        tiles.append((_last_week(visit).capitalize(), f"{reports.last_week:,.0f}"))
    if reports.per_100_000 is not None:
        tiles.append(("Per 100,000", words.amount(reports.per_100_000)))
    yield Tiles("total", tiles)


def turns_table(changes: Changes) -> Table:
    """The regions that turned in `changes`, by direction."""
    rows = [
        (f"{turn}: {len(names):,}", words.listed(names, _MOST_NAMED))
        for turn in Turn
        if (names := words.who_turned(changes, turn))
    ]
    return Table("turns", f"What changed since {changes.since}", ("Change", "Regions"), rows, changes.basis)


def _last_week(visit: PageVisit) -> str:
    series, late = words.any_series(visit), visit.settings.late
    is_nowcast = late.nowcast and (series.triangle is not None or late.report_delay)
    return f"{'expected ' if is_nowcast else ''}{words.last_week_label(series)}"


def _rows(
    visit: PageVisit, regions: Mapping[str, RegionSummary], changes: Changes | None
) -> Iterator[dict[str, object]]:
    series, today = words.any_series(visit), visit.today
    for rank, (name, summary) in enumerate(regions.items(), 1):
        row: dict[str, object] = {
            "region": name,
            "trend": summary.latest.verdict(today) if summary.latest else str(summary.outcome),
            "rank": rank if summary.standing.ranks else None,
            "status": words.status(summary, series, today) if summary.standing is Standing.QUIET else None,
        }
        if latest := summary.latest:
            row |= {"date": str(latest.day), "r": latest.r, "lower": latest.lower, "upper": latest.upper}
        if summary.suspect:
            row["suspect"] = summary.suspect.finding
        if summary.reports and (last_week := summary.reports.last_week) is not None:
            row["recent"] = round(last_week) if counts_events(series) else last_week
            row["per_100000"] = summary.reports.per_100_000
        if changes and (before := changes.before.regions.get(name)):
            row["r_before"] = before.latest.r if before.latest else None
            row["trend_before"] = words.status(before, series, None) if before.reports else None
            row["turn"] = str(changes.turned[name]) if name in changes.turned else None
        yield row
