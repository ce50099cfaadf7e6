"""Which command-line flag stands for which URL parameter, in both directions."""

import shlex
from collections.abc import Mapping

from engine.core.marks import split_marks
from engine.core.options import Options, Setting
from engine.estimators.machinery.registry import METHODS
from engine.estimators.variational import VariationalOptions
from engine.filters.pipeline import Filters
from engine.forecasting.forecast import ForecastOptions
from engine.intervals.uncertainty import IntervalUncertainty
from engine.observation.late.settings import LateOptions, NowcastOptions
from engine.observation.options import ObservationOptions
from engine.reading.common.options import ReadOptions
from engine.reading.intervals import IntervalFileOptions
from engine.scenarios.hospital import Hospital
from engine.scenarios.options import ScenarioOptions
from engine.study.settings import Pooling
from services.parameters.briefing_options import BriefingOptions

Group = tuple[str, type[Options]]
_READING: list[Group] = [("read", ReadOptions)]
_INTERVAL: list[Group] = [("si", IntervalFileOptions), ("si", IntervalUncertainty)]
_OBSERVING: list[Group] = [("late", LateOptions), ("observe", ObservationOptions)]
_ANALYSIS: list[Group] = [*_READING, *_OBSERVING, ("filter", Filters), *_INTERVAL]

#: The slider of `bayes`. Its flag is that of `observe.delay`, which takes a whole number too.
SHIFT = "bayes.delay"

_METHODS: list[Group] = [(name, method.options) for name, method in METHODS.items()]
_SCENARIO: list[Group] = [*_ANALYSIS, ("scenario", ScenarioOptions), ("hospital", Hospital)]

#: The options that each command takes, with their prefix in URLs.
GROUPS: dict[str, list[Group]] = {
    "read": _READING,
    "interval": _INTERVAL[:1],
    "estimate": [*_ANALYSIS, *_METHODS],
    "forecast": [*_ANALYSIS, ("forecast", ForecastOptions), ("variational", VariationalOptions)],
    "scenario": _SCENARIO,
    "report": [*_SCENARIO, *_METHODS, ("briefing", BriefingOptions)],
    "variants": [*_READING, ("filter", Filters), *_INTERVAL],
    "nowcast": [*_READING, ("late", LateOptions), ("nowcast", NowcastOptions)],
}


def flag_for(parameter: str) -> str:
    """The `parameter` `cori.prior_mean` is `--prior-mean`. All of `si.` but `--family` keep their prefix."""
    prefix, _, name = parameter.rpartition(".")
    return "--" + (f"si-{name}" if prefix == "si" and name != "family" else name).replace("_", "-")


def keyword_for(parameter: str) -> str:
    """The Python keyword for a URL `parameter`."""
    return "since" if parameter == "from" else flag_for(parameter).removeprefix("--").replace("-", "_")


def command_settings(command: str) -> dict[str, Setting]:
    """The options that the named `command` takes, by their URL parameters."""
    return {
        f"{prefix}.{each.name}": each for prefix, options in GROUPS[command] for each in options.settings()
    }


def command_line(command: str, file: str, parameters: Mapping[str, str], *extra: str) -> str:
    """The `command` on `file` that gives what a page with these `parameters` shows, then `extra` words."""
    words = ["rtscope", command, f"./{file}" if file.startswith("-") else file]
    given = {
        name: parameters.get(name)
        for name in ("region", "from", "until", "as_of", "of", "si")
        if command != "interval"
    }
    if command != "interval":
        given["reading"] = parameters.get("reading", "").rpartition(":")[2]
    if command in ("read", "nowcast"):
        del given["si"]
    if command in ("estimate", "forecast", "scenario", "report"):
        given["disease"] = parameters.get("disease")
    if command == "estimate":
        given["method"] = parameters.get("method")
    published = parameters.get("forecast.model", "").startswith("published")
    method = "variational" if command == "forecast" and published else given.get("method")
    for name, each in command_settings(command).items():
        prefix, value = name.partition(".")[0], parameters.get(name, "")
        if not value or (prefix in METHODS and prefix != method and name != SHIFT):
            continue
        if each.kind is bool:
            words.append(flag_for(name) if each.parse(value) else flag_for(name).replace("--", "--no-"))
        else:
            given[name] = value
    for name, text in given.items():
        if text:
            words += [f"{flag_for(name)}={text}"] if text.startswith("-") else [flag_for(name), text]
    if command in ("estimate", "forecast", "scenario", "report") and Pooling.from_text(parameters).pool:
        words.append("--pool")
    if command not in ("read", "interval"):
        for mark in split_marks(parameters.get("mark", "")):
            words += ["--mark", mark]
    return shlex.join([*words, *extra])
