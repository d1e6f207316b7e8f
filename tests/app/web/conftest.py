import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.page import DOWNLOADS
from tests.support.servers import program

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    """Chromium, or with `TEST_BROWSER=firefox` the system's Firefox, which Playwright drives by WebDriver BiDi."""
    with sync_playwright() as playwright:
        if os.environ.get("TEST_BROWSER") == "firefox":
            kind, path, options = playwright.firefox, program("firefox-esr", "firefox"), {"channel": "moz-firefox"}
        else:
            kind, path, options = playwright.chromium, program("chromium", "chromium-browser"), {"args": QUIET}
        yield kind.launch(executable_path=path, downloads_path=DOWNLOADS.name, **options)


@pytest.fixture
def page(browser, server):
    """Fails a test in which a script throws, or the page reaches for anything that its policy forbids."""
    context = browser.new_context(base_url=server.url, viewport={"width": 1360, "height": 900})
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    yield page
    context.close()
    assert faults == []
