"""The running dashboard's speed and memory: part of `make bench`.

All traffic stays on loopback.
"""

import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import requests
from playwright.sync_api import Locator, Page, sync_playwright

from benchmarks.common import national_series, print_table, resident_megabytes
from benchmarks.extremes import processor_seconds
from engine.core.arrays import Floats
from engine.results.tables import counts_table, to_csv
from pages.machinery.registry import PAGES
from tests.support import (
    ROOT,
    Site,
    counts_csv,
    environment,
    free_port,
    in_sight,
    launch_chromium,
    redis_server,
    running,
    serving,
    settle,
    wait_for,
)

_CHART = ".js-plotly-plot .main-svg .scatterlayer path"
# From the key press, or a switch's click, to the frame after Plotly has drawn.
_STOPWATCH = """() => {
    window.took = new Promise((done) => {
        let start;
        const once = { once: true, capture: true };
        window.addEventListener("click", () => (start ??= performance.now()), once);
        document.addEventListener("keydown", ({ key }) => key !== " " && (start = performance.now()), once);
        const drawn = () => requestAnimationFrame(() => done(performance.now() - start));
        document.querySelector(".js-plotly-plot").once("plotly_afterplot", drawn);
    });
}"""


def redraw_ms(page: Page, control: Locator, key: str) -> float:
    times = []
    for _ in range(7):
        page.evaluate(_STOPWATCH)
        control.press(key)
        times.append(page.evaluate("window.took"))
        settle(page)
        page.wait_for_timeout(300)
    return statistics.median(times)


def in_the_browser(home: Path) -> list[tuple[str, str]]:
    rows, starts, installed = [], [], home / "installed"
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", *offline, "--target", installed, ROOT],
        check=True,
        capture_output=True,
    )
    with sync_playwright() as playwright, launch_chromium(playwright) as browser:
        for attempt in range(5):
            port, page = free_port(), browser.new_page()
            started = time.perf_counter()
            with running(
                [installed / "bin" / "rtscope", "--port", port],
                environment(home / str(attempt)) | {"PYTHONPATH": str(installed)},
                port,
                cwd=home,
            ):
                page.goto(f"http://127.0.0.1:{port}/", wait_until="commit")
                page.wait_for_function(f"document.querySelector('{_CHART}')")
                starts.append(time.perf_counter() - started)
                page.close()
        rows.append(
            (
                "From starting the installed `rtscope` to the first chart, nothing cached",
                f"{statistics.median(starts):.1f} s",
            )
        )
        with serving(home / "one") as site:
            page, data = (
                browser.new_page(viewport={"width": 1366, "height": 768}),
                site.upload(to_csv(counts_table(national_series())).encode()),
            )
            for method, label in (("bayes", "Delay from infection"), ("variational", "Regularisation")):
                page.goto(f"{site.url}?data={data}&si=french&method={method}")
                settle(page)
                slider = in_sight(page, page.get_by_role("slider", name=label))
                rows.append(
                    (
                        f"From a slider to the redrawn chart, `{method}`, not cached",
                        f"{redraw_ms(page, slider, 'ArrowRight'):.0f} ms",
                    )
                )
                rows.append(("The same, cached", f"{redraw_ms(page, slider, 'ArrowLeft'):.0f} ms"))
            page.goto(f"{site.url}?data={data}&si=french")
            settle(page)
            switch = in_sight(page, page.get_by_role("switch", name="Log scale for cases"))
            rows.append(
                (
                    "From the switch for a log scale to the redrawn chart",
                    f"{redraw_ms(page, switch, 'Space'):.0f} ms",
                )
            )
            for route in PAGES:
                page.goto(f"{site.url}{route}?data={data}&scenario.population=83000000&record=on")
                settle(page)
            rows.append(
                ("The server after visiting every page", f"{resident_megabytes(site.process.pid):.0f} MB")
            )
    return rows


def celery_workers(home: Path) -> list[tuple[str, str]]:
    """Each worker runs one process. Each run has a Redis of its own, so nothing is cached."""
    rng, cases, rows = np.random.default_rng(0), national_series().cases, []
    counts = counts_csv(**{f"r{number}": rng.poisson(cases / (20 + number)) for number in range(600)})
    for label, started, killed in (
        ("one worker", 1, 0),
        ("two workers", 2, 0),
        ("two, of which one is killed halfway", 2, 1),
    ):
        port = free_port()
        url, log = f"redis://127.0.0.1:{port}/0", home / f"workers-{port}.log"
        with ExitStack() as stack:
            stack.enter_context(redis_server(port))
            site, file = (
                stack.enter_context(serving(home / str(port), workers=1, REDIS_URL=url)),
                stack.enter_context(log.open("a")),
            )
            command = [sys.executable, "-m", "rtscope", "worker", "--jobs", "1"]
            elsewhere = environment(home / "elsewhere", REDIS_URL=url)
            workers = [stack.enter_context(running(command, elsewhere, log=file)) for _ in range(started)]
            query = f"data={site.upload(counts)}&si=french"
            wait_for(
                lambda log=log, started=started: log.read_text().count("ready.") == started, "the workers"
            )
            site.results("", query)
            rows.append(
                (
                    f"600 regions through Celery: {label}",
                    f"{_regions_seconds(site, query, workers[:killed]):.1f} s",
                )
            )
    return rows


def _regions_seconds(site: Site, query: str, doomed: list[subprocess.Popen[bytes]]) -> float:
    started = time.perf_counter()
    while (reply := site.ask("regions", query))[1]:
        if doomed and re.search(r"Working… [5-9]\d%", reply[0]):
            os.killpg(doomed.pop().pid, signal.SIGKILL)
        time.sleep(0.3)
    assert "of 600 regions" in reply[0] and not doomed
    return time.perf_counter() - started


def _workers_seconds(site: Site) -> Floats:
    master = site.process.pid
    workers = Path(f"/proc/{master}/task/{master}/children").read_text().split()
    return np.array([processor_seconds(int(each)) for each in workers])


def twenty_users(home: Path) -> list[tuple[str, str]]:
    port, cases = free_port(), national_series().cases
    with (
        redis_server(port),
        serving(home / "team", workers=2, REDIS_URL=f"redis://127.0.0.1:{port}/0") as site,
    ):

        def visit(user: int) -> list[float]:
            query, times = f"data={site.upload(counts_csv(a=cases * (1 + user / 10)))}&si=french", []
            for page, more in (
                ("", ""),
                ("data", ""),
                ("forecast", ""),
                ("", "&compare=cori,variational"),
                ("", ""),
            ):
                started = time.perf_counter()
                assert "message error" not in site.results(page, query + more)
                times.append(time.perf_counter() - started)
            return times

        with ThreadPoolExecutor(20) as pool:
            # A server in use has loaded its libraries in both workers.
            list(pool.map(lambda page: site.results(page, ""), ["", "data", "forecast"] * 8))
            time.sleep(5)
            before = _workers_seconds(site)
            median, high = np.quantile(list(pool.map(visit, range(20))), [0.5, 0.95])
            spent = _workers_seconds(site) - before
    return [
        (
            "20 users at once, 5 pages each without a pause, on two gunicorn workers",
            f"median {median:.1f} s, 95th percentile {high:.1f} s",
        ),
        ("… the processor time of each worker", " and ".join(f"{each:.1f} s" for each in spent)),
    ]


def health_under_load(home: Path) -> list[tuple[str, str]]:
    with serving(home / "busy") as site, ThreadPoolExecutor(8) as pool:
        query = f"data={site.upload(counts_csv(a=national_series().cases))}&observe.delay=gamma:100,50"
        pages = [pool.submit(site.results, "", f"{query}&si=gamma:100,{50 - user}") for user in range(8)]
        waits = []
        while not all(each.done() for each in pages):
            waits.append(requests.get(f"{site.url}health", timeout=60).elapsed.total_seconds())
            time.sleep(0.1)
        assert all("R was" in each.result() for each in pages)
    return [
        ("The slowest `/health` during eight fits with a 100-day interval and delay", f"{max(waits):.2f} s")
    ]


if __name__ == "__main__":
    parts = [
        part
        for part in (in_the_browser, celery_workers, twenty_users, health_under_load)
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1
    ]
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "The dashboard", ("Work", "Measured"), [row for part in parts for row in part(Path(folder))]
        )
