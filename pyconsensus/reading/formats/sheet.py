"""The cells of one sheet of a workbook, from which its grid is made."""

import datetime
from bisect import bisect
from collections import defaultdict

from pyconsensus.reading.formats.archives import damaged
from pyconsensus.reading.formats.frames import as_cell
from pyconsensus.reading.formats.raised import without_marks
from pyconsensus.reading.grid import Grid, Row, Typed, Unusable, check_cells

ERROR = Unusable("a formula error")
UNCALCULATED = Unusable(
    "a formula without a stored result (opening and saving the workbook stores one)"
)


def stored_number(text: str) -> Typed | None:
    """The cell for a number as a workbook's XML has it, if it is one."""
    try:
        return Typed.of(float(text))
    except ValueError:
        return None


def stored_date(text: str) -> str:
    """The cell for a date or a time in the form of ISO 8601."""
    try:
        moment = datetime.datetime.fromisoformat(text)
    except ValueError:
        return Unusable(f"a date or time ({text[:40]})")
    return as_cell(moment if "T" in text else moment.date())


class Sheet:
    """Rows count from 1, and columns from 0.

    Attributes:
        hidden: The hidden rows.
        merged: The first row, the last row and the first column of each merged range.
        spanned: The cells up to the last that has content, with those of the earlier sheets.
    """

    def __init__(self, name: str, earlier: int = 0) -> None:
        self.name, self.hidden, self.merged = name, set[int](), list[tuple[int, int, int]]()
        self._cells = defaultdict[int, dict[int, str]](dict)
        self._struck = defaultdict[int, set[int]](set)
        self.spanned = self._earlier = earlier
        self._height = self._width = 0

    def reach(self, row: int, column: int) -> None:
        """Refuse content at a place if the workbook would then span too many cells."""
        if row > self._height or column >= self._width:
            self._height, self._width = max(self._height, row), max(self._width, column + 1)
            self.spanned = self._earlier + self._height * self._width
            check_cells(self.spanned)

    def put(self, row: int, column: int, cell: str, struck: bool = False) -> None:
        """Fill one cell."""
        if not cell:
            return
        self.reach(row, column)
        if column in self._cells[row]:
            raise damaged(f"row {row} has column {column + 1} twice")
        self._cells[row][column] = cell
        if struck:
            self._struck[row].add(column)

    def grid(self, notes: tuple[str, ...] = ()) -> Grid:
        """The rows with content. A merged cell counts in each of those that it covers."""
        numbers, covered = sorted(self._cells), 0
        for top, bottom, column in self.merged:
            if top in self._cells and column < self._width:
                below = numbers[bisect(numbers, top) : bisect(numbers, bottom)]
                check_cells(covered := covered + len(below))
                for number in below:
                    self._cells[number][column] = self._cells[top].get(column, "")
        rows = []
        for j in numbers:
            cells = tuple([self._cells[j].get(column, "") for column in range(self._width)])
            if any(cells):
                rows.append(Row(j, cells, j in self.hidden, frozenset(self._struck.get(j, ()))))
        return Grid(without_marks(rows), notes=notes, sheet=self.name)
