"""The parts of a Word file for which python-docx has no interface: fields, tables and styles."""

import re
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from pyconsensus.support.tables import printable
from pyconsensus.writing.report.blocks import PAGE_WIDTH, Tabular

TWIPS = round(1440 * PAGE_WIDTH)
TABLE_POINTS, DENSE_POINTS = 8.5, 7.5
_LINE = 'w:val="single" w:sz="4" w:space="0" w:color="000000"'


def element(xml: str) -> Any:
    """An element in Word's namespace."""
    return parse_xml(re.sub("^<w:[A-Za-z]+", lambda tag: f"{tag[0]} {nsdecls('w')}", xml))


def clean(text: str) -> str:
    """Text without the characters that XML cannot hold."""
    return re.sub("[\ufffe\uffff]", "\ufffd", printable(text))


def run(text: str, look: str = "") -> str:
    """A run of text."""
    return f'<w:r><w:rPr>{look}</w:rPr><w:t xml:space="preserve">{escape(clean(text))}</w:t></w:r>'


def field(code: str, shown: object, look: str = "") -> str:
    """A field that Word keeps up to date, with what it shows until then."""
    return f'<w:fldSimple w:instr="{code}">{run(str(shown), look)}</w:fldSimple>'


def table_style() -> Any:
    """Rules above and below the table, and below its header."""
    return element(
        '<w:style w:type="table" w:customStyle="1" w:styleId="ReportTable">'
        f'<w:name w:val="Report Table"/><w:tblPr><w:tblBorders><w:top {_LINE}/><w:bottom {_LINE}/>'
        '</w:tblBorders><w:tblCellMar><w:left w:w="50" w:type="dxa"/>'
        '<w:right w:w="50" w:type="dxa"/>'
        '</w:tblCellMar></w:tblPr><w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr><w:tcPr>'
        f"<w:tcBorders><w:bottom {_LINE}/></w:tcBorders></w:tcPr></w:tblStylePr></w:style>"
    )


def table(block: Tabular) -> Iterator[str]:
    """A table whose header repeats on each page, row by row."""
    shown, indents = block.table, block.indents()
    widths, points = _widths(block), DENSE_POINTS if block.dense else TABLE_POINTS

    def cell(i: int, j: int, text: str) -> str:
        marked, last = (i, j) in shown.marked, i == len(shown.rows) - 1
        together = not last and (not block.long or i < 1 or (block.dense and i % 2 == 0))
        look = '<w:tcBorders><w:top w:val="single" w:sz="2" w:color="BBBBBB"/></w:tcBorders>'
        look = look if block.dense and i > 0 and i % 2 == 0 else ""
        look += '<w:shd w:val="clear" w:color="auto" w:fill="DDDDDD"/>' if marked else ""
        indent = round(20 * points * indents[i][j]) if i >= 0 else 0
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{widths[j]}" w:type="dxa"/>{look}</w:tcPr><w:p><w:pPr>'
            f'<w:pStyle w:val="{"MatrixText" if block.dense else "TableText"}"/>'
            f'{"<w:keepNext/>" if together else ""}<w:ind w:right="{indent}"/>'
            f'<w:jc w:val="{"left" if j < shown.text_columns else "right"}"/></w:pPr>'
            f"{run(text, '<w:b/>' if marked else '')}</w:p></w:tc>"
        )

    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    yield (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="ReportTable"/><w:tblW w:w="{TWIPS}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/><w:tblLook w:val="{"0020" if shown.header else "0000"}" '
        f'w:firstRow="{int(bool(shown.header))}"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>'
    )
    for i, row in enumerate([shown.header, *shown.rows], -1):
        if row:
            yield (
                f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' if i < 0 else ''}</w:trPr>"
                f"{''.join(cell(i, j, text) for j, text in enumerate(row))}</w:tr>"
            )
    yield "</w:tbl>"


def _widths(block: Tabular) -> list[int]:
    """Each column's share of the page goes by its longest cell, or its heading's longest word."""
    shown, letters = block.table, []
    for j, column in enumerate(zip(*shown.rows, strict=True)):
        word = max(map(len, shown.header[j].split()), default=0) if shown.header else 0
        letters.append(min(max(*map(len, column), 1.2 * min(word, 12)), 40) + 1.5)
    return [round(TWIPS * count / sum(letters)) for count in letters]
