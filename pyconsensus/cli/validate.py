"""``pyconsensus validate``."""

from pathlib import Path
from typing import Annotated

import typer

from pyconsensus.cli import options, terminal
from pyconsensus.support import checks
from pyconsensus.support.errors import RError
from pyconsensus.support.notices import within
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
        list[Path] | None,
        typer.Option(metavar="FILE", help="Also write .md, .json or JUnit .xml. Can be repeated."),
    ] = None,
) -> None:
    """Recompute published numbers. The exit status is 1 if any is outside its tolerance."""
    from pyconsensus.r import requirements
    from pyconsensus.r.bridge import R
    from pyconsensus.validation import formats, runner

    writers = {
        p: formats.FORMATS[check_destination(p, list(formats.FORMATS))] for p in output or []
    }
    chosen = checks.choice("--backend", backend or "both", ("python", "r", "both"))
    cases, notes = runner.load(files or []), []
    if chosen != "python":
        try:
            R.require(*requirements.PACKAGES)
        except RError as error:
            if backend:
                raise
            chosen, notes = "python", [within("Only Python was validated", error.notice)]
    run = runner.Runner(("python", "r") if chosen == "both" else (chosen,)).run
    findings = [finding for case in terminal.track(cases, "Validating") for finding in run(case)]
    save({path: write(findings).encode() for path, write in writers.items()})
    terminal.wrote(writers)
    if json:
        terminal.show_json(formats.to_json(findings))
    else:
        terminal.show(formats.tables(findings))
    terminal.warn(notes)
    raise typer.Exit(int(any(finding.status == "FAIL" for finding in findings)))
