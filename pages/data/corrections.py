"""Every option of the reader, for what the table's menus do not say."""

from dash.development.base_component import Component

from components.controls import Form, hint, rare, section
from engine.core.options import Setting
from engine.reading.common.options import FILE_NAME, NO_COLUMN, ReadOptions
from pages.data.roles import COUNT, DATE, ROLES
from pages.machinery.visit import PageVisit

_GROUPS = {
    "Rows": ("where", "totals", "repeats", "reports", "ignore_columns"),
    "Dates": ("period", "date_marks", "date_order", "weeks", "season_start", "start"),
    "Numbers": (
        "values",
        "measure",
        "missing",
        "hidden_code",
        "hidden_below",
        "scale",
        "decimal",
        "population",
    ),
    "Columns": tuple(ROLES),
}
_MOST_COLUMNS = 300


def corrections(visit: PageVisit, form: Form) -> Component:
    """For the `visit`'s file, bound through `form`."""
    reading = visit.attempt(lambda: visit.examined)
    guesses, names = (reading.choices, reading.columns[:_MOST_COLUMNS]) if reading else ({}, ())
    fields = {
        each.name: _control(form, each, guesses.get(each.name, ""), names) for each in ReadOptions.settings()
    }
    groups = [section(title, *map(fields.pop, options)) for title, options in _GROUPS.items()]
    return rare(hint("Grey text is what the reader decided."), *groups, section("File", *fields.values()))


def _control(form: Form, setting: Setting, guess: str, names: tuple[str, ...]) -> Component:
    parameter, clears = f"read.{setting.name}", ["region", "of"]
    if setting.name not in ROLES:
        placeholder = (setting.choices or {}).get(guess, guess)
        return form.field(parameter, setting, placeholder, redraw=True, clears=clears)
    # What was chosen may be several columns.
    choices = {name: name for name in (*names, form.parameters.get(parameter)) if name}
    if setting.name != COUNT:
        choices[NO_COLUMN] = "None"
    if setting.name == DATE:
        choices.setdefault(FILE_NAME, "The files' names")
    placeholder = choices.get(guess, guess)
    return form.select(
        parameter, setting.label, choices, placeholder=placeholder, clearable=True, clears=clears
    )
