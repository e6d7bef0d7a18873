import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=90_000)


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


@pytest.fixture(scope="module")
def faults():
    """What a page may not do: raise an error, or ask another host."""
    return []


def arrive(browser, address, faults, **options):
    def note(request):
        if not request.url.startswith((address, "data:", "file:")):
            faults.append(request.url)

    page = browser.new_context(**options).new_page()
    page.context.set_default_timeout(90_000)
    page.on("request", note)
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.goto(address)
    expect(page.locator("#status")).to_contain_text("to begin")
    return page


@pytest.fixture
def visitor(browser, address, faults):
    """Opens the page for a new visitor."""
    pages = []
    yield lambda **options: pages.append(arrive(browser, address, faults, **options)) or pages[-1]
    for page in pages:
        page.context.close()
    found, faults[:] = faults[:], []
    assert found == []


@pytest.fixture(scope="module")
def spare():
    return []


@pytest.fixture
def page(browser, address, faults, spare, visitor):
    """A page without work. Loading one is slow, so the last test's is erased and used again."""
    page = spare.pop() if spare else arrive(browser, address, faults)
    yield page
    if page.context.pages == [page] and page.url.startswith(address):
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = false)")
        page.evaluate("import('./work.js').then(work => work.erase())")
        expect(page.locator("body[data-state=done] #status")).to_contain_text("to begin")
        spare.append(page)
    else:
        page.context.close()
