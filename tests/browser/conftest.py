import os

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.driving import App, launch, panel_serve

NO_BROWSER = (
    "browser tests need Chromium: install it with your package manager, "
    "or run `.venv/bin/playwright install chromium`, or set CHROMIUM to its path"
)


# Not for the whole test run: Playwright holds the thread's event loop, which other tests need.
@pytest.fixture(scope="module")
def browser():
    """Its tabs share one cache, as a person's do."""
    with sync_playwright() as playwright:
        try:
            browser = launch(playwright)
        except Error:
            if os.environ.get("REQUIRE_BROWSER"):
                raise
            pytest.skip(NO_BROWSER)
        yield browser.new_context()
        browser.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with panel_serve(tmp_path_factory.mktemp("server") / "log.txt") as running:
        yield running


@pytest.fixture
def app(browser, server):
    """A tab on `panel serve explorer`, not yet opened. Any console error or server traceback fails the test."""
    logged = len(server.log.read_text(errors="replace"))
    tab = App(browser, server.url)
    yield tab
    tab.page.close()
    assert tab.problems == []
    assert "Traceback" not in server.log.read_text(errors="replace")[logged:]


@pytest.fixture
def phone(browser, server):
    context = browser.browser.new_context(is_mobile=True, has_touch=True)
    yield (tab := App(context, server.url, (390, 844)))
    context.close()
    assert tab.problems == []
