"""Pairs that were gathered while an outbreak grew lack the long intervals."""

import numpy as np
import pandas as pd
import pytest

from engine import InputError
from engine.reading import intervals
from engine.reading.intervals import IntervalFileOptions, examine_interval
from services.reading.kinds import interval_as_table


@pytest.fixture(autouse=True)
def one_family(monkeypatch):
    monkeypatch.setattr(intervals, "FITS", ["gamma"])


def gathered(growth, days):
    """The onset days of 600 pairs that were complete in time. The true mean is 8.5."""
    rng = np.random.default_rng(0)
    infector = np.log1p(rng.random(10_000) * np.expm1(growth * days)) / growth
    onsets = np.column_stack([infector, infector + rng.gamma(4.5, 8.5 / 4.5, 10_000)])
    return onsets[onsets[:, 1] < days][:600].astype(int)


def examined(onsets):
    table = pd.DataFrame(onsets, columns=["infector_onset", "infectee_onset"]).to_csv(index=False)
    return examine_interval(table.encode(), "pairs", IntervalFileOptions())


def dated(onsets):
    return np.datetime64("2024-01-01") + onsets


@pytest.mark.parametrize(("growth", "days", "plain"), [(0.18, 40, 6.3), (-0.05, 120, 8.5)])
def test_dated_pairs_give_the_true_mean(growth, days, plain):
    file = examined(dated(gathered(growth, days)))
    assert file.pairs.intervals.mean() == pytest.approx(plain, abs=0.4)
    assert file.interval.mean == pytest.approx(8.5, abs=0.7)
    assert file.fits[0].mean_range[0] < 8.5 < file.fits[0].mean_range[1]


def test_pairs_without_dates_say_that_the_mean_may_be_too_short():
    interval = examined(gathered(0.18, 40)).interval
    assert interval.mean < 7 and "the mean is too short" in interval.notes[-1]


def test_pairs_of_a_few_days_are_not_stretched_without_limit():
    gaps = np.repeat([2, 3, 4, 5], [1, 4, 9, 16])
    interval = examined(dated(np.column_stack([0 * gaps, gaps]))).interval
    assert interval.mean < 6


def test_stored_pairs_give_the_same_fit_without_their_dates():
    file = examined(dated(gathered(0.18, 40)))
    stored = interval_as_table(file)
    assert b"2024" not in stored
    again = examine_interval(stored, "pairs", IntervalFileOptions())
    assert again.interval.weights == pytest.approx(file.interval.weights)
    with pytest.raises(InputError, match="Row 2: “days_watched” ends before"):
        examine_interval(
            stored.replace(b"watched\n", b"watched\n0,1,9,10,3\n"), "pairs", IntervalFileOptions()
        )
