"""The Tune page's search for the cheapest settings, on the real `panel serve explorer`."""

import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_a_search_draws_what_mattered_and_survives_a_reload(app):
    app.open("?page=tune&tune-view=cheapest&size=16&solver=admm&penalty=1")
    app.control("Keep the solver").check()
    app.press("Search")
    expect(app.page.locator(".cheapest-status")).to_contain_text("Done")
    app.sees("What mattered for ADMM")
    app.page.reload()
    expect(app.page.locator(".cheapest-verdict")).to_contain_text("Cheapest found: ADMM")
    app.press("Use these settings")
    expect(app.control("Penalty β")).not_to_have_value("1")
