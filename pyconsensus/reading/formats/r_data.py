"""R's serialised objects: .rds and .RData files, and what rpy2 holds in memory. No R is needed."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from typing import Any

from pyconsensus.reading.formats.r_stream import objects_in
from pyconsensus.reading.formats.r_values import RValue
from pyconsensus.support import limits
from pyconsensus.support.errors import InputError, refusal

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_START = re.compile(
    rb"RD[ABX][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00|A\r?\n[23]\r?\n[0-9]{5,6}\r?\n"
)
_ZSTD = b"\x28\xb5\x2f\xfd"
_XZ_MEMORY = 2**27  # R's strongest compression needs half of this.


def serialised(source: object) -> bytes | None:
    """The bytes of an rpy2 object, or ``None`` for anything else."""
    # Nobody holds such an object without having imported rpy2, which starts R.
    sexp = sys.modules.get("rpy2.rinterface_lib.sexp")
    if sexp is None or not isinstance(source, sexp.Sexp):
        return None
    return bytes(sexp.Sexp.__getstate__(source))


def unpacked(content: bytes) -> bytes | None:
    """The content without its compression, if it holds R's objects."""
    if content.startswith(_ZSTD):
        raise refusal(
            "unknown-format",
            "The input is compressed with zstd, which cannot be read.",
            'Unpack it, or in R save it again with compress = "gzip".',
        )
    opener = next(
        (f for start, f in _OPENERS.items() if content.startswith(start)), io.BufferedReader
    )
    whole = bytearray()
    try:
        if opener is lzma.open:  # It would take whatever memory the file's header asks for.
            lzma.LZMADecompressor(memlimit=_XZ_MEMORY).decompress(content[:4096], 1)
        with opener(io.BytesIO(content)) as file:
            if not _START.match(start := file.read(32)):
                return None
            whole += start
            while len(whole) <= limits.FILE_BYTES and (more := file.read(2**16)):
                whole += more
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        if not whole:
            return None
        raise damaged(error) from None
    if len(whole) > limits.FILE_BYTES:
        raise refusal(
            "too-large",
            "The R file unpacks to more than {most:g} MiB, which is the limit.",
            "Save the table alone, with saveRDS.",
            most=limits.FILE_BYTES / 2**20,
        )
    return bytes(whole)


def parse(content: bytes) -> dict[str | None, RValue]:
    """The objects of a workspace by name, or the one object of an .rds file under ``None``."""
    try:
        return objects_in(content)
    except (ValueError, OverflowError) as error:
        raise damaged(error) from None


def damaged(cause: object) -> InputError:
    """The refusal of a file or an object that is not as R makes it."""
    return refusal(
        "damaged-file",
        "The R file is damaged ({cause}).",
        "In R, save a plain data frame with saveRDS or write.csv.",
        cause=str(cause)[:100],
    )
