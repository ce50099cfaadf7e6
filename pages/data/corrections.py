"""The controls that overrule the reader's guesses, and the row filter."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from components.blocks import Action
from components.controls import Form, button, fold, hint, section
from engine.core.errors import InputError
from engine.core.options import Setting
from engine.core.signals import CASES, SIGNALS
from engine.reading.columns.row_filter import conditions
from engine.reading.common.options import NO_COLUMN, ReadOptions
from pages.machinery.visit import PageVisit

_SIGNAL_COLUMNS = (*(f"{signal}_column" for signal in SIGNALS if signal != CASES), "flow_column")
#: After a change to one of these, the chosen region may be gone.
_CHANGE_REGIONS = ("region_column", "shape", "sheet", "where")
#: Shown only for a file that they apply to.
_IF_APPLIED = ("reports", "date_marks", "date_order")
_MOST_COLUMNS = 300


def corrections(visit: PageVisit, form: Form) -> Component:
    reading = visit.attempt(lambda: visit.examined)
    guesses, names = (reading.choices, reading.columns[:_MOST_COLUMNS]) if reading else ({}, ())
    groups: dict[str, dict[str, Component]] = {"usual": {}, "rows": {}, "signals": {}, "rare": {}}
    for each in ReadOptions.settings():
        if each.name == "where" or each.name in _SIGNAL_COLUMNS:
            group = "rows" if each.name == "where" else "signals"
        else:
            group = (
                "rare"
                if each.advanced or (each.name in _IF_APPLIED and each.name not in guesses)
                else "usual"
            )
        groups[group][each.name] = _control(form, each, guesses.get(each.name, ""), names)

    def folded(title: str, group: str, *more: Component) -> Component:
        asked = reading.outcome.setting if reading and isinstance(reading.outcome, InputError) else None
        changed = any(f"read.{name}" in (*visit.parameters, asked) for name in groups[group])
        return fold(title, *more, *groups[group].values(), opened=changed)

    return section(
        "Correct a guess",
        hint("Grey text is what the reader decided."),
        folded("Keep only some rows", "rows", *(visit.attempt(lambda: _value_chips(visit)) or [])),
        folded("Other signals", "signals"),
        *groups["usual"].values(),
        folded("Advanced", "rare"),
    )


def _control(form: Form, setting: Setting, guess: str, names: tuple[str, ...]) -> Component:
    parameter = f"read.{setting.name}"
    clears = ["region"] if setting.name in _CHANGE_REGIONS else []
    if not setting.name.endswith("column"):
        return form.field(
            parameter, setting, (setting.choices or {}).get(guess, guess), redraw=True, clears=clears
        )
    choices = dict(zip(names, names, strict=True))
    if setting.name != "column":
        choices[NO_COLUMN] = "None"
    if setting.name in _SIGNAL_COLUMNS:
        clears.append("of")
    help = setting.help.replace(", or “none”", "")
    placeholder = choices.get(guess, guess)
    return form.select(
        parameter, setting.label, choices, help, placeholder=placeholder, clearable=True, clears=clears
    )


def _value_chips(visit: PageVisit) -> list[Component]:
    """A button for each value, which puts it into the filter or takes it out."""
    given = conditions(visit.parameters.get("read.where"))
    chosen = {name: values.split("|") for name, test, values in given if test == "="}
    typed = [f"{name}{test}{values}" for name, test, values in given if test != "="]

    def chip(name: str, value: str, rows: int) -> Component:
        own = chosen.get(name, [])
        toggled = [each for each in own if each != value] if value in own else [*own, value]
        change = {"read.where": _filter_text({**chosen, name: toggled}, typed), "region": None}
        return button(Action(f"{value} ({rows:,})", change, pressed=value in own), "chip")

    return [
        html.Div(
            [hint(name), html.Div([chip(name, *each) for each in values.items()], className="chips")],
            className="filter-column",
        )
        for name, values in visit.preview.values.items()
    ]


def _filter_text(chosen: Mapping[str, list[str]], typed: list[str]) -> str | None:
    return (
        "; ".join([*(f"{name}={'|'.join(values)}" for name, values in chosen.items() if values), *typed])
        or None
    )
