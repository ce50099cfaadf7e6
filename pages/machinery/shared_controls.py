"""Groups of controls that several pages show."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from components.blocks import Action
from components.controls import Form, button, data, dot, fold, hint, section
from components.figures.palette import method_colour
from engine.core.signals import SIGNALS
from engine.estimators.machinery.registry import DEFAULT_METHOD, METHODS
from engine.filters.pipeline import Filters
from engine.observation.late.settings import LateOptions
from engine.observation.options import ObservationOptions
from engine.study.settings import Scope, method_names
from pages.machinery.delay_control import DELAY_SETTINGS, delay_controls, distribution_field
from pages.machinery.visit import PageVisit

#: The methods that a page offers at once. The others are a click away.
MAIN_METHODS = ("bayes", "cori", "variational")
NOISE_FILTERS = ("spread", "weekdays", "median", "gaussian", "average")
WHOM_REPAIRS_SERVE = "These two hold for every method, and on every page but the Lab."
WHOM_NOISE_FILTERS_SERVE = (
    "These serve the other methods, and not the Bayesian one, the forecast or the scenarios."
)
_OF_THE_SIGNAL = [
    "bayes.delay",
    "observe.delay",
    "observe.onset_delay",
    "observe.adjust_for_tests",
    "late.report_delay",
]
_REPORT_DELAY_HELP = "A family, its mean and its sd, in days. The missing reports are then added."


def method_select(visit: PageVisit, form: Form) -> Component:
    name = method_names(visit.parameters)[0]
    return form.select(
        "method",
        "Method",
        {each: METHODS[each].label for each in MAIN_METHODS},
        METHODS[name].summary if name in METHODS else "",
        name,
        more={each.name: each.label for each in METHODS.values() if each.name not in MAIN_METHODS},
        unchanged=DEFAULT_METHOD,
    )


def method_chips(parameter: str, chosen: Sequence[str], offered: Sequence[str], title: str) -> Component:
    """A button under `title` for each `offered` method, which adds it to those `chosen` or takes it out.

    The address keeps the list in `parameter`.
    """
    chips = []
    for name in offered:
        after = [each for each in chosen if each != name] if name in chosen else [*chosen, name]
        action = Action(
            METHODS[name].label.partition(" (")[0],
            {parameter: ",".join(after) or "none"},
            pressed=name in chosen,
        )
        chips.append(button(action, "chip", dot(method_colour(name))))
    return html.Div(
        [html.P(title, className="label"), html.Div(chips, className="chips")],
        className="field",
        role="group",
        **data(aria_label=title),
    )


def usual_and_rare(offered: Collection[str], chosen: Sequence[str]) -> tuple[list[str], list[str]]:
    """The `offered` methods that are main ones or are `chosen`, and the others."""
    usual = [name for name in offered if name in (*MAIN_METHODS, *chosen)]
    return usual, [name for name in offered if name not in usual]


def method_options(form: Form, name: str, *more: Component) -> Component | None:
    """The group of controls for the method `name`, with `more` before them. None if there are none.

    The delay of `bayes` holds for forecasts and scenarios too, so `observation_folds` has its control.
    """
    if name not in METHODS:
        return None
    own = form.options(f"{name}.", METHODS[name].options, skip=["delay"] if name == "bayes" else [])
    return section([dot(method_colour(name)), METHODS[name].label], *more, *own) if more or own else None


def filter_fold(visit: PageVisit, form: Form) -> Component:
    active = sum(name.startswith("filter.") for name in visit.parameters)
    title = f"Advanced filtering ({active} on)" if active else "Advanced filtering"
    return fold(
        title,
        hint(WHOM_REPAIRS_SERVE),
        *form.options("filter.", Filters, skip=NOISE_FILTERS),
        hint(WHOM_NOISE_FILTERS_SERVE),
        *form.options("filter.", Filters, NOISE_FILTERS),
        opened=bool(active),
    )


def signal_select(visit: PageVisit, form: Form) -> Component | None:
    """Only for data with several signals that follow infections."""
    dataset = visit.attempt(lambda: visit.reading.dataset)
    names = [name for name in dataset.signal_names if SIGNALS[name].follows_infections] if dataset else []
    if dataset is None or len(names) < 2:
        return None
    labels = {name: SIGNALS[name].label for name in names}
    return form.select("of", "Signal", labels, unchanged=dataset.signal, clears=_OF_THE_SIGNAL)


def late_controls(visit: PageVisit, form: Form) -> list[Component]:
    """For data with report dates, or else the ways to do without them."""
    if visit.series is not None and visit.series.triangle is not None:
        as_of = replace(Scope.declared("as_of"), label="As it stood on")
        return [form.field("as_of", as_of), *form.options("late.", LateOptions, ("nowcast", "max_delay"))]
    return [
        *distribution_field(visit, form, "late.report_delay", LateOptions, _REPORT_DELAY_HELP),
        form.option("late.", LateOptions, "complete"),
    ]


def observation_folds(visit: PageVisit, form: Form, with_delay: bool = True) -> list[Component]:
    """What lies between infections and counts. It carries to forecasts, scenarios and regions.

    A page that shows the delay elsewhere leaves it out by `with_delay`.
    """

    def is_set(*names: str) -> bool:
        return any(name.startswith(names) for name in visit.parameters)

    others = ["holidays", "superspreading"]
    if visit.attempt(lambda: "tests" in visit.reading.dataset.signals) or is_set("observe.adjust"):
        others.append("adjust_for_tests")
    delay = []
    if with_delay:
        delay.append(
            fold("Delay from infection", *delay_controls(visit, form), opened=is_set(*DELAY_SETTINGS))
        )
    return [
        *delay,
        fold("Late reports", *late_controls(visit, form), opened=is_set("late.", "as_of")),
        fold(
            "Holidays, clusters and tests" if "adjust_for_tests" in others else "Holidays and clusters",
            *form.options("observe.", ObservationOptions, others),
            opened=is_set(*(f"observe.{name}" for name in others)),
        ),
    ]
