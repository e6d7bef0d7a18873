"""Reads single cells. A fault names the column, and `Rows` adds the row."""

from functools import cache

from pyconsensus.reading.grid import Unusable, shown, unescaped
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
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_YES = {"true", "t", "yes", "y", "1", "1.0", "✓", "✔", "wahr", "ja", "vrai", "oui", "si", "sí"}
_NO = {"false", "f", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non", "falso"}
_INCLUDED = {"include": True, "included": True, "exclude": False, "excluded": False}


@cache
def the(name: str) -> Phrase:
    """One of our names for an entry, as the subject of a finding."""
    return phrases.words(f"the {name}")


class Fault(InputError):
    """What is wrong with a row, or with its cell in one ``column``."""

    def __init__(self, problem: Notice, column: Column | None = None) -> None:
        super().__init__(problem)
        self.column = column


def text_in(column: Column, name: str | None, cell: str) -> str:
    """A cell that holds a word."""
    if isinstance(cell, Unusable):
        entry = the(name) if name else Phrase("the entry in column {col}", col=column.shown)
        remedy = "Type it into that cell as text."
        raise Fault(
            Notice("bad-entry", "{entry} is {cell}.", remedy, entry=entry, cell=shown(cell)), column
        )
    return unescaped(cell)


def measurement_in(column: Column, name: str, style: NumberStyle, cell: str) -> Measurement | None:
    """A number, with all else that its cell shows.

    A value must be there, and may hold its uncertainty. Any other entry is one number, or ``None``
    where the cell is empty or says NA.
    """
    if name != "value" and is_missing(cell):
        return None
    bare, aside = split_aside(cell)
    if name != "value" and bare.startswith(("±", "+/-")):
        bare, aside = split_aside(cell.lstrip("±+/- "))
    if aside in ("%", "‰") and combination_in(bare):
        problem = Notice(
            "unit-mismatch",
            "{aside} may apply to the whole cell, or to its last part alone.",
            "Give all parts in the unit of the value, and that unit in the heading.",
            aside=aside,
        )
        raise Fault(problem, column)
    try:
        found = style.measurement(bare, the(name))
    except InputError as fault:
        raise Fault(fault.notice, column) from None
    if found.form and name != "value":
        raise Fault(not_one_number(the(name), cell), column)
    return found._replace(aside=aside) if aside else found


def check_pure(column: Column, name: str, found: Measurement) -> None:
    """Refuse a number that is shown with a unit. Only a weight may be a percentage."""
    if looks_like_unit(found.aside) and (found.aside, name) != ("%", "weight"):
        cell, remedy = shown(f"{found.text} {found.aside}"), "Give a plain number."
        problem = Notice(
            "bad-number", "{entry} is shown as {cell}.", remedy, entry=the(name), cell=cell
        )
        raise Fault(problem, column)


def is_included(column: Column, role: str, cell: str) -> bool:
    """What a cell of an ``include`` or ``exclude`` column says about inclusion."""
    word = text_in(column, None, cell).casefold()
    if word in _INCLUDED:
        return _INCLUDED[word]
    if word in _YES or word in _NO:
        return (word in _YES) == (role == "include")
    # A cross or a blank is clear only where the exceptions are marked.
    if role == "exclude" and word in ("", "x"):
        return not word
    problem = Notice(
        "bad-entry",
        "the entry in column {col} is {found}.",
        "Write yes or no.",
        col=column.shown,
        found=shown(cell) if word else phrases.words("empty"),
    )
    raise Fault(problem, column)
