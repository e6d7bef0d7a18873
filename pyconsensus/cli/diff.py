"""``pyconsensus diff``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pyconsensus.cli import options, terminal
from pyconsensus.cli.options import flag
from pyconsensus.reading.settings import About, checked_words
from pyconsensus.support.errors import refusal
from pyconsensus.writing.anonymous_key import read_key
from pyconsensus.writing.changes import CHANGE_FORMATS
from pyconsensus.writing.saving import save_as


def _result(name: str, text: str) -> Any:
    return typer.Argument(metavar=name, help=f"{text} stored result; - for standard input.")


_LIST: options.Flags = {
    "title": flag(str, "TEXT", "The title of the list."),
    "date": flag(str, "TEXT", "Its date. Default: today."),
    "status": flag(str, "draft-a|draft-b|final", "Drafts are marked as confidential."),
}
_KEY = flag(Path, "FILE", "The codes, to compare an anonymous draft with names.")


@options.with_flags(_LIST, {"anonymous_key": _KEY})
def diff(
    old: Annotated[str, _result("OLD", "The earlier")],
    new: Annotated[str, _result("NEW", "The later")],
    json: options.Json = False,
    output: Annotated[list[Path] | None, options.outputs(CHANGE_FORMATS)] = None,
    **flags: Any,
) -> None:
    """List what changed between two stored results; exit status 1 if anything did."""
    from pyconsensus.analysis.differences import comparing

    about = About(**checked_words({name: flags[name] for name in _LIST if flags[name]}))
    key = flags["anonymous_key"]
    if old == new == "-":
        raise refusal("conflicting-options", "Only one result can come from standard input.")
    options.check_outputs(output or [], CHANGE_FORMATS, (old, new, key))
    sources = (terminal.standard_input() if file == "-" else file for file in (old, new))
    found = comparing.diff(*sources, anonymous_key=key and read_key(key, key))
    said = save_as(CHANGE_FORMATS, found, output or [], about)
    terminal.deliver(found, json)
    terminal.wrote(output or [])
    terminal.warn(said)
    raise typer.Exit(1 if found else 0)
