"""Simulated series and running servers, for the tests and the benchmarks."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import requests

from engine import Incidence, load_sample, named_interval
from engine.simulation.renewal import simulate_renewal

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
COVID = named_interval("french")
# Chromium otherwise calls its maker at every start.
QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def sample(name, region=None):
    regions = load_sample(name).regions
    return regions[region] if region else next(iter(regions.values()))


def outbreak(r, days=100, first=500.0, seed=0, interval=COVID):
    """Daily infections under a known R, from Monday 2024-01-01. `seed=None` gives the expected course."""
    rng = None if seed is None else np.random.default_rng(seed)
    course = np.broadcast_to(r, days).astype(float)[None]
    return simulate_renewal(course, interval.lags, np.array([float(first)]), rng).infections[0]


def daily(cases, region="All"):
    return Incidence.daily(cases, "2024-01-01", region)


def weekly(cases):
    weeks = len(cases) // 7
    return Incidence(
        daily(cases).ends[6::7], np.reshape(cases[: 7 * weeks], (weeks, 7)).sum(axis=1), np.full(weeks, 7)
    )


def counts_csv(**regions):
    rows = [
        f"{day},{name},{int(count)}"
        for name, cases in regions.items()
        for day, count in zip(daily(cases).ends, cases, strict=True)
    ]
    return "\n".join(["date,region,new_cases", *rows, ""]).encode()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=60):
    ends = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < ends, f"gave up waiting for {what}"
        time.sleep(0.03)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def environment(home, **settings):
    """No setting of the developer's leaks in, and no real address can be fetched."""
    plain = {name: value for name, value in os.environ.items() if not name.startswith("RTSCOPE_")}
    ours = {"HOME": home, "JHU_URL": "off", "WHO_URL": "off", "ECDC_URL": "off"} | settings
    return plain | {f"RTSCOPE_{name}": str(value) for name, value in ours.items()}


@contextlib.contextmanager
def running(command, env=None, port=None, cwd=ROOT, log=subprocess.DEVNULL):
    """A process, with any children of its own, that ends with the block."""
    process = subprocess.Popen(
        list(map(str, command)), env=env, cwd=cwd, stdout=log, stderr=log, start_new_session=True
    )
    try:
        if port:
            wait_for(lambda: listening(port) or process.poll() is not None, f"{command} to listen")
            assert process.poll() is None, f"{command} stopped"
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextlib.contextmanager
def serving(home, workers=0, **settings):
    """`rtscope serve`, or gunicorn with that many workers."""
    port = free_port()
    gunicorn = [
        "-m",
        "gunicorn",
        f"--workers={workers}",
        "--threads=8",
        f"--bind=127.0.0.1:{port}",
        "app:server",
    ]
    command = [sys.executable, *(gunicorn if workers else ["-m", "rtscope", "serve", "--port", port])]
    with running(command, environment(home, **settings), port) as process:
        yield Site(f"http://127.0.0.1:{port}{settings.get('PREFIX', '/')}", process)


@contextlib.contextmanager
def redis_server(port):
    with running(
        [shutil.which("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""], port=port
    ) as process:
        yield process


def launch_chromium(playwright):
    """The system's Chromium, or else Playwright's own."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    return playwright.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)


def settle(page):
    """Wait until a browser page has drawn the results of its address."""
    page.wait_for_timeout(60)
    page.wait_for_function(
        """() => {
            const { busy, sending, drawing } = document.body.dataset;
            const charts = [...document.querySelectorAll("[id^=chart-]")];
            return busy === "false" && drawing === "false" && sending !== "true"
                && charts.every((each) => each.querySelector(".main-svg"));
        }""",
        timeout=90_000,
    )


def in_sight(page, locator):
    """Open the folds and menus that hide `locator`, by clicking as a user would."""
    closed = page.locator("#controls .fold:not([open]) > summary")
    while not locator.count() and closed.count():
        in_sight(page, closed.first).click()
        settle(page)
    for part, toggle in ((".side", "pages"), ("#bar", "inputs"), ("#controls", "settings")):
        button = page.locator(f'[data-toggle="{toggle}"][aria-expanded="false"]:visible')
        if button.count() and not locator.is_visible() and locator.evaluate(f"e => !!e.closest('{part}')"):
            button.click()
    folds = locator.locator("xpath=ancestor::details[not(@open)]/summary")
    while not locator.is_visible() and folds.count():
        folds.first.click()
    return locator


def first_screen(page):
    """The words and the controls that a browser page shows without scrolling.

    A word has a letter or a digit. Those in boxes and on charts count too.
    """
    return page.evaluate(
        """() => {
            const inSight = ({ top, bottom, left, width }, holder) =>
                width > 1 && bottom > 0 && top < innerHeight - 6
                && !(left > holder.closest(".scroll")?.getBoundingClientRect().right);
            const isShown = (each) => each.checkVisibility({ visibilityProperty: true })
                && !each.closest(".unseen, .skip, [id^=js-plotly-tester]");
            const words = [], range = document.createRange();
            const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
            for (let node; (node = texts.nextNode()); ) {
                if (!isShown(node.parentElement)) continue;
                for (const word of node.data.matchAll(/\\S+/g)) {
                    range.setStart(node, word.index);
                    range.setEnd(node, word.index + word[0].length);
                    if (inSight(range.getBoundingClientRect(), node.parentElement)) words.push(word[0]);
                }
            }
            const kinds = "a[href], button, input, textarea, select, summary, [role=slider], .term";
            const controls = [...document.querySelectorAll(kinds)]
                .filter((each) => isShown(each) && inSight(each.getBoundingClientRect(), each));
            for (const box of controls.filter((each) => each.matches("input:not([type=checkbox])"))) {
                words.push(...(box.value || box.placeholder).split(" "));
            }
            for (const menu of controls.filter((each) => each.matches("select"))) {
                words.push(...menu.selectedOptions[0].text.split(" "));
            }
            return [
                words.filter((each) => /[\\p{L}\\d]/u.test(each)),
                controls.map((each) => each.ariaLabel || each.innerText || each.value),
            ];
        }"""
    )


def callback_body(name, page, query, uploads=()):
    outputs = {
        "view": [("results", "children"), ("outcome", "data")],
        "frame": [
            ("bar", "children"),
            ("controls", "children"),
            ("page-title", "children"),
            ("bindings", "data"),
        ],
    }[name]
    return {
        "output": ".." + "...".join(f"{id}.{prop}" for id, prop in outputs) + "..",
        "outputs": [{"id": id, "property": prop} for id, prop in outputs],
        "inputs": [
            {
                "id": f"{name}-request",
                "property": "data",
                "value": {"page": page, "query": query, "uploads": uploads},
            }
        ],
        "changedPropIds": [f"{name}-request.data"],
    }


class Site:
    """A running server, asked as the browser asks it."""

    def __init__(self, url, process=None):
        self.url, self.process, self.cookies = url, process, {}

    def send(self, path, content=b"", name="counts.csv"):
        headers = {"X-Requested-With": "rtscope", "X-File-Name": name}
        reply = requests.post(
            f"{self.url}send/{path}", content, headers=headers, cookies=self.cookies, timeout=60
        )
        self.cookies = self.cookies | reply.cookies.get_dict()
        return reply

    def upload(self, content):
        return self.send("counts", content).json()["set"]["data"]

    def ask(self, page, query):
        """The results as JSON text, and whether they are still being worked on."""
        reply = requests.post(
            f"{self.url}_dash-update-component",
            json=callback_body("view", page, query),
            cookies=self.cookies,
            timeout=120,
        )
        reply.raise_for_status()
        response = reply.json()["response"]
        return json.dumps(response["results"], ensure_ascii=False), response["outcome"]["data"]["pending"]

    def results(self, page, query):
        def finished():
            text, pending = self.ask(page, query)
            return not pending and text

        return wait_for(finished, f"the page {page!r}", 120)
