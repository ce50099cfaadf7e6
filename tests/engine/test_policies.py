"""Delays, vaccination, waning and timing, against closed forms."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import optimize

from engine import Hospital, InputError, Phase, Plan
from engine.core.renewal import growth_from_r
from engine.core.work import AT_ONCE
from engine.intervals.delays import named_delay
from engine.projection.starting_paths import StartingPaths
from engine.scenarios.backdating import dated_by_infection
from engine.scenarios.limits import least_cut, limits, longest_wait
from engine.scenarios.options import ScenarioOptions
from engine.scenarios.severity import Severity
from engine.scenarios.simulate import Situation, simulate
from engine.scenarios.waiting import cost_of_waiting
from tests.support import COVID, daily

LAGS, INCUBATION = COVID.trimmed().lags, named_delay("lognormal:5.6,2.8")
FIRST_DAY = date(2024, 2, 1)


def situation(r, cases=1000.0, delay=None, hospital=None, **options):
    """Cases have long grown at the pace of `r`."""
    past = cases * np.exp(growth_from_r(r, LAGS) * np.arange(-119, 1))
    start = StartingPaths(np.datetime64("2024-01-31"), past[None, -len(LAGS) :], np.array([r]), LAGS, past)
    return Situation(
        start if delay is None else dated_by_infection(start, delay),
        daily([1] * 31),
        ScenarioOptions(**{"population": 10**10, "immune": 0, "paths": 40} | options),
        hospital or Hospital(),
        Severity(borrowed=()),
    )


def mean(given, *phases, quantity="cases"):
    return simulate(given, [Plan("Plan", phases)])[0].values[quantity].mean(axis=1)


def test_those_already_infected_still_fall_ill():
    cases = mean(situation(1.0, 10_000, INCUBATION, days=20), Phase(cut=100))
    assert cases == pytest.approx(10_000 * (1 - np.cumsum(INCUBATION)[:20]), abs=60)


def test_a_plain_shift_puts_the_cut_off_by_its_days():
    cases = mean(situation(1.0, 10_000, np.eye(8)[7], days=10), Phase(cut=60))
    assert cases[:8] == pytest.approx([10_000] * 7 + [4000], rel=0.01)


def test_beds_go_on_filling_after_a_total_stop():
    ward = mean(situation(1.6, 10_000, INCUBATION, days=30), Phase(cut=100), quantity="ward")
    assert ward.argmax() >= 4


@pytest.mark.parametrize("r", [0.7, 1.0, 1.8])
@pytest.mark.parametrize("delay", [INCUBATION, named_delay("gamma:10.3,8.2")], ids=["short", "long"])
def test_a_delay_leaves_no_change_as_it_was(r, delay):
    assert mean(situation(r, 1e5, delay, days=15)) == pytest.approx(
        mean(situation(r, 1e5, days=15)), rel=0.03
    )


def test_superspreading_has_the_variance_of_a_negative_binomial():
    given = replace(situation(1.0, 400, days=1, paths=4000), superspreading=0.2)
    first = simulate(given, [Plan()])[0].values["cases"][0]
    assert (first.mean(), first.var()) == pytest.approx((400, 400 * (1 + 1 / 0.2)), rel=0.06)


def test_doses_lower_r_by_the_share_protected_once_they_take_effect():
    doses = Phase("vaccinate", end=date(2024, 2, 10), doses=5 * 10**8, efficacy=80, protection=14)
    given = situation(1.5, 5000, days=80)
    vaccinated, unchanged = mean(given, doses), mean(given)
    assert np.array_equal(vaccinated[:14], unchanged[:14])
    assert vaccinated[14] == pytest.approx(unchanged[14] * (1 - 0.8 * 0.05), rel=0.002)
    pace = np.log(vaccinated[79] / vaccinated[59]) / 20
    assert pace == pytest.approx(growth_from_r(1.5 * (1 - 0.8 * 0.5), LAGS), abs=0.002)


@pytest.mark.parametrize(("immune", "reported", "days"), [(0, 100, 4), (30, 25, 4), (0, 100, 30)])
def test_the_final_size_after_vaccination(immune, reported, days):
    """Doses reach the immune as well, and stop when everyone has had one."""
    doses = Phase("vaccinate", end=date(2024, 2, days % 30 or 29), doses=10**6, efficacy=40, protection=0)
    given = situation(2.5, 5, population=10**7, immune=immune, reported=reported, days=400)
    left = 1 - 0.4 * min(days / 10, 1)
    share = optimize.brentq(lambda z: z - left * (1 - np.exp(-2.5 * z)), 0.01, 1)
    pool = 10**7 * (1 - immune / 100) * reported / 100
    assert mean(given, doses).sum() == pytest.approx(share * pool, rel=0.005)


def test_waning_leads_to_the_endemic_level():
    """There R·S/S₀ = 1, and as many are infected as lose their immunity."""
    cases = mean(situation(2.0, 5000, population=10**7, immune=20, waning=40, days=700))
    assert cases[-30:] == pytest.approx((10**7 - 0.8 * 10**7 / 2) / 40, rel=0.02)


def test_protection_wanes_too_and_nobody_is_dosed_twice():
    doses = Phase("vaccinate", doses=10**9, efficacy=100, protection=0)
    given = situation(0.001, 0, population=10**9, waning=50, days=101)
    given = replace(given, start=replace(given.start, imported=1e4))
    assert mean(given, doses)[[0, 50, 100]] == pytest.approx(
        1e4 * (1 - 0.98 ** np.array([0, 50, 100])), rel=0.02
    )


def test_vaccination_may_overlap_a_cut_but_not_itself():
    Plan("Both", (Phase(), Phase("vaccinate")))
    with pytest.raises(InputError, match="Phases 1 and 3"):
        Plan("Twice", (Phase("vaccinate"), Phase(), Phase("vaccinate")))


def test_each_week_of_waiting_multiplies_the_peak_by_a_weeks_growth():
    waiting = cost_of_waiting(situation(1.4, 10_000, INCUBATION, days=120), Plan("Cut", (Phase(cut=60),)))
    peaks = waiting.totals["ward"][3]
    assert peaks[1:] / peaks[:-1] == pytest.approx(np.exp(7 * growth_from_r(1.4, LAGS)), rel=0.01)
    assert waiting.extra["ward"][3] == pytest.approx(peaks - peaks[0], rel=0.01)
    assert [str(day) for day in waiting.starts[:2]] == ["2024-02-01", "2024-02-08"]


def test_putting_off_moves_only_what_is_to_come():
    past, running = Phase(end=date(2024, 1, 9)), Phase(start=date(2024, 1, 10), end=date(2024, 2, 5))
    moved = Plan("Plan", (past, running, Phase(start=date(2024, 3, 1), end=date.max))).put_off(7, FIRST_DAY)
    assert [(each.start, each.end) for each in moved.phases] == [
        (date(2024, 2, 8), date(2024, 2, 12)),
        (date(2024, 3, 8), date.max),
    ]


def ample(factor, r=1.5):
    """Ward beds for `factor` times today's patients."""
    today = mean(situation(r, 10_000, days=1), quantity="ward")[0]
    return situation(r, 10_000, INCUBATION, Hospital(ward_beds=int(factor * today)), days=150)


def test_the_least_cut_is_enough_and_one_less_is_not():
    given = ample(4)
    cut = least_cut(given).value
    enough, short = simulate(given, [Plan("Cut", (Phase(cut=each),)) for each in (cut, cut - 1)])
    assert enough.overflow_chance <= 0.1 < short.overflow_chance
    # Holding R at 1 takes a third, and there is a little room to grow.
    assert 30 <= cut <= 34


def test_twice_the_beds_buy_one_doubling_time():
    plan = Plan("Cut", (Phase(cut=60),))
    shorter, longer = (longest_wait(ample(factor), plan).value for factor in (4, 8))
    assert longer - shorter == pytest.approx(np.log(2) / growth_from_r(1.5, LAGS), abs=1)


def test_limits_that_cannot_be_met_or_need_not_be():
    weak = Plan("Weak", (Phase(cut=10),))
    table = limits(ample(1.1), [weak], AT_ONCE).table()
    assert table.cut.isna().all() and table.date.isna().all() and (table.overflow_chance == 1).all()
    assert (least_cut(ample(2, 0.8)).value, longest_wait(ample(2, 0.8), weak).value) == (0, 150)
    with pytest.raises(InputError, match="needs your beds"):
        limits(situation(1.5), [], AT_ONCE)
