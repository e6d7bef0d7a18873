"""Keeps Python's collector of cycles from searching a large table while it is being built."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and searching them again and again takes as long as making them."""
    # Only the call that paused it starts it again, so calls may nest or overlap in threads.
    if running := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()
