"""What a report is made of. Every writer sets these, and adds no words of its own."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.model.consensus import Consensus
from pyconsensus.support.tables import Table
from pyconsensus.views.wording import Wording
from pyconsensus.writing.pictures import Picture

PAGE_WIDTH, PAGE_HEIGHT = 6.85, 9.2
"""The inches that a figure may take of an A4 page."""
_SCALE = 0.85
_NUMBER = re.compile(r"[-−+]?[0-9,]+(\.[0-9]+)?(e[-−+]?[0-9]+)?(\s%|\*)?")
_WIDTHS = dict.fromkeys(". \xa0", 0.278) | dict.fromkeys("−+", 0.584)
_WIDTHS |= {"-": 0.333, "%": 0.889, "*": 0.389}
"""In em, of the fonts with Helvetica's measures, whose digits take 0.556."""


class SectionTitle(NamedTuple):
    """The title of a section, with its number."""

    level: int
    number: str
    text: str


class Paragraph(NamedTuple):
    """Plain text. In a formula, an underscore starts a subscript."""

    text: str
    kind: Literal["body", "statement", "notice", "note", "formula", "code"] = "body"

    def pieces(self) -> list[tuple[str, bool]]:
        """The text in pieces, and whether each is a subscript."""
        if self.kind != "formula":
            return [(self.text, False)]
        pieces = re.split("_([A-Za-z0-9]+)", self.text)
        return [(piece, bool(j % 2)) for j, piece in enumerate(pieces) if piece]


class Tabular(NamedTuple):
    """A numbered table. A ``dense`` one is a matrix, with two rows for each laboratory."""

    number: int
    table: Table
    dense: bool = False

    @property
    def long(self) -> bool:
        """Whether a page may end within it."""
        return len(self.table.rows) > (24 if self.dense else 14)

    def indents(self) -> list[list[float]]:
        """The space to the right of each cell, in em, that lines up the decimals of its column."""
        tails = [list(map(_tail, row)) for row in self.table.rows]
        widest = [max(tail or 0 for tail in column) for column in zip(*tails, strict=True)]
        return [
            [
                0.0 if tail is None or j < self.table.text_columns else round(widest[j] - tail, 3)
                for j, tail in enumerate(row)
            ]
            for row in tails
        ]


def _tail(cell: str) -> float | None:
    """The width of what follows a number's units digit; None for a word."""
    if not _NUMBER.fullmatch(cell):
        return None
    return sum(_WIDTHS.get(letter, 0.556) for letter in cell.lstrip("+-−").lstrip("0123456789,"))


class Figure(NamedTuple):
    """A numbered plot."""

    number: int
    caption: str
    picture: Picture

    def drawn(self, extension: str) -> tuple[bytes, float]:
        """The plot's file, and its width on the page in inches."""
        content, width, height = self.picture.drawn(extension, compact=True)
        return content, width * min(_SCALE, PAGE_WIDTH / width, PAGE_HEIGHT / height)


Block = SectionTitle | Paragraph | Tabular | Figure


@dataclass
class Report:
    """The whole of it.

    Attributes:
        front: What stands below the title, before the contents.
        stored: The result as JSON, in a data address, by which the report opens again.
        mark: The status, which stands below the title and on every page.
    """

    title: str
    front: list[Paragraph]
    stored: str
    blocks: list[Block] = field(default_factory=list)
    mark: str = ""

    @property
    def contents(self) -> list[SectionTitle]:
        """The headings, if the report is long enough to need a list of them."""
        rows = sum(len(block.table.rows) for block in self.blocks if isinstance(block, Tabular))
        return [block for block in self.blocks if isinstance(block, SectionTitle) and rows > 150]

    def file(self, extension: str) -> bytes:
        """The report as ``.html`` or ``.docx``. Only the library for that format is loaded."""
        if extension == ".html":
            from pyconsensus.writing.report.html import page

            return page(self)
        from pyconsensus.writing.report.word import word_file

        return word_file(self)


def typeset(report: Report, outcome: Outcome) -> Report:
    """A report with its status, its term for the reference value, and its numbers as in print."""
    words = Wording(outcome.results)

    def worded(block: Block) -> Block:
        if isinstance(block, Tabular):
            return block._replace(table=words.in_document(block.table))
        if isinstance(block, Figure):
            subject = block.picture.subject
            own = Wording([subject]) if isinstance(subject, Consensus) else words
            return block._replace(caption=own.heading(block.caption))
        if isinstance(block, SectionTitle) or block.kind == "formula":
            return block._replace(text=words.term(block.text))
        return block if block.kind == "code" else block._replace(text=words.sentence(block.text))

    return replace(report, blocks=list(map(worded, report.blocks)), mark=outcome.about.mark)
