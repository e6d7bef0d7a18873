"""Tables of text for terminals and notebooks, in which users' text stays text."""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal or reorder what follows them."""
    if text.isprintable():
        return text
    return "".join(
        char.encode("unicode_escape").decode()
        if unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in _REORDERING
        else char
        for char in text
    )


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def _cell(entry: object) -> str:
    if isinstance(entry, bool):
        return "yes" if entry else "no"
    if isinstance(entry, float):
        return f"{entry:.15g}"
    return "" if entry is None else str(entry)


@dataclass(frozen=True)
class Table:
    """A titled table of finished strings.

    Attributes:
        header: Column heads; empty for a list of names and values.
        text_columns: How many leading columns are aligned left. The rest are numbers.
        notes: Sentences that stand below the table.
        marked: The row and the column of each cell that a report makes stand out.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    notes: Sequence[str] = ()
    marked: frozenset[tuple[int, int]] = frozenset()

    @classmethod
    def of_records(cls, title: str, records: Sequence[Mapping[str, Any]]) -> Table:
        """A table of unrounded entries, with one column per key."""
        return cls(title, list(records[0]), [[_cell(v) for v in r.values()] for r in records])

    def in_terms(self, terms: Callable[[str], str]) -> Table:
        """The table with its title and its notes as a front end words them."""
        return replace(self, title=terms(self.title), notes=list(map(terms, self.notes)))

    def text(self) -> str:
        """Aligned plain text."""
        lines = [[printable(c) for c in row] for row in (self.header, *self.rows) if row]
        widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
        body = []
        for line in lines:
            cells = []
            for j, (cell, width) in enumerate(zip(line, widths, strict=True)):
                pad = " " * (width - _width(cell))
                cells.append(cell + pad if j < self.text_columns else pad + cell)
            body.append(("  " + "  ".join(cells)).rstrip())
        return "\n".join([printable(self.title), *body, *(f"  {printable(n)}" for n in self.notes)])

    def html(self) -> str:
        """An HTML table in which every string is escaped."""

        def row(cells: Sequence[str], tag: str) -> str:
            sides = ("left" if j < self.text_columns else "right" for j in range(len(cells)))
            inner = "".join(
                f'<{tag} style="text-align:{side}">{_escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            return f"<tr>{inner}</tr>"

        head = f"<thead>{row(self.header, 'th')}</thead>" if self.header else ""
        body = "".join(row(cells, "td") for cells in self.rows)
        notes = "".join(f"<p>{_escape(note)}</p>" for note in self.notes)
        # The two classes keep a notebook from typesetting a "$" in a label as mathematics.
        return (
            '<div class="pyconsensus-table tex2jax_ignore mathjax_ignore"><table>'
            f"<caption>{_escape(self.title)}</caption>{head}<tbody>{body}</tbody></table>"
            f"{notes}</div>"
        )


def _escape(text: str) -> str:
    return html.escape(printable(text))


class Displayed:
    """Gives an object its text and notebook forms from one list of tables."""

    def tables(self) -> list[Table]:
        """The tables for a reader."""
        raise NotImplementedError

    def _shown(self) -> list[Table]:
        """What a prompt shows, where nothing else prints the warnings."""
        return self.tables()

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._shown())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._shown())
