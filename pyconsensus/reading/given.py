"""The roles that a caller's options, or the format of the source, give to columns outright."""

import re
from collections.abc import Sequence

from pyconsensus.reading.evidence import Evidence, Force
from pyconsensus.reading.grid import shown
from pyconsensus.reading.headings import Heading
from pyconsensus.reading.layout import Column
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.vocabulary import OF_CIRCULATION, SPREADS, key
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal


def given_roles(outline: Outline, options: Options) -> list[Evidence]:
    """The evidence of the options, and that of the source where they leave a role open."""
    named = [
        Evidence(Force.GIVEN, j, r) for r in options.named for j in located(r, outline, options)
    ]
    found = [said for said in dict.fromkeys(named) if said not in outline.evidence]
    found += outline.evidence
    roles = {said.role for said in found}
    _refuse_shared(found, outline.headings)
    if not options.repeats and not roles.isdisjoint(OF_CIRCULATION):
        raise refusal(
            "conflicting-options",
            "Artefacts, dates and u_common belong to a circulation.",
            "Use {command:circulation}, or in Python read them with repeats=True.",
        )
    if not outline.grid.known or "value" in roles:
        return found
    roles |= set() if roles.isdisjoint(SPREADS) else set(SPREADS)
    found += [Evidence(Force.GIVEN, j, r) for r, j in outline.grid.known.items() if r not in roles]
    # The source's other columns count only if they sort the rows.
    taken, kept = {said.column for said in found}, ("include", "exclude", "measurand", "dof")
    rest = [j for j, h in enumerate(outline.headings) if j not in taken and h.role not in kept]
    return found + [Evidence(Force.GIVEN, j, "ignore") for j in rest]


def _refuse_shared(given: Sequence[Evidence], headings: Sequence[Heading]) -> None:
    first: dict[int, str] = {}
    for said in given:
        j, role = said.column, str(said.role)
        other = first.setdefault(j, role)
        # The uncertainty may stand in the value's own cell, as in 34.30(103).
        if other != role and not any({other, role} == {"value", spread} for spread in SPREADS):
            ways = {"one": phrases.column(other), "other": phrases.column(role)}
            finding, remedy = "{one} and {other} both name column {col}.", "Correct one of them."
            raise Column(j, headings[j]).refusal("conflicting-options", finding, remedy, **ways)


def located(role: str, outline: Outline, options: Options) -> list[int]:
    """The indices of the columns that the options name for a role."""
    return [locate(role, column, outline.headings) for column in options.named.get(role, ())]


def locate(role: str, given: str | int, headings: Sequence[Heading]) -> int:
    """The index of the column that a heading or a number names."""
    texts, way = [heading.text for heading in headings], phrases.column(role)
    if isinstance(given, str):
        # Exact spelling comes first, since u and U are different columns.
        for same in (str.strip, str.casefold, key, lambda text: key(re.split(r"[(\[/]", text)[0])):
            found = [j for j, text in enumerate(texts) if same(text) == same(given) != ""]
            if len(found) == 1:
                return found[0]
            if found:
                finding = f"Columns {phrases.listed(j + 1 for j in found)} are all headed {{text}}."
                remedy = "Give {way} the number of one."
                raise refusal("ambiguous-column", finding, remedy, text=shown(given), way=way)
    if re.fullmatch("[0-9]{1,9}", str(given)) and 1 <= int(given) <= len(texts):
        return int(given) - 1
    names = phrases.series(shown(text) for text in texts if text)
    finding = "There is no column {given!r} for {way}."
    remedy = f"Give a number from 1 to {len(texts)}" + (" or one of {names}." if names else ".")
    raise refusal("unknown-column", finding, remedy, given=given, way=way, names=names)
