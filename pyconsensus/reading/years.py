"""A laboratory's results of several years, which get labels such as "Alda 2009"."""

import re
from collections import Counter
from dataclasses import replace

from pyconsensus.reading.layout import Layout
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice


def with_years(layout: Layout) -> Layout:
    """The layout with a year after each label that repeats, if that tells their rows apart."""
    free = [] if layout.outline.ragged or "lab" not in layout.roles else layout.free()
    years = layout.each("year") or [column for column in free if column.heading.second == "year"]
    if (
        len(years) != 1
        or "lab" not in layout.roles
        or any(c.heading.second == "artefact" for c in free)
    ):
        return layout
    at, cells = layout.columns["lab"].index, layout.entries(years[0]).cells
    keys = list(
        zip(*(layout.entries(c).cells for c in layout.each("lab", "measurand")), strict=True)
    )
    repeated = {key[0] for key, count in Counter(keys).items() if count > 1}
    own = [(key, year) for key, year in zip(keys, cells, strict=True) if key[0] in repeated]
    if (
        not own
        or len(set(own)) < len(own)
        or not all(re.fullmatch("[12][0-9]{3}", y) for _, y in own)
    ):
        return layout
    ruled = layout.each("include", "exclude", "equivalence", "year")
    # Where most laboratories have a row for each year, the years may be measurands.
    if not ruled and 2 * len(set(cells)) <= len(
        set(zip((key[0] for key in keys), cells, strict=True))
    ):
        return layout
    body = [
        row._replace(cells=(*row.cells[:at], f"{row.cells[at]} {year}", *row.cells[at + 1 :]))
        if row.cell(at) in repeated
        else row
        for row, year in zip(layout.body, cells, strict=True)
    ]
    said = Notice(
        "years-apart",
        "{labs} reported in several years, and each of those results counts as an independent one.",
        "To count one alone, add a column include.",
        labs=phrases.labs(key[0] for key, _ in own),
    )
    return replace(
        layout,
        outline=replace(layout.outline, body=body, headed=[*layout.outline.headed, *repeated]),
        roles={**layout.roles, "year": years},
        notes=[*layout.notes, *[said] * (not layout.each("include", "exclude"))],
    )
