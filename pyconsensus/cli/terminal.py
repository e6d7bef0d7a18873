"""Results go to standard output, and everything else to standard error."""

import errno
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TextIO

from pyconsensus.cli import status_line
from pyconsensus.cli.terms import FLAGS
from pyconsensus.support import phrases
from pyconsensus.support.errors import MachineError, refusal
from pyconsensus.support.notices import Notice, within
from pyconsensus.support.strict_json import json_text
from pyconsensus.support.tables import Table, printable
from pyconsensus.writing.saving import Formats, save_as


def write(text: str, error: bool = False) -> None:
    """Print at once. A closed pipe ends the run with the usual status, which Typer would make 1."""
    stream = sys.stderr if error else sys.stdout
    try:
        if stream is None:
            raise OSError(errno.EBADF, "it is closed")
        with status_line.hidden():
            stream.write(text)
            stream.flush()
    except OSError as failure:
        silence(stream)
        if isinstance(failure, BrokenPipeError):
            sys.exit(141)
        name = phrases.words("error" if error else "output")
        finding = "Cannot write to standard {name}: {why}."
        raise MachineError(
            Notice("cannot-write", finding, name=name, why=failure.strerror)
        ) from None


def silence(stream: TextIO | None) -> None:
    """Drop what a failed stream still holds, which Python would try to write again as it ends."""
    if stream is not None:
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def standard_input() -> IO[bytes]:
    """Standard input, as bytes."""
    if sys.stdin is None:
        raise refusal("cannot-read", "Cannot read standard input: it is closed.")
    if sys.stdin.isatty():
        status_line.stop()  # It would overwrite what is typed.
    return sys.stdin.buffer


def tell(kind: str, message: str) -> None:
    """A warning or an error."""
    write(f"{kind}: {printable(FLAGS(message))}\n", error=True)


def warn(messages: Iterable[str]) -> None:
    """Warnings."""
    for message in messages:
        tell("Warning", message)


def wrote(paths: Iterable[object]) -> None:
    """Say which files were written."""
    for path in dict.fromkeys(paths):
        write(f"Wrote {printable(str(path))}\n", error=True)


def saved(formats: Formats, subject: Any, paths: Sequence[Path] | None) -> None:
    """Write files, and say so."""
    said = save_as(formats, subject, paths or [])
    wrote(paths or [])
    warn(said)


def fail_for(failures: Mapping[str, str], total: int) -> None:
    """Report the measurands that have no result, if there are any, and end with an error."""
    for name, message in failures.items():
        tell("Error", within("{name}", message, name=phrases.words(name)))
    if failures:
        raise refusal(
            "no-results",
            "{count} of {total} measurands have no result.",
            count=len(failures),
            total=total,
        )


def text(tables: Iterable[Table]) -> str:
    """Tables as text."""
    return "\n\n".join(table.in_terms(FLAGS).text() for table in tables) + "\n"


def show(tables: Iterable[Table]) -> None:
    """Print tables."""
    write(text(tables))


def show_json(content: Any) -> None:
    """One JSON document."""
    write(json_text(content))


def deliver(found: Any, json: bool) -> None:
    """Something that has tables, a dictionary and warnings, in the form that was asked for."""
    if json:
        show_json(found.to_dict())
    else:
        show(found.tables())
    warn(found.warnings)
