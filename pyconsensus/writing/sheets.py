"""Results at full precision as rectangular tables, for CSV files and workbooks."""

import csv
import io
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.model.relative import per
from pyconsensus.support.notices import as_notice, stored, within
from pyconsensus.support.records import Columns, Records
from pyconsensus.support.strict_json import plain
from pyconsensus.views import view_of
from pyconsensus.views.terms import in_documents

Record = dict[str, Any]
Rows = list[Record] | Records


def sheets(outcome: Outcome) -> dict[str, Rows]:
    """The tables by name, leaving out those that are empty."""
    names = ["Consensus", "Warnings", "Unilateral", "Bilateral", "Crosscheck", "Details", "Data"]
    tables: dict[str, list[Record]] = defaultdict(list, {name: [] for name in names})
    pairs: list[Columns] = []
    for result in outcome.results:
        name = {"measurand": result.data.measurand} if result.data.measurand else {}
        for table, records in _records(outcome, result):
            tables[table] += [name | record for record in records]
        if doe := outcome.equivalence(result):
            pairs += Records.of(name | _with_form(doe.columns("bilateral"), doe)).blocks
    tables["Warnings"] += [
        {"measurand": name, **_warning(within("No result", text))}
        for name, text in outcome.failures.items()
    ]
    every: dict[str, Rows] = {**tables, "Bilateral": Records(pairs)}
    return {name: records for name, records in every.items() if records}


def _warning(notice: str) -> Record:
    return {"message": in_documents(notice), "code": as_notice(notice).code}


def _records(outcome: Outcome, result: Consensus) -> Iterator[tuple[str, list[Record]]]:
    view, unit = view_of(result), {"unit": result.data.unit} if result.data.unit else {}
    groups: Record = {"settings": result.settings, "details": result.details}
    groups |= {"assumes_no_dark": result.assumes_no_dark, "versions": result.versions}
    yield "Consensus", [result.headline()]
    yield "Warnings", [_warning(text) for text in outcome.warnings_of(result)]
    if equivalence := outcome.equivalence(result):
        yield "Unilateral", [_with_form(r, equivalence) for r in equivalence.records("unilateral")]
        groups["equivalence"] = {"basis": equivalence.basis, "pair_basis": equivalence.pair_basis}
        groups["equivalence"] |= {"notes": " ".join(equivalence.notes)} if equivalence.notes else {}
    if check := outcome.crosschecks.get(result):
        yield "Crosscheck", check.verdicts()["checks"]
    yield "Details", [{"name": name, "entry": entry} for name, entry in _flat(plain(groups))]
    yield "Data", [record | unit for record in result.data.records()]
    yield "Correlations", result.data.correlations()
    for name, part in result.parts().items():
        if isinstance(part, list):
            yield name.title(), [row | {"unit": result.equivalence().unit} for row in part]
    for name, part in view.parts()[1:]:
        yield name.title(), [record | {"unit": part.data.unit} for record in part.data.records()]
        yield f"{name.title()} correlations", part.data.correlations()
    yield "Assumptions", [{"name": label, "entry": text} for label, text in view.assumptions()]
    request = _request(result.request.to_dict(), [part.result.data for part in view.parts()])
    yield "Request", [{"name": key, "entry": json.dumps(entry)} for key, entry in request.items()]


def _with_form(row: Record, doe: Equivalence) -> Record:
    """A row or whole columns with their form, and any relative figures in the unit asked for."""
    row = row | {"unit": doe.unit, "form": doe.description}
    if not doe.relative:
        return row
    d, _, expanded = doe._scales[-1].numbers(row)
    figures = {"relative_difference": d, "relative_expanded": expanded}
    return row | {per(name, doe.relative): figure for name, figure in figures.items()}


def _request(entries: Record, data: Sequence[Comparison]) -> Record:
    """A request as the workbook keeps it: its correlations have a sheet, and its notes do not."""
    read = {name: entry for name, entry in entries.pop("read", {}).items() if name != "correlation"}
    further: Record = {"read": read, "notes": list(map(stored, data[0].notes))}
    further["key"] = _request(entries["key"], data[1:]) if data[1:] else {}
    return entries | {name: entry for name, entry in further.items() if entry}


def clean_table(comparisons: Sequence[Comparison]) -> list[Record]:
    """Some data as one table, with the headings that the reader knows best."""
    records = []
    for data in comparisons:
        name = {"measurand": data.measurand} if data.measurand else {}
        for row in data.records():
            row["dof"] = None if math.isinf(row["dof"]) else row["dof"]
            row["include"] = "yes" if row.pop("included") else "no"
            records.append(name | row | {"unit": data.unit})
    filled = [key for key in header_of(records) if any(r.get(key) is not None for r in records)]
    return [{key: record.get(key) for key in filled} for record in records]


def _flat(entries: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, entry in entries.items():
        if isinstance(entry, Mapping):
            yield from _flat(entry, f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(entry) if isinstance(entry, list) else entry


def header_of(records: Sequence[Mapping[str, Any]] | Records) -> list[str]:
    """The keys of some records, in order of first appearance."""
    if isinstance(records, Records):
        return records.header
    return list({key: None for record in records for key in record})


def csv_text(records: Sequence[Mapping[str, Any]]) -> str:
    """One table as CSV."""
    text = io.StringIO()
    _write_csv(text, header_of(records), records)
    return text.getvalue()


def csv_bytes(tables: Mapping[str, Rows]) -> bytes:
    """All tables as one, whose first column says which table a row belongs to."""
    header = dict.fromkeys(["table", *(key for rows in tables.values() for key in header_of(rows))])
    records = ({"table": name.lower()} | row for name, rows in tables.items() for row in rows)
    # Excel needs the byte-order mark to read UTF-8.
    text = io.TextIOWrapper(file := io.BytesIO(), "utf-8-sig", "backslashreplace", newline="")
    _write_csv(text, list(header), records)
    text.flush()
    return file.getvalue()


def _write_csv(text: TextIO, header: list[str], records: Iterable[Mapping[str, Any]]) -> None:
    writer = csv.DictWriter(text, header)
    writer.writeheader()
    writer.writerows({key: _inert(cell) for key, cell in record.items()} for record in records)


def _inert(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky else cell
