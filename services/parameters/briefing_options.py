"""What the analyst adds to a briefing."""

from dataclasses import dataclass

from engine.core.options import Options, setting


@dataclass(frozen=True)
class BriefingOptions(Options):
    title: str | None = setting(None, "Title", "Empty: the disease, the signal and the place.", high=120)
    comment: str | None = setting(None, "Comment", "Your own words, under the answer.", high=600)
    covers: str | None = setting(
        None,
        "Covers",
        "Empty: all regions, unless one is chosen on a page other than Regions.",
        choices={"region": "The chosen region", "all": "All regions"},
    )
