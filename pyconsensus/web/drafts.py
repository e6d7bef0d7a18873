"""An anonymous draft on the page, whose key is part of the visitor's work."""

import io
from collections.abc import Iterable, Mapping

from pyconsensus.analysis.anonymity import Codes
from pyconsensus.analysis.jobs import Job, Jobs
from pyconsensus.analysis.outcome import Outcome
from pyconsensus.model.consensus import without_equivalence
from pyconsensus.reading.grid import unescaped
from pyconsensus.reading.source import read_grid
from pyconsensus.support.errors import refusal
from pyconsensus.writing.guard import check_draft
from pyconsensus.writing.sheets import csv_text

_HEADER = ("code", "laboratory")


def codes_for(work: Jobs, known: Mapping[str, str], further: Iterable[str]) -> Codes:
    """The codes of the laboratories in some jobs, and of ``further`` ones."""
    found = {name: job.data if isinstance(job, Job) else job for name, job in work.items()}
    return Codes(found, known, further)


def check(codes: Codes, outcome: Outcome, name: str, content: bytes) -> None:
    """Refuse a file in which a label is left."""
    results = list(map(without_equivalence, outcome.results))
    check_draft({name: content, "the stored result": results}, codes.key, codes.names.values())


def read_key(file: io.BytesIO | None) -> dict[str, str]:
    """The codes of an earlier draft, by label."""
    rows = [row.cells for row in read_grid(file).rows] if file else []
    if rows[:1] != [_HEADER] or any(len(row) != 2 or not all(row) for row in rows):
        raise refusal("damaged-file", "It is no key, which has the columns code and laboratory.")
    return {unescaped(lab): code for code, lab in rows[1:]}


def key_file(key: Mapping[str, str]) -> bytes:
    """The key as the command line writes it."""
    rows = [dict(zip(_HEADER, (code, lab), strict=True)) for lab, code in key.items()]
    return csv_text(rows).encode("utf-8-sig", "backslashreplace")
