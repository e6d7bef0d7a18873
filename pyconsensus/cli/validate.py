"""``pyconsensus validate``."""

from pathlib import Path
from typing import Annotated

import typer

from pyconsensus.cli import options, terminal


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

    options.check_outputs(output or [], formats.FORMATS, files or [])
    found = runner.validate(files or None, backend=backend or None)
    terminal.saved(formats.FORMATS, found, output)
    terminal.deliver(found, json)
    raise typer.Exit(int(not found.passed))
