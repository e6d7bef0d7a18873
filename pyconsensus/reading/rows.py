"""Reads rows column by column, and keeps the first fault of each row."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyconsensus.numerics import Array
from pyconsensus.reading.cells import Fault, check_pure, measurement_in, text_in
from pyconsensus.reading.entries import Entries, columns_of
from pyconsensus.reading.grid import Row, Typed
from pyconsensus.reading.layout import Column
from pyconsensus.reading.numbers import Measurement, NumberStyle
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice, within
from pyconsensus.support.phrases import Phrase

T = TypeVar("T")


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


def place_of(row: Row, label: str, column: Column | None = None, word: str = "Row") -> Phrase:
    """A row with its label, and the column that is at fault."""
    if row.across:
        word = {"Row": "Column", "row": "column"}.get(word, word)
    return phrases.row(row.number, label, column.index + 1 if column else None, word)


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
        """A row as a message names it."""
        return place_of(self.rows[j], self.label(self.rows[j]), column, word)

    def notice(self, j: int, problem: Notice, column: Column | None = None) -> Notice:
        """A notice about a row, or about one of its cells."""
        return within(self.place(j, column), problem)

    def error(self, j: int) -> InputError:
        """The fault of a row."""
        fault = self.faults[j]
        return InputError(self.notice(j, fault.notice, getattr(fault, "column", None)))

    def at(
        self, positions: Iterable[int] | NDArray[np.bool_], read: Callable[[int], T]
    ) -> dict[int, T]:
        """What a function gives at some positions. A fault that it raises becomes that row's."""
        found = {}
        for j in (
            np.flatnonzero(positions).tolist() if isinstance(positions, np.ndarray) else positions
        ):
            try:
                found[j] = read(j)
            except InputError as fault:
                self.faults.setdefault(j, fault.with_traceback(None))
        return found

    def refuse(self, marked: NDArray[np.bool_], problem: Notice, column: Column) -> None:
        """Give one fault to the marked rows."""
        for j in np.flatnonzero(marked).tolist():
            self.faults.setdefault(j, Fault(problem, column))

    def each(self, read: Callable[..., T], *columns: Sequence[Any]) -> list[T | None]:
        """What a function gives for each row's entries, asking once for entries that repeat."""
        known = lru_cache(None, typed=True)(read)
        try:
            return list(map(known, *columns))
        except InputError:
            found = self.at(range(len(self.rows)), lambda j: known(*(c[j] for c in columns)))
            return list(map(found.get, range(len(self.rows))))

    def texts(self, column: Column, name: str) -> list[str | None]:
        """A column of words."""
        return self.each(partial(text_in, column, name), self[column].cells)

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
