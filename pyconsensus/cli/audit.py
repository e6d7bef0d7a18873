"""``pyconsensus audit``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pyconsensus.cli import options, terminal
from pyconsensus.reading.vocabulary import PUBLISHED
from pyconsensus.support.notices import Notice
from pyconsensus.support.progress import task


@options.with_flags(options.INPUT, options.columns(PUBLISHED))
def audit(
    printed_value: Annotated[
        str,
        typer.Option(
            "--reference-value", metavar="X", help="As printed: 33.60, 7480e1 or 33.60(74)."
        ),
    ],
    printed_uncertainty: Annotated[
        str | None,
        typer.Option(
            "--reference-uncertainty", metavar="U", help="Its standard uncertainty, as printed."
        ),
    ] = None,
    json: options.Json = False,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the first match as a validation case, in .toml."),
    ] = None,
    **flags: Any,
) -> None:
    """Find the procedure that gave a published table. The exit status is 1 if none did."""
    from pyconsensus.auditing import verdict

    source = options.Input(flags)
    source.check_outputs([output] if output else [], [".toml"])
    data = source.comparison()
    with task("Auditing") as progress:
        found = verdict.audit(data, printed_value, printed_uncertainty, progress=progress)
    if output and found.matches:
        found.write_case(output)
        terminal.wrote([output])
    terminal.deliver(found, json)
    if output and not found.matches:
        terminal.warn(
            [Notice("no-match", "There is no match, so {path} was not written.", path=output)]
        )
    raise typer.Exit(int(not found.matches))
