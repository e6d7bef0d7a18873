"""Matches the labels along Series and DataFrames that belong together.

Two indexes with the same labels are matched. Two that share only some are refused. Two that share
none are paired by position, with a warning. pandas' default index is no label at all.
"""

from __future__ import annotations

import numbers
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pyconsensus.model.columns import is_absent
from pyconsensus.reading.formats.r_tables import r_names, r_vector
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

_BY_POSITION = "To pair them by position, give plain arrays."


class Axis(NamedTuple):
    """The labels along an argument, and whether its index has a name of its own."""

    argument: str
    keys: Sequence[Hashable]
    named: bool = False

    @classmethod
    def of(cls, argument: str, index: Any) -> Axis:
        """The axis for an index of pandas."""
        return cls(argument, [_key(entry) for entry in index], index.name is not None)

    @property
    def whole(self) -> bool:
        """Whether the labels are whole numbers, which may only count the rows of a table."""
        return not self.named and all(isinstance(key, int) for key in self.keys)

    @property
    def default(self) -> bool:
        """Whether this is the index that pandas makes where none is given."""
        return self.whole and list(self.keys) == list(range(len(self.keys)))

    @property
    def texts(self) -> list[str]:
        """The labels as those of laboratories."""
        return [str(key) for key in self.keys]

    def may_count_rows(self, size: int) -> bool:
        """Whether its labels are small enough to be the numbers of rows in a table of this size."""
        return self.whole and min(map(int, self.texts), default=0) <= size

    def meets(self, labels: Iterable[str]) -> bool:
        """Whether it has one of some labels, in any case."""
        return not {text.casefold() for text in self.texts}.isdisjoint(map(str.casefold, labels))

    def names(self, labs: Sequence[str]) -> bool:
        """Whether its labels stand for these laboratories, and not for rows."""
        if not self.whole:
            return self.meets(labs)
        if self.default or not set(self.texts) <= set(labs):
            return False
        in_order = self.texts == [lab for lab in labs if lab in set(self.texts)]
        if not in_order and self.may_count_rows(len(labs)):
            raise refusal(
                "unmatched-labels",
                "The index of {name} may number either the rows or the laboratories.",
                "To pair by laboratory, name the index with rename_axis('lab'). " + _BY_POSITION,
                name=phrases.words(self.argument),
            )
        return True

    def unchecked(self, other: str = "the laboratories") -> list[Notice]:
        """The warning that it is paired by position, unless it merely counts rows in order."""
        if self.whole and list(self.keys) == sorted(map(int, self.texts)):
            return []
        return [
            Notice(
                "paired-by-position",
                "The index of {name} has none of the labels of {other}, so they were paired by "
                "position.",
                "Give both the same labels, or give a plain array.",
                name=phrases.words(self.argument),
                other=phrases.words(other),
            )
        ]

    def places(self, wanted: Axis) -> list[int] | None:
        """Where each label of another axis stands in this one; None if they are the same."""
        mine, theirs = self.texts, wanted.texts
        if mine == theirs:
            return None
        place = {text: j for j, text in enumerate(mine)}
        odd = sorted(place.keys() ^ set(theirs))
        if odd or len(place) < len(mine):
            raise refusal(
                "unmatched-labels",
                "The labels of {name} and of {other} cannot be matched: {fault} {labs}.",
                "Give both the same labels, each once. " + _BY_POSITION,
                name=phrases.words(self.argument),
                other=phrases.words(wanted.argument),
                fault=phrases.words("only one of them has" if odd else "there are repeats of"),
                labs=phrases.labs(odd or [t for j, t in enumerate(mine) if place[t] != j]),
            )
        return [place[text] for text in theirs]


def _key(entry: Hashable) -> Hashable:
    if isinstance(entry, numbers.Integral):
        return int(entry)
    return entry.strip() if isinstance(entry, str) else None if is_absent(entry) else entry


class Order:
    """The order along one axis, which the first argument with labels sets for the others."""

    def __init__(self, notes: list[Notice]) -> None:
        self.axes, self.notes = list[Axis](), notes

    def places(self, axis: Axis) -> list[int] | None:
        """The positions that bring an argument into this order; None if it stays as it is."""
        for known in self.axes:
            if not (known.default or axis.default) and axis.meets(known.texts):
                return axis.places(known)
        for known in self.axes:
            if set(known.keys) == set(axis.keys) and known.keys != axis.keys:
                self.notes.append(
                    Notice(
                        "paired-by-index",
                        "The rows of {name} are numbered in another order than those of {other}, "
                        "and were paired by those numbers.",
                        _BY_POSITION,
                        name=phrases.words(axis.argument),
                        other=phrases.words(known.argument),
                    )
                )
                return axis.places(known)
        if other := next((known for known in self.axes if not known.default), None):
            self.notes += axis.unchecked(other.argument)
        self.axes.append(axis)
        return None


def labelled(given: Any, dimensions: int = 1) -> Any:
    """A Series, or a DataFrame too for two dimensions, also for xarray's and R's; or else None."""
    # Nobody holds either without having imported its package.
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if xarray and isinstance(given, xarray.DataArray) and given.indexes and given.ndim <= 2:
        given = given.to_pandas()
    elif (entries := r_vector(given)) is not None and (names := r_names(given)):
        import pandas as pd

        return pd.Series(entries, index=names)
    tabular = pandas and isinstance(given, pandas.Series | pandas.DataFrame)
    return given if tabular and given.ndim <= dimensions else None


def paired_tables(tables: Mapping[str, Any], notes: list[Notice]) -> list[Any]:
    """Tables with their rows and columns in the order of the first that has labels.

    A Series runs along the columns, unless its labels are those of the rows.
    """
    rows, columns, found = Order(notes), Order(notes), []
    for name, given in tables.items():
        if (table := labelled(given, 2)) is None:
            found.append(given)
            continue
        if table.ndim == 1:
            axis = Axis.of(name, table.index)
            down, across = (
                any(not known.default and axis.meets(known.texts) for known in order.axes)
                for order in (rows, columns)
            )
            as_rows = down and not across and not axis.whole
            orders = [rows if as_rows else columns]
        else:
            as_rows, orders = False, [rows, columns]
            if _lies_across(name, table, rows, columns):
                table = table.T
        for j, order in enumerate(orders):
            axis = Axis.of(name, table.axes[j])
            spreads = len(axis.keys) == 1 and order.axes and not axis.meets(order.axes[0].texts)
            if not spreads and (places := order.places(axis)) is not None:
                table = table.take(places, axis=j)
        found.append(table.to_frame() if as_rows else table)
    return found


def _lies_across(name: str, table: Any, rows: Order, columns: Order) -> bool:
    """Whether a table has the labels of the first one's columns on its rows, or the reverse."""
    own = [Axis.of(name, index) for index in table.axes]

    def shared(orders: Sequence[Order]) -> bool:
        pairs = zip(own, orders, strict=True)
        return any(not a.whole and a.meets(known.texts) for a, o in pairs for known in o.axes)

    return shared([columns, rows]) and not shared([rows, columns])
