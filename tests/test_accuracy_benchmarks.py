"""`make accuracy` on a clone that has none of the real data."""

import numpy as np
import pytest

from benchmarks import accuracy, common, disturbed
from benchmarks.simulated import interval_score


@pytest.fixture(autouse=True)
def bare_clone(monkeypatch, tmp_path):
    monkeypatch.setattr(common, "SHARED", tmp_path)


def test_a_part_without_its_files_is_named_with_them_and_the_others_run(monkeypatch, capsys):
    def simulated():
        print("A simulated table")

    needing_files = {part: files for part, files in accuracy.PARTS.items() if files}
    monkeypatch.setattr(accuracy, "PARTS", needing_files | {simulated: ()})
    assert accuracy.main([]) == 0
    printed = capsys.readouterr().out
    assert "A simulated table" in printed and "| hindsight | data/jhu-confirmed-global.csv |" in printed
    assert accuracy.main(["hindsight"]) == 1


def test_a_mistyped_part_is_refused(capsys):
    with pytest.raises(SystemExit):
        accuracy.main(["fresh"])
    assert "fresh_outbreaks" in capsys.readouterr().err


def test_the_interval_score_is_the_width_plus_forty_times_the_miss():
    scores = interval_score(np.full(3, 0.9), np.full(3, 1.1), np.array([1.0, 1.2, 0.85]))
    assert scores == pytest.approx([0.2, 4.2, 2.2])


def test_a_slipped_digit_is_warned_of():
    slipped = disturbed.SPOILT_REPORTS["The last day has a zero too many"]
    last = disturbed.answers(disturbed.estimates(slipped, seed=0, outbreaks=4))
    assert len(last) == 4 and last.warned.all() and not last.misled.any()
