"""How a run ends when it fails or is stopped: with one line, and a status that says why."""

import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from pyconsensus.cli import terminal
from pyconsensus.support.errors import InputError, MachineError, RError
from pyconsensus.support.notices import Notice

BAD_INPUT, NO_R, MACHINE, OUR_FAULT = 2, 3, 4, 70
"""Status 1 says that a check disagrees, so no failure may end with it."""
_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def cleanly() -> Iterator[None]:
    """Run a command. A signal to stop unwinds it, which ends its workers and removes its drafts."""
    main = threading.current_thread() is threading.main_thread()
    stops = [number for number in _STOPS if main and signal.getsignal(number) is signal.SIG_DFL]
    for number in stops:
        signal.signal(number, _stop)
    try:
        yield
    except (InputError, RError) as error:
        status = MACHINE if isinstance(error, MachineError) else BAD_INPUT
        _fail(error.notice, NO_R if isinstance(error, RError) else status)
    except (OSError, MemoryError) as error:
        with suppress(MachineError):
            terminal.write("")  # If standard output is what failed, this drops what it holds.
        why = "there is not enough memory" if isinstance(error, MemoryError) else error
        _fail(Notice("machine-failed", "The machine failed: {why}.", why=why), MACHINE)
    except Exception:
        traceback.print_exc()
        _fail(
            Notice("our-fault", "This is a fault of pyconsensus, and not of the input."), OUR_FAULT
        )
    finally:
        for number in stops:
            signal.signal(number, signal.SIG_DFL)


def _stop(number: int, frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # A second signal must not cut the cleaning short.
    sys.exit(128 + number)


def _fail(notice: Notice, status: int) -> NoReturn:
    # What a failed library leaves half written would complain again as it is collected.
    sys.unraisablehook = (lambda _: None) if status == MACHINE else sys.unraisablehook
    with suppress(MachineError):
        terminal.tell("Error", notice)
    sys.exit(status)
