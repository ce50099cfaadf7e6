"""Files whose names the reader does not know: plain ones raise no doubt, and no others pass in silence."""

import numpy as np
import pytest

from engine.reading.common.options import ReadOptions
from engine.reading.preview import preview
from tests.reading.made_up import (
    CASES,
    DAYS,
    DEATHS,
    WEEKS,
    only,
    read,
    rows,
    steady,
    table,
    totals,
    wave,
)

TOWNS = {name: wave(1, seed) for seed, name in enumerate(("Тверь", "Омск", "Казань", "Пермь", "Томск"))}
YEARS, NUMBERS, _ = np.array([day.isocalendar() for day in WEEKS[1:]]).T


def long(header, series):
    """A row for each day of each of the `series`, whose keys are their labels."""
    return rows(
        header, ((day, *labels, each[i]) for i, day in enumerate(DAYS) for labels, each in series.items())
    )


def doubts(data, **options):
    return " ".join(each.message for each in read(data, **options).doubts)


@pytest.mark.parametrize(
    "columns",
    [
        {"pvm": DAYS, "kertymä": CASES.cumsum() + 40, "uudet": CASES},
        {"pvm": DAYS, "uudet": CASES, "ilmaantuvuus": CASES / 7.3},
        {"pvm": WEEKS[1:], "vuosi": YEARS, "viikko": NUMBERS, "uudet": CASES[1:]},
        {"vuosi": YEARS - 2000, "viikko": NUMBERS, "uudet": CASES[1:]},
        {"viikko": NUMBERS, "uudet": CASES[1:], "vuosi": YEARS},
    ],
)
def test_a_count_beside_what_follows_from_it_or_dates_it(columns):
    series = only(table(columns))
    assert series.cases.tolist() == columns["uudet"].tolist()
    assert series.ends.tolist() == list(columns.get("pvm", WEEKS[1:]))
    assert not doubts(table(columns))


def test_towns_that_rise_and_fall_together_are_regions():
    for data in (
        table({"дата": DAYS} | TOWNS),
        long("дата,город,число", {(k,): v for k, v in TOWNS.items()}),
    ):
        assert totals(data) == {name: each.sum() for name, each in TOWNS.items()} and not doubts(data)


@pytest.mark.parametrize(
    "series",
    [
        {name.lower(): each for name, each in TOWNS.items()},
        {name: np.roll(each, 12 * place) for place, (name, each) in enumerate(TOWNS.items())},
        TOWNS | {"Смерти": DEATHS},
        {f"{town} {what}": wave(1, len(what)) for town in TOWNS for what in ("Заболели", "Выписаны")},
    ],
    ids=["common nouns", "seasons of their own", "one far smaller", "names made of a few words"],
)
def test_other_series_may_be_diseases_or_measures(series):
    assert "may be different measures" in doubts(table({"дата": DAYS} | series))
    assert "was taken as a region" in doubts(long("дата,вид,число", {(k,): v for k, v in series.items()}))


def test_a_label_that_recurs_in_every_region():
    data = long("date,region,tauti,cases", {(t, d): n for t, n in TOWNS.items() for d in ("yskä", "ripuli")})
    (doubt,) = read(data).doubts
    assert "“tauti” splits every region's rows" in doubt.message
    assert not any(doubts(data, **each.settings) for each in doubt.choices)
    assert preview(data, "", ReadOptions(), doubt).candidates["Only yskä"].cases.sum() == max(
        map(sum, TOWNS.values())
    )


def test_a_total_of_the_ages_that_includes_the_unknown_ones():
    ages = {("0-14",): CASES // 2, ("15-64",): CASES, ("65+",): wave(1, 3)}
    everyone = np.round(1.05 * sum(ages.values())).astype(int)
    assert totals(long("pvm,ikä,kpl", ages | {("kaikki",): everyone})) == {"All": everyone.sum()}


def test_fractions_beside_a_number_of_sites():
    columns = {"pvm": DAYS, "alue": "x", "laitokset": steady(40), "pitoisuus": CASES * 1.37 + 0.001}
    assert "pitoisuus" in doubts(table(columns))


def test_a_short_running_total_that_starts_high():
    steps = [560, 790, 680, 700, 820, 350, 320, 880, 1040, 1180, 1890]
    data = table({"pvm": DAYS[:12], "yhteensä": np.cumsum([9500, *steps])})
    assert "may be running totals" in doubts(data)


def test_a_list_with_an_age_beside_a_sex():
    rng = np.random.default_rng(0)
    lines = [(f"K{i}", DAYS[rng.integers(20)], rng.integers(90), "MF"[rng.integers(2)]) for i in range(150)]
    data = rows("tunnus,pvm,ikä,sukupuoli", lines)
    assert totals(data) == {"All": 150} and not doubts(data)


@pytest.mark.parametrize("encoding", ["gb18030", "cp932", "cp949", "cp950"])
def test_chinese_characters_in_any_east_asian_code_page(encoding):
    data = table({"日期": DAYS, "山東": CASES, "山西": DEATHS}).decode().encode(encoding)
    assert list(totals(data)) == ["山東", "山西"]


def test_a_nation_before_its_regions_is_only_noted():
    dataset = read(table({"date": DAYS, "Россия": sum(TOWNS.values())} | TOWNS))
    assert len(dataset.regions) == 6 and not dataset.doubts
    assert "“Россия” adds up the other regions" in " ".join(dataset.notes)


def test_a_few_codes_may_stand_for_diseases():
    assert "was taken as a region" in doubts(long("pvm,icd,kpl", {("A00",): CASES, ("B05",): wave(1, 1)}))


def test_a_short_word_of_the_calendar_hides_no_column():
    columns = {"datum": DAYS, "nakazilo se": CASES, "propuštěni": wave(1, 1)}
    assert "nakazilo se" in doubts(table(columns))


def test_a_count_is_no_denominator_of_its_percentage():
    assert totals(table({"pvm": DAYS, "kpl": CASES, "osuus": CASES / 31.7})) == {"All": CASES.sum()}


def test_a_year_with_a_mark_of_thousands_under_a_row_of_units():
    lines = zip(WEEKS[1:], (f"{year:,}" for year in YEARS), NUMBERS, CASES[1:], strict=True)
    data = rows("pvm,vuosi,viikko,uudet", [("pv", "v", "vk", "kpl"), *lines])
    assert totals(data) == {"All": CASES[1:].sum()} and not doubts(data)
