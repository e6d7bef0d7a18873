"""``pyconsensus serve``."""

import sys
from importlib.util import find_spec
from typing import Annotated

import typer

from pyconsensus.cli import status_line
from pyconsensus.support import checks
from pyconsensus.support.errors import refusal


def serve(
    port: Annotated[int, typer.Option(metavar="N", help="The port; 0 for any free one.")] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Another address lets other machines in.")
    ] = "127.0.0.1",
) -> None:
    """Serve the web page on this machine, until Ctrl-C."""
    checks.count("--port", port, 0, 65535)
    if find_spec("shiny") is None:
        raise refusal(
            "missing-package",
            "The web page needs Shiny.",
            'Run: {python} -m pip install "shiny>=1.8"',
            python=sys.executable,
        )
    from pyconsensus.web import server

    status_line.stop()
    server.run(host, port)
