"""Checks on columns of data, with messages that name the row and the laboratory."""

import math
import numbers
import sys
from collections.abc import Iterable, Sequence, Sized
from operator import countOf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyconsensus.numerics import Array
from pyconsensus.reading.formats.r_tables import r_vector
from pyconsensus.support import notices, phrases
from pyconsensus.support.checks import is_r_na, real
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_NO_COLUMN = (str, dict, set)


def is_absent(entry: Any) -> bool:
    """Whether an entry is None, NaN, masked, or an NA of pandas or of R."""
    if isinstance(entry, str | float):
        return entry != entry
    if entry is None or entry is np.ma.masked or is_r_na(entry):
        return True
    pandas = sys.modules.get("pandas")
    return bool((pandas and entry is pandas.NA) or np.any(entry != entry))


def entries_of(given: Any) -> list[Any] | None:
    """The entries of a column, or None for a single item."""
    if (entries := r_vector(given)) is not None:
        return entries
    if isinstance(given, np.ndarray):
        return given.tolist() if given.ndim else None
    if isinstance(given, str | bytes | dict | set) or not isinstance(given, Iterable):
        return None
    return list(given)


def _all_are(kind: type, entries: list[Any]) -> bool:
    return countOf(map(type, entries), kind) == len(entries)


def _read_only(entries: list[Any], kind: type) -> NDArray[Any]:
    column: NDArray[Any] = np.fromiter(entries, kind, len(entries))
    column.setflags(write=False)
    return column


class Columns:
    """Checks the columns of one table, and names the row and laboratory of a bad entry."""

    def __init__(
        self,
        values: Any,
        labs: Iterable[object] | None,
        rows: Sequence[int] | None,
        most: int,
        repeats: bool = False,
    ) -> None:
        if isinstance(values, _NO_COLUMN) or not np.iterable(values):
            raise refusal(
                "bad-argument", "values must be a list or array with one number per laboratory."
            )
        if not isinstance(values, Sized):
            raise refusal("bad-argument", "values must be a list or array, not an iterator.")
        self.size = len(values)
        if self.size == 0:
            raise refusal(
                "no-results",
                "There are no results.",
                "Give at least one value with its uncertainty.",
            )
        if self.size > most:
            what = "measurements" if repeats else "laboratories"
            raise refusal(
                "too-large",
                "There are {size:,} {what}; the limit is {most:,}.",
                size=self.size,
                what=phrases.words(what),
                most=most,
            )
        self.rows = range(1, self.size + 1) if rows is None else rows
        labs = [f"L{j + 1}" for j in range(self.size)] if labs is None else labs
        self.labs = self.labels("laboratory", labs)
        if repeats or len(set(self.labs)) == self.size:
            return
        first: dict[str, int] = {}
        for j, label in enumerate(self.labs):
            if first.setdefault(label, j) != j:
                raise self.error(
                    j,
                    Notice(
                        "duplicate-label",
                        "duplicate label, also in {row}.",
                        "Give each result its own label, such as {label}-1 and {label}-2.",
                        row=phrases.row(self.rows[first[label]], word="row"),
                        label=phrases.labs(label),
                    ),
                )

    def labels(self, name: str, given: Any) -> tuple[str, ...]:
        """A column of names, none of which is empty."""
        entries = self.entries(name, given)
        if not _all_are(str, entries):
            entries = ["" if is_absent(entry) else str(entry) for entry in entries]
        labels = tuple(map(str.strip, entries))
        if not all(labels):
            raise refusal(
                "bad-entry",
                "{row}: the {name} has no label.",
                "Give it one.",
                row=phrases.row(self.rows[labels.index("")]),
                name=phrases.words(name),
            )
        return labels

    def entries(self, name: str, given: Any) -> list[Any]:
        """The entries of a column, unchecked. A single item stands for all rows."""
        entries = given if type(given) is list else entries_of(given)
        if entries is None:
            return [given] * self.size
        if len(entries) != self.size:
            raise refusal(
                "bad-argument",
                "There are {size} values but {count} entries for the {name}.",
                "Give one per laboratory.",
                size=self.size,
                count=len(entries),
                name=phrases.words(name),
            )
        return entries

    def error(self, j: int, problem: Notice) -> InputError:
        """An error about the result at position ``j``."""
        return InputError(notices.within(phrases.row(self.rows[j], self.labs[j]), problem))

    def _bad_number(self, j: int, name: str, fault: str, remedy: str, **fields: Any) -> InputError:
        finding = Phrase(
            "the {name} {fault}.", name=phrases.words(name), fault=Phrase(fault, **fields)
        )
        return self.error(j, Notice("bad-number", finding, remedy))

    def refuse(self, bad: NDArray[np.bool_], problem: Notice) -> None:
        """Raise for the first result that is marked as bad."""
        if bad.any():
            raise self.error(int(bad.argmax()), problem)

    def numbers(
        self,
        name: str,
        given: Any,
        *,
        above: float = -math.inf,
        least: float = -math.inf,
        whole: bool = False,
        missing: float | None = None,
    ) -> Array:
        """A read-only column of numbers; ``missing`` replaces None and NaN, and is allowed."""
        if given is None and missing is not None:
            return _read_only([missing] * self.size, float)
        entries = self.entries(name, given)
        # A sum is finite only if every entry is.
        plain = not whole and _all_are(float, entries) and math.isfinite(sum(entries))
        if plain and above < (lowest := min(entries)) and lowest >= least:
            return _read_only(entries, float)
        column = []
        for j, entry in enumerate(entries):
            value = math.nan if is_absent(entry) else real(entry)
            if value is None:
                raise self._bad_number(
                    j, name, "is {entry!r}, which is not a number", "Correct it.", entry=entry
                )
            if math.isnan(value):
                if missing is None:
                    raise self._bad_number(j, name, "is missing", "Fill it in, or remove the row.")
                value = missing
            if math.isinf(value) and value != missing:
                raise self._bad_number(j, name, "is infinite", "Give a finite number.")
            if value <= above or value < least or (whole and value % 1):
                bound = f"greater than {above:g}" if above > least else f"at least {least:g}"
                wanted = phrases.words(f"a whole number, {bound}" if whole else bound)
                raise self._bad_number(
                    j,
                    name,
                    "must be {wanted}, not {value:g}",
                    "Correct it.",
                    wanted=wanted,
                    value=value,
                )
            column.append(value)
        return _read_only(column, float)

    def optional(self, name: str, given: Any, **bounds: Any) -> Array | None:
        """A read-only column of numbers, or None if it is absent."""
        return None if given is None else self.numbers(name, given, **bounds)

    def flags(self, name: str, given: Any) -> NDArray[np.bool_]:
        """A read-only column of booleans, all true if it is absent."""
        entries = self.entries(name, True if given is None else given)
        for j, entry in enumerate(() if _all_are(bool, entries) else entries):
            if not isinstance(entry, numbers.Real | np.bool_) or entry not in (0, 1):
                raise self.error(
                    j,
                    Notice(
                        "bad-entry",
                        "{name} must be True or False, not {entry!r}.",
                        name=phrases.words(name),
                        entry=entry,
                    ),
                )
        return _read_only(entries, bool)

    def choices(
        self, name: str, given: Any, allowed: Sequence[str]
    ) -> tuple[str | None, ...] | None:
        """A column of words from a list, in which entries may be None."""
        if given is None:
            return None
        entries = self.entries(name, given)
        for j, entry in enumerate(entries):
            if entry is not None and entry not in allowed:
                raise self.error(
                    j,
                    Notice(
                        "bad-entry",
                        "the {name} must be {allowed}; not {entry!r}.",
                        name=phrases.words(name),
                        allowed=phrases.words(", ".join(allowed)),
                        entry=entry,
                    ),
                )
        return tuple(entries)
