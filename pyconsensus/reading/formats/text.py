"""Splits text into cells, after finding what separates them."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import compress, islice, takewhile

from pyconsensus.reading.grid import Grid, Row, check_cells, tidy
from pyconsensus.reading.headings import parse_heading
from pyconsensus.reading.numbers import is_number
from pyconsensus.reading.outline import HEADER_WITHIN, header_strength, is_text
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.support import phrases
from pyconsensus.support.collector import collector_paused
from pyconsensus.support.errors import InputError, refusal

_SAMPLE = 2**15
_ALIGNED = "  "
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t]*\n', re.IGNORECASE)
_SPACED_PLUS_MINUS = re.compile(r"(?<=[0-9]) +(?:±|\+/-) *(?=[0-9])")
# The rules and fences of a table that was pasted from Markdown.
_RULE = re.compile(r"[-=:+_ ]{3,}|```[a-z]*")
_COMMENT = re.compile(r"(?:#+|%+|//|!)(?: +|$)")
_JOINING = frozenset(("and", "with", "of", "in", "for", "from", "the", "und", "et", "&", "±"))


@collector_paused()
def text_grid(text: str, notes: tuple[str, ...] = ()) -> Grid:
    """The cells of delimited text. A row's number is the line on which it starts."""
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text[:_SAMPLE])
    check_cells(text.count(delimiter) + text.count("\n"))
    quoted = re.match(rf'"[^"\n]*"(?:{re.escape(delimiter)}"[^"\n]*")+\n"', text) is not None
    rows = tuple(_rows(_from_r(text, delimiter) if quoted else text, delimiter))
    rows = _with_commented_header(rows, delimiter)
    return Grid(_with_row_names(rows, delimiter, quoted), delimiter, notes)


def _with_commented_header(rows: tuple[Row, ...], delimiter: str) -> tuple[Row, ...]:
    """Programs write their header as a comment, whose sign heads no column."""
    top = list(takewhile(lambda row: _COMMENT.match(row.cells[0]), rows[:HEADER_WITHIN]))
    if not top or len(top) == len(rows):
        return rows
    below = rows[len(top)]
    width, numbered = len(below.cells), is_number(below.cells[0])
    # These have a cell for each column as they are: "#" may head a column of numbers.
    whole = [
        len(row.cells) == width and (numbered or header_strength(row) > 0 or delimiter != " ")
        for row in top
    ]
    bare = [_uncommented(row, width) for row in top]
    fitting = [row for row, own in zip(bare, whole, strict=True) if not own and _heads(row, width)]
    names = [row for row in fitting if not _holds_units(row)]
    header = max(reversed(names), key=header_strength, default=None)
    if is_text(below) or any(map(header_strength, compress(top, whole))):
        header = None
    found = []
    for row, plain, own in zip(top, bare, whole, strict=True):
        units = header and row.number > header.number and plain in fitting and plain not in names
        result = len(plain.cells) == width and sum(map(is_number, plain.cells)) > 1
        if plain is header or units:
            found.append(plain)
        elif own or result or (row.cells[0].startswith("# ") and not delimiter.startswith(" ")):
            found.append(row)
        elif plain.filled:
            found.append(row._replace(cells=(" ".join(["#", *plain.filled]),)))
    return (*found, *rows[len(top) :])


def _uncommented(row: Row, width: int) -> Row:
    """A comment without its sign. Known headings may be separated otherwise than the results."""
    first = _COMMENT.sub("", row.cells[0], count=1)
    cells = (first, *row.cells[1:]) if first else row.cells[1:]
    text = " ".join(cells)
    parts = re.split(" ?[,;] ?" if re.search("[,;]", text) else r" (?![(\[])", text)
    if len(parts) == width and all(parse_heading(part).role for part in parts):
        cells = tuple(parts)
    return row._replace(cells=tuple("" if cell in ("[]", "()") else cell for cell in cells))


def _heads(row: Row, width: int) -> bool:
    prose = any(cell.endswith(":") or cell in _JOINING for cell in row.cells)
    return len(row.cells) == width and bool(row.filled) and is_text(row) and not prose


def _holds_units(row: Row) -> bool:
    return all(cell[0] in "[(" or cell == "-" or looks_like_unit(cell) for cell in row.filled)


def _from_r(text: str, delimiter: str) -> str:
    """R quotes all text, so a bare NA is no label. write.table puts a backslash before a quote."""
    gap = re.escape(delimiter)
    pattern = rf'"(?:\\"(?![{gap}\n])|[^"])*"|(?<![^{gap}\n])NA(?![^{gap}\n])'
    return re.sub(
        pattern, lambda m: '""' if m[0] == "NA" else m[0][:-1].replace('\\"', '""') + '"', text
    )


def _with_row_names(rows: tuple[Row, ...], delimiter: str, quoted: bool) -> tuple[Row, ...]:
    """write.table gives its row names no heading, so that its header is one cell short."""
    if len(rows) < 2 or not is_text(rows[0]):
        return rows
    header = rows[0]
    if not all(len(row.cells) == len(header.cells) + 1 and row.cells[0] for row in rows[1:]):
        return rows
    names = [row.cells[0] for row in rows[1:]]
    # With decimal commas, or with a separator that ends each row, rows are longer too.
    counting = names == [str(j + 1) for j in range(len(names))] and delimiter != ","
    labels = parse_heading(header.cells[0]).role == "value" and not any(map(is_number, names))
    if quoted or (any(row.cells[-1] for row in rows[1:]) and (counting or labels)):
        return (header._replace(cells=("", *header.cells)), *rows[1:])
    return rows


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter.startswith(" "):
        text = _SPACED_PLUS_MINUS.sub("±", text)
        text = re.sub(r'(?<=\w)"([,.;:)]+)(?=\s)', r'\1"', text)  # As after a quotation in prose.
    if delimiter == _ALIGNED:
        text, delimiter = re.sub(" {2,}", "\t", _without_margins(text)), "\t"
    elif delimiter == " ":
        text = _without_margins(text)
    else:
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    # Without strict, a quote that is never closed would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line, clean = 1, _is_tidy(text, delimiter)
    try:
        for cells in reader:
            end = reader.line_num
            row = Row(line, tuple(cells if clean and end == line else map(tidy, cells)))
            if (cells and row.cells[0][:1].isalnum()) or not all(map(_RULE.fullmatch, row.filled)):
                yield row
            line = end + 1
    except csv.Error as error:
        raise refusal(
            "damaged-file",
            "{row} cannot be split into cells ({error}).",
            "Check its quotation marks.",
            row=phrases.row(line),
            error=error,
        ) from None


def _is_tidy(text: str, delimiter: str) -> bool:
    """Whether `tidy` would change no cell that stands on one line."""
    if delimiter.isspace() and '"' in text:
        return False
    flat = text.replace(delimiter, '"').replace("\n", '"')
    return tidy(flat) == flat and ' "' not in flat and '" ' not in flat


def _without_margins(text: str) -> str:
    return "\n".join(line.strip() for line in text.split("\n"))


def _find_delimiter(sample: str) -> str:
    scores = {mark: _score(sample, mark) for mark in "\t;|," if mark in sample}
    # Labels hold spaces, so spaces separate only where nothing but a decimal comma competes.
    if not any(score[1] for mark, score in scores.items() if mark != ","):
        scores |= {mark: _score(sample, mark) for mark in (_ALIGNED, " ") if mark in sample}
    best = max(scores, key=scores.__getitem__, default=",")
    return best if any(scores.get(best, ())) else ","


def _score(sample: str, delimiter: str) -> tuple[int, int, float]:
    """How well a delimiter does: the header, the rows with numbers, the share of numbers."""
    rows: list[Row] = []
    sample = sample.replace('\\"', "")
    # The sample may end inside quotes; a real fault is reported when the whole text is split.
    with suppress(InputError):
        for row in islice(_rows(sample, delimiter), HEADER_WITHIN):
            rows.append(row)
    lines, rows = len(rows), [row for row in rows if len(row.cells) > 1]
    numbers = [sum(map(is_number, row.cells)) for row in rows]
    share = sum(numbers) / max(sum(len(row.filled) for row in rows), 1)
    header = max(map(header_strength, rows), default=0)
    # Spaces also split a title into words that look like headings, and so do the commas of prose.
    if (delimiter.startswith(" ") or 2 * len(rows) < lines) and not any(numbers):
        header = 0
    return min(header, 1), sum(map(bool, numbers)), share
