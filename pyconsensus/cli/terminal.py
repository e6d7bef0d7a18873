"""Results go to standard output, and everything else to standard error."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TextIO, TypeVar

from pyconsensus.cli.terms import FLAGS
from pyconsensus.support.errors import InputError
from pyconsensus.support.progress import Progress
from pyconsensus.support.strict_json import json_text
from pyconsensus.support.tables import Table, printable

Item = TypeVar("Item")


def write(text: str, stream: TextIO | None = None) -> None:
    """Print at once. A closed pipe ends the run with the usual status, which Typer would make 1."""
    stream = stream or sys.stdout
    try:
        stream.write(text)
        stream.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        sys.exit(141)


def tell(kind: str, message: str) -> None:
    """A warning or an error."""
    write(f"{kind}: {printable(FLAGS(message))}\n", sys.stderr)


def warn(messages: Iterable[str]) -> None:
    """Warnings."""
    for message in messages:
        tell("Warning", message)


def wrote(paths: Iterable[object]) -> None:
    """Say which files were written."""
    for path in dict.fromkeys(paths):
        write(f"Wrote {printable(str(path))}\n", sys.stderr)


def fail_for(failures: Mapping[str, str], total: int) -> None:
    """Report the measurands that have no result, if there are any, and end with an error."""
    for name, message in failures.items():
        tell("Error", f"{name}: {message}")
    if failures:
        raise InputError(f"{len(failures)} of {total} measurands have no result.")


def text(tables: Iterable[Table]) -> str:
    """Tables as text."""
    return "\n\n".join(table.text() for table in tables) + "\n"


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


@contextmanager
def progress(description: str, shown: bool = True) -> Iterator[Progress]:
    """A progress bar, if a person is watching. Gives a function of work done and total work."""
    if not (shown and sys.stderr.isatty()):
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def track(items: Sequence[Item], description: str) -> Iterator[Item]:
    """The items, with a progress bar."""
    with progress(description) as update:
        for done, item in enumerate(items):
            update(done, len(items))
            yield item
