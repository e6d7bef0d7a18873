"""Warnings about rows that could be read, but that may not mean what they were taken for."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from pyconsensus.numerics import Array
from pyconsensus.reading import plausibility
from pyconsensus.reading.cells import Cells
from pyconsensus.reading.fields import Fields, numbers_of
from pyconsensus.reading.grid import Formatted, Row, shown
from pyconsensus.reading.labels import Identity
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.table import BodyRows
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.support.phrases import listed


class Result(NamedTuple):
    """A row that was read: its cells, who it is from, and its entry for each field."""

    cells: Cells
    who: Identity
    record: Fields


def about_labels(results: Sequence[Result]) -> list[str]:
    """Each remark on whether a row counts, once for all the rows that drew it."""
    alike: dict[str, list[Cells]] = {}
    for cells, who, _ in results:
        if who.remark:
            alike.setdefault(who.remark, []).append(cells)
    return [_about(remark, rows) for remark, rows in alike.items()]


def _about(remark: str, rows: Sequence[Cells]) -> str:
    if len(rows) == 1:
        return str(rows[0].error(remark))
    names = (f"{c.row.number} ({c.label})" if c.label else c.row.number for c in rows)
    return f"Each of the rows {listed(names)}: {remark}"


def about_marks(layout: Layout, results: Sequence[Result]) -> list[str]:
    """What a workbook shows and the numbers do not hold."""
    used = {column.index for role in layout.columns for column in layout.each(role)}
    every = [result.cells for result in results]
    kept = [result.cells for result in results if result.who.included]
    advice = "To leave a result out, use --exclude or an include column."
    notes = []
    if hidden := [cells.row.number for cells in every if cells.row.hidden]:
        notes.append(f"Hidden rows were read like the others: {listed(hidden)}. {advice}")
    if struck := [f"row {c.row.number} ({c.label})" for c in kept if c.row.struck & used]:
        names = listed(name.removesuffix(" ()") for name in struck)
        notes.append(f"What is struck through was read like the rest: {names}. {advice}")
    for cells in every:
        for cell in map(cells.row.cell, used):
            aside = cell.aside if isinstance(cell, Formatted) else ""
            if aside and not looks_like_unit(aside) and not factor_in(aside):
                problem = f"a cell's format shows {shown(aside)}, which was not applied."
                return [*notes, str(cells.error(problem))]
    return notes


def about_repeats(table: BodyRows, rows: Sequence[Row]) -> list[str]:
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
                f"All rows were taken as of one artefact. If column {column} names the "
                f"artefacts, give --artefact-column {column.argument}."
            ]
        if len(set(zip(occasions, cells, strict=True))) > len(set(occasions)):
            return [
                f"Rows that differ only in column {column} were taken as repeats. {_by(column)}"
            ]
    return []


def about_numbers(
    table: BodyRows, results: Sequence[Result], fields: Fields, labs: Sequence[str]
) -> list[str]:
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
        scale = np.median(u)
        steps = np.array([_step(result.record["reported"]) for result in kept]) / scale
        x, u = (x - x[0]) / scale, u / scale
        if plausibility.agree_too_well(x, u, steps):
            return [*notes, plausibility.TOO_GOOD]
        at = plausibility.summary_row(x, u, steps)
        if at is not None and not kept[at].who.remark:
            problem = (
                "it is included, but it equals a mean of the other rows, so it may be their "
                "summary. See --exclude."
            )
            notes.append(str(kept[at].cells.error(problem)))
        return notes + _groups(table, [result.cells.row for result in kept], x, u)


def _groups(table: BodyRows, rows: Sequence[Row], x: Array, u: Array) -> list[str]:
    for column in table.unused[:50]:
        if plausibility.fall_into_groups(x, u, [row.cell(column.index) for row in rows]):
            return [
                f"Column {column} sorts the results into groups that differ, but they were "
                f"combined. {_by(column)}"
            ]
    if plausibility.fall_into_groups(x, u, [table.sections[row.number] for row in rows]):
        return [
            "The results fall into groups that blank or other lines divide, and were combined "
            "all the same. If the groups are measurands, name them in a column 'measurand'."
        ]
    return []


def _by(column: Column) -> str:
    name = column.argument
    return f"If it names measurands, give --by {name}; if not, --ignore-column {name}."


def _step(reported: dict[str, str]) -> float:
    """One unit in the last digit of a value. A stored 10.10 has lost its zero, which u shows."""
    texts = (
        reported["value"],
        reported.get("uncertainty", "").partition(" ")[0] or reported["value"],
    )
    value, u = (int(Decimal(text).as_tuple().exponent) for text in texts)
    return float(f"1e{max(min(value, u), value - 1)}")
