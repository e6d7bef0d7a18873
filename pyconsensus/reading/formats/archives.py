"""The zip archives of XML that workbooks and Word files are. Only the parts in use are unpacked."""

import io
import math
import zlib
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import InputError, refusal

_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
TRUE = ("1", "true", "on")
SHIFTS = {"superscript": 1, "subscript": -1}
_ZIP_FAULTS = BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError
_DEEPEST, _MOST_HELD = 200, 2_000_000


def damaged(cause: object, kind: str = "workbook") -> InputError:
    """The refusal of a workbook or a Word file that is not as its format demands."""
    return refusal(
        "damaged-file",
        "The {kind} cannot be read ({cause}).",
        "If it is damaged or has a password, open it in the program that made it, and save it "
        "again without one.",
        kind=phrases.words(kind),
        cause=str(cause)[:100],
    )


def setting(parent: Element, path: str, absent: str = "") -> str:
    """The attribute ``val`` of an inner element, which means "on" by standing there without one."""
    found = parent.find(path)
    return absent if found is None else found.get("val", "on")


class Archive:
    """An archive, whose parts are named in any case and with either slash."""

    def __init__(self, content: bytes) -> None:
        try:
            self._zip = ZipFile(io.BytesIO(content))
        except _ZIP_FAULTS as error:
            raise damaged(error) from None
        self.parts = {m.filename.replace("\\", "/").lower(): m for m in self._zip.infolist()}
        self.is_word = "word/document.xml" in self.parts
        self.kind = "Word file" if self.is_word else "workbook"
        self.most, self._unpacked = limits.UNPACKED_WORKBOOK_BYTES, 0

    def reserve(self, size: int) -> None:
        """Count some bytes that are about to be unpacked, and refuse them past the limit."""
        self._unpacked += size
        if self._unpacked > self.most:
            raise refusal(
                "too-large",
                "The {kind} unpacks to more than {most:g} MiB, which is the limit.",
                "Copy the results alone to a new file.",
                kind=phrases.words(self.kind),
                most=self.most / 2**20,
            )

    def count(self, text: str, what: str, least: int = 1, most: float = math.inf) -> int:
        """A whole number that the XML states."""
        if len(text) > 18 or not text.strip().isdecimal() or not least <= int(text) <= most:
            raise damaged(f"{what} is {text!r}", self.kind)
        return int(text)

    def chunks(self, part: str) -> Iterator[bytes]:
        """The content of a part. One that is longer than it claims fails its checksum."""
        if (member := self.parts.get(part)) is None:
            raise damaged(f"{part} is missing", self.kind)
        # These formats allow no other compression, and zipfile would unpack one without a bound.
        if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise damaged(f"{part} has an unusual compression", self.kind)
        self.reserve(member.file_size)
        try:
            with self._zip.open(member) as file:
                while chunk := file.read(2**16):
                    yield chunk
        except _ZIP_FAULTS as error:
            raise damaged(f"{part} cannot be unpacked: {error}", self.kind) from None

    def elements(
        self,
        part: str,
        whole: Collection[str] = (),
        bare: Collection[str] = (),
        needed: bool = True,
    ) -> Iterator[Element]:
        """Some elements of a part, in its order. Tags and attributes go by their local names.

        Args:
            whole: The tags of the elements that come with all that is in them.
            bare: The tags of the elements outside those, of which only the attributes count.
            needed: Whether the file is damaged if it lacks the part.
        """
        if not needed and part not in self.parts:
            return
        builder, parents, ready = TreeBuilder(), list[Element](), list[Element]()
        outer: Element | None = None
        held = 0

        def start(tag: str, given: dict[str, str]) -> None:
            nonlocal outer, held
            if ":" in "".join(given):
                given |= {name.rpartition(":")[2]: value for name, value in given.items()}
            parents.append(element := builder.start(tag.rpartition(":")[2], given))
            held = 0 if outer is None else held + 1
            if len(parents) > _DEEPEST or held > _MOST_HELD:
                raise ValueError("its elements are too many or nested too deeply")
            if outer is None and element.tag in whole:
                outer = element
            elif outer is None and element.tag in bare:
                ready.append(element)

        def end(_: str) -> None:
            nonlocal outer
            if (element := builder.end(parents.pop().tag)) is outer:
                ready.append(element)
                outer = None
            if outer is None and parents:
                del parents[-1][:]

        def entity(*_: object) -> None:
            raise ValueError("it declares XML entities")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, entity
        chunks, more = self.chunks(part), True
        while more:
            more = bool(chunk := next(chunks, b""))
            try:
                parser.Parse(chunk, not more)
            except (expat.ExpatError, LookupError, ValueError) as error:
                raise damaged(f"{part}: {error}", self.kind) from None
            yield from ready
            ready.clear()


def archive_in(content: object) -> Archive | None:
    """The archive that some content is, if it starts as one."""
    return Archive(content) if isinstance(content, bytes) and content[:4] in _STARTS else None
