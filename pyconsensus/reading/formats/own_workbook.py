"""Opens a workbook that we wrote: its data as any table, and its request as a stored result's."""

import json
from dataclasses import replace
from typing import Any

from pyconsensus.reading.fields import Fields, Found
from pyconsensus.reading.formats.archives import Archive, archive_in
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
from pyconsensus.reading.formats.xlsx import WORKBOOK, Excel
from pyconsensus.reading.grid import Grid, Row
from pyconsensus.reading.options import Options
from pyconsensus.reading.pipeline import measurand_fields
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.notices import Notice

DATA_SHEETS = ("Data", "Key", *(regional_name(j).title() for j in range(1, MOST_LINKS)))
"""The sheets that hold results as they were reported; after the first, in the order of linking."""
CORRELATIONS = {name: f"{name} correlations" for name in DATA_SHEETS} | {"Data": "Correlations"}
"""For each of the `DATA_SHEETS`, the sheet of its correlations."""
READ_SHEETS = ("Request", *DATA_SHEETS, *CORRELATIONS.values())


def own_workbook(content: object) -> Excel | None:
    """The workbook that some content is, if it has the sheets that we write."""
    if (archive := archive_in(content)) is None or WORKBOOK not in archive.parts:
        return None
    book = Excel(archive)
    return book if {"Consensus", "Data", "Request"} <= book.parts.keys() else None


def check_unpacked(content: bytes) -> None:
    """Refuse a workbook of ours if the sheets that are read again unpack to too much."""
    book = Excel(archive := Archive(content))
    read = (part for name, part in book.parts.items() if name in READ_SHEETS)
    archive.reserve(sum(archive.parts[part].file_size for part in read))


def workbook_fields(book: Excel, options: Options) -> Found:
    """The fields of each measurand. An edit of the sheet Data counts, as in any workbook."""
    sheets = {grid.sheet: grid for grid in book.grids(n for n in book.parts if n in READ_SHEETS)}
    requests = requests_in(sheets["Request"])
    if any(request.get("analysis") == "circulation" for request in requests.values()):
        options = replace(options, repeats=True)
    found = measurand_fields([sheets["Data"]], options)
    keys = {name: _earlier(sheets[name]) for name in DATA_SHEETS[1:] if name in sheets}
    pairs = {sheet: by_measurand(sheets.get(own)) for sheet, own in CORRELATIONS.items()}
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
            _restore(part, request, pairs["Data"].get(name))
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
                _restore(part := key, request, pairs[sheet].get(name))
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
    found, records = measurand_fields([replace(grid, rows=rows)], Options()), by_measurand(grid)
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


def requests_in(grid: Grid | None) -> dict[str | None, dict[str, Any]]:
    """The request of each measurand, from the sheet Request."""
    try:
        return {
            name: {row["name"]: json.loads(row["entry"]) for row in rows}
            for name, rows in by_measurand(grid).items()
        }
    except (KeyError, ValueError, RecursionError):
        raise refusal(
            "damaged-file", "The sheet Request is damaged.", "Delete it, to take the data alone."
        ) from None


def by_measurand(grid: Grid | None) -> dict[str | None, list[dict[str, str]]]:
    """The rows below a sheet's header, as dictionaries of cells."""
    found: dict[str | None, list[dict[str, str]]] = {}
    header, *rows = grid.rows if grid and grid.rows else [Row(0, ())]
    for row in rows:
        record = dict(zip(header.cells, row.cells, strict=False))
        found.setdefault(record.pop("measurand", None), []).append(record)
    return found
