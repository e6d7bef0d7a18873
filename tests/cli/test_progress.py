"""Long work shows its progress to a person at a terminal, and to nobody else."""

import io
import sys
import threading

import pytest

import pyconsensus as pc
from pyconsensus.cli import main, status_line
from pyconsensus.methods import vangel_rukhin
from pyconsensus.support import progress

COMMAND = ["fit", str(pc.datasets.describe("pcb28").path), "--method=vangel-rukhin", "--doe=loo"]


class Screen(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.isatty, self.half_way = lambda: terminal, threading.Event()

    def write(self, text):
        if "50 %" in text:
            self.half_way.set()
        return super().write(text)


def run(monkeypatch, screen):
    """The fit that leaves out the fourth of six laboratories waits until it has been shown."""
    estimate = vangel_rukhin._estimate

    def waiting(labs, kept):
        if 3 not in kept:
            screen.half_way.wait(20 if screen.isatty() else 0.1)
        return estimate(labs, kept)

    monkeypatch.setattr(vangel_rukhin, "_estimate", waiting)
    monkeypatch.setattr(status_line, "DELAY", 0)
    monkeypatch.setattr(status_line, "_TICK", 0.01)
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(sys, "stdout", screen)
    with pytest.raises(SystemExit, match="0"):
        main(COMMAND)
    return screen.getvalue()


def as_seen(line):
    seen = ""
    for part in line.split("\r"):
        seen = part + seen[len(part) :]
    return seen.rstrip()


def test_a_terminal_shows_progress_and_is_left_with_what_a_pipe_gets(monkeypatch):
    piped, shown = (run(monkeypatch, Screen(terminal)) for terminal in (False, True))
    assert "\r" not in piped
    assert "Degrees of equivalence [##########          ] 50 %" in shown
    assert list(map(as_seen, shown.split("\n"))) == list(map(str.rstrip, piped.split("\n")))


def test_a_task_ends_with_its_loop_even_if_that_is_left_early():
    for item in progress.steps("abc", "Spelling"):
        if item == "b":
            assert [(task.done, task.total) for task in progress.RUNNING] == [(1, 3)]
            break
    assert progress.RUNNING == []
