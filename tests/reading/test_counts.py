"""Files as analysts write them, each with its right answer or the question that it must raise."""

from datetime import date, timedelta
from itertools import accumulate

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from engine.core.errors import InputError
from engine.reading.common.options import ReadOptions
from engine.reading.counts import examine, read_counts

CASES = [12, 30, 9, 15, 8, 22, 19, 6, 31, 28, 12, 9, 17, 4, 20, 11, 25, 14, 7, 18, 33, 5, 16, 21]
TOTALS = list(accumulate(CASES))
DAYS = [date(2021, 3, 1) + timedelta(day) for day in range(len(CASES))]
REPORTS = list(zip(DAYS, CASES, strict=True))
ACROSS = ",".join(map(str, DAYS))


def file(header, rows, delimiter=","):
    lines = ([header] if header else []) + [delimiter.join(map(str, row)) for row in rows]
    return ("\n".join(lines) + "\n").encode()


def dated(values, header="date,cases", dates=DAYS):
    return file(header, zip(dates, values, strict=False))


def bare(values, header=""):
    return file(header, ([value] for value in values))


def read(data, **options):
    return read_counts(data, options=ReadOptions(**options))


def only(data, **options):
    (series,) = read(data, **options).regions.values()
    return series


def cases(data, **options):
    return {name: each.cases.tolist() for name, each in read(data, **options).regions.items()}


def refusal(data, match=None, **options):
    with pytest.raises(InputError, match=match) as caught:
        read(data, **options)
    return caught.value


class TestRows:
    @pytest.mark.parametrize("header", ["", "cases"])
    @pytest.mark.parametrize("spoilt", ["1O", ">5", "inf", "about 120"])
    def test_a_spoilt_first_count_is_no_header(self, header, spoilt):
        refusal(bare([spoilt, *CASES], header), f"Row {1 + bool(header)}.*not a number")

    @pytest.mark.parametrize(
        "data",
        [
            bare(["abc", *CASES], "cases"),
            dated(["abc", *CASES]),
            dated(["abc", *CASES], ""),
            dated(["nil", *CASES]),
            dated([">5", *CASES], "date,flu"),
            file("", [[*CASES, "x", *CASES]]),
        ],
    )
    def test_text_among_counts_is_an_error(self, data):
        refusal(data, "not a number")

    @pytest.mark.parametrize("header", ["", "date,cases"])
    def test_a_mistyped_first_date_is_an_error(self, header):
        refusal(dated(CASES, header, ["2021-02-2x", *DAYS]), "2021-02-2x")

    def test_missing_counts_keep_their_days_in_a_bare_column(self):
        assert_array_equal(
            only(bare(["#DIV/0!", 5, "", 3, 9, 4, "NA"])).cases, [np.nan, 5, np.nan, 3, 9, 4, np.nan]
        )

    @pytest.mark.parametrize(
        "data",
        [
            bare([*CASES, "Total", sum(CASES)], "cases"),
            bare(CASES, "H1N1"),
            b"Flu\n" + file("", enumerate(CASES, 1)),
            file("date_updated,day,cases", ((DAYS[-1], *row) for row in REPORTS)),
            file("date,new_cases,total_imported", ((*row, 4) for row in REPORTS)),
            b"```csv\n" + bare(CASES) + b"```\n",
            b"Updated,2021-04-01\n\n" + dated(CASES) + b"Source: made up\n",
            file("date,cases", [*REPORTS, ("", sum(CASES))]),
            file("date,cases", [*REPORTS[:9], ("date", "cases"), *REPORTS[9:]]),
            file("", [CASES], " "),
        ],
    )
    def test_what_surrounds_the_counts_is_left_out(self, data):
        assert only(data).cases.tolist() == CASES

    def test_a_row_of_three_digit_counts_is_not_one_number(self):
        assert only(b"120 135 110 170").cases.tolist() == [120, 135, 110, 170]

    def test_a_second_table_is_not_appended(self):
        refusal(dated(CASES[:9]) + b"\n" + dated(CASES, "date,deaths", DAYS[9:]), "Row 12 starts a second")

    def test_an_unquoted_thousands_comma_is_an_error(self):
        refusal(dated([5, "1,234", 7]), "Row 3 has more cells")

    def test_an_ambiguous_mark_asks(self):
        data = dated([500, "1.234", 7, 3])
        assert refusal(data).setting == "decimal"
        assert only(data, decimal="comma").cases[1] == 1234

    def test_a_stray_byte_does_not_garble_utf8(self):
        data = file("date,region,cases", ((day, "Zürich", n) for day, n in REPORTS))
        assert cases(data.replace("ü".encode(), b"\xfc", 1)) == {"Zürich": CASES}

    @pytest.mark.parametrize("size", [1, 2, 3, 5])
    def test_short_files(self, size):
        for data in (dated(CASES[:size]), dated(CASES[:size], ""), bare(CASES[:size])):
            assert only(data).cases.tolist() == CASES[:size]


class TestRegions:
    @pytest.mark.parametrize(
        "names",
        [
            ["NA", "EU"],
            ["01", "02"],
            ["Long Island", "Bronx", "Queens"],
            ["Fall River", "Boston", "New York"],
            ["DE", "SE", "NO"],
            ["Soma", "Izmir", "Bursa"],
            ["age 0-9", "age 10-19"],
        ],
    )
    def test_names_that_look_like_something_else(self, names):
        expected = {name: [n + more for n in CASES] for more, name in enumerate(names)}
        long = [(day, name, n) for name in names for day, n in zip(DAYS, expected[name], strict=True)]
        assert cases(file("date,region,cases", long)) == expected
        assert cases(file("date," + ",".join(names), zip(DAYS, *expected.values(), strict=True))) == expected
        assert cases(file("region," + ACROSS, ([name, *expected[name]] for name in names))) == expected

    def test_a_total_is_left_out_with_a_note(self):
        dataset = read(file("date,A,B,Total", ((day, n, n, 2 * n) for day, n in REPORTS)))
        assert list(dataset.regions) == ["A", "B"]
        assert any("counts twice" in note for note in dataset.notes)

    @pytest.mark.parametrize(
        ("column", "everyone"), [("province", ""), ("province", "All"), ("age", "00+"), ("sex", "T")]
    )
    def test_a_row_that_adds_up_the_others_is_not_counted_again(self, column, everyone):
        groups = ((everyone, 2), ("x", 1), ("y", 1))
        rows = [(day, c, group, n * k) for day, n in REPORTS for c in "AB" for group, k in groups]
        assert cases(file(f"date,country,{column},cases", rows))["A"] == [2 * n for n in CASES]

    def test_numbered_regions_beside_numbered_days(self):
        for label in ("{}", "Day {}"):
            rows = [(label.format(day), *[n] * 6) for day, n in enumerate(CASES, 1)]
            assert cases(file("day,1,2,3,4,5,6", rows)) == dict.fromkeys("123456", CASES)

    def test_merged_cells_repeat_their_region(self):
        rows = [(name if day == DAYS[0] else "", day, n) for name in "AB" for day, n in REPORTS]
        assert cases(file("region,date,cases", rows)) == {"A": CASES, "B": CASES}

    @pytest.mark.parametrize("options", [{}, {"region_column": "region"}])
    def test_a_repeated_row_across_is_not_summed_unasked(self, options):
        data = file("region," + ACROSS, [["A", *CASES], ["A", *CASES], ["B", *CASES]])
        assert refusal(data, "rows 2 and 3", **options).setting == "repeats"
        assert cases(data, repeats="first", **options) == {"A": CASES, "B": CASES}
        assert cases(data, repeats="sum", **options)["A"] == [2 * n for n in CASES]

    def test_indicators_across_are_kept_apart(self):
        rows = [[name, kind, *CASES] for name in "AB" for kind in ("cases", "deaths")]
        assert cases(file("country,indicator," + ACROSS, rows))["A, cases"] == CASES

    def test_counties_are_summed_into_states(self):
        rows = [[county, state, "US", *CASES] for state in "AB" for county in "xy"]
        dataset = read(file("Admin2,Province_State,Country_Region," + ACROSS, rows))
        assert dataset.region("A").cases.tolist() == [2 * n for n in CASES]
        assert dataset.region("x, B").cases.tolist() == CASES

    def test_a_mistyped_last_date_across_is_an_error(self):
        refusal(file(f"region,{ACROSS},2021-03-2x", [["A", *CASES, 4]]), "2021-03-2x")

    def test_two_dates_or_day_numbers_across(self):
        assert cases(b"region,2021-03-01,2021-03-02\nA,5,3\nB,7,1\n") == {"A": [5, 3], "B": [7, 1]}
        rows = [[name, *CASES[:6]] for name in "ABC"]
        assert cases(file("region,1,2,3,4,5,6", rows)) == dict.fromkeys("ABC", CASES[:6])

    def test_a_question_still_shows_the_columns(self):
        reading = examine(file("date,flu,deaths", ((*row, 1) for row in REPORTS)), "x", ReadOptions())
        assert (reading.outcome.setting, reading.outcome.choices) == ("column", ("flu", "deaths"))
        assert reading.columns == ("date", "flu", "deaths")


class TestDates:
    @pytest.mark.parametrize(
        ("header", "write"),
        [
            (
                "jour;cas",
                lambda d: (
                    f"{('lun', 'mar', 'mer', 'jeu', 'ven', 'sam', 'dim')[d.weekday()]}. {d.day} mars 2021"
                ),
            ),
            (
                "fecha;casos",
                lambda d: f"{('lun', 'mar', 'mié', 'jue', 'vie', 'sáb', 'dom')[d.weekday()]}, {d:%d/%m/%Y}",
            ),
            ("data;casos", lambda d: f"{d.day} de março de 2021"),
            ("Datum;Fälle", lambda d: f"{d.day}. März 2021"),
        ],
    )
    def test_in_words(self, header, write):
        assert only(file(header, ((write(day), n) for day, n in REPORTS), ";")).ends.tolist() == DAYS

    def test_an_ambiguous_order_asks(self):
        data = dated(CASES[:5], dates=[f"{day:%d/%m/%Y}" for day in DAYS])
        assert refusal(data, "1 March 2021 or 3 January 2021").setting == "date_order"
        assert only(data, date_order="dmy").ends.tolist() == DAYS[:5]

    @pytest.mark.parametrize(
        ("header", "dates", "message"),
        [
            ("date", [*DAYS[:9], "2202-03-10"], "Row 11.*2202"),
            ("date", ["15-Jan", "15-Feb", "15-Mar"], "no year"),
            ("date", ["13/03/2021", "03/14/2021"], "Row 2 has the day first"),
            ("week", [50, 51, 52, 1, 2], "Row 5.*start again"),
            ("day", [1, "1e400", 3, 4], "Row 3"),
            ("year", range(2000, 2012), "by year"),
        ],
    )
    def test_refusals(self, header, dates, message):
        refusal(dated(CASES, f"{header},cases", dates), message)

    def test_serials_with_gaps_under_an_unknown_name(self):
        assert only(dated(CASES, "x,cases", [44256, 44257, 44259])).ends.tolist() == [*DAYS[:2], DAYS[3]]

    def test_a_first_date_for_a_file_without_dates(self):
        assert only(bare(CASES), start=DAYS[0]).ends.tolist() == DAYS
        assert refusal(bare(CASES), start=date.max).setting == "start"

    def test_mmwr_year_and_week_columns(self):
        series = only(b"mmwr_year,mmwr_week,cases\n2020,53,9\n2021,1,4\n")
        assert series.ends.tolist() == [date(2021, 1, 2), date(2021, 1, 9)]

    @pytest.mark.parametrize(
        ("header", "dates"), [("week", ["Week 1", "Week 2"]), ("week_ending", DAYS[:1]), ("week", DAYS[::14])]
    )
    def test_few_weeks_are_still_weeks(self, header, dates):
        assert set(only(dated(CASES, f"{header},cases", dates)).periods) == {7}

    def test_each_region_keeps_its_period(self):
        dates = {"A": DAYS, "B": DAYS[::7][:3], "C": [date(2021, month, 1) for month in (1, 2, 3)]}
        rows = [(day, name, n) for name in dates for day, n in zip(dates[name], CASES, strict=False)]
        regions = read(file("date,region,cases", rows)).regions.values()
        assert [each.periods[:3].tolist() for each in regions] == [[1, 1, 1], [7, 7, 7], [31, 28, 31]]

    def test_weekends_are_unknown_unless_monday_holds_them(self):
        data = dated(CASES, dates=[day for day in DAYS if day.weekday() < 5])
        assert np.isnan(only(data).per_day()[5:7]).all()
        assert any("weekend" in note for note in read(data).notes)
        assert only(data, period="irregular").periods[5] == 3


class TestRunningTotals:
    def test_plain_ones_are_found_under_a_neutral_name(self):
        assert only(dated(TOTALS)).cases.tolist() == CASES

    @pytest.mark.parametrize(
        "data",
        [
            dated(TOTALS[:8]),
            dated([1, 1, 1, 2, 2, 2, 2, 3, 3, 5, 5, 5, 5, 8, 8, 8, 9, 9]),
            dated([*TOTALS[:12], TOTALS[11] - 1, *TOTALS[12:16]]),
            dated(TOTALS[:3], "date,total_cases"),
            dated(CASES, "date,cumulative"),
        ],
    )
    def test_doubtful_ones_ask(self, data):
        assert refusal(data).setting == "values"
        assert only(data, values="cumulative").opens_with_total

    def test_a_young_epidemic_is_new_cases(self):
        means = 200 * 1.2 ** np.arange(24)
        for values in (means.round(), np.random.default_rng(1).poisson(means)):
            assert_array_equal(only(dated(values)).cases, values)

    def test_a_total_after_a_gap_covers_it(self):
        series = only(dated([1, "", 5, 9], "date,cumulative"))
        assert (series.cases.tolist(), series.periods.tolist()) == ([1, 4, 4], [1, 2, 1])


class TestLineLists:
    def test_not_imported_is_local(self):
        rows = [(i, DAYS[0], origin) for i, origin in enumerate(["imported", "not imported", "no"])]
        assert only(file("id,onset,imported", rows)).imported.tolist() == [1]

    @pytest.mark.parametrize("header", ["date,age_group,gemeldet", "date,name,flu", "onset_date,region,ili"])
    def test_grouped_counts_are_no_line_list(self, header):
        data = file(header, ((day, group, n) for day, n in REPORTS for group in ("North", "South")))
        assert sum(map(sum, cases(data).values())) == 2 * sum(CASES)

    def test_sparse_groups_that_never_repeat_are_counts(self):
        data = file("date,sex,flu", ((day, sex, n) for day, n in REPORTS for sex in "fm"[: 1 + n % 2]))
        assert cases(data) == {"All": [n * (1 + n % 2) for n in CASES]}
