"""What a module declares to become a command and a Python function."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from engine.intervals.builtin import BUILTINS
from engine.intervals.diseases import DISEASES
from rtscope.request import Request
from rtscope.results import Results

INTERVAL_HELP = (
    "the serial interval: FAMILY:MEAN,SD in days, such as gamma:4.8,2.8; a file of weights or pairs; a "
    f"disease's name; or one of {', '.join(name for name in BUILTINS if name not in DISEASES)}"
)


@dataclass(frozen=True)
class Flag:
    """A flag beside those of the options that `services.parameters.flags.GROUPS` lists for the command."""

    #: As a Python keyword.
    name: str
    help: str
    #: None for a switch.
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    repeatable: bool = False


@dataclass(frozen=True)
class Command:
    name: str
    summary: str
    run: Callable[[Request, Results], None]
    flags: tuple[Flag, ...]
    #: The route of the page whose first chart shows its table.
    page: str
    #: The parameters that make that page show what the command's own flags asked for.
    page_parameters: Callable[[Request], Mapping[str, str | None]] = lambda _: {}
    #: The keyword that the command line takes without a flag.
    subject: str = "data"


#: Which part of the data a command takes.
SELECTION = (
    Flag("region", "the region to use, repeatable; default: all", "NAME", repeatable=True),
    Flag("since", "the first day to show; earlier cases still infect later ones", "DATE"),
    Flag("until", "the last day of data to use", "DATE"),
    Flag("as_of", "use only what had been reported by this day", "DATE"),
    Flag(
        "of",
        "what to analyse: cases, admissions, ward, icu, deaths, tests, positivity or wastewater",
        "SIGNAL",
    ),
    Flag("reading", "read the file as a saved reading says; other flags overrule it", "FILE"),
)
_MARK = Flag(
    "mark",
    "what you know of some days, repeatable: KIND is backlog, ignore, real, change or event, and DAYS a date "
    "or FIRST..LAST. Add /SIGNAL or @REGION to limit it, and =TEXT to label it",
    "KIND:DAYS",
    repeatable=True,
)
#: For the commands that analyse the counts.
SCOPE = (*SELECTION, _MARK)
DISEASE = Flag(
    "disease",
    f"sets the serial interval, delays and hospital rates: {', '.join(DISEASES)}",
    "NAME",
)
INTERVAL = Flag("si", INTERVAL_HELP, "SI")
POOL = Flag("pool", "each region's R borrows from the others', as far as they have moved together")
