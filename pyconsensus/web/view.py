"""What the grid shows of one measurand: its rows and columns, their roles, and a faulty cell."""

from collections.abc import Mapping
from typing import Any

from pyconsensus.reading.arrangement import layouts_of, upright
from pyconsensus.reading.grid import Grid, Row
from pyconsensus.reading.layout import Layout
from pyconsensus.reading.options import IN_COLUMNS, Options
from pyconsensus.reading.outline import is_text, settle
from pyconsensus.support.errors import InputError
from pyconsensus.web.entries import Entries, Name

_ALIASES = {"ignored": "ignore", "unqualified": "uncertainty", "ambiguous": "expanded"}


def of_grid(entries: Entries, name: Name) -> dict[str, Any]:
    """The message for the grid. It names rows by their ids, and columns by their index."""
    sheet, fault = entries.sheet_of(name), entries.measurands.get(name)
    grid, reading = sheet.grid, entries.readings.get(name)
    header, layouts = _as_far_as_known(grid, entries.options)
    header = reading.header_row if reading else header
    width = max((len(row.cells) for row in grid.rows), default=0)  # Replicates add columns.
    roles = {c.number - 1: c.role for c in reading.columns} if reading else _roles_in(layouts, name)
    roles = {j: _ALIASES.get(role, role) for j, role in roles.items() if j < width}
    cell = _faulty(fault, grid) if isinstance(fault, InputError) else None

    side_by_side = [layout for layout in layouts.values() if layout.shared]
    columns = {j for layout in side_by_side for j in layout.headings} - roles.keys()
    hidden = set() if side_by_side and not reading else _of_others(entries, name, header)
    ticks = _ticks(entries, name, [r for r in grid.rows if r.number not in hidden], header, roles)
    if any(layout.outline.layout == IN_COLUMNS for layout in layouts.values()):
        # Its rows are no laboratories, and its columns have no roles of their own.
        header, roles, hidden, columns, ticks, cell = None, {}, set(), set(), {}, None
    return sheet.to_browser() | {
        "sheets": [each.name for each in entries.sheets if each.name],
        "measurand": entries.key_of(name),
        "several": len(entries.measurands) > 1,
        "fixed": bool(entries.source.saved),
        "header": None if header is None else sheet.id_of(header),
        "roles": roles,
        "chosen": entries.roles,
        "hiddenRows": [sheet.id_of(number) for number in hidden],
        "hiddenColumns": sorted(columns),
        "ticks": {sheet.id_of(number): tick for number, tick in ticks.items()},
        "fault": cell and {"id": sheet.id_of(cell[0]), "column": cell[1]},
        "how": f"For the standard uncertainty, {reading.uncertainty}." if reading else "",
    }


def _of_others(entries: Entries, name: Name, header: int | None) -> set[int]:
    """The rows that belong to other measurands alone."""
    grid = entries.sheet_of(name).grid
    if name not in entries.readings:
        others = (other for other, its in entries.readings.items() if its.sheet == grid.sheet)
        return {number for other in others for number in entries.rows[other]}
    if len(entries.measurands) == 1:
        return set()
    own = {*entries.rows[name], *(line.row for line in entries.readings[name].unused_lines)}
    if header is not None:
        # The rows beside the header may hold its units, or the names of the measurands.
        near = (row for row in grid.rows if abs(row.number - header) == 1 and is_text(row))
        own |= {header, *(row.number for row in near)}
    return {row.number for row in grid.rows} - own


def _as_far_as_known(grid: Grid, options: Options) -> tuple[int | None, dict[Name, Layout]]:
    """The header's row and the layouts, which may be known although the rows cannot be read."""
    header = None
    try:
        outline = upright(grid, options)
        header = outline.header.number if outline.header else None
        return header, layouts_of(settle(outline), options)
    except InputError:
        return header, {}


def _roles_in(layouts: Mapping[Name, Layout], name: Name) -> dict[int, str]:
    if not layouts:
        return {}
    named = (own for key, own in layouts.items() if key and key in str(name).split(", "))
    layout = layouts.get(name) or next(named, next(iter(layouts.values())))
    roles = dict.fromkeys(layout.headings, "unused")
    return roles | {c.index: role for role in layout.columns for c in layout.each(role)}


def _ticks(
    entries: Entries, name: Name, rows: list[Row], header: int | None, roles: Mapping[int, str]
) -> dict[int, tuple[str, bool]]:
    """The ticks of the results, and of rows that were not read: an untick may be their cure."""
    read, decided = entries.rows.get(name), entries.ticks(name)
    found = {}
    for j in (j for j, role in roles.items() if role == "lab"):
        for row in rows:
            lab = row.cell(j)
            if lab and (header is None or row.number > header) and (not read or lab in decided):
                found[row.number] = (str(lab), decided.get(lab, True))
    return found | (read or {})


def _faulty(fault: InputError, grid: Grid) -> tuple[int, int | None] | None:
    """The row that a refusal is about, and the index of the column if it names one."""
    numbers = {row.number for row in grid.rows}
    cells = ((row, column and column - 1) for row, column in fault.notice.cells if row in numbers)
    return next(cells, None)
