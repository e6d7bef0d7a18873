"""The tables of a Word file, as it reads with its tracked changes accepted."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from zipfile import ZipFile

from pyconsensus.reading.formats.documents import Block, DocumentTable, Paragraph, document_grids
from pyconsensus.reading.formats.raised import Run, reference, written
from pyconsensus.reading.formats.sheet_scan import SHIFTS, check_unpacked, walk
from pyconsensus.reading.grid import Grid, Row, check_cells
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice

_GONE = ("del", "moveFrom", "Fallback")
_TRACKED = ("ins", "del", "moveFrom", "moveTo", "cellIns", "cellDel")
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


def word_grids(content: bytes) -> list[Grid]:
    """A grid for each table."""
    try:
        archive = ZipFile(io.BytesIO(content))
        check_unpacked(
            sum(m.file_size for m in archive.infolist() if m.filename.endswith(".xml")), "Word file"
        )
        grids = document_grids(_Document(archive).blocks(_tree(archive, "document")))
    except InputError:
        raise
    # Each way of compressing has errors of its own, and so has XML.
    except Exception as error:
        raise refusal(
            "damaged-file",
            "The Word file cannot be read ({error}).",
            "Open it in a word processor and save it again as .docx.",
            error=str(error)[:100],
        ) from None
    if not grids:
        raise refusal(
            "unknown-format",
            "The input is a Word file that has no table, and is no report of pyconsensus.",
            "Copy its results into a spreadsheet or a text file.",
        )
    return grids


def _tree(archive: ZipFile, part: str) -> Element:
    """One part of the file, without the prefixes of its tags and attributes."""
    if f"word/{part}.xml" not in archive.namelist():
        return Element(part)
    builder, count = TreeBuilder(), 0

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal count
        check_cells(count := count + 1)
        builder.start(tag, {name.rpartition(":")[2]: value for name, value in given.items()})

    walk(archive, f"word/{part}.xml", start, builder.end, builder.data)
    return builder.close()


def _within(parent: Element, *tags: str) -> Iterator[Element]:
    """The outermost elements with some tags, through wrappers such as content controls."""
    for child in parent:
        if child.tag in tags:
            yield child
        elif child.tag not in _GONE:
            yield from _within(child, *tags)


def _value(parent: Element, path: str, absent: str = "") -> str:
    found = parent.find(path)
    return absent if found is None else found.get("val", "on")


def _looks(parent: Element) -> dict[str, str]:
    """The properties of a run or a style. Its font is under "rFonts"."""
    return {e.tag: e.get("val") or e.get("ascii") or "on" for e in parent.iterfind("rPr/*")}


def _is_on(looks: dict[str, str], *names: str) -> bool:
    return any(looks.get(name, "off") not in ("off", "0", "false") for name in names)


class _Document:
    def __init__(self, archive: ZipFile) -> None:
        self.styles = {s.get("styleId"): s for s in _tree(archive, "styles").iter("style")}
        self.footnotes = {
            (f"{kind}Reference", note.get("id")): note
            for kind in ("footnote", "endnote")
            for note in _tree(archive, f"{kind}s").iter(kind)
        }
        self.cited: list[Paragraph] = []
        self.count, self.hidden = 0, False

    def blocks(self, parent: Element) -> Iterator[Block]:
        for child in _within(parent, "p", "tbl"):
            if child.tag == "p":
                style = self.styles.get(_value(child, "pPr/pStyle"), Element("style"))
                name = _value(style, "name").lower()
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
        table, self.hidden, size = DocumentTable(), False, 0
        previous = Row(0, ())
        for row in _within(element, "tr"):
            if row.find("trPr/del") is not None:
                continue
            check_cells(size := size + abs(skipped := int(_value(row, "trPr/gridBefore", "0"))))
            cells, struck, continued = [""] * skipped, set[int](), set[int]()
            own = list(_within(row, "tc"))
            for cell in own:
                runs = [run for p in _within(cell, "p") for run in (*self._runs(p, {}), Run("\n"))]
                text, column = written(_lines_apart(runs)), len(cells)
                if _value(cell, "tcPr/vMerge") in ("on", "continue"):
                    text = previous.cell(column)
                    continued.add(column)
                    struck |= previous.struck & {column}
                elif any(run.struck and run.text.strip() for run in runs):
                    struck.add(column)
                check_cells(size := size + abs(span := int(_value(cell, "tcPr/gridSpan", "1"))))
                cells += [text, *[""] * (span - 1)]
            previous = Row(0, tuple(cells), struck=frozenset(struck))
            if any(cell for j, cell in enumerate(cells) if j not in continued):
                table.spanning |= {len(table.rows)} if len(own) == 1 else set()
                table.rows.append(previous)
        table.below = self._cited()
        table.notes += [_CHANGES] if any(e.tag in _TRACKED for e in element.iter()) else []
        table.notes += [_HIDDEN] if self.hidden else []
        return table

    def _style(self, name: str) -> dict[str, str]:
        looks: dict[str, str] = {}
        for _ in range(20):
            if name in self.styles:
                looks = _looks(self.styles[name]) | looks
                name = _value(self.styles[name], "basedOn")
        return looks

    def _runs(self, element: Element, looks: dict[str, str]) -> Iterator[Run]:
        """The text of a paragraph or of a part of it, with its equations."""
        tag = element.tag
        if tag in _GONE or tag.endswith("Pr") or tag == "txbxContent":
            return
        if tag == "p":
            looks = self._style(_value(element, "pPr/pStyle"))
        elif tag == "r":
            looks = looks | self._style(_value(element, "rPr/rStyle")) | _looks(element)
        elif tag in ("sup", "sub"):
            looks = looks | {"vertAlign": f"{tag.replace('sup', 'super')}script"}
        if _is_on(looks, "vanish") and tag == "r":
            self.hidden |= element.find("t") is not None
            return
        if (note := self.footnotes.pop((tag, element.get("id")), None)) is not None:
            self.count += 1
            mark = reference(str(self.count))
            said = written(run for p in note.iter("p") for run in (*self._runs(p, {}), Run(" ")))
            self.cited.append(Paragraph(f"{written([mark])} {said}"))
            yield mark
        # Some raise a mark by hand, in half-points.
        lift = float(re.sub("[a-z]+$", "", looks.get("position", "0")) or 0)
        shift = SHIFTS.get(looks.get("vertAlign", ""), (lift >= 4) - (lift <= -4))
        yield Run(_text(element, looks), shift, _is_on(looks, "strike", "dstrike"))
        for child in element:
            yield from self._runs(child, looks)
        if tag == "d":
            yield Run(_value(element, "dPr/endChr", ")"), shift)


def _text(element: Element, looks: dict[str, str]) -> str:
    if element.tag == "d":
        return _value(element, "dPr/begChr", "(")
    if element.tag == "sym":
        letter = chr(int(element.get("char", "0"), 16) % 256)
        return _SYMBOL.get(letter, _UNKNOWN) if element.get("font") == "Symbol" else _UNKNOWN
    if element.tag != "t":
        return _CHARACTERS.get(element.tag, "")
    symbol = looks.get("rFonts") == "Symbol"
    return re.sub(
        "[!-\xff\uf020-\uf0ff]" if symbol else "[\uf020-\uf0ff]",
        lambda found: _SYMBOL.get(chr(ord(found[0]) % 256), _UNKNOWN),
        element.text or "",
    )


def _lines_apart(runs: list[Run]) -> Iterator[Run]:
    """10 above 120 in one cell must not become the number 10 120."""
    last, broken = "", False
    for run in runs:
        if text := run.text.strip():
            if broken and last.isdigit() and text[0].isdigit():
                yield Run("; ")
            last, broken = text[-1], False
        broken |= run.text == "\n"
        yield run
