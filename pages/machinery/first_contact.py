"""What a newcomer meets: the example, a line on the data, and what a page needs that the data lack."""

from collections.abc import Iterator
from urllib.parse import urlencode

from components.blocks import Action, Answer, Block, Message
from engine.samples import DEFAULT_SAMPLE, EXAMPLE, SAMPLES
from pages.machinery.presenting import is_presented
from pages.machinery.visit import PageVisit

#: What the bare address stands for. The beds are invented, so that Scenarios has hospitals to fill.
EXAMPLE_PARAMETERS = {
    "data": EXAMPLE,
    "total": "on",
    "disease": "covid",
    "hospital.ward_beds": "12000",
    "hospital.icu_beds": "1200",
}
#: How `assets/example.js` learns of it.
META_TAGS = [
    {"name": "rtscope-example", "content": urlencode(EXAMPLE_PARAMETERS)},
    {"name": "rtscope-unnamed-data", "content": DEFAULT_SAMPLE},
]


def first_line(visit: PageVisit, route: str) -> Iterator[Block]:
    """What stands above the answer at this `route`: that the `visit`'s data are the example, or how they
    were read.
    """
    data = visit.parameters.get("data") or DEFAULT_SAMPLE
    if data not in SAMPLES and not route and not is_presented(visit):
        if summary := visit.attempt(lambda: visit.reading.account.summary):
            yield Message(summary, "quiet", [Action("Check", page="data")])
    elif data == EXAMPLE:
        yield Message(
            "Simulated example." + ("" if route else " R is how many people each case infects."),
            "quiet",
            [Action("Try your own file", upload="counts"), Action("Back to my data", back=True)],
        )


def lacking(visit: PageVisit, lack: str, need: str, template: str, *more: Action) -> Iterator[Block]:
    """In the place of a page's results.

    `lack` follows the name of the `visit`'s file, and `need` says what a file must hold. `template` is one
    of `TEMPLATES`, and `more` are other ways to go on.
    """
    yield Answer(f"“{visit.file.name}” {lack}.")
    offers = [
        Action("Download a template", download=f"template/{template}"),
        Action("See an example", {"*": None, **EXAMPLE_PARAMETERS}),
    ]
    yield Message(need, actions=[*more, *offers])
