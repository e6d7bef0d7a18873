"""The command line."""

import io
import shlex
import sys
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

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
from pyconsensus.support.errors import RWarning
from pyconsensus.support.notices import Notice

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class _Command(TyperCommand):
    """A command that says so when a flag is given twice, of which only the last can count."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option, count in Counter(given).items():
            if count > 1 and not option.multiple:
                names = " or ".join([*option.opts, *option.secondary_opts])
                terminal.warn(
                    [
                        Notice(
                            "repeated-flag",
                            "{names} was given {count} times; the last one counts.",
                            names=names,
                            count=count,
                        )
                    ]
                )
        return super().parse_args(ctx, args)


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
    app.command(cls=_Command)(_command)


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
