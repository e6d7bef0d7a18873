"""The `Scan` of an Excel workbook."""

import re
from zipfile import ZipFile

from pyconsensus.reading.formats.number_formats import BUILT_IN, Look
from pyconsensus.reading.formats.raised import Run, written
from pyconsensus.reading.formats.sheet_scan import (
    ERROR,
    SHIFTS,
    TRUE,
    UNCALCULATED,
    Attributes,
    Scan,
    elements,
    sheet_members,
    walk,
)
from pyconsensus.reading.grid import Unusable, check_cells

_STRINGS = "xl/sharedStrings.xml"


class _RichText:
    """Collects the runs of one string, shared or inline."""

    def __init__(self) -> None:
        self.runs: list[Run] = []
        self._look, self.inside, self._phonetic = Run(""), "", False

    def start(self, tag: str, given: Attributes) -> None:
        self.inside = tag
        if tag in ("si", "c"):
            self.runs, self._look, self._phonetic = [], Run(""), False
        elif tag in ("r", "rPh"):
            self._look, self._phonetic = Run(""), tag == "rPh"
        elif tag == "vertAlign":
            self._look = self._look._replace(shift=SHIFTS.get(given.get("val", ""), 0))
        elif tag == "strike":
            self._look = self._look._replace(struck=given.get("val", "1") in TRUE)

    def text(self, text: str) -> None:
        if self.inside == "t" and not self._phonetic:
            self.runs.append(self._look._replace(text=re.sub("_x000[9AD]_", " ", text)))

    def end(self) -> list[Run]:
        """The runs so far, if any of them is raised, lowered or struck through."""
        self.inside = ""
        return self.runs if any(run.shift or run.struck for run in self.runs) else []


class XlsxScanner:
    """Scans the sheets of an ``.xlsx`` file, one at a time."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.rich_strings: dict[str, list[Run]] = {}
        self._rich = _RichText()
        self._strings = 0
        if _STRINGS in archive.namelist():
            walk(archive, _STRINGS, self._shared_string, self._shared_end, self._rich.text)
        self.members = sheet_members(archive)
        settings = elements(archive, "xl/workbook.xml", "calcPr")
        self.never_calculated = any(given.get("fullCalcOnLoad") in TRUE for _, given in settings)
        self.formats, self.struck_styles = self._styles()

    def _shared_string(self, tag: str, given: Attributes) -> None:
        self._rich.start(tag, given)
        if tag == "sst":
            check_cells(int(given.get("uniqueCount", 0)))
        elif tag == "si":
            self._strings += 1

    def _shared_end(self, tag: str) -> None:
        if (runs := self._rich.end()) and tag == "si":
            self.rich_strings[str(self._strings - 1)] = runs

    def _styles(self) -> tuple[dict[str, str], set[str]]:
        """The format code of each style that has one, and the styles that strike text through."""
        codes, struck_fonts = dict(BUILT_IN), set()
        styles: list[Attributes] = []
        fonts, tags = 0, ("numFmt", "font", "strike", "cellXfs", "xf", "dxfs")
        for tag, given in elements(self.archive, "xl/styles.xml", *tags):
            if tag == "dxfs":
                break  # Conditional formats follow.
            if tag == "numFmt":
                codes[given["numFmtId"]] = given.get("formatCode", "")
            elif tag == "font":
                fonts += 1
            elif tag == "strike" and given.get("val", "1") in TRUE:
                struck_fonts.add(str(fonts - 1))
            elif tag == "cellXfs":
                styles.clear()
            elif tag == "xf":
                styles.append(given)
        formats = {str(j): codes.get(style.get("numFmtId", "")) for j, style in enumerate(styles)}
        struck = {str(j) for j, style in enumerate(styles) if style.get("fontId") in struck_fonts}
        return {j: code for j, code in formats.items() if code}, struck

    def scan(self, name: str) -> Scan:
        """The scan of one sheet."""
        self._scan, self._row, self._column = Scan(), 0, 0
        self._cell: Attributes = {}
        self._parts: dict[str, str] = {}
        walk(self.archive, self.members[name], self._start, self._end, self._text)
        return self._scan

    def _start(self, tag: str, given: Attributes) -> None:
        self._rich.start(tag, given)
        if tag == "row":
            self._row, self._column = int(given.get("r", self._row + 1)), 0
            if given.get("hidden") in TRUE:
                self._scan.hidden.add(self._row)
        elif tag == "c":
            self._cell, self._parts = given, {}
            self._column += 1
            if "r" in given:
                letters = given["r"].rstrip("0123456789")
                self._row, self._column = int(given["r"][len(letters) :]), 0
                for letter in letters.upper()[:8]:
                    self._column = 26 * self._column + ord(letter) - ord("A") + 1
        elif tag in ("f", "v", "is"):
            self._parts[tag] = ""

    def _text(self, text: str) -> None:
        self._rich.text(text)
        if self._rich.inside == "v":
            self._parts["v"] = text.strip() or self._parts["v"]

    def _end(self, tag: str) -> None:
        inline = self._rich.end()
        if tag != "c" or not self._parts:
            return
        place = self._row, self._column
        self._scan.reach(*place)
        kind, stored = self._cell.get("t", "n"), self._parts.get("v", "")
        style = self._cell.get("s", "0")
        # Libraries that write formulas store nothing, or 0 with a request to calculate on loading.
        placeholder = (not stored and kind != "str") or (stored == "0" and self.never_calculated)
        if kind == "e":
            self._scan.unusable[place] = Unusable(f"{ERROR} ({stored[:20]})")
        elif "f" in self._parts and placeholder:
            self._scan.unusable[place] = UNCALCULATED
        elif kind == "n" and stored and style in self.formats:
            self._scan.looks[place] = Look.of_code(self.formats[style], float(stored))
        runs = self.rich_strings.get(stored, []) if kind == "s" else inline
        if any(run.shift for run in runs):
            self._scan.texts[place] = written(runs)
        if style in self.struck_styles or any(run.struck for run in runs):
            self._scan.struck.add(place)
