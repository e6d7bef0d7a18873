"""The columns that a report computed from its results: D, u(D), U(D) and En.

They are kept with their printed digits. They enter no fit, so no fault in them stops one.
"""

import re
from collections.abc import Iterator, Sequence

from pyconsensus.reading.evidence import Evidence, Force
from pyconsensus.reading.grid import shown
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import NumberStyle, is_missing
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.rows import Rows, measurement_in
from pyconsensus.reading.units import fraction_of, same_unit
from pyconsensus.reading.unused import is_time
from pyconsensus.reading.vocabulary import PUBLISHED, SPREADS, UNCERTAINTIES
from pyconsensus.support.errors import InputError

_D = (
    r"(?i:(?:(?:unilateral )?degrees?[ _]of[ _]equivalence(?:,? d_?[ij]?)?|doe|d)(?:[ _]?[ijᵢ])?)"
    r"(?![^\W_])"
)
_DIFFERENCE = re.compile(rf"{_D}(?: ?= ?\w+ ?[-−–] ?\w+)?")
_OF_DIFFERENCE = re.compile(rf" ?[(\[]{_D}[)\]]|(?: of |[ _.]|(?<=^[uU])|(?<=95)){_D}\.?")
_EN = re.compile(r"E_?[nNₙ](?:[ _-]?(?i:score|number|value|ratio))?|en|(?i:normali[sz]ed error)")


def published_heading(heading: Heading) -> Heading | None:
    """The heading with its published role, if its own words give it one."""
    text = heading.whole
    if _EN.fullmatch(re.split(r" ?[=(]", text)[0].strip("|")):
        return Heading(heading.text, "en", whole=text)
    if found := _DIFFERENCE.match(text):
        own = parse_heading("value" + text[found.end() :])
        if own.role == "value" or own.second == "value":
            return _with_role(own, heading, "difference")
    rest, count = _OF_DIFFERENCE.subn("", text, 1)
    own = parse_heading(rest)
    return _of_difference(own, heading) if count and own.role in UNCERTAINTIES else None


def _of_difference(own: Heading, written: Heading) -> Heading:
    standard = own.role == "uncertainty" or own.k == 1
    return _with_role(own, written, "difference_uncertainty" if standard else "difference_expanded")


def _with_role(own: Heading, written: Heading, role: str) -> Heading:
    return Heading(written.text, role, own.unit, own.k, own.relative, whole=written.whole)


def from_published(outline: Outline, given: Sequence[Evidence]) -> Iterator[Evidence]:
    """The published columns, if the table has results beside them."""
    named, headings = {said.column: said.role for said in given}, outline.headings
    found = {
        j: own
        for j, heading in enumerate(headings)
        if j not in named and (own := published_heading(heading)) and own.role not in named.values()
    }
    for j, role in named.items():
        if role in PUBLISHED:
            found[j] = _with_role(published_heading(headings[j]) or headings[j], headings[j], role)
    first = next((j for j, heading in found.items() if heading.role == "difference"), None)
    for j in () if first is None else range(first + 1, len(headings)):
        # A bare U is that of D where it follows D, and the values have an uncertainty before it.
        if j not in found:
            bare = j not in named and headings[j].role in UNCERTAINTIES
            if not (bare and _has_results(outline, named, {*found, *range(j, len(headings))})):
                break
            own = _of_difference(headings[j], headings[j])
            if own.role not in (heading.role for heading in found.values()):
                found[j] = own
    roles = [heading.role for heading in found.values()]
    sure = not named.keys().isdisjoint(found) or not {"difference_expanded", "en"}.isdisjoint(roles)
    # The letter also stands for diameters and degrees of freedom, which are never negative.
    letter = first is not None and re.match(r"[dD](_?[ij])?\b", headings[first].text)
    if letter and not sure and not any(c[0] in "-−–" for c in outline.columns[first or 0].filled):
        return
    own_u = [j for j, h in enumerate(headings) if h.is_spread and j not in found and j not in named]
    values = any(h.role == "value" for j, h in enumerate(headings) if j not in found)
    if first is not None and values and own_u == [first + 1]:
        doubt = Column(first + 1, headings[first + 1]).notice(
            "maybe-of-difference",
            "Column {col} was read as the uncertainty of the values, although it follows {d}.",
            "If it is that of the differences, the table needs a column for the values' own.",
            d=shown(headings[first].text),
        )
        yield Evidence(Force.DOUBTFUL, first + 1, doubt=doubt)
    if found and len(set(roles)) == len(roles) and _has_results(outline, named, set(found)):
        yield from (Evidence(Force.SURE, j, own.role, own) for j, own in found.items())


def _has_results(outline: Outline, named: dict[int, str | None], taken: set[int]) -> bool:
    """Whether the columns that are not ``taken`` give one column of values, and its uncertainty."""
    rest = {j: h for j, h in enumerate(outline.headings) if j not in taken and j not in named}
    values = [j for j, role in named.items() if role == "value"]
    values = values or [j for j, h in rest.items() if "value" in (h.role, h.second)][:1]
    spreads = [h for h in rest.values() if h.is_spread]
    # Beside Pb and u(Pb), the columns D and u(D) are those of one more measurand.
    values = values or [
        j
        for j, h in rest.items()
        if outline.columns[j].numeric
        and not (h.role or h.is_spread or is_time(h))
        and all(spread.unit != h.name for spread in spreads)
    ]
    if len(values) != 1:
        return False
    stated = not {*SPREADS, "replicate"}.isdisjoint(named.values())
    return stated or bool(spreads) or bool(outline.columns[values[0]].forms)


def add_printed(
    each: Sequence[dict[str, str]], layout: Layout, rows: Rows, unit: str | None
) -> None:
    """Add to each row's reported numbers those that it has in the published columns."""
    stated: list[list[str]] = [[] for _ in each]
    for role in (role for role in PUBLISHED if role in layout.columns):
        column = layout.columns[role]
        heading, cells = column.heading, rows[column].cells
        style = rows.style if rows.style.settled else NumberStyle.of(cells)
        name = "value" if role == "difference" else role  # D may hold its own uncertainty.
        for reported, units, cell in zip(each, stated, cells, strict=True):
            if is_missing(cell):
                continue
            try:
                found = measurement_in(column, name, style, cell)
            except InputError:
                found = None
            if found is None or found.text == "inf":
                reported["unread"] = f"{reported.get('unread', '')} {role}".strip()
                continue
            reported[role] = found.text
            if found.spread:
                kind = "expanded" if found.form == "±" or (heading.k or 1) > 1 else "uncertainty"
                reported[f"difference_{kind}"] = found.spread
            if heading.k and heading.k > 1:
                reported["difference_k"] = f"{heading.k:g}"
            own = found.aside or heading.unit
            if own and role != "en":
                units.append(own)
            other_unit = own and (not same_unit(own, unit) if unit else fraction_of(own))
            if heading.relative or other_unit:
                reported["difference_unit"] = own or "relative"
            if mixed := [other for other in units if not same_unit(other, units[0])]:
                reported["difference_unit"] = f"{units[0]} and {mixed[0]}"
