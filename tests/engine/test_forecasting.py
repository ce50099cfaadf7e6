from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError, estimate_r, forecast_cases, named_interval
from engine.core.renewal import infectiousness
from engine.forecasting import alvarez_curves
from engine.forecasting.ensemble import MEMBER_LABELS
from engine.forecasting.forecast import MODELS
from engine.forecasting.published import fixed_point_cases
from engine.forecasting.stable_period import KPSS_CRITICAL, StablePeriod
from tests.support import COVID, daily, outbreak, weekly


@pytest.mark.parametrize("model", [name for name in MODELS if name not in ("automatic", *MEMBER_LABELS)])
def test_a_steady_r_continues_its_growth(model):
    truth = outbreak(1.2, 114, seed=None)
    forecast = forecast_cases(daily(truth[:100]), COVID, model=model, days=14, target=1.2)
    assert forecast.daily[3] == pytest.approx(truth[100:], rel=0.04)
    assert forecast.dates[0] == np.datetime64("2024-04-10")


@pytest.mark.parametrize("report", [daily, weekly])
def test_the_automatic_fan_widens_and_is_repeatable(report):
    counts = report(outbreak(1.0, 98))
    forecast = forecast_cases(counts, COVID)
    assert (np.diff(forecast.weekly, axis=0) > 0).all()
    assert (np.diff(forecast.weekly[-1] / forecast.weekly[0]) > 0).all()
    assert forecast.weekly[3, 0] == pytest.approx(counts.per_day()[-7:].sum(), rel=0.08)
    assert (forecast_cases(counts, COVID, days=56).daily[:, :28] == forecast.daily).all()


def test_the_hubverse_layout():
    table = forecast_cases(daily(outbreak(1.0, 60), "North"), COVID, days=14).hubverse_table()
    assert list(table.iloc[-1])[:7] == [
        "2024-02-29",
        "wk inc case",
        2,
        np.datetime64("2024-03-14"),
        "North",
        "quantile",
        0.975,
    ]
    assert list(table.columns)[-3:] == ["output_type", "output_type_id", "value"]


@given(st.floats(0.05, 4), st.floats(-1, 1), st.floats(0.05, 4), st.integers(1, 56))
def test_the_target_is_reached_and_r_stays_positive(r, slope, target, days):
    course = alvarez_curves.towards_target(np.array([r]), np.array([slope]), target, days, 60)[0]
    assert course.min() > 0
    assert course[days - 1 :] == pytest.approx(target)


def test_the_target_curve_leaves_with_todays_slope():
    assert alvarez_curves.towards_target(np.array([1.2]), np.array([0.001]), 1.0, 5000, 1)[
        0, 0
    ] == pytest.approx(1.201, abs=1e-5)


def test_the_oscillator_finds_a_known_motion_within_its_constraints():
    t = np.arange(-14, 15.0)
    motion = 1 + 0.1 * np.sin(2 * np.pi * (t + 7) / 14)
    assert alvarez_curves.fit_oscillator(motion[:15]) == pytest.approx(
        (0, (2 * np.pi / 14) ** 2, 1), abs=0.005
    )
    ahead = alvarez_curves.oscillator(motion[14:15], np.array([-0.1 * 2 * np.pi / 14]), motion[:15], 14)
    assert ahead[0] == pytest.approx(motion[15:], abs=0.003)
    damping, stiffness, _ = alvarez_curves.fit_oscillator(
        1 + 0.01 * np.exp(0.2 * t[:15]) * np.sin(1.3 * t[:15])
    )
    assert damping >= -0.025
    assert 4 * stiffness - damping**2 <= (4 * np.pi / 7) ** 2 + 1e-9


def test_the_published_forecast_is_a_fixed_point_with_negative_days():
    du = named_interval("du")
    cases = fixed_point_cases(estimate_r(daily(outbreak(1.1)), du, "variational"), du, np.full(56, 0.9))
    assert infectiousness(0.9 * cases, du.weights, du.first_day)[22:44] == pytest.approx(
        cases[22:44], rel=1e-5
    )


def test_kpss_has_its_size_and_finds_a_trend():
    noise = np.random.default_rng(0).standard_normal((600, 100))
    rejected = np.mean([StablePeriod(None, row).kpss > KPSS_CRITICAL for row in noise])
    assert 0.02 < rejected < 0.07
    assert (
        "not stable"
        in forecast_cases(daily(outbreak(np.linspace(1.5, 0.7, 100))), COVID, model="constant").warnings[0]
    )
    with pytest.raises(InputError, match="stable period"):
        forecast_cases(daily(outbreak(1.0)), COVID, model="constant", stable_from=date(2030, 1, 1))


@pytest.mark.parametrize("days", range(84, 91))
def test_a_constant_r_does_not_take_the_weekday_pattern_for_growth(days):
    counts = daily(np.resize([7000, 6500, 6000, 5500, 5000, 3000, 2000], days))
    forecast = forecast_cases(counts, COVID, model="constant")
    assert forecast.weekly[3] == pytest.approx(35_000, rel=0.015)
    assert not forecast.warnings
