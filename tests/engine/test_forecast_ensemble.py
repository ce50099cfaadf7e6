from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rtscope
from engine import Dataset, Incidence, InputError, estimate_r, forecast_cases, named_interval
from engine.core.renewal import growth_from_r
from engine.forecasting.ensemble import MEMBER_LABELS
from engine.forecasting.forecast import ForecastOptions
from engine.forecasting.weekly.series import Weeks
from engine.forecasting.weekly.terms import Predictors
from engine.study.forecasts import forecast
from engine.study.settings import StudySettings
from engine.study.study import Study
from tests.support import COVID, daily, outbreak

FLU = named_interval("flu")
ALONE = ("automatic", "renewal", "trend", "learnt")


def weeks(totals, region="All"):
    ends = np.datetime64("2020-01-04") + 7 * np.arange(len(totals))
    return Incidence(ends, totals, np.full(len(totals), 7), region)


def seasons(count, size=50, seed=0):
    week = np.arange(count)
    return np.random.default_rng(seed).poisson(size * np.exp(3 * np.exp(-(((week % 52.18 - 26) / 7) ** 2))))


def study_of(*series, interval=FLU, **settings):
    dataset = Dataset("test", {each.region: each for each in series})
    return Study(StudySettings.from_text(settings), dataset, interval)


def width(result, week=0):
    return np.log(result.weekly[-1, week] / result.weekly[0, week])


@pytest.mark.parametrize("model", ALONE)
def test_every_member_keeps_a_flat_series_flat_through_its_weekday_pattern(model):
    counts = daily(np.resize([7000, 6500, 6000, 5500, 5000, 3000, 2000], 101))
    result = forecast_cases(counts, COVID, model=model)
    assert result.weekly[3] == pytest.approx(35_000, rel=0.04)
    assert result.daily[3, :7] == pytest.approx(counts.cases[-7:], rel=0.06)


def test_earlier_seasons_foresee_the_turn_that_a_trend_misses():
    truth, now = seasons(200), 156 + 26
    seasonal, trend = (forecast_cases(weeks(truth[:now]), FLU, model=name) for name in ("automatic", "trend"))
    errors = [abs(np.log(each.weekly[3, 3] / truth[now + 3])) for each in (seasonal, trend)]
    assert errors[0] < 0.7 * errors[1]
    assert "earlier years" in seasonal.reason
    assert sum(seasonal.weights.values()) == pytest.approx(1)


def test_seasons_that_do_not_repeat_do_no_harm():
    truth = np.random.default_rng(0).poisson(500 * np.exp(np.sin(2 * np.pi * np.arange(230) / 35)))

    def error(model):
        said = [
            forecast_cases(weeks(truth[:now]), FLU, model=model).weekly[3, 3] for now in range(190, 225, 5)
        ]
        return np.abs(np.log(said / truth[193:228:5])).mean()

    assert error("automatic") < 1.1 * error("trend")


def test_r_goes_on_from_the_estimate_where_the_regression_expects_more():
    series = weeks(seasons(156 + 16))
    result, today = forecast_cases(series, FLU, model="learnt"), estimate_r(series, FLU).latest_values[0]
    assert abs(result.r[3, 0] - today) < abs(result.r[3, 6] - today) / 3


def test_a_small_region_takes_its_growth_from_the_others():
    rng, course = np.random.default_rng(1), np.exp(np.r_[np.zeros(30), 0.3 * np.arange(1, 4)])
    small = weeks(np.r_[rng.poisson(8, 30), 8, 9, 10], "Small")
    large = [weeks(rng.poisson(2000 * course), f"Large {number}") for number in range(4)]
    together, alone = (
        forecast(study_of(small, *others), ForecastOptions(), "Small") for others in (large, [])
    )
    assert together.weekly[3, 1] > 1.3 * alone.weekly[3, 1]
    assert "common trend" in together.reason


def test_another_regions_later_days_change_nothing():
    own, other = daily(outbreak(1.05, 90), "Own"), outbreak(1.1, 130, seed=1)
    surged = np.r_[other[:90], 50 * other[90:]]
    unborn = Incidence.daily(outbreak(2.0, 30), "2024-04-05", "Later")
    first, second = (
        forecast(
            study_of(own, daily(cases, "Other"), *more, **{"filter.gaussian": "2"}), ForecastOptions(), "Own"
        )
        for cases, more in ((other[:90], []), (surged, [unborn]))
    )
    assert (first.paths != forecast(study_of(own), ForecastOptions()).paths).any()
    assert (first.paths == second.paths).all()


def test_the_replays_that_the_regression_learns_from_see_no_later_week():
    totals = np.array([seasons(150, size, size) for size in (5, 50, 500)], float)
    whole, cut = (Predictors.of(Weeks(each, 0 * each, is_daily=True)) for each in (totals, totals[:, :120]))
    assert whole.past_terms[:, 119] == pytest.approx(cut.past_terms[:, -1])
    assert np.abs(cut.past_terms[:, -1]).sum(axis=(0, 1)).all()


@pytest.mark.parametrize(("model", "need"), [("seasonal", "a year"), ("regional", "other regions")])
def test_a_member_says_what_it_lacks(model, need):
    with pytest.raises(InputError, match=need):
        forecast_cases(daily(outbreak(1.0)), COVID, model=model)


@pytest.mark.parametrize("model", MEMBER_LABELS)
def test_r_and_the_counts_of_a_member_agree(model):
    regions = [weeks(seasons(175, 500, seed), str(seed)) for seed in range(2)]
    result = forecast(study_of(*regions), ForecastOptions(model=model), "0")
    implied = growth_from_r(result.r[3, 4:25], FLU.lags).sum()
    assert np.log(result.weekly[3, 3] / result.weekly[3, 0]) == pytest.approx(implied, abs=0.1)
    assert result.weekly[3] == pytest.approx(
        np.median(result.paths.reshape(-1, 4, 7).sum(axis=2), axis=0), rel=0.01
    )


def test_a_young_outbreak_is_not_forecast_to_stop():
    truth = outbreak(2.0, 53, first=3)
    result = forecast_cases(daily(truth[:25]), COVID)
    seen = truth[25:].reshape(4, 7).sum(axis=1)
    assert result.weekly[3, 1] > 0.6 * seen[1]
    assert result.weekly[0, 3] < seen[3] < result.weekly[-1, 3]
    assert any("not turned" in each for each in result.warnings)


def test_a_series_that_has_turned_before_is_expected_to_turn_again():
    counts = daily(outbreak(np.r_[np.full(30, 1.6), np.full(45, 0.6), np.full(25, 1.6)]))
    result = forecast_cases(counts, COVID)
    assert result.r[3, -1] < 1.3
    assert not any("not turned" in each for each in result.warnings)


@pytest.mark.parametrize("model", [*ALONE, "unchanged", "constant", "target", "oscillator"])
@pytest.mark.parametrize("unit", [1e-6, 1e13])
def test_the_unit_of_a_level_changes_nothing(model, unit):
    values = outbreak(1.05, 90, seed=None) / 1000 * np.random.default_rng(0).lognormal(0, 0.2, 90)
    plain, scaled = (
        forecast_cases(replace(daily(each), is_level=True), COVID, model=model)
        for each in (values, unit * values)
    )
    assert scaled.weekly == pytest.approx(unit * plain.weekly, rel=1e-3)
    assert plain.weekly[3, 0] == pytest.approx(values[-7:].mean(), rel=0.25)
    assert (plain.daily[plain.daily > 0] % 1).all()


def test_a_weekly_level_keeps_its_size():
    level = replace(weeks(2.5 * np.random.default_rng(0).lognormal(0, 0.02, 40)), is_level=True)
    for model in ALONE:
        assert forecast_cases(level, FLU, model=model).weekly[3, 0] == pytest.approx(2.5, rel=0.1)


@pytest.mark.parametrize("model", [*ALONE, "constant"])
def test_a_holiday_is_no_fall(model):
    cases = np.r_[outbreak(1.0, 90), outbreak(1.0, 8, seed=1) * 0.4]
    result = forecast(
        study_of(daily(cases), interval=COVID, **{"observe.holidays": "2024-03-31..2024-04-07"}),
        ForecastOptions(model=model),
    )
    assert result.weekly[3, 1] == pytest.approx(cases[76:90].sum() / 2, rel=0.15)


@pytest.mark.parametrize("model", ALONE)
def test_a_coming_holiday_lowers_its_own_week_only(model):
    plain, told = (
        forecast(
            study_of(daily(outbreak(1.0, 91)), interval=COVID, **settings), ForecastOptions(model=model)
        ).weekly
        for settings in ({}, {"observe.holidays": "2024-04-08..2024-04-14"})
    )
    assert told[1, 1] < 0.7 * plain[1, 1]
    assert told[3, 2] == pytest.approx(plain[3, 2], rel=0.03)


@pytest.mark.parametrize("model", [*ALONE, "constant"])
def test_an_incomplete_end_is_no_fall(model):
    cases = outbreak(1.0, 98)
    result = forecast_cases(daily(cases * np.r_[np.ones(94), 0.7, 0.45, 0.2, 0.05]), COVID, model=model)
    assert result.weekly[3, 0] == pytest.approx(cases[-14:].sum() / 2, rel=0.15)


@pytest.mark.parametrize("model", ALONE)
def test_the_nowcasts_doubt_widens_every_member(model):
    counts = daily(np.full(98, 400) * np.r_[np.ones(92), 0.97, 0.93, 0.87, 0.76, 0.6, 0.42].round(2))
    late = forecast(
        study_of(counts, interval=COVID, **{"late.report_delay": "gamma:1.7,2"}), ForecastOptions(model=model)
    )
    settled = forecast_cases(daily(np.full(98, 400)), COVID, model=model)
    assert late.weekly[3, 0] == pytest.approx(2800, rel=0.15)
    assert width(late) > width(settled)


def test_a_cut_reaches_the_counts_only_after_the_delay():
    options = ForecastOptions(model="target", target=0.3, target_days=1)
    delayed, at_once = (
        forecast(study_of(daily(np.full(90, 1000)), interval=COVID, **settings), options).daily[3, 2]
        for settings in ({"observe.delay": "gamma:10,2"}, {})
    )
    assert delayed > 900
    assert at_once < 350


def hospital_frame():
    cases = outbreak(np.r_[np.full(60, 1.2), np.full(60, 0.9)], 120)
    admitted = 0.05 * np.convolve(cases, np.r_[np.zeros(5), np.full(5, 0.2)])[:120]
    ward = np.convolve(admitted, 0.9 ** np.arange(60))[:120]
    dates = pd.date_range("2024-01-01", periods=120)
    return pd.DataFrame({"date": dates, "cases": cases, "admissions": admitted.round(), "ward": ward.round()})


@pytest.mark.parametrize("columns", [["cases", "ward"], ["ward"]])
def test_a_week_of_beds_is_its_last_day(columns):
    frame = hospital_frame()
    table = rtscope.forecast(frame.loc[:105, ["date", *columns]], si="french", of="ward", by="week", days=14)
    assert table.query("quantile == 0.5").value.to_numpy() == pytest.approx(frame.ward[[112, 119]], rel=0.15)
    assert any("Learnt from" in each for each in table.attrs["notes"]) == ("cases" in columns)


def test_a_last_occupancy_that_is_left_out_is_named():
    frame = hospital_frame()[["date", "cases", "ward"]]
    table = rtscope.forecast(frame.assign(ward=np.r_[frame.ward[:-1], 0]), si="french", of="ward", days=1)
    assert table.value[3] == pytest.approx(frame.ward.iloc[-1], rel=0.15)
    assert any("0 patients on the wards" in each for each in table.attrs["warnings"])


def test_admissions_without_cases_are_a_series_of_their_own():
    frame = hospital_frame()
    table = rtscope.forecast(frame.loc[:105, ["date", "admissions"]], si="french", of="admissions", by="week")
    assert table.value[3] == pytest.approx(frame.admissions[106:113].sum(), rel=0.15)


def test_an_outbreak_that_ended_long_ago_stays_ended():
    assert not forecast_cases(weeks(np.r_[3, 5, 2, 1, np.zeros(60)]), COVID).weekly.any()


def test_the_number_of_tests_is_not_forecast():
    with pytest.raises(InputError, match="does not follow infections"):
        rtscope.forecast(hospital_frame().assign(tests=10**6), si="french", of="tests")


@pytest.mark.parametrize("by", ["day", "week"])
def test_whole_paths_have_the_forecasts_quantiles_and_hang_together(by):
    cases = pd.Series(outbreak(1.1, 70), pd.date_range("2024-01-01", periods=70))
    paths, quantiles = (
        rtscope.forecast(cases, si="french", values="new", by=by, **more) for more in ({"samples": 1000}, {})
    )
    assert list(paths.columns) == ["date", "region", "sample", "value"]
    wide = paths.pivot(index="sample", columns="date", values="value")
    assert list(wide.index) == list(range(1, 1001))
    assert wide.median().to_numpy() == pytest.approx(quantiles.query("quantile == 0.5").value, rel=0.08)
    assert wide.corr("spearman").iloc[-1, -2] > 0.8


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"samples": 0}, "from 1 to 4,000"),
        ({"samples": 5, "chances": True}, "different tables"),
        ({"samples": 5, "model": "published-target"}, "single path"),
    ],
)
def test_paths_that_cannot_be_given_are_refused(more, cause):
    with pytest.raises(InputError, match=cause):
        rtscope.forecast("flu-1918", **more)
