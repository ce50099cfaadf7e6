"""The settings of a study, as an address, a command line or a Python call gives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from engine.core.errors import InputError
from engine.core.marks import Mark, parse_marks
from engine.core.options import Options, setting
from engine.core.signals import SIGNALS
from engine.estimators.machinery.registry import DEFAULT_METHOD, METHODS, method_named
from engine.filters.pipeline import Filters
from engine.intervals.uncertainty import IntervalUncertainty
from engine.observation.late.settings import LateOptions
from engine.observation.options import ObservationOptions
from engine.reading.common.options import ReadOptions
from engine.reading.intervals import IntervalFileOptions
from engine.samples import DEFAULT_SAMPLE


@dataclass(frozen=True)
class Scope(Options):
    """What the bar on every page shows."""

    data: str = setting(DEFAULT_SAMPLE, "Data set", "A sample, an upload, or a file on the server.")
    region: str | None = setting(None, "Region", "By default, the one with the most recent cases.")
    #: A page sets it on opening data. Earlier links lack it, and so keep their region.
    total: bool = setting(False, "Total", "With no region named, take the total of all, if they add up.")
    #: Spelt `from` in URLs and flags.
    since: date | None = setting(None, "From", "Earlier data still count as infectious history.")
    until: date | None = setting(None, "Until", "Later data are never seen.")
    si: str | None = setting(None, "Serial interval", "A name, FAMILY:MEAN,SD or a file.")
    disease: str | None = setting(None, "Disease", "Sets the interval and the delays that are not given.")
    as_of: date | None = setting(None, "As of", "Only what had been reported by then.")
    of: str | None = setting(
        None, "Signal", "What to analyse.", choices={name: each.label for name, each in SIGNALS.items()}
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.since and self.until and self.since > self.until:
            raise InputError(f"The start, {self.since}, is after the end, {self.until}. Swap them.", "since")

    @classmethod
    def from_parameters(cls, text: Mapping[str, str]) -> Self:
        try:
            return cls.from_text({**text, "since": text.get("from", "")})
        except InputError as error:
            error.setting = "from" if error.setting == "since" else error.setting
            raise


@dataclass(frozen=True)
class Pooling(Options):
    pool: bool = setting(
        False,
        "Borrow from the other regions",
        "Each region's R leans on theirs, as far as they move together.",
    )


@dataclass(frozen=True)
class StudySettings:
    scope: Scope = field(default_factory=Scope)
    reading: ReadOptions = field(default_factory=ReadOptions)
    filters: Filters = field(default_factory=Filters)
    interval_file: IntervalFileOptions = field(default_factory=IntervalFileOptions)
    uncertainty: IntervalUncertainty = field(default_factory=IntervalUncertainty)
    #: The first gives the answer.
    methods: tuple[str, ...] = (DEFAULT_METHOD,)
    #: The text of every `METHOD.option`. It is checked when its method runs, so an unused one stops nothing.
    method_options: Mapping[str, str] = field(default_factory=dict)
    late: LateOptions = field(default_factory=LateOptions)
    observing: ObservationOptions = field(default_factory=ObservationOptions)
    marks: tuple[Mark, ...] = ()
    pool: bool = False

    @classmethod
    def from_text(cls, text: Mapping[str, str]) -> Self:
        # The slider of `bayes` is a plain shift.
        shift = {} if text.get("bayes.delay", "0") in ("", "0") else {"observe.delay": text["bayes.delay"]}
        return cls(
            scope=Scope.from_parameters(text),
            reading=ReadOptions.from_text(text, "read."),
            filters=Filters.from_text(text, "filter."),
            interval_file=IntervalFileOptions.from_text(text, "si."),
            uncertainty=IntervalUncertainty.from_text(text, "si."),
            methods=tuple(method_named(name).name for name in method_names(text)),
            method_options={key: value for key, value in text.items() if key.partition(".")[0] in METHODS},
            late=LateOptions.from_text(text, "late."),
            observing=ObservationOptions.from_text({**shift, **text}, "observe."),
            marks=parse_marks(text.get("mark", "")),
            pool=Pooling.from_text(text).pool,
        )

    def options(self, method: str) -> Options:
        return method_named(method).options.from_text(self.method_options, f"{method}.")


def method_names(text: Mapping[str, str]) -> list[str]:
    """Those of `method`, then those of `compare`."""
    names = f"{text.get('method') or DEFAULT_METHOD},{text.get('compare', '')}".split(",")
    return list(dict.fromkeys(name.strip() for name in names if name.strip() not in ("", "none"))) or [
        DEFAULT_METHOD
    ]
