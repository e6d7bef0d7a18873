"""Takes R's serialisation format apart, in its portable, native and ASCII forms.

A workspace can only be read from end to end, so every type of object is followed, although only
vectors and lists are kept. Nothing is evaluated, and a sequence stays compact. The package
rdata cannot serve: it allocates whatever length a file claims, expands a descending sequence
wrongly, and fails on objects that we skip. A fault in the format raises ValueError with its cause.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Generator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyconsensus.reading.formats.r_values import NA_INTEGER, RValue
from pyconsensus.support import limits

_NA_REAL = struct.unpack(">d", bytes.fromhex("7ff80000000007a2"))[0]
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN_1 = 1 << 9, 1 << 10, 1 << 14
_DEEPEST, _MOST_STEPS = 50_000, 4_000_000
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
_SEQUENCES = {"compact_intseq": "integer", "compact_realseq": "double"}
_ARRAYS = {"logical": "i4", "integer": "i4", "double": "f8", "raw": "u1"}
_Steps: TypeAlias = "Generator[_Steps, Any, Any]"


class _Binary:
    def __init__(self, file: io.BytesIO, order: str) -> None:
        self.file, self.order = file, order

    def string(self, size: int) -> bytes:
        if size < 0 or len(found := self.file.read(size)) < size:
            raise ValueError("it ends too early")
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
            raise ValueError("it ends too early")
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
        return np.fromiter((one() for _ in range(size)), code)


class _Reader:
    """Each method that reads an object yields the steps for its parts, and is sent their nodes."""

    def __init__(self, content: bytes) -> None:
        file = io.BytesIO(content)
        if content.startswith(b"RD"):
            file.readline()
        form = file.readline().strip()
        self.source = _Ascii(file) if form == b"A" else _Binary(file, "<" if form == b"B" else ">")
        self.integer, self.known, self.size = self.source.integer, list[RValue](), len(content)
        version, _, _ = (self.integer() for _ in range(3))
        self.native = self.source.string(self.integer()).decode() if version == 3 else "cp1252"

    def _length(self) -> int:
        if not 0 <= (size := self.integer()) <= self.size:
            raise ValueError(f"a vector claims {size:,} entries, which the file cannot hold")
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
        node = RValue(kind := _TYPES[flags & 255])
        if kind == "reference":
            if not 1 <= (place := flags >> 8 or self.integer()) <= len(self.known):
                raise ValueError("a reference leads nowhere")
            return self.known[place - 1]
        if kind in ("symbol", "environment", "package", "pointer", "weak reference"):
            self.known.append(node)
        if kind == "pairs":
            node.value = yield self._pairs(flags)
            return node
        if kind == "compact":
            node = self._compact((yield self.item()), (yield self.item()))
        elif kind in ("list", "expression"):
            node.value = []
            for _ in range(self._length()):
                node.value.append((yield self.item()))
        elif kind in ("environment", "pointer", "bytecode"):
            yield self._passed_over(kind)
        else:
            node.value = self._plain(kind, flags)
            node.size = len(node.value) if kind in (*_ARRAYS, "complex", "character") else 0
        if kind in ("compact", "environment") or flags & _HAS_ATTRIBUTES:
            node.attributes = dict(_pairs_in((yield self.item())))
        return node

    def _compact(self, about: RValue, state: RValue) -> RValue:
        """What one of R's own alternative forms of a vector stands for."""
        form = str(_pairs_in(about, 1)[0][1].value)
        if form.startswith("wrap_"):  # sort() leaves one, with what is known of the vector within.
            return replace(_pairs_in(state, 1)[0][1])
        if form == "deferred_string":
            numbers, penalty = (part for _, part in _pairs_in(state, 2)[:2])
            if (penalty.kind, penalty.size) == ("integer", 1):
                return RValue("deferred", (numbers, int(penalty.value[0])), size=numbers.size)
        elif form not in _SEQUENCES:
            return RValue("compact")
        elif (state.kind, state.size) == ("double", 3) and all(abs(x) < 2**53 for x in state.value):
            size, start, step = map(int, state.value)
            # 1:1e9 takes a few bytes. In a table, the other columns take some for each row.
            if size > self.size + limits.MEASUREMENTS:
                return RValue("overlong", size=size)
            if size > 0 and abs(step) == 1:
                return RValue(_SEQUENCES[form], range(start, start + step * size, step), size=size)
        raise ValueError("a compact vector is damaged")

    def _plain(self, kind: str, flags: int) -> Any:
        """The content of an object that holds no others."""
        if kind in _ARRAYS:
            return self.source.array(_ARRAYS[kind], self._length())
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


def _pairs_in(node: RValue, least: int = 0) -> list[tuple[str, RValue]]:
    if node.kind not in ("pairs", "NULL") or len(node.value or ()) < least:
        raise ValueError("a list of attributes or of objects is damaged")
    return node.value or []


def objects_in(content: bytes) -> dict[str | None, RValue]:
    """The objects of a workspace by name, or the one object of an .rds file under ``None``.

    Environments nest more deeply than Python's calls may, so the steps have a stack of their own.
    """
    stack = [_Reader(content).item()]
    found: Any = None
    for _ in range(_MOST_STEPS):
        try:
            stack.append(stack[-1].send(found))
            found = None
        except StopIteration as done:
            stack.pop()
            found = done.value
        if not stack:
            return dict(_pairs_in(found)) if content.startswith(b"RD") else {None: found}
        if len(stack) > _DEEPEST:
            break
    raise ValueError("its parts are too many or nested too deeply")
