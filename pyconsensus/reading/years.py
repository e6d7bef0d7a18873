"""A laboratory's several results, which get labels such as "Alda 2009"."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pyconsensus.reading.cells import is_included
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice


def with_years(layout: Layout) -> Layout:
    """The layout with labels that tell a laboratory's rows apart, where its columns can.

    A year follows each label that repeats. Of two rows that are alike even then, the one that gets
    no degree of equivalence is called "Alda 2009 (reference)".
    """
    free = layout.free()
    years = layout.each("year") or [column for column in free if column.heading.second == "year"]
    circulated = any(column.heading.second == "artefact" for column in free)
    if not (years or layout.each("equivalence")) or circulated or layout.outline.ragged:
        return layout
    if "lab" not in layout.roles or not any(repeated := _repeated(layout, _labels(layout))):
        return layout
    labels, ruled = list(_labels(layout)), layout.each("include", "exclude", "equivalence", "year")
    again = dict.fromkeys(label for label, twice in zip(labels, repeated, strict=True) if twice)
    years = years if len(years) == 1 and _are_years(layout, years[0], bool(ruled)) else []
    for column in years:
        each = zip(labels, layout.entries(column).cells, strict=True)
        labels = [f"{label} {year}".strip() if label in again else label for label, year in each]
    for column in layout.each("equivalence"):
        rows = zip(labels, _repeated(layout, labels), layout.entries(column).cells, strict=True)
        try:
            labels = [
                f"{label} (reference)"
                if twice and not is_included(column, "include", cell)
                else label
                for label, twice, cell in rows
            ]
        except InputError:
            return layout  # The reader of the rows says what is wrong.
    if any(_repeated(layout, labels)):
        return layout
    at = layout.columns["lab"].index
    body = [
        row._replace(cells=(*row.cells[:at], label, *row.cells[at + 1 :]))
        for row, label in zip(layout.body, labels, strict=True)
    ]
    said = Notice(
        "years-apart",
        "{labs} reported several results, and each of them counts as an independent one.",
        "To count one alone, add a column include.",
        labs=phrases.labs(again),
    )
    return replace(
        layout,
        outline=replace(layout.outline, body=body, headed=[*layout.outline.headed, *again]),
        roles={**layout.roles, **({"year": years} if years else {})},
        notes=[*layout.notes, *[said] * (not layout.each("include", "exclude"))],
    )


def _labels(layout: Layout) -> Sequence[str]:
    return layout.entries(layout.columns["lab"]).cells


def _repeated(layout: Layout, labels: Sequence[str]) -> list[bool]:
    """Whether each row's label stands again in its measurand."""
    bare = (label.lstrip("-") for label in labels)
    keys = list(
        zip(bare, *(layout.entries(c).cells for c in layout.each("measurand")), strict=True)
    )
    counts = Counter(keys)
    return [counts[key] > 1 and key[0] != "" for key in keys]


def _are_years(layout: Layout, column: Column, ruled: bool) -> bool:
    """Where most laboratories have a row for each year, the years may be measurands instead."""
    entries = layout.entries(column)
    shared = 2 * len(entries.distinct) <= len(set(zip(_labels(layout), entries.cells, strict=True)))
    return all(re.fullmatch("[12][0-9]{3}", y) for y in entries.distinct) and (ruled or not shared)
