"""What a briefing is about, and what the pages have to say of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeVar

from components.blocks import Block, Message
from engine.core.errors import InputError
from engine.core.lazy import cached_property
from engine.regions.total import ALL_REGIONS
from engine.study.all_regions import total_region
from engine.study.overview import Overview
from pages import scenarios
from pages.machinery.changes import changes_in_words
from pages.machinery.registry import PAGES
from pages.machinery.visit import OF_THE_REGION, PageVisit
from pages.regions import survey
from services.parameters.briefing_options import BriefingOptions

AnyBlock = TypeVar("AnyBlock")


@dataclass(frozen=True, eq=False)
class Subject:
    #: As the analyst has it.
    visit: PageVisit
    #: The one series that the answer and the forecast are about. Levels have no total, and so none.
    series: PageVisit | None
    #: Only when all regions are covered.
    regions: Overview | None = None

    @classmethod
    def of(cls, visit: PageVisit, options: BriefingOptions) -> Self:
        """What the `visit` is briefed on. The `options` may say that it covers one region or all."""
        is_of_total = visit.is_of_total and visit.settings.scope.region in (None, ALL_REGIONS)
        is_of_all = is_of_total or visit.parameters.get("page") == "regions"
        covers = options.covers or ("all" if is_of_all else "region")
        if covers == "region" or len(visit.study.dataset.regions) < 2:
            return cls(visit, visit)
        regions = survey.current(visit)
        if is_of_total:
            return cls(visit, visit, regions)
        total = regions.total and total_region(visit.study.dataset)
        return cls(
            visit, visit.changed(dict.fromkeys(OF_THE_REGION) | {"region": total}) if total else None, regions
        )

    @cached_property
    def planned(self) -> PageVisit | None:
        """Where the scenarios apply. Beds or a population that were typed for one region keep them there."""
        typed = any(
            name in self.visit.parameters
            for name in OF_THE_REGION
            if name.startswith(("scenario.", "hospital."))
        )
        visit = self.visit if typed else self.series
        return visit if visit and scenarios.has_scenarios(visit) else None

    @cached_property
    def update(self) -> str:
        """What the last update of the data changed in the series, if there was one."""
        return " ".join(changes_in_words(self.series)) if self.series else ""

    @cached_property
    def rt(self) -> list[Block]:
        """Without an answer there is no briefing on one region, so its error is raised."""
        blocks = _blocks_of("", self.series) if self.regions else list(PAGES[""].blocks(self.visit))
        # Page one tells of the update, so only a warning that follows those sentences is left here.
        return [
            replace(each, text=each.text.removeprefix(self.update).strip())
            if isinstance(each, Message)
            else each
            for each in blocks
        ]

    @cached_property
    def forecast(self) -> list[Block]:
        return _blocks_of("forecast", self.series)

    @cached_property
    def scenarios(self) -> list[Block]:
        return _blocks_of("scenarios", self.planned and self.planned.changed({"question": None}))

    @cached_property
    def overview(self) -> list[Block]:
        return _blocks_of("regions", self.visit.changed({"view": None})) if self.regions else []


def _blocks_of(route: str, visit: PageVisit | None) -> list[Block]:
    """As far as the page got, and then why it stopped."""
    blocks: list[Block] = []
    try:
        for block in PAGES[route].blocks(visit) if visit else ():
            blocks.append(block)
    except InputError as error:
        blocks.append(Message(str(error), "error"))
    return blocks


def first(kind: type[AnyBlock], blocks: Sequence[Block]) -> AnyBlock | None:
    """The first of the `blocks` that is of this `kind`."""
    return next((each for each in blocks if isinstance(each, kind)), None)


def why_not(blocks: Sequence[Block]) -> str:
    """The error at which a page's `blocks` stopped."""
    return next((each.text for each in blocks if isinstance(each, Message) and each.tone == "error"), "")
