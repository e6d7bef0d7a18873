"""Bilateral degrees of equivalence as a matrix, in parts that fit a page."""

import numpy as np

from pyconsensus.model import tables
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.model.relative import Scale
from pyconsensus.support.tables import Table

MOST_LABORATORIES = 60
_LETTERS = 122
"""About how many fit on a line."""


def matrices(doe: Equivalence, scale: Scale) -> list[Table]:
    """Two rows for each laboratory, D and U, and a column for each that it is compared with."""
    labs, (d, u, expanded) = doe.labs, doe.matrices(scale)
    show = tables.matrix_rounding(d, u, expanded)
    rows = []
    for lab, *both in zip(labs, d, expanded, strict=True):
        for start, sign, numbers in zip(
            ([lab, "D"], ["", doe.expanded_name]), ("+", ""), both, strict=True
        ):
            rows.append(
                start + ["" if np.isnan(x) else show(x, sign).partition("e")[0] for x in numbers]
            )
    power = f"1e{show.power}" if show.power else ""
    unit = (" × " if scale.is_relative else " ").join(filter(None, [power, scale.unit]))
    title = scale._replace(unit=unit).title("Bilateral degrees of equivalence, row less column")
    width = max(*(len(cell) for row in rows for cell in row[2:]), min(max(map(len, labs)), 6)) + 1.4
    most = max(1, int((_LETTERS - min(max(map(len, labs)), 20) - 5) / width))
    parts, found = np.array_split(range(len(labs)), -(-len(labs) // most)), []
    for count, part in enumerate(parts, 1):
        significant = np.argwhere(abs(d[:, part]) > expanded[:, part]).tolist()
        found.append(
            Table(
                title + (f" (part {count} of {len(parts)})" if parts[1:] else ""),
                ["Laboratory", "", *(labs[j] for j in part)],
                [row[:2] + [row[2 + j] for j in part] for row in rows],
                2,
                marked=frozenset((2 * i + half, 2 + j) for i, j in significant for half in (0, 1)),
            )
        )
    return found
