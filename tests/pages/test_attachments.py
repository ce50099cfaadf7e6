"""Side files, and several files of counts sent together."""

import io
import shutil
import zipfile
from urllib.parse import parse_qsl

import numpy as np
import pytest

from engine.core.work import Work
from engine.reading.delays import read_delay
from pages.machinery.changes import changes_in_words
from pages.machinery.visit import PageVisit
from services.uploads.attachments import kept_of
from services.uploads.saved_analysis import read_saved_analysis
from services.uploads.stored_file import StoredFile, packed
from tests.pages.test_routes import COUNTS, query_of, send, table
from tests.support import FIXTURES

DELAY = b"day,probability\n0,0.2\n1,0.5\n2,0.3\n"


def test_an_attachment_travels_in_a_saved_analysis(client, backend):
    delay = query_of(send(client, "attachment/observe.delay", DELAY, "delay.csv"))
    saved = client.get(f"/download/analysis?{query_of(send(client, 'counts', COUNTS))}&{delay}").data
    assert b"upload:" not in saved
    file = backend.catalogue.file(send(client, "counts", saved).json["set"]["observe.delay"])
    assert (file.name, file.read()) == ("delay.csv", DELAY)


def test_removing_an_attachment_takes_it_out_of_the_address(client):
    reference = send(client, "attachment/observe.delay", DELAY).json["set"]["observe.delay"]
    reply = send(client, f"remove?observe.delay={reference}&region=North", reference.encode())
    assert reply.json["set"] == {"observe.delay": None}


@pytest.mark.parametrize("parameter", ["hub", "map", "late.report_delay"])
def test_a_bad_attachment_is_refused(client, parameter):
    assert send(client, f"attachment/{parameter}", b"nothing useful").status_code == 400


def test_only_known_parameters_take_a_file(client):
    assert send(client, "attachment/region", DELAY).status_code == 404


def test_of_a_line_list_only_the_fitted_delay_is_kept():
    rows = "".join(
        f"Person {n},2024-01-{1 + n % 20:02},2024-01-{2 + n % 20 + n * n % 7:02}\n" for n in range(200)
    )
    people = f"name,onset_date,report_date\n{rows}".encode()
    kept = kept_of("late.report_delay", StoredFile.of("list.csv", people), Work()).read()
    assert b"Person" not in kept and b"2024-" not in kept
    np.testing.assert_allclose(*(read_delay(each, "delay", "late.report_delay") for each in (kept, people)))


def test_files_of_one_name_stay_apart_in_their_zip():
    together = packed([StoredFile.of("export.csv", b"a"), StoredFile.of("export.csv", b"b")])
    assert zipfile.ZipFile(io.BytesIO(together.read())).namelist() == ["1/export.csv", "2/export.csv"]


def test_a_version_1_analysis_keeps_the_hospital_rates_that_it_assumed():
    saved = read_saved_analysis((FIXTURES / "formats" / "analysis-v1.json").read_bytes())
    assert saved.settings["scenario.rates_from"] == "paper"


def test_a_version_2_analysis_opens_with_its_counts_interval_and_attachments(client, backend):
    reply = send(client, "counts", (FIXTURES / "formats" / "analysis-v2.json").read_bytes())
    visit = PageVisit.to(backend, dict(parse_qsl(query_of(reply))), waits=True)
    assert list(visit.study.raw().cases) == list(range(10, 40))
    assert (visit.interval.mean, visit.settings.methods) == (2.5, ("cori",))
    assert "10 new days" in changes_in_words(visit)[0]
    assert visit.file_in("observe.delay").read() == DELAY


def test_a_version_2_upload_opens(client, settings):
    shutil.copytree(FIXTURES / "formats" / "upload-v2", settings.folder("uploads") / ("b" * 32)).touch()
    assert list(table(client, f"data/counts?data=upload:{'b' * 32}").cases) == list(range(10, 30))
