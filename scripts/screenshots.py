"""Remakes the pictures of the guide and the README: `make screenshots`. They show only simulated data."""

import io
import tempfile
from pathlib import Path
from urllib.parse import urlencode

from pages.machinery.example import EXAMPLE_PARAMETERS
from PIL import Image
from playwright.sync_api import ViewportSize, sync_playwright

from pages.help import DOCS
from tests.support import launch_chromium, serving, settle

FOLDER = DOCS / "guide" / "pictures"
WINDOW = ViewportSize(width=1280, height=768)
#: Each picture's route and parameters.
PICTURES = {
    "answer": ("", EXAMPLE_PARAMETERS),
    "regions": ("regions", EXAMPLE_PARAMETERS),
    "outbreak": ("", {"data": "simulated-late", "si": "gamma:6,3"}),
    "policy": ("scenarios", EXAMPLE_PARAMETERS),
    "methods": ("", {"data": "simulated-regions", "region": "Capital", "compare": "cori,variational"}),
}


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        serving(Path(home)) as site,
        sync_playwright() as playwright,
        launch_chromium(playwright) as browser,
    ):
        for name, (route, parameters) in PICTURES.items():
            page = browser.new_page(viewport=WINDOW, color_scheme="light")
            page.goto(f"{site.url}{route}?{urlencode(parameters)}")
            settle(page)
            if "Simulated" not in page.inner_text("#results") or page.locator("#results .error").count():
                raise SystemExit(
                    f"The page for “{name}” shows an error, or does not say that it is simulated."
                )
            picture = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
            # A palette makes the file a third of the size, and they all ship with the package.
            picture.quantize().save(FOLDER / f"{name}.png", optimize=True)
            print(FOLDER / f"{name}.png")


if __name__ == "__main__":
    main()
