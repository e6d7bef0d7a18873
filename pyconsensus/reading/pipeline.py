"""Finds the measurands of a source: on sheets, in blocks, in groups of columns or in rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from pyconsensus.reading import plausibility
from pyconsensus.reading.advice import Question, tried
from pyconsensus.reading.arrangement import layouts_of, upright
from pyconsensus.reading.blocks import Blocks
from pyconsensus.reading.fields import Found, numbers_of
from pyconsensus.reading.grid import Grid
from pyconsensus.reading.labels import label_of
from pyconsensus.reading.measurand import fields_by_measurand
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import Outline, settle
from pyconsensus.reading.table import BodyRows
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice, as_notice
from pyconsensus.support.phrases import listed

T = TypeVar("T")
_TRIED_ON, _MOST_TRIED = 5000, 20
"""Each offer costs a reading, so advice is tried on the top rows, and for the first measurands."""
_UNLIKE_RESULTS = {"too-good", "taken-as-repeats"}
_APART = Notice(
    "analysed-apart",
    "Each sheet, block or pair of columns was analysed alone, as a measurand.",
    "If they are the artefacts of one circulation, put them in one table with a column artefact.",
)


def measurand_fields(grids: Sequence[Grid], options: Options) -> Found:
    """All measurands of one grid, or of a workbook's sheets. A fault of the whole raises."""
    seen: set[str] = set()
    sheets = {grid.sheet: grid for grid in grids}
    found = _of_parts(sheets, lambda grid: _advised(grid, options.on_sheet(grid.sheet), seen))
    labels = frozenset(seen)
    for name, fields in found.items():
        if not isinstance(fields, InputError):
            fields["measurand"] = name
            fields["reading"] = replace(fields["reading"], _labels=labels)
            roles = {column.role for column in fields["reading"].columns}
            if options.repeats and len(found) > 1 and roles.isdisjoint(("artefact", "measurand")):
                fields["notes"].append(_APART)
    return found


def only(found: Mapping[str | None, T | InputError]) -> T:
    """The one measurand of a source."""
    if len(found) > 1:
        raise refusal(
            "several-measurands",
            "There are {count} measurands ({names}), where one is needed.",
            "Choose one with {option:measurand}, or in Python read them all with read_measurands.",
            count=len(found),
            names=phrases.words(listed(found)),
        )
    (one,) = found.values()
    if isinstance(one, InputError):
        raise one
    return one


def _of_parts(parts: Mapping[Any, T], read: Callable[[T], Found]) -> Found:
    """Read each part. Where there are several, their names go before those within them."""
    if len(parts) == 1:
        return read(*parts.values())
    found: Found = {}
    for name, part in parts.items():
        try:
            own = read(part)
        except InputError as fault:
            own = {None: fault}
        for inner, fields in own.items():
            found[name if inner in (None, name) else f"{name}, {inner}"] = fields
    return found


def _advised(grid: Grid, options: Options, labels: set[str]) -> Found:
    """The measurands of a grid. What a refusal would advise is first tried on its top rows."""
    top = replace(grid, rows=grid.rows[:_TRIED_ON])

    def trial(asked: Question, others: Options) -> bool:
        found = list(_of_grid(top, others, set()).values())
        read = [fields for fields in found if not isinstance(fields, InputError)]
        faults = [fault for fault in found if isinstance(fault, InputError)]
        again = [fault for fault in faults if fault.notice.code == asked.notice.code]
        if again or not read:
            raise (again or faults)[0]
        codes = ({as_notice(note).code for note in fields["notes"]} for fields in read)
        return 2 * sum(bool(each & _UNLIKE_RESULTS) for each in codes) < len(read)

    try:
        found = _of_grid(grid, options, labels)
    except Question as question:
        raise tried(question, options, partial(trial, question)) from None
    questions = {name: fault for name, fault in found.items() if isinstance(fault, Question)}
    for count, (name, asked) in enumerate(questions.items()):
        offered = asked if count < _MOST_TRIED else Question(asked.notice, kind=asked.kind)
        found[name] = tried(offered, options, partial(trial, asked))
    return found


def _of_grid(grid: Grid, options: Options, labels: set[str]) -> Found:
    outline = upright(grid, options)
    blocks = Blocks(outline)
    if not blocks.parts:
        return _of_outline(outline, options, labels)
    apart = _of_parts(blocks.parts, lambda part: _of_outline(part, options, labels))
    is_each_one = apart.keys() == blocks.parts.keys()
    if not blocks.may_be_pages or (is_each_one and _are_measurands(blocks, apart)):
        return apart
    return _of_outline(blocks.as_pages(warn=is_each_one), options, labels)


def _are_measurands(blocks: Blocks, apart: Found) -> bool:
    """Whether laboratories stand in several blocks, or titled blocks differ in their values."""
    parts = [fields for fields in apart.values() if not isinstance(fields, InputError)]
    labs = [lab for fields in parts for lab in fields.get("labs", ())]
    if len(set(labs)) < len(labs):
        return True
    if not blocks.titles or len(parts) < len(apart):
        return bool(blocks.titles)
    keys = [j for j, fields in enumerate(parts) for _ in fields["values"]]
    with np.errstate(all="ignore"):
        x, u = np.hstack([numbers_of(fields) for fields in parts])
        return plausibility.fall_into_groups(x, u, keys)


def _of_outline(outline: Outline, options: Options, labels: set[str]) -> Found:
    """The measurands of one table. Its labels are added to ``labels``, even if it has a fault."""
    outline = settle(outline)
    try:
        layouts = layouts_of(outline, options)
    except InputError:
        headed = [j for j, h in enumerate(outline.headings) if h.role in ("lab", "name")]
        labels |= _labels(outline, {(j, False) for j in headed}, options)
        raise
    used = [layout.columns for layout in layouts.values() if "lab" in layout.columns]
    columns = {(c["lab"].index, "include" in c or "exclude" in c) for c in used}
    outline = next(iter(layouts.values())).outline
    labels |= _labels(outline, columns, options).union(outline.headed)
    return _of_parts(layouts, lambda layout: fields_by_measurand(BodyRows(layout, options)))


def _labels(outline: Outline, columns: set[tuple[int, bool]], options: Options) -> set[str]:
    """The labels in some columns, each with whether another column says which rows count."""
    found, excluded = set(), set(options.excluded)
    for j, ruled in columns:
        cells = {*outline.columns[j].cells, *(row.cell(j) for row in outline.skipped)}
        found |= {label_of(cell, ruled, excluded) for cell in cells}
    return found - {""}
