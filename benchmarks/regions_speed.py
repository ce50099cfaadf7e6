"""The Regions page on a cold cache, and whether its quick fits agree with the R(t) page.

All traffic stays on loopback. `--only NAME` runs one of `countries`, `thousands` and `agreement`.
"""

import argparse
import json
import tempfile
import time

import numpy as np
import pandas as pd

from benchmarks.common import print_table, public_data, public_file, resident_megabytes
from engine.results.verdict import trend
from engine.simulation.renewal import Reporting, report, simulate_renewal
from engine.study.overview import overview
from engine.study.settings import StudySettings
from engine.study.study import Study
from tests.support import COVID, Site, serving

_ROWS, _COLUMNS, _DAYS = 50, 60, 730
_POLL_SECONDS, _PATIENCE_SECONDS = 0.3, 900


def simulated_districts() -> tuple[bytes, bytes]:
    """Counts of 3,000 districts, in waves, from a few cases a week to thousands a day, and their map."""
    rng, columns, features = np.random.default_rng(0), {}, []
    regions, along = _ROWS * _COLUMNS, np.linspace(0, 1, 12, endpoint=False)
    waves = np.arange(_DAYS) / rng.uniform(100, 220, (regions, 1)) + rng.random((regions, 1))
    r = 1 + 0.12 * np.sin(2 * np.pi * waves)
    outbreaks = simulate_renewal(r, COVID.lags, np.full(regions, 2000.0), rng).infections
    for (row, column), infections in zip(np.ndindex(_ROWS, _COLUMNS), outbreaks, strict=True):
        name = f"District {row}-{column}"
        found = rng.poisson(infections * np.exp(rng.normal(2.5, 1.5)) / infections.mean())
        counts = report(found.astype(float), Reporting(silent_weekends=rng.random() < 0.2), rng)
        columns[name] = pd.Series(counts.cases.astype(int), counts.ends)
        x = column + np.r_[along, np.ones(12), 1 - along, np.zeros(12), 0]
        y = row + np.r_[np.zeros(12), along, np.ones(12), 1 - along, 0]
        ring = np.column_stack([x + 0.2 * np.sin(3 * y), y + 0.2 * np.sin(3 * x)]) / 5 + [0, 42]
        geometry = {"type": "Polygon", "coordinates": [ring.round(5).tolist()]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": geometry})
    table = pd.concat(columns, names=["region", "date"]).rename("new_cases")
    return table.to_csv().encode(), json.dumps({"type": "FeatureCollection", "features": features}).encode()


def watch(site: Site, query: str, regions: int) -> list[str]:
    """Asks as the browser does, and notes when each part first arrives."""
    marks = {"rows": '"rowData"', "answer": f"of {regions:,} regions point"}
    arrived, peak, pending, started = {}, 0.0, True, time.perf_counter()
    while pending:
        text, pending = site.ask("regions", query)
        elapsed = time.perf_counter() - started
        assert elapsed < _PATIENCE_SECONDS, "the page did not finish"
        arrived = {part: elapsed for part, mark in marks.items() if mark in text} | arrived
        peak = max(peak, resident_megabytes(site.process.pid))
        time.sleep(_POLL_SECONDS)
    assert "data-picture" in text, "the page has no map"
    turns = f"{elapsed:.1f} s" if "Since a week ago" in text else "On request"
    return [f"{arrived['rows']:.1f} s", f"{arrived['answer']:.1f} s", turns, f"{peak:,.0f} MB"]


def timed(label: str, regions: int, counts: bytes, outlines: bytes | None = None) -> list[str]:
    with tempfile.TemporaryDirectory() as home, serving(home) as site:
        # A server in use has run a job before.
        site.results("regions", "data=simulated-regions")
        started = time.perf_counter()
        query = f"data={site.upload(counts)}&si=french"
        if outlines:
            # A map keeps only the names of the data's regions, so it is sent with their address.
            sent = site.send(f"attachment/map?{query}", outlines, "map.geojson")
            query += f"&map={sent.json()['set']['map']}"
        site.results("", query)
        return [label, f"{time.perf_counter() - started:.1f} s", *watch(site, query, regions)]


def agreement() -> list[list[object]]:
    """Over the countries whose R the table shows, at the file's end and on two earlier days."""
    dataset, rows = public_data("jhu-confirmed-global.csv"), []
    for day in ("2020-11-15", "2021-08-04", "2022-03-31"):
        study = Study(StudySettings.from_text({"as_of": day}), dataset, COVID)
        pairs = [
            (each.latest, study.estimate("bayes", name))
            for name, each in overview(study).regions.items()
            if each.latest
        ]
        gaps = np.array([abs(latest.r - page.latest_values[0]) for latest, page in pairs])
        other_words = sum(latest.trend != trend(page)[0] for latest, page in pairs)
        rows.append([day, len(pairs), f"{gaps.max():.4f}", int((gaps > 0.01).sum()), other_words])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("countries", "thousands", "agreement"))
    only, rows = parser.parse_args().only, []
    if only in (None, "countries"):
        rows.append(timed("201 countries", 201, public_file("jhu-confirmed-global.csv").read_bytes()))
    if only in (None, "thousands"):
        rows.append(timed("3,000 simulated regions of two years", _ROWS * _COLUMNS, *simulated_districts()))
    if rows:
        header = ("Data", "Upload and R(t) page", "First rows", "Table and map", "Turns too", "Memory")
        print_table("The Regions page, cold", header, rows)
    if only in (None, "agreement"):
        header = ("Data up to", "Countries", "Largest gap in R", "Over 0.01", "Other verdict")
        print_table("Regions against the R(t) page", header, agreement())


if __name__ == "__main__":
    main()
