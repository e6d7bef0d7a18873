"""The sheet of a workbook that has the overview of several measurands, table below table."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from pyconsensus.support.tables import Table

if TYPE_CHECKING:
    from pyconsensus.writing.workbook import Book

_NUMBER = re.compile(r"([-+]?)[0-9]+(?:\.([0-9]*))?([eE][-+]?[0-9]+)?(\*?)")
_LONGEST = 30_000
_PAGE_ROWS = 46
"""An even number that leaves a page room for a title and for notes."""


def fill(book: Book, sheet: Any, tables: Sequence[Table]) -> None:
    """Write the tables. Numbers keep every digit, and show as the report has them."""
    count = max(8, *(len(table.header) for table in tables))
    numeric = [table for table in tables if len(table.header) > table.text_columns]
    lines = [row for table in numeric for row in table.rows]
    first = min(max(12, *(len(row[0]) + 2 for row in lines)), 32)
    width = min(max(10, *(len(cell) + 2 for row in lines for cell in row[1:])), 22)
    sheet.set_column(0, 0, first)
    sheet.set_column(1, count - 1, width)

    def across(row: int, start: int, end: int, text: str, **look: Any) -> int:
        """Write text over some columns, and say how many lines it takes."""
        look |= {"text_wrap": True, "valign": "top"}
        if end > start:
            sheet.merge_range(row, start, row, end, "", book.format(**look))
        book.put(sheet, row, start, text[:_LONGEST], **look)
        return math.ceil(len(text) / ((end - start) * width + (width if start else first) - 2))

    def tall(row: int, lines: int) -> int:
        sheet.set_row(row, min(409, 13 * max(lines, 1) + 1))
        return row + 1

    row, breaks = 0, [0]
    for table in tables:
        if row and row - breaks[-1] + len(table.rows) > _PAGE_ROWS:
            breaks.append(row)
        if table.title:
            row = tall(row, across(row, 0, count - 1, table.title, bold=True))
        for i, cells in _lines(table):
            if i < -1:
                breaks.append(row)
            look: dict[str, Any] = {"bold": True, "bottom": 1} if i < 0 else {}
            if table.text_columns == len(cells):
                names, labs = cells
                left = across(row, 0, 2, names, **look)
                row = tall(row, max(left, across(row, 3, count - 1, labs, **look)))
                continue
            for j, cell in enumerate(cells):
                own = look | {"align": "left" if j < table.text_columns else "right"}
                own |= {"bold": True, "bg_color": "#DDDDDD"} if (i, j) in table.marked else {}
                own |= {"text_wrap": True} if i < 0 or j == 0 else {}
                entry, shown = (cell, {}) if i < 0 or j < table.text_columns else _as_number(cell)
                book.put(sheet, row, j, None if entry == "" else entry, **own | shown)
            row += 1
        for note in table.notes:
            row = tall(row, across(row, 0, count - 1, note, italic=True))
        row += 1
    sheet.set_portrait()
    sheet.set_h_pagebreaks(breaks[1:])


def _lines(table: Table) -> Iterator[tuple[int, Sequence[str]]]:
    """The numbered rows. The header is row −1, and comes again as −2 on each further page."""
    for i, cells in enumerate(table.rows):
        if i % _PAGE_ROWS == 0:
            yield -2 if i else -1, table.header
        yield i, cells


def _as_number(cell: str) -> tuple[Any, dict[str, str]]:
    """What a rounded cell stands for, and the format that shows it as it was."""
    number = getattr(cell, "number", None)
    if not (found := _NUMBER.fullmatch(cell)):
        return (cell, {}) if number is None else (number, {"num_format": "0.0E+00"})
    sign, decimals, power, mark = found.groups()
    shown = "0" + f".{'0' * len(decimals or '')}".rstrip(".") + "E+00" * bool(power)
    shown += '"*"' * bool(mark)
    number = float(cell.rstrip("*")) if number is None else number
    return number, {"num_format": f"+{shown};-{shown};{shown}" if sign else shown}
