"""``pyconsensus examples``."""

from typing import Annotated

import typer

from pyconsensus import datasets
from pyconsensus.cli import terminal
from pyconsensus.support.tables import Table


def examples(
    name: Annotated[str | None, typer.Argument(help="Print this data set as CSV.")] = None,
) -> None:
    """List the published data sets, or print one as a pattern for your own file."""
    if name:
        example = datasets.describe(name)
        header, *rows = example.path.read_text(encoding="utf-8").splitlines()
        unit = (",unit", f",{example.unit}") if example.unit else ("", "")
        terminal.write("\n".join([header + unit[0], *(row + unit[1] for row in rows), ""]))
        return
    rows_shown = []
    for example in map(datasets.describe, datasets.names()):
        rows_shown += [[example.name, example.title], ["", f"  {example.source}"]]
    terminal.show([Table("Examples, for --example NAME", [], rows_shown, text_columns=2)])
