"""The `Scan` of an OpenDocument workbook."""

import re
from zipfile import ZipFile

from pyconsensus.reading.formats.number_formats import Look
from pyconsensus.reading.formats.raised import Run, written
from pyconsensus.reading.formats.sheet_scan import (
    ERROR,
    UNCALCULATED,
    Attributes,
    Place,
    Scan,
    check_unpacked,
    walk,
)
from pyconsensus.reading.grid import check_cells

_DEFAULT_STYLE = "table:default-cell-style-name"


class OdsScanner:
    """Scans all sheets of an ``.ods`` file at once, since calamine loads them all at once."""

    def __init__(self, archive: ZipFile) -> None:
        self._scans: dict[str, Scan] = {}
        self._scan = Scan()
        self._rows = self._columns = range(1, 1)
        self._hidden = False
        self._earlier_cells = self._characters = 0
        self._style, self._struck_styles = "", set[str]()
        self._column_styles: list[tuple[range, str]] = []
        self._row_style: str | None = None
        self._given: Attributes = {}
        self._shown: list[Run] = []
        self._shifts: dict[str, int] = {}
        self._spans = [0]
        if "styles.xml" in archive.namelist():
            walk(archive, "styles.xml", self._position)
        walk(archive, "content.xml", self._start, self._end, self._text)

    def scan(self, name: str) -> Scan:
        """The scan of one sheet."""
        return self._scans[name]

    def _count(self, characters: int) -> None:
        self._characters += characters * max(len(self._rows) * len(self._columns), 1)
        check_unpacked(self._characters)

    def _text(self, text: str) -> None:
        self._count(len(text))
        self._shown.append(Run(text, self._spans[-1]))

    def _position(self, tag: str, given: Attributes) -> None:
        """Note the styles that raise or lower text: by "super", "sub" or a percentage."""
        if tag == "style":
            self._style = given.get("style:name", "")
            self._shifts.pop(self._style, None)
            if (parent := given.get("style:parent-style-name", "")) in self._shifts:
                self._shifts[self._style] = self._shifts[parent]
        elif position := given.get("style:text-position"):
            level = re.match(r"-?[0.]+%", position)
            self._shifts[self._style] = (
                0 if level else -1 if position.startswith(("sub", "-")) else 1
            )

    def _start(self, tag: str, given: Attributes) -> None:
        self._position(tag, given)
        if tag == "span":
            self._spans.append(self._shifts.get(given.get("text:style-name", ""), self._spans[-1]))
        elif tag in ("p", "s", "tab", "line-break"):
            self._shown.append(Run(" "))
        if given.get("style:text-line-through-style", "none") != "none":
            self._struck_styles.add(self._style)
        elif tag == "table-column":
            before = self._column_styles[-1][0] if self._column_styles else range(1, 1)
            columns = _after(before, given.get("table:number-columns-repeated", "1"))
            self._column_styles.append((columns, given.get(_DEFAULT_STYLE, "")))
        elif tag == "span" and given.get("text:style-name") in self._struck_styles:
            self._scan.struck.update(self._places())
        elif tag == "table":
            self._column_styles = []
            self._earlier_cells += self._scan.height * self._scan.width
            self._scan = self._scans[given.get("table:name", "")] = Scan()
            self._rows = self._columns = range(1, 1)
        elif tag == "table-row":
            self._rows = _after(self._rows, given.get("table:number-rows-repeated", "1"))
            self._columns = range(1, 1)
            self._row_style = given.get(_DEFAULT_STYLE)
            self._hidden = given.get("table:visibility", "visible") != "visible"
        elif tag in ("table-cell", "covered-table-cell"):
            self._columns = _after(self._columns, given.get("table:number-columns-repeated", "1"))
            self._cell(given)
        elif tag == "s":
            self._count(abs(int(given.get("text:c", 1))))

    def _cell(self, given: Attributes) -> None:
        self._given, self._shown = given, []
        self._spans = [self._shifts.get(given.get("table:style-name", ""), 0)]
        # Empty cells are repeated to the edge of the sheet as a matter of course.
        if "table:formula" not in given and not any(name.startswith("office:") for name in given):
            return
        scan = self._scan
        scan.reach(self._rows.stop - 1, self._columns.stop - 1)
        check_cells(self._earlier_cells + scan.height * scan.width)
        self._count(len(given.get("office:string-value", "")))
        if self._hidden:
            scan.hidden.update(self._rows)
        kind = given.get("calcext:value-type") or given.get("office:value-type")
        if problem := {"error": ERROR, None: UNCALCULATED}.get(kind):
            scan.unusable.update(dict.fromkeys(self._places(), problem))
        row, column = self._rows.start, self._columns.start
        if self._struck_styles:
            inherited = (style for columns, style in self._column_styles if column in columns)
            style = given.get("table:style-name") or self._row_style or next(inherited, "")
            if style in self._struck_styles:
                scan.struck.update(self._places())
        if (height := int(given.get("table:number-rows-spanned", 1))) > 1:
            scan.merged.append(((row, column), (row + height - 1, column)))

    def _places(self) -> list[Place]:
        check_cells(len(self._rows) * len(self._columns))
        return [(i, j) for i in self._rows for j in self._columns]

    def _end(self, tag: str) -> None:
        kind = self._given.get("office:value-type")
        if tag == "annotation":
            self._shown = []
        elif tag == "span" and len(self._spans) > 1:
            self._spans.pop()
        elif tag == "table-cell" and kind == "string":
            if len({run.shift for run in self._shown if run.text.strip()}) > 1:
                self._scan.texts.update(dict.fromkeys(self._places(), written(self._shown)))
        elif tag == "table-cell" and kind in ("float", "percentage", "currency"):
            shown = "".join(run.text for run in self._shown).strip()
            look = Look.of_text(shown, kind == "percentage")
            if look.percent:
                look = look._replace(after="%")
            self._scan.looks.update(dict.fromkeys(self._places(), look))


def _after(previous: range, repeat: str) -> range:
    count = int(repeat)
    if count < 1:
        raise ValueError("a repeat count is not positive")
    check_cells(count)
    return range(previous.stop, previous.stop + count)
