"""Layouts that are read by their values, under names that the reader does not know, or by being told."""

import io
import lzma
import warnings
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_allclose, assert_array_equal

from engine.reading.common.options import ReadOptions
from engine.reading.counts import examine
from tests.reading.made_up import (
    ADMISSIONS,
    CASES,
    DAYS,
    DEATHS,
    WEEKS,
    only,
    read,
    refusal,
    rows,
    table,
    together,
    totals,
    wave,
)

TOWNS = {"Oulu": CASES, "Turku": ADMISSIONS, "Vaasa": wave(0.5, 3)}
SUMS = {name: each.sum() for name, each in TOWNS.items()}
ALL = sum(TOWNS.values())
ONSETS = [day for day, count in zip(DAYS, wave(0.02), strict=True) for _ in range(count)]


def by_town(header, cells, towns=TOWNS, dates=DAYS):
    return rows(
        header, (cells(day, name, each[i]) for i, day in enumerate(dates) for name, each in towns.items())
    )


def listing(header, cells):
    return rows(header, (cells(number, day) for number, day in enumerate(ONSETS)))


def seasons(first_week):
    weeks = [date.fromisocalendar(2021, first_week, 7) + timedelta(7 * week) for week in range(len(CASES))]
    years = [2021 + number // 52 for number in range(len(weeks))]
    columns = {
        "kausi": [f"{year}/{year - 1999}" for year in years],
        "vk": [w.isocalendar().week for w in weeks],
    }
    return weeks, pd.DataFrame(columns | {"kpl": CASES})


class TestDates:
    @pytest.mark.parametrize("order", [("a", "b", "c"), ("c", "b", "a")])
    def test_year_month_and_day_are_known_by_their_values(self, order):
        parts = {"a": [d.year for d in DAYS], "b": [d.month for d in DAYS], "c": [d.day for d in DAYS]}
        assert only(table({f"x{name}": parts[name] for name in order} | {"kpl": CASES})).ends.tolist() == DAYS

    def test_year_and_week_beside_numbered_places(self):
        numbered = dict(enumerate(TOWNS.values(), 101))
        data = by_town("rok,tyd,okres,ile", lambda d, t, n: (*d.isocalendar()[:2], t, n), numbered, WEEKS)
        dataset = read(data)
        assert dataset.region("101").ends.tolist() == WEEKS and dataset.doubts == ()
        assert_array_equal(dataset.region("102").cases, ADMISSIONS)

    def test_named_parts_come_in_any_order(self):
        data = rows(
            "d,kpl,y,m", ((d.day, n, d.year % 100, f"{d:%b}") for d, n in zip(DAYS, CASES, strict=True))
        )
        assert only(data, date_column="d + m + y", column="kpl").ends.tolist() == DAYS

    @pytest.mark.parametrize("first_week", [27, 40])
    @pytest.mark.parametrize("step", [1, -1])
    def test_a_season_shows_where_it_starts(self, first_week, step):
        weeks, frame = seasons(first_week)
        assert only(table(frame[::step])).ends.tolist() == weeks

    def test_a_season_without_its_week_is_no_date(self):
        weeks, frame = seasons(40)
        assert only(table(frame.astype(str).assign(vk=["", *frame.vk[1:]]))).ends.tolist() == weeks[1:]

    def test_a_season_can_be_told_where_it_starts(self):
        weeks, frame = seasons(27)
        assert only(table(frame.sort_values(["kausi", "vk"])), season_start=27).ends.tolist() == weeks

    @pytest.mark.parametrize(
        "form", ["{:%F}/{:%F}", "{:%F}--{:%F}", "{:%d.%m.%Y}-{:%d.%m.%Y}", "{:%F} / {:%F}"]
    )
    def test_a_range_is_dated_by_its_end(self, form):
        ranges = [form.format(day - timedelta(6), day) for day in WEEKS]
        assert only(table({"jakso": ranges, "cases": CASES})).ends.tolist() == WEEKS

    def test_unnamed_starts_and_ends_of_weeks(self):
        data = table({"alku": WEEKS, "loppu": [day + timedelta(6) for day in WEEKS], "kpl": CASES})
        assert only(data).ends[0] == WEEKS[0] + timedelta(6)

    def test_week_53_may_pad_a_year_but_not_hold_cases(self):
        text = "year,week,cases\n22,51,9\n22,52,7\n22,53,{}\n23,1,8\n"
        assert only(text.format(0).encode()).cases.tolist() == [9, 7, 8]
        assert only(b"area,2022-W51,2022-W52,2022-W53,2023-W01\nA,9,7,,8\n").cases.tolist() == [9, 7, 8]
        refusal(text.format(4).encode(), "not in the calendar")

    @pytest.mark.parametrize("where", ["town=Oulu", "onset>=2000-01-01"])
    def test_old_rows_that_the_filter_leaves_out_stop_nothing(self, where):
        data = rows("onset,town", [(date(1924, 5, 1), "Turku"), *((day, "Oulu") for day in ONSETS)])
        refusal(data, "far from the other dates")
        assert only(data, where=where).first_day == ONSETS[0]

    def test_the_earliest_of_unnamed_dates_leads_unless_it_is_long_before(self):
        data = listing(
            "rokotus,ilmoitus,oireet",
            lambda i, day: (day - timedelta(90 + i), day + timedelta(1 + i % 5), day),
        )
        assert examine(data, "", ReadOptions()).choices["date_column"] == "oireet"

    def test_a_later_date_that_tells_rows_apart_is_the_reports(self):
        lines = [
            (day, as_of, n)
            for as_of in WEEKS[20:26]
            for day, n in zip(WEEKS, CASES, strict=True)
            if day <= as_of
        ]
        series = only(rows("viikko,tilanne,kpl", lines))
        assert series.cases.tolist() == CASES[:26].tolist() and series.triangle.as_of == WEEKS[25]

    def test_files_are_dated_by_their_names(self):
        files = {
            f"tilanne_{day:%d.%m.%Y}.csv": rows(
                "kunta,kpl", ((name, each[i]) for name, each in TOWNS.items())
            )
            for i, day in enumerate(WEEKS[:20])
        }
        for options in ({}, {"date_column": "file"}):
            oulu = read(together(files), **options).region("Oulu")
            assert (oulu.ends.tolist(), oulu.cases.tolist()) == (WEEKS[:20], CASES[:20].tolist())

    @pytest.mark.parametrize("weeks", [1, 2])
    def test_daily_reports_that_turn_weekly(self, weeks):
        dates = [*DAYS[:30], *DAYS[36::7][:weeks]]
        counts = [*CASES[:30], *CASES[30:44].reshape(2, 7).sum(axis=1)[:weeks]]
        assert only(table({"date": dates, "cases": counts})).periods.tolist() == [1] * 30 + [7] * weeks

    def test_fortnights(self):
        assert set(only(table({"biweek": range(1, 61), "cases": CASES}), period="fortnight").periods) == {14}


class TestCounts:
    def test_a_sum_of_columns(self):
        data = table({"pvm": DAYS, "miehet": CASES, "naiset": ADMISSIONS, "a + b": DEATHS})
        assert_array_equal(only(data, column="miehet + naiset").cases, CASES + ADMISSIONS)
        assert_array_equal(only(data, column="a + b + miehet").cases, CASES + DEATHS)

    def test_a_column_whose_steps_stand_beside_it_is_a_running_total(self):
        data = table({"pvm": DAYS[:24], "kertymä": 9000 + CASES[:24].cumsum(), "uudet": CASES[:24]})
        assert_array_equal(only(data, column="kertymä").cases[1:], CASES[1:24])

    def test_a_past_maximum_loses_to_a_sparse_count(self):
        few = wave(0.004, 5)
        data = table({"date": DAYS, "cases a": np.repeat([9, 12, 10], 20), "cases b": [n or "" for n in few]})
        assert only(data).cases.sum() == few.sum()

    def test_a_named_column_leaves_its_guessed_role(self):
        data = table({"date": DAYS, "week": CASES, "cases": ADMISSIONS, "region": DEATHS})
        assert_array_equal(only(data, column="region").cases, DEATHS)
        assert only(data, column="week", deaths_column="week", region_column="none").signal == "deaths"

    @pytest.mark.parametrize("scale", [1e-4, 0.37])
    def test_fractions_under_a_plain_name_are_a_level(self, scale):
        assert only(table({"pvm": DAYS, "arvo": (CASES * scale).round(4)})).is_level

    def test_shares_beside_counts_are_left_out_or_chosen(self):
        lines = [
            (d, t, k, n / s)
            for t in TOWNS
            for d, n in zip(DAYS, TOWNS[t], strict=True)
            for k, s in (("x", 1), ("y", 1024))
        ]
        data = rows("date,location,kohde,arvo", lines)
        assert totals(data) == SUMS
        assert totals(data, measure="level")["Oulu"] == pytest.approx(CASES.sum() / 1024)

    def test_a_rate_that_only_a_label_names(self):
        data = table({"fecha": WEEKS, "medida": "tasa por 100.000", "valor": CASES / 10})
        assert only(data).is_level
        assert_array_equal(only(data, population=10**6).cases, CASES)

    @pytest.mark.parametrize(
        ("name", "log", "options"),
        [("log10 copies", np.log10, {}), ("ln_conc", np.log, {}), ("copies", np.log10, {"scale": "log10"})],
    )
    def test_logarithms(self, name, log, options):
        assert_allclose(only(table({"date": DAYS, name: log(100 * CASES)}), **options).cases, 100 * CASES)


class TestHiddenCounts:
    TRUE = wave(0.08, 7)

    @pytest.mark.parametrize(
        ("code", "options"), [("<5", {}), ("≤4", {}), (-99, {}), ("*", {}), ("s", {"hidden_code": "s"})]
    )
    @pytest.mark.parametrize("across", [False, True])
    def test_each_lies_in_its_interval(self, code, options, across):
        hidden = (self.TRUE > 0) & (self.TRUE < 5)
        cells = [code if is_hidden else n for n, is_hidden in zip(self.TRUE, hidden, strict=True)]
        data = (
            rows(",".join(["area", *map(str, DAYS)]), [("A", *cells)])
            if across
            else table({"date": DAYS, "cases": cells})
        )
        cases = only(data, **options).cases
        assert_array_equal(cases[~hidden], self.TRUE[~hidden])
        assert hidden.sum() > 10 and set(cases[hidden]) <= {1, 2, 3, 4}

    def test_the_neighbours_place_it(self):
        cases = only(
            table({"date": DAYS[:12], "cases": [0, 0, "<10", 0, 0, 12, 15, 11, "<10", 14, 13, 12]})
        ).cases
        assert cases[2] <= 2 and cases[8] >= 7

    def test_a_code_among_large_counts_is_unknown_and_corrections_stay(self):
        assert np.isnan(only(table({"date": DAYS, "cases": [*10 * CASES[:-1], -999]})).cases[-1])
        assert only(table({"date": DAYS, "cases": [*CASES[:-2], -3, -99]})).cases[-1] == -99


class TestTotals:
    def test_a_row_for_the_whole_region(self):
        data = by_town("date,state,kunta,cases", lambda d, t, n: (d, "Pohjola", t, n), {"Koko": ALL} | TOWNS)
        dataset = read(data)
        assert totals(data) == {"Pohjola": ALL.sum()} and len(dataset.provinces) == 3

    @pytest.mark.parametrize("name", ["Yhteensä", "Total"])
    def test_a_last_region_of_totals_can_still_be_picked(self, name):
        towns = TOWNS | {name: ALL}
        for data in (by_town("date,kunta,kpl", lambda *row: row, towns), table({"date": DAYS} | towns)):
            assert totals(data) == SUMS and read(data).region(name).cases.sum() == ALL.sum()
            assert name in totals(data, totals="none")

    def test_totals_that_do_not_add_up_can_be_named(self):
        towns = {"Muut": 2 * ALL} | TOWNS
        for data in (by_town("date,kunta,kpl", lambda *row: row, towns), table({"date": DAYS} | towns)):
            assert totals(data, totals="muut") == SUMS

    def test_a_column_of_levels_gives_no_regions(self):
        data = by_town(
            "fecha,geo a,geo b,casos",
            lambda d, t, n: (d, "pais" if t == "X" else "provincia", t, n),
            TOWNS | {"X": ALL},
        )
        assert totals(data) == SUMS | {"X": ALL.sum()}

    def test_ignored_groups_are_added_up(self):
        data = by_town("pvm,ryhmä,kpl", lambda *row: row)
        assert totals(data) == SUMS and totals(data, ignore_columns="ryhmä") == {"All": ALL.sum()}


class TestLists:
    def test_diseases_are_kept_apart_by_their_names(self):
        data = listing("pvm,tauti", lambda i, day: (day, ("kolera", "malaria", "tuhkarokko")[i % 3]))
        assert list(totals(data)) == ["kolera", "malaria", "tuhkarokko"]

    def test_a_unit_with_a_code_and_a_name_gives_regions(self):
        data = listing("pvm,shp,nimi", lambda i, day: (day, f"S{i % 3}", list(TOWNS)[i % 3]))
        assert list(totals(data)) == list(TOWNS)

    def test_numbered_rows_with_numeric_answers(self):
        answers = np.random.default_rng(0).integers(1, 9, (len(ONSETS), 2))
        data = listing("pvm,juokseva,talous,lapset", lambda i, day: (day, 501 + i, *answers[i]))
        assert totals(data) == {"All": len(ONSETS)}

    def test_sparse_groups_are_counts(self):
        lines = [
            (d, t, s, n)
            for t in TOWNS
            for s in "MK"
            for d, n in zip(DAYS, wave(0.01, ord(s) + len(t)), strict=True)
            if n
        ]
        assert sum(totals(rows("data,miasto,plec,zgony", lines)).values()) == sum(line[-1] for line in lines)


DOUBTFUL = {
    "could hold the counts too": table({"date": DAYS, "count": CASES, "muut": ADMISSIONS}),
    "could date them too": listing("oireet,ilmoitus", lambda i, day: (day, day + timedelta(1 + i % 6))),
    "could tell places, diseases": listing("onset,luokka", lambda i, day: (day, ("varma", "epäilty")[i % 2])),
    "were left out for lack of": listing("onset,id", lambda i, day: (day if i % 4 else "", f"c{i}")),
    "before the rest": listing(
        "onset,id", lambda i, day: (day.replace(2012) if i in (9, 40, 77) else day, f"c{i}")
    ),
    "may identify cases": listing("pvm,tunnus", lambda i, day: (day, f"c{i - (i % 9 == 8)}")),
    "taken as one case": listing("pvm,tunnus,paino", lambda i, day: (day, f"c{i}", 50 + 7 * i % 40)),
    "was taken as a region": by_town("date,tauti,kpl", lambda *row: row),
    "adds up the other regions": by_town(
        "date,region,kpl", lambda *row: row, {"Suomi": ALL + DEATHS} | TOWNS
    ),
    "nearly the sum": by_town(
        "date,state,county,cases",
        lambda day, town, n: (day, "PQ"[town == "Z"], town, 9 * n + (town == "K")),
        {"K": ALL, "Z": CASES} | TOWNS,
    ),
    "may be different measures": table({"pvm": DAYS, "tartunnat": CASES, "kuolleet": DEATHS}),
    "holds fractions": table({"pvm": DAYS, "arvo": CASES / 16}),
    "may hold logarithms": table({"date": DAYS, "copies": np.log10(1000 * CASES)}),
    "-99 (2 cells)": table({"date": DAYS, "cases": [-99, -99, *CASES[2:]]}),
    "are hidden": table({"date": DAYS, "cases": [*CASES[:50], *["<5"] * 10]}),
    "may be running totals": table({"date": DAYS, "cases": range(10, 70)}),
    "a week after the one before": table({"date": [*DAYS[:30], DAYS[36]], "cases": CASES[:31]}),
    "where its seasons start": table(seasons(27)[1][:52].sort_values("vk")),
    "taken to count days": table({"jakso": range(1, 61), "cases": CASES}),
    "No dates were found": table(
        {"aika": [f"{day:%j}. päivä vuonna {day:%Y}" for day in DAYS], "cases": CASES}
    ),
}


def figures(reading):
    return {
        name: (each.ends.tolist(), np.nan_to_num(each.cases).tolist(), each.is_level)
        for name, each in reading.dataset.regions.items()
    }


@pytest.mark.parametrize("words", DOUBTFUL)
def test_a_doubt_is_settled_by_each_of_its_choices(words):
    reading = examine(DOUBTFUL[words], "", ReadOptions())
    (doubt,) = reading.dataset.doubts
    assert words in doubt.message
    for choice in doubt.choices:
        assert doubt not in examine(DOUBTFUL[words], "", ReadOptions.from_text(choice.settings)).doubts
    confirmed = examine(DOUBTFUL[words], "", reading.resolved(ReadOptions()))
    assert confirmed.doubts == () and figures(confirmed) == figures(reading)


def test_every_column_and_row_is_accounted_for():
    columns = {"date": DAYS, "source": "lab", "cases": CASES, "so far": CASES.cumsum(), "deaths": DEATHS}
    account = examine(table(columns) + b"Total,,9,9,9\n", "", ReadOptions(where="date>=2022-05-04")).account
    assert account.roles == {"date": "date_column", "cases": "column", "deaths": "deaths_column"}
    assert account.reasons == {
        "source": "does not split the counts",
        "so far": "the same counts in another form",
    }
    assert (account.rows, account.left_out) == (61, {"the row filter": 2, "a total or a note": 1})
    assert account.summary == "Read as daily cases from “cases”, dated by “date”, with 3 of 61 rows left out."


@pytest.mark.realdata
def test_resolved_options_read_every_agencys_file_alike(shared):
    for path in sorted([*(shared / "data/agencies").iterdir(), *(shared / "cases/layouts").iterdir()]):
        if path.stat().st_size < 700_000 and path.suffix != ".xls":
            reading = examine(path.read_bytes(), path.name, ReadOptions())
            if not isinstance(reading.outcome, Exception):
                again = examine(path.read_bytes(), path.name, reading.resolved(ReadOptions()))
                assert (again.doubts, figures(again)) == ((), figures(reading)), path.name


class TestFormats:
    FRAME = pd.DataFrame({"date": pd.to_datetime(DAYS), "area": pd.Categorical(["Åbo"] * 60), "cases": CASES})

    def test_stata(self):
        file = io.BytesIO()
        self.FRAME.to_stata(file, write_index=False, convert_dates={"date": "td"}, version=118)
        assert totals(file.getvalue()) == {"Åbo": CASES.sum()} and only(file.getvalue()).ends.tolist() == DAYS
        refusal(file.getvalue()[:300], "Stata data that is damaged")

    def test_r(self, tmp_path):
        with warnings.catch_warnings(action="ignore"):
            rdata.write_rds(
                tmp_path / "a", self.FRAME.astype({"date": str}).astype({"date": object}), compression=None
            )
            rdata.write_rds(tmp_path / "b", CASES.astype(float))
        data = (tmp_path / "a").read_bytes()
        assert totals(lzma.compress(data)) == {"Åbo": CASES.sum()}
        refusal(data[:200], "R data that is damaged")
        refusal((tmp_path / "b").read_bytes(), "no data frame")

    @pytest.mark.parametrize(
        ("opening", "name"),
        [(b"$FL2@(#)", "SPSS"), (b"ARROW1\0\0", "Feather"), (b"SQLite format 3\0", "SQLite")],
    )
    def test_other_formats_are_named(self, opening, name):
        refusal(opening + bytes(range(256)), name)
