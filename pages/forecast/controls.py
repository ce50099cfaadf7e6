"""The Forecast page's side panel."""

from dataclasses import dataclass

from dash.development.base_component import Component

from components.blocks import Action
from components.controls import Form, buttons, fold, hint, main_control, rare, section, upload_button
from engine.core.options import Options, setting
from engine.core.signals import SIGNALS
from engine.estimators.variational import VariationalOptions
from engine.forecasting.forecast import MODELS, POPULATION, ForecastOptions
from engine.forecasting.hub.submission import HubOptions
from engine.study.chances import ChanceOptions
from engine.study.forecasts import SampleOptions
from pages.machinery.shared_controls import filter_fold, observation_folds
from pages.machinery.visit import PageVisit

_MEANINGS = {
    "automatic": "Several models, weighted by their record here. The best guess when nothing is planned.",
    "renewal": "R drifts back towards 1 and may be knocked either way.",
    "trend": "The growth of the last weeks goes on, and fades.",
    "seasonal": "The trend, and how the same weeks went in earlier years.",
    "regional": "The trend, drawn towards that of the file's other regions.",
    "learnt": "Trend, seasons and regions, combined as would have done best on this file's past.",
    "unchanged": "R keeps today's value.",
    "oscillator": "R goes on swinging as in the last two weeks.",
    "target": "R moves smoothly to a value that you choose.",
    "constant": "R stays at its mean over a stable period.",
    "published-oscillator": "Alvarez et al.'s single path, from the variational estimate.",
    "published-target": "Alvarez et al.'s single path, from the variational estimate.",
}
#: The best guess, and the two questions that an analyst most often puts to it.
_USUAL_MODELS = ("automatic", "unchanged", "target")
_OWN_OPTIONS = {"target": ("target", "target_days"), "constant": ("stable_from", "stable_until")}


@dataclass(frozen=True)
class View(Options):
    by: str = setting(
        "week",
        "Show by",
        "Weeks are counted from the last day of data.",
        choices={"week": "Week", "day": "Day"},
    )
    targets: str = setting("", "Other targets", "Up to three more to compare, such as 0.7, 1.2.")
    log: bool = setting(False, "Log scale", "Shows the whole fan.")
    record: bool = setting(False, "Track record", "Replays past cut-offs on these data.")


def controls(visit: PageVisit, form: Form) -> list[Component | None]:
    model = visit.parameters.get("forecast.model", "automatic")
    own, published = _OWN_OPTIONS.get(model.removeprefix("published-"), ()), model.startswith("published")
    choice = form.select(
        "forecast.model",
        "Model",
        {name: MODELS[name] for name in _USUAL_MODELS},
        _MEANINGS.get(model, ""),
        model,
        more={name: label for name, label in MODELS.items() if name not in _USUAL_MODELS},
        unchanged="automatic",
    )
    hub, is_submitting = _hub_fold(visit, form), bool(visit.parameters.get("hub"))
    return [
        section(
            "",
            _signal_select(visit, form),
            main_control(choice),
            *(form.option("forecast.", ForecastOptions, name) for name in own),
            form.option("", View, "targets") if "target" in own else None,
            form.option("forecast.", ForecastOptions, "days", low=7, step=7),
            None if published else form.option("", ChanceOptions, "threshold"),
        ),
        hub if is_submitting else None,
        rare(
            section(
                "",
                *form.options("", View, skip=("targets",)),
                None if published else _population_field(visit, form),
            ),
            fold("Variational estimate", *form.options("variational.", VariationalOptions))
            if published
            else None,
            None if is_submitting else hub,
            *observation_folds(visit, form),
            filter_fold(visit, form),
            fold(
                "Random paths",
                form.option("forecast.", ForecastOptions, "seed"),
                form.option("", SampleOptions, "samples"),
                opened=bool({"forecast.seed", "samples"} & visit.parameters.keys()),
            ),
        ),
    ]


def _signal_select(visit: PageVisit, form: Form) -> Component | None:
    dataset = visit.attempt(lambda: visit.reading.dataset)
    if dataset is None or len(dataset.signal_names) < 2:
        return None
    return form.select(
        "of",
        "Signal",
        {name: SIGNALS[name].label for name in dataset.signal_names if SIGNALS[name].follows_infections},
        "Admissions, beds and deaths follow from the forecast of cases.",
        visit.parameters.get("of") or dataset.signal,
        unchanged=dataset.signal,
    )


def _population_field(visit: PageVisit, form: Form) -> Component | None:
    """Where the data give none, and are counts of people."""
    raw = visit.attempt(lambda: visit.study.raw())
    if POPULATION not in visit.parameters and (raw is None or raw.population or raw.is_level):
        return None
    return form.option("scenario.", ForecastOptions, "population", help="No forecast passes it.")


def _hub_fold(visit: PageVisit, form: Form) -> Component:
    title = "Submit to a forecast hub"
    if not visit.parameters.get("hub"):
        explained = hint("Upload the tasks.json from the hub's hub-config folder.")
        return fold(title, explained, buttons(upload_button("Upload tasks.json", "attachment/hub")))
    return fold(
        title,
        *form.options("", HubOptions),
        buttons(upload_button("Replace tasks.json", "attachment/hub"), Action("Remove", {"hub*": None})),
        opened=True,
    )
