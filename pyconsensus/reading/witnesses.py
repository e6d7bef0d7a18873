"""The evidence that a table holds: in its headings, in its cells and in the remarks around it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pyconsensus.reading.evidence import Evidence, Force, Place
from pyconsensus.reading.grid import Row
from pyconsensus.reading.headings import Heading
from pyconsensus.reading.layout import Layout
from pyconsensus.reading.numbers import is_number
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import is_text
from pyconsensus.reading.remarks import claims_in, is_about
from pyconsensus.reading.terms import UNCERTAINTY, factor_in, take_factors, take_kinds
from pyconsensus.reading.units import same_unit
from pyconsensus.reading.vocabulary import FURTHER, OF_CIRCULATION, OPTIONAL, SPREADS, UNCERTAINTIES

_MOST_REMARKS = 1000


def from_headings(layout: Layout) -> Iterator[Evidence]:
    """The role that each heading gives, and the one that it would take to fill a gap."""
    spare = spare_relative(layout.headings)
    for j, heading in layout.headings.items():
        entries = layout.outline.columns[j]
        numbers = heading.role in ("bias", "equivalence") and entries.numeric
        numbers = numbers and (heading.role == "bias" or not entries.distinct.keys() <= {"0", "1"})
        if heading.role not in (None, "name") and j not in spare and not numbers:
            yield Evidence(Force.SURE, j, heading.role)
    for column in layout.free():
        heading = column.heading
        if heading.role == "name":
            yield Evidence(Force.LIKELY, column.index, "lab")
        if heading.second in ("value", "n", *SPREADS) and layout.holds_numbers(column):
            force = Force.GUESSED if heading.relative or heading.unit == "%" else Force.LIKELY
            yield Evidence(force, column.index, heading.second)


def spare_relative(headings: Mapping[int, Heading]) -> set[int]:
    """The columns of relative uncertainties, where absolute ones are given as well."""
    in_percent = any(h.role == "value" and h.unit == "%" for h in headings.values())
    every = {j: heading for j, heading in headings.items() if heading.role in UNCERTAINTIES}
    relative = {j for j, h in every.items() if h.relative or (h.unit == "%" and not in_percent)}
    return relative if len(relative) < len(every) else set()


def from_cells(layout: Layout) -> Iterator[Evidence]:
    """What the cells suggest, whatever their heading: labels, values or coverage factors."""
    for column in layout.free():
        heading, entries = column.heading, layout.entries(column)
        if entries.numeric < len(entries.filled) and heading.role in (None, "name"):
            yield Evidence(Force.GUESSED, column.index, "lab")
        known = heading.role or heading.second or heading.spread or UNCERTAINTY.search(heading.text)
        measured = heading.unit or heading.hint or not all(map(str.isdigit, entries.filled))
        if not known and measured and layout.holds_numbers(column):
            yield Evidence(Force.GUESSED, column.index, "value")
        if len(entries.filled) == len(layout.body) and all(map(factor_in, entries.filled)):
            yield Evidence(Force.GUESSED, column.index, "k")


def from_further(layout: Layout, given: Sequence[Evidence], options: Options) -> list[Evidence]:
    """The columns that only some analyses use. One that cannot be taken as it stands is left."""
    outline, headings = layout.outline, list(layout.headings.values())
    taken = {said.column for said in given}
    values = [said.column for said in given if said.role == "value"]
    values = values or [j for j, h in enumerate(headings) if h.role == "value"]
    units = [options.unit, *(headings[j].unit for j in values)]
    units += [outline.body[0].cell(j) for j, h in enumerate(headings) if h.role == "unit"]
    texts = (row.text for row in outline.remarks)
    remarks = ("expanded" in take_kinds(text)[0] or take_factors(text).found for text in texts)
    headed_so = any(h.k or h.role in ("k", "expanded", "ambiguous") for h in headings)
    has_k = bool(options.k or headed_so or any(remarks))
    found: dict[str, list[int]] = {}
    for role in (*(OF_CIRCULATION if options.repeats else ()), *FURTHER, "reason"):
        named = [said.column for said in given if said.role == role]
        headed = named or [
            j
            for j, heading in enumerate(headings)
            if heading.second == role and j not in taken and any(outline.columns[j].cells)
        ]
        plain = [j for j in headed if role not in OPTIONAL or _is_plain(headings[j], units, has_k)]
        if headed and not plain and (named or role == "u_common"):
            raise layout.column(headed[0]).refusal(
                "unclear-uncertainty",
                f"Column {{col}} is headed as expanded, as relative or in another unit. {role} "
                "must be a standard uncertainty in the unit of the values.",
                f"Convert it, and head it {role}.",
            )
        found[role] = plain if len(plain) == 1 or role in OF_CIRCULATION else []
    # "Reference" also heads citations, and is a value only beside its uncertainty.
    pair = [outline.columns[j].cells for j in found["reference"] + found["u_reference"]]
    if not values or len(pair) < 2 or not all(is_number(c) for each in pair for c in each if c):
        del found["reference"], found["u_reference"]
    return [Evidence(Force.SURE, j, role) for role, columns in found.items() for j in columns]


def _is_plain(heading: Heading, units: Sequence[str | None], has_k: bool) -> bool:
    """Whether a heading promises standard uncertainties, or values, in the unit of the results."""
    # In U_COMMON or U Common the capital may be a matter of style, which in U_common it is not.
    styled = (heading.name.isupper() or heading.name[2:].istitle()) and not has_k
    capital = heading.name[:2] in ("U_", "U ", "Ur", "Uc", "Ut") and not styled
    expanded = heading.k not in (None, 1) or capital
    other_unit = heading.unit and not any(same_unit(heading.unit, unit or "") for unit in units)
    return not (expanded or heading.relative or heading.spread or other_unit)


def remarks_of(layout: Layout) -> list[Row]:
    """The rows of text that may say something of a layout."""
    header, upper = layout.outline.header, layout.outline.upper if layout.shared else None
    rows = (row for row in layout.outline.remarks if row is not upper)
    return [row for row in rows if not header or row.cells != header.cells][:_MOST_REMARKS]


def labels_in(layout: Layout) -> set[str]:
    """The labels, and the marks by which a footnote may refer to some of the rows."""
    labels = [label for c in layout.each("lab") for label in layout.entries(c).distinct]
    marks = set(re.findall("[*†‡]", "".join(labels)))
    return {label for label in labels if len(label) > 1 and not label.isdigit()} | marks


def from_remarks(layout: Layout) -> Iterator[Evidence]:
    """What the remarks say. One among the rows, or on another sheet, may concern only some."""
    first, last, labels = layout.body[0], layout.body[-1], labels_in(layout)
    for row in remarks_of(layout):
        claims = claims_in(row.text, Place(row.number), labels)
        if all(claim.of_values for claim in claims) and any(
            is_about(row.text, column.heading) for column in layout.each(*SPREADS)
        ):
            claims.append(Evidence(Force.DOUBTFUL, place=Place(row.number), text=row.text))
        among = first.number < row.number < last.number and not first.across
        yield from (replace(claim, force=Force.DOUBTFUL) if among else claim for claim in claims)
    for sheet in layout.outline.grid.others:
        for row in sheet.rows[:50] if all(map(is_text, sheet.rows)) else ():
            for claim in claims_in(row.text, Place(row.number, str(sheet.sheet))):
                if claim.force and not claim.of_values:
                    yield replace(claim, force=Force.DOUBTFUL)
    values = layout.columns["value"].heading
    if values.k and layout.each(*UNCERTAINTIES):
        kinds = frozenset(["uncertainty" if values.k == 1 else "expanded"])
        yield Evidence(Force.LIKELY, text=values.whole, kinds=kinds, factors=frozenset([values.k]))
