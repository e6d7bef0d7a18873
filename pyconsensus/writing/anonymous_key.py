"""The file that holds the codes of an anonymous draft."""

from collections.abc import Mapping

from pyconsensus.reading.grid import unescaped
from pyconsensus.reading.source import Source, read_grid
from pyconsensus.support.errors import refusal
from pyconsensus.writing.sheets import csv_text

_HEADER = ("code", "laboratory")


def read_key(source: Source, name: object = "This file") -> dict[str, str]:
    """The code of each label. A refusal calls the file by ``name``."""
    rows = [row.cells for row in read_grid(source).rows]
    if rows[:1] != [_HEADER] or any(len(row) != 2 or not all(row) for row in rows):
        raise refusal(
            "damaged-file",
            "{name} is no key, which has the columns code and laboratory.",
            "Choose another file.",
            name=name,
        )
    key = {unescaped(lab): code for code, lab in rows[1:]}
    if len(key) < len(rows) - 1:
        raise refusal("damaged-file", "The key has a laboratory twice.", "Correct it.")
    return key


def key_file(key: Mapping[str, str]) -> bytes:
    """The content of the file."""
    rows = [dict(zip(_HEADER, (code, lab), strict=True)) for lab, code in key.items()]
    return csv_text(rows).encode("utf-8-sig", "backslashreplace")
