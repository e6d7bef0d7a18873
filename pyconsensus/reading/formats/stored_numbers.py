"""Takes the numbers out of a stored result as they stand there, without fitting again.

Every format is brought to the keys of our JSON. The ``request`` is completed for the releases that
did not store one.
"""

import json
from collections import defaultdict
from typing import Any

from pyconsensus.reading.formats.own_workbook import (
    CORRELATIONS,
    DATA_SHEETS,
    by_measurand,
    requests_in,
)
from pyconsensus.reading.formats.reports import stored_in
from pyconsensus.reading.formats.sources import decode
from pyconsensus.reading.formats.stored import (
    is_json,
    links_in,
    request_of,
    saved_settings,
    stored_fields,
)
from pyconsensus.reading.formats.workbooks import workbook_grids
from pyconsensus.reading.grid import Grid, Typed
from pyconsensus.reading.source import Content
from pyconsensus.support.errors import InputError, refusal

Record = dict[str, Any]
_TRUTHS = ("included", "significant", "equivalence")


def stored_numbers(content: Content) -> list[Record]:
    """One record for each measurand.

    Raises:
        InputError: The content is no stored result, or a damaged one.
    """
    if not isinstance(content, Grid):
        if carried := stored_in(content):
            return _of_json(carried[0])
        if isinstance(content, bytes) and content.startswith(b"PK"):
            sheets = {str(grid.sheet): grid for grid in workbook_grids(content, None)}
            if {"Consensus", "Details", "Data"} <= sheets.keys():
                return _of_workbook(sheets)
        elif is_json(text := decode(content, None)[0]):
            return _of_json(text)
    raise refusal(
        "no-stored-result",
        "This file holds no stored result.",
        "Analyse it, and write the result as .json, .xlsx, .html, .docx or .rds.",
    )


def _of_json(text: str) -> list[Record]:
    for fault in stored_fields(text).values():
        if isinstance(fault, InputError):
            raise fault
    stored = json.loads(text)
    return list(map(_completed, stored if isinstance(stored, list) else [stored]))


def _completed(result: Record) -> Record:
    key = {"key": _completed(result["key"])} if result.get("key") else {}
    return result | key | {"request": request_of(result)}


def _of_workbook(sheets: dict[str, Grid]) -> list[Record]:
    tables = {name: by_measurand(grid) for name, grid in sheets.items()}
    requests, found = requests_in(sheets.get("Request")), []
    for name in tables["Consensus"]:
        own = defaultdict[str, list[Record]](list)
        for sheet, table in tables.items():
            own[sheet] = [{k: _entry(k, c) for k, c in row.items()} for row in table.get(name, ())]
        found.append(_of_sheets(name, own, requests.get(name, {})))
    if not found:
        raise refusal("no-results", "The sheet Consensus has no results.")
    return found


def _entry(heading: str, cell: str) -> Any:
    if heading in _TRUTHS and cell:
        return cell.lower() in ("true", "yes", "1")
    if isinstance(cell, Typed):
        return float(cell)
    return None if not cell or (heading, cell) == ("dof", "inf") else str(cell)


def _of_sheets(name: str | None, sheets: dict[str, list[Record]], request: Record) -> Record:
    saved_settings(request)  # It refuses a damaged one.
    head, result = sheets["Consensus"][0], dict[str, Any]()
    for row in sheets["Details"]:
        group, _, rest = row["name"].partition(".")
        entry, text = row["entry"], str(row["entry"])
        if text.startswith("[") or text.lower() in ("true", "false"):
            entry = json.loads(text if text.startswith("[") else text.lower())
        if group in ("settings", "details", "versions"):
            table = result.setdefault(group, {})
            if rest.startswith("mcse."):
                table, rest = table.setdefault("mcse", {}), rest.removeprefix("mcse.")
            table[rest] = entry
    result |= head | {"measurand": name, "value": head["consensus"]}
    result |= {"interval": [head["low"], head["high"]], "artefacts": sheets["Artefacts"]}
    result |= {"labs": sheets["Data"], "correlations": sheets["Correlations"]}
    if rows := sheets["Unilateral"]:
        # Before 0.3.0 a workbook had the form in words alone.
        words = rows[0].get("form") or ""
        result["equivalence"] = {
            "kind": request.get("doe") or ("loo" if "leave-one-out" in words else "mra"),
            "ignore_dark": request.get("ignore_dark", "without dark" in words),
            "unit": rows[0].get("unit"),
            "unilateral": rows,
            "bilateral": sheets["Bilateral"],
        }
    part, asked = result, request
    for sheet in DATA_SHEETS[links_in(request) or bool(sheets["Key"]) : 0 : -1]:
        part["regional_unit"], asked = part["labs"][0].get("unit"), asked.get("key", {})
        part["key"] = {"labs": sheets[sheet], "request": asked}
        part = part["key"]
        part |= {
            "correlations": sheets[CORRELATIONS[sheet]],
            "derived": asked.get("derived") or [],
        }
    if request:
        return result | {"request": request, "derived": request.get("derived") or []}
    analysis = "circulation" if sheets["Artefacts"] else "link" if sheets["Links"] else "fit"
    return result | {"request": request_of(result | {"analysis": analysis})}
