"""Long tables that are kept as columns, since a dictionary for each row takes ten times more."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = Mapping[str, NDArray[Any]]
_CHUNK = 10_000


class Records:
    """Rows that are made when they are read, from blocks of columns."""

    def __init__(self, blocks: Sequence[Columns] = ()) -> None:
        self.blocks = [block for block in blocks if _length(block)]

    @classmethod
    def of(cls, columns: Mapping[str, Any]) -> "Records":
        """One block. An entry that is no array holds for every row."""
        return cls(
            [dict(zip(columns, np.broadcast_arrays(*map(_array, columns.values())), strict=True))]
        )

    @property
    def header(self) -> list[str]:
        """The names of the columns, in order of first appearance."""
        return list({name: None for block in self.blocks for name in block})

    def __len__(self) -> int:
        return sum(map(_length, self.blocks))

    def chunks(self) -> Iterator[Columns]:
        """The columns of some thousand rows at a time."""
        for block in self.blocks:
            for start in range(0, _length(block), _CHUNK):
                yield {name: column[start : start + _CHUNK] for name, column in block.items()}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for chunk in self.chunks():
            for row in zip(*(column.tolist() for column in chunk.values()), strict=True):
                yield dict(zip(chunk, row, strict=True))


def _array(entry: Any) -> NDArray[Any]:
    return entry if isinstance(entry, np.ndarray) else np.array(entry, dtype=object)


def _length(block: Columns) -> int:
    return len(next(iter(block.values())))
