from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Filters, InputError, apply_filters
from engine.filters.daily import daily_counts
from engine.filters.pipeline import weekday_pattern
from engine.filters.silent_days import merge_silent_days, silent_reports
from engine.filters.smoothing import gaussian_filter, median_filter, moving_average
from tests.support import daily, weekly

SILENT_WEEKENDS = [90, 100, 100, 100, 100, 0, 0, 300, 100, 100, 100, 100, 0, 0]


def test_a_silent_weekend_is_shared_with_monday_and_a_last_one_is_unknown():
    spread = apply_filters(daily(SILENT_WEEKENDS), Filters(spread=True)).cases
    assert spread[:12] == pytest.approx([90] + [100] * 11)
    assert np.isnan(spread[12:]).all()
    assert list(merge_silent_days(daily(SILENT_WEEKENDS)).periods[4:7]) == [1, 3, 1]


def test_zeros_among_small_counts_are_zeros():
    assert not silent_reports(daily([2, 0, 1, 0, 0, 3, 1, 0, 2, 0, 0, 0])).any()


@pytest.mark.parametrize(
    "smooth", [lambda x: median_filter(x, 3), lambda x: gaussian_filter(x, 2), lambda x: moving_average(x, 3)]
)
def test_filters_leave_a_straight_line_alone_up_to_its_ends(smooth):
    line = 100 + 7.0 * np.arange(30)
    assert smooth(line) == pytest.approx(line)


def test_the_median_removes_a_spike_and_skips_silent_days():
    assert median_filter(np.array([5.0, 5, 5, 900, 5, 5, 5]), 1) == pytest.approx([5] * 7)
    assert median_filter(np.array([8.0, 0, 0, 0, 8]), 2, np.array([0, 1, 1, 1, 0], bool))[2] == 8


@given(st.lists(st.integers(0, 10**6), min_size=2, max_size=30).filter(any))
def test_reconstruction_keeps_each_total(totals):
    cases = daily_counts(weekly(np.repeat(totals, 7) / 7)).cases
    assert cases.min() >= 0
    assert cases.reshape(-1, 7).sum(axis=1) == pytest.approx(totals, abs=1e-6)


def test_reconstruction_recovers_exponential_growth():
    truth = 50 * np.exp(0.08 * np.arange(56))
    assert daily_counts(weekly(truth)).cases == pytest.approx(truth, rel=0.01)


def test_weekday_factors_undo_a_known_pattern():
    pattern = np.array([0.5, 1.2, 1.3, 1.2, 1.2, 1.0, 0.6])
    assert weekday_pattern(daily(1000 * np.tile(pattern, 10))).factors == pytest.approx(1 / pattern, rel=0.02)


@pytest.mark.parametrize(
    ("rule", "total", "on_the_day"),
    [("keep", 170, -30), ("zero", 200, 0), ("missing", 200, np.nan), ("absorb", 170, np.nan)],
)
def test_negative_corrections(rule, total, on_the_day):
    cases = apply_filters(daily([50, 50, 50, -30, 50]), Filters(negatives=rule)).cases
    assert (np.nansum(cases), cases[3]) == pytest.approx((total, on_the_day), nan_ok=True)


def test_dropping_days():
    assert apply_filters(daily(range(10)), Filters(drop_last=3)).days == 7
    with pytest.raises(InputError, match="leaves no report"):
        apply_filters(daily(range(10)), Filters(drop_last=10))


def test_a_running_totals_backlog_is_not_one_days_cases():
    counts = apply_filters(replace(daily([50_000, 90, 100, 110]), opens_with_total=True), Filters())
    assert np.isnan(counts.cases[0])
    assert "50,000" in counts.notes[0]
