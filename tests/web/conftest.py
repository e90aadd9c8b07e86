"""A real browser."""

import pytest
from playwright.sync_api import expect, sync_playwright

from support.system import need

_PATIENCE_MS = 20_000


# Not for the session: while Playwright runs, this thread can have no other event loop.
@pytest.fixture(scope="module")
def browser():
    chromium = need("chromium", "chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=chromium, args=[only_loopback])


@pytest.fixture
def page(browser):
    """At a phone's size. The test fails on a script error, or if anything is fetched from elsewhere."""
    made = browser.new_page(viewport={"width": 360, "height": 740})
    made.set_default_timeout(_PATIENCE_MS)
    faults = []
    made.on("pageerror", lambda error: faults.append(error.stack))
    made.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    made.on("request", lambda asked: asked.url.startswith("http://127.0.0.1:") or faults.append(asked.url))
    yield made
    made.close()
    assert not faults
