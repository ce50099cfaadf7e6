"""A reading that is saved once reads next week's file, and holds none of its cells."""

import json

import pytest

import rtscope
from engine import InputError
from rtscope.cli.main import main
from services.reading.saved_reading import header_digest, read_saved_reading
from tests.support import FIXTURES

VERSION_1 = FIXTURES / "formats" / "reading-v1.json"
HEADER = "Nimi,Päev,Liik,Proove,Haigeid"
POINTED = {"column": "Haigeid", "date_column": "Päev", "region_column": "none", "where": "Liik=gripp"}


def export(days, header=HEADER):
    """Day d has 10 + d cases of `gripp`."""
    rows = [
        f"Quillfeather {day}{kind},2024-03-{day:02},{kind},{90 + day * 7 % 11},{cases}"
        for day in range(1, days + 1)
        for kind, cases in (("gripp", 10 + day), ("leetrid", day % 3))
    ]
    return "\n".join([*filter(None, [header]), *rows, ""])


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def saved(write, tmp_path):
    rtscope.read(write("first.csv", export(21)), save_reading=tmp_path / "reading.json", **POINTED)
    return tmp_path / "reading.json"


def test_next_weeks_file_is_read_without_a_word(saved, write):
    table = rtscope.read(write("next.csv", export(28)), reading=saved)
    assert list(table["cases"]) == list(range(11, 39)) and not table.attrs["warnings"]


def test_version_1_opens(write):
    assert list(rtscope.read(write("next.csv", export(28)), reading=VERSION_1)["cases"]) == list(
        range(11, 39)
    )
    assert read_saved_reading(VERSION_1.read_bytes(), "").fits(HEADER.split(","))


def test_other_commands_take_it_and_a_flag_overrules_it(saved, write, capsys):
    words = [str(write("next.csv", export(28))), "--reading", str(saved)]
    assert main(["estimate", *words, "--disease", "flu"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("2024-03-28")
    assert main(["read", *words, "--where", "Liik=leetrid"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("2024-03-28,All,1")


def test_it_holds_no_cell_but_the_row_filters(saved):
    text = saved.read_text("utf-8")
    assert "gripp" in text and not any(cell in text for cell in ("Quillfeather", "2024-03", "leetrid"))


def test_a_header_that_is_really_a_row_is_not_saved(write, tmp_path):
    path, saved = write("bare.csv", export(21, header="")), tmp_path / "reading.json"
    named = {"column": "11", "date_column": "2024-03-01", "region_column": "none", "where": "gripp=gripp"}
    first = rtscope.read(
        path, header_row=1, ignore_columns="Quillfeather 1gripp", save_reading=saved, **named
    )
    document = json.loads(saved.read_text())
    assert "Quillfeather" not in str(document) and "2024" not in str(document) and document["header"] is None
    assert list(rtscope.read(path, reading=saved)["cases"]) == list(first["cases"]) == list(range(12, 32))


def test_a_header_that_gains_a_date_each_week_is_the_same(write, tmp_path):
    def wide(weeks):
        header = ",".join(["Maakond", *(f"2024-01-{1 + 7 * week:02}" for week in range(weeks))])
        return "\n".join([header, *(f"{name}{',5,9,7,8,6'[: 2 * weeks]}" for name in ("Harju", "Tartu"))])

    saved = tmp_path / "reading.json"
    rtscope.read(write("first.csv", wide(4)), values="new", save_reading=saved)
    table = rtscope.read(write("next.csv", wide(5)), reading=saved, region="Tartu")
    assert list(table["cases"]) == [5, 9, 7, 8, 6] and not table.attrs["warnings"]
    assert "2024" not in str(json.loads(saved.read_text())["options"])


def test_headers_are_told_apart_by_their_words_alone():
    assert header_digest(["Date", "cases W12"]) == header_digest(["Cases W13", "date"])
    assert header_digest(["date", "cases"]) != header_digest(["date", "cases", "deaths"])
    assert header_digest(["column 1", "column 2"]) is None


def test_another_header_is_warned_of_or_refused(saved, write):
    renamed = rtscope.read(write("a.csv", export(28, HEADER.replace("Proove", "Teste"))), reading=saved)
    assert any("other columns" in each for each in renamed.attrs["warnings"])
    with pytest.raises(InputError, match=r"other columns.*no column “Haigeid”"):
        rtscope.read(write("b.csv", export(28, HEADER.replace("Haigeid", "Juhte"))), reading=saved)


def test_saving_never_overwrites_data(write):
    path = write("first.csv", export(21))
    with pytest.raises(InputError, match="is not a saved reading"):
        rtscope.read(path, save_reading=path, **POINTED)
    assert path.read_text("utf-8") == export(21)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editors_encoding_does_not_matter(encoding):
    options = read_saved_reading(VERSION_1.read_text("utf-8").encode(encoding), "").options
    assert options.date_column == "Päev"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "later version"),
        ("rtscope-reading", "rtscope-plans", "not a saved reading"),
        ('"column"', '"colour"', "unknown option “colour”"),
        ('"long"', '"round"', "Layout must be one of"),
        ('"Haigeid"', '["Haigeid"]', "damaged"),
        ("}", "", "damaged"),
    ],
)
def test_a_bad_one_is_refused_with_its_cause(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_saved_reading(VERSION_1.read_text("utf-8").replace(old, new).encode(), "reading.json")
