"""Opens a workbook that we wrote: its data as any table, and its request as a stored result's."""

import io
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from zipfile import ZipFile

from pyconsensus.reading.fields import Fields, Found
from pyconsensus.reading.formats.sheet_scan import check_unpacked, sheet_members
from pyconsensus.reading.formats.stored import (
    MOST_LINKS,
    PRINTED,
    links_in,
    notes_of,
    pairs_of,
    printed_in,
    regional_name,
    saved_settings,
    with_keywords,
)
from pyconsensus.reading.grid import Grid
from pyconsensus.reading.options import Options
from pyconsensus.reading.pipeline import measurand_fields
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.notices import Notice

DATA_SHEETS = ("Data", "Key", *(regional_name(j).title() for j in range(1, MOST_LINKS)))
"""The sheets that hold results as they were reported; after the first, in the order of linking."""
READ_SHEETS = (
    *("Request", "Correlations", *DATA_SHEETS),
    *(f"{name} correlations" for name in DATA_SHEETS[1:]),
)
_EMPTY = "<worksheet><sheetData/></worksheet>"
_SHEETS = (b'name="Consensus"', b'name="Data"', b'name="Request"')


def holds_request(content: bytes) -> bool:
    """Whether content is a workbook with the sheets that we write, by a look at their names."""
    try:
        with ZipFile(io.BytesIO(content)).open("xl/workbook.xml") as part:
            names = part.read(2**16)
    # Each way of compressing has errors of its own. The reader of workbooks reports them.
    except Exception:
        return False
    return all(name in names for name in _SHEETS)


def without_results(content: bytes) -> bytes:
    """Our workbook with every sheet emptied that is not read, since those can be far larger."""
    try:
        archive, made = ZipFile(io.BytesIO(content)), io.BytesIO()
        idle = {part for name, part in sheet_members(archive).items() if name not in READ_SHEETS}
        kept = [part for part in archive.infolist() if part.filename not in idle]
        check_unpacked(sum(part.file_size for part in kept))
        with ZipFile(made, "w") as smaller:
            for part in kept:
                smaller.writestr(part.filename, archive.read(part))
            for name in idle:
                smaller.writestr(name, _EMPTY)
    except InputError:
        raise
    except Exception:  # The reader of workbooks reports the damage.
        return content
    return made.getvalue()


def workbook_fields(grids: Sequence[Grid], options: Options) -> Found:
    """The fields of each measurand. An edit of the sheet Data counts, as in any workbook."""
    sheets = {grid.sheet: grid for grid in grids}
    requests: dict[str | None, dict[str, Any]] = {}
    for name, rows in _by_measurand(sheets["Request"]).items():
        try:
            requests[name] = {row["name"]: json.loads(row["entry"]) for row in rows}
        except (KeyError, ValueError, RecursionError):
            raise refusal(
                "damaged-file",
                "The sheet Request is damaged.",
                "Delete it, to take the data alone.",
            ) from None
    if any(request.get("analysis") == "circulation" for request in requests.values()):
        options = replace(options, repeats=True)
    found = measurand_fields([sheets["Data"]], options)
    keys = {name: _earlier(sheets[name]) for name in DATA_SHEETS[1:] if name in sheets}
    pairs = {
        name: _by_measurand(grid) for name, grid in sheets.items() if "orrelations" in str(name)
    }
    for name, fields in found.items():
        if isinstance(fields, InputError):
            continue
        if name not in requests:
            fields["notes"].append(
                Notice(
                    "data-alone",
                    "The sheet Request has no settings for this measurand, so only its data were "
                    "taken.",
                )
            )
            continue
        try:
            part, request = fields, requests[name]
            _restore(part, request, pairs.get("Correlations", {}).get(name))
            for sheet in DATA_SHEETS[links_in(request) : 0 : -1]:
                if isinstance(key := keys.get(sheet, {}).get(name), InputError):
                    raise placed("In the sheet {sheet}", key, sheet=phrases.words(sheet))
                if key is None and part is not fields:
                    raise refusal(
                        "damaged-file",
                        "The sheet {sheet} lacks a comparison that this link rests on.",
                        "Write the workbook again.",
                        sheet=phrases.words(sheet),
                    )
                if key is None:
                    break
                part["key"], request = key, request["key"]
                _restore(part := key, request, pairs.get(f"{sheet} correlations", {}).get(name))
        except InputError as fault:
            found[name] = fault
    return found


def _earlier(grid: Grid) -> Found:
    """The fields of a comparison that a link rests on, with the texts of a published table."""
    header = grid.rows[0].cells if grid.rows else ()
    if "difference" not in header:
        return measurand_fields([grid], Options())
    kept = [j for j, heading in enumerate(header) if heading not in PRINTED]
    rows = tuple(row._replace(cells=tuple(map(row.cell, kept))) for row in grid.rows)
    found, records = measurand_fields([replace(grid, rows=rows)], Options()), _by_measurand(grid)
    for name, fields in found.items():
        printed = {row.get("lab"): printed_in(row) for row in records.get(name, ())}
        if isinstance(fields, dict) and any(printed.values()):
            fields["published"] = [printed.get(lab, {}) for lab in fields["labs"]]
    return found


def _restore(fields: Fields, request: dict[str, Any], pairs: list[dict[str, str]] | None) -> None:
    """Give data their settings, their correlations, and the warnings of their first reading."""
    try:
        numbers = [row | {"correlation": float(row["correlation"])} for row in pairs or ()]
    except (KeyError, ValueError):
        raise refusal(
            "bad-correlation", "A correlation in the workbook is no number.", "Correct it."
        ) from None
    fields["settings"] = saved_settings(request)
    fields["correlation"] = pairs_of(numbers)
    fields["reading"] = with_keywords(fields["reading"], request)
    fields["notes"] = list(dict.fromkeys([*notes_of(request), *fields["notes"]]))


def _by_measurand(grid: Grid | None) -> dict[str | None, list[dict[str, str]]]:
    """The rows below a sheet's header, as dictionaries."""
    found: dict[str | None, list[dict[str, str]]] = {}
    if grid and grid.rows:
        for row in grid.rows[1:]:
            record = dict(zip(grid.rows[0].cells, map(str, row.cells), strict=False))
            found.setdefault(record.pop("measurand", None), []).append(record)
    return found
