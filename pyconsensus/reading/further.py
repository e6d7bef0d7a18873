"""The columns that only some analyses use: those of a circulation, references and reasons."""

from collections.abc import Mapping, Sequence

from pyconsensus.reading.grid import shown
from pyconsensus.reading.headings import Heading
from pyconsensus.reading.numbers import is_number
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.terms import take_factors, take_kinds
from pyconsensus.reading.units import same_unit
from pyconsensus.reading.vocabulary import FURTHER, OF_CIRCULATION
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal

UNCERTAINTIES = ("u_common", "u_reference", "u_transfer")
_WORDS = ("artefact", "date", "reason")


def further_columns(
    outline: Outline, named: Mapping[str, Sequence[int]], options: Options
) -> dict[str, list[int]]:
    """Their indices by role. One that cannot be taken as it stands is left, and reported unused."""
    headings, taken = outline.headings, {j for columns in named.values() for j in columns}
    values = named.get("value") or [j for j, h in enumerate(headings) if h.role == "value"]
    units = [options.unit, *(headings[j].unit for j in values)]
    units += [outline.body[0].cell(j) for j, h in enumerate(headings) if h.role == "unit"]
    remarks = (
        take_kinds(row.text)[0] & {"expanded"} or take_factors(row.text).found
        for row in outline.remarks
    )
    headed_so = any(h.k or h.role in ("k", "expanded", "ambiguous") for h in headings)
    k_in_sight = bool(options.k or headed_so or any(remarks))
    found: dict[str, list[int]] = {}
    for role in (*(OF_CIRCULATION if options.repeats else ()), *FURTHER, "reason"):
        headed = named.get(role) or [
            j
            for j, heading in enumerate(headings)
            if heading.second == role
            and j not in taken
            and any(row.cell(j) for row in outline.body)
        ]
        columns = [j for j in headed if role in _WORDS or _is_plain(headings[j], units, k_in_sight)]
        if headed and not columns and (role in named or role == "u_common"):
            raise refusal(
                "unclear-uncertainty",
                "Column {col} is headed as expanded, as relative or in another unit. {role} must "
                "be a standard uncertainty in the unit of the values.",
                "Convert it, and head it {role}.",
                col=shown(headings[headed[0]].text),
                role=phrases.words(role),
            )
        if len(columns) > 1 and role in OF_CIRCULATION:
            raise refusal(
                "ambiguous-column",
                "Columns {one} and {other} both look like the {role} column.",
                "Choose one with {way}.",
                one=columns[0] + 1,
                other=columns[1] + 1,
                role=phrases.words(role),
                way=phrases.column(role),
            )
        if len(columns) == 1:
            found[role] = columns
    # "Reference" also heads citations, and is a value only beside its uncertainty.
    pair = [j for role in ("reference", "u_reference") for j in found.get(role, ())]
    cells = (row.cell(j) for row in outline.body for j in pair)
    if not values or len(pair) < 2 or not all(map(is_number, filter(None, cells))):
        found = {role: columns for role, columns in found.items() if "reference" not in role}
    return found


def _is_plain(heading: Heading, units: Sequence[str | None], k_in_sight: bool) -> bool:
    """Whether a heading promises standard uncertainties, or values, in the unit of the results."""
    # In U_COMMON or U Common the capital may be a matter of style, which in U_common it is not.
    styled = (heading.name.isupper() or heading.name[2:].istitle()) and not k_in_sight
    capital = heading.name[:2] in ("U_", "U ", "Ur", "Uc", "Ut") and not styled
    expanded = heading.k not in (None, 1) or capital
    other_unit = heading.unit and not any(same_unit(heading.unit, unit or "") for unit in units)
    return not (expanded or heading.relative or heading.spread or other_unit)
