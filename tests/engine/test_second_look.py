"""The second look at the newest counts, and what marks do. The series are simulated unless they say not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rtscope
from engine import estimate_r, named_interval
from engine.observation.preparation import Preparation, prepare
from tests.support import COVID, daily, outbreak, weekly

DATES = pd.date_range("2024-03-04", periods=84)


def falling(r=0.85, level=20_000):
    return np.round(outbreak(r, 84, level) * np.resize([1.15, 1.15, 1.1, 1.05, 1.0, 0.8, 0.75], 84))


def spoilt(factors, cases=None):
    cases = falling() if cases is None else cases.copy()
    cases[-len(factors) :] *= factors
    return cases.round()


def answer(cases, **options):
    table = rtscope.estimate(pd.DataFrame({"date": DATES, "cases": cases}), si="gamma:4.8,2.8", **options)
    return table[table.support != "incomplete"].iloc[-1], table.attrs["warnings"]


def suspect(series, interval=COVID):
    return prepare(series, Preparation(interval=interval)).observation.suspect


def of_weeks(totals):
    return weekly(np.repeat(totals, 7) / 7)


@pytest.mark.parametrize("method", ["bayes", "cori", "variational"])
@pytest.mark.parametrize(
    ("factors", "days_lost"),
    [
        ([5, 5], 2),
        ([3, 8, 4], 3),
        ([0.2], 1),
        ([0.1, 0.2, 0.1, 0.2], 4),
        ([100], 1),
        ([10, 1], 0),
        ([4, 4, 1], 0),
    ],
)
def test_no_glitch_moves_the_answer(method, factors, days_lost):
    last, warnings = answer(spoilt(factors), method=method)
    assert last.r == pytest.approx(0.85, abs=0.06)
    assert last.date == DATES[-1 - days_lost]
    assert "what was expected" in warnings[0]


def test_both_answers_are_given_and_a_mark_settles_them():
    cases, days = spoilt([5, 5]), "2024-05-25..2024-05-26"
    (doubted, (warning,)), (real, of_real) = answer(cases), answer(cases, mark=f"real:{days}")
    assert warning.startswith(
        f"The last two days are 5 times what was expected. Without that, R was {doubted.r:.2f} on "
        f"24 May 2024. If they are real, R is {real.r:.2f}."
    )
    assert real.lower > 1.2 and real.date == DATES[-1] and not of_real
    for kind in ("backlog", "ignore"):
        settled, warnings = answer(cases, mark=f"{kind}:{days}")
        assert settled.r == pytest.approx(doubted.r, abs=0.005) and not warnings


@pytest.mark.parametrize("r", [0.55, 1.9])
@pytest.mark.parametrize("days_ago", [7, 10, 14])
def test_a_real_turn_is_seen_at_once(r, days_ago):
    last, warnings = answer(outbreak(np.where(np.arange(84) < 84 - days_ago, 1.05, r), 84))
    assert last.date == DATES[-1] and not warnings
    assert last.r == pytest.approx(r, rel=0.15)


def test_the_days_after_a_real_burst_are_no_stall():
    last, warnings = answer(spoilt([10, 1, 1]), mark="real:2024-05-24")
    assert last.date == DATES[-1] and not any("expected" in each for each in warnings)


def test_sound_series_are_seldom_doubted():
    rng = np.random.default_rng(0)
    series = [
        rng.poisson(falling(r, level) * rng.gamma(50, 0.02, 84))
        for r in (0.95, 1.1)
        for level in (3, 30, 3000)
    ]
    cuts = [daily(each[:days]) for each in series for days in range(20, 84, 4)]
    assert np.mean([suspect(each) is not None for each in cuts]) <= 0.02


@pytest.mark.parametrize(("factor", "doubted"), [(2.5, True), (0.35, True), (1.25, False), (0.8, False)])
def test_a_last_week_is_doubted_only_when_it_is_far_off(factor, doubted):
    counts = weekly(outbreak(1.05, 140))
    found = suspect(replace(counts, cases=np.append(counts.cases[:-1], counts.cases[-1] * factor)))
    assert (found is not None) == doubted
    assert not doubted or (found.first, found.too_high) == (counts.starts[-1], factor > 1)


def test_real_peaks_and_real_quiet_weeks_are_kept():
    # Cholera in Sud, Haiti, to 25 December 2010, and measles in South Carolina in 2026.
    assert suspect(of_weeks([0, 0, 0, 11, 44, 123, 261, 533, 1475, 861]), named_interval("cholera")) is None
    measles = of_weeks([8, 13, 22, 42, 18, 12, 174, 63, 165, 142, 147, 73, 13, 0, 0, 0])
    estimate = estimate_r(measles, named_interval("measles"))
    assert estimate.last_week == measles.last_day and estimate.latest_values[2] < 1


def test_steady_weeks_that_stop_are_silence():
    estimate = estimate_r(of_weeks([60] * 20 + [0] * 4), COVID)
    assert estimate.incomplete[-28:].all() and estimate.latest_values[0] == pytest.approx(1, abs=0.03)


def test_a_new_outbreak_is_no_backlog():
    assert suspect(daily([0, 1, 0, 0, 0, 0, 1] * 6 + [30, 45])) is None


def test_a_slip_in_a_level_is_found_whatever_its_unit():
    levels = replace(daily(spoilt([10]) / 1e6), is_level=True)
    assert suspect(levels).finding == "The last day is 10 times what was expected."


def test_a_backlog_fills_the_stall_before_it():
    cases = falling()
    held = 0.8 * cases[-4:-1]
    cases[-4:-1] -= held
    cases[-1] += held.sum()
    last, warnings = answer(cases.round(), mark="backlog:2024-05-26")
    assert last.r == pytest.approx(0.85, abs=0.03) and last.date == DATES[-2] and not warnings


@pytest.mark.parametrize("method", ["bayes", "cori"])
@pytest.mark.parametrize("days_ago", [3, 9])
def test_a_change_in_counting_is_not_spread(method, days_ago):
    cases, mark = spoilt([2.5] * days_ago), f"change:{DATES[-days_ago].date()}"
    last, warnings = answer(cases, mark=mark, method=method)
    assert last.r == pytest.approx(0.85, abs=0.05) and last.date == DATES[-1]
    assert not any("expected" in each for each in warnings)


def test_a_mark_that_leaves_no_cases_is_refused():
    with pytest.raises(rtscope.InputError, match="leaves no cases"):
        answer(falling(), mark="ignore:2024-01-01..2024-12-31")


@pytest.mark.parametrize("smoother", [{"average": 3}, {"gaussian": 2}, {"median": 5}, {"spread": True}])
def test_filters_serve_the_other_methods_only(smoother):
    cases = falling()
    assert answer(cases, weekdays=True, **smoother)[0].r == answer(cases)[0].r
    by_cori = [
        answer(cases, method="cori", window=3, **each)[0].r for each in ({}, {"weekdays": True, **smoother})
    ]
    assert abs(by_cori[1] - 0.85) < 0.05 < abs(by_cori[0] - 0.85)


@pytest.mark.parametrize("days_since", [0, 1])
def test_a_short_day_and_its_catch_up_are_doubted_together(days_since):
    cases = outbreak(1.3, 84, 100) * np.random.default_rng(0).lognormal(0, 0.08, 84)
    short = 82 - days_since
    cases[short : short + 2] += 0.85 * cases[short] * np.array([-1, 1])
    last, warnings = answer(cases.round())
    assert last.r == pytest.approx(1.3, abs=0.1)
    assert f"{DATES[short].day} May 2024 to {DATES[short + 1].day} May 2024 look postponed" in warnings[0]
