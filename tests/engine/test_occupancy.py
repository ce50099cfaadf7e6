"""The second look at the patients in their beds."""

import numpy as np
import pandas as pd
import pytest

import rtscope
from engine.scenarios.suspect_occupancy import screened
from tests.hospitals import rising_wave, with_patients
from tests.support import daily

WAVE = rising_wave(level=30)
TODAY, LAST_DAY = WAVE.iloc[-1], "2022-01-20"


def scenario(frame, **options):
    given = {"disease": "covid", "population": 10**8, "reported": 100, "days": 28, "paths": 200}
    table = rtscope.scenario(frame, **given | options)
    medians = table.query("quantile == 0.5").pivot(index="date", columns="quantity", values="value")
    return medians, [each for each in table.attrs["warnings"] if "were expected" in each]


def ending(*values):
    return WAVE.assign(icu=[*WAVE.icu[: -len(values)], *values])


@pytest.mark.parametrize("last", [(0,), (0,) * 6, (TODAY.icu * 10,), (TODAY.icu // 10,)])
def test_a_false_zero_or_a_slip_is_left_out_and_named(last):
    (clean, none), (spoilt, said) = scenario(WAVE), scenario(ending(*last))
    assert spoilt.icu.to_numpy() == pytest.approx(clean.icu.to_numpy(), rel=0.3)
    assert not none
    assert said[0].startswith(f"The data have {last[-1]} patients in intensive care on 20 Jan 2022")


def test_a_mark_settles_it_either_way():
    real, said = scenario(ending(0), mark=f"real:{LAST_DAY}", of="icu")
    assert real.icu.iloc[0] < TODAY.icu / 3
    ignored, also_said = scenario(ending(0), mark=f"ignore:{LAST_DAY}", of="icu")
    assert ignored.icu.iloc[0] == pytest.approx(TODAY.icu, rel=0.2)
    assert not said and not also_said


def test_an_earlier_slip_is_dropped_quietly_and_a_lasting_step_is_real():
    beds, doubt = screened(daily([100] * 10 + [0] + [100] * 10 + [300] * 5))
    assert doubt is None
    assert np.flatnonzero(np.isnan(beds.cases)).tolist() == [10]


def test_a_units_first_patients_are_real():
    assert screened(daily([0] * 10 + [8]))[1] is None


@pytest.mark.parametrize("level", [3, 30, 300])
def test_simulated_units_raise_next_to_no_doubt(level):
    rng = np.random.default_rng(level)
    cases = rng.poisson(level * np.exp(2.5 * np.sin(np.arange(400) / 20)))
    patients = with_patients(cases, rng)["ward"]
    doubts = [screened(daily(patients[day - 20 : day]))[1] for day in range(20, 400)]
    assert np.mean([each is not None for each in doubts]) <= 0.01


def test_a_forecast_of_beds_leaves_it_out_too():
    table = rtscope.forecast(ending(0), si="french", of="icu", days=7).query("quantile == 0.5")
    assert table.value.iloc[0] == pytest.approx(TODAY.icu, rel=0.2)


def test_a_number_given_by_hand_is_held_against_the_datas():
    (clean, _), (slipped, said) = scenario(WAVE), scenario(WAVE, icu_now=0)
    assert slipped.equals(clean)
    assert said[0].startswith("You gave 0 patients in intensive care")
    taken, said = scenario(WAVE, icu_now=2 * TODAY.icu)
    assert not said and taken.icu.iloc[0] == pytest.approx(2 * TODAY.icu, rel=0.15)


def test_a_number_given_by_hand_is_held_against_the_other_unit():
    cases = WAVE[["date", "cases"]]
    (alone, _), (both, said) = scenario(cases, ward_now=2000), scenario(cases, ward_now=2000, icu_now=0)
    assert both.equals(alone) and len(said) == 1
    real, said = scenario(cases, ward_now=2000, icu_now=0, mark=f"real:{LAST_DAY}")
    assert not said and real.icu.iloc[0] < alone.icu.iloc[0] / 10


def test_an_empty_unit_where_few_are_expected_moves_the_deaths_little():
    steady = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=60), "cases": 5})
    deaths = [
        scenario(steady, ward_now=8, days=200, **more)[0].deaths.iloc[-1] for more in ({}, {"icu_now": 0})
    ]
    assert 0.5 * deaths[0] <= deaths[1] <= deaths[0]


def test_the_first_weeks_start_from_the_datas_patients():
    young = WAVE[-14:]
    first = scenario(young)[0].iloc[0]
    assert (first.ward, first.icu) == pytest.approx((TODAY.ward, TODAY.icu), rel=0.15)
