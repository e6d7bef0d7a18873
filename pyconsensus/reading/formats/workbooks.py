"""Excel and OpenDocument workbooks as grids."""

import io
import re
import shutil
import struct
from bisect import bisect
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pyconsensus.reading.formats.frames import as_cell
from pyconsensus.reading.formats.ods import OdsScanner
from pyconsensus.reading.formats.raised import without_marks
from pyconsensus.reading.formats.sheet_scan import Place, Scan, check_unpacked
from pyconsensus.reading.formats.xlsx import XlsxScanner
from pyconsensus.reading.grid import Grid, Row, Typed, check_cells
from pyconsensus.reading.sheets import find_sheet
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice

_XLS_NOTE = Notice(
    "xls-unchecked",
    "Hidden or struck-through rows, raised characters, formula errors and formats cannot be seen "
    "in an .xls file.",
    "Save it as .xlsx to have them checked.",
)
# The BIFF8 record DIMENSIONS: a sheet's first and last row and column.
_XLS_RANGE = re.compile(rb"\x00\x02\x0e\x00(.{12})\x00\x00", re.DOTALL)


def workbook_grids(content: bytes, sheet: str | int | None) -> list[Grid]:
    """The cells of the named sheet, or else of each visible one."""
    with _damage_reported():
        book = _Workbook(content)
        names = book.visible or book.names if sheet is None else [find_sheet(book.names, sheet)]
        return [book.grid(name) for name in names]


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in calamine's Rust code arrives as a BaseException that cannot be imported.
    except BaseException as error:
        raise refusal(
            "damaged-file",
            "The workbook cannot be read ({error}).",
            "If it is damaged or has a password, open it in a spreadsheet program and save it "
            "again as .xlsx without one.",
            error=str(error)[:100],
        ) from None


def _repacked(content: bytes) -> bytes:
    """The same files in a plain archive, so that calamine and the scanners see the same.

    Calamine refuses archives that spreadsheets open, as where a file's two time stamps differ.
    """
    archive, made = ZipFile(io.BytesIO(content)), io.BytesIO()
    check_unpacked(sum(member.file_size for member in archive.infolist()))
    with ZipFile(made, "w") as plain:
        for name, member in {m.filename.replace("\\", "/"): m for m in archive.infolist()}.items():
            # A member that is longer than it claims fails its checksum here.
            with archive.open(member) as packed, plain.open(name, "w") as unpacked:
                shutil.copyfileobj(packed, unpacked)
    return made.getvalue()


def _scanner(content: bytes) -> XlsxScanner | OdsScanner | None:
    """Check the limits that can be checked before calamine opens the file."""
    if not content.startswith(b"PK"):
        for found in _XLS_RANGE.finditer(content):
            _, rows, _, columns = struct.unpack("<IIHH", found[1])
            check_cells(rows * columns)
        return None
    archive = ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" in archive.namelist():
        return XlsxScanner(archive)
    if "content.xml" in archive.namelist():
        return OdsScanner(archive)
    raise refusal(
        "damaged-file",
        "The input is an archive, but not an .xlsx or .ods workbook.",
        "Unpack it, or save the table in one of those formats.",
    )


class _Workbook:
    def __init__(self, content: bytes) -> None:
        content = _repacked(content) if content.startswith(b"PK") else content
        self.scanner = _scanner(content)
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self.book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        self.cells = 0

    def grid(self, name: str) -> Grid:
        scan = self.scanner.scan(name) if self.scanner else Scan()
        check_cells(self.cells + scan.height * scan.width)
        sheet = self.book.get_sheet_by_name(name)
        if sheet.end is not None:
            scan.reach(sheet.end[0] + 1, sheet.end[1] + 1)
        self.cells += scan.height * scan.width
        rows = {
            number: [as_cell(entry) for entry in entries] + [""] * (scan.width - len(entries))
            for number, entries in enumerate(sheet.to_python(skip_empty_area=False), start=1)
            if any(entry != "" for entry in entries)
        }
        for (number, column), text in (scan.texts | scan.unusable).items():
            if number not in rows:
                rows[number] = [""] * scan.width
            rows[number][column - 1] = text
        for (number, column), look in scan.looks.items():
            if number in rows and isinstance(cell := rows[number][column - 1], Typed):
                rows[number][column - 1] = look.cell(cell)
        ranges = [
            ((a + 1, b + 1), (c + 1, d + 1)) for (a, b), (c, d) in sheet.merged_cell_ranges or ()
        ]
        _fill_merged(rows, ranges or scan.merged)
        struck: dict[int, set[int]] = {}
        for number, column in scan.struck:
            struck.setdefault(number, set()).add(column - 1)
        filled = (
            Row(j, tuple(rows[j]), j in scan.hidden, frozenset(struck.get(j, ())))
            for j in sorted(rows)
            if any(rows[j])
        )
        return Grid(
            without_marks(list(filled)), notes=() if self.scanner else (_XLS_NOTE,), sheet=name
        )


def _fill_merged(rows: dict[int, list[str]], ranges: Sequence[tuple[Place, Place]]) -> None:
    """A merged cell counts in each of its rows that has other content."""
    numbers, covered = sorted(rows), 0
    for (top, left), (bottom, _) in ranges:
        if top in rows and left <= len(rows[top]):
            below = numbers[bisect(numbers, top) : bisect(numbers, bottom)]
            check_cells(covered := covered + len(below))
            for number in below:
                rows[number][left - 1] = rows[top][left - 1]
