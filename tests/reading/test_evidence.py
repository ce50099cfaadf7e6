"""Decisions that need a column's values as well as its name."""

from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from engine.reading.common.options import ReadOptions
from engine.reading.preview import preview
from tests.reading.made_up import (
    ADMISSIONS,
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
    steady,
    table,
    totals,
    wave,
)

PART = CASES // 3
BESIDE = {
    "a denominator": {"ili": CASES, "total patients": steady(50_000), "num. of providers": steady(60)},
    "an unnamed denominator": {"region": "A", "grippe": CASES, "total": steady(50_000)},
    "subtypes": {"country": "A", "AH1N1": PART, "AH3": CASES - PART, "flu": CASES},
    "age groups": {
        "country": "A",
        "age 0-4": PART,
        "age 5-64": PART,
        "age 65": CASES - 2 * PART,
        "flu": CASES,
    },
    "R and a rate": {"region": "A", "R": CASES / 200, "dengue": CASES, "rate": CASES / 7},
    "a nearly empty column": {"cases": [3, *[""] * (SIZE - 1)], "PCR+": CASES},
    "qualified columns": {
        "cases_female": PART,
        "cases": CASES,
        "probable_cases": DEATHS,
        "cases_7day_avg": CASES // 2,
    },
    "estimates": {"casos_est": CASES + 3, "casos_est_min": PART, "casos": CASES},
    "its running total": {"confirmed": CASES.cumsum(), "cases": CASES},
    "active cases and tests": {"active_cases": 5 * CASES, "positive_tests": CASES, "tests": 20 * CASES},
    "deaths, under a plain name": {"count": CASES, "deaths": DEATHS},
    "labels, under a name with no. in it": {"disease": "flu", "no._of_cases": CASES},
    "its unnamed running total": {"region": "A", "entries": CASES, "sumTotal": CASES.cumsum()},
    "a copy": {"cases": CASES, "infections": CASES},
    "every form of one count": {
        "total_cases": CASES.cumsum(),
        "new_cases": CASES,
        "new_cases_smoothed": CASES / 1.1,
        "new_cases_per_million": CASES / 3,
    },
}


@pytest.mark.parametrize("beside", BESIDE)
def test_the_count_column_is_clear_beside(beside):
    assert_array_equal(only(table({"date": DAYS, **BESIDE[beside]})).cases, CASES)


def test_close_columns_ask_and_each_is_drawn():
    data = table({"date": DAYS, "flu_cases": CASES, "rsv_cases": ADMISSIONS, "tests": 20 * CASES})
    question = refusal(data)
    drawn = preview(data, "", ReadOptions(), question).candidates
    assert {name: each.cases.sum() for name, each in drawn.items()} == {
        "flu_cases": CASES.sum(),
        "rsv_cases": ADMISSIONS.sum(),
    }


def test_columns_that_repeat_the_date_make_no_line_list():
    lines = [
        (name, "all", "all", day.month, day, n) for name in "AB" for day, n in zip(DAYS, CASES, strict=True)
    ]
    assert totals(rows("geography,sex,age,month,date,metric_value", lines)) == dict.fromkeys(
        "AB", CASES.sum()
    )


class TestRunningTotals:
    def test_a_long_rise_needs_no_name(self):
        assert_array_equal(only(table({"date": DAYS, "cases": CASES.cumsum()})).cases, CASES)

    def test_each_series_is_judged_by_itself(self):
        data = table({"date": DAYS, "A": CASES.cumsum(), "B": CASES, "C": ADMISSIONS})
        assert totals(data) == {"A": CASES.sum(), "B": CASES.sum(), "C": ADMISSIONS.sum()}

    def test_an_area_without_a_row_keeps_its_total(self):
        lines = [
            (day, country, area, total)
            for country in "AB"
            for area in "xy"
            for number, (day, total) in enumerate(zip(DAYS, CASES.cumsum(), strict=True))
            if area == "x" or number % 3 == 2
        ]
        assert totals(rows("date,country,district,total_cases", lines))["A"] == 2 * CASES.sum()

    def test_a_renamed_area_is_not_counted_twice(self):
        lines = [
            (day, country, name, total)
            for country in "AB"
            for number, (day, total) in enumerate(zip(DAYS, CASES.cumsum(), strict=True))
            for name in ("x", "old" if number < 30 else "renamed")
        ]
        assert_array_equal(
            read(rows("date,country,district,total_cases", lines)).region("A").cases, 2 * CASES
        )

    def test_an_indicator_says_which_rows_are_totals(self):
        kinds = {
            "Cumulative cases": CASES[:6].cumsum(),
            "New cases": CASES[:6],
            "Cases in the last 21 days": CASES[:6],
        }
        data = rows(
            "indicator,date,value",
            [(k, day, n) for k in kinds for day, n in zip(DAYS, kinds[k], strict=False)],
        )
        assert totals(data) == {"Cumulative cases": CASES[:6].sum(), "New cases": CASES[:6].sum()}
        assert totals(data, where="indicator=cumulative cases") == {"All": CASES[:6].sum()}

    def test_a_total_that_has_stopped(self):
        assert totals(table({"date": DAYS, "total_cases": 90})) == {"All": 90}
        assert refusal(table({"date": DAYS, "cases": [70, 85, *[90] * (SIZE - 2)]})).setting == "values"
        assert totals(table({"date": DAYS, "cases": 90})) == {"All": 90 * SIZE}

    def test_repeated_totals_are_never_offered_as_a_sum(self):
        data = table({"date": [*DAYS, DAYS[-1]], "cumulative": [*CASES.cumsum(), CASES.sum() + 1]})
        assert refusal(data).choices == ("first", "last")

    def test_a_copied_row_counts_once(self):
        assert totals(table({"date": [*DAYS, DAYS[-1]], "cumulative": [*CASES.cumsum(), CASES.sum()]})) == {
            "All": CASES.sum()
        }


class TestMissing:
    FEW = wave(0.02, 4)

    @pytest.mark.parametrize(
        ("missing", "cases", "periods"),
        [
            ("unknown", [50, np.nan, 70], [1, 1, 1]),
            ("zero", [50, 0, 0, 70], [1] * 4),
            ("later", [50, 70], [1, 3]),
        ],
    )
    def test_the_option(self, missing, cases, periods):
        series = only(rows("date,cases", [(DAYS[0], 50), (DAYS[1], ""), (DAYS[3], 70)]), missing=missing)
        assert_array_equal(series.cases, cases)
        assert series.periods.tolist() == periods

    @pytest.mark.parametrize("dates", [DAYS, WEEKS])
    def test_a_file_without_a_zero_leaves_them_out(self, dates):
        counts = [1, *self.FEW[1:-1], 2]
        absent = rows("date,cases", ((day, n) for day, n in zip(dates, counts, strict=True) if n))
        blank = table({"date": dates, "cases": [n or "" for n in counts]})
        assert only(absent).cases.tolist() == only(blank).cases.tolist() == counts

    def test_gaps_among_large_counts_stay_unknown(self):
        counts = [1] * 6 + CASES[6:].tolist()
        data = rows("date,cases", (row for row in zip(DAYS, counts, strict=True) if row[0].weekday() < 5))
        assert np.isnan(only(data).per_day()[5:7]).all()

    @pytest.mark.parametrize("with_total", [False, True])
    def test_one_figure_a_week_between_blanks(self, with_total):
        new = [
            *CASES[:25],
            *(CASES[day - 6 : day + 1].sum() if day % 7 == 3 else None for day in range(25, SIZE)),
        ]
        total = {"cumulative_cases": np.cumsum([n or 0 for n in new])} if with_total else {}
        series = only(table({"date": DAYS, "new_cases": new, **total}))
        assert (series.periods.tolist(), series.cases.sum()) == ([1] * 25 + [7] * 5, CASES.sum())

    def test_a_blank_under_a_rising_total_is_unknown(self):
        data = table(
            {"date": DAYS, "new_cases": [*CASES[:9], "", *CASES[10:]], "cumulative_cases": CASES.cumsum()}
        )
        assert np.isnan(only(data).cases[9])


class TestDates:
    @pytest.mark.parametrize(
        "name", ["inizio_settimana", "data_iniSE", "SDATE", "Wochenbeginn", "début de semaine"]
    )
    def test_week_starts(self, name):
        assert only(table({name: WEEKS, "cases": CASES})).ends[0] == WEEKS[0] + timedelta(6)

    @pytest.mark.parametrize(("first_number", "days_later"), [(2, 6), (1, 0)])
    def test_week_numbers_show_whether_a_sunday_starts_or_ends(self, first_number, days_later):
        data = table({"date": WEEKS[1:21], "week": first_number + np.arange(20), "cases": CASES[:20]})
        assert only(data).ends[0] == WEEKS[1] + timedelta(days_later)

    def test_a_stray_weekday_still_names_its_week(self):
        starts = [*WEEKS[:9], WEEKS[9] + timedelta(3), *WEEKS[10:]]
        assert set(only(table({"week_start": starts, "cases": CASES})).periods) == {7}

    def test_week_53_shows_the_calendar(self):
        assert only(b"YEAR,WEEK,cases\n2014,52,4\n2014,53,9\n2015,1,3\n").ends[1] == date(2015, 1, 3)
        assert only(b"YEAR,WEEK,cases\n2015,52,4\n2015,53,9\n2016,1,3\n").ends[1] == date(2016, 1, 3)

    def test_cdcs_layout_has_mmwr_weeks(self):
        assert only(b"REGION TYPE,YEAR,WEEK,ILITOTAL\nNational,2023,1,4\nNational,2023,2,9\n").ends[
            0
        ] == date(2023, 1, 7)

    def test_a_day_column_called_date(self):
        lines = [(day.year, day.month, day.day, n) for day, n in zip(DAYS, CASES, strict=True)]
        assert only(rows("year,month,date,cases", lines)).ends.tolist() == DAYS

    @pytest.mark.parametrize("form", ["%d-%b", "%b %d", "%d/%m", "%d.%m."])
    @pytest.mark.parametrize(("size", "step"), [(100, 1), (100, -1), (500, 1)])
    def test_no_year(self, form, size, step):
        days = [date(2019, 12, 10) + timedelta(day) for day in range(size)]
        data = table({"date": [f"{day:{form}}" for day in days][::step], "cases": np.resize(CASES, size)})
        assert refusal(data, "no year").setting == "start"
        assert only(data, start=days[0]).ends.tolist() == days

    def test_a_few_undated_rows_are_left_out_and_many_are_an_error(self):
        data = table({"date": [*DAYS, "NA"], "cases": [*CASES, 7]})
        assert totals(data) == {"All": CASES.sum()} and "row 62, with a count of 7" in notes(data)
        refusal(table({"date": [*DAYS[:40], *["NA"] * 20], "cases": CASES}), "is not a date")

    def test_a_century_is_read_and_a_mistyped_year_named(self):
        weeks = [date(1920, 1, 4) + timedelta(7 * week) for week in range(5200)]
        assert only(table({"date": weeks, "cases": np.resize(CASES, 5200)})).last_day == weeks[-1]
        refusal(table({"date": [*DAYS[:3], "2102-05-05"], "cases": CASES[:4]}), "Row 5.*2102")


@pytest.mark.parametrize(
    ("cells", "separator", "value"),
    [
        (["9000", '"15,936"', "7000"], ",", 15_936),
        (["9000", "15,936", "7000"], ";", 15_936),
        (["9", "7.178e+11", "7"], ",", 7.178e11),
    ],
)
def test_marks_that_need_no_question(cells, separator, value):
    lines = [
        f"date{separator}cases",
        *(f"{day}{separator}{cell}" for day, cell in zip(DAYS, cells, strict=False)),
    ]
    assert only("\n".join(lines).encode()).cases[1] == value
