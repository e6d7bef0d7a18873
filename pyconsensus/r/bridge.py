"""Calling R functions in a worker process.

Embedded R swallows Ctrl-C and crashes when two threads enter it. In a process of its own it can
be stopped at any moment, and a lock gives it one request at a time.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from pyconsensus.r import requirements
from pyconsensus.support import phrases, resources
from pyconsensus.support.errors import RError, RWarning, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase


def _unusable(finding: str, remedy: str, **fields: Any) -> RError:
    return RError(Notice("r-unusable", finding, remedy, **fields))


class _Worker:
    """One process with R in it."""

    def __init__(self) -> None:
        self.r_version = requirements.r_version()
        if self.r_version is None:
            raise _unusable(
                "R was not found.",
                "Install it with: {install} - and then run {command:doctor}, which names the "
                "rpy2 that fits it.",
                install=requirements.system_command(),
            )
        self.owner = os.getpid()
        self.folder = Path(tempfile.mkdtemp(prefix="pyconsensus-"))
        script = resources.folder("r_scripts") / "consensus.R"
        paths = os.pathsep.join(str(Path(p).resolve()) for p in sys.path[1:] if p)
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), str(script)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=self.folder,
                env=os.environ | {"TMPDIR": str(self.folder), "PYTHONPATH": paths},
                start_new_session=True,
            )
        self.versions: dict[str, str] = {}

    def greet(self) -> None:
        """Wait for R to start."""
        try:
            greeting = self.exchange(None)
        except RError as error:
            greeting = {"failure": str(error)}
        if "failure" in greeting:
            raise _unusable(
                "rpy2 cannot start R ({why}).",
                "Install the rpy2 that fits this R with: {install}",
                why=greeting["failure"].strip(),
                install=requirements.rpy2_command(self.r_version or ()),
            )
        self.versions = greeting

    def exchange(self, request: dict[str, Any] | None) -> Any:
        """Send a request, if there is one, and wait for the reply."""
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        try:
            if request is not None:
                pickle.dump(request, self.process.stdin)
                self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            last = (self.folder / "log").read_text(errors="replace").strip().splitlines()[-1:]
            raise RError(
                Notice("r-error", phrases.joined([Phrase("R stopped unexpectedly."), *last]))
            ) from error

    def stop(self) -> None:
        """End the process and remove its files."""
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.__exit__(None, None, None)
        shutil.rmtree(self.folder, ignore_errors=True)


class Bridge:
    """Starts a worker when one is first needed, and another after one has been stopped."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._worker: _Worker | None = None

    def _exchange(self, request: dict[str, Any]) -> tuple[Any, dict[str, str]]:
        with self._lock:
            try:
                if self._worker is not None and self._worker.process.poll() is not None:
                    self.stop()
                if self._worker is None:
                    self._worker = _Worker()
                    self._worker.greet()
                return self._worker.exchange(request), self._worker.versions
            except BaseException:
                # After Ctrl-C the worker is still busy, and its reply would answer the wrong call.
                self.stop()
                raise

    def call(self, name: str, seed: int = 0, /, **arguments: Any) -> tuple[Any, list[Notice]]:
        """The value of an R function, and R's warnings, which are issued as `RWarning` too."""
        request = {"name": name, "arguments": arguments, "seed": seed % (2**31 - 1)}
        reply, _ = self._exchange(request)
        messages = [
            Notice("r-warning", "R: {text}", text=text.strip())
            for text in np.atleast_1d(reply["warnings"])
        ]
        for message in messages:
            warnings.warn(message, RWarning, stacklevel=2)
        if "error" in reply:
            text = reply["error"].strip()
            if reply["refused"]:
                raise refusal("r-refusal", "{text}", text=text)
            raise RError(Notice("r-error", "R stopped with: {text}", text=text))
        return reply["value"], messages

    def versions(self, packages: Iterable[str]) -> dict[str, str]:
        """The versions of R, rpy2, and those of the packages that can be loaded."""
        request = {"name": "software_versions", "arguments": {"packages": [*packages]}, "seed": 0}
        reply, own = self._exchange(request)
        return {**own, **reply["value"]}

    def require(self, *packages: str) -> dict[str, str]:
        """The versions of R and of some packages. An `RError` says how to get a missing one."""
        found = self.versions(packages)
        missing = [name for name in packages if name not in found]
        if missing == ["R2jags"]:
            remedy = 'Run install.packages("R2jags") in R, or use {give:driver=rjags}.'
            raise _unusable("R2jags is missing.", remedy)
        if missing:
            raise _unusable(
                "R cannot load {packages}.",
                "Install with: {install}",
                packages=phrases.words(", ".join(missing)),
                install=requirements.system_command(),
            )
        return found

    def stop(self) -> None:
        """End the worker, if this process started one."""
        worker, self._worker = self._worker, None
        if worker is not None and worker.owner == os.getpid():
            worker.stop()

    def forget(self) -> None:
        """In a forked child: leave the parent's worker to the parent."""
        self._lock, self._worker = threading.Lock(), None


R = Bridge()
atexit.register(R.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=R.forget)
