"""Plans whose effect is a range, the table of measures, and what followed a past measure."""

import numpy as np
import pandas as pd
import pytest

import rtscope
from engine import Hospital, InputError, Phase, Plan, estimate_r
from engine.core.renewal import growth_from_r, infectiousness
from engine.scenarios.before_after import before_and_after
from engine.scenarios.measures import MEASURES
from engine.scenarios.plans import PRESETS
from engine.scenarios.simulate import cautions, simulate
from tests.engine.test_policies import LAGS, mean, situation
from tests.support import COVID, ROOT, daily, outbreak

STEADY = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=60), "cases": 1000})
GIVEN = {"si": "french", "population": 10**9, "days": 14, "paths": 100}


def first_day(given, phase):
    return simulate(given, [Plan("Plan", (phase,))])[0].values["cases"][0]


def test_each_path_draws_its_cut_from_the_range():
    cases = first_day(situation(1.0, 10**6, days=1, paths=2000), Phase(cut=30, margin=10))
    assert np.quantile(cases, [0.025, 0.5, 0.975]) / 10**6 == pytest.approx([0.6, 0.7, 0.8], abs=0.003)


def test_a_cut_of_nothing_has_no_range():
    given = situation(1.2, days=1)
    assert np.array_equal(first_day(given, Phase(cut=0, margin=10)), first_day(given, Phase(cut=0)))


@pytest.mark.parametrize(("r", "after"), [(2.0, 0.8), (0.6, 0.6)])
def test_bringing_r_down_never_raises_it(r, after):
    given, phase = situation(r, 10**6, days=40), Phase("lower", target=0.8)
    cases = mean(given, phase)
    assert np.log(cases[39] / cases[29]) / 10 == pytest.approx(growth_from_r(after, LAGS), abs=0.002)
    assert simulate(given, [Plan("Plan", (phase,))])[0].restricted.all()


def test_the_level_creeps_back_over_six_weeks_and_then_stays():
    cases = mean(situation(2.0, 10**6, days=90), Phase("lower", target=0.7, rebound=0.3))
    r = cases / infectiousness(cases, LAGS).clip(1)
    assert r[[28, 42, 89]] == pytest.approx([0.9, 1, 1], abs=0.005)


def test_the_level_has_the_immunity_in_it():
    cases = mean(situation(2.0, 10**4, population=10**6, days=30), Phase("lower", target=1))
    assert cases[29] == pytest.approx(cases[19], rel=0.03)


def test_no_plan_is_triggered_by_beds_that_nobody_gave():
    def restricted(hospital):
        given = situation(1.5, 5000, hospital=hospital, population=10**7, days=30)
        plans = [PRESETS["trigger"]]
        return simulate(given, plans)[0].restricted.any(), "never triggered" in "".join(
            cautions(given, plans)
        )

    assert restricted(Hospital()) == restricted(Hospital(ward_beds=100)) == (False, True)
    assert restricted(Hospital(icu_beds=100)) == restricted(Hospital(placeholder_beds=True)) == (True, False)


def test_a_range_and_measures_from_python():
    table = rtscope.scenario(STEADY, cut="0.2..0.4", policy=["lockdown", "masks"], **GIVEN)
    assert list(table.plan.unique()) == ["Cut by 20 to 40%", "Lockdown", "Require masks"]
    assert any("do not add up" in each for each in table.attrs["notes"])
    same = rtscope.scenario(STEADY, cut=(0.2, 0.4), **GIVEN)
    assert same.equals(table[: len(same)])


@pytest.mark.parametrize(
    ("keywords", "setting"),
    [
        ({"cut": "0.2..40"}, "cut"),
        ({"cut": "0.2.."}, "cut"),
        ({"cut": "nan"}, "cut"),
        ({"policy": "curfew"}, "policy"),
        ({"samples": 0}, "samples"),
        ({"samples": 5, "cut": 0.3, "waiting": True}, "samples"),
    ],
)
def test_bad_keywords_are_named(keywords, setting):
    with pytest.raises(InputError) as raised:
        rtscope.scenario(STEADY, **GIVEN, **keywords)
    assert raised.value.setting == setting


def test_samples_are_the_paths_behind_the_quantiles():
    paths, quantiles = (rtscope.scenario(STEADY, cut=0.3, **GIVEN, **more) for more in ({"samples": 100}, {}))
    assert list(paths.columns) == ["date", "region", "quantity", "sample", "value", "plan"]
    assert (paths["sample"].min(), paths["sample"].max()) == (1, 100)
    medians = paths.groupby(["quantity", "date"], sort=False).value.quantile(0.5, interpolation="higher")
    assert np.array_equal(medians, quantiles.query("quantile == 0.5").value)


@pytest.mark.parametrize("name", MEASURES)
def test_each_measure_is_documented_with_its_range(name):
    page = (ROOT / "docs" / "reference" / "measures.md").read_text()
    row = next(line for line in page.splitlines() if line.startswith(f"| `{name}` |"))
    assert MEASURES[name].plan.phases[0].describe() in row.lower().replace(" r ", " R ")


@pytest.mark.parametrize(("after", "fall"), [(0.84, 40), (1.4, 0)])
def test_r_before_and_after_finds_a_known_cut(after, fall):
    found = []
    for seed in range(8):
        series = daily(outbreak(np.where(np.arange(70) < 40, 1.4, after), 70, 20, seed))
        found.append(before_and_after(estimate_r(series, COVID), series.ends[40], 0, COVID.mean, True).fall)
    middle, lower, upper = np.array(found).T
    assert middle.mean() == pytest.approx(fall, abs=4)
    assert np.mean((lower <= fall) & (fall <= upper)) >= 7 / 8


@pytest.mark.parametrize(("start", "was_falling"), [(1.3, False), (2.6, True)])
def test_a_fall_that_began_earlier_is_pointed_out(start, was_falling):
    r = np.interp(np.arange(60), [10, 35, 36], [start, 1.3, 0.8])
    series = daily(outbreak(r, 60, 20))
    assert (
        before_and_after(estimate_r(series, COVID), series.ends[36], 0, 4.8, True).was_falling == was_falling
    )


def test_a_day_too_near_the_end_says_which_days_will_do():
    series = daily([500] * 60)
    with pytest.raises(InputError, match="Choose a day from 11 Jan 2024 to 19 Feb 2024"):
        before_and_after(estimate_r(series, COVID), series.ends[55], 0, COVID.mean, True)


def test_a_time_without_cases_is_not_compared():
    series = daily([9, 5, 2] + [0] * 80)
    with pytest.raises(InputError, match="too few cases around 20 Feb 2024"):
        before_and_after(estimate_r(series, COVID), series.ends[50], 0, COVID.mean, True)
