"""Remakes the pictures of the guide and the README: `make screenshots`. They show only simulated data."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import ViewportSize, sync_playwright

from pages.help import DOCS
from tests.support import launch_chromium, serving, settle

FOLDER = DOCS / "guide" / "pictures"
WINDOW = ViewportSize(width=1280, height=768)
#: Each picture's address. A route alone opens the example.
PICTURES = {
    "answer": "",
    "regions": "regions",
    "outbreak": "?data=simulated-late&si=gamma:6,3",
    "policy": "scenarios",
    "methods": "?data=simulated-regions&region=Capital&compare=cori,variational",
}


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        serving(Path(home)) as site,
        sync_playwright() as playwright,
        launch_chromium(playwright) as browser,
    ):
        for name, address in PICTURES.items():
            page = browser.new_page(viewport=WINDOW, color_scheme="light")
            page.goto(site.url + address)
            settle(page)
            if "Simulated" not in page.inner_text("#results") or page.locator("#results .error").count():
                raise SystemExit(
                    f"The page for “{name}” shows an error, or does not say that it is simulated."
                )
            picture = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
            # A palette makes the file a third of the size, and they all ship with the package.
            picture.quantize(method=Image.Quantize.FASTOCTREE).save(FOLDER / f"{name}.png", optimize=True)
            print(FOLDER / f"{name}.png")


if __name__ == "__main__":
    main()
