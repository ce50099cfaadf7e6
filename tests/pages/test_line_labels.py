"""A line's name stands beside that line, or else stays in the key."""

import numpy as np

from components.figures.figure import Figure, Panel
from components.figures.line_labels import line_labels
from components.figures.palette import BLUE, RED

DAYS = np.datetime64("2024-01-01") + np.arange(100)


def labels_of(lines, bars=None, width=700):
    figure = Figure(Panel("Cases", range=(0, 100)), height=345)
    if bars is not None:
        figure.bars(DAYS, np.full(100, bars), "Reported")
    for (name, values), colour in zip(lines.items(), (BLUE, RED, BLUE), strict=False):
        figure.line(DAYS, np.broadcast_to(values, 100), name, colour)
    return {each["text"][0]: (each["x"][0], each["y"][0]) for each in line_labels(figure, width)}


def test_each_name_is_nearest_to_its_own_line():
    labels = labels_of({"High": 52.0, "Low": 50.0})
    assert 52 < labels["High"][1] < 60 and 42 < labels["Low"][1] < 50


def test_a_name_goes_where_lines_part():
    parting = np.interp(np.arange(100), [0, 30, 40, 100], [80, 80, 50, 50])
    labels = labels_of({"Above": 52.0, "Middle": parting, "Below": 48.0})
    assert labels["Middle"][0] < "2024-02-05" and labels["Middle"][1] > 70


def test_no_name_is_written_without_room():
    assert set(labels_of({"Above": 52.0, "Middle": 50.0, "Below": 48.0})) == {"Above", "Below"}
    assert labels_of({"Fitted": 50.0}, bars=90) == {}
    assert labels_of({"A name that is longer than its chart": 50.0}, width=200) == {}


def test_a_name_stays_text():
    assert list(labels_of({"<b>x</b>": 50.0})) == ["&lt;b&gt;x&lt;/b&gt;"]
