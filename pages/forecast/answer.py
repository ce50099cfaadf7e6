"""The forecast in words, which follow its signal."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from components.blocks import Action, Answer, Block, Export, Message, Table, Tiles
from components.wording import chance, count, measured
from engine.core.incidence import Incidence
from engine.core.signals import CASES, SIGNALS
from engine.forecasting.chances import PEAK_WEEKS, Comparison
from engine.forecasting.ending import SURE, Ending
from engine.forecasting.final_counts import final_weeks
from engine.forecasting.forecast import MODELS
from engine.forecasting.result import MEDIAN, Forecast, past_weeks
from engine.results.verdict import day_name
from engine.study.chances import Chances

_NOUNS = {"ward": "ward beds in use", "icu": "intensive-care beds in use"}
#: With a lower chance of no more cases, the page does not speak of an end.
_END_IN_SIGHT = 0.05


def amount(value: float, series: Incidence) -> str:
    """A `value` of this `series` for people. A level may be far under 1."""
    if series.is_level and abs(value) < 100:
        return np.format_float_positional(value, precision=3, fractional=False, trim="-")
    return count(value)


def answer(forecast: Forecast, raw: Incidence, counts: Incidence, basis: str) -> Answer:
    if not forecast.week_ends.size:
        headline = _statement(
            amount(forecast.daily[MEDIAN, -1], raw), raw, f"on {day_name(forecast.dates[-1], raw.dated)}"
        )
        return Answer(headline, detail=forecast.reason, basis=basis, warnings=forecast.warnings)
    when = "on" if forecast.week_rule == "last" else "in the week to"
    headline = _statement(
        _week(forecast, 0, raw), raw, f"{when} {day_name(forecast.week_ends[0], raw.dated)}"
    )
    sentences = [_last_week(forecast, raw, counts)]
    if forecast.week_rule == "total" and forecast.has_band and not forecast.weekly.any():
        last = day_name(forecast.week_ends[-1], raw.dated)
        headline = f"No {SIGNALS[raw.signal].label.lower()} are expected up to {last}."
        return Answer(headline, detail=sentences[0], basis=basis, warnings=forecast.warnings)
    if len(forecast.week_ends) > 1:
        sentences.append(f"In week {len(forecast.week_ends)}: {_week(forecast, -1, raw)}.")
    if forecast.has_band:
        sentences += ["Brackets hold the 95% band.", forecast.reason]
    else:
        sentences.append("This is a single path with no band.")
    return Answer(headline, detail=" ".join(filter(None, sentences)), basis=basis, warnings=forecast.warnings)


def chance_blocks(answers: Chances, raw: Incidence) -> Iterator[Block]:
    tiles = []
    if higher := answers.higher:
        tiles.append((f"Chance that next week is above {_past_week(higher, raw)}", chance(higher.chance)))
    if peak := answers.peak:
        tiles.append((f"Chance that this wave peaked at {_past_week(peak, raw)}", chance(peak.chance)))
    if passing := answers.passing:
        level = amount(passing.threshold, raw)
        tiles.append(
            (
                f"Chance of passing {level} by {day_name(passing.dates[-1], raw.dated)}",
                chance(passing.chances[-1]),
            )
        )
        if passing.likely_by is not None:
            tiles.append((f"More likely than not past {level} by", day_name(passing.likely_by, raw.dated)))
    if tiles:
        yield Tiles("chances", tiles)
        yield Export("chances", answers.table)
    if answers.ending and answers.ending.chance >= _END_IN_SIGHT:
        yield Message(_ending(answers.ending, raw))


def weeks_table(forecasts: Sequence[Forecast], raw: Incidence, answers: Chances | None) -> Table:
    main = forecasts[0]
    header = ["Date" if main.week_rule == "last" else "Week ending", *(each.label for each in forecasts)]
    rows = [
        [day_name(day, raw.dated), *(_week(each, week, raw) for each in forecasts)]
        for week, day in enumerate(main.week_ends)
    ]
    if answers and answers.passing:
        header.append(f"Past {amount(answers.passing.threshold, raw)} by then")
        by_then = answers.passing.chances[np.isin(answers.passing.dates, main.week_ends)]
        rows = [[*row, chance(share)] for row, share in zip(rows, by_then, strict=True)]
    caption = ["The median, and the 95% prediction interval."] if main.has_band else []
    if answers and answers.peak:
        caption.append(f"A wave has peaked if none of the next {PEAK_WEEKS} weeks is higher.")
    if main.week_rule == "mean":
        caption.append("A week's value is the mean of its days.")
    caption += dict.fromkeys(
        f"{each.label}: {text}"
        for each in forecasts[1:]
        for text in each.warnings
        if text not in main.warnings
    )
    if len(main.weights) > 1:
        shares = sorted(
            (each for each in main.weights.items() if each[1] >= 0.005), key=lambda each: -each[1]
        )
        caption.append(
            f"Weights: {', '.join(f'{MODELS[name].lower()} {share:.0%}' for name, share in shares)}."
        )
    downloads = [Action("CSV of whole paths", download="csv/forecast/paths")] if main.has_band else []
    return Table(
        "weeks", f"{measured(raw).capitalize()} by week", header, rows, " ".join(caption), actions=downloads
    )


def _statement(number: str, raw: Incidence, when: str) -> str:
    label = SIGNALS[raw.signal].label
    if not raw.is_level:
        noun = _NOUNS.get(raw.signal, label.lower())
        if number.partition(" ")[0] == "1" and "illion" not in number.partition("(")[0]:
            noun = re.sub(r"s\b", "", noun, count=1)
        return f"About {number} {noun} {when}."
    return f"{'A level' if raw.signal == CASES else label} of about {number} {when}."


def _week(forecast: Forecast, week: int, raw: Incidence) -> str:
    median, lower, upper = (amount(each, raw) for each in forecast.weekly[[MEDIAN, 0, -1], week])
    return f"{median} ({lower} to {upper})" if forecast.has_band else median


def _past_week(week: Comparison, raw: Incidence) -> str:
    """With its date, where late reports make it an earlier one than the data's last."""
    if week.week_end == raw.last_day:
        return _exactly(week.value, raw)
    return f"{_exactly(week.value, raw)} (the week to {day_name(week.week_end, raw.dated)})"


def _exactly(value: float, raw: Incidence) -> str:
    """A count that was reported keeps all its digits, wherever it is named."""
    is_reported = not raw.is_level and np.isclose(past_weeks(raw, raw.days // 7)[1], value).any()
    return f"{value:,.0f}" if is_reported else amount(value, raw)


def _last_week(forecast: Forecast, raw: Incidence, counts: Incidence) -> str:
    seen, final = past_weeks(raw, 1)[1], final_weeks(counts.unknown_until(raw.last_day), 1)[1]
    if not (seen.size and seen[0] >= 0):
        return ""
    number = _exactly(seen[0], raw)
    if forecast.week_rule == "last":
        return f"The last count was {number}."
    if not (final.size and final[0] >= 0):
        return f"The last week has {number} as reported, but not all its days are used."
    if counts.observation.pending is not None and _exactly(final[0], raw) != number:
        return f"The last week has {number} so far, and should reach about {_exactly(final[0], raw)}."
    if amount(final[0], raw) != amount(seen[0], raw):
        return f"The last week has {number} as reported, and {amount(final[0], raw)} once corrected."
    return f"The last week had {number}."


def _ending(ending: Ending, raw: Incidence) -> str:
    last, over = (day_name(day, raw.dated) for day in (ending.last_case, ending.over_from))
    verdict = (
        f"If none comes, the outbreak can be called over from {over}, when the known cases are {SURE:.0%} "
        "sure to cause no more."
    )
    if ending.over_from <= raw.last_day:
        verdict = "The outbreak can be called over."
        if ending.chance < SURE:
            verdict = (
                "The known cases are unlikely to cause more, but late reports, imported cases or the "
                "series' own past leave room for new ones."
            )
    return (
        f"The last case is dated {last}, and the chance of no more in the next {PEAK_WEEKS} weeks is "
        f"{chance(ending.chance)}. {verdict} This assumes that every case is found."
    )
