"""The sheets of an OpenDocument workbook."""

import re
from bisect import bisect
from collections.abc import Iterator
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element

from pyconsensus.reading.formats.archives import TRUE, Archive, damaged
from pyconsensus.reading.formats.number_formats import Look
from pyconsensus.reading.formats.raised import Run, one_line, written
from pyconsensus.reading.formats.sheet import (
    ERROR,
    UNCALCULATED,
    Sheet,
    stored_date,
    stored_number,
)
from pyconsensus.reading.grid import Unusable

CONTENT = "content.xml"
_DEFAULT_STYLE = "default-cell-style-name"
_FOREIGN = ("shapes", "dde-links")
"""The tables within these elements are no sheets."""


class OpenDocument:
    """An ``.ods`` file, which has all its sheets in one part.

    Attributes:
        sheets: The sheets by their names.
        visible: The names of those that are not hidden.
    """

    def __init__(self, archive: Archive) -> None:
        self.archive, self.sheets, self.visible = archive, dict[str, Sheet](), list[str]()
        self._looks: dict[str | None, dict[str, Any]] = {}
        self._hiding: set[str | None] = set()
        for element in archive.elements("styles.xml", ["style"], needed=False):
            self._style(element)
        sheet, rows, self._columns = Sheet(""), range(1, 1), [(0, "")]
        whole = ("style", "table-row", *_FOREIGN)
        for element in archive.elements(CONTENT, whole, ["table", "table-column"]):
            if element.tag == "style":
                self._style(element)
            elif element.tag == "table":
                sheet = Sheet(element.get("name", ""), sheet.spanned)
                if self.sheets.setdefault(sheet.name, sheet) is not sheet:
                    raise damaged(f"two sheets have the name {sheet.name!r}")
                self.visible += [] if element.get("style-name") in self._hiding else [sheet.name]
                rows, self._columns = range(1, 1), [(0, "")]
            elif element.tag == "table-column":
                columns = self._after(self._columns[-1][0], element, "columns")
                self._columns[-1:] = (
                    (columns.start, element.get(_DEFAULT_STYLE, "")),
                    (columns.stop, ""),
                )
            elif element.tag == "table-row":
                self._row(element, sheet, rows := self._after(rows.stop, element, "rows"))

    def _after(self, start: int, element: Element, what: str) -> range:
        repeats = element.get(f"number-{what}-repeated", "1")
        return range(start, start + self.archive.count(repeats, f"a count of repeated {what}"))

    def _style(self, style: Element) -> None:
        """Note what a style sets of a `Run`. Text is raised by "super" or by a percentage."""
        look = dict(self._looks.get(style.get("parent-style-name", ""), {}))
        for properties in style:
            if position := properties.get("text-position"):
                lowered, level = position.startswith(("sub", "-")), re.match("-?[0.]+%", position)
                look["shift"] = 0 if level else -1 if lowered else 1
            if line := properties.get("text-line-through-style"):
                look["struck"] = line != "none"
            if properties.tag == "table-properties" and properties.get("display") == "false":
                self._hiding.add(style.get("name", ""))
        self._looks[style.get("name", "")] = look

    def _row(self, row: Element, sheet: Sheet, rows: range) -> None:
        columns = range(0)
        for element in row:
            if element.tag not in ("table-cell", "covered-table-cell"):
                continue
            columns = self._after(columns.stop, element, "columns")
            at = bisect(self._columns, columns.start, key=lambda column: column[0]) - 1
            style = element.get("style-name") or row.get(_DEFAULT_STYLE) or self._columns[at][1]
            look = Run("\n", **self._looks.get(style, {}))
            runs = [run for p in element.findall("p") for run in (look, *self._runs(p, look))]
            spanned = self.archive.count(element.get("number-rows-spanned", "1"), "a span", 0)
            # Empty cells are repeated to the edge of the sheet as a matter of course.
            if not (cell := _cell(element, runs)):
                continue
            sheet.reach(rows[-1], columns[-1])
            self.archive.reserve(len(cell) * (len(rows) * len(columns) - 1))
            for place in product(rows, columns):
                sheet.put(*place, cell, look.struck or any(run.struck for run in runs))
            if row.get("visibility", "visible") != "visible":
                sheet.hidden.update(rows)
            if spanned > 1:
                sheet.merged.append((rows.start, rows.start + spanned - 1, columns.start))

    def _runs(self, element: Element, look: Run) -> Iterator[Run]:
        if element.tag in ("s", "tab", "line-break"):
            yield Run(" " if element.tag == "s" else "\n")
        elif element.tag != "annotation":
            look = look._replace(**self._looks.get(element.get("style-name"), {}))
            yield look._replace(text=element.text or "")
            for child in element:
                yield from self._runs(child, look)
                yield look._replace(text=child.tail or "")


def _cell(cell: Element, runs: list[Run]) -> str:
    kind, shown = cell.get("value-type"), one_line("".join(run.text for run in runs))
    if cell.get("calcext:value-type") == "error":
        return ERROR
    if kind is None and "formula" in cell.attrib:
        return UNCALCULATED
    if kind in ("float", "percentage", "currency"):
        if (number := stored_number(cell.get("value", ""))) is None:
            return Unusable("a number whose stored value is damaged")
        return Look.of_text(shown, kind == "percentage").cell(number)
    if kind == "date":
        return stored_date(cell.get("date-value", ""))
    if kind == "time":
        return Unusable(f"a date or time ({shown[:40]})")
    if kind == "boolean":
        return str(cell.get("boolean-value", "").lower() in TRUE)
    # A cell that is raised as a whole holds no mark.
    shifted = len({run.shift for run in runs if run.text.strip()}) > 1
    return written(runs) if shifted else one_line(cell.get("string-value", shown))
