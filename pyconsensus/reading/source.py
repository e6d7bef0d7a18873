"""The way into reading, which tells the formats apart by their content."""

from __future__ import annotations

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple, TypeAlias, cast

from pyconsensus.reading.fields import Found, chosen_unit
from pyconsensus.reading.formats import r_data
from pyconsensus.reading.formats.archives import archive_in
from pyconsensus.reading.formats.frames import frame_grid
from pyconsensus.reading.formats.ncb import is_ncb, ncb_fields
from pyconsensus.reading.formats.own_workbook import own_workbook, workbook_fields
from pyconsensus.reading.formats.r_tables import r_grids
from pyconsensus.reading.formats.reports import stored_in
from pyconsensus.reading.formats.sources import check_size, content_of, decode
from pyconsensus.reading.formats.stored import is_json, stored_fields
from pyconsensus.reading.formats.text import text_grid
from pyconsensus.reading.grid import Grid
from pyconsensus.reading.options import Options
from pyconsensus.reading.pipeline import measurand_fields
from pyconsensus.reading.sheets import find_sheet, result_sheets
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import InputError, refusal

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame | Loaded"
Content: TypeAlias = bytes | str | Grid

_WORKBOOK_STARTS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")


class InputFile(NamedTuple):
    """A file that data were read from, and the SHA-256 of its bytes."""

    name: str
    sha256: str


class Loaded(NamedTuple):
    """What a source holds, so that a stream can be read in several ways.

    Attributes:
        files: Which file it was.
        unit: The unit of its values, where that is known from elsewhere.
    """

    content: Content
    files: tuple[InputFile, ...] = ()
    unit: str | None = None


def read_grid(
    source: Source, *, sheet: str | int | None = None, encoding: str | None = None
) -> Grid:
    """The rows of any table that are not blank, as text, with their numbers in the source."""
    return grid_of(content_of_source(source)[0], sheet, encoding)


def grid_of(content: Content, sheet: str | int | None = None, encoding: str | None = None) -> Grid:
    """The rows that are not blank, of a table that has been loaded."""
    opened = _open(content, sheet, encoding, None)
    return opened[0] if isinstance(opened, list) else text_grid(*opened)


def content_of_source(source: Source, whole: bool = False) -> Loaded:
    """What a source holds, and which file it was. See `content_of` for ``whole``."""
    if isinstance(source, Loaded):
        return source
    # Nobody holds a DataFrame without having imported pandas.
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(source, pandas.DataFrame):
        return Loaded(frame_grid(cast("pd.DataFrame", source)))
    if (objects := r_data.serialised(source)) is not None:
        return Loaded(objects)
    content, digest = content_of(source, whole)
    if len(content) > limits.FILE_BYTES and not is_stored(content):
        check_size(len(content), limits.FILE_BYTES)
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    label = Path(name).name if isinstance(name, str | os.PathLike) else ""
    return Loaded(content, (InputFile(label or "text", digest),))


def _open(
    content: Content, sheet: str | int | None, encoding: str | None, options: Options | None
) -> list[Grid] | tuple[str, tuple[str, ...]]:
    """The grids of a workbook, a DataFrame or R's objects; or else text, with notes on it."""
    if not isinstance(content, Grid) and sheet is None and (stored := stored_in(content)):
        return stored
    if isinstance(content, bytes) and content.startswith(_WORKBOOK_STARTS):
        return result_sheets(archive_grids(content, sheet), options)
    if isinstance(content, Grid):
        grids = [content]
    elif isinstance(content, bytes) and (objects := r_data.unpacked(content)):
        grids = r_grids(objects)
    else:
        text, notes = decode(content, encoding)
        if not (grids := markup_grids(text, notes)) and sheet is None:
            return text, notes
    return result_sheets(_chosen(grids, sheet), options)


def archive_grids(content: bytes, sheet: str | int | None = None) -> list[Grid]:
    """The sheets of a workbook or the tables of a Word file: the one that is named, or all."""
    if (archive := archive_in(content)) and archive.is_word:
        from pyconsensus.reading.formats.word import word_grids

        return _chosen(word_grids(archive), sheet)
    from pyconsensus.reading.formats.workbooks import workbook_grids

    return workbook_grids(content, sheet)


def markup_grids(text: str, notes: tuple[str, ...] = ()) -> list[Grid]:
    """The tables of a text in Markdown or LaTeX; none if it is other text."""
    if not ("|" in text or "\\" in text) or is_json(text) or is_ncb(text):
        return []
    from pyconsensus.reading.formats import latex, markdown

    grids = markdown.markdown_grids(text) if markdown.is_markdown(text) else []
    grids = grids or (latex.latex_grids(text) if latex.is_latex(text) else [])
    return [replace(grid, notes=(*notes, *grid.notes)) for grid in grids]


def _chosen(grids: list[Grid], sheet: str | int | None) -> list[Grid]:
    if sheet is None:
        return grids
    if not any(grid.sheet for grid in grids):
        finding = "The input is not a workbook, so it has no sheets."
        raise refusal("conflicting-options", finding, "Leave out {option:sheet}.")
    name = find_sheet([str(grid.sheet) for grid in grids], sheet)
    return [grid for grid in grids if grid.sheet == name]


def fields_of(
    content: Content, sheet: str | int | None, encoding: str | None, options: Options
) -> Found:
    """The fields of each measurand, or the fault in its rows."""
    if sheet is None and (book := own_workbook(content)):
        return workbook_fields(book, options)
    opened = _open(content, sheet, encoding, options)
    if isinstance(opened, list):
        return measurand_fields(opened, options)
    if is_json(opened[0]) or is_ncb(opened[0]):
        return _saved_fields(*opened, options)
    return measurand_fields([text_grid(*opened)], options)


def is_stored(content: Content, encoding: str | None = None) -> bool:
    """Whether content is a stored result or an ``.ncb`` file, and so has a layout of its own."""
    if isinstance(content, Grid):
        return False
    if stored_in(content) or own_workbook(content):
        return True
    try:
        text = decode(content, encoding)[0]
    except InputError:
        return False
    return is_json(text) or is_ncb(text)


def is_frame(source: object) -> bool:
    """Whether a source is a table in memory: a DataFrame, or a list of R's, as its tables are."""
    pandas, sexp = sys.modules.get("pandas"), sys.modules.get("rpy2.rinterface_lib.sexp")
    if sexp and isinstance(source, sexp.Sexp):
        return bool(source.typeof == sexp.RTYPES.VECSXP)
    return pandas is not None and isinstance(source, pandas.DataFrame)


def _saved_fields(text: str, notes: tuple[str, ...], options: Options) -> Found:
    """The fields in an ``.ncb`` file or a stored result, whose layout no option can change."""
    needless = [phrases.column(role) for role in options.named]
    if options.k not in (None, 1):
        needless.append(phrases.option("k"))
    if options.decimal == ",":
        needless.append(phrases.option("decimal"))
    if needless:
        what = "A stored result" if is_json(text) else "An .ncb file"
        finding = f"{what} has a fixed layout, with standard uncertainties and decimal points."
        those = phrases.joined(needless, " and ")
        raise refusal("conflicting-options", finding, "Leave out {those}.", those=those)
    found: Found = stored_fields(text) if is_json(text) else {None: ncb_fields(text)}
    for fields in found.values():
        if not isinstance(fields, InputError):
            fields["notes"] = list(dict.fromkeys([*notes, *fields.get("notes", ())]))
            fields["unit"] = chosen_unit(fields["unit"], options.unit, fields["notes"])
    return found
