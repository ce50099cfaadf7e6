"""A hub's `tasks.json`, as far as a quantile forecast needs it."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.arrays import Dates
from engine.core.errors import InputError
from engine.forecasting.hub.units import HIGHEST, target_unit

MOST_MEGABYTES = 5
_MOST_QUANTILES, _MOST_HORIZONS = 200, 400
_REFERENCE_NAMES = ("reference_date", "origin_date", "forecast_date")
_END_NAMES = ("target_end_date", "target_date")
_DAYS_A_STEP = {"day": 1, "week": 7}
_STATED_HORIZON = re.compile(
    r"horizon\W* (day|week)s? after (the )?\W?(reference|origin|forecast)[_ ]date", re.I
)


@dataclass(frozen=True)
class Allowed:
    """The values of one column."""

    required: tuple[Any, ...]
    optional: tuple[Any, ...]

    @property
    def every(self) -> tuple[Any, ...]:
        return self.required + self.optional


@dataclass(frozen=True, eq=False)
class Target:
    """Something that the hub asks for as quantiles, some days or weeks ahead."""

    name: str
    description: str
    #: One of the kinds in `units`, and the hub's own words for it.
    unit: str
    stated_unit: str
    step: int
    #: Its description says that a horizon is counted from the reference date.
    states_horizon: bool
    #: Every column of the round that identifies a task, in order, and the values that name this target.
    columns: Mapping[str, Allowed]
    keys: Mapping[str, str]
    reference_column: str
    references: Dates
    end_column: str | None
    #: Empty if the hub does not list them.
    ends: Dates
    horizons: tuple[int, ...]
    quantiles: tuple[float, ...]
    whole: bool
    lowest: float
    highest: float
    #: What the hub requires beside these quantiles.
    also_required: tuple[str, ...]


def read_hub(content: bytes, name: str = "The file") -> list[Target]:
    """The targets in the `content` of a hub's tasks.json. Errors call the file by `name`."""
    if len(content) > MOST_MEGABYTES * 2**20:
        raise InputError(f"{name} is over {MOST_MEGABYTES} MB, too large for a hub's tasks.json.", "hub")
    try:
        targets = [target for each in json.loads(content)["rounds"] for target in _targets(each)]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        lacks = f" It lacks “{str(error.args[0])[:40]}”." if isinstance(error, KeyError) else ""
        raise InputError(
            f"{name} is not a hubverse tasks.json.{lacks} Take it from the hub's hub-config folder.", "hub"
        ) from None
    if not targets:
        raise InputError(
            f"{name} asks for no quantiles by day or week from a reference date, which is all that rtscope "
            "submits.",
            "hub",
        )
    return targets


def checked_hub(content: bytes, name: str) -> bytes:
    """The same content, if it is a configuration that can be used."""
    read_hub(content, name)
    return content


def _targets(hub_round: Mapping[str, Any]) -> Iterator[Target]:
    tasks = hub_round["model_tasks"]
    names = list(dict.fromkeys(name for task in tasks for name in task["task_ids"]))
    reference = next((name for name in (hub_round.get("round_id"), *_REFERENCE_NAMES) if name in names), None)
    end = next((name for name in _END_NAMES if name in names), None)
    for task in tasks:
        columns = {name: _allowed(task["task_ids"].get(name, {})) for name in names}
        output = task["output_type"].get("quantile")
        if not (
            output
            and reference
            and columns[reference].every
            and "horizon" in columns
            and columns["horizon"].every
        ):
            continue
        levels, value = _allowed(output["output_type_id"]), output.get("value", {})
        quantiles = sorted({float(each) for each in levels.required or levels.optional})
        horizons = sorted({int(each) for each in columns["horizon"].every})
        if not (0 < len(quantiles) <= _MOST_QUANTILES and all(0 <= each <= 1 for each in quantiles)):
            raise ValueError
        if max(map(abs, horizons)) > _MOST_HORIZONS:
            raise ValueError
        for about in task["target_metadata"]:
            if about.get("time_unit") not in _DAYS_A_STEP:
                continue
            keys = {str(key): str(each) for key, each in (about.get("target_keys") or {}).items()}
            stated_unit = str(about.get("target_units", "count"))
            unit = target_unit(stated_unit)
            yield Target(
                name=str(about["target_id"]),
                description=str(about.get("target_name", about["target_id"])),
                unit=unit,
                stated_unit=stated_unit,
                step=_DAYS_A_STEP[about["time_unit"]],
                states_horizon=bool(_STATED_HORIZON.search(str(about.get("description", "")))),
                columns=columns,
                keys=keys,
                reference_column=reference,
                references=_dates(columns[reference].every),
                end_column=end,
                ends=_dates(columns[end].every if end else ()),
                horizons=tuple(horizons),
                quantiles=tuple(quantiles),
                whole=value.get("type") == "integer",
                lowest=float(value.get("minimum", 0)),
                highest=float(value.get("maximum", HIGHEST.get(unit, np.inf))),
                also_required=tuple(_also_required(tasks, task, keys)),
            )


def _allowed(listed: Mapping[str, Any]) -> Allowed:
    required, optional = (listed.get(kind) or [] for kind in ("required", "optional"))
    if not all(isinstance(each, str | int | float) for each in required + optional):
        raise TypeError
    return Allowed(tuple(required), tuple(optional))


def _dates(texts: Sequence[Any]) -> Dates:
    return np.unique(np.array([str(each) for each in texts], "datetime64[D]"))


def _also_required(
    tasks: Sequence[Mapping[str, Any]], own: Mapping[str, Any], keys: Mapping[str, str]
) -> Iterator[str]:
    for kind, output in own["output_type"].items():
        if kind != "quantile" and output.get("is_required"):
            yield f"the output type “{kind}”"
    for task in tasks:
        for column, value in keys.items():
            required = _allowed(task["task_ids"].get(column, {})).required
            yield from (f"the {column} “{each}”" for each in required if each != value)
