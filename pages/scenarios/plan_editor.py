"""Plans in the URL, and their controls.

`plan1` names the preset that the first plan starts from, or is `off`. `plan1.name` and `plan1.2.cut`
(the second phase's cut) are changes to it.
"""

import contextlib
from collections.abc import Mapping, Sequence
from datetime import timedelta

from dash import html
from dash.development.base_component import Component

from components.blocks import Action
from components.controls import Form, button, buttons, dot, fold, main_control, row, section, upload_button
from components.figures.scenarios import PLAN_COLOURS
from engine.core.arrays import as_date
from engine.core.errors import InputError
from engine.core.options import Setting
from engine.scenarios.measures import MEASURES
from engine.scenarios.plans import (
    KIND_FIELDS,
    MOST_PHASES,
    MOST_PLANS,
    NO_CHANGE,
    PRESETS,
    Phase,
    Plan,
    phase_numbers,
    plan_from_text,
    plan_to_text,
)

OFF, OWN = "off", "own"
SLOTS = range(1, MOST_PLANS + 1)
_OPENING = {1: "cut", 2: OFF, 3: OFF}
_PRESETS = PRESETS | {name: each.plan for name, each in MEASURES.items()}
_OF_THE_PAPER = ("cut-", "alternate-")
_NAME = Setting("name", str, False, "", "Name", "")


def _preset(parameters: Mapping[str, str], slot: int) -> str:
    # The second plan was once a trigger by default, and addresses of then hold only their changes to it.
    is_old_trigger = slot == 2 and any(name.startswith("plan2.") for name in parameters)
    return parameters.get(f"plan{slot}", "trigger" if is_old_trigger else _OPENING[slot])


def _preset_text(preset: str, slot: int) -> dict[str, str]:
    text = plan_to_text(_PRESETS[preset]) if preset in _PRESETS else {"name": f"Plan {slot}"}
    return {f"plan{slot}.{name}": value for name, value in text.items()}


def plans_in(parameters: Mapping[str, str]) -> dict[int, Plan]:
    """The plans that are on in the address's `parameters`, by their slot."""
    plans: dict[int, Plan] = {}
    for slot in SLOTS:
        if (preset := _preset(parameters, slot)) not in (*_PRESETS, OFF, OWN):
            raise InputError(f"“{preset[:40]}” is not a preset. Choose one from the list.", f"plan{slot}")
        if preset != OFF:
            plan = plan_from_text({**_preset_text(preset, slot), **parameters}, f"plan{slot}.")
            if preset.startswith("cut-") and plan.phases and f"plan{slot}.name" not in parameters:
                plan = Plan(f"Cut by {plan.phases[0].cut:g}%", plan.phases)
            taken = plan.name in (NO_CHANGE, *(each.name for each in plans.values()))
            plans[slot] = Plan(f"{plan.name[:54]} ({slot})", plan.phases) if taken else plan
    return plans


def as_parameters(plans: Sequence[Plan]) -> dict[str, str | None]:
    """The change that replaces the URL's plans by these."""
    change: dict[str, str | None] = {"plan*": None} | {
        f"plan{slot}": OWN if slot <= len(plans) else OFF for slot in SLOTS
    }
    for slot, plan in enumerate(plans, 1):
        change |= {f"plan{slot}.{name}": value for name, value in plan_to_text(plan).items()}
    return change


def adding(parameters: Mapping[str, str], plan: Plan) -> dict[str, str | None]:
    """The change to the `parameters` that puts `plan` in the headline: in a free slot, or else the last."""
    slot = next((each for each in SLOTS if _preset(parameters, each) == OFF), SLOTS[-1])
    text = {f"plan{slot}.{name}": value for name, value in plan_to_text(plan).items()}
    return {f"plan{slot}.*": None, f"plan{slot}": OWN, "timed": str(slot), **text}


def add_a_plan(parameters: Mapping[str, str]) -> list[Action]:
    """The button that adds a measure which the address's `parameters` lack, if a slot is free."""
    presets = {slot: _preset(parameters, slot) for slot in SLOTS}
    unused = next(name for name in MEASURES if name not in presets.values())
    return [
        Action("Add a plan", {f"plan{slot}.*": None, f"plan{slot}": unused, "timed": str(slot)})
        for slot, preset in presets.items()
        if preset == OFF
    ][:1]


def plan_controls(form: Form) -> tuple[list[Component], list[Component]]:
    """The usual controls of the plans in the `form`'s address, and the rare ones."""
    active = [slot for slot in SLOTS if _preset(form.parameters, slot) != OFF]
    timed = form.parameters.get("timed")
    chosen = next((slot for slot in active if str(slot) == timed), min(active, default=None))
    files = buttons(Action("Save plans", download="plans"), upload_button("Load plans", "plan"))
    names = {str(slot): f"Plan {slot}" for slot in active}
    which = (
        form.select("timed", "In the headline", names, value=str(chosen), unchanged=min(names, default=""))
        if len(active) > 1
        else None
    )
    plans = [_plan(form, slot, slot == chosen, len(active) == 1) for slot in active]
    # With one plan, the table of plans has the button that adds another.
    more = [] if len(active) == 1 else [section("", which, buttons(*add_a_plan(form.parameters)))]
    return [*(usual for usual, _ in plans), *more], [*(details for _, details in plans), section("", files)]


def _menu() -> dict[str, dict[str, str]]:
    names = {
        name: plan.name + (f", {plan.phases[0].cut:g}% cut" if "alternate" in name else "")
        for name, plan in PRESETS.items()
    }
    return {
        "By a share that you choose": {"cut": names.pop("cut")},
        "Measures, with evidence": {name: each.plan.name for name, each in MEASURES.items()},
        "Other kinds": {name: label for name, label in names.items() if not name.startswith(_OF_THE_PAPER)}
        | {OWN: "A blank plan"},
        "Donnat and Holmes (2020)": {
            name: label for name, label in names.items() if name.startswith(_OF_THE_PAPER)
        },
    }


def _plan(outer: Form, slot: int, is_chosen: bool, is_alone: bool) -> tuple[Component, Component]:
    """Its measure and strength, and then its details."""
    prefix, preset = f"plan{slot}.", _preset(outer.parameters, slot)
    base = _preset_text(preset, slot)
    form = outer.over({**base, **outer.parameters})
    numbers = phase_numbers(form.parameters, prefix)
    edited = (
        any(name.startswith(prefix) and not name.startswith(f"{prefix}1.") for name in outer.parameters)
        or f"{prefix}1.start" in outer.parameters
        or f"{prefix}1.end" in outer.parameters
    )

    def field(number: int, name: str, **changes: str) -> Component:
        setting = Phase.declared(name)
        parameter = f"{prefix}{number}.{name}"
        # The preset's value is the default here, so only real changes reach the URL.
        usual = base.get(parameter, None if name == "kind" else setting.text(setting.default))
        return form.option(f"{prefix}{number}.", Phase, name, unchanged=usual, **changes)

    def strength(number: int, without: str = "") -> list[Component]:
        names = [name for name in fields_of(number) if name != without]
        paired = [name for name in names if name in ("closed", "open", "threshold", "release")]
        return [field(number, name, help="") for name in names if name not in paired] + (
            [row(*(field(number, name) for name in paired))] if paired else []
        )

    def fields_of(number: int) -> Sequence[str]:
        return KIND_FIELDS.get(form.parameters[f"{prefix}{number}.kind"], ())

    def phase(number: int) -> Component:
        remove = button(Action("Remove", {f"{prefix}{number}.*": None, f"{prefix}{number}.kind": ""}), "tool")
        head = html.Div([html.Strong(f"Phase {numbers.index(number) + 1}"), remove], className="listed")
        dates = row(
            field(number, "start", help="", placeholder="First day"),
            field(number, "end", help="", placeholder="The end"),
        )
        return html.Div(
            [
                head,
                field(number, "kind", label="Kind", help=""),
                dates,
                *(strength(number) if number != numbers[0] else ()),
            ],
            className="phase",
        )

    first = strength(numbers[0], without="margin") if numbers else []
    margin = field(numbers[0], "margin") if numbers and "margin" in fields_of(numbers[0]) else None
    remove = button(Action("Remove", {f"{prefix}*": None, f"plan{slot}": OFF}), "tool")
    title = [dot(PLAN_COLOURS[slot]), f"Plan {slot}"]
    usual = section(
        "" if is_alone else [*title, remove],
        form.select(
            f"plan{slot}", "Measure", _menu(), value=preset, unchanged=_OPENING[slot], clears=[f"{prefix}*"]
        ),
        *([main_control(*first[:1]), *first[1:]] if is_chosen else first),
    )
    details = section(
        [*title, remove] if is_alone else title,
        margin,
        fold(
            "Name, dates and phases",
            form.field(f"{prefix}name", _NAME, unchanged=base[f"{prefix}name"]),
            *map(phase, numbers),
            buttons(*_add_phase(form, prefix, numbers)),
            opened=edited or preset == OWN,
        ),
    )
    return usual, details


def _add_phase(form: Form, prefix: str, numbers: list[int]) -> list[Action]:
    """A new phase follows the last one, which gets four weeks if it had no end."""
    unused = [number for number in range(1, MOST_PHASES + 1) if number not in numbers]
    if not unused:
        return []
    change: dict[str, str | None] = {f"{prefix}{unused[0]}.*": None, f"{prefix}{unused[0]}.kind": "cut"}
    with contextlib.suppress(InputError, OverflowError):
        phases = {number: Phase.from_text(form.parameters, f"{prefix}{number}.") for number in numbers}
        if phases and form.calendar:
            first_day = as_date(form.calendar[0])
            last = max(phases, key=lambda number: phases[number].start or first_day)
            end = phases[last].end or (phases[last].start or first_day) + timedelta(27)
            change |= {f"{prefix}{last}.end": str(end), f"{prefix}{unused[0]}.start": str(end + timedelta(1))}
    return [Action("Add a phase", change)]
