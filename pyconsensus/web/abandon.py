"""Ending a calculation that nobody waits for, as Ctrl-C would on the command line."""

import ctypes
import sys
import traceback

_CALCULATING = ("pyconsensus.methods.", "pyconsensus.numerics.")
_FRAGILE = ("importlib", "matplotlib", "pyconsensus.r.", "threading")
"""Code that an exception out of nowhere could leave in a state which other visitors share."""


class Abandoned(BaseException):
    """Raised in the thread of a calculation that is no longer wanted."""


def abandon(thread: int) -> None:
    """Interrupt a thread if it is calculating now. Otherwise the caller tries again later."""
    frame = sys._current_frames().get(thread)
    if frame is None:
        return
    modules = [str(each.f_globals.get("__name__")) for each, _ in traceback.walk_stack(frame)]
    # The pool's own frames lie below those of the page.
    above = modules[: next((j for j, m in enumerate(modules) if m == "pyconsensus.web.app"), 0)]
    if any(m.startswith(_CALCULATING) for m in above) and not any(
        m.lstrip("_").removeprefix("frozen_").startswith(_FRAGILE) for m in above
    ):
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread), ctypes.py_object(Abandoned)
        )
