"""A laboratory's several results, which get labels such as "Alda 2009"."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pyconsensus.reading.evidence import Evidence, Force
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.rows import is_included
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice


def by_year(layout: Layout) -> Outline | None:
    """The table with labels that tell a laboratory's rows apart, if it needs them and has them.

    A year follows each label that repeats. Of two rows that are alike even then, the one that gets
    no degree of equivalence is called "Alda 2009 (reference)".
    """
    outline, free, lab = layout.outline, layout.free(), layout.columns.get("lab")
    years = layout.each("year") or [column for column in free if column.heading.second == "year"]
    circulated = any(column.heading.second == "artefact" for column in free)
    if not (lab and (years or layout.each("equivalence"))) or circulated or outline.ragged:
        return None
    labels = layout.entries(lab).cells
    repeated = zip(labels, _repeated(layout, labels), strict=True)
    again = dict.fromkeys(label for label, twice in repeated if twice)
    years = years if len(years) == 1 and _are_years(layout, years[0], labels) else []
    for column in years:
        each = zip(labels, layout.entries(column).cells, strict=True)
        labels = [f"{label} {year}".strip() if label in again else label for label, year in each]
    for column in layout.each("equivalence"):
        rows = zip(labels, _repeated(layout, labels), layout.entries(column).cells, strict=True)
        try:
            labels = [
                f"{own} (reference)" if twice and not is_included(column, "include", cell) else own
                for own, twice, cell in rows
            ]
        except InputError:
            return None  # The reader of the rows says what is wrong.
    if not again or any(_repeated(layout, labels)):
        return None
    body = [
        row._replace(cells=(*row.cells[: lab.index], label, *row.cells[lab.index + 1 :]))
        for row, label in zip(layout.body, labels, strict=True)
    ]
    said = Notice(
        "years-apart",
        "{labs} reported several results, and each of them counts as an independent one.",
        "To count one alone, add a column include.",
        labs=phrases.labs(again),
    )
    return replace(
        outline,
        body=body,
        headed=[*outline.headed, *again],
        evidence=[*outline.evidence, *(Evidence(Force.GIVEN, c.index, "year") for c in years)],
        notes=[*outline.notes, *[said] * (not layout.each("include", "exclude"))],
    )


def _repeated(layout: Layout, labels: Sequence[str]) -> list[bool]:
    """Whether each row's label stands again in its measurand."""
    measurands = (layout.entries(column).cells for column in layout.each("measurand"))
    keys = list(zip((label.lstrip("-") for label in labels), *measurands, strict=True))
    counts = Counter(keys)
    return [counts[key] > 1 and key[0] != "" for key in keys]


def _are_years(layout: Layout, column: Column, labels: Sequence[str]) -> bool:
    """Where most laboratories have a row for each year, the years may be measurands instead."""
    entries, ruled = (
        layout.entries(column),
        layout.each("include", "exclude", "equivalence", "year"),
    )
    shared = 2 * len(entries.distinct) <= len(set(zip(labels, entries.cells, strict=True)))
    years = all(re.fullmatch("[12][0-9]{3}", year) for year in entries.distinct)
    return years and bool(ruled or not shared)
