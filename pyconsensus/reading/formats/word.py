"""The tables of a Word file, as it reads with its tracked changes accepted."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from pyconsensus.reading.formats.archives import SHIFTS, TRUE, Archive, setting
from pyconsensus.reading.formats.documents import Block, DocumentTable, Paragraph, document_grids
from pyconsensus.reading.formats.raised import Run, reference, written
from pyconsensus.reading.grid import Grid, Row, check_cells
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

_GONE = ("del", "moveFrom", "Fallback")
_TRACKED = ("ins", "del", "moveFrom", "moveTo", "cellIns", "cellDel")
_LOOKS = ("vanish", "strike", "dstrike", "vertAlign", "position", "rFonts")
_LIFT = re.compile(r"[-+]?[0-9]+")
_WIDEST = 1000  # Word allows a table 63 columns.
_UNKNOWN = "\ufffd"
_CHARACTERS = {"noBreakHyphen": "-", "tab": "\n", "br": "\n", "cr": "\n", "den": "/", "rad": "√"}
_CHARACTERS |= dict.fromkeys(("object", "drawing", "pict", "nary"), _UNKNOWN)
# The font Symbol draws other characters for these codes: its m is the µ of µg.
_SYMBOL = dict(zip("abcdDeklmnprstWw£³¥°±´×»-", "αβχδΔεκλµνπρστΩω≤≥∞°±×·≈−", strict=True))
_SYMBOL |= {letter: letter for letter in "0123456789 .,()[]%+=<>/*"}
_CHANGES = Notice(
    "tracked-changes",
    "The table has tracked changes, and was read as if they were all accepted.",
    "Accept or reject them in Word.",
)
_HIDDEN = Notice(
    "hidden-text", "The table has hidden text, which was not read.", "Show it or delete it."
)


class _Style(NamedTuple):
    name: str
    base: str
    looks: dict[str, str]


def word_grids(archive: Archive) -> list[Grid]:
    """A grid for each table."""
    body = archive.elements("word/document.xml", ("p", "tbl", *_GONE))
    grids = document_grids(_Document(archive).blocks(body))
    if not grids:
        raise refusal(
            "unknown-format",
            "The input is a Word file that has no table, and is no report of pyconsensus.",
            "Copy its results into a spreadsheet or a text file.",
        )
    return grids


def _within(parent: Iterable[Element], *tags: str) -> Iterator[Element]:
    """The outermost elements with some tags, through wrappers such as content controls."""
    for child in parent:
        if child.tag in tags:
            yield child
        elif child.tag not in _GONE:
            yield from _within(child, *tags)


def _looks(parent: Element) -> dict[str, str]:
    """The properties of a run or a style. Its font is under "rFonts"."""
    found = (e for e in parent.iterfind("rPr/*") if e.tag in _LOOKS)
    return {e.tag: e.get("val") or e.get("ascii") or "on" for e in found}


class _Document:
    def __init__(self, archive: Archive) -> None:
        def each(tag: str) -> Iterator[Element]:
            return archive.elements(f"word/{tag}s.xml", [tag], needed=False)

        self.archive, self.cited, self.hidden = archive, list[Paragraph](), False
        self.count = self.size = 0
        self.styles = {
            style.get("styleId"): _Style(
                setting(style, "name"), setting(style, "basedOn"), _looks(style)
            )
            for style in each("style")
        }
        # A footnote that cites another is printed while none is known.
        self.footnotes: dict[tuple[str, str | None], str] = {}
        self.footnotes = {
            (f"{note.tag}Reference", note.get("id")): written(self._lines(note))
            for note in (*each("footnote"), *each("endnote"))
        }

    def _lines(self, element: Element) -> list[Run]:
        return [run for p in _within(element, "p") for run in (*self._runs(p, {}), Run("\n"))]

    def blocks(self, parent: Iterable[Element]) -> Iterator[Block]:
        for child in _within(parent, "p", "tbl"):
            if child.tag == "p":
                style = self.styles.get(setting(child, "pPr/pStyle"))
                name = style.name.lower() if style else ""
                text = written(self._runs(child, {}))
                yield Paragraph(text, name.startswith("heading"), name == "caption")
                yield from self._cited()
            # A table around other tables only places them on the page, as a text box does.
            if child.tag == "p" or child.find(".//tbl") is not None:
                yield from self.blocks(child)
            else:
                yield self._table(child)

    def _cited(self) -> list[Paragraph]:
        cited, self.cited = self.cited, []
        return cited

    def _table(self, element: Element) -> DocumentTable:
        table, self.hidden, previous = DocumentTable(), False, Row(0, ())
        for row in _within(element, "tr"):
            if row.find("trPr/del") is not None:
                continue
            cells = [""] * self._span(row, "trPr/gridBefore")
            struck, continued = set[int](), set[int]()
            own = list(_within(row, "tc"))
            for cell in own:
                runs = self._lines(cell)
                text, column = written(runs), len(cells)
                if setting(cell, "tcPr/vMerge") in ("on", "continue"):
                    text = previous.cell(column)
                    continued.add(column)
                    struck |= previous.struck & {column}
                elif any(run.struck and run.text.strip() for run in runs):
                    struck.add(column)
                cells += [text, *[""] * (self._span(cell, "tcPr/gridSpan") - 1)]
                check_cells(self.size + len(cells))
            self.size += len(cells)
            previous = Row(0, tuple(cells), struck=frozenset(struck))
            if any(cell for j, cell in enumerate(cells) if j not in continued):
                table.spanning |= {len(table.rows)} if len(own) == 1 else set()
                table.rows.append(previous)
        table.below = self._cited()
        table.notes += [_CHANGES] if any(e.tag in _TRACKED for e in element.iter()) else []
        table.notes += [_HIDDEN] if self.hidden else []
        return table

    def _span(self, element: Element, path: str) -> int:
        return self.archive.count(setting(element, path, "0"), path[5:], 0, _WIDEST)

    def _style(self, name: str, depth: int = 20) -> dict[str, str]:
        style = self.styles.get(name)
        return self._style(style.base, depth - 1) | style.looks if style and depth else {}

    def _runs(self, element: Element, looks: dict[str, str]) -> Iterator[Run]:
        """The text of a paragraph or of a part of it, with its equations."""
        tag = element.tag
        if tag in _GONE or tag.endswith("Pr") or tag == "txbxContent":
            return
        if tag == "p":
            looks = self._style(setting(element, "pPr/pStyle"))
        elif tag == "r":
            looks = looks | self._style(setting(element, "rPr/rStyle")) | _looks(element)
        elif tag in ("sup", "sub"):
            looks = looks | {"vertAlign": f"{tag.replace('sup', 'super')}script"}
        if looks.get("vanish") in TRUE and tag == "r":
            self.hidden |= element.find("t") is not None
            return
        if (note := self.footnotes.pop((tag, element.get("id")), None)) is not None:
            self.count += 1
            mark = reference(str(self.count))
            self.cited.append(Paragraph(f"{written([mark])} {note}"))
            yield mark
        # Some raise a mark by hand, in half-points.
        lift = float(found[0]) if (found := _LIFT.match(looks.get("position", ""))) else 0
        shift = SHIFTS.get(looks.get("vertAlign", ""), (lift >= 4) - (lift <= -4))
        struck = looks.get("strike") in TRUE or looks.get("dstrike") in TRUE
        yield Run(_text(element, looks), shift, struck)
        for child in element:
            yield from self._runs(child, looks)
        if tag == "d":
            yield Run(setting(element, "dPr/endChr", ")"), shift)


def _text(element: Element, looks: dict[str, str]) -> str:
    if element.tag == "d":
        return setting(element, "dPr/begChr", "(")
    if element.tag == "sym":
        code = re.fullmatch("(?:F0|00)?([0-9A-F]{2})", element.get("char", "").upper())
        known = element.get("font") == "Symbol"
        return _SYMBOL.get(chr(int(code[1], 16)), _UNKNOWN) if code and known else _UNKNOWN
    if element.tag != "t":
        return _CHARACTERS.get(element.tag, "")
    symbol = looks.get("rFonts") == "Symbol"
    return re.sub(
        "[!-\xff\uf020-\uf0ff]" if symbol else "[\uf020-\uf0ff]",
        lambda found: _SYMBOL.get(chr(ord(found[0]) % 256), _UNKNOWN),
        element.text or "",
    )
