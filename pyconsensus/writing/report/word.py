"""The report as an editable Word file, with real styles, tables, captions and contents."""

import datetime
import io
from typing import Any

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
    "Footer": (8, 0, 0),
    "TOC Heading": (12, 10, 4),
    "toc 1": (9.5, 2, 0),
    "toc 2": (8.5, 0, 0),
}
_BOLD = ("Title", "Heading 1", "Heading 2", "TOC Heading", "Statement", "toc 1")


def word_file(report: Report) -> bytes:
    """The file."""
    document: Any = docx.Document()
    _set_up(document, report)
    writer = _Writer(document)
    document.add_paragraph(parts.clean(report.title), "Title")
    for paragraph in report.front:
        writer.paragraph(paragraph)
    writer.contents(report.contents)
    for block in report.blocks:
        writer.setters[type(block)](block)
    # Word and LibreOffice keep a custom XML part when they save the file again.
    stored = f'<result xmlns="urn:pyconsensus:result">{report.stored}</result>'.encode()
    part = Part(PackURI("/customXml/item2.xml"), "application/xml", stored, document.part.package)
    document.part.relate_to(part, RELATIONSHIP_TYPE.CUSTOM_XML)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _set_up(document: Any, report: Report) -> None:
    properties, section, styles = document.core_properties, document.sections[0], document.styles
    properties.title, properties.author, properties.comments = (
        parts.clean(report.title)[:255],
        "",
        "",
    )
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
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _extend(
        footer,
        parts.run("Page "),
        parts.field("PAGE", 1),
        parts.run(" of "),
        parts.field("NUMPAGES", 1),
    )


def _extend(paragraph: Any, *pieces: str) -> None:
    paragraph._p.extend(parts.element(f"<w:p>{''.join(pieces)}</w:p>"))


def _bookmark(heading: SectionTitle) -> str:
    return "_Toc" + "".join(letter if letter.isalnum() else "_" for letter in heading.number)


class _Writer:
    """Has a method for each kind of block."""

    def __init__(self, document: Any) -> None:
        self.document, self.headings = document, 0
        self.setters: dict[type, Any] = {
            SectionTitle: self.section_title,
            Paragraph: self.paragraph,
            Tabular: self.tabular,
            Figure: self.figure,
        }

    def contents(self, headings: list[SectionTitle]) -> None:
        if not headings:
            return
        self.document.add_paragraph("Contents", "TOC Heading")
        for heading in headings:
            line, name = (
                self.document.add_paragraph(style=f"toc {heading.level}"),
                _bookmark(heading),
            )
            text = parts.run(f"{heading.number}\u2002{heading.text}") + "<w:r><w:tab/></w:r>"
            _extend(
                line,
                f'<w:hyperlink w:anchor="{name}">{text}</w:hyperlink>',
                parts.field(f"PAGEREF {name}", "–"),
            )
        # Only a word processor knows the pages. Word fills them in when it is asked to, and
        # LibreOffice always, unless they stand within a TOC field.
        settings = self.document.settings.element
        settings.find(qn("w:compat")).addprevious(parts.element('<w:updateFields w:val="true"/>'))

    def section_title(self, block: SectionTitle) -> None:
        self.headings += 1
        _extend(
            self.document.add_paragraph(style=f"Heading {block.level}"),
            f'<w:bookmarkStart w:id="{self.headings}" w:name="{_bookmark(block)}"/>',
            parts.run(f"{block.number}\u2002{block.text}"),
            f'<w:bookmarkEnd w:id="{self.headings}"/>',
        )

    def paragraph(self, block: Paragraph) -> None:
        line = self.document.add_paragraph(
            style="Normal" if block.kind == "body" else block.kind.title()
        )
        for text, low in block.pieces():
            line.add_run(parts.clean(text)).font.subscript = low or None

    def _caption(self, kind: str, number: int, text: str) -> Any:
        line, bold = self.document.add_paragraph(style="Caption"), "<w:b/>"
        counter = parts.field(rf"SEQ {kind} \* ARABIC", number, bold)
        _extend(line, parts.run(f"{kind} ", bold), counter, parts.run(". ", bold), parts.run(text))
        return line

    def tabular(self, block: Tabular) -> None:
        caption = self._caption("Table", block.number, block.table.title)
        caption.paragraph_format.keep_with_next = True
        caption._p.addnext(parts.table(block))

    def figure(self, block: Figure) -> None:
        content, width = block.drawn(".png")
        line = self.document.add_paragraph(style="Figure")
        picture = line.add_run().add_picture(io.BytesIO(content), Inches(width))
        picture._inline.docPr.set("descr", parts.clean(block.caption))
        self._caption("Figure", block.number, block.caption)
