"""Reads from a workbook's XML what calamine does not tell.

Calamine returns an error or an uncalculated formula as an empty cell, 3 % as 0.03, 0.1² as 0.12,
and a hidden or struck-through row like any other. It also takes the memory for a sheet's whole
range before that can be checked.
"""

import posixpath
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

from pyconsensus.reading.formats.number_formats import Look
from pyconsensus.reading.grid import Unusable, check_cells
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import refusal

Attributes = dict[str, str]
Place = tuple[int, int]

ERROR = Unusable("a formula error")
UNCALCULATED = Unusable(
    "a formula without a stored result (opening and saving the workbook stores one)"
)
TRUE = ("1", "true")
SHIFTS = {"superscript": 1, "subscript": -1}


@dataclass
class Scan:
    """What a sheet shows beside its values. Cells go by row and column, which count from 1.

    Attributes:
        looks: How numbers are shown, where that adds something.
        texts: The text of the cells that have raised or lowered characters.
        merged: The first and the last cell of each merged range, unless calamine tells them.
        hidden: The hidden rows.
    """

    unusable: dict[Place, Unusable] = field(default_factory=dict)
    looks: dict[Place, Look] = field(default_factory=dict)
    texts: dict[Place, str] = field(default_factory=dict)
    struck: set[Place] = field(default_factory=set)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    height: int = 0
    width: int = 0

    def reach(self, row: int, column: int) -> None:
        """Take note of a cell with content."""
        self.height, self.width = max(self.height, row), max(self.width, column)
        check_cells(self.height * self.width)


def check_unpacked(size: int, kind: str = "workbook") -> None:
    """Refuse a workbook that unpacks to this many bytes if it is past the limit."""
    if size > limits.UNPACKED_WORKBOOK_BYTES:
        raise refusal(
            "too-large",
            "The {kind} unpacks to more than {most:g} MiB, which is the limit.",
            "Copy the results alone to a new file.",
            kind=phrases.words(kind),
            most=limits.UNPACKED_WORKBOOK_BYTES / 2**20,
        )


def walk(
    archive: ZipFile,
    member: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], object] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Stream one XML file to handlers, which get tags without their prefixes."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda tag, given: start(tag.rpartition(":")[2], given)
    if end is not None:
        parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = text
    with archive.open(member) as file:
        parser.ParseFile(file)


def elements(archive: ZipFile, member: str, *tags: str) -> list[tuple[str, Attributes]]:
    """The elements of an XML file that have some tags; none if the file is absent."""
    found: list[tuple[str, Attributes]] = []
    if member in archive.namelist():
        walk(archive, member, lambda tag, a: found.append((tag, a)) if tag in tags else None)
    return found


def sheet_members(archive: ZipFile) -> dict[str, str]:
    """The file of each sheet of an Excel workbook, by the sheet's name."""
    links = elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets, found = {link["Id"]: link["Target"] for _, link in links}, {}
    for _, given in elements(archive, "xl/workbook.xml", "sheet"):
        link = next(value for name, value in given.items() if name.endswith(":id"))
        found[given["name"]] = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
    return found
