"""Gathers the evidence on a table, weighs it, and gives each column its role once.

What is given outright comes first, then what is sure. Weaker evidence only fills a role that the
table would otherwise lack, and only if it points to one column.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pyconsensus.reading import fixes, witnesses
from pyconsensus.reading.advice import Question
from pyconsensus.reading.evidence import Evidence, Force
from pyconsensus.reading.families import as_values, bare_layouts
from pyconsensus.reading.given import given_roles
from pyconsensus.reading.headerless import from_positions
from pyconsensus.reading.headings import parse_heading
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.options import FLAGGED_ROLES, Options
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.published import from_published
from pyconsensus.reading.units import fraction_of, looks_like_unit
from pyconsensus.reading.vocabulary import OF_CIRCULATION, SPREADS, UNCERTAINTIES
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice

_RIVALS = (UNCERTAINTIES, ("include", "exclude"))
"""To name a column for one of these roles closes the others."""
_GAPS = (("value",), UNCERTAINTIES, ("s",), ("n",), ("k",), ("lab",))


def resolve(outline: Outline, options: Options) -> dict[str | None, Layout]:
    """The layout of each measurand that has columns of its own, or of all. It may lack any role."""
    evidence = given_roles(outline, options)
    evidence += from_published(outline, evidence)
    headings = dict(enumerate(outline.headings))
    headings |= {said.column: said.heading for said in evidence if said.heading}
    whole = Layout(outline, headings)
    evidence += witnesses.from_further(whole, evidence, options)
    if outline.header is None:
        return {None: _decided(whole, [*evidence, *from_positions(outline, evidence)])}
    return {
        name: _decided(own, [*evidence, *witnesses.from_headings(own), *witnesses.from_cells(own)])
        for name, own in bare_layouts(whole, evidence).items()
    }


def _decided(layout: Layout, evidence: Iterable[Evidence]) -> Layout:
    every = [said for said in dict.fromkeys(evidence) if said.column in layout.headings]
    layout = replace(layout, notes=[said.doubt for said in every if said.doubt])
    for said in (said for said in every if said.force is Force.GIVEN):
        layout = _with(layout, str(said.role), said.column, named=True)
    closed = {*layout.roles, *(r for group in _RIVALS if layout.each(*group) for r in group)}
    closed_or_taken = {*closed, *(column.index for column in layout.each(*layout.roles))}
    sure = [s for s in every if s.force is Force.SURE and not {s.role, s.column} & closed_or_taken]
    for said in sure:
        if said.role in layout.roles:
            alike = [layout.column(other.column) for other in sure if other.role == said.role]
            raise _twice(layout, str(said.role), alike)
        layout = _with(layout, str(said.role), said.column)
    inside = [c for c in layout.each(*SPREADS) if c.named and layout.entries(c).forms]
    if inside and "value" not in layout.roles:
        layout = _with(layout, "value", inside[0].index, named=True)
    for gap in _GAPS:
        if _lacks(layout, gap):
            layout = _filled(layout, [s for s in every if s.force < Force.SURE and s.role in gap])
        if "value" not in layout.roles:
            return layout
    roles = {r: [_without_symbol(layout, c) for c in each] for r, each in layout.roles.items()}
    return replace(layout, roles=roles)


def _with(layout: Layout, role: str, index: int, named: bool = False) -> Layout:
    heading = layout.headings[index]
    if role == "value" and heading.hint and (named or not heading.role):
        heading = as_values(heading)
    each = [*layout.each(role), Column(index, heading, named)]
    return replace(layout, roles={**layout.roles, role: each})


def _lacks(layout: Layout, roles: Sequence[str]) -> bool:
    """Whether the table has none of some roles, and would have a use for one."""
    has, stated = layout.roles.keys(), [c.heading for c in layout.each(*UNCERTAINTIES)]
    inside = any(layout.entries(column).forms for column in layout.each("value"))
    needs = {
        "uncertainty": not inside and not has >= {"s", "n"},
        "s": not inside and not stated,
        "n": all(
            "variance" in (h.role, h.second) or (h.spread == "s" and not h.role) for h in stated
        ),
        "k": bool(stated) and "uncertainty" not in has,
    }
    return has.isdisjoint(roles) and needs.get(roles[0], True)


def _filled(layout: Layout, evidence: Sequence[Evidence]) -> Layout:
    """Give the role to the free column with the most evidence. For labels, the first will do."""
    free = {column.index: column for column in layout.free()}
    fitting = [said for said in evidence if said.column in free and _fits(layout, said)]
    weights: Counter[int] = Counter()
    for said in fitting:
        weights[said.column] += said.force
    best = sorted(j for j, weight in weights.items() if weight == max(weights.values()))
    role = next((str(said.role) for said in fitting if said.column in best), None)
    if role is None or (best[1:] and role != "lab"):
        return layout
    column, headed = free[best[0]], sum(said.force is Force.LIKELY for said in fitting)
    if role == "lab" and column.heading.text and column.heading.second != "lab" and headed != 1:
        finding, remedy = (
            "The labels were taken from column {col}.",
            "Name another with {column:lab}.",
        )
        guessed = column.notice("labels-guessed", finding, remedy)
        layout = replace(layout, notes=[*layout.notes, guessed])
    return _with(layout, role, column.index)


def _fits(layout: Layout, said: Evidence) -> bool:
    """Labels are guessed before the values; values, where no other reading is possible."""
    if said.force is not Force.GUESSED or layout.headings[said.column].second == "value":
        return True
    if said.role == "lab":
        return said.column < layout.columns["value"].index
    if said.role != "value":
        return True
    alone = sum(map(layout.holds_numbers, layout.free())) == 1
    followed = any(column.index == said.column + 1 for column in layout.each(*UNCERTAINTIES))
    return alone and followed and "lab" in layout.roles


def _twice(layout: Layout, role: str, alike: Sequence[Column]) -> Question:
    role = {"unqualified": "uncertainty", "ambiguous": "expanded"}.get(role, role)
    flagged = role in (*FLAGGED_ROLES, *OF_CIRCULATION, "measurand")
    twice = Notice(
        "ambiguous-column",
        "Columns {i} ({first}) and {j} ({second}) both look like the {role} column.",
        "Choose one with {way}." if flagged else "Rename one.",
        i=alike[0].index + 1,
        j=alike[1].index + 1,
        first=alike[0].shown,
        second=alike[1].shown,
        role=phrases.words(role),
        way=phrases.column(role),
    )
    return Question(twice, fixes.as_parts(layout, alike) if role == "uncertainty" else [])


def _without_symbol(layout: Layout, column: Column) -> Column:
    """In s[t], u(Pb) and u(drift), what stands in brackets is a name and not a unit."""
    values, old, parts = layout.columns["value"].heading, column.heading, layout.each("uncertainty")
    names = [values.name] if values.name and values.name != values.unit else []
    for name in re.findall(r"[(\[]([^()\[\]]+)[)\]]", old.whole)[:1] if parts[1:] else ():
        is_unit = looks_like_unit(name) or fraction_of(name) or name == values.unit
        if column in parts and (name in ("A", "B") or not is_unit):
            names.append(name)
    for name in names if old.unit else ():
        bare, count = re.subn(rf"[(\[]{re.escape(name)}[)\]]", "", old.whole)
        if count:
            return replace(column, heading=replace(old, unit=parse_heading(bare).unit))
    return column
