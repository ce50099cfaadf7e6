"""How many words and controls each page's first screen has: part of `make bench`.

    python -m benchmarks.first_screens [ADDRESS ...]

An address is a route with its parameters, such as `forecast?data=file:mine.csv`, and RTSCOPE_DATA names the
folder of such files. Without any, every page is opened bare.
"""

import os
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.common import print_table
from pages.machinery.registry import PAGES
from tests.support import first_screen, launch_chromium, serving, settle


def count(addresses: list[str], home: Path) -> list[tuple[str, int, int]]:
    rows, folder = [], os.environ.get("RTSCOPE_DATA", home)
    with serving(home, DATA=folder) as site, sync_playwright() as driver, launch_chromium(driver) as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for address in addresses:
            page.goto(site.url + address)
            settle(page)
            words, controls = first_screen(page)
            rows.append((f"/{address}", len(words), len(controls)))
    return rows


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        rows = count(sys.argv[1:] or list(PAGES), Path(home))
    print_table("First screens at 1366 by 768", ("Address", "Words", "Controls"), rows)
