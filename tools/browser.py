"""Start the machine's own Chromium, for the PDF and for the browser tests."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright

NO_BROWSER = "no browser: install Chromium or Chrome, or set CHROMIUM to its program"


def find_chromium() -> str | None:
    """Return the program that ``CHROMIUM`` names, or else the first Chromium on the path."""
    usual = ["chromium", "google-chrome", "chromium-browser"]
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else usual
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    """Run it without a window."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=["--disable-quic"])


def open_page(page: Page, url: str) -> None:
    """Load a page, and wait until its mathematics is typeset."""
    page.goto(url, timeout=180_000)
    page.evaluate(
        "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
    )
