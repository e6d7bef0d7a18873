"""Takes R's serialisation format apart, in its portable, native and ASCII forms.

A workspace can only be read from end to end, so every type of object is followed, although only
vectors and lists are kept. Nothing is evaluated, and a compact vector stays compact. The package
rdata cannot serve: it expands a descending sequence wrongly, and fails on objects that we skip.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

NA_INTEGER = -(2**31)
_NA_REAL = struct.unpack(">d", bytes.fromhex("7ff80000000007a2"))[0]
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN_1 = 1 << 9, 1 << 10, 1 << 14
_DEEPEST = 50_000
_ESCAPES = dict(zip(b"ntvbrfa", b"\n\t\v\b\r\f\a", strict=True))
_TYPES = {
    1: "symbol",
    **dict.fromkeys((2, 3, 5, 6, 17), "pairs"),  # Also closures, promises, calls and dots.
    4: "environment",
    **dict.fromkeys((7, 8), "primitive"),
    9: "string",
    10: "logical",
    13: "integer",
    14: "double",
    15: "complex",
    16: "character",
    19: "list",
    20: "expression",
    21: "bytecode",
    22: "pointer",
    23: "weak reference",
    24: "raw",
    25: "S4",
    238: "compact",
    **dict.fromkeys((241, 242, 250, 251, 252, 253), "constant"),  # Such as the global environment.
    **dict.fromkeys((247, 248, 249), "package"),
    254: "NULL",
    255: "reference",
}
# The marks before a constant of byte code.
_CODE, _SHARED, _SHARED_AGAIN, _CELLS, _CELLS_WITH_ATTRIBUTES = 21, 244, 243, (2, 6), (239, 240)


@dataclass(eq=False, repr=False, slots=True)
class Node:
    """One object.

    Attributes:
        kind: Its type.
        value: An array of numbers, a list of texts or of nodes, the tags and nodes of pairs, or
            the name of a compact vector's class with its state.
    """

    kind: str
    value: Any = None
    attributes: dict[str, Node] = field(default_factory=dict)


_Steps: TypeAlias = "Generator[_Steps, Any, Any]"


class _Binary:
    def __init__(self, file: io.BytesIO, order: str) -> None:
        self.file, self.order = file, order

    def string(self, size: int) -> bytes:
        if size < 0 or len(found := self.file.read(size)) < size:
            raise EOFError("it ends too early")
        return found

    def integer(self) -> int:
        return int(struct.unpack(self.order + "i", self.string(4))[0])

    def array(self, code: str, size: int) -> NDArray[Any]:
        return np.frombuffer(self.string(size * int(code[1])), self.order + code)


class _Ascii:
    """Each number and each string has a line of its own."""

    def __init__(self, file: io.BytesIO) -> None:
        self.file = file

    def _line(self) -> bytes:
        if not (line := self.file.readline()).endswith(b"\n"):
            raise EOFError("it ends too early")
        return line.strip()

    def string(self, size: int) -> bytes:
        def letter(escape: re.Match[bytes]) -> bytes:
            code = escape[1]
            return bytes([int(code, 8) if code.isdigit() else _ESCAPES.get(code[0], code[0])])

        if len(found := re.sub(rb"\\([0-7]{1,3}|.)", letter, self._line())) != size:
            raise ValueError("a string has the wrong length")
        return found

    def integer(self) -> int:
        return NA_INTEGER if (word := self._line()) == b"NA" else int(word)

    def _byte(self) -> float:
        return int(self._line(), 16)

    def _real(self) -> float:
        if (word := self._line().decode()) == "NA":
            return float(_NA_REAL)
        return float.fromhex(word) if "x" in word else float(word)

    def array(self, code: str, size: int) -> NDArray[Any]:
        one = {"i4": self.integer, "f8": self._real, "u1": self._byte}[code]
        return np.array([one() for _ in range(size)], code)


class _Reader:
    """Each method that reads an object yields the steps for its parts, and is sent their nodes."""

    def __init__(self, content: bytes) -> None:
        file = io.BytesIO(content)
        if content.startswith(b"RD"):
            file.readline()
        form = file.readline().strip()
        self.source = _Ascii(file) if form == b"A" else _Binary(file, {b"X": ">", b"B": "<"}[form])
        self.integer, self.known = self.source.integer, list[Node]()
        version, _, _ = (self.integer() for _ in range(3))
        self.native = self.source.string(self.integer()).decode() if version == 3 else "cp1252"

    def _length(self) -> int:
        if (size := self.integer()) < 0:
            raise ValueError("a vector is too long")
        return size

    def _text(self, flags: int) -> str | None:
        if _TYPES.get(flags & 255) != "string":
            raise ValueError("a string is missing")
        if (size := self.integer()) == -1:
            return None
        text = self.source.string(size)
        for encoding in () if flags & _LATIN_1 else ("utf-8", self.native):
            try:
                return text.decode(encoding)
            except (ValueError, LookupError):
                continue
        return text.decode("cp1252", errors="replace")

    def _texts(self) -> list[str | None]:
        return [self._text(self.integer()) for _ in range(self._length())]

    def item(self, flags: int | None = None) -> _Steps:
        flags = self.integer() if flags is None else flags
        if flags & 255 not in _TYPES:
            raise ValueError(f"R has no type {flags & 255}")
        node = Node(kind := _TYPES[flags & 255])
        if kind == "reference":
            if (place := flags >> 8 or self.integer()) < 1:
                raise ValueError("a reference leads nowhere")
            return self.known[place - 1]
        if kind in ("symbol", "environment", "package", "pointer", "weak reference"):
            self.known.append(node)
        if kind == "pairs":
            node.value = yield self._pairs(flags)
            return node
        if kind == "compact":
            about, state = (yield self.item()), (yield self.item())
            node.value = about.value[0][1].value, state
        elif kind in ("list", "expression"):
            node.value = []
            for _ in range(self._length()):
                node.value.append((yield self.item()))
        elif kind in ("environment", "pointer", "bytecode"):
            yield self._passed_over(kind)
        else:
            node.value = self._plain(kind, flags)
        if kind in ("compact", "environment") or flags & _HAS_ATTRIBUTES:
            node.attributes = dict((yield self.item()).value or ())
        return node

    def _plain(self, kind: str, flags: int) -> Any:
        """The content of an object that holds no others."""
        if kind in ("logical", "integer", "double", "raw"):
            return self.source.array({"double": "f8", "raw": "u1"}.get(kind, "i4"), self._length())
        if kind == "complex":
            return self.source.array("f8", 2 * self._length()).astype(float).view(complex)
        if kind in ("symbol", "string"):
            return self._text(self.integer() if kind == "symbol" else flags)
        if kind == "primitive":
            return self.source.string(self._length())
        if kind == "package":
            self.integer()
        return self._texts() if kind in ("character", "package") else None

    def _pairs(self, flags: int) -> _Steps:
        """A chain of cells. Whatever ends it, other than NULL, is a last entry without a tag."""
        pairs = []
        while _TYPES.get(flags & 255) == "pairs":
            if flags & _HAS_ATTRIBUTES:
                yield self.item()
            tag = (yield self.item()) if flags & _HAS_TAG else None
            name = tag.value if tag and tag.kind == "symbol" else ""
            pairs.append((name, (yield self.item())))
            flags = self.integer()
        end = yield self.item(flags)
        return pairs if end.kind == "NULL" else [*pairs, ("", end)]

    def _passed_over(self, kind: str) -> _Steps:
        if kind != "pointer":
            self.integer()
        for _ in range({"environment": 3, "pointer": 2, "bytecode": 1}[kind]):
            yield self._constant(_CODE) if kind == "bytecode" else self.item()

    def _constant(self, mark: int) -> _Steps:
        """Pass over byte code or one of its constants, whose calls have a form of their own."""
        if mark in (_SHARED, _SHARED_AGAIN):
            self.integer()
            if mark == _SHARED_AGAIN:
                return
            mark = self.integer()
        if mark in _CELLS_WITH_ATTRIBUTES:
            yield self.item()
        yield self.item()
        cell = mark in _CELLS or mark in _CELLS_WITH_ATTRIBUTES
        for _ in range(self._length() if mark == _CODE else 2 * cell):
            yield self._constant(self.integer())


def top_node(content: bytes) -> Node:
    """The object in some bytes; for a workspace, the pairs of names and objects.

    Environments nest more deeply than Python's calls may, so the steps have a stack of their own.
    """
    stack = [_Reader(content).item()]
    found: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(found))
            found = None
        except StopIteration as done:
            stack.pop()
            found = done.value
        if len(stack) > _DEEPEST:
            raise ValueError("its parts are nested too deeply")
    assert isinstance(found, Node)
    return found
