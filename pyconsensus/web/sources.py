"""From what a visitor pasted, opened or picked, to grids of cells."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyconsensus import datasets
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.loading import Measurands, read_measurands
from pyconsensus.reading.formats import r_data
from pyconsensus.reading.formats.ncb import is_ncb
from pyconsensus.reading.formats.own_workbook import own_workbook
from pyconsensus.reading.formats.r_tables import r_grids
from pyconsensus.reading.formats.reports import stored_in
from pyconsensus.reading.formats.sources import decode
from pyconsensus.reading.formats.stored import is_json
from pyconsensus.reading.formats.text import text_grid
from pyconsensus.reading.grid import Grid, Row
from pyconsensus.reading.source import InputFile, archive_grids, content_of_source, markup_grids
from pyconsensus.support import limits
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.web import stored

_ARCHIVES = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_PLAIN = ("lab", "value", "uncertainty", "dof")
_CIRCULATED = ("lab", "artefact", "date", "value", "uncertainty", "u_common")


@dataclass(frozen=True)
class Source:
    """A source as it was opened, before any edit.

    Attributes:
        grids: One for each sheet.
        files: Which file it was; none for a table that is typed in.
        unit: The unit of an example.
        saved: What a stored result, a report or an ``.ncb`` file holds. The grid is made of that.
        locked: Whether that is taken as it is, since no grid can hold all of it.
    """

    grids: list[Grid]
    files: tuple[InputFile, ...] = ()
    unit: str | None = None
    saved: Measurands = field(default_factory=dict)
    locked: bool = False


def stream(sent: Mapping[str, Any] | None) -> io.BytesIO | None:
    """A file or pasted text. The browser leaves out the content of one that is too large."""
    if not sent:
        return None
    if "text" in sent:
        content = sent["text"].encode(errors="replace")
    else:
        content = base64.b64decode(sent["content"])
    if max(sent.get("size", 0), len(content)) > limits.UPLOAD_BYTES:
        raise refusal(
            "too-large",
            "{name} is larger than {size} MiB, which is the limit of this page.",
            "Copy the results alone to a new file, or use the command line.",
            name=sent["name"],
            size=limits.UPLOAD_BYTES // 2**20,
        )
    opened = io.BytesIO(content)
    opened.name = str(sent["name"])
    return opened


def opened(sent: Mapping[str, Any] | None, encoding: str | None, design: str) -> Source:
    """The visitor's source. Without one, it is a table with the headings that a design needs."""
    if sent and "example" in sent:
        example = datasets.describe(sent["example"])
        grid = text_grid(example.path.read_text(encoding="utf-8"))
        return Source([grid], content_of_source(example.path)[1], example.unit)
    file = stream(sent)
    if file is None:
        return Source([Grid((Row(1, _CIRCULATED if design == "circulation" else _PLAIN),), "\t")])
    files = content_of_source(file)[1]
    if grids := _grids(file.getvalue(), None if "text" in (sent or ()) else encoding):
        return Source(grids, files)
    file.seek(0)
    saved = stored.editable(read_measurands(file, encoding=encoding))
    return Source([stored.grid_of(saved)], files, saved=saved)


def as_key(saved: Measurands, files: tuple[InputFile, ...] = ()) -> Source:
    """A stored key comparison. An earlier link or a published table in it cannot be edited."""
    locked = any(type(data) not in (Comparison, InputError) for data in saved.values())
    saved = saved if locked else stored.editable(saved)
    return Source([stored.grid_of(saved)], files, saved=saved, locked=locked)


def _grids(content: bytes, encoding: str | None) -> list[Grid]:
    """The cells of a table. What has a fixed layout is left to `read`."""
    if stored_in(content) or own_workbook(content):
        return []
    if content.startswith(_ARCHIVES):
        return archive_grids(content)
    if objects := r_data.unpacked(content):
        return r_grids(objects)
    text, notes = decode(content, encoding)
    return (
        []
        if is_json(text) or is_ncb(text)
        else markup_grids(text, notes) or [text_grid(text, notes)]
    )
