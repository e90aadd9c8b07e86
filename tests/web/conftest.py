"""A real browser: on this host, or as a phone on a network with a new bridge."""

from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from support.system import need

_PATIENCE_MS = 20_000


# Not for the session: while Playwright runs, this thread can have no other event loop.
@pytest.fixture(scope="module")
def chromium():
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium


@pytest.fixture(scope="module")
def browser(chromium):
    only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return chromium.launch(executable_path=need("chromium", "chromium"), args=[only_loopback])


@contextmanager
def _page(browser, address):
    """At a phone's size. The test fails on a script error, or if anything is fetched from elsewhere."""
    made = browser.new_page(viewport={"width": 360, "height": 740})
    made.set_default_timeout(_PATIENCE_MS)
    faults = []
    made.on("pageerror", lambda error: faults.append(error.stack))
    made.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    made.on("request", lambda asked: asked.url.startswith(f"http://{address}:") or faults.append(asked.url))
    yield made
    made.close()
    assert not faults


@pytest.fixture
def page(browser):
    with _page(browser, "127.0.0.1") as made:
        yield made


@contextmanager
def _page_in(host, chromium, folder, address):
    program = folder / "chromium"
    program.write_text(f'#!/bin/sh\nexec {" ".join(host.prefix)} {need("chromium", "chromium")} "$@"\n')
    program.chmod(0o755)
    with (
        closing(chromium.launch(executable_path=program, args=["--no-proxy-server"])) as browser,
        _page(browser, address) as made,
    ):
        yield made


@pytest.fixture
def phone(chromium, lan, new_host, tmp_path):
    """A page in a namespace of its own, on the new host's network."""
    with _page_in(lan.host("192.0.2.20"), chromium, tmp_path, new_host.address) as made:
        yield made


@pytest.fixture
def screen(chromium, new_host, tmp_path):
    """A page on the new host itself."""
    with _page_in(new_host.network, chromium, tmp_path, "127.0.0.1") as made:
        yield made
