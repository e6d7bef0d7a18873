"""Columns that belong together by their headings, such as Pb and u(Pb), or TE and seTE."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from pyconsensus.reading.evidence import Evidence
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.layout import Layout
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.vocabulary import SPREADS, UNCERTAINTIES, key
from pyconsensus.reading.witnesses import spare_relative

Headings = Mapping[int, Heading]
Families = dict[str, dict[int, Heading]]
"""By the name of their measurand, the headings of some columns without that name."""

_MEMBERS = ("value", *SPREADS, "k", "dof", "n", "u_b", "unit", "include", "exclude")
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W_]+|[%‰±]")
_COPY = re.compile(r"(?<=[^\d.])\.+[0-9]+$")
"""What pandas and R add to a heading that repeats."""


def bare_layouts(whole: Layout, evidence: Sequence[Evidence]) -> dict[str | None, Layout]:
    """One layout without roles, or one for each measurand that has columns of its own."""
    outline, every, roles = whole.outline, dict(whole.headings), {said.role for said in evidence}
    named = [said.column for said in evidence if said.role == "value"]
    spoken_for = {said.column for said in evidence if said.role not in ("value", None)}
    free = {j: heading for j, heading in every.items() if j not in spoken_for}
    families: Families = {}
    stated = not roles.isdisjoint((*UNCERTAINTIES, "replicate"))
    if not stated and not _is_ordinary(outline, free, named):
        families = _families(outline, free)
    members = {j for family in families.values() for j in family}

    values = named or _plain_values(outline, free, families)
    chosen = [family for family in families.values() if set(values) & set(family)]
    if values and not (chosen and named):
        # The other families describe something else than the values, such as a temperature.
        every |= {j: replace(every[j], role=None, second=None) for j in members}
        members = set()
    rest = {j: heading for j, heading in every.items() if j not in members}
    if values or len(families) < 2:
        own = next(iter(chosen if values else families.values()), {})
        return {None: Layout(outline, dict(sorted((rest | own).items())))}
    # With families, a leftover column such as "Y" or "Se" is one more element.
    rest |= {j: replace(h, role=None) for j, h in rest.items() if h.role in ("value", *SPREADS)}
    return {
        name: Layout(outline, dict(sorted((rest | family).items())), shared=True)
        for name, family in families.items()
    }


def _is_ordinary(outline: Outline, headings: Headings, named: list[int]) -> bool:
    """Whether the headings give one column of values and its uncertainty, with no more ado."""
    values = named or [j for j, h in headings.items() if h.role == "value"]
    names = {h.name for j, h in headings.items() if j not in values}
    others = {*values, *spare_relative(headings)}
    spreads = {j: h for j, h in headings.items() if h.role in SPREADS and j not in others}
    if len(values) != 1 or any(h.unit in names - {h.name} for h in spreads.values()):
        return False
    # Several uncertainties that follow the values, with nothing between them, are a budget.
    budget = list(spreads) == list(range(values[0] + 1, max(headings) + 1))
    if len({h.role for h in spreads.values()}) < len(spreads) and not budget:
        return False
    return bool(spreads) or bool(outline.columns[values[0]].forms)


def _plain_values(outline: Outline, headings: Headings, families: Families) -> list[int]:
    """The columns that are headed as the values of the table. A capital may be an element."""
    members = {j for family in families.values() for j in family}
    stray = any(h.role in SPREADS for j, h in headings.items() if j not in members)
    values = [
        j
        for j, h in headings.items()
        if h.role == "value" and (len(h.name) > 1 or h.name.islower() or not families)
    ]
    values = [j for j in values if j in members or stray or outline.columns[j].forms]
    return values if len(values) == 1 else []


def _families(outline: Outline, headings: Headings) -> Families:
    """The groups of columns that each hold values and their uncertainties."""
    usable = {j: h for j, h in headings.items() if h.role not in ("lab", "name", "measurand")}
    numeric = {
        j: heading
        for j, heading in usable.items()
        if heading.role or heading.second or outline.columns[j].numeric
    }
    for search, among in ((_under_names, numeric), (_by_name, usable), (_by_place, numeric)):
        found = {
            name: family
            for name, family in search(outline, among).items()
            if _is_whole(outline, family)
        }
        if found:
            return dict(sorted(found.items(), key=lambda entry: min(entry[1])))
    return {}


def _is_whole(outline: Outline, family: Headings) -> bool:
    values = [j for j, heading in family.items() if heading.role == "value"]
    if len(values) != 1:
        return False
    return any(h.role in SPREADS for h in family.values()) or bool(outline.columns[values[0]].forms)


def _member(text: str, written: Heading) -> Heading | None:
    """The heading that ``text`` is for a member of a family, if it is one."""
    heading = parse_heading(text)
    role = heading.role or heading.second or (None if heading.name else heading.spread)
    role = "unqualified" if role == "vague" else role
    return replace(heading, text=written.text, role=role) if role in _MEMBERS else None


def as_values(heading: Heading) -> Heading:
    """A column of values, which may be headed by the name of its measurand and a unit."""
    unit = heading.unit or (heading.hint if "_" not in heading.text else None)
    return replace(heading, role="value", unit=unit, hint=None if unit else heading.hint)


def _under_names(outline: Outline, headings: Headings) -> Families:
    """The row above the header names each measurand, over the first of its columns."""
    found: Families = {}
    name = None
    for j, heading in headings.items():
        above = outline.upper.cell(j) if outline.upper else ""
        name = parse_heading(above) if above else name
        if name is None:
            continue
        member = _member(_COPY.sub("", heading.whole), heading)
        signed = re.match(r"[-−+][0-9]", name.text)  # In -20 °C the sign is no punctuation.
        family = found.setdefault(name.text if signed else name.name or name.text, {})
        if not family and (member is None or member.role == "value"):
            member = member or replace(heading, role="value", unit=heading.whole.strip("()[]"))
            family[j] = replace(member, unit=member.unit or as_values(name).unit)
        # A column after the last measurand's is shared, unless the first has one like it.
        elif member and (
            len(found) == 1
            or any(h.role == member.role for h in next(iter(found.values())).values())
        ):
            family[j] = member
    return found if len(found) > 1 else {}


def _names_within(text: str) -> Iterator[tuple[str, str]]:
    """Each run of words in a heading, with the heading without it, the longest runs first."""
    spans = [token.span() for token in _TOKEN.finditer(text)][:10]
    for length in range(len(spans), 0, -1):
        for first in range(len(spans) - length + 1):
            start, end = spans[first][0], spans[first + length - 1][1]
            yield text[start:end], f"{text[:start]} {text[end:]}".strip(" _-.:")
    if prefix := re.match("(SE|SD|U)(?=[a-z])", text):
        yield text[prefix.end() :], prefix[0]


def _by_name(outline: Outline, headings: Headings) -> Families:
    """The headings of a measurand's columns all hold its name."""
    found: Families = {}
    for j, heading in headings.items():
        if key(heading.name).strip("±") and heading.name not in found:
            found[heading.name] = {j: as_values(heading)}
    for j, heading in headings.items():
        for name, rest in _names_within(heading.name):
            member = _member(heading.whole.replace(name, " ", 1), heading) if rest else None
            if member and member.role == "value" and name not in found:
                found[name] = {j: member}
    taken = set()
    for j, heading in headings.items():
        offers = [
            (family, member)
            for name, rest in _names_within(heading.whole)
            if (family := found.get(name)) and headings[next(iter(family))].whole != heading.whole
            if (member := _member(rest, heading)) and member.role != "value"
        ]
        if offers:
            # In u(U), u is the role and U the name.
            family, member = max(offers, key=lambda offer: bool(offer[1].name))
            family[j] = member
            taken.add(j)
    found = {name: family for name, family in found.items() if next(iter(family)) not in taken}
    # A column such as k or U may also just follow the others of its measurand.
    owners = {j: family for family in found.values() if len(family) > 1 for j in family}
    copies = Counter(_COPY.sub("", heading.text) for heading in headings.values())
    for (before, _), (j, heading) in pairwise(headings.items()):
        repeats = copies[_COPY.sub("", heading.text)]
        member = _member(_COPY.sub("", heading.whole), heading) if repeats > 1 else None
        if before in owners and j not in owners and member:
            owners[j] = owners[before]
            owners[j][j] = member
    return {
        name: family
        for name, family in found.items()
        if len(family) > 1 or next(iter(family)) not in owners
    }


def _by_place(outline: Outline, headings: Headings) -> Families:
    """Each measurand's name heads its values, and headings such as u follow it."""
    found: Families = {}
    family: dict[int, Heading] = {}
    for j, heading in headings.items():
        member = _member(_COPY.sub("", heading.whole), heading)
        roles = [h.role for h in family.values()]
        first = [h.role for h in next(iter(found.values()), family).values()]
        expected = len(found) == 1 or (member and member.role in first)
        if member and family and member.role not in roles and expected:
            family[j] = member
        else:
            family = found.setdefault(heading.name, {})
            family[j] = as_values(heading)
    return found if sum(len(family) > 1 for family in found.values()) > 1 else {}
