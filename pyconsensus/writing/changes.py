"""The list of changes between two results, in the report's formats."""

from __future__ import annotations

import datetime
import json
from functools import partial
from typing import TYPE_CHECKING, Any

from pyconsensus.reading.formats.reports import stored_address
from pyconsensus.reading.settings import About
from pyconsensus.views.terms import in_documents
from pyconsensus.views.wording import Wording
from pyconsensus.writing import markup, sheets
from pyconsensus.writing.listings import as_json
from pyconsensus.writing.report.blocks import Paragraph, Report, Tabular
from pyconsensus.writing.saving import File, Formats
from pyconsensus.writing.workbook import workbook_bytes

if TYPE_CHECKING:
    from pyconsensus.analysis.differences.changes import Differences


def _dated(about: About) -> About:
    return about.over(About("List of changes", datetime.date.today().isoformat()))


def _report(extension: str, found: Differences, about: About) -> File:
    about, (summary, *tables) = _dated(about), found.tables()
    front = [Paragraph(about.date or "", "note"), *map(Paragraph, about.notes)]
    report = Report(about.title or "", front, stored_address(found.to_dict()), mark=about.mark)
    report.blocks += [Paragraph(text, "statement") for text in summary.notes]
    report.blocks += [Paragraph(in_documents(text), "notice") for text in found.warnings]
    for number, table in enumerate(map(Wording([]).in_document, tables), 1):
        report.blocks += [Tabular(number, table), *(Paragraph(n, "note") for n in table.notes)]
    return File(report.file(extension))


def _markup(extension: str, found: Differences, about: About) -> File:
    return markup.document(extension, found, _dated(about))


def _sheets(found: Differences, about: About) -> dict[str, list[sheets.Record]]:
    content, about = found.to_dict(), _dated(about)
    words = [("title", about.title), ("status", about.mark), ("date", about.date)]
    words += [("note", note) for note in about.notes] + [("summary", found.statement())]
    words += [("warning", in_documents(text)) for text in found.warnings]
    tables = {
        name.title(): [{key: _cell(entry) for key, entry in row.items()} for row in content[name]]
        for name in ("changes", "remarks")
    }
    tables["About"] = [{"name": name, "entry": text} for name, text in words if text]
    return {name: rows for name, rows in tables.items() if rows}


def _cell(entry: Any) -> Any:
    if isinstance(entry, dict):
        entry = {name: each for name, each in entry.items() if each is not None}
    return json.dumps(entry, ensure_ascii=False) if isinstance(entry, dict | list) else entry


CHANGE_FORMATS: Formats = {
    **{extension: partial(_report, extension) for extension in (".html", ".docx")},
    ".json": as_json,
    ".csv": lambda found, about: File(sheets.csv_bytes(_sheets(found, about))),
    ".xlsx": lambda found, about: File(workbook_bytes(_sheets(found, about), about.mark)),
    **{extension: partial(_markup, extension) for extension in markup.RENDERERS},
}
