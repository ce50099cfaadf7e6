"""What the briefing takes from Regions. It needs a visit that waits for its jobs."""

from pages.machinery.visit import PageVisit
from pages.regions import survey
from pages.regions.map import picture

#: The map shares the page's width with the scenarios' chart.
_TYPE_SCALE = 1.7


def map_svg(visit: PageVisit) -> str | None:
    """The map with its legend, as inline SVG whose text is escaped. None if there is no map."""
    if len(visit.study.dataset.regions) < 2 or not (now := survey.current(visit)).has_trends:
        return None
    layout = visit.attempt(lambda: survey.map_layout(visit, list(now.regions)))
    if layout is None or not layout.shapes:
        return None
    return picture(visit, layout, now, survey.changes(visit, now), titled=False, type_scale=_TYPE_SCALE)
