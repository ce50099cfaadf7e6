"""The forecast for page one: two sentences and one plain chart."""

from dataclasses import replace

from components.blocks import Answer, Chart
from components.figures.briefing import outlook_figure
from engine.core.signals import SIGNALS
from engine.forecasting.forecast import ForecastOptions, clearly_growing
from engine.forecasting.result import MEDIAN
from engine.results.verdict import day_name
from engine.study.forecasts import Forecaster
from pages.briefing.subject import Subject, first, why_not
from pages.forecast.answer import amount
from pages.machinery.marks import marked_chart

_OF_A_WEEK = {"total": "a week", "mean": "as each week's mean", "last": "at each week's end"}


def outlook(subject: Subject) -> tuple[str, Chart | None]:
    """The `subject`'s forecast in words, and its chart if there is one."""
    visit, answer = subject.series, first(Answer, subject.forecast)
    if visit is None:
        return "These regions have no current total, so only a briefing on one has a forecast.", None
    if answer is None:
        return f"There is no forecast. {why_not(subject.forecast)}", None
    study, options = visit.study, visit.options(ForecastOptions, "forecast.")
    raw, forecaster = study.raw(), Forecaster(study)
    forecast, unchanged = forecaster.forecast(options), None
    if len(forecast.week_ends) < 2:
        return f"{answer.headline} {answer.detail}", first(Chart, subject.forecast)
    median, lower, upper = (amount(each, raw) for each in forecast.weekly[[MEDIAN, 0, -1], -1])
    band = f"({lower} to {upper})" if forecast.has_band else "(a single path, with no range)"
    when = "On" if forecast.week_rule == "last" else "In the week to"
    later = f"{when} {day_name(forecast.week_ends[-1], raw.dated)}: {median} {band}."
    if not options.is_published and options.model != "unchanged":
        fit = forecaster.source_of(forecast).fit(raw.region, options.seed)
        if clearly_growing(fit):
            unchanged = forecaster.forecast(replace(options, model="unchanged"))
    title = f"{SIGNALS[raw.signal].label} {_OF_A_WEEK[forecast.week_rule]}"
    chart = Chart("outlook", title, outlook_figure(raw, study.counts(), forecast, unchanged))
    return f"{answer.headline} {later} {forecast.reason}".strip(), marked_chart(chart, visit)
