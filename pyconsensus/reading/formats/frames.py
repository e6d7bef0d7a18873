"""DataFrames as grids."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from pyconsensus.reading.grid import Dated, Grid, Row, Typed, Unusable, check_cells, tidy
from pyconsensus.support import checks
from pyconsensus.support.collector import collector_paused

if TYPE_CHECKING:
    import pandas as pd


def as_cell(entry: object) -> str:
    """The cell for an entry that a DataFrame or a workbook holds."""
    if type(entry) is str:
        return tidy(entry)
    if entry is None or checks.is_r_na(entry):
        return ""
    if isinstance(entry, str):
        return entry if isinstance(entry, Unusable) else tidy(entry)
    if isinstance(entry, bool):
        return str(entry)
    if isinstance(entry, datetime.date):
        cell = Dated(f"a date or time ({entry})")
        cell.moment = entry
        return cell
    if isinstance(entry, datetime.time | datetime.timedelta):
        return Unusable(f"a date or time ({entry})")
    if isinstance(entry, numbers.Rational) and not isinstance(entry, numbers.Integral):
        entry = float(entry)
    return Typed.of(entry) if isinstance(entry, numbers.Real | Decimal) else tidy(str(entry))


@collector_paused()
def frame_grid(frame: pd.DataFrame) -> Grid:
    """The cells of a DataFrame. Its rows count from 1, and the column names are row 0."""
    import pandas as pd

    check_cells(frame.size)
    names: list[Any] = list(frame.columns)
    columns: list[Any] = [frame.iloc[:, j] for j in range(len(names))]
    headless = all(isinstance(name, numbers.Integral) for name in names)
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        counts_rows = index.name is None and pd.api.types.is_integer_dtype(index)
        if not counts_rows and index.name not in names:
            names.insert(0, "" if index.name is None else index.name)
            columns.insert(0, index)
    return column_grid(() if headless else map(_heading, names), map(_cells, columns))


def column_grid(headings: Iterable[str], columns: Iterable[Sequence[str]]) -> Grid:
    """The rows of some columns, which count from 1 below their headings."""
    rows = enumerate(chain([tuple(headings)], zip(*columns, strict=True)))
    return Grid(tuple([Row(j, cells) for j, cells in rows if any(cells)]))


def _cells(column: Any) -> list[str]:
    if column.dtype == np.float64:
        return [Typed.of(entry) if entry == entry else "" for entry in column.tolist()]
    # Iterating over the array is slower, but keeps a float32 as short as it was written.
    entries = column.tolist() if column.dtype.name in ("object", "str", "string") else column.array
    pairs = zip(entries, column.isna().tolist(), strict=True)
    return ["" if gap else as_cell(entry) for entry, gap in pairs]


def _heading(name: object) -> str:
    parts = [str(part) for part in (name if isinstance(name, tuple) else (name,))]
    return tidy(" ".join(part for part in parts if not part.startswith("Unnamed: ")))
