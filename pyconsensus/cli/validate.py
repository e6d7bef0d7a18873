"""``pyconsensus validate``."""

from pathlib import Path
from typing import Annotated

import typer

from pyconsensus.cli import options, terminal
from pyconsensus.support import checks
from pyconsensus.writing.saving import check_destination, save


def validate(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Your own cases, in TOML. Default: the built-in ones."),
    ] = None,
    backend: Annotated[
        str | None,
        typer.Option(metavar="python|r|both", help="Default: both, or python if R is unusable."),
    ] = None,
    json: options.Json = False,
    output: Annotated[
        list[Path] | None, options.outputs([".md", ".tex", ".json", ".xml (JUnit)"])
    ] = None,
) -> None:
    """Recompute published numbers. The exit status is 1 if any is outside its tolerance."""
    from pyconsensus.validation import formats, runner

    writers = {
        p: formats.FORMATS[check_destination(p, list(formats.FORMATS))] for p in output or []
    }
    if backend:
        checks.choice("--backend", backend, runner.BACKENDS)
    found = runner.validated(runner.load(files or []), backend or None)
    save({path: write(found).encode() for path, write in writers.items()})
    terminal.wrote(writers)
    if json:
        terminal.show_json(found.to_dict())
    else:
        terminal.show(found.tables())
    terminal.warn(found.warnings)
    raise typer.Exit(int(not found.passed))
