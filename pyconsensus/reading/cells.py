"""Reads the cells of one row, with errors that name the row and the laboratory."""

from dataclasses import dataclass

from pyconsensus.reading.grid import Row, Unusable, shown, unescaped
from pyconsensus.reading.layout import Column
from pyconsensus.reading.numbers import Measurement, NumberStyle, is_missing, split_aside
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.support.errors import InputError

_YES = {"true", "t", "yes", "y", "1", "1.0", "✓", "✔", "wahr", "ja", "vrai", "oui", "si", "sí"}
_NO = {"false", "f", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non", "falso"}
_INCLUDED = {"include": True, "included": True, "exclude": False, "excluded": False}


@dataclass(frozen=True)
class Cells:
    """One row of results."""

    row: Row
    label: str
    style: NumberStyle

    def error(self, problem: str) -> InputError:
        """An error about this row."""
        where = f" ({self.label[:60]})" if self.label else ""
        return InputError(f"Row {self.row.number}{where}: {problem}")

    def text(self, column: Column, name: str) -> str:
        """A cell that holds a word."""
        cell = self.row.cell(column.index)
        if isinstance(cell, Unusable):
            raise self.error(f"the {name} is {cell}. Type it into that cell as text.")
        return unescaped(cell)

    def measurement(self, column: Column, name: str = "value") -> Measurement:
        """A number, with all else that its cell shows."""
        cell, aside = split_aside(self.row.cell(column.index))
        if name != "value" and cell.startswith(("±", "+/-")):
            cell, aside = split_aside(self.row.cell(column.index).lstrip("±+/- "))
        try:
            return self.style.measurement(cell)._replace(aside=aside)
        except InputError as problem:
            raise self.error(f"the {name} {problem}") from None

    def entry(self, column: Column, name: str) -> Measurement | None:
        """One number, or ``None`` where the cell is empty or says NA."""
        cell = self.row.cell(column.index)
        if is_missing(cell):
            return None
        found = self.measurement(column, name)
        if found.form:
            raise self.error(
                f"the {name} is {shown(cell)}, where one number is needed. Correct it."
            )
        return found

    def number(self, column: Column, name: str) -> float | None:
        """A pure number, or None for an empty cell. Only a weight may be a percentage."""
        found = self.entry(column, name)
        if found and looks_like_unit(found.aside) and (found.aside, name) != ("%", "weight"):
            raise self.error(
                f"the {name} is shown as '{found.text} {found.aside}'. Give a plain number."
            )
        return None if found is None else found.value

    def included(self, column: Column, role: str) -> bool:
        """What a cell of an ``include`` or ``exclude`` column says about inclusion."""
        word = self.text(column, f"entry in column {column}").casefold()
        if word in _INCLUDED:
            return _INCLUDED[word]
        if word in _YES or word in _NO:
            return (word in _YES) == (role == "include")
        # A cross or a blank is clear only where the exceptions are marked.
        if role == "exclude" and word in ("", "x"):
            return not word
        found = shown(self.row.cell(column.index)) if word else "empty"
        raise self.error(f"the entry in column {column} is {found}. Write yes or no.")
