import numpy as np
import pytest

from engine import Band, Estimate, Quantity, SerialInterval, describe

FIVE_DAYS = SerialInterval([1.0], 5)


def said(r, lower, upper, band=Band.CREDIBLE, weak=False, warnings=()):
    values = (np.array([each], float) for each in (r, lower, upper))
    dates = np.array(["2020-12-08"], "datetime64[D]")
    return describe(
        Estimate(
            "m", "All", Quantity.INSTANTANEOUS, band, dates, *values, np.array([weak]), warnings=warnings
        ),
        FIVE_DAYS,
    )


def test_the_sentence():
    verdict = said(1.06, 0.98, 1.14)
    assert (verdict.value, verdict.trend) == ("R was 1.06 (0.98 to 1.14) on 8 Dec 2020.", "Probably growing")
    assert "or never" in verdict.pace


def test_r_of_two_doubles_cases_in_one_interval():
    assert said(2, 1.5, 3).pace.startswith("At this R, cases double every 5.0 days")
    assert said(0.5, 0.4, 0.6).pace.startswith("At this R, cases halve every 5.0 days")


@pytest.mark.parametrize(
    ("values", "doubts", "trend"),
    [
        ((1.3, 1.2, 1.4), {}, "Growing"),
        ((0.7, 0.6, 0.8), {}, "Shrinking"),
        ((1.0, 0.95, 1.05), {}, "Roughly steady"),
        ((1.1, 0.7, 1.7), {}, "Could be growing or shrinking"),
        ((1.3, 1.2, 1.4), {"warnings": ("The band is too narrow.",)}, "Probably growing"),
        ((1.3, 1.2, 1.4), {"band": Band.VARIABILITY}, "Suggests it is growing"),
        ((3.0, 1.2, 9.0), {"weak": True}, "Possibly growing, on little data"),
        ((1.3, 0.4, 4.0), {"weak": True}, "Too little data to tell"),
    ],
)
def test_words_claim_no_more_than_the_band(values, doubts, trend):
    assert said(*values, **doubts).trend == trend


def test_rounding_never_hides_which_side_of_one_the_band_ends():
    assert "(1.003 to 1.100)" in said(1.05, 1.003, 1.1).value
