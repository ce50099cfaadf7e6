"""The `rtscope` command."""

import io
import os
import sys
from collections.abc import Sequence

from services.startup import importing


def main(words: Sequence[str] | None = None) -> int:
    """Runs the command in `words`, by default this process's arguments, and gives its exit code."""
    with importing():
        from engine.core.errors import InputError
        from rtscope.cli import servers
        from rtscope.cli.output import Output, explain, tell
        from rtscope.cli.parser import HELP_ALL, build_parser
        from rtscope.commands import COMMANDS
        from rtscope.request import Request
        from services.computing.contexts import LocalWork
        from services.computing.cores import one_thread_algebra

    words = list(sys.argv[1:] if words is None else words)
    if not words or (words[0].startswith("--") and words[0] not in ("--help", "--version")):
        words.insert(0, "serve")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        arguments = build_parser(list_all=HELP_ALL in words).parse_args(words)
        one_thread_algebra()
        if command := COMMANDS.get(arguments.command):
            request = Request.of(command.name, vars(arguments), LocalWork(spread=True))
            command.run(request, Output(request))
        else:
            getattr(servers, arguments.command)(arguments)
        sys.stdout.flush()
    except InputError as error:
        tell(f"error: {explain(error)}")
        return 2
    except MemoryError:
        tell("error: There is not enough memory. Use fewer regions or days, or a file with fewer columns.")
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
