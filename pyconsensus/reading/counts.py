"""Reads 2×2 tables of counts, one study to a row."""

from collections.abc import Sequence
from typing import Any

from pyconsensus.reading.grid import Grid, Row
from pyconsensus.reading.numbers import parse_number
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.phrases import Phrase

_COUNTS = ("events", "total", "control_events", "control_total")


def count_fields(grid: Grid) -> dict[str, Any]:
    """The arguments of `log_odds_ratios`, from a table whose first row names its columns."""
    heads = [cell.casefold().replace(" ", "_") for cell in grid.rows[0].cells] if grid.rows else []
    heads = ["lab" if head == "study" else head for head in heads]
    if any(heads.count(name) != 1 for name in ("lab", *_COUNTS)):
        finding = f"The first row must name these columns, once each: lab, {', '.join(_COUNTS)}."
        raise refusal("missing-column", finding)
    rows = grid.rows[1:]
    for row in (row for row in rows if any(row.cells[len(heads) :])):
        finding = "{row} has more cells than the header."
        raise refusal("ragged-row", finding, "Remove the extra ones.", row=row.place())
    counts = {name: _counts(rows, heads.index(name), phrases.words(name)) for name in _COUNTS}
    labs = [row.cell(heads.index("lab")) for row in rows]
    return counts | {"labs": labs, "rows": [row.number for row in rows]}


def _counts(rows: Sequence[Row], column: int, name: Phrase) -> list[float]:
    counts = []
    for row in rows:
        try:
            counts.append(parse_number(row.cell(column), name=name))
        except InputError as fault:
            raise placed(phrases.row(row.number, column=column + 1), fault) from None
    return counts
