"""Lists of cases: which rows count, and that nothing about a person is left in what is read."""

import pickle
from datetime import date, timedelta

import numpy as np
import pytest

from engine.reading.common.options import ReadOptions
from engine.reading.counts import examine
from engine.reading.preview import preview
from tests.reading.made_up import DAYS, notes, only, read, refusal, rows, totals

PER_DAY = [1, 3, 0, 4, 2, 5, 3, 1, 6, 5]
ONSETS = [day for day, count in zip(DAYS, PER_DAY, strict=False) for _ in range(count)]


def listing(header, cells, size=None):
    return rows(header, ((day, *cells(number)) for number, day in enumerate(ONSETS[:size])))


def born(number):
    return date(1931 + 17 * number % 60, 1, 1) + timedelta(number)


SHAPES = {
    "date,name,ct_value": lambda i: (f"Alice{i}", 20 + i % 13),
    "onset,name,confirmed": lambda i: (f"Alice{i}", "yes"),
    "onset,name,cases": lambda i: (f"Alice{i}", 1),
    "onset,name,phone number": lambda i: (f"Alice{i}", 5550000 + 37 * i),
    "onset,name,n_contacts": lambda i: (f"Alice{i}", i % 4),
    "date,id,weight,remark": lambda i: (i, 60 + i % 13, "Alice"),
    "date,id,days_since_positive": lambda i: (f"Alice{i}", i % 5),
    "date,id,infected_by,confirmation_method": lambda i: (f"Alice{i}", i // 3, "PCR"),
    "date,age,location": lambda i: (30 + i, f"{i} Alice Street"),
    "date,location": lambda i: (f"{i % 3} Alice Lane",),
    "date,place,cases": lambda i: (f"Alice's house {i}", 1),
    "date,age,travel_history": lambda i: (30 + i, "with Alice"),
    "datum,patientnummer,naam,geboortedatum": lambda i: (881000 + 97 * i, f"Alice{i}", born(i)),
    "päivä,nro,ikä,sukupuoli": lambda i: (i + 1, 20 + 7 * i % 50, "mn"[i % 2]),
    "公表日,番号,退院": lambda i: (400100 + 13 * i, i % 2),
}


@pytest.mark.parametrize("header", SHAPES)
@pytest.mark.parametrize("size", [10, None])
def test_only_counts_are_left(header, size):
    reading = examine(listing(header, SHAPES[header], size), "list", ReadOptions())
    assert b"Alice" not in pickle.dumps(reading)
    assert reading.dataset.region("All").cases.tolist() == PER_DAY[: 5 if size else None]


def test_households_with_counts_do_not_become_regions():
    data = listing("date,location,cases", lambda i: (f"Alice's flat {i}", 1 + i % 3))
    assert totals(data, repeats="sum") == {"All": 60}


def test_a_remark_in_the_date_column_is_not_quoted():
    data = rows("id,onset", enumerate([*ONSETS, "ask Alice"]))
    assert "1 row without a date" in notes(data) and "Alice" not in notes(data)


def test_birth_dates_never_date_the_cases():
    lines = [(f"Alice{number}", born(number), day) for number, day in enumerate(ONSETS)]
    assert only(rows("zq1,zq2,zq3", lines)).cases.tolist() == PER_DAY
    refusal(rows("name,zq2", (line[:2] for line in lines)), "dates of birth")
    refusal(rows("name,dob,onset", lines), "dates of birth", date_column="dob")


def test_names_cannot_be_chosen_as_regions():
    data = listing("onset,who,district", lambda i: (f"Alice{i}", "NS"[i % 2]))
    assert totals(data) == {"N": 15, "S": 15}
    refusal(data, "single people", region_column="who")


@pytest.mark.parametrize(("every", "first"), [(1, DAYS[0]), (4, DAYS[2])])
def test_onset_dates_the_cases_only_if_most_have_one(every, first):
    lines = [(i, day if i % every == 0 else "", day + timedelta(2)) for i, day in enumerate(ONSETS)]
    series = only(rows("id,onset,date_confirmed", lines))
    assert (series.first_day, series.cases.sum()) == (first, 30)


def test_a_repeated_id_counts_once():
    data = listing("onset,case_id", lambda i: (f"c{min(i, 26)}",))
    assert totals(data) == {"All": 27} and "3 rows (rows 29, 30, 31)" in notes(data)


def test_ids_that_repeat_by_right():
    assert totals(listing("onset,household_id", lambda i: (f"h{i // 2}",))) == {"All": 30}
    assert totals(listing("onset,id,region", lambda i: (i // 2, "NS"[i % 2]))) == {"N": 15, "S": 15}


@pytest.mark.parametrize(
    ("column", "case", "other"),
    [
        ("status", "confirmed", "Discarded"),
        ("clase", "confirmado", "descartado"),
        ("lab_result", "positive", "negative"),
        ("confirmed", 1, 0),
    ],
)
def test_rows_that_are_not_cases(column, case, other):
    data = listing(f"onset,id,{column}", lambda i: (f"c{i}", case if i % 5 else other))
    assert totals(data) == {"All": 24} and "not cases: 6 rows" in notes(data)
    assert totals(data, where=f"{column}={case}|{other}") == {"All": 30}


def test_another_tests_result_excludes_no_one():
    assert totals(listing("onset,id,hiv_result", lambda i: (i, "negative" if i % 5 else "positive"))) == {
        "All": 30
    }


class TestRowFilter:
    DATA = listing(
        "onset,name,age,class,region",
        lambda i: (f"Alice{i}", 3 * i, ("probable", "Confirmed")[i < 20], "NS"[i % 2]),
    )

    @pytest.mark.parametrize(
        ("where", "total"),
        [
            ("class=confirmed", 20),
            ("class != Confirmed", 10),
            ("age>=45; class=confirmed", 5),
            ("region=N", 15),
        ],
    )
    def test_it_keeps_the_rows_that_match(self, where, total):
        assert sum(totals(self.DATA, where=where).values()) == total

    def test_the_days_after_the_last_match_are_zero(self):
        series = read(self.DATA, where="class=confirmed").region("N")
        assert (series.last_day, series.cases[-1]) == (DAYS[9], 0)

    @pytest.mark.parametrize("where", ["class", "klass=x", "class=typo", "age>old", "age>500"])
    def test_a_mistake_names_the_filter(self, where):
        assert refusal(self.DATA, where=where).setting == "where"

    def test_only_shared_values_are_offered(self):
        assert preview(self.DATA, "", ReadOptions()).values == {
            "class": {"Confirmed": 20, "probable": 10},
            "region": {"N": 15, "S": 15},
        }


def test_a_doubtful_list_asks_for_the_layout_and_not_for_a_sum():
    weights = np.random.default_rng(0).integers(40, 99, 30)
    assert refusal(listing("päivä,ikä,sukupuoli", lambda i: (weights[i], "mn"[i % 2]))).choices == (
        "long",
        "line-list",
    )
