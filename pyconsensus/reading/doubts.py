"""Warnings about rows that could be read, but that may not mean what they were taken for."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from pyconsensus.numerics import Array
from pyconsensus.reading import plausibility
from pyconsensus.reading.cells import Cells
from pyconsensus.reading.fields import Fields, numbers_of
from pyconsensus.reading.grid import Formatted, Marked, Row, bare_rows, shown
from pyconsensus.reading.labels import LEAVE_OUT, Identity
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import is_missing
from pyconsensus.reading.table import BodyRows
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.vocabulary import SPREADS
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice, within
from pyconsensus.support.phrases import Phrase, give

_LIMIT = re.compile(
    r"[<>≤≥]|(lt|gt|lod|loq|[bm]dl|n\.?d\.?|nwg|not detected|below|less than)(?![a-z])"
)
_RATIO = re.compile(
    r"^a?(HR|OR|RR|IRR|SMR|SIR)$|(?i:(hazard|odds|risk|rate)[ _.]?ratio|relative risk)"
)
_LOGARITHM = re.compile(r"(?:(?<![a-z])|(?<=se))(?:ln|log|Log)(?![a-z])|(?i:selog|log(hr|or|rr))")


class Result(NamedTuple):
    """A row that was read: its cells, who it is from, and its entry for each field."""

    cells: Cells
    who: Identity
    record: Fields


def about_labels(results: Sequence[Result], labels: Column | None) -> list[Notice]:
    """Each remark on whether a row counts, once for all the rows that drew it."""
    alike: dict[Notice, list[Cells]] = {}
    for cells, who, _ in results:
        if who.remark:
            alike.setdefault(who.remark, []).append(cells)
    return [_about(remark, rows, labels) for remark, rows in alike.items()]


def _about(remark: Notice, rows: Sequence[Cells], labels: Column | None) -> Notice:
    if len(rows) == 1:
        return rows[0].notice(remark, labels)
    places = bare_rows(cells.place(labels, word="") for cells in rows)
    return within("Each of the rows{rows}", remark, rows=places)


def about_marks(layout: Layout, results: Sequence[Result]) -> list[Notice]:
    """What a workbook shows and the numbers do not hold."""
    used = {column.index: column for role in layout.columns for column in layout.each(role)}
    every = [result.cells for result in results]
    kept = [result.cells for result in results if result.who.included]
    advice = "To leave a result out, use {option:exclude} or an include column."
    notes = []
    if hidden := [phrases.row(cells.row.number, word="") for cells in every if cells.row.hidden]:
        finding = "Hidden rows were read like the others:{rows}."
        notes.append(Notice("hidden-rows", finding, advice, rows=bare_rows(hidden)))
    if struck := [cells.place(word="row") for cells in kept if cells.row.struck & used.keys()]:
        finding = "What is struck through was read like the rest: {rows}."
        notes.append(Notice("struck-through", finding, advice, rows=phrases.series(struck)))
    if marked := [
        Phrase("{x} as {y} in {row}", x=shown(c.written), y=shown(c), row=cells.place(word="row"))
        for cells in every
        for j in sorted(used)
        if isinstance(c := cells.row.cell(j), Marked)
    ]:
        finding = "Numbers with raised or lowered marks were read as plain ones: {cells}."
        remedy = "See whether a footnote changes the result."
        notes.append(Notice("footnote-mark", finding, remedy, cells=phrases.series(marked)))
    for cells in every:
        for j in sorted(used):
            cell = cells.row.cell(j)
            aside = cell.aside if isinstance(cell, Formatted) else ""
            if aside and not looks_like_unit(aside) and not factor_in(aside):
                problem = Notice(
                    "format-not-applied",
                    "a cell's format shows {aside}, which was not applied.",
                    aside=shown(aside),
                )
                return [*notes, cells.notice(problem, used[j])]
    return notes


def about_texts(table: BodyRows, results: Sequence[Result]) -> list[Notice]:
    """Unused columns of text that set a few results apart, or that mark some as limits."""
    notes, kept = [], [result for result in results if result.who.included]
    for column in table.telling:
        cells = [result.cells.row.cell(column.index) for result in kept]
        said = ["" if is_missing(cell) else cell.casefold() for cell in cells]
        usual, count = Counter(said).most_common(1)[0] if said else ("", 0)
        odd = [
            (result.cells, cell)
            for result, cell, plain in zip(kept, cells, said, strict=True)
            if _LIMIT.match(plain) or (plain != usual and 3 * count >= 2 * len(kept))
            if not (result.who.remark or result.who.decided)
        ]
        if odd:
            quotes = (
                Phrase(
                    "{row} says {said}",
                    row=row.place(column, "row"),
                    said=shown(cell) if cell else phrases.words("nothing"),
                )
                for row, cell in odd
            )
            notes.append(
                Notice(
                    "rows-set-apart",
                    "In the unused column {col}, {quotes}. All were included.",
                    "To leave one out, use {option:exclude}; if the column only describes, give "
                    "{fix}.",
                    col=column.shown,
                    quotes=phrases.series(quotes, 5),
                    fix=give(ignore=column.argument),
                )
            )
    return notes


def about_ratios(layout: Layout) -> list[Notice]:
    """Whether the values are ratios beside the standard errors of their logarithms."""
    values = layout.columns["value"]
    spreads = [column for role in SPREADS for column in layout.each(role)]
    of_logarithms = any(_LOGARITHM.search(column.heading.text) for column in spreads)
    if _LOGARITHM.search(values.heading.text) or not (
        of_logarithms or _RATIO.search(values.heading.name)
    ):
        return []
    return [
        Notice(
            "ratios-pooled",
            "Column {col} was combined as it stands, although its uncertainties may be those of "
            "its logarithms, as is usual for ratios.",
            "If so, put the logarithms of the values in the table.",
            col=values.shown,
        )
    ]


def about_repeats(table: BodyRows, rows: Sequence[Row]) -> list[Notice]:
    """Whether a circulation may have pooled different artefacts or measurands."""
    columns = table.columns
    known = [columns[role].index for role in ("lab", "artefact", "date") if role in columns]
    occasions = [tuple(map(row.cell, known)) for row in rows]
    for column in table.unused:
        cells = [row.cell(column.index) for row in rows]
        if not 1 < len(set(cells)) <= len(cells) / 2:
            continue
        if "artefact" not in columns:
            return [
                Notice(
                    "one-artefact",
                    "All rows were taken as of one artefact.",
                    "If column {col} names the artefacts, give {fix}.",
                    col=column.shown,
                    fix=column.given_as("artefact"),
                )
            ]
        if len(set(zip(occasions, cells, strict=True))) > len(set(occasions)):
            return [
                Notice(
                    "taken-as-repeats",
                    "Rows that differ only in column {col} were taken as repeats.",
                    _by(column),
                    col=column.shown,
                )
            ]
    return []


def about_numbers(
    table: BodyRows, results: Sequence[Result], fields: Fields, labs: Sequence[str]
) -> list[Notice]:
    """What `plausibility` finds. Numbers that are not sound are refused later."""
    with np.errstate(all="ignore"):
        x, u = numbers_of(fields)
        if not plausibility.are_sound(x, u):
            return []
        notes = plausibility.slips(x, u, labs)
        included = [result.who.included for result in results]
        kept = [result for result in results if result.who.included]
        if len(kept) < 2:
            return notes
        x, u = x[included], u[included]
        scale = statistics.median(u.tolist())
        steps = np.array([_step(result.record["reported"]) for result in kept]) / scale
        x, u = (x - x[0]) / scale, u / scale
        if plausibility.agree_too_well(x, u, steps):
            return [*notes, plausibility.TOO_GOOD]
        at = plausibility.summary_row(x, u, steps)
        if at is not None and not kept[at].who.remark:
            problem = Notice(
                "summary-by-value",
                "it is included, but it equals a mean of the other rows, so it may be their "
                "summary.",
                LEAVE_OUT,
            )
            notes.append(kept[at].cells.notice(problem, table.columns.get("lab")))
        return notes + _groups(table, [result.cells.row for result in kept], x, u)


def _groups(table: BodyRows, rows: Sequence[Row], x: Array, u: Array) -> list[Notice]:
    for column in table.unused[:50]:
        if plausibility.fall_into_groups(x, u, [row.cell(column.index) for row in rows]):
            return [
                Notice(
                    "groups-by-column",
                    "Column {col} sorts the results into groups that differ, but they were "
                    "combined.",
                    _by(column),
                    col=column.shown,
                )
            ]
    if plausibility.fall_into_groups(x, u, [table.sections[row.number] for row in rows]):
        return [
            Notice(
                "groups-by-gaps",
                "The results fall into groups that blank or other lines divide, and were combined "
                "all the same.",
                "If the groups are measurands, name them in a column 'measurand'.",
            )
        ]
    return []


def _by(column: Column) -> Phrase:
    by, ignore = give(by=column.argument), give(ignore=column.argument)
    return Phrase("If it names measurands, give {by}; if not, {ignore}.", by=by, ignore=ignore)


def _step(reported: dict[str, str]) -> float:
    """One unit in the last digit of a value. A stored 10.10 has lost its zero, which u shows."""
    texts = (
        reported["value"],
        reported.get("uncertainty", "").partition(" ")[0] or reported["value"],
    )
    value, u = (int(Decimal(text).as_tuple().exponent) for text in texts)
    return float(f"1e{max(min(value, u), value - 1)}")
