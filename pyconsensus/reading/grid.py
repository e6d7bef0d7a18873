"""Rows of cells: the form to which every kind of table is brought first."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pyconsensus.reading.settings import SavedSettings
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.phrases import Phrase

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\u00ad]")


class Typed(str):
    """A cell that was stored as a number, so that no decimal mark applies to its text."""

    @classmethod
    def of(cls, number: object) -> "Typed":
        """The shortest text that gives the number back; a code such as 7 stays "7"."""
        return cls(str(number).removesuffix(".0"))


class Formatted(Typed):
    """A stored number whose format adds something to it.

    Attributes:
        aside: The text that is shown with the number, such as "%".
        places: The decimals that are shown.
    """

    aside: str = ""
    places: int = 0


class Marked(str):
    """A number that was ``written`` with a footnote mark, or with lowered digits."""

    written: str


class Unusable(str):
    """A workbook cell that is no input, such as a date. Its text says what it is."""


class Dated(Unusable):
    """A cell that was stored as a date, which only a column of dates can use."""

    moment: datetime.date


class Row(NamedTuple):
    """One row, with the number that its source shows for it, and its struck-through columns.

    One that goes ``across`` is a column of a source that has its laboratories in columns.
    """

    number: int
    cells: tuple[str, ...]
    hidden: bool = False
    struck: frozenset[int] = frozenset()
    across: bool = False

    def cell(self, column: int) -> str:
        """The cell in a column, counted from 0; empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        """The cells that are not empty, as one line."""
        return ", ".join(self.filled)

    def place(self, label: str = "", column: int | None = None, word: str = "Row") -> Phrase:
        """The row as a message names it, with the ``column`` from 1 that is at fault."""
        if self.across:
            word = {"Row": "Column", "row": "column"}.get(word, word)
        return phrases.row(self.number, label, column, word)


@dataclass(frozen=True)
class Grid:
    """The rows of a table that are not blank.

    Attributes:
        rows: The rows, whose cells are trimmed text.
        delimiter: What separated the cells; ``None`` for a workbook or a DataFrame.
        notes: What was assumed on the way from bytes to cells.
        sheet: The name of a workbook's sheet.
        others: The workbook's sheets that hold no results.
        known: The columns whose roles the source itself gives, by their indices.
        settings: The analysis that the source describes.
    """

    rows: tuple[Row, ...]
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    sheet: str | None = None
    others: tuple["Grid", ...] = ()
    known: Mapping[str, int] = field(default_factory=dict)
    settings: SavedSettings | None = None

    @property
    def usual_decimal(self) -> str | None:
        """The decimal mark that the delimiter implies, if it implies one."""
        return "." if self.delimiter == "," else None


def tidy(text: str) -> str:
    """Text without what cannot be seen, so that cells which look alike are alike."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def unescaped(cell: str) -> str:
    """Text without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@") else str(cell)


def shown(cell: str) -> Phrase:
    """A cell as a message quotes it."""
    return Phrase("{what}", what=cell) if isinstance(cell, Unusable) else phrases.quote(cell)


def bare_rows(rows: Iterable[Phrase]) -> Phrase:
    """Rows that were named with an empty word, as in " 3, 4": each starts with its own space."""
    return phrases.joined(rows, ",", 12)


def check_cells(count: int) -> None:
    """Refuse a table of this many cells if it is past the limit."""
    if count > limits.TABLE_CELLS:
        raise refusal(
            "too-large",
            "The table spans more than {most:,} cells, which is the limit.",
            "Copy the results alone to a new file.",
            most=limits.TABLE_CELLS,
        )
