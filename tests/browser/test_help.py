"""From an analysis to the manual and back."""

from axe_playwright_python.sync_playwright import Axe

from tests.support import settle


def test_the_manual_keeps_the_theme_and_the_analysis_on_a_phone(visit, site):
    page = visit("forecast?data=flu-1918&forecast.days=14", viewport={"width": 390, "height": 800})
    analysis = page.url
    page.evaluate("localStorage.setItem('mantine-color-scheme-value', 'dark')")
    page.locator("a[href*='help?page=']").first.dispatch_event("click")
    page.wait_for_url(f"{site.url}help/reference/forecasts")
    page.click("summary")
    page.get_by_role("link", name="Methods for R").click()
    page.get_by_role("link", name="cori").first.click()
    page.wait_for_selector("math")
    assert page.evaluate("document.documentElement.dataset.mantineColorScheme") == "dark"
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert Axe().run(page).response["violations"] == []
    page.click("#back")
    settle(page)
    assert page.url == analysis


def test_a_term_shows_its_definition_on_hover_focus_and_tap(visit):
    page = visit(has_touch=True)
    term = page.locator("#results .term").first

    def shown():
        return "each case infects" in term.evaluate("term => getComputedStyle(term, '::after').content")

    for reach in (term.hover, term.focus, term.tap):
        assert not shown()
        reach()
        assert shown()
        page.keyboard.press("Escape")
