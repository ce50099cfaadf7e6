"""Each caution stands once on a page, beside the answer, with the buttons that settle it."""

from collections.abc import Sequence
from dataclasses import replace

from components.blocks import Action, Answer, Block, Message, Provenance
from engine.core.observation import TESTS_FELL, TESTS_ROSE, Caution, Observation
from engine.study.marking import settling
from pages.machinery.marks import settling_actions
from pages.machinery.visit import PageVisit


def said_once(blocks: list[Block], visit: PageVisit, can_mark: bool) -> list[Block]:
    """The `blocks` without repeats. `can_mark` says that a mark would settle the `visit`'s doubts."""
    # A message with buttons of its own says more than the same words without them.
    said = {block.text for block in blocks if isinstance(block, Message) and block.actions}
    result: list[Block] = []
    for block in blocks:
        if isinstance(block, Answer):
            warnings = [each for each in dict.fromkeys(block.warnings) if each not in said]
            said.update(warnings)
            remedies = {
                each: block.remedies.get(each) or _remedies(visit, each, can_mark) for each in warnings
            }
            remedies = {_without_advice(text, actions): actions for text, actions in remedies.items()}
            block = replace(block, warnings=list(remedies), remedies=remedies)
        elif isinstance(block, Message) and not block.actions:
            if block.text in said:
                continue
            said.add(block.text)
            if block.tone == "warning":
                block = replace(block, actions=_remedies(visit, block.text, can_mark))
        elif isinstance(block, Provenance):
            block = replace(block, notes=[each for each in block.notes if each not in said])
        result.append(block)
    return result


def with_reading_doubt(answer: Answer, visit: PageVisit) -> Answer:
    """The `answer`, whose first warning is that the `visit`'s file may have been misread, if it may."""
    if not (doubts := visit.attempt(lambda: visit.reading.doubts)):
        return answer
    text = doubts[0].message
    remedies = {**answer.remedies, text: [Action("Check the reading", page="data")]}
    return replace(answer, warnings=[text, *answer.warnings], remedies=remedies)


def _without_advice(warning: str, actions: Sequence[Action]) -> str:
    """A button need not be preceded by its own words."""
    return warning.removesuffix(f" {actions[0].label}.") if actions else warning


def _remedies(visit: PageVisit, warning: str, can_mark: bool) -> list[Action]:
    observation = visit.attempt(lambda: visit.study.counts().observation) or Observation()
    cautions = observation.cautions
    if can_mark and (suspect := observation.suspect) and warning.startswith(suspect.finding):
        cautions += (Caution(warning, suspect.remedies),)
    marks = visit.attempt(lambda: settling(visit.study, warning)) if can_mark else None
    return settling_actions(visit, marks or ()) + [
        Action(label, change)
        for caution in (*cautions, TESTS_ROSE, TESTS_FELL)
        if warning.endswith(caution.text)
        for label, change in caution.remedies.items()
    ]
