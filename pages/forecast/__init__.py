"""Forecast: what comes next, and how good have such forecasts been here?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from components.blocks import Action, Block, Chart, Export, Message
from components.figures.forecasts import ForecastView, autocorrelation_figure, forecast_figure
from components.figures.palette import GREEN, ORANGE, PINK, VIOLET
from components.wording import measured
from engine.core.arrays import DAY
from engine.core.errors import InputError
from engine.forecasting.forecast import POPULATION, ForecastOptions, clearly_growing
from engine.forecasting.reporting import report_spacing
from engine.forecasting.result import MEDIAN, Forecast, past_weeks
from engine.forecasting.stable_period import KPSS_CRITICAL, stable_period
from engine.projection.latest_fit import LatestFit
from engine.results.verdict import day_name
from engine.study.chances import ChanceOptions, chances
from engine.study.forecasts import Forecaster, SampleOptions
from engine.study.study import ASSUMED_INTERVAL, Study
from pages.forecast.answer import answer, chance_blocks, weeks_table
from pages.forecast.controls import View, controls
from pages.forecast.hub import hub_blocks
from pages.forecast.record import record_blocks
from pages.machinery.page import Page
from pages.machinery.visit import PageVisit

_COLOURS = (VIOLET, ORANGE, GREEN, PINK)
#: How much of the past the chart opens on.
_DAILY_WEEKS, _WEEKLY_WEEKS, _FEWEST_WEEKS = 12, 26, 6
#: Beside a week this many times as high, a forecast could not be read off the chart.
_DWARFING = 10


def results(visit: PageVisit) -> Iterator[Block]:
    study, view, options = visit.study, visit.options(View), visit.options(ForecastOptions, "forecast.")
    by, asked = view.by if options.days >= 7 else "day", visit.options(ChanceOptions)
    raw, forecaster = study.raw(), Forecaster(study)
    forecasts = [forecaster.forecast(each) for each in (options, *_other_targets(view, options))]
    main, source = forecasts[0], forecaster.source_of(forecasts[0])
    since, unchanged = _first_day_shown(study, main), None
    if options.is_published:
        estimate = source.study.estimate("variational", raw.region)
    else:
        fit = source.fit(raw.region, options.seed)
        estimate = fit.estimate
        if max(since, fit.incidence.first_day) < estimate.dates[0]:
            estimate = study.work.remember(LatestFit.with_history, fit).estimate
        if clearly_growing(fit) and options.model != "unchanged":
            unchanged = forecaster.forecast(replace(options, model="unchanged"))

    yield answer(
        main, raw, study.counts(), visit.basis(main.label, f"Serial interval: {study.interval.name}")
    )
    yield from visit.interval_caution()
    shown = ForecastView(by=by, log=view.log, since=since, threshold=asked.threshold)
    yield Chart(
        "forecast",
        f"R and {measured(raw)}",
        forecast_figure(
            raw, study.counts(), estimate, list(zip(forecasts, _COLOURS, strict=False)), unchanged, shown
        ),
        table=lambda: pd.concat(each.table(by).assign(model=each.label) for each in forecasts),
    )
    answers = None if options.is_published else chances(forecaster, options, asked, by)
    if answers:
        yield from chance_blocks(answers, raw)
    # No button leads here, since no hub accepts it, but scripts may use the route.
    yield Export("hubverse", lambda: main.hubverse_table(by))
    samples = visit.options(SampleOptions).samples
    if main.has_band:
        yield Export("paths", lambda: main.sample_table(by, samples))
    if options.days >= 7:
        yield weeks_table([*forecasts, unchanged] if unchanged else forecasts, raw, answers)
    if options.model == "constant":
        yield _stability(source.study, main, options)
    yield from hub_blocks(visit, options)
    if view.record:
        yield from record_blocks(visit, options)
    else:
        show = Action("Show the track record", {"record": "on"})
        yield Message("How good have such forecasts been on these data?", actions=[show])
    notes = [each for each in main.notes if each != ASSUMED_INTERVAL]
    population = ("--population", visit.parameters[POPULATION]) if visit.parameters.get(POPULATION) else ()
    yield visit.provenance(notes, visit.command("forecast", "--by", by, *population))


def _first_day_shown(study: Study, forecast: Forecast) -> np.datetime64:
    """After any earlier wave so much larger that it would flatten the `forecast`."""
    if study.settings.scope.since:
        return np.datetime64(study.settings.scope.since)
    raw = study.raw()
    weeks = _DAILY_WEEKS if report_spacing(raw) < 4 else _WEEKLY_WEEKS
    newest_first = past_weeks(raw, weeks)[1][::-1]
    size = np.nanmax([*newest_first[:2], *forecast.weekly[MEDIAN], 0])
    if size and (dwarfing := np.flatnonzero(newest_first > _DWARFING * size)).size:
        weeks = max(int(dwarfing[0]), _FEWEST_WEEKS)
    return raw.last_day + DAY - 7 * weeks * DAY


def _other_targets(view: View, options: ForecastOptions) -> list[ForecastOptions]:
    texts = (
        view.targets.replace(",", " ").replace(";", " ").split() if options.model.endswith("target") else []
    )
    try:
        if len(texts) < len(_COLOURS):
            return [replace(options, target=float(text)) for text in texts]
    except ValueError:
        pass
    raise InputError("Give up to three targets from 0.05 to 5, such as 0.7, 1.2.", "targets")


def _stability(study: Study, forecast: Forecast, options: ForecastOptions) -> Chart:
    counts = study.counts(forecast.region)
    period = stable_period(counts, study.interval, options.stable_from, options.stable_until)
    span = f"{day_name(period.dates[0], counts.dated)} to {day_name(period.dates[-1], counts.dated)}"
    return Chart(
        "acf",
        f"Was R stable? Its mean was {period.mean:.2f} from {span}",
        autocorrelation_figure(period),
        f"KPSS is {period.kpss:.2f}; above {KPSS_CRITICAL}, R was not stable. Bars past the dashed lines are "
        "more than noise.",
    )


PAGE = Page(
    "forecast",
    "Forecast",
    "What comes next?",
    controls,
    results,
    ("forecast.*", "by", "targets", "log", "record", "threshold", "samples", "hub*"),
)
