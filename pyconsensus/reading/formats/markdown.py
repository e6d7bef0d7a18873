"""The tables of a Markdown text."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace

from pyconsensus.reading.formats.documents import (
    Block,
    DocumentTable,
    Paragraph,
    commented_out,
    document_grids,
)
from pyconsensus.reading.formats.latex_text import Printer
from pyconsensus.reading.formats.raised import Run, reference, written
from pyconsensus.reading.grid import Grid, Row, check_cells

_RULE = re.compile(r"(?=.*\|)[ \t]*\|?(?:[ \t]*:?-+:?[ \t]*(?:[|+]|$))+[ \t]*")
_PIPE = re.compile(r"(?<!\\)\|")
_NO_TEXT = re.compile(r"[-=_*+:| ]*|(```|~~~)\w*")
_STARTS_PARAGRAPH = re.compile(r"#|[-*+] |\[\^|<sup>|\^|\\\*|[†‡¹²³⁴-⁹ᵃ-ᶿ]|(Table|Notes?)\b|: ")
_INLINE = re.compile(
    r"\\(?P<escaped>[!-/:-@\[-`{-~])|`(?P<code>[^`]+)`|\$(?P<math>[^$]+)\$"
    r"|\[\^(?P<mark>\w+)\]:?|<sup>(?P<raised>.*?)</sup>|\^(?P<raised_>[^\s^]+)\^"
    r"|~~(?P<struck>.+?)~~|<(?:del|s)>(?P<struck_>.*?)</(?:del|s)>"
    r"|<sub>(?P<lowered>.*?)</sub>|~(?P<lowered_>[^\s~]+)~"
    r"|(?<![0-9*])(?P<stars>\*{1,3})(?P<inner>[^\s*](?:.*?[^\s\\])??)(?P=stars)(?![0-9])"
    r"|(?<!\w)(?P<bars>_{1,3})(?P<inner_>[^\s_].*?)(?P=bars)(?!\w)"
    r"|\[(?P<inner__>[^\[\]]+)\]\((?:https?:|#|\.)[^()]*\)|(?P<line><br ?/?>)|</?(?:b|i|em|strong)>"
)
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_LONGEST = 2000


def is_markdown(text: str) -> bool:
    """Whether text has a header between pipes, with a rule below it."""
    lines = text.split("\n") if "|" in text else []
    return any(_heads(lines, j) for j in range(len(lines)))


def markdown_grids(text: str) -> list[Grid]:
    """A grid for each table. A row's number is its line."""
    check_cells(text.count("|") + text.count("\n"))
    unquoted = re.sub(r"(?m)^ *>[> ]*(?![0-9.> ])", "", text)
    lines = (line for comment in _COMMENT.findall(unquoted) for line in comment.split("\n"))
    notes = tuple(commented_out(line) for line in lines if "|" in line and re.search("[0-9]", line))
    # Without its pipes, a comment is a paragraph like any other.
    shown = _COMMENT.sub(lambda comment: comment[0].replace("|", " "), unquoted)
    grids = document_grids(_blocks([line.strip() for line in shown.split("\n")]), "|")
    return [replace(grid, notes=notes) for grid in grids]


def _is_rule(line: str) -> bool:
    return len(line) < _LONGEST and _RULE.fullmatch(line.lstrip("> ")) is not None


def _heads(lines: list[str], j: int) -> bool:
    return "|" in lines[j] and not _is_rule(lines[j]) and any(map(_is_rule, lines[j + 1 : j + 2]))


def _blocks(lines: list[str]) -> list[Block]:
    blocks: list[Block] = []
    table, ruled, before = None, False, ""
    for j, line in enumerate(lines):
        if _is_rule(line):
            ruled = True
        elif not _NO_TEXT.fullmatch(line):
            row = _row(j + 1, line)
            adjoins = bool(before) and bool(blocks) and blocks[-1] is table
            unruled = not ruled and not table and line[0] == "|" == line[-1]
            if unruled or (_heads(lines, j) and not adjoins):
                blocks.append(table := DocumentTable([row]))
            # A blank line or a remark among the rows must not lose those after it.
            elif table and (n := len(row.cells)) > 1 and (adjoins or n == len(table.rows[0].cells)):
                table.rows.append(row)
            else:
                last = blocks[-1] if blocks and before else None
                text = written(_runs(re.sub(r"^(#+|[-+]|Table:|:) ", "", line)))
                runs_on = not _STARTS_PARAGRAPH.match(line)
                if runs_on and isinstance(last, Paragraph) and not last.heading:
                    blocks[-1] = last._replace(text=f"{last.text} {text}")
                else:
                    caption = line.startswith(("Table:", ": "))
                    blocks.append(Paragraph(text, line[0] == "#", caption, j + 1))
        before = line
    return blocks


def _row(number: int, line: str) -> Row:
    parts = _PIPE.split(line)
    parts = parts[not parts[0] : len(parts) - (not parts[-1])]
    cells = [list(_runs(part.strip())) for part in parts]
    struck = frozenset(j for j, runs in enumerate(cells) if any(run.struck for run in runs))
    return Row(number, tuple(map(written, cells)), struck=struck)


def _runs(text: str) -> Iterator[Run]:
    end = 0
    for found in _INLINE.finditer(text[:_LONGEST]):
        yield Run(html.unescape(text[end : found.start()]))
        end = found.end()
        group = found.lastgroup or ""
        kind, inner = group.rstrip("_"), found[group] if group else ""
        if kind in ("escaped", "code"):
            yield Run(inner)
        elif kind == "math":
            yield from Printer().runs(re.sub(r"(?<!\\)%", r"\\%", inner[:400]))
        elif kind == "mark":
            # A named footnote has no raised form, and any sign will do for its mark.
            yield reference(inner if inner.isdigit() or len(inner) == 1 else "†")
        elif kind == "line":
            yield Run("\n")
        else:
            shift = {"raised": 1, "lowered": -1}.get(kind, 0)
            for run in _runs(inner):
                yield Run(run.text, shift or run.shift, run.struck or kind == "struck")
    yield Run(html.unescape(text[end:]))
