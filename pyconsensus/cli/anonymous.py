"""An anonymous draft on the command line, and the file that holds its key."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pyconsensus.analysis.anonymity import Codes, every_label
from pyconsensus.analysis.jobs import Job, Jobs
from pyconsensus.analysis.outcome import Outcome
from pyconsensus.cli.options import Input
from pyconsensus.model.loading import read_measurands
from pyconsensus.support.errors import InputError
from pyconsensus.writing.anonymous_key import key_file, read_key
from pyconsensus.writing.guard import check_draft
from pyconsensus.writing.saving import target_of


class AnonymousDraft:
    """The work under its codes.

    Attributes:
        work: What is to be fitted.
    """

    def __init__(self, work: Jobs, key: Path, source: Input) -> None:
        further: set[str] = set()
        # Sheets that were not asked for have laboratories too.
        readings = (job.data.reading for job in work.values() if isinstance(job, Job))
        if any(reading and "sheet" in reading.keywords for reading in readings):
            with suppress(InputError):
                further = every_label(read_measurands(source.source, repeats=None).values())
        known = read_key(target_of(key), key) if target_of(key).exists() else {}
        self._path, self.codes = key, Codes(work, known, further)
        self.work = self.codes.jobs(work)

    def checked(
        self, outcome: Outcome, printed: str, files: dict[Path, bytes]
    ) -> dict[Path, bytes]:
        """The files with that of the key, once they and what is to be printed hold no label."""
        outputs = {str(path): content for path, content in files.items()}
        outputs["the printed result"] = printed.encode(errors="replace")
        check_draft(outputs, self.codes, outcome.results)
        return files | {self._path: key_file(self.codes.key)}


def key_path(given: Path | None, outputs: Sequence[Path]) -> Path:
    """The file that was named, or else one beside the first output."""
    return given or (outputs[0].parent if outputs else Path()) / "anonymous-key.csv"
