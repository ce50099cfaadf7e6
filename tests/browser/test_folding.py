"""What is folded away is a click away, and cannot be overlooked."""

from playwright.sync_api import expect

from tests.browser.steps import box, choose, fill, state
from tests.support import settle


def test_three_methods_are_offered_and_the_rest_unfold(visit):
    page = visit("?data=flu-1918")
    box(page, "method").click()
    expect(page.get_by_role("option")).to_have_count(3)
    page.get_by_text("More…").click()
    expect(page.get_by_role("option")).to_have_count(8)
    page.get_by_role("option").nth(3).click()
    settle(page)
    assert state(page)["method"] == "wallinga-teunis"


def test_a_folded_setting_is_counted_and_its_fold_stays_open(visit):
    page = visit("?data=flu-1918&log=on")
    expect(page.locator(".more > summary")).to_have_attribute("data-changed", "1")
    assert page.locator('[data-field="log"]').count() == 0
    fill(page, "then", "60")
    choose(page, "ahead", "Automatic")
    expect(page.locator(".more > summary")).to_have_attribute("data-changed", "2")
    expect(page.locator('[data-field="then"] input')).to_be_visible()


def test_an_error_opens_the_folds_around_its_control(visit):
    page = visit("?data=flu-1918&observe.incubation=nonsense", viewport={"width": 390, "height": 844})
    expect(page.locator('[data-error-of="observe.incubation"]')).to_be_in_viewport()
