"""Opens plans' pages in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from batchsched.planner.plan.write.writer import write_plan

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 120_000  # milliseconds, for a busy machine


# Playwright keeps an event loop running, which other tests must not meet.
@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("no Chromium is on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET, timeout=PATIENCE)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a plan, or else plan.html. The page may raise no error, and ask for nothing but itself."""
    file, faults, contexts = tmp_path / "plan.html", [], []
    expect.set_options(timeout=PATIENCE)

    def open_page(plan=None, width=1280, **options):
        if plan:
            write_plan(file, plan)
        size = {"width": width, "height": 800}
        contexts.append(browser.new_context(viewport=size, has_touch=width < 1000, offline=True, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
        page.goto(file.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
