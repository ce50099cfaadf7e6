"""A server reads packed and large files in another process, within its limits."""

import gzip
import os
import sys
from dataclasses import replace

import pytest

from engine import InputError
from engine.reading.common.options import ReadOptions
from engine.reading.files.containers import is_packed
from engine.samples import SAMPLES
from services.backend import Backend
from services.parameters.inputs import sample_file
from services.reading.isolation import within_limits
from services.reading.readings import while_held
from services.uploads.attachments import kept_of
from services.uploads.intake import receive_counts
from services.uploads.stored_file import StoredFile
from tests.engine.test_region_maps import collection, square
from tests.support import counts_csv, outbreak

COUNTS = counts_csv(a=outbreak(1.0))


def reader_of(file):
    return os.getpid(), file.read()


def dying(file):
    os._exit(1)


@pytest.mark.parametrize(
    ("content", "is_apart"),
    [(COUNTS, False), (gzip.compress(COUNTS), True), (COUNTS * 400, True)],
    ids=["small", "packed", "large"],
)
def test_only_small_plain_text_is_read_in_the_request(settings, content, is_apart):
    work = Backend.of(settings).work({})
    process, seen = while_held("key", reader_of, StoredFile.of("counts", content), work)
    assert (process != os.getpid(), seen) == (is_apart, content)
    assert not list(settings.folder("cache").iterdir())


def test_a_packed_sample_is_read_in_the_request_but_not_a_copy_of_it(settings):
    work = Backend.of(settings).work({})
    sample = next(file for file in map(sample_file, SAMPLES) if is_packed(file.read()))
    assert within_limits(reader_of, sample, work)[0] == os.getpid()
    assert within_limits(reader_of, StoredFile.of(sample.name, sample.read()), work)[0] != os.getpid()


def test_a_reader_that_dies_is_put_down_to_memory(settings):
    file, work = StoredFile.of("a", gzip.compress(COUNTS)), Backend.of(settings).work({})
    assert "4,000 MB of memory" in str(while_held("key", dying, file, work))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_an_upload_past_the_limit_on_memory_is_refused_as_that(settings):
    backend = Backend.of(replace(settings, job_megabytes=500))
    records = StoredFile.of("many.json.gz", gzip.compress(b"[" + b'{"a":1},' * 2_900_000 + b"{}]", 1))
    with pytest.raises(InputError, match="500 MB of memory"):
        receive_counts(backend, records, ReadOptions())
    assert not list(settings.folder("held").iterdir())
    assert receive_counts(backend, StoredFile.of("counts.csv.gz", gzip.compress(COUNTS)), ReadOptions())


@pytest.mark.parametrize(
    ("parameter", "content"),
    [
        ("map", collection(({"name": "a"}, square(0, 50)))),
        ("observe.delay", gzip.compress(b"day,probability\n0,0.2\n1,0.5\n2,0.3\n")),
    ],
    ids=["a map", "a packed delay"],
)
def test_a_side_file_is_read_within_the_limit_on_time(settings, parameter, content):
    def kept(settings):
        return kept_of(
            parameter, StoredFile.of("side", content), Backend.of(settings).work({}), lambda: ["a"]
        )

    assert kept(settings).read()
    with pytest.raises(InputError, match="stopped after 0 seconds"):
        kept(replace(settings, job_seconds=0))
