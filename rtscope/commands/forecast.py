"""`forecast`: quantiles or paths of the counts to come, their chances, or a hub's submission."""

import json
from collections.abc import Mapping
from typing import TypeVar

from engine.core.errors import InputError
from engine.core.options import Options
from engine.forecasting.forecast import ForecastOptions
from engine.forecasting.hub.config import Target, read_hub
from engine.forecasting.hub.submission import HubOptions
from engine.study.chances import ChanceOptions, chances
from engine.study.forecasts import Forecaster, SampleOptions, parts_of
from engine.study.hub import submission
from rtscope.command import DISEASE, INTERVAL, POOL, SCOPE, Command, Flag
from rtscope.request import Request, as_text
from rtscope.results import Results
from rtscope.sources import path_file

AnyOptions = TypeVar("AnyOptions", bound=Options)
_HUBVERSE_NOTE = (
    "These are the hubverse's columns, not a submission to any one hub. For that, use --hub TASKS.json."
)


def run(request: Request, results: Results) -> None:
    options, by = ForecastOptions.from_text(request.parameters, "forecast."), request.given.get("by", "day")
    if by == "week" and options.days < 7:
        raise InputError("A forecast by week needs at least 7 days.", "forecast.days")
    layout, asked = _layout(request), _own(request, ChanceOptions)
    study, regions = request.study, request.regions
    results.about(study.dataset)
    results.note(study.interval.notes)
    if options.population and len(regions) > 1:
        results.note([], ["The population is one region's, so it was not used. Choose the region too."])
        options = options.for_regions(len(regions))
    if layout == "hub":
        made = submission(parts_of(study), regions, _hub_targets(request), options, _own(request, HubOptions))
        results.note([made.summary], [*made.warnings, *made.doubts])
        results.table(made.table)
        return
    if layout == "hubverse":
        results.note([_HUBVERSE_NOTE])
    forecaster = Forecaster(study)

    def write(region: str) -> None:
        if layout == "chances":
            answers = chances(forecaster, options, asked, by, region)
            result, table = answers.forecast, answers.table()
        else:
            result = forecaster.forecast(options, region)
            if layout == "samples":
                table = result.sample_table(by, _own(request, SampleOptions).samples)
            else:
                table = result.hubverse_table(by) if layout == "hubverse" else result.table(by)
        results.note(result.notes, result.warnings)
        if result.reason and len(regions) == 1:
            results.note([result.reason])
        results.table(table)

    results.each(regions, write)


def page_parameters(request: Request) -> dict[str, str]:
    return {"by": request.given.get("by", "day"), **_own(request, ChanceOptions).to_text()}


def _layout(request: Request) -> str | None:
    given = request.given
    chosen = [
        name for name in ("hub", "hubverse", "chances", "samples") if given.get(name, False) is not False
    ]
    if "threshold" in given and "chances" not in chosen:
        chosen.append("chances")
    if len(chosen) > 1:
        raise InputError(f"--{chosen[0]} and --{chosen[1]} give different tables. Ask for one at a time.")
    if "hub" not in chosen and any(each.name in given for each in HubOptions.settings()):
        raise InputError("A hub's target, date, location or offset needs the hub's tasks.json too.", "hub")
    return chosen[0] if chosen else None


def _own(request: Request, options: type[AnyOptions]) -> AnyOptions:
    """From this command's own flags, or else from a saved analysis."""
    flags = {
        each.name: as_text(request.given[each.name])
        for each in options.settings()
        if each.name in request.given
    }
    return options.from_text({**request.parameters, **flags})


def _hub_targets(request: Request) -> list[Target]:
    if isinstance(source := request.given["hub"], Mapping):
        return read_hub(json.dumps(source, default=str).encode())
    file = path_file(str(source))
    return read_hub(file.read(), file.name)


_FLAGS = (
    Flag(
        "by", "give each day's count or each week's total; default: day", "day|week", choices=("day", "week")
    ),
    Flag("chances", "write the chances that next week is higher, that the peak has passed, and of an end"),
    Flag("threshold", "write those chances, and that of passing this count in a day or week", "N"),
    Flag("samples", "write this many whole paths, up to 4000, in place of quantiles", "N"),
    Flag("hub", "write a submission that fits this hub's configuration", "TASKS.json"),
    Flag("hub_target", "the hub's target to submit; default: the one that suits the data", "NAME"),
    Flag("hub_date", "the reference date; default: the hub's first after the data", "DATE"),
    Flag("hub_location", "the hub's code, to submit one region under it", "CODE"),
    Flag(
        "hub_offset",
        "days from the reference date to the end of horizon 0, if the hub leaves it open",
        "DAYS",
    ),
    Flag("hubverse", "write the hubverse's columns; no hub accepts them as they are, so see --hub"),
)
COMMAND = Command(
    "forecast",
    "forecast cases, admissions, beds or deaths",
    run,
    (*SCOPE, DISEASE, INTERVAL, POOL, *_FLAGS),
    page="forecast",
    page_parameters=page_parameters,
)
