"""Matrices in parts that fit a page, and that of the bilateral degrees of equivalence."""

import numpy as np

from pyconsensus.model import tables
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.model.relative import Scale
from pyconsensus.support.tables import Table

MOST_LABORATORIES = 60
LETTERS = 114
"""About how many fit on a line, also in a font that is wider than Arial."""


def matrices(doe: Equivalence, scale: Scale) -> list[Table]:
    """Two rows for each laboratory, D and U, and a column for each that it is compared with."""
    labs, (d, u, expanded) = doe.labs, doe._matrices(scale)
    show = tables.matrix_rounding(d, u, expanded)
    rows = []
    for lab, *both in zip(labs, d, expanded, strict=True):
        for start, sign, numbers in zip(
            ([lab, "D"], ["", doe.expanded_name]), ("+", ""), both, strict=True
        ):
            rows.append(
                start + ["" if np.isnan(x) else show(x, sign).partition("e")[0] for x in numbers]
            )
    power = f"1e{show.power}" if show.power else ""
    unit = (" × " if scale.is_relative else " ").join(filter(None, [power, scale.unit]))
    title = scale._replace(unit=unit).title("Bilateral degrees of equivalence, row less column")
    significant = np.argwhere(abs(d) > expanded).tolist()
    marked = frozenset((2 * i + half, 2 + j) for i, j in significant for half in (0, 1))
    return in_parts(Table(title, ["Laboratory", "", *labs], rows, 2, marked=marked))


def most_columns(table: Table, letters: int = LETTERS) -> int:
    """How many of a table's columns of numbers fit on a line, with their decimals lined up."""
    columns, first = list(zip(*table.rows, strict=True)), table.text_columns
    widest = min(max(len(word) for head in table.header[first:] for word in head.split(" ")), 6)
    for column in columns[first:]:
        wholes = [len(cell) - len(cell.lstrip("+-−0123456789")) for cell in column]
        tail = max(len(cell) - whole for cell, whole in zip(column, wholes, strict=True))
        widest = max(widest, max(wholes) + tail)
    labels = sum(min(max(map(len, column)), 40) + 1 for column in columns[:first])
    return max(1, int((letters - max(labels, 15)) / (widest + 1.4)))


def in_parts(table: Table, letters: int = LETTERS) -> list[Table]:
    """A wide table as narrower ones, each with the columns of text. The last has the notes."""
    first, count = table.text_columns, len(table.header) - table.text_columns
    parts = np.array_split(range(first, first + count), -(-count // most_columns(table, letters)))
    found = []
    for number, part in enumerate(parts, 1):
        start, end = int(part[0]), int(part[-1]) + 1
        header, *rows = ([*row[:first], *row[start:end]] for row in (table.header, *table.rows))
        marked = frozenset((i, j - start + first) for i, j in table.marked if start <= j < end)
        title = table.title + (f" (part {number} of {len(parts)})" if parts[1:] else "")
        notes = table.notes if number == len(parts) else ()
        found.append(Table(title, header, rows, first, notes, marked))
    return found
