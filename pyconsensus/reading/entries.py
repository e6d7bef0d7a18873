"""The cells of a column, taken together, so that one of plain numbers is asked once for all."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest

import numpy as np

from pyconsensus.numerics import Array
from pyconsensus.reading.grid import Row, Typed
from pyconsensus.reading.numbers import SIMPLE, form_of, holds_number, is_missing, split_aside

_ODD_LINE = re.compile(rf"\n(?!{SIMPLE.pattern}$)", re.MULTILINE)


class Entries:
    """The ``cells`` of one column, one for each row."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.cells = cells

    @cached_property
    def types(self) -> set[type]:
        """The kinds of cell among them, such as `Typed`."""
        return set(map(type, self.cells))

    @cached_property
    def plain(self) -> bool:
        """Whether each is a number such as -12.5, and shows nothing else."""
        return self.types <= {str, Typed} and not _ODD_LINE.search("\n" + "\n".join(self.cells))

    @cached_property
    def distinct(self) -> Counter[str]:
        """How often each cell that says something stands."""
        return Counter({c: n for c, n in Counter(self.cells).items() if not is_missing(c)})

    @cached_property
    def filled(self) -> Sequence[str]:
        """The cells that say something."""
        if self.plain or self.distinct.total() == len(self.cells):
            return self.cells
        return [cell for cell in self.cells if cell in self.distinct]

    @cached_property
    def numeric(self) -> int:
        """How many hold a number."""
        if self.plain:
            return len(self.cells)
        return sum(count for cell, count in self.distinct.items() if holds_number(cell))

    @cached_property
    def sizes(self) -> Array:
        """Those that are plain numbers with either decimal mark, else NaN: evidence, never data."""
        texts = (cell.replace(",", ".").replace("−", "-").lstrip("+") for cell in self.cells)
        return np.array([float(text) if SIMPLE.fullmatch(text) else np.nan for text in texts])

    @cached_property
    def asides(self) -> bool:
        """Whether any shows a unit or a coverage factor beside its number."""
        return not self.plain and any(
            split_aside(c.lstrip("±+/- ") if type(c) is str else c)[1] for c in self.cells
        )

    @cached_property
    def forms(self) -> set[str]:
        """The ways in which they hold their own uncertainties, as 34.30(103) does."""
        forms = () if self.plain else (form_of(split_aside(cell)[0]) for cell in self.distinct)
        return set(filter(None, forms))


def columns_of(rows: Sequence[Row], width: int = 0) -> list[Entries]:
    """The columns of some rows; there are at least ``width``."""
    found = [Entries(cells) for cells in zip_longest(*[row.cells for row in rows], fillvalue="")]
    return found + [Entries([""] * len(rows))] * (width - len(found))
