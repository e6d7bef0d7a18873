"""The report as an editable Word file, with real styles, tables, captions and contents."""

import datetime
import io
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor

from pyconsensus.writing.report import word_parts as parts
from pyconsensus.writing.report.blocks import (
    PAGE_WIDTH,
    Figure,
    Paragraph,
    Report,
    SectionTitle,
    Tabular,
)

# The points of each style's letters, and of the space before and after it.
_STYLES = {
    "Normal": (9.5, 0, 4),
    "Title": (16, 0, 2),
    "Heading 1": (12, 10, 4),
    "Heading 2": (10, 8, 3),
    "Caption": (8.5, 6, 2),
    "Statement": (9.5, 0, 4),
    "Notice": (9.5, 3, 3),
    "Note": (8.5, 3, 4),
    "Formula": (10, 0, 2),
    "Code": (8.5, 0, 1),
    "Figure": (9.5, 6, 0),
    "Table Text": (parts.TABLE_POINTS, 0.5, 0.5),
    "Matrix Text": (parts.DENSE_POINTS, 0, 0),
    "Header": (9, 0, 0),
    "Footer": (8, 0, 0),
    "TOC Heading": (12, 10, 4),
    "toc 1": (9.5, 2, 0),
    "toc 2": (8.5, 0, 0),
}
_BOLD = ("Title", "Heading 1", "Heading 2", "TOC Heading", "Statement", "Header", "toc 1")


def word_file(report: Report) -> bytes:
    """The file. Its body is written as text, since a tree takes megabytes for each matrix."""
    document: Any = docx.Document()
    _set_up(document, report)
    drawings = {b.number: _drawing(document, b) for b in report.blocks if isinstance(b, Figure)}
    # Word and LibreOffice keep a custom XML part when they save the file again.
    stored = f'<result xmlns="urn:pyconsensus:result">{report.stored}</result>'.encode()
    part = Part(PackURI("/customXml/item2.xml"), "application/xml", stored, document.part.package)
    document.part.relate_to(part, RELATIONSHIP_TYPE.CUSTOM_XML)
    frame, content = io.BytesIO(), io.BytesIO()
    document.save(frame)
    with ZipFile(frame) as empty, ZipFile(content, "w", ZIP_DEFLATED) as filled:
        for name in empty.namelist():
            pieces: Iterable[bytes] = [empty.read(name)]
            if name == "word/document.xml":
                head, tag, tail = empty.read(name).partition(b"<w:sectPr")
                pieces = chain([head], map(str.encode, _body(report, drawings)), [tag, tail])
            with filled.open(name, "w") as member:
                member.writelines(pieces)
    return content.getvalue()


def _set_up(document: Any, report: Report) -> None:
    properties, section, styles = document.core_properties, document.sections[0], document.styles
    properties.title = parts.clean(report.title)[:255]
    properties.author = properties.comments = ""
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.bottom_margin = Mm(18)
    section.top_margin, section.footer_distance = Mm(16), Mm(9)
    for name, (size, before, after) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        # The template's own fonts, colours and rules would override ours.
        for tag in ("w:rPr", "w:pPr/w:pBdr"):
            for found in style.element.xpath(tag):
                found.getparent().remove(found)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size = "Times New Roman" if name == "Formula" else "Arial", Pt(size)
        font.bold, font.color.rgb = name in _BOLD or None, RGBColor(0, 0, 0)
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    for name in ("Formula", "Notice", "toc 2"):
        styles[name].paragraph_format.left_indent = Mm(5)
    for name in ("toc 1", "toc 2"):
        stops = styles[name].paragraph_format.tab_stops
        stops.add_tab_stop(Inches(PAGE_WIDTH), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    styles["Notice"].font.italic = styles["Figure"].paragraph_format.keep_with_next = True
    styles.element.append(parts.table_style())
    page, pages = parts.field("PAGE", 1), parts.field("NUMPAGES", 1)
    _centre(section.footer, parts.run("Page "), page, parts.run(" of "), pages)
    if report.mark:
        section.header_distance = Mm(8)
        _centre(section.header, parts.run(report.mark))
    if report.contents:
        # Only a word processor knows the pages. Word fills them in when it is asked to, and
        # LibreOffice always, unless they stand within a TOC field.
        update = parts.element('<w:updateFields w:val="true"/>')
        document.settings.element.find(qn("w:compat")).addprevious(update)


def _centre(margin: Any, *pieces: str) -> None:
    line = margin.paragraphs[0]
    line.alignment = WD_ALIGN_PARAGRAPH.CENTER
    line._p.extend(parts.element(f"<w:p>{''.join(pieces)}</w:p>"))


def _drawing(document: Any, block: Figure) -> str:
    """Add a plot's file to the document, and give the run that shows it."""
    content, width = block.drawn(".png")
    inline = document.part.new_pic_inline(io.BytesIO(content), Inches(width), None)
    inline.docPr.id, inline.docPr.name = block.number, f"Figure {block.number}"
    inline.docPr.set("descr", parts.clean(block.caption))
    return f"<w:r><w:drawing>{inline.xml}</w:drawing></w:r>"


def _line(style: str, *pieces: str, look: str = "") -> str:
    """A paragraph. A style is known by its name without spaces."""
    named = f'<w:pStyle w:val="{style.replace(" ", "")}"/>'
    return f"<w:p><w:pPr>{named}{look}</w:pPr>{''.join(pieces)}</w:p>"


def _bookmark(heading: SectionTitle) -> str:
    return "_Toc" + "".join(letter if letter.isalnum() else "_" for letter in heading.number)


def _numbered(heading: SectionTitle) -> str:
    return parts.run(f"{heading.number}\u2002{heading.text}")


def _paragraph(block: Paragraph) -> str:
    low = '<w:vertAlign w:val="subscript"/>'
    runs = (parts.run(text, low * is_low) for text, is_low in block.pieces())
    return _line("Normal" if block.kind == "body" else block.kind.title(), *runs)


def _caption(kind: str, number: int, text: str, look: str = "") -> str:
    bold = "<w:b/>"
    counter = parts.field(rf"SEQ {kind} \* ARABIC", number, bold)
    runs = parts.run(f"{kind} ", bold), counter, parts.run(". ", bold), parts.run(text)
    return _line("Caption", *runs, look=look)


def _body(report: Report, drawings: Mapping[int, str]) -> Iterator[str]:
    yield _line("Title", parts.run(report.title))
    if report.mark:
        yield _line("Statement", parts.run(report.mark))
    yield from map(_paragraph, report.front)
    if headings := report.contents:
        yield _line("TOC Heading", parts.run("Contents"))
    for heading in headings:
        name, text = _bookmark(heading), f"{_numbered(heading)}<w:r><w:tab/></w:r>"
        link = f'<w:hyperlink w:anchor="{name}">{text}</w:hyperlink>'
        yield _line(f"toc {heading.level}", link, parts.field(f"PAGEREF {name}", "–"))
    for j, block in enumerate(report.blocks):
        if isinstance(block, SectionTitle):
            start = f'<w:bookmarkStart w:id="{j}" w:name="{_bookmark(block)}"/>'
            end = f'<w:bookmarkEnd w:id="{j}"/>'
            yield _line(f"Heading {block.level}", start, _numbered(block), end)
        elif isinstance(block, Paragraph):
            yield _paragraph(block)
        elif isinstance(block, Tabular):
            yield _caption("Table", block.number, block.table.title, "<w:keepNext/>")
            yield from parts.table(block)
        else:
            yield _line("Figure", drawings[block.number])
            yield _caption("Figure", block.number, block.caption)
