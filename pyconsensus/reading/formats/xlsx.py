"""The `Scan` of an Excel workbook."""

from zipfile import ZipFile

from pyconsensus.reading.formats.number_formats import BUILT_IN, Look
from pyconsensus.reading.formats.sheet_scan import (
    ERROR,
    TRUE,
    UNCALCULATED,
    Attributes,
    Scan,
    elements,
    sheet_members,
    walk,
)
from pyconsensus.reading.grid import Unusable, check_cells


class XlsxScanner:
    """Scans the sheets of an ``.xlsx`` file, one at a time."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.struck_strings: set[str] = set()
        self._strings = 0
        if "xl/sharedStrings.xml" in archive.namelist():
            walk(archive, "xl/sharedStrings.xml", self._shared_string)
        self.members = sheet_members(archive)
        settings = elements(archive, "xl/workbook.xml", "calcPr")
        self.never_calculated = any(given.get("fullCalcOnLoad") in TRUE for _, given in settings)
        self.formats, self.struck_styles = self._styles()

    def _shared_string(self, tag: str, given: Attributes) -> None:
        if tag == "sst":
            check_cells(int(given.get("uniqueCount", 0)))
        elif tag == "si":
            self._strings += 1
        elif tag == "strike" and given.get("val", "1") in TRUE:
            self.struck_strings.add(str(self._strings - 1))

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
        self._inside = ""
        walk(self.archive, self.members[name], self._start, self._end, self._text)
        return self._scan

    def _start(self, tag: str, given: Attributes) -> None:
        self._inside = tag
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
        if self._inside == "v":
            self._parts["v"] = text.strip() or self._parts["v"]

    def _end(self, tag: str) -> None:
        self._inside = ""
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
        if style in self.struck_styles or (kind == "s" and stored in self.struck_strings):
            self._scan.struck.add(place)
