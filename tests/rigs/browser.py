"""The system's Chromium, headless, driven by Playwright."""

import os
import shutil
from contextlib import contextmanager

import pytest

PATIENCE_MS = 120_000


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "these tests need chromium, which .ci/run installs"
    flags = ["--disable-background-networking", "--disable-component-update", "--no-pings"]
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        # Chromium's sandbox refuses to run as root.
        sandbox = os.geteuid() != 0
        browser = driver.chromium.launch(
            executable_path=program, args=flags, chromium_sandbox=sandbox
        )
        yield browser
        browser.close()


@contextmanager
def opened(browser, url, width=1366, height=768):
    """A page that must raise no script error and ask for nothing outside its own folder."""
    home = url.partition("?")[0].rpartition("/")[0]
    troubles = []

    def keep_at_home(route):
        troubles.append(f"asked for {route.request.url}")
        route.abort()

    page = browser.new_page(viewport={"width": width, "height": height})
    try:
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: troubles.append(error.stack))
        page.route(lambda asked: not asked.startswith((home, "blob:", "data:")), keep_at_home)
        page.goto(url)
        yield page
    finally:
        page.close()
    assert not troubles
