"""Choosing among the sheets of a workbook, or the objects of an R workspace."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pyconsensus.reading.arrangement import layouts_of, upright
from pyconsensus.reading.grid import Grid
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import HEADER_WITHIN, header_strength, is_text, settle
from pyconsensus.reading.vocabulary import SPREADS
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_DATA_ONLY = Notice(
    "workbook-data-only",
    "Only the data of this workbook were taken, and not the analysis, the correlations or any "
    "setting that it was written with.",
    "Its .json file or its report repeats those.",
)


def find_sheet(names: Sequence[str], sheet: str | int) -> str:
    """The name of the sheet that a name or a number from 1 stands for."""
    if isinstance(sheet, str):
        for name in sorted(names, key=lambda name: name != sheet):
            if name.strip().casefold() == sheet.strip().casefold():
                return name
    if re.fullmatch("[0-9]{1,6}", str(sheet)) and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    remedy, known = "Give {option:sheet} one of {names}, or its number from 1.", _named(names)
    raise refusal("unknown-sheet", "There is no sheet {sheet!r}.", remedy, sheet=sheet, names=known)


def _named(sheets: Iterable[str | None]) -> Phrase:
    return phrases.series(map(repr, sheets))


def result_sheets(grids: Sequence[Grid], options: Options | None) -> list[Grid]:
    """With ``options``, the sheets with a table of results; without, the only one with content."""
    grids = [grid for grid in grids if grid.rows]
    if len(grids) <= 1:
        return list(grids) or [Grid(())]
    tables = [grid for grid in grids if options is None or _holds_results(grid, options)]
    if options is None or not tables:
        problem = "Several sheets hold a table" if tables else "No sheet holds a table of results"
        every = _named(grid.sheet for grid in grids)
        raise refusal(
            "unclear-sheet", problem + ": {all}.", "Choose with {option:sheet}.", all=every
        )
    notes = []
    if {"Consensus", "Details", "Data"} <= {grid.sheet for grid in grids}:
        notes.append(_DATA_ONLY)
        tables = [grid for grid in tables if grid.sheet not in ("Artefacts", "Key")] or tables
    names = [grid.sheet for grid in tables]
    others = tuple(grid for grid in grids if grid.sheet not in names)
    if names == ["Data"] and {"Consensus", "Details"} <= {grid.sheet for grid in others}:
        # In a workbook that we wrote, the other sheets describe the result and not the data.
        others = tuple(replace(grid, rows=()) for grid in others)
    unread = _named(grid.sheet for grid in others if not all(map(is_text, grid.rows)))
    if unread and names != ["Data"]:
        finding = "No table of results was found on sheet {unread}, so only {read} could be read."
        remedy = "Name one with {option:sheet}."
        notes.append(Notice("sheet-not-read", finding, remedy, unread=unread, read=_named(names)))
    return [replace(grid, notes=(*grid.notes, *notes), others=others) for grid in tables]


def _holds_results(grid: Grid, options: Options) -> bool:
    """Faults in the rows do not count: a typing error must not hide a sheet."""
    options = options.on_sheet(grid.sheet)
    try:
        layout = next(iter(layouts_of(settle(upright(grid, options)), options).values()))
    except InputError:
        return any(header_strength(row) == 2 for row in grid.rows[:HEADER_WITHIN])
    if "value" not in layout.columns:
        return False
    return bool(layout.entries(layout.columns["value"]).forms or layout.each(*SPREADS))
