"""``pyconsensus crosscheck``."""

from typing import Any

import typer

from pyconsensus.analysis import crosscheck as checking
from pyconsensus.cli import options, terminal
from pyconsensus.methods.registry import analyses
from pyconsensus.reading.pipeline import only


@options.with_flags(
    options.method("fit"),
    options.DOE,
    options.INPUT,
    options.SETTINGS,
    options.CIRCULATED,
    options.KEY,
    options.flags_of((*analyses.COMMON, *analyses.OF_DESIGNS)),
    options.METHOD,
)
def crosscheck(json: options.Json = False, **flags: Any) -> None:
    """Compute in Python and in R, and compare. The exit status is 1 if they disagree."""
    job = only(options.Input(flags).jobs(crosscheck=True, repeats=None))
    assert job.in_r is not None
    check = checking.crosschecked(job.data, job.in_r, job.warnings)
    terminal.deliver(check, json)
    raise typer.Exit(0 if check.agrees else 1)
