"""Damaged and oversized files raise `InputError` and nothing else."""

import io
import zipfile
from contextlib import suppress
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.errors import InputError
from engine.reading.common import limits
from engine.reading.common.options import SHAPES, ReadOptions
from engine.reading.counts import read_counts
from engine.reading.files import far_cells
from engine.reading.intervals import read_interval
from engine.reading.preview import preview
from engine.reading.variants import read_variants
from engine.samples.templates import TEMPLATES
from tests.reading.made_up import zipped

DAYS = [date(2021, 3, 1) + timedelta(day) for day in range(14)]
NAMES = [
    "date",
    "cases",
    "region",
    "week",
    "year",
    "day",
    "id",
    "name",
    "onset",
    "imported",
    "total",
    "variant",
    "sequenced",
    "probability",
    "cumulative",
    "population",
    "country",
    "",
]
VALUES = [
    "",
    "NA",
    "0",
    "1",
    "2",
    "3",
    "-4",
    "0.5",
    "1,234",
    "1e400",
    "53",
    "2021",
    "44256",
    "202105",
    "²",
    "x",
    "Total",
    "#",
    "5%",
    "2021-W05",
    "Mar-20",
    "01/02/03",
    "2021-02-30",
    "9999-12-31",
    *map(str, DAYS[:4]),
]


def read_every_way(data, options=None):
    options = options or ReadOptions()
    for read in (
        lambda: read_counts(data, options=options),
        lambda: preview(data, "", options),
        lambda: read_variants(data, options),
        lambda: read_interval(data),
    ):
        with suppress(InputError):
            read()


@settings(max_examples=100)
@given(st.sampled_from([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"date,cases\n"]), st.binary())
def test_random_bytes(opening, rest):
    read_every_way(opening + rest)


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from(NAMES), max_size=4),
    st.lists(st.lists(st.sampled_from(VALUES), min_size=1, max_size=4), max_size=4),
    st.sampled_from([None, *SHAPES]),
)
def test_random_tables(save, header, rows, shape):
    read_every_way(save([header, *rows]), ReadOptions(shape=shape))


@pytest.mark.parametrize("name", sorted(set(TEMPLATES) - {"pairs"}))
def test_cut_off_text(name):
    data = TEMPLATES[name][1].encode()
    for size in range(0, min(len(data), 110), 5):
        read_every_way(data[:size])


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_cut_off_workbooks(save, kind):
    data = save([("date", "cases"), *((day, 5) for day in DAYS)], kind)
    for size in range(4, len(data) // 2, 301):
        with pytest.raises(InputError):
            read_counts(data[:size])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"date,cases\n", "no rows"),
        (b"<!doctype html><p>404", "web page"),
        (b'{"error": 404}', "JSON without"),
        (b"%PDF-1.7", "PDF"),
        (b"date,cases\n2021-03-01,4\n2021-03-02,2\n2021-03", "cut off"),
        (b'date,cases\n2021-03-01,"4\n2021-03-02,2\n2021-03-03,5\n', "quotation mark"),
        (b'{"format": "rtscope-tallies", "version": 1, "tallies": [3]}', "damaged"),
        (b'{"format": "rtscope-tallies", "version": 1, "tallies": []}', "damaged"),
    ],
)
def test_the_message_names_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        read_counts(data)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bytes(limits.MAX_BYTES + 1), "limit is 100 MB"),
        (lambda: b"1\n" * 3_001_000, "more than 3,000,000 rows"),
        (lambda: b"3\n1\n" * 30_000, "more than 150 years"),
        (
            lambda: b"date,region,cases\n" + b"".join(b"2021-03-01,R%d,2\n" % i for i in range(5001)),
            "5,001 regions",
        ),
        (
            lambda: "\n".join(
                ["onset,region", *(f"{DAYS[0] + timedelta(i)},R{i % 2000}" for i in range(6000))]
            ).encode(),
            "10,000,000 counts",
        ),
    ],
)
def test_limits(make, message):
    with pytest.raises(InputError, match=message):
        read_counts(make())


def test_a_workbook_that_unpacks_too_far(monkeypatch):
    monkeypatch.setattr(far_cells, "MAX_UNPACKED_BYTES", 2**20)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**21))
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read_counts(file.getvalue())


def test_a_far_ods_cell_is_brought_near(save):
    packed = zipfile.ZipFile(io.BytesIO(save([("date", "cases"), (DAYS[0], 5), (DAYS[1], 3)], "ods")))
    far = (
        b'<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
        b'<table:table-row><table:table-cell table:number-columns-repeated="16000"/>'
        b'<table:table-cell office:value-type="string">'
        b"<text:p>x</text:p></table:table-cell></table:table-row>"
    )
    files = {
        name: packed.read(name).replace(b"</table:table>", far + b"</table:table>")
        for name in packed.namelist()
    }
    assert read_counts(zipped(files)).region("All").cases.tolist() == [5, 3]


def test_repeated_ods_rows_count_only_if_filled(save):
    rows = [("date", "cases"), (DAYS[0], 5)]
    with pytest.raises(InputError, match="3,000,000 rows"):
        read_counts(save(rows, "ods", repeat_last=4_000_000))
    assert read_counts(save([*rows, ("", "")], "ods", repeat_last=1_048_000)).region("All").cases == [5]
