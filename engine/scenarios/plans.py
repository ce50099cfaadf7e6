"""A policy as a list of dated phases, the paper's presets, and the plan file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from engine.core.errors import InputError
from engine.core.options import Options, setting
from engine.core.ranges import Range

FILE_FORMAT, FILE_VERSION = "rtscope-plans", 3
#: Version 2 added the kind `vaccinate`. Version 3 added `lower` and the margins, which are 0 when left out.
_READABLE_VERSIONS = ("1", "2", "3")
REBOUND_DAYS = 42
MARGINS = ("margin", "target_margin")
#: Beside "no change".
MOST_PLANS = 3
MOST_PHASES, MAX_FILE_BYTES = 6, 100_000
NO_CHANGE = "No change"

KINDS = {
    "cut": "Cut contacts",
    "target": "Move to a target R",
    "lower": "Bring R down to a level",
    "alternate": "Alternate closed and open days",
    "trigger": "Restrict when beds pass a threshold",
    "vaccinate": "Vaccinate",
}
#: The fields of `Phase` that each kind uses, beside its dates.
KIND_FIELDS = {
    "cut": ("cut", "margin"),
    "target": ("target", "target_margin", "ramp"),
    "lower": ("target", "target_margin", "rebound"),
    "alternate": ("cut", "margin", "closed", "open"),
    "trigger": ("cut", "margin", "beds", "threshold", "release"),
    "vaccinate": ("doses", "efficacy", "protection"),
}


@dataclass(frozen=True)
class Phase(Options):
    kind: str = setting("cut", "Measure", "What this phase does.", choices=KINDS)
    start: date | None = setting(None, "From", "Empty: the first day.")
    end: date | None = setting(None, "Until", "Empty: to the end.")
    cut: float = setting(
        50.0, "Contacts cut", "R falls by the same share.", unit="%", low=0, high=100, step=1, slider=True
    )
    target: float = setting(0.8, "Target R", "At today's immunity.", low=0, high=5, step=0.05, slider=True)
    ramp: int = setting(14, "Reached in", "R moves there smoothly.", unit="days", low=1, high=90, slider=True)
    closed: int = setting(5, "Closed", "With the cut.", unit="days", low=1, high=60)
    open: int = setting(2, "Open", "Without it.", unit="days", low=1, high=60)
    beds: str = setting(
        "icu", "Watch", "The beds that trigger it.", choices={"icu": "Intensive care", "ward": "Ward"}
    )
    threshold: float = setting(70.0, "Close at", "Of capacity.", unit="%", low=0, high=1000, step=5)
    release: float = setting(35.0, "Reopen at", "Of capacity.", unit="%", low=0, high=1000, step=5)
    doses: int = setting(10_000, "Doses a day", "One a person, until all have had one.", low=1, high=10**9)
    efficacy: float = setting(
        70.0,
        "Efficacy",
        "The share whom a dose keeps from infection.",
        unit="%",
        low=0,
        high=100,
        step=5,
        slider=True,
    )
    protection: int = setting(14, "Protects after", "From the dose.", unit="days", low=0, high=120)
    margin: float = setting(
        0.0, "Give or take", "Each path draws its own cut.", unit="points", low=0, high=50, step=1
    )
    target_margin: float = setting(
        0.0, "Give or take", "Each path draws its own R.", low=0, high=2, step=0.05
    )
    rebound: float = setting(
        0.0,
        "Creeps back by",
        f"The level rises by this over {REBOUND_DAYS // 7} weeks.",
        low=0,
        high=2,
        step=0.05,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.start and self.end and self.end < self.start:
            raise InputError(f"The phase ends on {self.end}, before it starts. Choose a later end.", "end")
        if self.kind == "trigger" and self.release > self.threshold:
            raise InputError("Reopening must come at a lower occupancy than closing. Lower it.", "release")

    @property
    def cuts(self) -> Range:
        """The 95% range of the cut. It narrows near 0 and 100, so that the cut stays in its middle."""
        margin = min(self.margin, self.cut, 100 - self.cut)
        return Range(self.cut - margin, self.cut + margin)

    @property
    def targets(self) -> Range:
        margin = min(self.target_margin, self.target)
        return Range(self.target - margin, self.target + margin)

    def acts_within(self, first: date, last: date) -> bool:
        lag = self.protection if self.kind == "vaccinate" else 0
        starts_in_time = (last - (self.start or first)).days >= lag
        return starts_in_time and (self.end is None or (first - self.end).days <= lag)

    def describe(self) -> str:
        beds = "intensive care" if self.beds == "icu" else "the ward"
        cut, target = f"{self.cut:g}%{_ends(self.cuts)}", f"{self.target:g}{_ends(self.targets)}"
        what = {
            "cut": f"cut contacts by {cut}",
            "target": f"move to R = {target} over {self.ramp} days",
            "lower": f"bring R down to {target}"
            + (f", creeping back to {self.target + self.rebound:.3g}" if self.rebound else ""),
            "alternate": f"{self.closed} days with a cut of {cut}, then {self.open} open",
            "trigger": (
                f"a cut of {cut} from when {beds} is {self.threshold:g}% full until it is down to "
                f"{self.release:g}%"
            ),
            "vaccinate": (
                f"{self.doses:,} doses a day that protect {self.efficacy:g}% after {self.protection} days"
            ),
        }[self.kind]
        return (
            what
            + (f", from {self.start}" if self.start else "")
            + (f", until {self.end}" if self.end else "")
        )


def _ends(values: Range) -> str:
    return f" ({values.low:.3g} to {values.high:.3g})" if values.low < values.high else ""


@dataclass(frozen=True)
class Plan:
    """A policy to project: its `name`, and the `phases` in which it acts. With none, nothing changes."""

    name: str = NO_CHANGE
    phases: tuple[Phase, ...] = ()

    def __post_init__(self) -> None:
        if not 0 < len(self.name.strip()) <= 60 or min(self.name) < " ":
            raise InputError("A plan's name needs 1 to 60 characters, on one line.", "name")
        if len(self.phases) > MOST_PHASES:
            raise InputError(f"“{self.name}” has more than {MOST_PHASES} phases. Remove some.")
        ordered = sorted(enumerate(self.phases, 1), key=lambda item: item[1].start or date.min)
        # Vaccination can go on beside a limit on contacts, but not beside more of itself.
        vaccinations = [item for item in ordered if item[1].kind == "vaccinate"]
        limits = [item for item in ordered if item[1].kind != "vaccinate"]
        for (first, earlier), (second, later) in (*pairwise(limits), *pairwise(vaccinations)):
            if (earlier.end or date.max) >= (later.start or date.min):
                raise InputError(
                    f"Phases {first} and {second} of “{self.name}” overlap. End phase {first} before phase "
                    f"{second} starts.",
                    f"{first}.end" if later.start else f"{second}.start",
                )

    def first_day(self, projected_from: date) -> date:
        """When it first acts in a projection."""
        starts = [each.start or date.min for each in self.phases if (each.end or date.max) >= projected_from]
        return max(min(starts, default=projected_from), projected_from)

    def of_kind(self, kind: str) -> list[Phase]:
        return [each for each in self.phases if each.kind == kind]

    def put_off(self, days: int, projected_from: date) -> "Plan":
        """With all that is still to come of it moved later."""

        def moved(day: date) -> date:
            return day + timedelta(min(days, (date.max - day).days))

        if not days:
            return self
        phases = (
            replace(
                each,
                start=moved(max(each.start or date.min, projected_from)),
                end=each.end and moved(each.end),
            )
            for each in self.phases
            if (each.end or date.max) >= projected_from
        )
        return Plan(self.name, tuple(phases))


def _alternating(closed: int, cut: int) -> Plan:
    return Plan(
        f"{closed} days closed, {7 - closed} open",
        (Phase("alternate", cut=cut, closed=closed, open=7 - closed),),
    )


#: The cuts and weekly alternations of Donnat and Holmes (2020) §3, and one plan of each other kind.
PRESETS = {
    "cut": Plan("Cut contacts", (Phase(cut=30, margin=10),)),
    **{f"cut-{cut}": Plan(f"Cut by {cut}%", (Phase(cut=cut),)) for cut in (50, 60, 80)},
    **{
        f"alternate-{days}-{cut}": _alternating(days, cut)
        for days, cut in ((4, 50), (5, 50), (2, 80), (3, 80), (5, 80), (6, 80))
    },
    "target": Plan("Target R", (Phase("target"),)),
    "trigger": Plan("Close when beds fill", (Phase("trigger", cut=60),)),
    "vaccinate": Plan("Vaccinate", (Phase("vaccinate"),)),
}


def plan_to_text(plan: Plan) -> dict[str, str]:
    """Flat text such as `{"name": …, "1.kind": "cut", "1.cut": "30"}`, for a URL."""
    text = {"name": plan.name}
    for number, phase in enumerate(plan.phases, 1):
        text |= {f"{number}.kind": phase.kind} | phase.to_text(f"{number}.")
    return text


def phase_numbers(text: Mapping[str, str], prefix: str = "") -> list[int]:
    """Those of the phases that the parameters in `text` have, under names that start with `prefix`."""
    return [number for number in range(1, MOST_PHASES + 1) if text.get(f"{prefix}{number}.kind")]


def plan_from_text(text: Mapping[str, str], prefix: str = "") -> Plan:
    """From the parameters in `text` whose names start with `prefix`."""
    numbers = phase_numbers(text, prefix)
    phases = tuple(Phase.from_text(text, f"{prefix}{number}.") for number in numbers)
    try:
        return Plan(text.get(f"{prefix}name", ""), phases)
    except InputError as error:
        place, _, field = (error.setting or "").rpartition(".")
        error.setting = prefix + (f"{numbers[int(place) - 1]}.{field}" if place else field)
        raise


def write_plans(plans: Sequence[Plan]) -> bytes:
    def phase(each: Phase) -> dict[str, Any]:
        return {
            key: value
            for key, value in asdict(each).items()
            if key in ("kind", "start", "end", *KIND_FIELDS[each.kind])
        }

    listed = [{"name": plan.name, "phases": [phase(each) for each in plan.phases]} for plan in plans]
    document = {"format": FILE_FORMAT, "version": FILE_VERSION, "plans": listed}
    return json.dumps(document, indent=2, default=str, ensure_ascii=False).encode()


def read_plans(data: bytes) -> list[Plan]:
    """From the `data` of a plan file of any version."""
    damaged = InputError(
        "This is not a plan file, or it is damaged. Save the plans again from the Scenarios page."
    )
    try:
        document = json.loads(data) if len(data) <= MAX_FILE_BYTES else {}
        if document["format"] != FILE_FORMAT:
            raise damaged
        if str(document["version"]) not in _READABLE_VERSIONS:
            raise InputError(
                f"The plan file has version {str(document['version'])[:10]}, which this rtscope cannot "
                "read. Update rtscope."
            )
        plans = [Plan(each["name"], tuple(map(_phase, each["phases"]))) for each in document["plans"]]
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"This is not a plan file, or it is damaged near line {error.lineno}. Save the plans again from "
            "the Scenarios page."
        ) from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise damaged from None
    if not 1 <= len(plans) <= MOST_PLANS:
        raise InputError(f"The plan file holds {len(plans)} plans. It needs 1 to {MOST_PLANS}.")
    return plans


def _phase(fields: dict[str, Any]) -> Phase:
    if unknown := set(fields) - {each.name for each in Phase.settings()}:
        raise InputError(f"The plan file has an unknown field, “{min(unknown)[:40]}”. Correct or remove it.")
    given = {key: str(value) for key, value in fields.items() if value not in (None, "")}
    phase = Phase.from_text(given)
    if missing := [name for name in ("kind", *KIND_FIELDS[phase.kind]) if name not in (*given, *MARGINS)]:
        raise InputError(f"A phase in the plan file has no “{missing[0]}”. Add it, or save the plans again.")
    return phase
