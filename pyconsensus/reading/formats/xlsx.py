"""The sheets of an Excel workbook."""

import datetime
import posixpath
import re
from collections.abc import Iterable
from functools import cached_property
from xml.etree.ElementTree import Element

from pyconsensus.reading.formats.archives import SHIFTS, TRUE, Archive, damaged, setting
from pyconsensus.reading.formats.frames import as_cell
from pyconsensus.reading.formats.number_formats import BUILT_IN, Look
from pyconsensus.reading.formats.raised import Run, one_line, written
from pyconsensus.reading.formats.sheet import (
    ERROR,
    UNCALCULATED,
    Sheet,
    stored_date,
    stored_number,
)
from pyconsensus.reading.grid import Grid, Unusable, check_cells

WORKBOOK = "xl/workbook.xml"
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,8})")
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_WITHOUT_CELLS = ("chartsheet", "dialogsheet", "macrosheet")


class Excel:
    """An ``.xlsx`` file.

    Attributes:
        parts: The part of the archive for each sheet, by the sheet's name.
        visible: The names of the sheets that are not hidden.
    """

    def __init__(self, archive: Archive) -> None:
        self.archive, self.parts, self.visible = archive, dict[str, str](), list[str]()
        rels = archive.elements("xl/_rels/workbook.xml.rels", bare=["Relationship"])
        links, stated = {link.get("Id"): link for link in rels}, dict[str, str]()
        for element in archive.elements(WORKBOOK, bare=["sheet", "calcPr", "workbookPr"]):
            name = element.get("name", "")
            if element.tag != "sheet":
                stated = element.attrib | stated
            elif (link := links.get(element.get("id"))) is None or name in self.parts:
                raise damaged(f"the sheet {name!r} has no part of its own")
            elif not link.get("Type", "").lower().endswith(_WITHOUT_CELLS):
                path = posixpath.join("/xl", link.get("Target", "").replace("\\", "/"))
                self.parts[name] = posixpath.normpath(path).lstrip("/").lower()
                self.visible += [name] if element.get("state", "visible") == "visible" else []
        self._never_calculated = stated.get("fullCalcOnLoad") in TRUE
        self._from_1904 = stated.get("date1904") in TRUE

    @cached_property
    def _strings(self) -> list[tuple[str, bool]]:
        found = list[tuple[str, bool]]()
        for element in self.archive.elements("xl/sharedstrings.xml", ["si"]):
            check_cells(len(found))
            found.append(_text(element))
        return found

    @cached_property
    def _styles(self) -> dict[str, tuple[str, bool]]:
        """The format code of each style, and whether it strikes text through."""
        tags = ("numFmts", "fonts", "cellXfs")
        lists = {e.tag: list(e) for e in self.archive.elements("xl/styles.xml", tags, needed=False)}
        formats, fonts, styles = (lists.get(tag, []) for tag in tags)
        codes = BUILT_IN | {e.get("numFmtId", ""): e.get("formatCode", "") for e in formats}
        struck = {str(j) for j, font in enumerate(fonts) if setting(font, "strike") in TRUE}
        return {
            str(j): (codes.get(style.get("numFmtId", "0"), ""), style.get("fontId") in struck)
            for j, style in enumerate(styles)
        }

    def grids(self, names: Iterable[str]) -> list[Grid]:
        """The cells of some sheets. The others are not even unpacked."""
        grids, sheet = [], Sheet("")
        for name in names:
            self._fill(sheet := Sheet(name, sheet.spanned))
            grids.append(sheet.grid())
        return grids

    def _fill(self, sheet: Sheet) -> None:
        row = 0
        for element in self.archive.elements(self.parts[sheet.name], ["row"], ["mergeCell"]):
            if element.tag == "mergeCell":
                first, _, last = element.get("ref", "").partition(":")
                (top, left), (bottom, _) = _place(first), _place(last or first)
                sheet.merged.append((top, bottom, left))
                continue
            row, column = self.archive.count(element.get("r", str(row + 1)), "a row's number"), -1
            if element.get("hidden") in TRUE:
                sheet.hidden.add(row)
            for cell in element.findall("c"):
                row, column = _place(at) if (at := cell.get("r")) else (row, column + 1)
                if len(cell):
                    sheet.put(row, column, *self._cell(cell))

    def _cell(self, cell: Element) -> tuple[str, bool]:
        """What a cell holds, and whether that is struck through."""
        kind, stored = cell.get("t", "n"), cell.findtext("v", "").strip()
        code, struck = self._styles.get(cell.get("s", "0"), ("", False))
        # Libraries that write formulas store nothing, or 0 with a request to calculate on loading.
        placeholder = (not stored and kind != "str") or (stored == "0" and self._never_calculated)
        if kind == "e":
            return Unusable(f"{ERROR} ({stored[:20]})"), struck
        if placeholder and cell.find("f") is not None:
            return UNCALCULATED, struck
        if (inline := cell.find("is")) is not None:
            text, partly = _text(inline)
        elif kind == "s" and stored:
            last = len(self._strings) - 1
            text, partly = self._strings[self.archive.count(stored, "a text's number", 0, last)]
            self.archive.reserve(len(text))
        else:
            return stored and self._value(kind, stored, code), struck
        return text, struck or partly

    def _value(self, kind: str, stored: str, code: str) -> str:
        if kind == "b":
            return str(stored in TRUE)
        if kind == "d":
            return stored_date(stored)
        if kind != "n" or (number := stored_number(stored)) is None:
            return one_line(_unescaped(stored))
        if not code:
            return number
        look = Look.of_code(code, float(number))
        return self._moment(float(number), look.time) if look.time else look.cell(number)

    def _moment(self, days: float, kind: str) -> str:
        # Excel counts a 29 February 1900, which never was.
        start = (1904, 1, 1) if self._from_1904 else (1899, 12, 30 + (days < 60))
        try:
            span = datetime.timedelta(milliseconds=round(days * 86_400_000))
            moment = datetime.datetime(*start) + span
        except (OverflowError, ValueError):
            return Unusable("a date outside the calendar")
        if kind == "duration" or days < 1:
            return as_cell(span if kind == "duration" else moment.time())
        return as_cell(moment if days % 1 else moment.date())


def _place(address: str) -> tuple[int, int]:
    if not (found := _ADDRESS.fullmatch(address)):
        raise damaged(f"a cell's address is {address!r}")
    column = 0
    for letter in found[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(found[2]), column - 1


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)


def _text(string: Element) -> tuple[str, bool]:
    """A string, shared or inline, and whether any of it is struck through."""
    runs = [Run(_unescaped(string.findtext("t", "")))]
    if string.find("r") is None:
        return one_line(runs[0].text), False
    for run in string.findall("r"):
        shift, struck = SHIFTS.get(setting(run, "rPr/vertAlign"), 0), setting(run, "rPr/strike")
        runs.append(Run(_unescaped(run.findtext("t", "")), shift, struck in TRUE))
    return written(runs), any(run.struck for run in runs)
