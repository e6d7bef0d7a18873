"""Finds the stored result that a file of ours carries: a report, or an object for R."""

import base64
import json
import re
from typing import Any

from pyconsensus.reading.formats.archives import archive_in
from pyconsensus.support import limits
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

PREFIX = "data:application/json;base64,"
GZIP_COMMENT = 0x10
"""The flag of a gzip file that has a comment after the ten bytes of its header."""
_IN_GZIP = re.compile(rb"\x1f\x8b\x08\x10.{6}" + PREFIX.encode() + rb"([A-Za-z0-9+/=]*)", re.DOTALL)
_STORED = re.compile(f'(?:href="|<result[^>]*>){PREFIX}([A-Za-z0-9+/=]*)'.encode())
_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*(<!--.*?-->\s*)?<(!doctype html|html)", re.IGNORECASE)
_EDITS = Notice(
    "edits-not-read",
    "The data are those that the Word file was written from. Edits to its text were not read.",
)


def stored_address(content: Any) -> str:
    """A stored result as the data address that a file carries."""
    return PREFIX + base64.b64encode(json.dumps(content, allow_nan=False).encode()).decode()


def starts_as_ours(start: bytes) -> bool:
    """Whether a file starts as a report, a workbook or an R object of ours does."""
    return bool(_PAGE.match(start) or _IN_GZIP.match(start) or start.startswith(b"PK"))


def stored_in(content: bytes | str) -> tuple[str, tuple[str, ...]] | None:
    """The JSON in a file of ours, with notes on it; None for any other file but a web page."""
    content = content.encode(errors="replace") if isinstance(content, str) else content
    if found := _IN_GZIP.match(content):
        return _decoded(found[1]), ()
    is_page = _PAGE.match(content[:1000])
    parts = [content] if is_page else _word_parts(content)
    for found in filter(None, map(_STORED.search, parts)):
        return _decoded(found[1]), () if is_page else (_EDITS,)
    if not is_page:
        return None
    raise refusal(
        "unknown-format",
        "The input is a web page, but no report of pyconsensus.",
        "Copy its table of results into a spreadsheet or a text file.",
    )


def _decoded(address: bytes) -> str:
    try:
        return base64.b64decode(address).decode()
    except ValueError:
        raise refusal(
            "damaged-file", "The result that is stored in this file is damaged."
        ) from None


def _word_parts(content: bytes) -> list[bytes]:
    if not ((archive := archive_in(content)) and archive.is_word):
        return []
    archive.most = limits.STORED_BYTES
    own = (part for part in archive.parts if part.startswith("customxml/item"))
    return [b"".join(archive.chunks(part)) for part in own]
