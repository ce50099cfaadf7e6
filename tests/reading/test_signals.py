"""Files with more than cases, or with something else."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.reading.made_up import (
    ADMISSIONS,
    BEDS,
    CASES,
    DAYS,
    DEATHS,
    SIZE,
    WEEKS,
    notes,
    only,
    read,
    refusal,
    rows,
    table,
    together,
    totals,
    wave,
)

TESTS = wave(15, 5) + 2000
RIGHT = {
    "cases": CASES,
    "admissions": ADMISSIONS,
    "ward": BEDS,
    "icu": BEDS // 8,
    "deaths": DEATHS,
    "tests": TESTS,
}


@pytest.mark.parametrize(
    "header",
    [
        "cases,admissions,ward,icu,deaths,tests",
        "new_cases,new_hospital_admissions,hosp_patients,icu_patients,total_deaths,total_tests",
        "newCasesBySpecimenDate,newAdmissions,hospitalCases,icuOccupancy,cumDeaths,newTests",
        "casos,ingresos,hospitalizados,uci,total_fallecidos,pruebas",
        "Fälle,Hospitalisierungen,Normalstation,Intensivbetten,Todesfälle,Testungen",
    ],
)
def test_each_column_is_found_and_has_its_own_kind(header):
    columns = {
        name: values.cumsum() if name.startswith(("total", "cum")) else values
        for name, values in zip(header.split(","), RIGHT.values(), strict=True)
    }
    for signal, values in RIGHT.items():
        series = only(table({"date": DAYS, **columns}), signal)
        assert (series.signal, series.is_level, series.cases.tolist()) == (signal, False, values.tolist())


def test_unnamed_running_totals_beside_new_cases():
    data = table({"date": DAYS, "cases": CASES, "deaths": DEATHS.cumsum(), "tests": TESTS.cumsum() + 10**6})
    assert_array_equal(only(data, "deaths").cases, DEATHS)
    assert_array_equal(only(data, "tests").cases[1:], TESTS[1:])


def test_beds_that_only_fill_are_still_beds():
    data = table({"date": DAYS[:25], "cases": CASES[:25], "icu": np.arange(25) ** 2})
    assert_array_equal(only(data, "icu").cases, np.arange(25) ** 2)


def test_capacity_is_no_occupancy():
    data = table({"date": DAYS, "cases": CASES, "ICU beds": 300, "ICU patients with COVID-19": BEDS})
    assert_array_equal(only(data, "icu").cases, BEDS)


def test_a_few_weeks_of_running_deaths():
    data = table({"date": DAYS[:30], "cases": CASES[:30], "deaths": 76 + np.arange(30) // 8})
    assert only(data, "deaths").cases[1:].sum() == 3


def test_a_doubtful_column_is_left_out_with_a_note():
    data = table(
        {
            "date": DAYS,
            "cases": CASES,
            "deaths": ["few", *DEATHS[1:]],
            "tests_a": TESTS,
            "tests_b": TESTS[::-1],
        }
    )
    assert read(data).signal_names == ["cases"]
    assert "“deaths” was not used" in notes(data) and "could hold the tests" in notes(data)
    assert_array_equal(only(data, "tests", tests_column="tests_b").cases, TESTS[::-1])


def test_a_column_can_be_named_or_refused():
    data = table({"date": DAYS, "cases": CASES, "x": BEDS, "deaths": DEATHS})
    assert read(data, ward_column="x", deaths_column="none").signal_names == ["cases", "ward"]


def test_a_remark_about_rates_drops_no_row():
    remarks = ["positive rate revised", "cases in the last 7 days", *[""] * (SIZE - 2)]
    assert_array_equal(only(table({"date": DAYS, "cases": CASES, "note": remarks})).cases, CASES)


def test_without_cases_the_best_other_signal_leads():
    dataset = read(table({"date": DAYS, "deaths": DEATHS, "admissions": ADMISSIONS, "icu": BEDS}))
    assert (dataset.signal, sorted(dataset.signals)) == ("admissions", ["deaths", "icu"])


def test_numbered_wards_are_regions():
    assert list(read(table({"date": DAYS, "Ward 1": CASES, "Ward 2": DEATHS})).regions) == [
        "Ward 1",
        "Ward 2",
    ]


@pytest.mark.parametrize(
    ("name", "signal"),
    [
        ("percent_positive", "positivity"),
        ("% positive", "positivity"),
        ("gc_per_litre", "wastewater"),
        ("rate_per_100k", "cases"),
        ("incidence", "cases"),
    ],
)
def test_levels_are_points_in_time(name, signal):
    series = only(table({"date": WEEKS, name: CASES / 8}))
    assert (series.signal, series.is_level, set(series.periods)) == (signal, True, {1})
    assert (series.ends.tolist(), series.cases.tolist()) == (WEEKS, (CASES / 8).tolist())


def test_a_level_that_only_rises_is_no_running_total():
    assert_array_equal(only(table({"date": DAYS, "concentration": CASES.cumsum()})).cases, CASES.cumsum())


def test_any_column_can_be_declared_a_level():
    assert all(
        each.is_level
        for each in read(table({"date": DAYS, "A": CASES, "B": BEDS}), measure="level").regions.values()
    )


def test_samples_with_limits_repeats_and_flow():
    lines = [
        (DAYS[0], "<LOD", 10),
        (DAYS[3], 4, 10),
        (DAYS[3], 6, 10),
        (DAYS[4], "", 30),
        (DAYS[8], 2, ""),
        (DAYS[9], "ND", 10),
    ]
    series = only(rows("date,concentration,flow", lines))
    assert series.ends.tolist() == [DAYS[day] for day in (0, 3, 8, 9)]
    assert series.cases.tolist() == [0, 50, 20, 0]


def test_counts_beside_repeated_samples_are_not_added_up():
    data = table({"date": DAYS * 2, "concentration": [*CASES, *BEDS], "deaths": [*DEATHS, *DEATHS]})
    assert read(data).signal_names == ["wastewater"] and "its dates repeat" in notes(data)


def test_a_stated_limit_and_a_load_that_holds_the_flow_already():
    data = table({"date": DAYS[:3], "copies_per_day": [3e16, 1e12, 5e16], "lod": 2e12, "flow": 7})
    assert only(data).cases.tolist() == [3e16, 0, 5e16]


def test_sites_are_averaged_by_population():
    lines = [
        (day, "A", site, n, people) for day in DAYS for site, n, people in (("x", 10, 300), ("y", 50, 100))
    ]
    lines += [(day, "B", "z", 7, 100) for day in DAYS]
    assert set(read(rows("date,region,site,concentration,population", lines)).region("A").cases) == {20}


def test_a_rate_with_a_population_is_a_count():
    columns = {"date": DAYS, "cases_per_100k": CASES / 25}
    for series in (
        only(table(columns | {"population": 2_500_000})),
        only(table(columns), population=2_500_000),
    ):
        assert (series.is_level, series.cases.tolist()) == (False, CASES.tolist())


def test_a_rolling_rate_stays_a_level():
    assert only(table({"date": DAYS, "7_day_rate_per_100k": CASES / 25, "population": 10**6})).is_level


def test_a_weeks_daily_mean_is_a_seventh_of_its_count():
    assert_allclose(only(table({"week_end": WEEKS, "case_7d_avg": CASES})).cases, 7 * CASES)


class TestSeveralFiles:
    def test_signals_join_by_date_and_region(self):
        water = table({"date": WEEKS, "Region": "north", "copies_per_litre": CASES})
        cases = table(
            {"date": DAYS * 2, "region": ["North"] * SIZE + ["South"] * SIZE, "cases": [*CASES, *BEDS]}
        )
        dataset = read(together({"a.csv": water, "b.csv": cases}))
        assert (dataset.signal, list(dataset.regions)) == ("cases", ["North", "South"])
        assert dataset.signals["wastewater"]["North"].ends.tolist() == WEEKS

    def test_a_files_name_says_what_its_values_are(self):
        files = {"deaths.csv": DEATHS, "confirmed.csv": CASES, "recovered.csv": ADMISSIONS}
        data = together({name: table({"date": DAYS, "value": each}) for name, each in files.items()})
        assert_array_equal(only(data, "deaths").cases, DEATHS)
        assert_array_equal(only(data).recovered, ADMISSIONS)

    def test_an_option_binds_only_the_file_with_its_column(self):
        files = {
            "a.csv": table({"date": DAYS, "flu": CASES, "rsv": BEDS}),
            "b.csv": table({"day": DAYS, "deaths": DEATHS}),
        }
        assert_array_equal(only(together(files), column="rsv").cases, BEDS)
        assert refusal(together(files), column="typo").setting == "column"

    def test_files_without_a_common_region_are_refused(self):
        files = {
            f"{s}.csv": table({"date": DAYS, "region": r, s: CASES})
            for s, r in (("cases", "A"), ("deaths", "B"))
        }
        refusal(together(files), "no region in common")

    def test_running_totals_continue_from_one_file_to_the_next(self):
        halves = (slice(30, None), slice(30))
        files = {
            f"{n}.csv": table({"date": DAYS[s], "cumulative": CASES.cumsum()[s]})
            for n, s in enumerate(halves)
        }
        assert_array_equal(only(together(files)).cases, CASES)

    def test_a_file_for_each_region(self):
        files = {
            f"{name}.csv": table({"date": DAYS, "cases": each})
            for name, each in (("North", CASES), ("South", BEDS))
        }
        assert totals(together(files)) == {"North": CASES.sum(), "South": BEDS.sum()}

    def test_a_fault_names_its_file(self):
        refusal(
            together({"a.csv": table({"date": DAYS, "cases": CASES}), "b.csv": b"date,deaths\n"}), "“b.csv”"
        )
