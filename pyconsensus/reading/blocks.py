"""Tables that stand one below the other, each under its own header."""

import re
from dataclasses import replace
from itertools import pairwise

from pyconsensus.reading.grid import Row, bare_rows
from pyconsensus.reading.outline import Outline, header_strength, is_comment, is_text
from pyconsensus.support.notices import Notice

_CONTINUED = re.compile(r"\b(cont(inued|\.|'d)|page|seite|fortsetzung|suite)", re.IGNORECASE)


class Blocks:
    """The parts of an outline between its headers.

    Attributes:
        parts: Each under its title, or else under the number of its header's row.
        headers: The rows of the headers after the first.
        titles: The rows above those that give the titles.
    """

    def __init__(self, outline: Outline) -> None:
        self.outline, self.parts = outline, dict[str, Outline]()
        self.headers: list[Row] = []
        self.titles: list[Row] = []
        if outline.header is None or any(column.plain for column in outline.columns):
            return
        rows, first = [outline.header, *outline.body], outline.header
        starts = [
            j
            for j, row in enumerate(rows[:-1])
            if row.cells == first.cells or (is_text(row) and header_strength(row) == 2)
        ]
        # A header counts only where numbers stand above it and below it.
        spans = pairwise([*starts, len(rows)])
        starts = [a for a, b in spans if not all(map(is_text, rows[a + 1 : b]))]
        if len(starts) < 2:
            return
        self.headers = [rows[j] for j in starts[1:]]
        titles = [self._title(rows, j) for j in starts[1:]]
        self.titles = [row for title in titles for row in title]
        shared = outline.remarks[: -len(titles[0])] if titles[0] else outline.remarks
        titles.insert(0, outline.remarks[len(shared) :])
        footnotes: list[Row] = []
        while is_text(rows[-1]) and len(rows[-1].filled[0].split()) > 1:
            footnotes.insert(0, rows.pop())
        ends = [j - len(title) for j, title in zip(starts[1:], titles[1:], strict=True)]
        for start, end, title in zip(starts, [*ends, len(rows)], titles, strict=True):
            name = title[0].text.strip("#/: ") if title else ""
            if not name or name in self.parts:
                name = f"{name or 'Table'} at row {rows[start].number}"
            remarks, body = [*shared, *footnotes, *title], rows[start + 1 : end]
            self.parts[name] = replace(outline, header=rows[start], body=body, remarks=remarks)

    def _title(self, rows: list[Row], header: int) -> list[Row]:
        """The text above a header. If the first has none, this is a result that is missing."""
        start = header
        while header - start < len(self.outline.remarks) and is_text(rows[start - 1]):
            start -= 1
            if rows[start - 1].number < rows[start].number - 1:
                break
        return rows[start:header]

    @property
    def may_be_pages(self) -> bool:
        """Whether nothing but their numbers could tell the parts from the pages of one table."""
        first = self.outline.header
        repeated = {row.cells for row in self.outline.remarks}
        return all(first and row.cells == first.cells for row in self.headers) and all(
            is_comment(row) or row.cells in repeated or _CONTINUED.search(row.text)
            for row in self.titles
        )

    def as_pages(self, warn: bool) -> Outline:
        """The outline as one table."""
        outline, titles = self.outline, {row.number for row in self.titles}
        doubt = Notice(
            "pages-combined",
            "The header stands again in row{rows}, and the rows above and below were combined.",
            "If they are of different measurands, name those in a column 'measurand'.",
            rows=bare_rows(row.place(word="") for row in self.headers),
        )
        body = [row for row in outline.body if row.number not in titles]
        remarks, notes = [*self.titles, *outline.remarks], [*outline.notes, *[doubt] * warn]
        return replace(outline, body=body, remarks=remarks, notes=notes)
