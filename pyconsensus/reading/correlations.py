"""Reads correlations: a labelled matrix, or rows of lab, other, correlation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile

from pyconsensus.reading.grid import Grid, Row
from pyconsensus.reading.numbers import parse_number
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.phrases import Phrase

Pair = tuple[str, str]
_Entries = dict[Pair, tuple[int, int | None, str]]
"""The row, the column from 1 and the text of each pair's cell."""

_HEADINGS = ("correlation", "corr", "cor", "r", "rho", "ρ", "correlation coefficient")
_FORMS = "Give a matrix with labels above and beside it, or rows of lab, other, correlation."
_ENTRY = Phrase("the entry")


@dataclass(frozen=True)
class Correlations:
    """What a file says. A matrix is ``complete``: it must name every laboratory."""

    pairs: Mapping[Pair, float]
    complete: bool

    def among(self, labs: Iterable[str]) -> dict[Pair, float]:
        """The correlations among some of the laboratories."""
        known = set(labs)
        return {pair: r for pair, r in self.pairs.items() if known >= set(pair)}


def correlations_of(grid: Grid) -> Correlations:
    """The correlations in a table."""
    rows = list(dropwhile(lambda row: len(row.filled) < 2, grid.rows))  # Past any title.
    labels = [row.cell(0) for row in rows[1:]]
    third = rows[0].filled[2] if rows and len(rows[0].filled) == 3 else ""
    headed = third.casefold() in _HEADINGS
    listed = not rows or (third not in labels and (headed or third.strip("+-−.,")[:1].isdigit()))
    cells = _listed(rows[headed:]) if listed else _matrix(rows[0], rows[1:])
    if not cells:
        raise refusal("bad-correlation", "There are none.", _FORMS)
    # No correlation has thousands, so a comma can only be the decimal mark.
    mark = "," if any("," in text for *_, text in cells.values()) else "."
    pairs = {pair: _number(pair, *cell, mark) for pair, cell in cells.items()}
    return Correlations(pairs, complete=not listed)


def _number(pair: Pair, row: int, column: int | None, text: str, mark: str) -> float:
    try:
        return parse_number(text, mark, name=_ENTRY)
    except InputError as fault:
        place = phrases.row(row, column=column)
        raise placed("{row}, for {both}", fault, row=place, both=_both(*pair)) from None


def _both(lab: str, other: str) -> Phrase:
    return Phrase("{lab} and {other}", lab=phrases.labs(lab), other=phrases.labs(other))


def _listed(rows: Sequence[Row]) -> _Entries:
    cells: _Entries = {}
    for row in rows:
        if len(row.filled) != 3:
            finding = "{row} must have two labels and a correlation."
            raise refusal("bad-correlation", finding, row=row.place())
        lab, other, text = row.filled
        if (lab, other) in cells:
            finding, both = "{row}: {both} were given before.", _both(lab, other)
            raise refusal("bad-correlation", finding, "Keep one.", row=row.place(), both=both)
        cells[lab, other] = row.number, max(j for j, cell in enumerate(row.cells, 1) if cell), text
    return cells


def _matrix(header: Row, rows: Sequence[Row]) -> _Entries:
    labs = [row.cell(0) for row in rows]
    heads = header.filled
    # The corner cell may be empty, absent or a heading.
    heads = heads[1:] if header.cell(0) and len(heads) > len(labs) else heads
    odd = sorted(set(labs) ^ set(heads)) or [lab for lab in labs if labs.count(lab) > 1]
    if odd or len(heads) != len(labs):
        which = Phrase(" ({lab} does not)", lab=phrases.spelt(odd[0])) if odd else Phrase()
        finding = "Each label must head one row and one column{which}."
        raise refusal("bad-correlation", finding, _FORMS, which=which)
    cells: _Entries = {}
    for row in rows:
        if any(row.cells[len(heads) + 1 :]):
            finding = "{row} has more cells than there are columns."
            raise refusal("ragged-row", finding, row=row.place())
        given = enumerate(zip(heads, row.cells[1:], strict=False), start=2)
        cells |= {(row.cell(0), other): (row.number, j, text) for j, (other, text) in given if text}
    for row in rows:
        lab = row.cell(0)
        cells.setdefault((lab, lab), (row.number, None, "1"))
        for other in heads:
            if (lab, other) not in cells and (other, lab) not in cells:
                finding, both = "{row}: the correlation of {both} is missing.", _both(lab, other)
                remedy = "Write 0 where there is none."
                raise refusal("bad-correlation", finding, remedy, row=row.place(), both=both)
    return cells
