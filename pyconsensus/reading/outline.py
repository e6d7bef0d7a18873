"""Divides a grid into its header, its body and the remarks around them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import groupby, takewhile

from pyconsensus.reading.entries import Entries, columns_of
from pyconsensus.reading.evidence import Evidence
from pyconsensus.reading.grid import Grid, Row, shown
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.numbers import holds_number, is_missing, is_number
from pyconsensus.reading.options import IN_ROWS, Options
from pyconsensus.reading.remarks import claims_in
from pyconsensus.reading.terms import take_factors, take_kinds
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.vocabulary import SPREADS, key
from pyconsensus.support.checks import counted
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

HEADER_WITHIN = 200
"""The rows in which a header is looked for."""

_FOOTNOTE = re.compile(
    r"[*†‡#§¹²³⁴-⁹ᵃ-ᵉ]|[(\[]?(?-i:[0-9]{1,2}|[a-z])[)\]] \w+ \w"
    r"|(notes?|sources?|remarks?|comments?|quelle|anmerkung(en)?|remarques?|notas?|fuente)\b",
    re.IGNORECASE,
)


@dataclass
class Outline:
    """Where things stand in a grid.

    Attributes:
        header: The header row, if there is one.
        body: The rows below it.
        remarks: Rows of text above, in and below the table.
        notes: What was assumed.
        headings: One for each column, with what the rows above and below the header add to it.
        upper: A row above the header that may name a measurand for each group of columns.
        skipped: The remarks below the table that may be laboratories without a result.
        layout: Whether the source has its laboratories in rows, as the body always has.
        evidence: The roles that its arrangement gives to columns, as it does to replicates.
        headed: The names over its columns that are, or may be, those of laboratories.
    """

    grid: Grid
    header: Row | None
    body: list[Row]
    remarks: list[Row]
    notes: list[str] = field(default_factory=list)
    headings: list[Heading] = field(default_factory=list)
    upper: Row | None = None
    skipped: Sequence[Row] = ()
    layout: str = IN_ROWS
    evidence: Sequence[Evidence] = ()
    headed: Sequence[str] = ()

    @cached_property
    def columns(self) -> list[Entries]:
        """The cells of the body, by column."""
        return columns_of(self.body, len(self.headings))

    @cached_property
    def ragged(self) -> dict[int, Notice]:
        """By its number, each row of text whose length shows that its cells may have shifted."""
        header, delimiter = self.header, self.grid.delimiter
        widths = Counter([len(row.cells) for row in self.body])
        usual = widths.most_common(1)[0][0]
        width = len(header.cells) if header else usual
        found = {}
        for row in self.body if delimiter and widths.keys() != {width} else ():
            count = len(row.cells)
            # A delimiter at the end of every row, or of the header alone, shifts nothing.
            spare = (header.cells[count:] if header else ()) + row.cells[width:]
            if count != width and (count != usual or any(spare)):
                found[row.number] = _ragged(count, width, bool(header), delimiter)
        return found


@cache
def _ragged(count: int, width: int, headed: bool, delimiter: str) -> Notice:
    fix = "Give every column a cell, even an empty one."
    if count > width:
        fix = "Remove the extra ones, or put quotes around a cell that holds the separator."
        fix += " Decimal commas need quotes too." if delimiter == "," else ""
    others = "the header has" if headed else "the other rows have"
    return Notice("ragged-row", f"the row has {counted(count, 'cell')}, but {others} {width}.", fix)


def is_text(row: Row) -> bool:
    """Whether a row holds no number."""
    return not any(map(holds_number, reversed(row.cells)))  # Labels, the slowest, stand first.


def is_comment(row: Row) -> bool:
    """Whether a row is a comment, and not a result that was commented out."""
    first = row.cells[0] or row.filled[0]
    return first.startswith(("# ", "//")) and not any(map(is_number, row.filled[1:]))


def header_strength(row: Row) -> int:
    """2 for a row that heads values and uncertainties, 1 for a likely header, else 0."""
    if sum(map(is_number, row.cells)) * 2 > len(row.filled):
        return 0
    roles = {parse_heading(cell).role for cell in row.filled} - {None}
    if "value" in roles and roles.intersection(SPREADS):
        return 2
    return int(len(roles) >= 2 and not any(map(is_number, row.cells)))


def divide(grid: Grid, options: Options) -> Outline:
    """Find the header. All rows below it are the body, until `settle` has sorted them."""
    rows, top = list(grid.rows), grid.rows[:HEADER_WITHIN]
    if not rows:
        raise refusal("no-results", "There are no results: the input is empty.")
    if grid.known:
        return Outline(grid, rows[0], rows[1:], [])
    at, known = _header(top, options)
    if at is None:
        text = list(takewhile(is_text, top))
        notes: list[str] = [_skipped(row) for row in text if _may_be_a_laboratory(row)]
        return Outline(grid, None, rows[len(text) :], text, notes)
    if grid.delimiter and (prose := _prose_above(top, at)):
        at, known = _header(top[prose:], options)
        at = prose + (at or 0)
    outline = Outline(grid, rows[at], rows[at + 1 :], rows[:at])
    known = known or any(h.role or h.second for h in map(parse_heading, rows[at].filled))
    if rows[at].number and not known:  # A data frame's header is no row, and no guess.
        finding = "{row} was taken as the header."
        outline.notes.append(Notice("header-guessed", finding, row=rows[at].place()))
    return outline


def _header(top: Sequence[Row], options: Options) -> tuple[int | None, bool]:
    """The position of the header, if there is one, and whether its headings show it."""
    known = _known_header(top, options)
    return (_last_of_text(top), False) if known is None else (known, True)


def _known_header(top: Sequence[Row], options: Options) -> int | None:
    """The position of the row that has the headings which the options name, or known ones."""
    named = (str(c) for columns in options.named.values() for c in columns)
    wanted = {name.casefold() for name in named if not name.isdigit()}
    scores = [
        (bool(wanted) and wanted <= {cell.casefold() for cell in row.cells}, header_strength(row))
        for row in top
    ]
    most = max(scores)
    best = [j for j, score in enumerate(scores) if any(score) and score == most]
    # A header is followed by numbers; a title such as "Value, uncertainty" is followed by text.
    for j in [j for j in best if not all(map(is_text, top[j + 1 : j + 2]))][:1]:
        if top[j].cells != top[best[0]].cells and all(map(is_text, top[best[0] : j])):
            return j
    return best[0] if best else None


def _last_of_text(top: Sequence[Row]) -> int | None:
    """The position of the last row that can be a header, in the text above the numbers."""
    text = list(takewhile(is_text, top))
    wide = [j for j, row in enumerate(text) if len(row.filled) > 1 and not is_comment(row)]
    if wide:
        units = any(looks_like_unit(cell.strip("()[]")) for cell in top[wide[-1]].cells)
        return wide[-2] if units and wide[1:] else wide[-1]
    if text and parse_heading(text[-1].filled[0]).role == "value":
        return len(text) - 1
    # The other headings may be numbers, as in lab, 1, 2.
    labelled = top[len(text) :] and parse_heading(top[len(text)].cell(0)).role == "lab"
    return len(text) if labelled else None


def _prose_above(top: Sequence[Row], at: int) -> int:
    """How many lines precede the table, if what seemed its header, ``at``, is prose and heads none.

    A table is a run of lines with equally many cells, which starts with text and ends in numbers.
    """
    widths = [len(row.cells) for row in top]
    run = max((list(own) for _, own in groupby(range(len(top)), widths.__getitem__)), key=len)
    first, last = run[0], run[-1]
    if first <= at + 1 or widths[first] < 2 or not is_text(top[first]) or is_text(top[last]):
        return 0
    # A line of prose may hold one number, and be as long as the one before it.
    alike = (j for j in range(at + 1, first) if widths[j] == widths[j - 1])
    results = (j for j in alike if sum(map(holds_number, top[j].cells)) >= (2 if j > at + 1 else 1))
    is_header = widths[at] == widths[first] and header_strength(top[at]) == 2
    return 0 if is_header or any(results) else first


def settle(outline: Outline) -> Outline:
    """The outline with its headings, and with nothing but results in its body."""
    body, remarks, notes = [*outline.body], [*outline.remarks], [*outline.notes]
    outline = replace(outline, body=body, remarks=remarks, notes=notes)
    _join_headings(outline)
    _set_aside_remarks(outline)
    if not outline.body:
        raise refusal("no-results", "There are no results: the table has no rows with numbers.")
    return outline


def _join_headings(outline: Outline) -> None:
    """A row of units or terms, above or below the header, becomes part of the headings."""
    header, width = outline.header, max((len(row.cells) for row in outline.body), default=0)
    if header is None:
        outline.headings = [Heading("")] * width
        return
    headings = [parse_heading(header.cell(j)) for j in range(max(width, len(header.cells)))]
    extra = []
    if outline.remarks and outline.remarks[-1].number == header.number - 1:
        above = outline.remarks[-1]
        if _qualifies_from_above(above, headings):
            extra.append(outline.remarks.pop())
        elif len(above.filled) > 1:
            outline.upper = above
    if outline.body and _qualifies_from_below(outline.body[0], headings):
        extra.append(outline.body.pop(0))
    for row in extra:
        for j, cell in enumerate(row.cells[: len(headings)]):
            old = headings[j]
            if not is_missing(cell) and cell not in ("1", old.text) and not _heads_units(cell):
                aside = cell if cell[0] in "([" else f"({cell.removeprefix('/').strip()})"
                bare = not old.text and not _is_qualifier(cell)
                joined = parse_heading(cell if bare else f"{old.whole} {aside}".strip())
                headings[j] = replace(joined, text=old.text or cell)
    outline.headings = headings


def _heads_units(cell: str) -> bool:
    return parse_heading(cell).role == "unit"


def _is_qualifier(cell: str) -> bool:
    """Whether a cell holds a unit or a statistical term, and nothing else."""
    rest = take_kinds(take_factors(cell).rest)[1].removeprefix("in ").strip("/()[]±,; ")
    return looks_like_unit(rest) or key(rest) in ("", "rel", "relative", "abs", "standard")


def _qualifies_from_above(row: Row, headings: Sequence[Heading]) -> bool:
    """Whether a row gives units or terms. A first cell alone is a title."""
    cells = [(cell, h) for cell, h in zip(row.cells, headings, strict=False) if cell]
    cells = [(cell, h) for cell, h in cells if h.text and cell != h.text and not _heads_units(cell)]
    if not cells or (row.filled == [row.cells[0]]):
        return False
    roles = [h.role for _, h in cells]
    # Over a header that repeats its headings, Mg is magnesium.
    if sum(h.role in SPREADS for h in headings) > 1 and not set(roles) & set(SPREADS):
        return False
    if any(h.unit and looks_like_unit(cell) and cell != h.unit for cell, h in cells):
        return False
    return all(_is_qualifier(cell) and h.role not in ("lab", "name") for cell, h in cells)


def _qualifies_from_below(row: Row, headings: Sequence[Heading]) -> bool:
    """Whether a row gives units or terms. A result such as "n.d." must not pass for one."""
    units = []
    for cell, heading in zip(row.cells, headings, strict=False):
        if cell == heading.text:
            continue
        if heading.role == "lab":
            if key(cell) and not _heads_units(cell) and not re.fullmatch(r"[(\[].*[)\]]", cell):
                return False
        elif holds_number(cell) and not (cell == "1" and heading.role in ("dof", "k", "n")):
            return False
        elif not is_missing(cell) and heading.role in ("value", "weight", None, *SPREADS):
            units.append(cell)
    # Any word may be a unit, if the row has no label and so cannot be a result.
    labelled = any(heading.role == "lab" for heading in headings)
    if labelled and set(row.filled) <= set("-–—"):
        return True
    return any(
        (labelled and cell.isalpha() and units.count(cell) > 1)
        or (key(cell) and _is_qualifier(cell))
        or re.fullmatch(r"\(.+\)|\[.+\]|k ?=.+|\w+/\w+|[%‰]", cell)
        for cell in units
    )


def _may_be_a_laboratory(row: Row) -> bool:
    first = row.filled[0]
    prose = len(first.split()) > 5 or re.search(r"[:=]|\.$", first) or claims_in(row.text)
    return not (prose or is_comment(row) or _FOOTNOTE.match(first))


def _skipped(row: Row) -> Notice:
    finding = "{row} was skipped as a remark: {said}."
    return Notice("row-skipped", finding, row=row.place(), said=shown(row.text))


def _set_aside_remarks(outline: Outline) -> None:
    """Take comments, repeated headers and footnotes out of the body."""
    body, header = [], outline.header
    for row in outline.body:
        if is_comment(row) or (header and row.cells == header.cells):
            outline.remarks.append(row)
        else:
            body.append(row)
    end = len(body)
    while end and is_text(body[end - 1]):
        end -= 1
    # A laboratory that reported nothing is text alone too, so a footnote needs a further sign.
    for j in range(max(end, 1), len(body)):
        first = body[j].filled[0]
        apart = body[j].number > body[j - 1].number + 1 and len(first.split()) >= 3
        known = apart or _FOOTNOTE.match(first) or claims_in(first)
        if known or (len(body[j].cells) == 1 and re.fullmatch(r"(\S+ ){2,}\S+\.", first)):
            outline.remarks += body[j:]
            outline.skipped = list(filter(_may_be_a_laboratory, body[j:]))
            outline.notes += map(_skipped, (outline.skipped if known else body[j:])[:5])
            del body[j:]
            break
    outline.body = body
