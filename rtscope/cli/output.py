"""Tables to standard output, and notes to standard error."""

import shlex
import sys
from collections.abc import Mapping

import pandas as pd

from engine.core.errors import InputError
from engine.results.tables import to_csv
from rtscope.request import Request
from rtscope.results import Results
from services.parameters.flags import flag_for


def explain(error: InputError) -> str:
    """The message of `error`, with the flag that settles it."""
    if not error.setting or error.setting == "data":
        return str(error)
    choices = (
        f" {'|'.join(error.choices)}" if 0 < len(error.choices) <= 3 and error.setting != "region" else ""
    )
    return f"{error} ({flag_for(error.setting)}{choices})"


def tell(text: str) -> None:
    """Prints `text` to standard error as one line, without the control characters that a file may hold."""
    print("".join(c if c.isprintable() else " " for c in text), file=sys.stderr)


class Output(Results):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._header = True

    def table(self, table: pd.DataFrame) -> None:
        sys.stdout.write(to_csv(table, self._header))
        self._header = False

    def say(self, kind: str, text: str) -> None:
        super().say(kind, text)
        tell(f"{kind}: {text}")

    def explain(self, error: InputError) -> str:
        return explain(error)

    def as_argument(self, mark: str) -> str:
        return shlex.join(["--mark", mark])

    def as_arguments(self, settings: Mapping[str, str]) -> str:
        words = []
        for name, value in settings.items():
            flag = flag_for(f"read.{name}")
            # Only after "=" can a value begin with a dash.
            words += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
        return shlex.join(words)
