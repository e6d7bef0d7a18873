"""The graph of equivalence, as a chart that reads the cells of the KCDB workbook's table."""

import math
from typing import Any

import numpy as np

from pyconsensus.model.equivalence import Equivalence
from pyconsensus.numerics import Array
from pyconsensus.support.palette import comparison_look
from pyconsensus.writing.workbook import Book


def chart_of(book: Book, doe: Equivalence, sheet: str, top: int, column: int, empty: int) -> Any:
    """A chart with a series for each comparison.

    Args:
        top: The row of the table's headings, from 0.
        column: The column of D, which has U on its right.
        empty: A column that holds nothing.
    """
    from xlsxwriter.utility import xl_range_abs

    def cells(j: int, start: int, stop: int) -> str:
        return f"'{sheet}'!{xl_range_abs(top + 1 + start, j, top + stop, j)}"

    scale, size, groups = doe._scales[-1], len(doe.labs), doe._comparisons()
    d, _, expanded = scale.numbers(doe.columns("unilateral"))
    chart, half = book.book.add_chart({"type": "line"}), f"={cells(column + 1, 0, size)}"
    for j, (name, rows) in enumerate((groups or {"": np.arange(size)}).items()):
        look, start, stop = comparison_look(j), int(rows[0]), int(rows[-1]) + 1
        colour, own = {"color": look.colour if groups else "black"}, cells(column, start, stop)
        marker = {"type": look.in_charts if groups else "diamond", "size": 7}
        # A cross that is filled is a square.
        fill = {"none": True} if marker["type"] in ("x", "plus") else colour
        bars = {"type": "custom", "plus_values": half, "minus_values": half}
        chart.add_series(
            {
                "name": name or None,
                "categories": [sheet, top + 1, 0, top + size, 0],
                # A series starts at the first laboratory, so empty cells lead up to its own rows.
                "values": f"=({cells(empty, 0, start)},{own})" if start else f"={own}",
                "line": {"none": True},
                "marker": marker | {"fill": fill, "border": colour},
                "y_error_bars": bars | {"line": colour},
            }
        )
    chart.set_title({"name": scale.named("Dᵢ ± Uᵢ"), "name_font": {"size": 11}})
    chart.set_legend({"position": "bottom"} if groups else {"none": True})
    chart.set_x_axis({"label_position": "low", "num_font": {"rotation": -45}, "interval_unit": 1})
    grid = {"visible": True, "line": {"color": "#DDDDDD"}}
    axis = {
        "name": [sheet, top, column],
        "num_format": 'General;"−"General',
        "major_gridlines": grid,
    }
    chart.set_y_axis(axis | _span(d, expanded))
    return chart


def _span(d: Array, expanded: Array) -> dict[str, float]:
    """Round ends for an axis. Left to itself, it would cut the error bars off."""
    low, high = min(0, float((d - expanded).min())), max(0, float((d + expanded).max()))
    least = (high - low) / 8 or 1
    step = min(
        s for m in (1, 2, 5, 10) if (s := m * 10.0 ** math.floor(math.log10(least))) >= least
    )
    return {
        "min": step * math.floor(low / step),
        "max": step * math.ceil(high / step),
        "major_unit": step,
    }
