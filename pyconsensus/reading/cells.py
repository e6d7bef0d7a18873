"""Reads the cells of one row, with errors that name the row and the laboratory."""

from dataclasses import dataclass
from functools import cache

from pyconsensus.reading.grid import Row, Unusable, shown, unescaped
from pyconsensus.reading.layout import Column
from pyconsensus.reading.numbers import (
    Measurement,
    NumberStyle,
    combination_in,
    is_missing,
    not_one_number,
    split_aside,
)
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice, within
from pyconsensus.support.phrases import Phrase

_YES = {"true", "t", "yes", "y", "1", "1.0", "✓", "✔", "wahr", "ja", "vrai", "oui", "si", "sí"}
_NO = {"false", "f", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non", "falso"}
_INCLUDED = {"include": True, "included": True, "exclude": False, "excluded": False}


@cache
def the(name: str) -> Phrase:
    """One of our names for an entry, as the subject of a finding."""
    return phrases.words(f"the {name}")


@dataclass(frozen=True)
class Cells:
    """One row of results."""

    row: Row
    label: str
    style: NumberStyle

    def place(self, column: Column | None = None, word: str = "Row") -> Phrase:
        """The row with its label, and the column that is at fault."""
        number = column.index + 1 if column else None
        if self.row.across:
            word = {"Row": "Column", "row": "column"}.get(word, word)
        return phrases.row(self.row.number, self.label, number, word)

    def notice(self, problem: Notice, column: Column | None = None) -> Notice:
        """A notice about this row, or about one of its cells."""
        return within(self.place(column), problem)

    def error(self, problem: Notice, column: Column | None = None) -> InputError:
        """An error about this row, or about one of its cells."""
        return InputError(self.notice(problem, column))

    def text(self, column: Column, name: str | None = None) -> str:
        """A cell that holds a word."""
        cell = self.row.cell(column.index)
        if isinstance(cell, Unusable):
            entry = the(name) if name else Phrase("the entry in column {col}", col=column.shown)
            problem = Notice(
                "bad-entry",
                "{entry} is {cell}.",
                "Type it into that cell as text.",
                entry=entry,
                cell=shown(cell),
            )
            raise self.error(problem, column)
        return unescaped(cell)

    def measurement(self, column: Column, name: str = "value") -> Measurement:
        """A number, with all else that its cell shows."""
        cell, aside = split_aside(self.row.cell(column.index))
        if name != "value" and cell.startswith(("±", "+/-")):
            cell, aside = split_aside(self.row.cell(column.index).lstrip("±+/- "))
        if aside in ("%", "‰") and combination_in(cell):
            problem = Notice(
                "unit-mismatch",
                "{aside} may apply to the whole cell, or to its last part alone.",
                "Give all parts in the unit of the value, and that unit in the heading.",
                aside=aside,
            )
            raise self.error(problem, column)
        try:
            return self.style.measurement(cell, the(name))._replace(aside=aside)
        except InputError as problem:
            raise self.error(problem.notice, column) from None

    def entry(self, column: Column, name: str) -> Measurement | None:
        """One number, or ``None`` where the cell is empty or says NA."""
        cell = self.row.cell(column.index)
        if is_missing(cell):
            return None
        found = self.measurement(column, name)
        if found.form:
            raise self.error(not_one_number(the(name), cell), column)
        return found

    def number(self, column: Column, name: str) -> float | None:
        """A pure number, or None for an empty cell. Only a weight may be a percentage."""
        found = self.entry(column, name)
        if found and looks_like_unit(found.aside) and (found.aside, name) != ("%", "weight"):
            problem = Notice(
                "bad-number",
                "{entry} is shown as {cell}.",
                "Give a plain number.",
                entry=the(name),
                cell=shown(f"{found.text} {found.aside}"),
            )
            raise self.error(problem, column)
        return None if found is None else found.value

    def included(self, column: Column, role: str) -> bool:
        """What a cell of an ``include`` or ``exclude`` column says about inclusion."""
        word = self.text(column).casefold()
        if word in _INCLUDED:
            return _INCLUDED[word]
        if word in _YES or word in _NO:
            return (word in _YES) == (role == "include")
        # A cross or a blank is clear only where the exceptions are marked.
        if role == "exclude" and word in ("", "x"):
            return not word
        found = shown(self.row.cell(column.index)) if word else phrases.words("empty")
        problem = Notice(
            "bad-entry",
            "the entry in column {col} is {found}.",
            "Write yes or no.",
            col=column.shown,
            found=found,
        )
        raise self.error(problem, column)
