"""R's serialised objects: .rds and .RData files, and what rpy2 holds in memory. No R is needed."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import sys
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from pyconsensus.reading.grid import check_cells
from pyconsensus.support import limits
from pyconsensus.support.errors import InputError, refusal

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_START = re.compile(
    rb"RD[ABX][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00|A\r?\n[23]\r?\n[0-9]{5,6}\r?\n"
)
_LATIN_1 = 4
"""The flag of a string that is marked so."""


def serialised(source: object) -> bytes | None:
    """The bytes of an rpy2 object, or ``None`` for anything else."""
    # Nobody holds such an object without having imported rpy2, which starts R.
    sexp = sys.modules.get("rpy2.rinterface_lib.sexp")
    if sexp is None or not isinstance(source, sexp.Sexp):
        return None
    return bytes(sexp.Sexp.__getstate__(source))


def unpacked(content: bytes) -> bytes | None:
    """The content without its compression, if it holds R's objects."""
    opener = next(
        (f for start, f in _OPENERS.items() if content.startswith(start)), io.BufferedReader
    )
    try:
        with opener(io.BytesIO(content)) as file:
            start = file.read(32)
            if not _START.match(start):
                return None
            try:
                whole: bytes = start + file.read(limits.FILE_BYTES)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise refusal(
                    "damaged-file",
                    "The R file is damaged ({error}).",
                    "Save it again.",
                    error=error,
                ) from None
    except (OSError, EOFError, lzma.LZMAError, zlib.error):
        return None
    if len(whole) > limits.FILE_BYTES:
        raise refusal(
            "too-large",
            "The R file unpacks to more than {most:g} MiB, which is the limit.",
            "Save the table alone, with saveRDS.",
            most=limits.FILE_BYTES / 2**20,
        )
    return whole


class RValue:
    """One R object."""

    def __init__(self, parsed: Any) -> None:
        while parsed.info.type.name == "REF":
            parsed = parsed.referenced_object
        self._parsed, self.kind = parsed, parsed.info.type.name

    def pairs(self) -> Iterator[tuple[str, "RValue"]]:
        """The named entries of a pairlist, such as the objects of a workspace."""
        node = self
        while node.kind == "LIST":
            yield (
                RValue(RValue(node._parsed.tag)._parsed.value)._text() or "",
                RValue(node._parsed.value[0]),
            )
            node = RValue(node._parsed.value[1])

    def attribute(self, name: str) -> "RValue | None":
        """An attribute, if it has it."""
        attributes = self._parsed.attributes
        return dict(RValue(attributes).pairs()).get(name) if attributes else None

    def listed(self, name: str) -> list[Any]:
        """The entries of an attribute; none if it is absent."""
        found = self.attribute(name)
        return found.entries() if found else []

    def parts(self) -> list[tuple[str, "RValue"]]:
        """The elements of a list, with their names."""
        names = self.listed("names")
        elements = self._parsed.value if self.kind == "VEC" else ()
        return [(names[j] or "" if names else "", RValue(e)) for j, e in enumerate(elements)]

    def _text(self) -> str | None:
        text: bytes | None = self._parsed.value
        if text is None:
            return None
        if not self._parsed.info.gp & _LATIN_1:
            try:
                return text.decode()
            except UnicodeDecodeError:
                pass
        return text.decode("cp1252", errors="replace")

    def entries(self) -> list[Any]:
        """The entries of a vector, with ``None`` for every NA and the levels of a factor."""
        if self.kind == "STR":
            return [RValue(entry)._text() for entry in self._parsed.value]
        if self.kind not in ("LGL", "INT", "REAL", "CPLX"):
            return []
        stored, classes = self._parsed.value, self.listed("class")
        if "integer64" in classes:
            # The package bit64 keeps whole numbers in the bytes of floating-point ones.
            return [None if v == -(2**63) else v for v in stored.astype("f8").view("i8").tolist()]
        values = [None if v != v else v for v in np.ma.asarray(stored).tolist()]
        if "factor" in classes:
            levels = self.listed("levels")
            return [None if code is None else levels[code - 1] for code in values]
        if not {"Date", "POSIXct"}.isdisjoint(classes):
            step = (
                datetime.timedelta(days=1) if "Date" in classes else datetime.timedelta(seconds=1)
            )
            return [None if v is None else datetime.datetime(1970, 1, 1) + v * step for v in values]
        return values


def parse(content: bytes) -> dict[str | None, RValue]:
    """The objects of a workspace by name, or the one object of an .rds file under ``None``."""
    from rdata import parser

    length = 0

    def bounded(expand: Any) -> Any:
        """A sequence such as 1:1e9 takes a few bytes in the file."""

        def checked(state: Any) -> Any:
            nonlocal length
            check_cells(length := length + abs(int(state.value[0])))
            return expand(state)

        return checked

    expanders = {
        name: bounded(expand) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It asks for the file's extension.
            top = RValue(parser.parse_data(content, altrep_constructor_dict=expanders).object)
        return dict(top.pairs()) if content.startswith(b"RD") else {None: top}
    except InputError:
        raise
    except Exception as error:
        raise damaged(error) from None


def damaged(error: Exception) -> InputError:
    """The refusal of what rdata cannot parse, or of an object that is not as R makes it."""
    return refusal(
        "damaged-file",
        "The R object cannot be read ({kind}: {error}).",
        "In R, save a plain data frame with saveRDS or write.csv.",
        kind=type(error).__name__,
        error=str(error)[:100],
    )
