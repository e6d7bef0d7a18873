"""What a grid shows of one measurand: its rows and columns, their roles, and a faulty cell."""

from collections.abc import Mapping
from typing import Any

from pyconsensus.reading.grid import Grid, Row
from pyconsensus.reading.outline import is_text
from pyconsensus.support.errors import InputError
from pyconsensus.web import ticks
from pyconsensus.web.columns import ALIASES
from pyconsensus.web.entries import Entries, Name
from pyconsensus.web.ticks import Entry


def of_grid(entries: Entries, name: Name) -> dict[str, Any]:
    """The message for a grid. It names rows by their ids, and columns by their index."""
    sheet, fault = entries.sheet_of(name), entries.measurands.get(name)
    grid, reading, shape = sheet.grid, entries.readings.get(name), entries.shape(sheet)
    header = reading.header_row if reading else shape.header and shape.header.number
    width = max((len(row.cells) for row in grid.rows), default=0)  # Replicates add columns.
    roles = {c.number - 1: c.role for c in reading.columns} if reading else shape.roles(name)
    roles = {j: ALIASES.get(role, role) for j, role in roles.items() if j < width}
    if (sheet.name, str(name).removeprefix(f"{sheet.name}, ")) in entries.apart:
        roles = {j: role for j, role in roles.items() if j in shape.roles(name)}
    cell = _faulty(fault, grid) if isinstance(fault, InputError) else None

    side_by_side = [layout for layout in shape.layouts.values() if layout.shared]
    columns = {j for layout in side_by_side for j in layout.headings} - roles.keys()
    hidden = set() if side_by_side and not reading else _of_others(entries, name, header)
    rows = _rows(entries, name, [r for r in grid.rows if r.number not in hidden], header, roles)
    across = list(entries.rows.get(name, {}).values()) if shape.turned else []
    if shape.turned or entries.source.locked:
        # Its rows are no laboratories to tick, and its columns have no roles of their own.
        header, roles, hidden, columns, rows, cell = None, {}, set(), set(), {}, None
    message = sheet.to_browser()
    return message | {
        "editable": message["editable"] and not entries.source.locked,
        "sheets": [each.name for each in entries.sheets if each.name],
        "measurand": entries.key_of(name),
        "several": len(entries.measurands) > 1,
        "repeats": bool(entries.options.repeats),
        "fixed": bool(entries.source.saved) or shape.turned,
        "header": None if header is None else sheet.id_of(header),
        "headings": entries.shape(sheet, chosen=False).headings,
        "roles": roles,
        "hiddenRows": [sheet.id_of(number) for number in hidden],
        "hiddenColumns": sorted(columns),
        "entries": {sheet.id_of(number): entry._asdict() for number, entry in rows.items()},
        "across": [entry._asdict() for entry in across],
        "fault": cell and {"id": sheet.id_of(cell[0]), "column": cell[1]},
        "how": f"For the standard uncertainty, {reading.uncertainty}." if reading else "",
    }


def _of_others(entries: Entries, name: Name, header: int | None) -> set[int]:
    """The rows that belong to other measurands alone."""
    grid = entries.sheet_of(name).grid
    if name not in entries.rows:
        others = (other for other, its in entries.readings.items() if its.sheet == grid.sheet)
        return {number for other in others for number in entries.rows.get(other, ())}
    if len(entries.measurands) == len(entries.rows) == 1:
        return set()
    own = {*entries.rows[name], *(line.row for line in entries.readings[name].unused_lines)}
    if header is not None:
        # The rows beside the header may hold its units, or the names of the measurands.
        near = (row for row in grid.rows if abs(row.number - header) == 1 and is_text(row))
        own |= {header, *(row.number for row in near)}
    return {row.number for row in grid.rows} - own


def _rows(
    entries: Entries, name: Name, rows: list[Row], header: int | None, roles: Mapping[int, str]
) -> dict[int, Entry]:
    """The results, and the rows that were not read: an untick may be their cure."""
    read, sheet, key = entries.rows.get(name), entries.sheet_of(name), entries.key_of(name)
    found = {}
    for j in (j for j, role in roles.items() if role == "lab"):
        for row in rows:
            if (lab := str(row.cell(j))) and (header is None or row.number > header):
                entry = Entry((sheet.name, sheet.id_of(row.number)), lab, lab, key, alone=False)
                if not read or ticks.deciding(entries.ticks, entry):
                    found[row.number] = entry
    return found | (read or {})


def _faulty(fault: InputError, grid: Grid) -> tuple[int, int | None] | None:
    """The row that a refusal is about, and the index of the column if it names one."""
    numbers = {row.number for row in grid.rows}
    cells = ((row, column and column - 1) for row, column in fault.notice.cells if row in numbers)
    return next(cells, None)
