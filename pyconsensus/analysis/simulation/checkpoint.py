"""A file of finished batches, from which an interrupted study resumes.

It is JSON Lines: a header, then one line per batch. Lines are only ever appended, and each names
all that its numbers depend on, so one file can serve several studies.
"""

import json
import os
from pathlib import Path

from pyconsensus._version import __version__
from pyconsensus.analysis.simulation.trials import Tally
from pyconsensus.support import notices
from pyconsensus.support.errors import refusal

FORMAT = 1

_HEADER = {"pyconsensus": "study checkpoint", "format": FORMAT}
_TYPES = [(int, int, float, float, dict, last, last) for last in (int, type(None))]


class Checkpoint:
    """The batches in a file, which is created if there is none.

    Attributes:
        tallies: By the key of their batch.
        versions: The version of the package that computed each.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.tallies: dict[str, Tally] = {}
        self.versions: dict[str, str] = {}
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            content = b""
        except OSError as error:
            raise refusal(
                "cannot-read", "Cannot read {path}: {why}.", path=path, why=error.strerror
            ) from error
        if not content:
            self._append(json.dumps(_HEADER))
            return
        header, *lines = content.splitlines()
        self._check(header)
        for line in lines:
            self._take(line)
        if not content.endswith(b"\n"):
            self._append("")

    def _check(self, line: bytes) -> None:
        try:
            header = json.loads(line)
            ours, number = header["pyconsensus"] == _HEADER["pyconsensus"], header["format"]
        except (ValueError, KeyError, TypeError, RecursionError):
            ours = False
        if not ours:
            raise refusal(
                "damaged-file",
                "{path} is not a study checkpoint.",
                "Choose another name.",
                path=self.path,
            )
        if number != FORMAT:
            raise refusal(
                "newer-format",
                "{path} has format {number}.",
                "Open it with a newer pyconsensus.",
                path=self.path,
                number=number,
            )

    def _take(self, line: bytes) -> None:
        """A line that an interruption cut short is passed over, and its batch runs again."""
        try:
            record = json.loads(line)
            tally = Tally(**record["tally"])
            if tuple(map(type, tally)) in _TYPES:
                known = {str(one): one for one in map(notices.restored, record.get("notices", ()))}
                failures = {known.get(why, why): count for why, count in tally.failures.items()}
                self.versions[record["batch"]] = str(record["version"])
                self.tallies[record["batch"]] = tally._replace(failures=failures)
        except (ValueError, KeyError, TypeError, RecursionError):
            return

    def add(self, key: str, tally: Tally) -> None:
        """Store a finished batch, with the notices of its failures."""
        record: dict[str, object] = {"batch": key, "version": __version__, "tally": tally._asdict()}
        if tally.failures:
            record["notices"] = [notices.stored(why) for why in tally.failures]
        self._append(json.dumps(record))

    def _append(self, line: str) -> None:
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write(line + "\n")
        except OSError as error:
            raise refusal(
                "cannot-write", "Cannot write {path}: {why}.", path=self.path, why=error.strerror
            ) from error
