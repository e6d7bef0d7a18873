"""The one line that shows a person at a terminal how far a long command has come.

A thread draws it, so work that cannot count its steps still shows the time go by.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pyconsensus.support.progress import RUNNING

DELAY, _TICK = 1.0, 0.2
"""The seconds of silence after which the line appears, and those between its changes."""
_BAR = 20

_lock, _stopped = threading.RLock(), threading.Event()
_width, _last_output = 0, 0.0


def _text(seconds: float) -> str:
    """The outermost task that has several steps, or else the innermost."""
    tasks = list(RUNNING)
    for task in tasks:
        if task.total > 1:
            share = task.done / task.total
            bar = "#" * int(_BAR * share)
            return f"{task.description} [{bar:{_BAR}}] {int(100 * share)} %, {seconds:.0f} s"
    return f"{tasks[-1].description if tasks else 'Working'}, {seconds:.0f} s"


def _draw(text: str) -> None:
    global _width
    if text or _width:
        with suppress(OSError, ValueError):
            sys.stderr.write(f"\r{text:{_width}}\r")
            sys.stderr.flush()
    _width = len(text)


def _watch(start: float) -> None:
    while not _stopped.wait(_TICK):
        with _lock:
            if time.monotonic() - max(start, _last_output) > DELAY:
                _draw(_text(time.monotonic() - start))


@contextmanager
def shown() -> Iterator[None]:
    """Run a command, with the line if standard error is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    _stopped.clear()
    watcher = threading.Thread(target=_watch, args=[time.monotonic()], daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stop()
        watcher.join()
        _draw("")


def stop() -> None:
    """Show no more of the line, for a command that waits and does not work."""
    with hidden():
        _stopped.set()


@contextmanager
def hidden() -> Iterator[None]:
    """Keep the line out of the way of other output."""
    global _last_output
    with _lock:
        _draw("")
        yield
        _last_output = time.monotonic()
