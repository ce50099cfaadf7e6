"""Scenarios: what if we act, and when do the hospitals fill?"""

from collections.abc import Iterator

from components.blocks import Action, Block, Tabs
from pages.machinery.page import Page
from pages.machinery.presenting import is_presented
from pages.machinery.visit import PageVisit
from pages.scenarios.comparison import Briefed as Briefed
from pages.scenarios.comparison import briefed as briefed
from pages.scenarios.comparison import comparison
from pages.scenarios.controls import controls
from pages.scenarios.limits import least_and_latest
from pages.scenarios.own_measures import own_measures
from pages.scenarios.setup import OWN_MEASURES, QUESTIONS, Setup, View
from pages.scenarios.setup import has_scenarios as has_scenarios
from pages.scenarios.waiting import waiting_costs

_ANSWERS = {"compare": comparison, "waiting": waiting_costs, "limits": least_and_latest}


def results(visit: PageVisit) -> Iterator[Block]:
    question = visit.options(View).question
    # A presented page has no settings, and so no other way to its other questions.
    if is_presented(visit):
        changes = {name: {"question": None if name == View.question else name} for name in QUESTIONS}
        yield Tabs([Action(QUESTIONS[name], changes[name], pressed=name == question) for name in QUESTIONS])
    yield from own_measures(visit) if question == OWN_MEASURES else _ANSWERS[question](Setup.of(visit))


PAGE = Page(
    "scenarios",
    "Scenarios",
    "What if we act?",
    controls,
    results,
    ("plan*", "scenario.*", "hospital.*", "scale", "timed", "show", "measure_day"),
)
