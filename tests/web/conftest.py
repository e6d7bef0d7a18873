import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=int(__import__("os").environ.get("WT", 90_000)))


@pytest.fixture(scope="session")
def address():
    command = [sys.executable, "-m", "pyconsensus", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def browser(missing):
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None) or missing(
        "Chromium was not found"
    )
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=program)
        yield started
        started.close()


@pytest.fixture
def visitor(browser, address):
    """Opens the page for a new visitor. It may not raise an error, nor ask another host."""
    contexts, faults = [], []

    def note(request):
        if not request.url.startswith((address, "data:", "file:")):
            faults.append(request.url)

    def arrive(**options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.on("request", note)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.goto(address)
        expect(page.locator("#status")).to_contain_text("to begin")
        return page

    yield arrive
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(visitor):
    return visitor()
