"""The command line."""

import io
import shlex
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from pyconsensus._version import __version__
from pyconsensus.cli import (
    audit,
    choose,
    crosscheck,
    diff,
    doctor,
    ending,
    examples,
    fit,
    influence,
    log_odds,
    read,
    serve,
    simulate,
    terminal,
    validate,
)
from pyconsensus.cli.help import Command, Commands
from pyconsensus.support.errors import RWarning

app = typer.Typer(
    cls=Commands,
    rich_markup_mode=None,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


for _command in (
    fit.fit,
    fit.circulation,
    fit.link,
    read.read,
    choose.advise,
    choose.compare,
    influence.influence,
    diff.diff,
    crosscheck.crosscheck,
    validate.validate,
    audit.audit,
    simulate.simulate,
    serve.serve,
    log_odds.log_odds,
    examples.examples,
    doctor.doctor,
):
    app.command(cls=Command)(_command)


def _version(asked: bool) -> None:
    if asked:
        terminal.write(f"pyconsensus {__version__}\n")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Consensus values and degrees of equivalence for interlaboratory comparisons."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with ending.cleanly(), warnings.catch_warnings():
        # Results carry R's warnings, and the commands print those.
        warnings.simplefilter("ignore", RWarning)
        words = sys.argv[1:] if arguments is None else list(arguments)
        app(words, prog_name="pyconsensus", obj=shlex.join(["pyconsensus", *words]))
