"""An anonymous draft on the command line, and the file that holds its key."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyconsensus.analysis.anonymity import Codes, every_label
from pyconsensus.analysis.jobs import Job, Jobs
from pyconsensus.analysis.outcome import Outcome
from pyconsensus.cli.options import Input
from pyconsensus.model.consensus import without_equivalence
from pyconsensus.model.loading import read_measurands
from pyconsensus.reading.grid import unescaped
from pyconsensus.reading.source import read_grid
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.writing.guard import check_draft
from pyconsensus.writing.saving import target_of
from pyconsensus.writing.sheets import csv_text

_HEADER = ("code", "laboratory")


class Draft:
    """The work under its codes.

    Attributes:
        work: What is to be fitted.
    """

    def __init__(self, work: Jobs, key: Path, source: Input) -> None:
        found = {name: job.data if isinstance(job, Job) else job for name, job in work.items()}
        further: set[str] = set()
        # Sheets that were not asked for have laboratories too.
        readings = (job.data.reading for job in work.values() if isinstance(job, Job))
        if any(reading and "sheet" in reading.keywords for reading in readings):
            with suppress(InputError):
                further = every_label(read_measurands(source.source, repeats=None).values())
        self._path, self.codes = key, Codes(found, _read_key(target_of(key)), further)
        self.work = self.codes.jobs(work)

    def checked(
        self, outcome: Outcome, printed: str, files: dict[Path, bytes]
    ) -> dict[Path, bytes]:
        """The files with that of the key, once they and what is to be printed hold no label."""
        outputs: dict[str, Any] = {str(path): content for path, content in files.items()}
        outputs["the printed result"] = printed.encode(errors="replace")
        outputs["the stored result"] = list(map(without_equivalence, outcome.results))
        check_draft(outputs, self.codes.key, self.codes.names.values())
        return files | {self._path: _key_file(self.codes.key)}


def key_path(given: Path | None, outputs: Sequence[Path]) -> Path:
    """The file that was named, or else one beside the first output."""
    return given or (outputs[0].parent if outputs else Path()) / "anonymous-key.csv"


def _read_key(path: Path) -> dict[str, str]:
    """The codes of an earlier draft by label, if there was one."""
    if not path.exists():
        return {}
    rows = [row.cells for row in read_grid(path).rows]
    if rows[:1] != [_HEADER] or any(len(row) != 2 or not all(row) for row in rows):
        raise refusal(
            "damaged-file",
            "{path} is no key, which has the columns code and laboratory.",
            "Name another file with {option:anonymous_key}.",
            path=path,
        )
    return {unescaped(lab): code for code, lab in rows[1:]}


def _key_file(key: Mapping[str, str]) -> bytes:
    """The content of the key's file."""
    rows = [dict(zip(_HEADER, (code, lab), strict=True)) for lab, code in key.items()]
    return csv_text(rows).encode("utf-8-sig", "backslashreplace")
