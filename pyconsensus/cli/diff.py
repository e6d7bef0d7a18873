"""``pyconsensus diff``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pyconsensus.cli import options, terminal
from pyconsensus.reading.settings import About, checked_words
from pyconsensus.support.errors import refusal
from pyconsensus.writing.anonymous_key import read_key
from pyconsensus.writing.changes import CHANGE_FORMATS
from pyconsensus.writing.saving import check_destination, save_as, target_of


def _result(name: str, text: str) -> Any:
    return typer.Argument(metavar=name, help=f"{text} stored result; - for standard input.")


def diff(
    old: Annotated[str, _result("OLD", "The earlier")],
    new: Annotated[str, _result("NEW", "The later")],
    json: options.Json = False,
    output: Annotated[list[Path] | None, options.outputs(CHANGE_FORMATS)] = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The title of the list.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Its date. Default: today.")
    ] = None,
    status: Annotated[
        str | None,
        typer.Option(metavar="draft-a|draft-b|final", help="Drafts are marked as confidential."),
    ] = None,
    anonymous_key: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The codes, to compare an anonymous draft with names."),
    ] = None,
) -> None:
    """List what changed between two stored results; exit status 1 if anything did."""
    from pyconsensus.analysis.differences import comparing

    words = {"title": title, "date": date, "status": status}
    about = About(**checked_words({name: text for name, text in words.items() if text}))
    if old == new == "-":
        raise refusal("conflicting-options", "Only one result can come from standard input.")
    read = [Path(file).expanduser() for file in (old, new, anonymous_key) if file and file != "-"]
    for path in output or []:
        check_destination(path, CHANGE_FORMATS)
        target = target_of(path)
        if target.exists() and any(file.exists() and target.samefile(file) for file in read):
            raise refusal(
                "would-replace-input",
                "{option:output} {path} would replace the input.",
                "Choose another name.",
                path=path,
            )
    sources = (terminal.standard_input() if file == "-" else file for file in (old, new))
    key = read_key(anonymous_key, anonymous_key) if anonymous_key else None
    found = comparing.diff(*sources, anonymous_key=key)
    said = save_as(CHANGE_FORMATS, found, output or [], about)
    terminal.deliver(found, json)
    terminal.wrote(output or [])
    terminal.warn(said)
    raise typer.Exit(1 if found else 0)
