"""Names what a table holds and the reader did not use, where it could change the result."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from pyconsensus.reading.evidence import Evidence
from pyconsensus.reading.grid import shown
from pyconsensus.reading.headings import Heading
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import holds_number
from pyconsensus.reading.remarks import claims_in
from pyconsensus.reading.terms import UNCERTAINTY
from pyconsensus.reading.units import looks_like_unit, same_unit
from pyconsensus.reading.vocabulary import SPREADS, UNCERTAINTIES
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, give

_MATTERS = re.compile(
    r"[ei][nx]clu|outlier|omit|reject|discard|withdr|ignore|kcrv|freedom|coverage|uncert|"
    r"varian|correction|(?<![a-z])(dof|df|nu|ν|k|u|unc|use[ds]?|flag|valid|accepted|units?|"
    r"weights?|stat|syst?)(?![a-z])|^v$",
    re.IGNORECASE,
)
_PART = re.compile(r"sys|typ[ _]?[ab]\b|^u[_ (]", re.IGNORECASE)
_YEAR = r"(1[6-9]|20)[0-9]{2}"
_DATE = re.compile(rf"{_YEAR}((0[1-9]|1[0-2])[0-3][0-9])?")
_TIME = re.compile(r"(?<![a-z])(year|jahr|ann[ée]e|año|date|datum|fecha|mjd|epoch)", re.IGNORECASE)
_DESCRIBES = re.compile(
    r"m[eé]th?od|te[ck]h?ni|verfahren|princip|instrum|ger[aä]t|apparat|equipment|detect[oe]u?r|country"
    r"|land|pays|pa[ií]s|state|region|rmo|city|economy|operator|analyst|contact|mail|author|journal"
    r"|reference|doi|address|traceab|calibra|solvent|digestion|^(lab|name|id|code)",
    re.IGNORECASE,
)
_MOST_CLAIMS = 5


def is_time(heading: Heading) -> bool:
    """Whether a column is headed as years or dates."""
    return bool(_TIME.search(heading.text))


def counts_or_dates(layout: Layout, column: Column) -> bool:
    """Whether a column of numbers holds row numbers, codes, years or dates."""
    heading, cells = column.heading, layout.entries(column).filled
    if heading.role in ("name", "lab") or is_time(heading):
        return True
    if heading.role or heading.unit or _matters(column):
        return False
    if all(_DATE.fullmatch(cell) for cell in cells if holds_number(cell)):
        return True
    if not all(re.fullmatch(r"[0-9]{1,9}\.?", cell) for cell in cells):
        return False
    numbers = [int(cell.rstrip(".")) for cell in cells]
    # Row numbers may start again for each measurand, and have gaps where rows were taken out.
    restarts = all(b in (a + 1, numbers[0]) for a, b in pairwise(numbers))
    counting = restarts and numbers[0] <= 1 and numbers[1:2] != numbers[:1]
    # The numbers of groups repeat as they rise.
    steps = {b - a for a, b in pairwise(numbers)}
    counting |= steps == {0, 1} and numbers[0] <= 1 and numbers[-1] > 3
    leading = column.index == min(layout.headings) and len(set(numbers)) == len(numbers)
    return counting or (leading and (not heading.text or numbers == sorted(numbers)))


def may_tell(layout: Layout, column: Column) -> bool:
    """Whether a column holds text that is not known to be harmless, or warned of by its heading."""
    heading = column.heading
    known = heading.role or heading.second in ("lab", "date") or _MATTERS.search(heading.text)
    if known or _DESCRIBES.search(heading.text) or is_time(heading):
        return False
    return not (layout.holds_numbers(column) or are_codes(list(layout.entries(column).distinct)))


def restates(layout: Layout, column: Column) -> bool:
    """Whether a column is headed as the relative or the expanded form of the one in use."""
    heading, names = (
        column.heading,
        {c.heading.name.casefold() for c in layout.each(*UNCERTAINTIES)},
    )
    alike = heading.relative or heading.unit == "%" or heading.name.casefold() in names & {"u"}
    return heading.role in UNCERTAINTIES and alike


def _matters(column: Column) -> bool:
    return bool(_MATTERS.search(column.heading.text) or UNCERTAINTY.search(column.heading.text))


def unused_numbers(layout: Layout, columns: Iterable[Column]) -> list[Column]:
    """The columns among these that hold numbers which may have been meant to count."""
    return [c for c in columns if layout.holds_numbers(c) and not counts_or_dates(layout, c)]


def about_columns(layout: Layout, unused: Sequence[Column], unit: str | None) -> Iterator[Notice]:
    """Warnings about columns that were not used."""
    flags = [c for c in unused if _matters(c) and set(layout.entries(c).filled) <= {"0", "1"}]
    numeric = unused_numbers(layout, (c for c in unused if c not in flags))
    if numeric:
        yield _about_numbers(layout, numeric)
    for column in [c for c in unused if c not in numeric][:100]:
        cells = list(layout.entries(column).distinct)[:200]
        units = all(looks_like_unit(cell) and not re.fullmatch("[A-Z]+", cell) for cell in cells)
        if _MATTERS.search(column.heading.text) and column.heading.role is None:
            remedy = (
                "If it should count, name it with {column:include}, {column:dof} or {column:k}."
            )
            yield column.notice("unused-column", "Column {col} was not used.", remedy)
        elif units and not all(unit and same_unit(cell, unit) for cell in cells):
            finding = "Column {col} holds units ({units}) and was not used."
            remedy = "If they are those of the values, head it 'unit'."
            yield column.notice("unused-units", finding, remedy, units=phrases.series(cells, 3))
        elif not are_codes(cells) and (said := next(filter(_states_a_spread, cells), None)):
            row = next(row for row in layout.body if row.cell(column.index) == said)
            finding = (
                "{row} says {said} in column {col}, which was not applied to the uncertainties."
            )
            place = row.place(column=column.index + 1)
            yield column.notice("cell-not-applied", finding, row=place, said=shown(said))


def _about_numbers(layout: Layout, numeric: Sequence[Column]) -> Notice:
    subject, more = "Column {cols} holds numbers and was", ""
    if numeric[1:]:
        subject, more = "Columns {cols} hold numbers and were", " and so on"
    spreads = phrases.series(c.shown for c in layout.each(*SPREADS))
    further = Phrase()
    part = next((c for c in numeric if _PART.search(c.heading.text)), None)
    if part and len(whole := layout.each("uncertainty") or layout.each("unqualified")) == 1:
        both = give(columns={"uncertainty": [c.argument for c in (*whole, part)]})
        further = Phrase("; if {c} is a further part of u, give {both}", c=part.shown, both=both)
    return Notice(
        "unused-numbers",
        subject + " not used: the values are from column {values} and u from {spreads}.",
        f"If that is right, give {{ignore}}{more}{{further}}.",
        cols=phrases.series((column.shown for column in numeric), 8),
        values=layout.columns["value"].shown,
        spreads=spreads or phrases.words("its cells"),
        ignore=give(ignore=numeric[0].argument),
        further=further,
    )


def are_codes(cells: Sequence[str]) -> bool:
    """Whether some cells are codes of states or countries, among which SD is South Dakota."""
    codes = {cell for cell in cells if re.fullmatch("[A-Z]{2}", cell)}
    return len(codes - {"SD", "SE"}) >= max(2, len(set(cells)) / 2)


def _states_a_spread(cell: str) -> bool:
    # SE is also Sweden.
    return cell != "SE" and any(not claim.of_values for claim in claims_in(cell))


def about_claims(claims: Iterable[Evidence], unit: str | None) -> Iterator[Notice]:
    """Warnings about remarks that were not obeyed, for values that were read in some ``unit``."""
    unmet = (c for c in claims if not (c.of_values and c.unit and same_unit(c.unit, unit or "")))
    for claim in list({claim.place: claim for claim in unmet}.values())[:_MOST_CLAIMS]:
        finding = "{claim}, which was not applied to the "
        finding += "values." if claim.of_values else "uncertainties."
        yield Notice("remark-not-applied", finding, claim=claim.shown)
