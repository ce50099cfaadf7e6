from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rtscope
from engine import Forecast
from engine.forecasting.branching import Chains
from engine.forecasting.chances import next_week_higher, passing, peak_passed
from engine.forecasting.ending import ending
from engine.forecasting.forecast import ForecastOptions, forecast_from
from engine.projection.latest_fit import PATHS as PATHS_OF_A_FIT
from engine.projection.latest_fit import LatestFit
from tests.support import COVID, daily, outbreak, weekly


def past(*totals):
    return weekly(np.repeat(np.array(totals) / 7, 7))


def ahead(counts, *paths):
    return Forecast.of_paths("test", counts, np.ones((7, 21)), np.repeat(np.array(paths) / 7, 7, axis=1))


PATHS = ([700, 1400, 700], [700, 700, 1400], [350, 350, 350], [1400, 70, 70])


def test_a_level_once_passed_stays_passed():
    forecast = ahead(past(700, 700), *PATHS)
    by_week, by_day = passing(forecast, 1000, "week"), passing(forecast, 150, "day")
    assert list(by_week.chances) == [0.25, 0.5, 0.75]
    assert by_week.likely_by == forecast.week_ends[2]
    assert by_day.likely_by == forecast.dates[14]
    assert passing(forecast, 2000, "week").likely_by is None


def test_next_week_is_compared_with_the_last_known_one():
    counts = past(100, 630, np.nan)
    higher = next_week_higher(ahead(counts, *PATHS), counts)
    assert (higher.value, higher.chance, higher.week_end) == (pytest.approx(630), 0.75, counts.ends[1])


@pytest.mark.parametrize(
    ("totals", "peak", "chance"),
    [
        ((100, 900, 2100, 1500, 800), 2100, 1),
        ((100, 900, 2100, 1500, 800, 860, 790), 2100, 1),
        ((2100, 1500, 300, 200, 210, 420, 630), 630, 0.25),
    ],
)
def test_the_peak_is_that_of_the_present_wave(totals, peak, chance):
    found = peak_passed(ahead(past(*totals), *PATHS), past(*totals))
    assert (found.value, found.chance) == (pytest.approx(peak), chance)


def small_outbreak(quiet_days, **observed):
    counts = daily(np.r_[1, 0, 2, 3, 2, 4, 3, 1, 2, 1, 0, 1, np.zeros(quiet_days)]).observed(**observed)
    fit = LatestFit.of(counts, COVID)
    return replace(fit, start=replace(fit.start, r=np.full(PATHS_OF_A_FIT, 0.8)), clustering=1.0)


def ending_of(fit):
    return ending(fit, forecast_from(fit, ForecastOptions(model="unchanged", days=56)))


@pytest.mark.parametrize("k", [None, 0.3])
def test_the_chance_of_no_more_cases_matches_a_branching_process(k):
    fit, rng = small_outbreak(4, superspreading=k), np.random.default_rng(0)
    days = np.repeat(np.arange(fit.incidence.days), fit.incidence.cases.astype(int))
    strengths = np.full((20_000, len(days)), 0.8) if k is None else rng.gamma(k, 0.8 / k, (20_000, len(days)))
    offspring = rng.poisson(strengths)
    lags = COVID.lags
    born = (
        np.repeat(np.tile(days, 20_000), offspring.ravel())
        + rng.choice(len(lags), offspring.sum(), p=lags)
        + 1
    )
    outbreak_of = np.repeat(np.arange(20_000), offspring.sum(axis=1))
    going_on = np.unique(outbreak_of[born >= fit.incidence.days]).size / 20_000
    assert Chains.of(fit).chances_of_end(fit.start.r)[0] == pytest.approx(1 - going_on, abs=0.012)
    # The forecast's paths carry reporting noise too, which can hide a lone case.
    assert ending_of(fit).chance == pytest.approx(1 - going_on, abs=0.04)


def test_an_outbreak_is_over_on_the_day_that_was_foretold():
    early = small_outbreak(2)
    wait = int((ending_of(early).over_from - early.incidence.last_day).astype(int))
    before, then = (ending_of(small_outbreak(2 + days)) for days in (wait - 2, wait))
    assert before.chance < 0.95 <= then.chance
    assert before.over_from == then.over_from


@pytest.mark.parametrize("quiet_days", [3, 12, 70])
@pytest.mark.parametrize("more", [{}, {"disease": "covid"}])
def test_an_end_and_a_rise_exclude_each_other(quiet_days, more):
    cases = np.r_[outbreak(np.r_[np.full(20, 1.7), np.full(30, 0.4)], 50, first=5), 1, np.zeros(quiet_days)]
    frame = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=len(cases)), "cases": cases})
    chance = rtscope.forecast(frame, si="french", chances=True, **more).set_index("question").chance
    assert chance["no more cases"] + chance["next week higher"] <= 1
    assert (chance["no more cases"] > 0.99) == (quiet_days == 70)


def test_a_large_outbreak_has_no_end_in_sight():
    assert ending_of(LatestFit.of(daily(outbreak(0.9, 40)), COVID)) is None


def test_the_function_gives_the_chances():
    cases = pd.Series(outbreak(1.3, 60), pd.date_range("2024-01-01", periods=60))
    table = rtscope.forecast(cases, si="french", values="new", by="week", threshold=2 * cases[-7:].sum())
    chances = table.groupby("question").chance
    assert chances.first()["next week higher"] > 0.9
    assert chances.first()["peak passed"] < 0.1
    assert chances.first()["threshold passed"] < 0.2 < 0.6 < chances.last()["threshold passed"]
