"""What a user does in the browser."""

from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

from tests.support import in_sight, settle

expect.set_options(timeout=30_000)


def state(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def control(page, role, name, index=0):
    return in_sight(page, page.get_by_role(role, name=name, exact=True, include_hidden=True).nth(index))


def box(page, field):
    return in_sight(
        page, page.locator(f'[data-field="{field}"] :is(input:not([type=hidden]), textarea)').first
    )


def open_page(page, route):
    in_sight(page, page.locator(f'.side a[data-page="{route}"]').last).click()
    settle(page)


def upload(page, button, name, content):
    opener = control(page, "button", button)
    with page.expect_file_chooser() as chooser:
        opener.click()
    with page.expect_response("**/send/**"):
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})
    settle(page)


def choose(page, field, option):
    box(page, field).click()
    choice = page.get_by_role("option", name=option, exact=True, include_hidden=True).last
    choice.wait_for(state="attached")
    page.get_by_role("listbox").wait_for()
    if not choice.is_visible():
        page.get_by_text("More…").click()
    is_new, before = choice.get_attribute("aria-selected") != "true", page.url
    choice.click()
    if is_new:
        page.wait_for_function("before => location.href !== before", arg=before)
    settle(page)


def fill(page, field, text):
    opened = box(page, field)
    # An error may just now be opening a fold, which redraws the controls.
    settle(page)
    opened.fill(text)
    page.keyboard.press("Tab")
    settle(page)


def press(page, name, index=0):
    control(page, "button", name, index).click()
    settle(page)


def downloaded(page, locator):
    with page.expect_download() as download:
        locator.click()
    return download.value.path()
