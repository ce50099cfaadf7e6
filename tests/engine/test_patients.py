import numpy as np
import pytest

from engine import Hospital
from engine.scenarios.patients import KnownPatients, Patients
from engine.scenarios.stays import Stays

HOSPITAL, PATHS = Hospital(), 2000


def occupancy(cases, days, unit, anchors=None):
    """(days, paths), from Poisson cases at a steady level."""
    rng, rates = np.random.default_rng(0), HOSPITAL.path_rates(PATHS, None)
    patients = Patients(HOSPITAL, anchors or KnownPatients(), rates, np.full(120, cases), 1, days, rng)
    beds = []
    for _ in range(days):
        patients.advance(rng.poisson(cases, (1, PATHS)).astype(float))
        beds.append(patients.today(unit)[0])
    return np.array(beds)


def one_by_one(cases, days, unit):
    """The same, with a record for each patient."""
    rng, lead_in = np.random.default_rng(1), 40
    admitted, icu, deaths = (HOSPITAL.rate(each) for each in ("admitted", "icu", "deaths"))
    kinds = [(admitted - icu, 0)] if unit == "ward" else [(icu - deaths, 1), (deaths, 2)]
    changes = np.zeros((lead_in + days + 60, PATHS))
    for share, kind in kinds:
        arrivals = rng.poisson(cases * share, (lead_in + days, PATHS))
        day, path = (np.repeat(each.ravel(), arrivals.ravel()) for each in np.indices(arrivals.shape))
        stay = np.searchsorted(-HOSPITAL.still_in()[kind], -rng.random(len(day)))
        np.add.at(changes, (day, path), 1)
        np.add.at(changes, (day + stay, path), -1)
    return changes.cumsum(axis=0)[lead_in : lead_in + days]


@pytest.mark.parametrize(("cases", "unit", "beds"), [(100, "icu", 36), (10, "icu", 6), (100, "ward", 160)])
def test_small_units_overflow_as_often_as_with_a_record_for_each_patient(cases, unit, beds):
    ours, plain = occupancy(cases, 60, unit), one_by_one(cases, 60, unit)
    assert 0.2 < (plain > beds).any(axis=0).mean() < 0.8
    assert (ours > beds).any(axis=0).mean() == pytest.approx((plain > beds).any(axis=0).mean(), abs=0.04)
    # A steady infinite-server queue is Poisson, from its first day.
    for day in (0, 59):
        assert ours[day].var() == pytest.approx(plain.mean(), rel=0.1)
        assert ours[day].mean() == pytest.approx(plain.mean(), rel=0.03)


@pytest.mark.parametrize("cohort", [1, 5, 40, 10**6])
def test_everyone_leaves_once_with_the_spread_of_separate_stays(cohort):
    lengths = np.array([0.1, 0.2, 0.4, 0.3])
    stays = Stays(lengths, np.zeros((1, PATHS)), 1, 6, np.random.default_rng(0))
    left = np.array([stays.advance(np.full((1, PATHS), count))[0] for count in (cohort, 0, 0, 0, 0, 0)])
    assert (left.sum(axis=0) == cohort).all()
    assert not stays.inside.any()
    assert left[:4].mean(axis=1) == pytest.approx(cohort * lengths, rel=0.15)
    assert left[:4].var(axis=1) == pytest.approx(cohort * lengths * (1 - lengths), rel=0.15)


def test_rates_are_scaled_to_todays_patients():
    anchors = KnownPatients({"icu": 700}, scaled=("icu",))
    beds = occupancy(50_000, 40, "icu", anchors)
    assert beds.mean(axis=1) == pytest.approx(700, rel=0.01)
    assert beds[0].std() < beds[-1].std() / 2
    # The ward is not known. It falls by most of the same factor, with a doubt of its own.
    usual = occupancy(50_000, 1, "ward").mean() / occupancy(50_000, 1, "icu").mean()
    lower, middle, upper = np.quantile(occupancy(50_000, 30, "ward", anchors)[-1], [0.025, 0.5, 0.975])
    assert lower < 700 * usual < middle < 1.6 * 700 * usual < upper


def test_rates_are_scaled_to_last_weeks_admissions():
    ward_share = 1 - HOSPITAL.rate("icu") / HOSPITAL.rate("admitted")
    beds = occupancy(5000, 20, "ward", KnownPatients(admitted=700))
    assert beds.mean() == pytest.approx(100 * ward_share * 12, rel=0.01)


def test_patients_without_a_recent_case_still_go_home():
    beds = occupancy(0, 40, "ward", KnownPatients({"ward": 50}, scaled=("ward",)))
    assert 45 < beds[0].mean() <= 50
    assert not beds[-1].any()
