"""From a document's paragraphs and tables to grids: each table with the text that belongs to it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from pyconsensus.reading.formats.raised import remark, without_marks
from pyconsensus.reading.grid import Grid, Row, check_cells
from pyconsensus.reading.outline import HEADER_WITHIN, is_text
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

_CAPTION = re.compile(
    r"(?:tab(?:le|elle|leau|la|ela|ella|el)?\.?|таблица|表) ?([A-Z]?[0-9][0-9.]*[a-z]?)\b", re.I
)
_NOTE = re.compile(r"[*†‡§¶⁽⁰¹²³⁴-⁹ᵃ-ᶿʰ-ʸ]|\(?[a-z0-9]\)|(notes?|sources?)\b", re.IGNORECASE)


class Paragraph(NamedTuple):
    """Text outside the tables. A ``heading`` starts a section. Its ``line`` is 0 if unknown."""

    text: str
    heading: bool = False
    caption: bool = False
    line: int = 0

    @property
    def is_caption(self) -> bool:
        """Whether it is marked as a caption, or starts as one does."""
        return self.caption or bool(_CAPTION.match(self.text))


@dataclass
class DocumentTable:
    """A table of a document.

    Attributes:
        rows: Its rows. Their numbers are 0 where the document has no lines to count.
        spanning: The indices of the rows that are one cell across all columns.
        above, below: The text that is known to be its own, such as a caption and footnotes.
        notes: What was assumed on the way to its cells.
    """

    rows: list[Row] = field(default_factory=list)
    spanning: set[int] = field(default_factory=set)
    above: list[Paragraph] = field(default_factory=list)
    below: list[Paragraph] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


Block = Paragraph | DocumentTable


def commented_out(row: str) -> Notice:
    """The warning about a row that stands in a comment."""
    finding = "A row that is commented out was not read: {said}."
    return Notice("row-skipped", finding, said=phrases.quote(row))


def document_grids(blocks: Iterable[Block], delimiter: str | None = None) -> list[Grid]:
    """A grid for each table, named "Table 1" and so on, or by the numbers in their captions."""
    tables: list[DocumentTable] = []
    between: list[list[Paragraph]] = [[]]
    for block in blocks:
        if isinstance(block, Paragraph):
            between[-1] += [block] if block.text else []
        elif any(row.filled for row in block.rows):
            tables.append(block)
            between.append([])
    if not tables:
        return []
    _share_out(tables, between)
    widths = [max(len(row.cells) for row in table.rows) for table in tables]
    if max(widths) > limits.LABORATORIES:
        raise refusal("too-large", "A row of a table spans {count:,} columns.", count=max(widths))
    check_cells(
        sum(len(t.rows) * width + len(t.above) for t, width in zip(tables, widths, strict=True))
    )
    numbers = [_caption_number(table) for table in tables]
    if not all(numbers) or len(set(numbers)) < len(numbers):
        numbers = [str(j + 1) for j in range(len(tables))]
    return [
        Grid(_rows(table, delimiter), delimiter, tuple(table.notes), f"Table {number}")
        for table, number in zip(tables, numbers, strict=True)
    ]


def _share_out(tables: Sequence[DocumentTable], between: Sequence[list[Paragraph]]) -> None:
    """Give each paragraph to a table. What opens the document may concern them all."""
    opening, closing = between[0][-HEADER_WITHIN // 4 :], between[-1]
    captions_below = any(p.is_caption for p in closing[:1]) and not any(
        p.is_caption for p in opening[-1:]
    )
    general = list(takewhile(lambda p: not p.is_caption, opening[:-1]))
    headings = [j for j, paragraph in enumerate(general) if paragraph.heading and j]
    general = general[: headings[-1]] if headings else general
    tables[0].above[:0] = opening
    for before, after, texts in zip(tables, tables[1:], between[1:], strict=False):
        start = int(captions_below and any(p.is_caption for p in texts[:1]))
        own = texts[:start] + list(
            takewhile(lambda p: not (p.heading or p.is_caption), texts[start:])
        )
        rest = texts[len(own) :]
        # A last paragraph may as well introduce the next table as explain the one before.
        if not rest and len(own) > start and not _NOTE.match(own[-1].text):
            rest = [own.pop()] if own[-1].text.endswith(":") else own[-1:]
        before.below += own
        after.above[:0] = [*general, *rest[-HEADER_WITHIN // 4 :]]
    tables[-1].below += closing


def _caption_number(table: DocumentTable) -> str | None:
    found = (_CAPTION.match(p.text) for p in [*table.above[-1:], *table.below[:1]])
    return next((caption[1].rstrip(".") for caption in found if caption), None)


def _rows(table: DocumentTable, delimiter: str | None) -> tuple[Row, ...]:
    width = 0 if delimiter else max(len(row.cells) for row in table.rows)
    last = max(
        (j for j, row in enumerate(table.rows) if len(row.filled) > 1), default=len(table.rows)
    )
    rows = [remark(p.line, p.text) for p in table.above]
    for j, row in enumerate(table.rows):
        if j > last and j in table.spanning and row.filled and is_text(row):
            rows.append(remark(row.number, row.text))
        else:
            rows.append(row._replace(cells=row.cells + ("",) * (width - len(row.cells))))
    rows += [remark(p.line, p.text) for p in table.below]
    numbered = (row._replace(number=row.number or j) for j, row in enumerate(rows, start=1))
    return without_marks(
        sorted((row for row in numbered if row.filled), key=lambda row: row.number)
    )
