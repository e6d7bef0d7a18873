"""Reads the cells of some rows column by column, and keeps the first fault of each row."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyconsensus.numerics import Array
from pyconsensus.reading import numbers
from pyconsensus.reading.entries import Entries, columns_of
from pyconsensus.reading.grid import Row, Typed, Unusable, shown, unescaped
from pyconsensus.reading.layout import Column, Fault
from pyconsensus.reading.numbers import Measurement, NumberStyle, split_aside
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice, within
from pyconsensus.support.phrases import Phrase

T = TypeVar("T")
_YES = {"true", "t", "yes", "y", "1", "1.0", "✓", "✔", "wahr", "ja", "vrai", "oui", "si", "sí"}
_NO = {"false", "f", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non", "falso"}
_INCLUDED = {"include": True, "included": True, "exclude": False, "excluded": False}


@cache
def the(name: str) -> Phrase:
    """One of our names for an entry, as the subject of a finding."""
    return phrases.words(f"the {name}")


def text_in(column: Column, name: str | None, cell: str) -> str:
    """A cell that holds a word."""
    if isinstance(cell, Unusable):
        entry = the(name) if name else Phrase("the entry in column {col}", col=column.shown)
        remedy = "Type it into that cell as text."
        raise column.fault("bad-entry", "{entry} is {cell}.", remedy, entry=entry, cell=shown(cell))
    return unescaped(cell)


def measurement_in(column: Column, name: str, style: NumberStyle, cell: str) -> Measurement | None:
    """A number, with all else that its cell shows.

    A value must be there, and may hold its uncertainty. Any other entry is one number, or ``None``
    where the cell is empty or says NA.
    """
    if name != "value" and numbers.is_missing(cell):
        return None
    bare, aside = split_aside(cell)
    if name != "value" and bare.startswith(("±", "+/-")):
        bare, aside = split_aside(cell.lstrip("±+/- "))
    if aside in ("%", "‰") and numbers.combination_in(bare):
        finding = "{aside} may apply to the whole cell, or to its last part alone."
        remedy = "Give all parts in the unit of the value, and that unit in the heading."
        raise column.fault("unit-mismatch", finding, remedy, aside=aside)
    try:
        found = style.measurement(bare, the(name))
    except InputError as fault:
        raise Fault(fault.notice, column) from None
    if found.form and name != "value":
        raise Fault(numbers.not_one_number(the(name), cell).notice, column)
    return found._replace(aside=aside) if aside else found


def check_pure(column: Column, name: str, found: Measurement) -> None:
    """Refuse a number that is shown with a unit. Only a weight may be a percentage."""
    if looks_like_unit(found.aside) and (found.aside, name) != ("%", "weight"):
        finding, cell = "{entry} is shown as {cell}.", shown(f"{found.text} {found.aside}")
        raise column.fault(
            "bad-number", finding, "Give a plain number.", entry=the(name), cell=cell
        )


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
    finding = "the entry in column {col} is {found}."
    found = shown(cell) if word else phrases.words("empty")
    raise column.fault("bad-entry", finding, "Write yes or no.", found=found)


class Numbers(NamedTuple):
    """The numbers of one column.

    Attributes:
        texts: Each with its digits as reported, or ``None`` where a row has none.
        more: By position, the cells that also show a unit, a factor or an uncertainty.
    """

    texts: Sequence[str | None]
    more: dict[int, Measurement]

    def values(self) -> Array:
        """The numbers, with NaN for none."""
        return np.array([np.nan if text is None else float(text) for text in self.texts])

    def aside(self, j: int) -> str:
        """What a cell shows beside its number."""
        return self.more[j].aside if j in self.more else ""


class Rows:
    """Some rows of results, each known by its position among them.

    Attributes:
        label: Gives the label by which messages name a row.
        faults: The first fault that was found in each row that has one.
    """

    def __init__(
        self, rows: Sequence[Row], width: int, style: NumberStyle, label: Callable[[Row], str]
    ) -> None:
        self.rows, self.style, self.label = rows, style, label
        self._columns = columns_of(rows, width)
        self.faults: dict[int, InputError] = {}

    def __getitem__(self, column: Column) -> Entries:
        return self._columns[column.index]

    def place(self, j: int, column: Column | None = None, word: str = "Row") -> Phrase:
        """A row with its label, and the column that is at fault."""
        row = self.rows[j]
        return row.place(self.label(row), column.index + 1 if column else None, word)

    def notice(self, j: int, problem: Notice, column: Column | None = None) -> Notice:
        """A notice about a row, or about one of its cells."""
        return within(self.place(j, column), problem)

    def error(self, j: int) -> InputError:
        """The fault of a row, with its place."""
        fault = self.faults[j]
        return InputError(self.notice(j, fault.notice, getattr(fault, "column", None)))

    def at(
        self, positions: Iterable[int] | NDArray[np.bool_], read: Callable[[int], T]
    ) -> dict[int, T]:
        """What a function gives at some positions. A fault that it raises becomes that row's."""
        found = {}
        marked = isinstance(positions, np.ndarray)
        for j in np.flatnonzero(np.asarray(positions)).tolist() if marked else positions:
            try:
                found[j] = read(j)
            except InputError as fault:
                self.faults.setdefault(j, fault.with_traceback(None))
        return found

    def refuse(self, marked: NDArray[np.bool_], fault: InputError) -> None:
        """Give one fault to the marked rows."""
        for j in np.flatnonzero(marked).tolist():
            self.faults.setdefault(j, fault)

    def each(self, read: Callable[..., T], *columns: Sequence[Any]) -> list[T | None]:
        """What a function gives for each row's entries, asking once for entries that repeat."""
        known = lru_cache(None, typed=True)(read)
        try:
            return list(map(known, *columns))
        except InputError:
            found = self.at(range(len(self.rows)), lambda j: known(*(c[j] for c in columns)))
            return list(map(found.get, range(len(self.rows))))

    def cells(self, column: Column, read: Callable[[str], T]) -> list[T | None]:
        """What a function gives for each cell of a column, to which any fault then belongs."""
        before, found = set(self.faults), self.each(read, self[column].cells)
        for j in self.faults.keys() - before:
            self.faults[j] = Fault(self.faults[j].notice, column)
        return found

    def numbers(self, column: Column, name: str) -> Numbers:
        """A column of numbers, each as `measurement_in` reads it."""
        entries = self[column]
        if entries.plain:
            joined = "\n".join(entries.cells)
            if self.style.has_points or entries.types == {Typed} or "." not in joined:
                return Numbers(joined.split("\n"), {})
        every = range(len(self.rows))
        found = self.at(every, lambda j: measurement_in(column, name, self.style, entries.cells[j]))
        texts = [entry.text if entry else None for entry in map(found.get, every)]
        return Numbers(texts, {j: e for j, e in found.items() if e and (e.form or e.aside)})

    def pure(self, column: Column, name: str, unit: str | None = None) -> Numbers:
        """A column of numbers that show no unit, or else the ``unit``."""
        found = self.numbers(column, name)
        other = [j for j, entry in found.more.items() if entry.aside != unit]
        self.at(other, lambda j: check_pure(column, name, found.more[j]))
        return found
