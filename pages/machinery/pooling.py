"""Borrowing from the other regions: its switch, and the offer of it where an answer is unclear."""

from collections.abc import Iterator

from dash.development.base_component import Component

from components.blocks import Action, Block, Message
from components.controls import Form
from engine.core.estimate import Estimate
from engine.results.verdict import SURELY
from engine.study.settings import Pooling
from pages.machinery.visit import PageVisit


def pool_switch(visit: PageVisit, form: Form) -> Component | None:
    """Its control in the `form`, if the `visit`'s region has others to borrow from."""
    return form.option("", Pooling, "pool") if visit.attempt(lambda: _can_pool(visit)) else None


def _can_pool(visit: PageVisit) -> bool:
    return visit.study.can_pool(visit.settings.methods[0]) and not visit.is_of_total


def has_clear_trend(estimate: Estimate) -> bool:
    """Whether the `estimate`'s chance of growth already settles the trend."""
    chance = estimate.chance_above_one
    return chance is not None and bool(round(0.5 + abs(chance[estimate.latest] - 0.5), 2) >= SURELY)


def pool_offer(visit: PageVisit, unclear: str) -> Iterator[Block]:
    """`unclear` says what the regions' own data leave open, and is empty if nothing."""
    if unclear and not visit.settings.pool and _can_pool(visit):
        yield Message(unclear, actions=[Action("Borrow from the other regions", {"pool": "on"})])
