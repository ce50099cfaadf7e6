"""The flags. Those of options come from the options' own declarations."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NoReturn

from engine.core.errors import InputError
from engine.core.options import Setting
from engine.core.version import __version__
from engine.estimators.machinery.registry import METHODS
from engine.samples import SAMPLES
from rtscope.cli.usage import USAGE
from rtscope.command import INTERVAL_HELP, Command, Flag
from rtscope.commands import COMMANDS
from services.parameters.flags import SHIFT, command_settings, flag_for

_SERVERS = {"serve": "serve the dashboard (the default)", "worker": "run background jobs for a team's server"}
_DATA_HELP = f"files of counts, a saved analysis, - for standard input, or a sample: {', '.join(SAMPLES)}"
_TITLES = {
    "read": "reading the file",
    "filter": "filters",
    "si": "serial interval",
    "late": "late reports",
    "observe": "from infection to count",
}
_KINDS = {"int": "N", "float": "X", "date": "DATE"}
_METAVARS = {
    "--delay": "N|LAW",
    "--incubation": "LAW",
    "--onset-delay": "LAW",
    "--report-delay": "LAW",
    "--holidays": "DAYS",
    "--where": "COLUMN=VALUE",
    "--title": "TEXT",
    "--comment": "TEXT",
}
#: The flag that lists every other.
HELP_ALL = "--help-all"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


@dataclass(frozen=True)
class _Argument:
    flag: str
    #: The heading that it is listed under, unless it is one of the usual flags.
    section: str
    #: For `add_argument`.
    keywords: dict[str, Any]


def build_parser(list_all: bool = False) -> argparse.ArgumentParser:
    """Every flag is accepted. A command's help lists only the usual ones, unless `list_all`."""
    parser = _Parser(
        prog="rtscope",
        description="Is the epidemic growing, how sure is that, and what comes next?",
        epilog="With no command, it serves the dashboard. `rtscope COMMAND --help` gives an example.",
    )
    parser.add_argument("--version", action="version", version=f"rtscope {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND")
    summaries = _SERVERS | {name: each.summary for name, each in COMMANDS.items()}
    parsers = {
        name: subparsers.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in summaries.items()
    }
    parsers["serve"].add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1, this machine only")
    parsers["serve"].add_argument("--port", type=int, default=8050, help="default: 8050")
    parsers["serve"].add_argument(
        "--data", metavar="DIR", help="a folder whose files join the list of data sets"
    )
    parsers["worker"].add_argument("--jobs", type=int, default=2, help="how many to run at once; default: 2")
    for name, command in COMMANDS.items():
        _add_command(parsers[name], command, list_all)
    return parser


def _add_command(parser: argparse.ArgumentParser, command: Command, list_all: bool) -> None:
    usage = USAGE[command.name]
    if command.subject == "si":
        subject = parser.add_argument("si", metavar="SI", help=INTERVAL_HELP)
    else:
        subject = parser.add_argument("data", metavar="FILE", nargs="+", help=_DATA_HELP)
    parser.usage = f"%(prog)s {subject.metavar} [flags]"
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.description = f"{command.summary}\n\nexample:\n  {parser.prog} {usage.example}"

    arguments = {each.flag: each for each in (*map(_own_flag, command.flags), *_options(command.name))}
    parser.add_argument(HELP_ALL, action="help", help=f"show all {len(arguments)} flags and exit")
    section = cache(parser.add_argument_group)
    for flag in usage.flags.split():
        section("usual flags").add_argument(flag, **arguments.pop(flag).keywords)
    for each in arguments.values():
        added = section(each.section).add_argument(each.flag, **each.keywords)
        if not list_all:
            added.help = argparse.SUPPRESS


def _own_flag(flag: Flag) -> _Argument:
    keywords: dict[str, Any] = {"dest": flag.name, "help": flag.help}
    if flag.metavar is None:
        keywords |= {"action": "store_true", "default": None}
    else:
        action = "append" if flag.repeatable else "store"
        keywords |= {"action": action, "metavar": flag.metavar, "choices": flag.choices or None}
    return _Argument("--from" if flag.name == "since" else flag_for(flag.name), "other flags", keywords)


def _options(command: str) -> Iterator[_Argument]:
    by_flag: dict[str, dict[str, Setting]] = defaultdict(dict)
    for parameter, each in command_settings(command).items():
        if parameter != SHIFT:
            by_flag[flag_for(parameter)][parameter.partition(".")[0]] = each
    for flag, settings in by_flag.items():
        prefix, first = next(iter(settings.items()))
        help = " ".join(
            f"[{owner}] {each.describe()}" if owner in METHODS else each.describe()
            for owner, each in settings.items()
        )
        keywords: dict[str, Any] = {"dest": flag[2:].replace("-", "_"), "help": help.replace("%", "%%")}
        if first.kind is bool:
            keywords["action"] = argparse.BooleanOptionalAction
        elif first.choices:
            keywords["metavar"] = "|".join(first.choices)
        else:
            keywords["metavar"] = _METAVARS.get(flag) or _KINDS.get(first.kind.__name__, "NAME")
        yield _Argument(flag, "methods" if prefix in METHODS else _TITLES.get(prefix, prefix), keywords)
