"""What is kept of a file gives back the very data that were read."""

import json
from dataclasses import fields, replace

import numpy as np
import pytest

from engine import InputError
from engine.core.doubts import Choice, Doubt
from engine.core.incidence import Dataset, Incidence
from engine.core.triangle import Triangle
from engine.core.work import AT_ONCE
from engine.reading.common.options import ReadOptions
from engine.reading.counts import Reading
from engine.reading.intervals import IntervalFileOptions
from engine.samples import SAMPLES
from services.computing.fingerprint import fingerprint
from services.parameters.inputs import sample_file
from services.reading.kinds import Counts
from services.reading.readings import counts_reading, interval_reading, variants_reading
from services.reading.retention import counts_to_save, interval_to_save
from services.uploads.stored_file import StoredFile
from services.uploads.tallies import dataset_as_json, dataset_from_json, write_tallies
from tests.support import FIXTURES

PLAIN = ReadOptions()
VERSION_2 = (FIXTURES / "formats" / "tallies-v2.json").read_bytes
VERSION_3 = (FIXTURES / "formats" / "tallies-v3.json").read_bytes


def days(*texts):
    return np.array(texts, "datetime64[D]")


def series_with_everything():
    return Incidence(
        ends=days("2024-01-07", "2024-01-14", "2024-01-28"),
        cases=np.array([3, np.nan, -0.25]),
        periods=np.array([7, 7, 3]),
        region="Zürich",
        imported=np.array([1.0, 0, 0]),
        recovered=np.array([0, 2, np.nan]),
        population=1e6,
        dated=False,
        opens_with_total=True,
        notes=("A note.",),
        signal="wastewater",
        is_level=True,
        dated_by="specimen",
        triangle=Triangle(
            days("2024-01-07", "2024-01-07"),
            days("2024-01-09", "2024-02-01"),
            np.array([4.0, -1]),
            np.datetime64("2024-02-02"),
        ),
    )


def test_every_field_of_a_data_set_is_kept():
    series = series_with_everything()
    # The observation and the day of export are filled in after reading, from the settings.
    assert [each.name for each in fields(series) if getattr(series, each.name) is each.default] == [
        "exported_on"
    ]
    dataset = Dataset(
        name="file",
        regions={"Zürich": series},
        provinces={"Uster, Zürich": series},
        notes=("Another.",),
        signals={"deaths": {"Zürich": replace(series, signal="deaths")}},
    )
    unset = {each.name for each in fields(dataset) if getattr(dataset, each.name) is each.default}
    assert unset == {"credit", "doubts", "simulated", "interval"}
    again = dataset_from_json(json.loads(json.dumps(dataset_as_json(dataset))), "file")
    assert fingerprint(again) == fingerprint(dataset)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_the_same_from_its_tallies(name):
    file = sample_file(name)
    before = counts_reading(file, PLAIN, AT_ONCE).dataset
    after = counts_reading(counts_to_save(file, PLAIN, AT_ONCE), PLAIN, AT_ONCE).dataset
    assert fingerprint(replace(after, notes=())) == fingerprint(replace(before, notes=()))


def test_variants_are_kept_unasked_only_where_they_split_the_cases():
    file = sample_file("simulated-variants")
    kept = variants_reading(counts_to_save(file, PLAIN, AT_ONCE), PLAIN, None, AT_ONCE)
    assert fingerprint(kept) == fingerprint(variants_reading(file, PLAIN, None, AT_ONCE))
    rows = "".join(f"2024-01-{day:02},3,{7_654_300 + day},{40 + day}\n" for day in range(1, 29))
    other = StoredFile.of("other.csv", f"date,count,zz,yy\n{rows}".encode())
    assert b"76543" not in counts_to_save(other, ReadOptions(column="count"), AT_ONCE).read()


def test_any_family_can_be_fitted_to_kept_pairs():
    file = StoredFile.of("pairs.csv", (FIXTURES / "epiestim" / "simulated-pairs.csv").read_bytes())
    kept, weibull = interval_to_save(file, IntervalFileOptions(), AT_ONCE), IntervalFileOptions("weibull")
    before, after = (interval_reading(each, weibull, AT_ONCE).interval for each in (file, kept))
    np.testing.assert_allclose(after.weights, before.weights)
    assert after.notes == before.notes


def test_a_kept_note_quotes_columns_and_regions_but_no_other_cell():
    note = "“onset” dates “Zürich”, without “Ada “Q” Example” and “B. Example”."
    reading = Reading(
        Dataset("file", {"Zürich": series_with_everything()}, notes=(note,)), {}, ("onset", "x")
    )
    entry = Counts(PLAIN).as_entry(reading)
    assert entry["counts"]["notes"] == ["“onset” dates “Zürich”, without “…” and “…”."]
    assert entry["columns"] == ["onset"]


def test_version_2_opens_with_its_pairs_of_dates():
    north = counts_reading(StoredFile.of("list", VERSION_2()), PLAIN, AT_ONCE).dataset.region("North")
    assert list(north.cases[:3]) == [2, 0, 1]
    assert list(north.known_on(np.datetime64("2024-01-03")).cases[:2]) == [1, 0]


def test_version_3_opens_with_its_summary_and_doubts():
    reading = counts_reading(StoredFile.of("list", VERSION_3()), PLAIN, AT_ONCE)
    assert reading.account.summary == "Read as daily cases."
    assert reading.doubts == (Doubt("“ill” may be the count.", (Choice("Keep “n”", {"column": "n"}),)),)
    assert write_tallies([Counts(PLAIN).as_entry(reading)]) == VERSION_3()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"version": 2', b'"version": 4', "later version"),
        (b'"periods":[[1,', b'"periods":[[1,9999999', "damaged"),
        (b'"delays":[', b'"delays":[1,', "damaged"),
        (b'"signal":"cases"', b'"signal":"x"', "damaged"),
        (b"]}", b"", "damaged"),
    ],
)
def test_damaged_or_later_tallies_are_refused(old, new, cause):
    assert old in VERSION_2()
    error = counts_reading(StoredFile.of("list", VERSION_2().replace(old, new)), PLAIN, AT_ONCE).outcome
    assert isinstance(error, InputError) and cause in str(error)
