"""Workbooks whose cells keep every digit and show rounded ones, and in which text stays text."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from pyconsensus.reading.formats.own_workbook import DATA_SHEETS, READ_SHEETS, check_unpacked
from pyconsensus.support import limits
from pyconsensus.support.errors import refusal
from pyconsensus.support.records import Columns, Records
from pyconsensus.support.rounding import Rounding
from pyconsensus.support.tables import Table
from pyconsensus.writing import long_sheet, overview_sheet
from pyconsensus.writing.sheets import Record, Rows, header_of

_SHEET_ROWS = 1_048_575
_CELL_LENGTH = 32_767
_MOST_DECIMALS = 15
_TRUTH = '"TRUE";"TRUE";"FALSE"'
"""Without this format, LibreOffice shows 1 and 0."""
_ROUNDED_BY = {
    **dict.fromkeys(("consensus", "low", "high", "value", "difference", "expanded"), "uncertainty"),
    "offset": "offset_uncertainty",
    "drift": "drift_uncertainty",
    "python": "tolerance",
    "r": "tolerance",
}
"""The column whose second digit is the last that another column shows."""


def places(number: float, uncertainty: float) -> int:
    """The decimals that show a number to the second digit of an uncertainty."""
    return -Rounding(uncertainty, number).place


def own_places(number: float, most: int) -> int:
    """The decimals that a number has, up to ``most`` significant digits."""
    return -int(Decimal(f"{number:.{most}g}").as_tuple().exponent)


def number_format(number: float, decimals: int, widest: int = 0) -> str:
    """A cell's format. Blanks as wide as digits line it up with ``widest`` decimals."""
    size = Decimal(repr(float(number))).adjusted() if number else -decimals
    if (decimals > 9 and size < -4) or size > 11:
        digits = min(max(size + decimals, 1), 14)
        return f"0.{'0' * digits}E+00"
    shown, blanks = min(max(decimals, 0), _MOST_DECIMALS), min(widest - max(decimals, 0), 4)
    return (f"0.{'0' * shown}" if shown else "0_." if blanks > 0 else "0") + "_0" * blanks


class Book:
    """An XlsxWriter workbook that makes each format once."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self._formats: dict[Any, Any] = {}

    def format(self, **look: Any) -> Any:
        """A format with these properties."""
        key = tuple(sorted(look.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format(look)
        return self._formats[key]

    def put(self, sheet: Any, row: int, column: int, cell: Any, **look: Any) -> None:
        """Write a cell. Text is stored as text, never as a formula or a link."""
        style = self.format(**look) if look else None
        if isinstance(cell, bool):
            words = self.format(**look, num_format=_TRUTH)
            sheet.write_boolean(row, column, cell, words)
        elif is_number(cell):
            sheet.write_number(row, column, cell, style)
        elif cell is None:
            sheet.write_blank(row, column, None, style)
        elif len(text := str(cell).encode(errors="backslashreplace").decode()) > _CELL_LENGTH:
            raise refusal(
                "cannot-hold",
                "The entry {start!r}... is too long for a cell.",
                "Write JSON.",
                start=text[:30],
            )
        elif text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such a string into the file as its own rich-text markup.
            sheet.write_rich_string(
                row, column, text[:1], text[1:2], text[2:], *filter(None, [style])
            )
        else:
            sheet.write_string(row, column, text, style)


def is_number(cell: Any) -> bool:
    """Whether a cell can be stored as a number without loss."""
    if isinstance(cell, float):
        return math.isfinite(cell)
    return isinstance(cell, int) and not isinstance(cell, bool) and abs(cell) < 10**15


@contextmanager
def workbook(content: io.BytesIO, **options: Any) -> Iterator[Book]:
    """A new workbook, which is in ``content`` once the block has ended."""
    import xlsxwriter

    # Every system has a font with Arial's measures, so the columns are as wide everywhere.
    font = {"default_format_properties": {"font_name": "Arial", "font_size": 10}}
    try:
        with xlsxwriter.Workbook(content, options | font) as book:
            yield Book(book)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # It wraps the OSError of a temporary file.


def workbook_bytes(
    tables: Mapping[str, Rows], mark: str = "", overview: Sequence[Table] = ()
) -> bytes:
    """One sheet for each table, and a last one for any ``overview``. Each page has the ``mark``."""
    content = io.BytesIO()
    read = [records for name, records in tables.items() if name in READ_SHEETS]
    if sum((len(records) + 1) * len(header_of(records)) for records in read) > limits.TABLE_CELLS:
        raise refusal(
            "too-large", "A workbook of so many results could not be read again.", "Write JSON."
        )
    waiting = []
    with workbook(content, constant_memory=True) as book:
        for name, records in tables.items():
            if len(records) > _SHEET_ROWS:
                raise refusal(
                    "cannot-hold",
                    "The {name} table is too long for a sheet.",
                    "Write CSV or JSON.",
                    name=name,
                )
            sheet = _sheet(book, name, mark)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            columns = _head(book, sheet, records)
            if isinstance(records, Records):
                samples: dict[Any, int] = {}
                styles = [columns.styles(book, chunk, samples) for chunk in records.chunks()]
                for style, row in samples.items():
                    sheet.write_blank(1 + row, 0, None, style)
                waiting.append((sheet.index, records, styles))
            else:
                _fill(book, sheet, records, columns)
        if overview:
            overview_sheet.fill(book, _sheet(book, "Overview", mark), overview)
    made = content.getvalue()
    for rows in waiting:
        made = long_sheet.with_rows(made, *rows)
    if len(made) > limits.UNPACKED_WORKBOOK_BYTES / 100:
        check_unpacked(made)
    return made


def _sheet(book: Book, name: str, mark: str) -> Any:
    sheet = book.book.add_worksheet(name)
    sheet.set_paper(9)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_header(f"&C&B{mark}" if mark else "")
    sheet.set_footer("&L&A&RPage &P of &N")
    return sheet


def _rounded_by(key: str) -> str:
    return _ROUNDED_BY.get(key, key.replace("relative_difference", "relative_expanded"))


def _decimals(sheet: str, key: str, record: Record) -> int:
    number = record[key]
    if sheet in DATA_SHEETS:
        return own_places(number, 14 if key in ("value", "reference") else 5)
    if key in ("old", "new"):  # In a list of changes the two may differ in any digit.
        return own_places(number, 15)
    if isinstance(number, int) or sheet == "Details" or key in ("coverage", "correlation"):
        return own_places(number, 15 if isinstance(number, int) else 8)
    if key in ("en", "standardised", "weight"):
        return 3 if key == "weight" else 2
    return places(number, record.get(_rounded_by(key)) or abs(number)) if number else 0


class _Layout(NamedTuple):
    """For each column of a sheet, its look and the most decimals that it shows."""

    sheet: str
    looks: dict[str, dict[str, Any]]
    widest: dict[str, int]

    def look(self, key: str, record: Record) -> dict[str, Any]:
        """That of one cell."""
        if not is_number(record.get(key)):
            return self.looks[key]
        shown = number_format(record[key], _decimals(self.sheet, key, record), self.widest[key])
        return self.looks[key] | {"num_format": shown}

    def styles(self, book: Book, chunk: Columns, samples: dict[Any, int]) -> list[Any]:
        """The place of each cell's format among the ``samples``, which gain any new one.

        It is found once for numbers of like size and rounding.
        """
        found, count = [], len(next(iter(chunk.values())))
        for key in self.looks:
            column = chunk.get(key, np.full(count, None))
            by, kinds = chunk.get(_rounded_by(key), column), np.zeros(count)
            if column.dtype.kind == "f":
                # An uncertainty from 9.95 up rounds to 10.
                sizes = np.floor(np.log10(abs(np.array([column, by / 0.995])) + 1e-320))
                kinds = 1000 * sizes[0] + sizes[1]
            _, firsts, which = np.unique(kinds, return_index=True, return_inverse=True)
            truth = {"num_format": _TRUTH} if column.dtype.kind == "b" else {}
            some = Records([{_rounded_by(key): by[firsts], key: column[firsts]}])
            each = [book.format(**self.look(key, record) | truth) for record in some]
            numbers = [samples.setdefault(style, len(samples)) for style in each]
            found.append(np.array(numbers, np.int32)[which])
        return found


def _head(book: Book, sheet: Any, records: Rows) -> _Layout:
    """Write the header, and lay the columns out for the first rows."""
    first, widest, looks = list(islice(records, 200)), {}, {}
    for column, key in enumerate(header_of(records)):
        some = [record for record in first if record.get(key) is not None]
        numbers = [record for record in some if is_number(record[key])]
        widest[key] = max((_decimals(sheet.name, key, record) for record in numbers), default=0)
        texts = [len(str(r[key])) for r in some if not is_number(r[key])]
        sizes = [min(len(f"{r[key]:.0f}") + 1 + max(widest[key], 0), 22) for r in numbers]
        width = max([len(key), *texts, *sizes]) + 2
        sheet.set_column(column, column, min(width, 100))
        is_text = key == "entry" or all(isinstance(record[key], str) for record in some)
        looks[key] = {
            "align": "left" if is_text else "right",
            "indent": int(is_text and column > 0),
        }
        if width > 100:
            looks[key]["text_wrap"] = True
        if some and isinstance(some[0][key], bool):
            looks[key] = {"align": "center"}
        book.put(sheet, 0, column, key, bold=True, bottom=1, **looks[key])
    return _Layout(sheet.name, looks, widest)


def _fill(book: Book, sheet: Any, records: Sequence[Record], columns: _Layout) -> None:
    for row, record in enumerate(records, start=1):
        if (longest := max(len(c) if isinstance(c, str) else 0 for c in record.values())) > 100:
            sheet.set_row(row, min(409, 13 * math.ceil(longest / 100) + 2))
        for column, key in enumerate(columns.looks):
            if record.get(key) is not None:
                book.put(sheet, row, column, record[key], **columns.look(key, record))
