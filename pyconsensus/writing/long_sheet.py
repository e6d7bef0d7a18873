"""Adds the rows of a long table to a finished workbook, a column at a time.

XlsxWriter takes minutes over the 13 million cells of the pairs of 1,000 laboratories.
"""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from numpy.typing import NDArray

from pyconsensus.support.records import Records

Styles = Sequence[Sequence[NDArray[Any]]]
"""For each chunk of some records and each of their columns, the number of each cell's sample."""

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def with_rows(workbook: bytes, sheet: int, records: Records, styles: Styles) -> bytes:
    """The workbook with records below the header of a sheet, which is counted from 0.

    The sheet has a blank cell in each further row, as a sample of a style. Those rows are replaced.
    """
    content, name = io.BytesIO(), f"xl/worksheets/sheet{sheet + 1}.xml"
    with (
        ZipFile(io.BytesIO(workbook)) as old,
        ZipFile(content, "w", ZIP_DEFLATED, compresslevel=2) as new,
    ):
        for member in old.namelist():
            with new.open(member, "w") as part:
                if member == name:
                    part.writelines(_sheet(old.read(member), records, styles))
                else:
                    part.write(old.read(member))
    return content.getvalue()


def _sheet(frame: bytes, records: Records, styles: Styles) -> Iterator[bytes]:
    start, end = frame.index(b'<row r="2"'), frame.index(b"</sheetData>")
    samples = np.array(re.findall(r'<c r="A[0-9]+" s="([0-9]+)"', frame[start:end].decode()), int)
    if len(samples) != frame.count(b"<row ", start, end):
        raise RuntimeError(
            "This version of XlsxWriter writes the styles of cells in an unknown way."
        )
    last = b"%d" % (len(records) + 1)
    yield re.sub(rb'(<dimension ref="A1:[A-Z]+)[0-9]+', rb"\g<1>" + last, frame[:start])
    yield from map(str.encode, _rows(records, styles, samples))
    yield frame[end:]


def _rows(records: Records, styles: Styles, samples: NDArray[Any]) -> Iterator[str]:
    from xlsxwriter.utility import xl_col_to_name

    header, start, content = records.header, 2, lru_cache(None, typed=True)(_content)
    for chunk, own in zip(records.chunks(), styles, strict=True):
        numbers = list(map(str, range(start, start := start + len(own[0]))))
        columns = [
            _cells(xl_col_to_name(j), numbers, samples[own[j]].tolist(), chunk[key], content)
            for j, key in enumerate(header)
            if key in chunk
        ]
        yield "".join(
            f'<row r="{number}">{"".join(cells)}</row>'
            for number, *cells in zip(numbers, *columns, strict=True)
        )


def _cells(
    letter: str,
    rows: list[str],
    styles: list[int],
    column: NDArray[Any],
    content: Callable[[Any], str],
) -> list[str]:
    each = zip(rows, styles, column.tolist(), strict=True)
    if column.dtype.kind == "f" and np.isfinite(column).all():
        return [f'<c r="{letter}{row}" s="{s}"><v>{x:.16G}</v></c>' for row, s, x in each]
    return [f'<c r="{letter}{row}" s="{s}"{content(entry)}</c>' for row, s, entry in each]


def _content(entry: Any) -> str:
    """What follows the style in a cell's tag."""
    if entry is None:
        return ">"
    if isinstance(entry, bool):
        return f' t="b"><v>{entry:d}</v>'
    if isinstance(entry, float) and np.isfinite(entry):
        return f"><v>{entry:.16G}</v>"
    text = str(entry).encode(errors="backslashreplace").decode()
    text = escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
