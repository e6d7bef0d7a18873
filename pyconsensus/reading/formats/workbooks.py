"""Excel and OpenDocument workbooks as grids.

Calamine reads only the old ``.xls`` files. It gives an error or an uncalculated formula as an empty
cell, 3 % as 0.03 and 0.1² as 0.12, so the XML of the newer formats has to be read here anyway.
"""

import io
import re
import struct
from collections.abc import Iterable

from pyconsensus.reading.formats.archives import archive_in, damaged
from pyconsensus.reading.formats.frames import as_cell
from pyconsensus.reading.formats.ods import CONTENT, OpenDocument
from pyconsensus.reading.formats.sheet import Sheet
from pyconsensus.reading.formats.xlsx import WORKBOOK, Excel
from pyconsensus.reading.grid import Grid, check_cells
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
    if (archive := archive_in(content)) is None:
        return _xls_grids(content, sheet)
    if WORKBOOK in archive.parts:
        excel = Excel(archive)
        return excel.grids(_wanted(excel.parts, excel.visible, sheet))
    if CONTENT in archive.parts:
        book = OpenDocument(archive)
        return [book.sheets[name].grid() for name in _wanted(book.sheets, book.visible, sheet)]
    raise refusal(
        "damaged-file",
        "The input is an archive, but not an .xlsx or .ods workbook.",
        "Unpack it, or save the table in one of those formats.",
    )


def _wanted(names: Iterable[str], visible: list[str], sheet: str | int | None) -> list[str]:
    return visible or list(names) if sheet is None else [find_sheet(list(names), sheet)]


def _xls_grids(content: bytes, wanted: str | int | None) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    # Calamine takes the memory for a sheet's whole range at once.
    for found in _XLS_RANGE.finditer(content):
        _, rows, _, columns = struct.unpack("<IIHH", found[1])
        check_cells(rows * columns)
    grids, sheet = [], Sheet("")
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        listed = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        visible = [s.name for s in listed if s.visible == SheetVisibleEnum.Visible]
        for name in _wanted((s.name for s in listed), visible, wanted):
            stored, sheet = book.get_sheet_by_name(name), Sheet(name, sheet.spanned)
            if stored.end:
                sheet.reach(stored.end[0] + 1, stored.end[1])
            for row, entries in enumerate(stored.to_python(skip_empty_area=False), start=1):
                for column, entry in enumerate(entries):
                    sheet.put(row, column, as_cell(entry))
            sheet.merged = [(a + 1, c + 1, b) for (a, b), (c, _) in stored.merged_cell_ranges or ()]
            grids.append(sheet.grid((_XLS_NOTE,)))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in calamine's Rust code arrives as a BaseException that cannot be imported.
    except BaseException as error:
        raise damaged(error) from None
    return grids
