"""Running a command from Python, with a data frame as its result."""

import difflib
import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, Self, TypeVar

import pandas as pd
from threadpoolctl import ThreadpoolController

from engine.core.errors import InputError
from rtscope.command import INTERVAL_HELP, Command
from rtscope.commands import COMMANDS
from rtscope.request import Request
from rtscope.results import Results
from services.computing.contexts import LocalWork
from services.parameters.flags import command_settings, keyword_for

Function = TypeVar("Function", bound=Callable[..., Any])
_THREADS = ThreadpoolController()
_DATA_HELP = (
    "a data frame, a series by date, a list of daily numbers, a path, a sample's name, or a list of frames "
    "or paths to read together"
)


class Origin(str):
    """The name of the command that made a table, with its request, from which `chart` draws.

    It is text so that a table can still be saved, compared and joined with its `attrs`.
    """

    request: Request

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def call(name: str, **keywords: Any) -> pd.DataFrame:
    """The table of the command `name`. `keywords` are its data and flags, and None means the default."""
    command = COMMANDS[name]
    try:
        _check_keywords(command, keywords)
        request = Request.of(name, keywords, LocalWork())
        results = Results(request)
        # The matrices are small, and the user's own setting comes back afterwards.
        with _THREADS.limit(limits=1):
            command.run(request, results)
    except InputError as error:
        if error.setting and error.setting != "data":
            choices = f", one of {list(error.choices[:20])}" if error.choices else ""
            error.add_note(f"The keyword is {keyword_for(error.setting)}={choices}")
        raise
    table = pd.concat(results.tables, ignore_index=True)
    origin = Origin(name)
    origin.request = request
    table.attrs = {
        "notes": list(results.said["note"]),
        "warnings": [*results.said["warning"], *(f"Skipped {each}" for each in results.said["skipped"])],
        "origin": origin,
    }
    return table


def with_keywords_listed(function: Function) -> Function:
    """Says in the docstring of `function` what each argument is, as the command of that name declares it."""
    described = {"data": _DATA_HELP, "si": INTERVAL_HELP} | _keywords(COMMANDS[function.__name__])
    named = [name for name in inspect.signature(function).parameters if name in described]
    others = [name for name in _keywords(COMMANDS[function.__name__]) if name not in named]
    lines = [inspect.cleandoc(function.__doc__ or "")]
    for heading, names in (("Args", named), ("Other keywords", others)):
        lines += ["", f"{heading}:"]
        lines += [
            textwrap.fill(
                f"{name}: {described[name]}", 100, initial_indent=" " * 4, subsequent_indent=" " * 8
            )
            for name in names
        ]
    function.__doc__ = "\n".join(lines)
    return function


def _keywords(command: Command) -> dict[str, str]:
    described = {flag.name: flag.help for flag in command.flags}
    for parameter, setting in command_settings(command.name).items():
        choices = f" One of {', '.join(setting.choices)}." if setting.choices else ""
        described.setdefault(keyword_for(parameter), setting.describe() + choices)
    return described


def _check_keywords(command: Command, keywords: Mapping[str, Any]) -> None:
    known = [command.subject, *_keywords(command)]
    for name in sorted(keywords.keys() - set(known)):
        near = difflib.get_close_matches(name, known, 1)
        remedy = f"Did you mean “{near[0]}”?" if near else f"See help(rtscope.{command.name})."
        raise InputError(f"{command.name} has no keyword “{name}”. {remedy}")
    for flag in command.flags:
        if flag.choices and keywords.get(flag.name) not in (None, *flag.choices):
            raise InputError(f"“{flag.name}” must be one of {', '.join(flag.choices)}.", flag.name)
