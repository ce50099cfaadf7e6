"""What the overview and the briefing know of the regions: now, before, and where they lie."""

from dataclasses import dataclass

from engine.core.errors import InputError
from engine.maps.geojson import read_geojson
from engine.maps.layout import Layout, lay_out
from engine.maps.matching import BUILT_IN, match, recognise
from engine.regions.turns import Turn, turns
from engine.results.verdict import day_name
from engine.study.overview import Overview, overview, overview_then
from pages.machinery.changes import previous_visit
from pages.machinery.visit import PageVisit
from services.reading.isolation import cached_within_limits
from services.uploads.stored_file import StoredFile

NO_MAP = "none"


@dataclass(frozen=True, eq=False)
class Changes:
    before: Overview
    turned: dict[str, Turn]
    #: Follows "since": "a week ago".
    since: str
    #: A sentence on what was compared.
    basis: str


def current(visit: PageVisit) -> Overview:
    return overview(visit.of_every_region().study, visit.file.digest)


def changes(visit: PageVisit, now: Overview) -> Changes:
    """`now` against the answer that could be had a week earlier, or from the previous file.

    Today's estimate of that day has hindsight, and would hide any turn that took over a week to become clear.
    """
    earlier = None if visit.parameters.get("against") == "week" else previous_visit(visit)
    if earlier and (before := visit.attempt(lambda: current(earlier))):
        day = day_name(before.today, visit.dated)
        basis = f"Compared with the same analysis of the previous file, whose data end on {day}."
        return Changes(before, turns(now.regions, before.regions), "the previous file", basis)
    before, day = (
        overview_then(visit.of_every_region().study, now, visit.file.digest),
        day_name(now.a_week_ago, visit.dated),
    )
    if now.as_of is None:
        basis = (
            f"Compared with the same analysis of this file cut at {day}, "
            "not with today's estimate of that day."
        )
    else:
        basis = f"Compared with the same analysis of what had been reported by {day}."
    return Changes(before, turns(now.regions, before.regions), "a week ago", basis)


def map_layout(visit: PageVisit, regions: list[str]) -> Layout | None:
    """None if the regions are of no built-in map and none was chosen."""
    choice = visit.file_in("map") or visit.parameters.get("map", "")
    if isinstance(choice, str) and choice not in ("", NO_MAP, *BUILT_IN):
        raise InputError(
            f"“{choice[:40]}” is not a map. Choose from {', '.join(BUILT_IN)}, or upload a GeoJSON.",
            "map",
        )
    if isinstance(choice, StoredFile):
        return cached_within_limits(_own_layout, choice, sorted(regions), work=visit.work, is_table=False)
    if choice == NO_MAP:
        return None
    found = visit.work.remember(_layouts, choice, sorted(regions), visit.study.dataset.simulated)
    return found[0] if found else None


def _own_layout(regions: list[str], file: StoredFile) -> Layout:
    return lay_out(match(regions, read_geojson(file.read(), file.name)))


def _layouts(choice: str, regions: list[str], simulated: bool) -> list[Layout]:
    """One or none, since the cache cannot keep None."""
    matching = match(regions, BUILT_IN[choice]()) if choice else recognise(regions, simulated)
    return [lay_out(matching)] if matching else []
