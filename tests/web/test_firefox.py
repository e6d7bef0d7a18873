"""From pasting to the report in Firefox, which is driven through its own protocol, Marionette."""

import json
import shutil
import socket
import subprocess
import time

import pytest
from web.steps import ABC

import pyconsensus as pc

pytestmark = pytest.mark.slow

CONTROL, RELEASE = "\ue009", "\ue000"


def until(found):
    deadline = time.monotonic() + 90
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


class Marionette:
    """Each message is its length, a colon, and JSON."""

    def __init__(self, stream):
        self.stream = stream
        self.receive()
        self("NewSession", capabilities={})

    def receive(self):
        length = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(length)))

    def __call__(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        _, _, error, answer = self.receive()
        assert error is None
        return answer.get("value")

    def on(self, selector, command, **parameters):
        (element,) = self("FindElement", using="css selector", value=selector).values()
        return self(command, id=element, **parameters)

    def shows(self, selector, text):
        script = "return document.querySelector(arguments[0])?.textContent ?? ''"
        until(lambda: text in self("ExecuteScript", script=script, args=[selector]))


@pytest.fixture
def firefox(missing, tmp_path):
    names = ("firefox-esr", "firefox")
    program = next(filter(None, map(shutil.which, names)), None) or missing("Firefox was not found")
    settings = {
        "marionette.port": 0,
        "network.dns.disabled": True,
        "browser.download.folderList": 2,
        "browser.download.dir": str(tmp_path),
        "browser.download.alwaysOpenPanel": False,
    }
    (profile := tmp_path / "profile").mkdir()
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in settings.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as running:
        try:
            file = profile / "MarionetteActivePort"
            port = int(until(lambda: file.exists() and file.read_text()))
            with socket.create_connection(("127.0.0.1", port), 90) as connection:
                yield Marionette(connection.makefile("rwb"))
        finally:
            running.terminate()


def test_from_pasting_to_the_report(address, firefox, tmp_path):
    firefox("Navigate", url=address)
    firefox.shows("#status", "to begin")
    firefox.on("[data-field=method] [value=mean]", "ElementClick")
    # The table is cut from the box, and pasted into the grid through the clipboard.
    firefox.on("[data-box=source]", "ElementSendKeys", text=f"{ABC}{CONTROL}ax{RELEASE}")
    firefox.shows("body[data-state=done] #status", "to begin")
    firefox.on("[aria-label='lab, row 2']", "ElementSendKeys", text=f"{CONTROL}v{RELEASE}")
    firefox.shows("#result:not(.stale)", "of 3 results is 4.00")
    firefox.on("[aria-label='Use, row 4']", "ElementClick")
    firefox.shows("#result:not(.stale)", "is 1.50, with a standard uncertainty of 0.25")
    firefox.shows("#actions:not(.stale)", "Report")
    firefox.on("#download_report", "ElementClick")
    report = tmp_path / "consensus.html"
    until(lambda: report.exists() and b"</html>" in report.read_bytes())
    assert pc.fit(report).value == 1.5
