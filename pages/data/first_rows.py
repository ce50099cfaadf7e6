"""The file's first rows, with each column under a menu of its role. `assets/reading.js` binds the menus."""

import json

from dash import html
from dash.development.base_component import Component

from components.blocks import Action, Widget
from components.controls import data
from engine.reading.common.options import SHAPES
from pages.data.roles import COUNT, ROLES, UNUSED, ColumnMenus, Menu, as_change

#: Any other column is chosen under "More settings".
_MOST_COLUMNS = 40
#: Of the columns that all have one role, as dates across a header do.
_MOST_ALIKE = 3
#: The layouts whose columns of counts are one run, with no role to choose for any of them.
_RUNS = ("across", "delays")


def first_rows(menus: ColumnMenus) -> Widget:
    """The table that `menus` are for."""
    cells, account = menus.preview.cells, menus.reading.account
    shown = _shown(menus)
    classes = {name: "" if menus.label(name) == UNUSED else "used" for name in shown}
    head = [
        html.Tr([html.Td(_role(menus, name), className=classes[name]) for name in shown]),
        html.Tr(
            [
                html.Th(name, scope="col", className=classes[name], title=account.reasons.get(name, name))
                for name in shown
            ]
        ),
    ]
    body = [
        html.Tr([html.Td(cell, className=classes[name]) for name, cell in zip(shown, row, strict=True)])
        for row in zip(*(cells[name] for name in shown), strict=True)
    ]
    table = html.Div(
        html.Table([html.Thead(head), html.Tbody(body)]),
        className="scroll",
        role="group",
        **data(aria_label="The file's first rows"),
    )
    files, hidden = menus.preview.files, len(cells) - len(shown)
    return Widget(
        name="preview",
        title="First rows" if files == 1 else f"The first of {files} files",
        content=table,
        caption="Not all columns are shown." if hidden else "",
        tools=[_select("Layout", _layouts(menus)), _select("The numbers are", _quantities(menus))],
    )


def _shown(menus: ColumnMenus) -> list[str]:
    names = list(menus.preview.cells)
    if menus.shape in _RUNS:
        surplus = set([name for name in names if menus.role(name) == COUNT][_MOST_ALIKE:])
        names = [name for name in names if name not in surplus]
    if len(names) > _MOST_COLUMNS:
        first = set(sorted(names, key=lambda name: not menus.role(name))[:_MOST_COLUMNS])
        names = [name for name in names if name in first]
    return names


def _role(menus: ColumnMenus, name: str) -> Component:
    if menus.shape in _RUNS and menus.role(name) == COUNT:
        return html.Span(menus.label(name), className="fixed-role")
    return _select(f"Role of {name}", menus.menu(name))


def _layouts(menus: ColumnMenus) -> Menu:
    """Another layout gives the columns other roles, so those that were chosen go, but for the date."""
    cleared = dict.fromkeys(role for role in ROLES if role != "date_column")
    entries = [
        Action(label, as_change(cleared | {"shape": shape}), pressed=shape == menus.shape)
        for shape, label in SHAPES.items()
    ]
    return {"": entries if menus.shape else [Action("Layout", pressed=True), *entries]}


def _quantities(menus: ColumnMenus) -> Menu:
    said = {**menus.reading.choices, **menus.options.to_text()}
    kinds: dict[str, dict[str, str | None]] = {
        "New counts": {"values": "new", "measure": "count"},
        "Running totals": {"values": "cumulative", "measure": "count"},
        "Shares, rates or concentrations": {"values": None, "measure": "level"},
    }
    new, running, level = kinds
    is_level = said.get("measure") in ("level", "rate")
    now = level if is_level else running if said.get("values") == "cumulative" else new
    return {"": [Action(label, as_change(each), pressed=label == now) for label, each in kinds.items()]}


def _select(name: str, menu: Menu) -> Component:
    """A plain menu, since the browser's own works best inside a table that scrolls, and on a phone."""
    children: list[Component] = []
    for heading, entries in menu.items():
        options = [
            html.Option(
                each.label,
                value=each.label,
                selected=bool(each.pressed),
                **data(data_set=json.dumps(each.change)),
            )
            for each in entries
        ]
        children += [html.Optgroup(options, label=heading)] if heading else options
    chosen = next(each.label for entries in menu.values() for each in entries if each.pressed)
    return html.Select(children, title=chosen, **data(aria_label=name, data_chosen=chosen))
