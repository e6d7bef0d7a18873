"""JSON that every parser takes, and the version of its layout."""

import io
import json
import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pyconsensus.support.records import Records

SCHEMA = 1


def plain(value: Any, keep_infinite: bool = False) -> Any:
    """A copy made of Python's own types, with None in place of NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(entry, keep_infinite) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry, keep_infinite) for entry in value]
    if isinstance(value, float) and not math.isfinite(value) and not keep_infinite:
        return None
    return value


def json_text(content: Any) -> str:
    """Strict JSON, in ASCII so that it survives any terminal."""
    return json_bytes(content).decode()


def json_bytes(content: Any) -> bytes:
    """`json_text` for a file. `Records` become lists of objects, a few rows at a time."""
    waiting, token, file = list[Records](), os.urandom(16).hex(), io.BytesIO()

    def put_off(entry: object) -> str:
        if not isinstance(entry, Records):
            raise TypeError(f"JSON cannot hold a {type(entry).__name__}")
        waiting.append(entry)
        return token

    *pieces, last = json.dumps(content, indent=2, allow_nan=False, default=put_off).split(
        f'"{token}"'
    )
    for piece, records in zip(pieces, waiting, strict=True):
        line = piece.rpartition("\n")[2]
        file.write(piece.encode())
        for text in _listed(records, "\n" + " " * (len(line) - len(line.lstrip()))):
            file.write(text.encode())
    file.write(f"{last}\n".encode())
    return file.getvalue()


def _listed(records: Records, margin: str) -> Iterator[str]:
    """The text that `json.dumps` would give a list of the rows."""
    start = "["
    for chunk in records.chunks():
        keys = (json.dumps(name).replace("%", "%%") for name in chunk)
        row = f"{margin}  {{{','.join(f'{margin}    {key}: %s' for key in keys)}{margin}  }}"
        columns = (
            json.dumps(column.tolist(), allow_nan=False, separators=("\n", ":"))[1:-1].split("\n")
            for column in chunk.values()
        )
        yield start + ",".join(row % cells for cells in zip(*columns, strict=True))
        start = ","
    yield f"{margin}]" if records else "[]"
