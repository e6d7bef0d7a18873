"""One sheet of cells, as the browser holds it and as the reader takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyconsensus.reading.grid import Dated, Formatted, Grid, Row, Typed, tidy
from pyconsensus.reading.numbers import is_number

MOST_CELLS = 10_000
"""Of a larger sheet, the browser gets the first rows alone, and cannot edit them."""
_PREVIEW = 30


def _text(cell: str) -> str:
    if isinstance(cell, Dated):
        return str(cell.moment).removesuffix(" 00:00:00")
    return f"{cell} {cell.aside}".strip() if isinstance(cell, Formatted) else str(cell)


class Sheet:
    """A grid with the visitor's edits.

    The browser holds rows as ``{"id": ..., "cells": [...]}``, blank ones too. A row of the source
    has its number there as its id, and keeps it when rows are added or removed.

    Attributes:
        grid: The cells as they stand, with the rows numbered as the browser shows them.
    """

    def __init__(self, original: Grid, edits: Sequence[Mapping[str, Any]] | None) -> None:
        self.original, self.name, self._edits = original, original.sheet or "", edits
        self._first = min(1, original.rows[0].number) if original.rows else 1
        self._known = {row.number: row for row in original.rows}
        self.grid = original
        if edits is not None:
            self._numeric = {
                j for row in original.rows for j, c in enumerate(row.cells) if isinstance(c, Typed)
            }
            rows = (self._row(number, row) for number, row in enumerate(edits, self._first))
            self.grid = replace(original, rows=tuple(row for row in rows if row.filled))

    def _row(self, number: int, edited: Mapping[str, Any]) -> Row:
        """A cell that was left alone keeps all that a workbook says about it."""
        before = self._known.get(edited["id"], Row(number, ()))
        cells = []
        for j, text in enumerate(edited["cells"]):
            cell = before.cell(j)
            if text != _text(cell):
                cell = tidy(text)
                # The grid shows a workbook's numbers with a point, so a typed point is decimal too.
                if j in self._numeric and _is_plain(cell):
                    cell = Typed(cell)
            cells.append(cell)
        return before._replace(number=number, cells=tuple(cells))

    def cells_of(self, id_: int) -> tuple[str, ...]:
        """The cells of the row with an id; none if it is gone or blank."""
        return next((row.cells for row in self.grid.rows if self.id_of(row.number) == id_), ())

    def id_of(self, number: int) -> int:
        """The id of the row that has a number now."""
        return number if self._edits is None else int(self._edits[number - self._first]["id"])

    def to_browser(self) -> dict[str, Any]:
        """The rows as they were before any edit."""
        rows = self.original.rows
        last, width = rows[-1].number if rows else 0, max((len(r.cells) for r in rows), default=0)
        editable = last * width <= MOST_CELLS
        numbers = range(self._first, (last if editable else min(last, _PREVIEW)) + 1)
        cells = {n: self._known[n].cells[:MOST_CELLS] if n in self._known else () for n in numbers}
        return {
            "sheet": self.name,
            "first": self._first,
            "delimiter": self.original.delimiter,
            "editable": editable,
            "rows": [{"id": n, "cells": list(map(_text, row))} for n, row in cells.items()],
        }


def _is_plain(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return is_number(cell)
