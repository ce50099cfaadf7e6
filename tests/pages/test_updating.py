"""A newer file in place of the old."""

import re
from urllib.parse import parse_qsl, urlencode

import numpy as np
import pytest

from engine.core.incidence import Dataset
from engine.study.updates import late_share, with_report_dates
from pages.machinery.changes import changes_in_words, what_changed
from pages.machinery.visit import PageVisit
from tests.pages.test_routes import query_of, send
from tests.support import counts_csv, daily, outbreak

GROWING = outbreak(1.25, 84, first=60)
#: The share of a day's cases that comes with each delay.
DELAYS = np.diff(1 - np.exp(-np.arange(22) / 3))


def export(days, final=GROWING):
    """As the counts stood after that many days."""
    reports = np.random.default_rng(0).multinomial(final.astype(int), DELAYS / DELAYS.sum()).cumsum(axis=1)
    return reports[np.arange(days), (days - 1 - np.arange(days)).clip(max=len(DELAYS) - 1)]


def after(query, reply):
    assert reply.status_code == 200, reply.json
    parameters = dict(parse_qsl(query)) | reply.json["set"]
    return urlencode({name: value for name, value in parameters.items() if value is not None})


def updated(client, query, content):
    return after(query, send(client, f"update?{query}", content, "new.csv"))


def visit_of(backend, query):
    return PageVisit.to(backend, dict(parse_qsl(query)), waits=True)


def dataset(cases):
    return Dataset("file", {"All": daily(cases)})


def with_a_gap(**regions):
    return counts_csv(**regions).replace(b"2024-01-21,b,100", b"2024-01-21,b,NA")


def test_an_update_keeps_every_setting_and_says_what_changed(client, backend):
    old, new = np.full(60, 100), np.append(np.full(60, 100), 100 * 1.1 ** np.arange(1, 8)).round()
    new[[10, 20]] += [5, -2]
    query = query_of(send(client, "counts", counts_csv(a=old, b=old), "old.csv"))
    query += "&region=b&si=flu&method=cori&cori.window=5&read.values=new&scenario.population=90000"
    newer = updated(client, query, counts_csv(b=new, c=old))
    before, now = dict(parse_qsl(query)), dict(parse_qsl(newer))
    assert {name for name in now if now[name] != before.get(name)} == {"data", "previous"}
    days, revised, r, *regions = changes_in_words(visit_of(backend, newer))
    assert days == f"Since old.csv: 7 new days, up to 7 Mar 2024, with {new[60:].sum():,.0f} cases."
    assert revised == "2 earlier days were revised by +3 in all, back to 11 Jan 2024."
    assert re.fullmatch(r"R went from 1.00 .* on 29 Feb 2024, .*, to 1.2\d .* on 7 Mar 2024, growing\.", r)
    assert regions == ["New regions: “c”.", "No longer there: “a”."]


def test_the_total_is_revised_only_by_what_its_regions_revised(client, backend):
    large, small = np.full(60, 900.0), np.full(60, 100.0)
    query = query_of(send(client, "counts", with_a_gap(a=large, b=small))) + "&total=on"
    large, small = np.append(large, [900] * 7), np.append(small, [200] * 7)

    def revisions():
        return changes_in_words(visit_of(backend, updated(client, query, with_a_gap(a=large, b=small))))[1]

    assert revisions() == "No earlier count was revised."
    large[10] += 5
    small[10] += 2
    assert revisions() == "The count of 11 Jan 2024 was revised by +7."


def test_the_region_stays_when_another_becomes_the_busiest(client):
    query = query_of(send(client, "counts", counts_csv(a=[50] * 30, b=[40] * 30)))
    assert "region=a" in updated(client, query, counts_csv(a=[50] * 37, b=[40] * 30 + [400] * 7))


def test_the_earlier_counts_travel_in_a_saved_analysis(client, backend):
    query = updated(
        client, query_of(send(client, "counts", counts_csv(a=GROWING[:60]))), counts_csv(a=GROWING)
    )
    reopened = query_of(send(client, "counts", client.get(f"/download/analysis?{query}").data))
    assert changes_in_words(visit_of(backend, reopened)) == changes_in_words(visit_of(backend, query)) != []


def test_an_older_file_and_hidden_days_are_pointed_out(client, backend):
    query = query_of(send(client, "counts", counts_csv(a=GROWING[:60])))
    assert (
        "ends earlier"
        in changes_in_words(visit_of(backend, updated(client, query, counts_csv(a=GROWING[:50]))))[0]
    )
    (message,) = what_changed(
        visit_of(backend, updated(client, query + "&until=2024-02-29", counts_csv(a=GROWING)))
    )
    assert message.actions[0].change == {"until": None}


def test_other_data_say_that_they_took_over_the_disease(client):
    content = counts_csv(a=[50] * 30)
    query = query_of(send(client, "counts", content))
    assert "chose before" in send(client, f"counts?{query}&disease=flu", content).json["notice"]
    for nothing_kept in (query, "data=example&disease=covid"):
        assert "notice" not in send(client, f"counts?{nothing_kept}", content).json


def test_a_bad_file_updates_nothing(client):
    reply = send(client, f"update?{query_of(send(client, 'counts', counts_csv(a=GROWING)))}", b"%PDF-1.4")
    assert reply.status_code == 400 and "PDF" in reply.json["error"]


def test_late_reports_are_offered_as_report_dates_which_later_updates_add_to(client, backend):
    query = updated(
        client, query_of(send(client, "counts", counts_csv(a=export(70)))), counts_csv(a=export(77))
    )
    _, offer = what_changed(visit_of(backend, query))
    assert offer.actions[0].post == "combine"
    query = after(query, send(client, f"combine?{query}"))
    (message,) = what_changed(visit_of(backend, query))
    assert "come in late" not in message.text
    series = visit_of(backend, updated(client, query, counts_csv(a=export(84)))).study.raw()
    for days in (70, 77, 84):
        np.testing.assert_array_equal(series.known_on(series.ends[days - 1]).cases, export(days))


@pytest.mark.parametrize(
    ("last_days", "earlier", "late"), [(1, 1, False), (1.02, 1, False), (1.05, 1, True), (1.2, 1.2, False)]
)
def test_only_a_rise_of_the_last_days_is_late_reporting(last_days, earlier, late):
    new = np.concatenate([np.full(46, 100 * earlier), np.full(14, 100 * last_days), np.full(7, 100)])
    assert (late_share(dataset(np.full(60, 100)), dataset(new)) is not None) == late


def test_report_dates_cope_with_unknown_and_withdrawn_counts():
    combined = with_report_dates(dataset([5, np.nan, 3]), dataset([4, 2, np.nan, 6])).regions["All"]
    np.testing.assert_array_equal(combined.triangle.totals(combined.ends), [4, 2, 0, 6])
    np.testing.assert_array_equal(
        combined.triangle.known_on(combined.ends[2]).totals(combined.ends), [5, 0, 0, 0]
    )
