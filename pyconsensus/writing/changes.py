"""The list of changes between two results, in the report's formats."""

from __future__ import annotations

import datetime
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyconsensus.reading.formats.reports import stored_address
from pyconsensus.reading.settings import About
from pyconsensus.support.errors import refusal
from pyconsensus.support.strict_json import json_text
from pyconsensus.views.terms import in_documents
from pyconsensus.views.wording import Wording
from pyconsensus.writing import markup, sheets
from pyconsensus.writing.saving import check_destination, save
from pyconsensus.writing.workbook import workbook

if TYPE_CHECKING:
    from pyconsensus.analysis.differences.changes import Differences
    from pyconsensus.writing.report.blocks import Report

CHANGE_FORMATS = (".html", ".docx", ".json", ".csv", ".xlsx", *markup.RENDERERS)
_TITLE = "List of changes"


def save_changes(found: Differences, paths: Sequence[Path], about: About) -> list[str]:
    """Write files in `CHANGE_FORMATS`. Returns the warnings about them."""
    about = about.over(About(_TITLE, datetime.date.today().isoformat()))
    contents, said = {}, list[str]()
    for path in paths:
        extension = check_destination(path, CHANGE_FORMATS)
        if extension in markup.RENDERERS:
            contents[path], more = markup.document(found, extension, about)
            said += more
        else:
            contents[path] = _content(found, extension, about)
    save(contents)
    return list(dict.fromkeys(said))


def _content(found: Differences, extension: str, about: About) -> bytes:
    if extension == ".json":
        return json_text(found.to_dict()).encode()
    if extension == ".csv":
        return sheets.csv_bytes(_sheets(found, about))
    if extension == ".xlsx":
        return _workbook(_sheets(found, about), about.mark)
    from pyconsensus.writing.report import html, word

    return (html.page if extension == ".html" else word.word_file)(_report(found, about))


def _report(found: Differences, about: About) -> Report:
    from pyconsensus.writing.report.blocks import Paragraph, Report, Tabular

    front = [Paragraph(about.date or "", "note"), *map(Paragraph, about.notes)]
    report = Report(about.title or _TITLE, front, stored_address(found.to_dict()), mark=about.mark)
    report.blocks.append(Paragraph(found.statement(), "statement"))
    report.blocks += [Paragraph(in_documents(text), "notice") for text in found.warnings]
    for number, table in enumerate(map(Wording([]).in_document, found.lists()), 1):
        report.blocks += [Tabular(number, table), *(Paragraph(n, "note") for n in table.notes)]
    return report


def _sheets(found: Differences, about: About) -> dict[str, list[sheets.Record]]:
    content = found.to_dict()
    words = [("title", about.title), ("status", about.mark), ("date", about.date)]
    words += [("note", note) for note in about.notes] + [("summary", found.statement())]
    words += [("warning", in_documents(text)) for text in found.warnings]
    tables = {
        name.title(): [{key: _cell(entry) for key, entry in row.items()} for row in content[name]]
        for name in ("changes", "remarks")
    }
    tables["About"] = [{"name": name, "entry": text} for name, text in words if text]
    return {name: rows for name, rows in tables.items() if rows}


def _workbook(tables: dict[str, list[sheets.Record]], mark: str) -> bytes:
    """A sheet for each table. No number is rounded, since old and new may differ in any digit."""
    content = io.BytesIO()
    with workbook(content, constant_memory=True) as book:
        for name, records in tables.items():
            sheet, header = book.book.add_worksheet(name), list(records[0])
            if len(records) >= sheet.xls_rowmax:
                raise refusal("cannot-hold", "The list is too long for a sheet.", "Write CSV.")
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            sheet.set_paper(9)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.set_header(f"&C&B{mark}")
            for column, key in enumerate(header):
                longest = max(len(str(record[key] or "")) for record in records)
                sheet.set_column(column, column, min(max(longest, len(key)) + 2, 90))
                book.put(sheet, 0, column, key, bold=True, bottom=1)
            for row, record in enumerate(records, start=1):
                for column, cell in enumerate(record.values()):
                    book.put(sheet, row, column, cell, align="left", valign="top", text_wrap=True)
    return content.getvalue()


def _cell(entry: Any) -> Any:
    if isinstance(entry, dict):
        entry = {name: each for name, each in entry.items() if each is not None}
    return json.dumps(entry, ensure_ascii=False) if isinstance(entry, dict | list) else entry
