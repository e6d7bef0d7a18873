"""Choosing among the sheets of a workbook, or the objects of an R workspace."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pyconsensus.reading.arrangement import layouts_of, upright
from pyconsensus.reading.grid import Grid
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import HEADER_WITHIN, header_strength, is_text, settle
from pyconsensus.reading.vocabulary import SPREADS
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice


def find_sheet(names: Sequence[str], sheet: str | int) -> str:
    """The name of the sheet that a name or a number from 1 stands for."""
    if isinstance(sheet, str):
        for name in sorted(names, key=lambda name: name != sheet):
            if name.strip().casefold() == sheet.strip().casefold():
                return name
    if re.fullmatch("[0-9]{1,6}", str(sheet)) and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise refusal(
        "unknown-sheet",
        "There is no sheet {sheet!r}.",
        "Give {option:sheet} one of {names}, or its number from 1.",
        sheet=sheet,
        names=phrases.series(map(repr, names)),
    )


def result_sheets(grids: Sequence[Grid], options: Options | None) -> list[Grid]:
    """With ``options``, the sheets with a table of results; without, the only one with content."""
    grids = [grid for grid in grids if grid.rows]
    if len(grids) <= 1:
        return list(grids) or [Grid(())]
    tables = [grid for grid in grids if options is None or _holds_results(grid, options)]
    if options is None or not tables:
        problem = "Several sheets hold a table" if tables else "No sheet holds a table of results"
        raise refusal(
            "unclear-sheet",
            "{problem}: {names}.",
            "Choose with {option:sheet}.",
            problem=phrases.words(problem),
            names=phrases.series(repr(grid.sheet) for grid in grids),
        )
    notes = []
    if {"Consensus", "Details", "Data"} <= {grid.sheet for grid in grids}:
        notes.append(
            Notice(
                "workbook-data-only",
                "Only the data of this workbook were taken, and not the analysis, the "
                "correlations or any setting that it was written with.",
                "Its .json file or its report repeats those.",
            )
        )
        tables = [grid for grid in tables if grid.sheet not in ("Artefacts", "Key")] or tables
    names = [grid.sheet for grid in tables]
    others = tuple(grid for grid in grids if grid.sheet not in names)
    if names == ["Data"] and {"Consensus", "Details"} <= {grid.sheet for grid in others}:
        # In a workbook that we wrote, the other sheets describe the result and not the data.
        others = tuple(replace(grid, rows=()) for grid in others)
    numeric = [repr(grid.sheet) for grid in others if not all(map(is_text, grid.rows))]
    if numeric and names != ["Data"]:
        notes.append(
            Notice(
                "sheet-not-read",
                "No table of results was found on sheet {numeric}, so only {names} could be read.",
                "Name one with {option:sheet}.",
                numeric=phrases.series(numeric),
                names=phrases.series(map(repr, names)),
            )
        )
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
