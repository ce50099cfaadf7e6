"""Controls that are bound to URL parameters. `assets/state.js` does the binding."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from components import mantine
from components.blocks import Action
from components.figures.figure import Span
from engine.core.arrays import DAY
from engine.core.errors import InputError
from engine.core.incidence import NOMINAL_START
from engine.core.options import MAX_TEXT_LENGTH, Options, Setting

Choices = Mapping[str, str] | Mapping[str, Mapping[str, str]]


def data(**values: str) -> dict[str, Any]:
    """`data_set="…"` as the attribute `data-set`."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def button(action: Action, kind: str = "button", lead: Component | None = None) -> Component:
    """It carries out the `action`. `kind` is its style, and `lead` stands before its label."""
    if action.upload:
        return upload_button(action.label, action.upload, kind)
    if action.back:
        return html.Button(action.label, className=kind, **data(data_way_back=""))
    doing = {
        "set": dict(action.change),
        "page": action.page,
        "post": action.post,
        "download": action.download,
        "focus": action.focus,
    }
    attributes = data(data_action=json.dumps(doing))
    if action.pressed is not None:
        attributes["aria-pressed"] = str(action.pressed).lower()
    return html.Button(action.label if lead is None else [lead, action.label], className=kind, **attributes)


def buttons(*items: Action | Component) -> Component:
    return html.Div(
        [button(each) if isinstance(each, Action) else each for each in items], className="buttons"
    )


def upload_button(label: str, kind: str, style: str = "button") -> Component:
    """A button with this `label` and `style` that asks for a file, or takes one that is dropped on it.

    `kind` is the route under `send/` that receives it, such as `counts`, `interval` or `plan`.
    """
    return html.Button(label, className=f"{style} with-icon icon-upload", **data(data_upload=kind))


def dot(colour: str) -> Component:
    return html.Span(className="dot", style={"background": colour})


def section(title: str | list[Any], *children: Component | None) -> Component:
    """A group of controls. The first on a page needs no `title`."""
    return html.Section([html.H2(title) if title else None, *children], className="group")


def fold(title: str, *children: Component | None, opened: bool = False, kind: str = "fold") -> Component:
    """`children` under a `title` that shows and hides them. It may start `opened`. `kind` is its style."""
    body = html.Div(list(children), className="fold-body")
    return html.Details([html.Summary(title), body], open=opened, className=kind)


def menu(label: str, *children: Component | None, kind: str = "button", name: str = "") -> Component:
    """A button of this `kind` that opens its `children` over the page.

    `name` is for screen readers, where the `label` alone would not say what the menu belongs to.
    """
    opener = html.Summary(label, className=kind, **(data(aria_label=name) if name else {}))
    items = html.Div([each for each in children if each is not None], className="menu-items")
    return html.Details([opener, items], className="menu")


def rare(*children: Component | None) -> Component:
    """Among a page's controls: those that go under "More settings"."""
    return html.Div([each for each in children if each is not None], className="rare")


def main_control(*children: Component | None) -> Component:
    """The control that stays in sight on a projector and on a phone. By default that is the first."""
    return html.Div(list(children), className="main-control")


def row(*children: Component) -> Component:
    return html.Div(list(children), className="field-row")


def hint(text: str) -> Component:
    return html.P(text, className="help")


def _clear_button(label: str) -> dict[str, Any]:
    """Out of the tab order, where Enter would erase what was just typed."""
    return {"aria-label": f"Clear {label}", "tabIndex": -1}


class Form:
    """Builds one page's controls from the URL's parameters, and tells the browser how each one binds."""

    def __init__(
        self, parameters: Mapping[str, str], dated: bool = True, calendar: Span | None = None
    ) -> None:
        """`calendar` is the first and last day that a date control offers."""
        self.parameters, self.dated, self.calendar = parameters, dated, calendar
        self.bindings: dict[str, dict[str, Any]] = {}

    def over(
        self, parameters: Mapping[str, str], dated: bool | None = None, calendar: Span | None = None
    ) -> "Form":
        """A part of this form that shows other values."""
        part = Form(parameters, self.dated if dated is None else dated, calendar or self.calendar)
        part.bindings = self.bindings
        return part

    def options(
        self, prefix: str, options: type[Options], only: Collection[str] = (), skip: Collection[str] = ()
    ) -> list[Component]:
        """A control for each option, with the rare ones under "Advanced"."""
        chosen = [
            each for each in options.settings() if (each.name in only or not only) and each.name not in skip
        ]
        usual = [self.field(prefix + each.name, each) for each in chosen if not each.advanced]
        rare = [self.field(prefix + each.name, each) for each in chosen if each.advanced]
        changed = any(prefix + each.name in self.parameters for each in chosen if each.advanced)
        return usual + ([fold("Advanced", *rare, opened=changed)] if rare else [])

    def option(self, prefix: str, options: type[Options], name: str, **changes: Any) -> Component:
        """One option's control. `changes` replace parts of its declaration, or go to `field`."""
        setting = options.declared(name)
        own = {key: changes.pop(key) for key in list(changes) if hasattr(setting, key)}
        return self.field(prefix + name, replace(setting, **own), **changes)

    def field(self, name: str, setting: Setting, placeholder: str = "", **binding: Any) -> Component:
        value = self._value(name, setting)
        label = setting.label + (f" ({setting.unit})" if setting.unit else "")
        binding = {"unchanged": setting.text(setting.default)} | binding
        if setting.choices is not None:
            return self.select(
                name,
                label,
                setting.choices,
                setting.help,
                value or "",
                placeholder,
                setting.optional,
                **binding,
            )
        common: dict[str, Any] = {
            "id": {"field": name},
            "size": "xs",
            "label": label,
            "placeholder": placeholder,
            "debounce": True,
        }
        if setting.kind is bool:
            control = mantine.Switch(id={"switch": name}, label=label, checked=value, size="sm")
            binding["redraw"] = True
        elif setting.kind is date and self.dated:
            first, last = self.calendar or (None, None)
            control = mantine.DateInput(
                value=setting.text(value) or None,
                valueFormat="YYYY-MM-DD",
                # The usual parser would take 08/12/2020 for August, and 31 February for March.
                dateParser={"function": "isoDate"},
                minDate=first and str(first),
                maxDate=last and str(last),
                clearable=True,
                clearButtonProps=_clear_button(label),
                **common | {"debounce": False, "placeholder": placeholder or "YYYY-MM-DD"},
            )
            binding["redraw"] = True
        elif setting.kind is date:
            number = "" if value is None else int((np.datetime64(value) - NOMINAL_START) // DAY) + 1
            control = mantine.NumberInput(
                value=number, allowDecimal=False, hideControls=True, **common | {"label": f"{label} day"}
            )
            binding["dayOne"] = str(NOMINAL_START)
        elif setting.kind is str and (setting.high or 0) > MAX_TEXT_LENGTH:
            control = mantine.Textarea(value=value or "", autosize=True, minRows=3, **common)
        elif setting.kind is str:
            control = mantine.TextInput(value=value or "", **common)
        elif setting.slider and value is not None:
            slider = mantine.Slider(
                id={"field": name},
                value=value,
                min=setting.low,
                max=setting.high,
                step=setting.step or 1,
                precision=2,
                thumbLabel=label,
                label=None,
                size="sm",
                updatemode="drag",
            )
            shown = html.Span(setting.text(value), **data(data_value_of=name))
            control = html.Div([html.Div([html.Span(label), shown], className="slider-label"), slider])
        else:
            grouped = (
                {"thousandSeparator": ","}
                if (setting.high or 0) > 10_000 and setting.kind is int and "seed" not in name
                else {}
            )
            control = mantine.NumberInput(
                value="" if value is None else value,
                step=setting.step or 1,
                hideControls=True,
                **grouped,
                **common,
            )
        return self._bound(name, setting.text(value), control, setting.help, binding)

    def select(
        self,
        name: str,
        label: str,
        choices: Choices,
        help: str = "",
        value: str | None = None,
        placeholder: str = "",
        clearable: bool = False,
        more: Mapping[str, str] | None = None,
        **binding: Any,
    ) -> Component:
        """A menu for the parameter `name`.

        `choices` maps values to labels, or group titles to such mappings. `more` are the rare choices, which
        the menu's last line unfolds. `value` is by default the address's, and `binding` is as in `_bound`.
        """

        def items(mapping: Mapping[str, Any]) -> list[dict[str, Any]]:
            return [
                {"value": key, "label": each}
                if isinstance(each, str)
                else {"group": key, "items": items(each)}
                for key, each in mapping.items()
                if each
            ]

        value = self.parameters.get(name, binding.get("unchanged", "")) if value is None else value
        control = mantine.Select(
            id={"field": name},
            label=label,
            data=items({**choices, "More…": more or {}}),
            classNames={"dropdown": "has-more" if more else ""},
            value=value or None,
            placeholder=placeholder,
            size="xs",
            clearable=clearable,
            clearButtonProps=_clear_button(label),
            selectFirstOptionOnChange=len(choices) > 12,
            allowDeselect=False,
            searchable=len(choices) > 12,
            clearSearchOnFocus=len(choices) > 12,
            limit=400,
            nothingFoundMessage="Nothing by that name",
            maxDropdownHeight=420,
            comboboxProps={"keepMounted": False, "width": "max-content", "position": "bottom-start"},
        )
        return self._bound(name, value, control, help, {"redraw": True} | binding)

    def _value(self, name: str, setting: Setting) -> Any:
        try:
            return setting.parse(self.parameters.get(name, ""))
        except InputError:
            # The results say what is wrong with it. A number is left in its box, to be corrected there.
            if setting.kind in (int, float) and not setting.slider:
                try:
                    return number if np.isfinite(number := float(self.parameters[name])) else setting.default
                except ValueError:
                    pass
            return setting.default

    def _bound(
        self, name: str, text: str, control: Component, help: str, binding: dict[str, Any]
    ) -> Component:
        """A binding may say: `unchanged`, the text that is left out of the URL; `clears`, parameters that a
        change removes; `redraw`, that other controls depend on it; `parameter` and `template`, that it is
        part of another.
        """
        self.bindings[name] = {"text": text, "unchanged": ""} | binding
        parts: Sequence[Component | None] = (
            control,
            hint(help) if help else None,
            html.P(className="field-error", role="alert", **data(data_error_of=name)),
        )
        return html.Div(
            [each for each in parts if each is not None],
            className="field",
            id={"wrapper": name},
            title=help or None,
            **data(data_field=name),
        )
