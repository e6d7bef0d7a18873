"""Splits text into cells, after finding what separates them."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from pyconsensus.reading.grid import Grid, Row, check_cells, tidy
from pyconsensus.reading.headings import parse_heading
from pyconsensus.reading.numbers import is_number
from pyconsensus.reading.outline import HEADER_WITHIN, header_strength, is_text
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal

_SAMPLE = 2**15
_ALIGNED = "  "
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t]*\n', re.IGNORECASE)
_SPACED_PLUS_MINUS = re.compile(r"(?<=[0-9]) +(?:±|\+/-) *(?=[0-9])")
# The rules and fences of a table that was pasted from Markdown.
_RULE = re.compile(r"[-=:+_ ]{3,}|```[a-z]*")


def text_grid(text: str, notes: tuple[str, ...] = ()) -> Grid:
    """The cells of delimited text. A row's number is the line on which it starts."""
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text[:_SAMPLE])
    check_cells(text.count(delimiter) + text.count("\n"))
    quoted = re.match(rf'"[^"\n]*"(?:{re.escape(delimiter)}"[^"\n]*")+\n"', text) is not None
    rows = tuple(_rows(_from_r(text, delimiter) if quoted else text, delimiter))
    return Grid(_with_row_names(rows, delimiter, quoted), delimiter, notes)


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
    header, names = rows[0], [row.cells[0] for row in rows[1:]]
    if any(len(row.cells) != len(header.cells) + 1 for row in rows[1:]) or not all(names):
        return rows
    # With decimal commas, or with a separator that ends each row, rows are longer too.
    counting = names == [str(j + 1) for j in range(len(names))] and delimiter != ","
    labels = parse_heading(header.cells[0]).role == "value" and not any(map(is_number, names))
    if quoted or (any(row.cells[-1] for row in rows[1:]) and (counting or labels)):
        return (header._replace(cells=("", *header.cells)), *rows[1:])
    return rows


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter.startswith(" "):
        text = _SPACED_PLUS_MINUS.sub("±", text)
    if delimiter == _ALIGNED:
        text, delimiter = re.sub(" {2,}", "\t", _without_margins(text)), "\t"
    elif delimiter == " ":
        text = _without_margins(text)
    else:
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    # Without strict, a quote that is never closed would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            row = Row(line, tuple(map(tidy, cells)))
            if not all(_RULE.fullmatch(cell) for cell in row.filled):
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise refusal(
            "damaged-file",
            "{row} cannot be split into cells ({error}).",
            "Check its quotation marks.",
            row=phrases.row(line),
            error=error,
        ) from None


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
    rows = [row for row in rows if len(row.cells) > 1]
    numbers = [sum(map(is_number, row.cells)) for row in rows]
    share = sum(numbers) / max(sum(len(row.filled) for row in rows), 1)
    header = max(map(header_strength, rows), default=0)
    # Spaces also split a title into words that look like headings.
    if delimiter.startswith(" ") and not any(numbers):
        header = 0
    return min(header, 1), sum(map(bool, numbers)), share
