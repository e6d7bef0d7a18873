"""``pyconsensus log-odds``."""

from typing import Annotated

import numpy as np
import typer

from pyconsensus.cli import terminal
from pyconsensus.model.log_odds import log_odds_ratios, without_information
from pyconsensus.reading.counts import count_fields
from pyconsensus.reading.source import read_grid
from pyconsensus.support.tables import printable
from pyconsensus.writing.sheets import csv_text


def log_odds(
    file: Annotated[
        str,
        typer.Argument(
            help="A table of lab, events, total, control_events and control_total, or -."
        ),
    ],
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")
    ] = None,
) -> None:
    """Turn 2×2 counts into log-odds ratios, as a table that fit reads."""
    grid = read_grid(terminal.standard_input() if file == "-" else file, sheet=sheet)
    counts = count_fields(grid)
    data = log_odds_ratios(**counts)
    keys = ("value", "uncertainty", "dof")
    rows = [{"lab": printable(r["lab"])} | {key: r[key] for key in keys} for r in data.records()]
    empty = without_information(**{k: v for k, v in counts.items() if k not in ("labs", "rows")})
    # The remark makes every fit of this table repeat the warning.
    for j in np.flatnonzero(empty):
        rows[j]["remark"] = "no events in either arm, or nothing else: exclude it"
    terminal.write("\n".join(csv_text(rows).splitlines()) + "\n")
    terminal.warn(data.notes)
