"""The tables of a LaTeX source, or the rows of one that were copied alone."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from pyconsensus.reading.formats.documents import (
    Block,
    DocumentTable,
    Paragraph,
    commented_out,
    document_grids,
)
from pyconsensus.reading.formats.latex_text import Printer, Tokens
from pyconsensus.reading.formats.raised import Run, written
from pyconsensus.reading.grid import Grid, Row, Unusable, check_cells, tidy
from pyconsensus.reading.outline import is_text
from pyconsensus.reading.remarks import concerning
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.phrases import Phrase

_TABULAR = re.compile(r"\\begin ?\{(tabular[*xy]?|longtable|xltabular|supertabular|array)\}")
_ANY_TABLE = re.compile(
    r"^[^%#\n]*\\begin ?\{\w*(tab|tblr|array)\w*\*?\}", re.MULTILINE | re.IGNORECASE
)
_BARE_ROW = re.compile(r"&.*\\\\(?: *\\[a-z]+)* *(?:%.*)?$", re.MULTILINE)
_FLOAT = re.compile(r"\\(begin|end) ?\{(sideways)?table\*?\}")
_ROW_SPACE = re.compile(r"\s*\*?\[ *-?[0-9.]+ *([a-z]{2}|\\[a-z]+) *\]")
_ROW_ENDS = ("\\\\", "\\tabularnewline", "\\cr")
_BREAKS = ("\\caption", "\\item", "\\footnotetext", "\\par", "\\\\")
# These change which rows are printed, or print other numbers than the source has.
_NOT_FOLLOWED = re.compile(r"\\(input|include|if[a-z]*|else|fi|csvreader)|\\begin ?\{comment\}")
_OTHER_NUMBERS = re.compile(r"(drop|omit)-exponent(?! *= *false)|D ?\{[.,]\} ?\{[^{}]*pm")
_WIDEST, _MOST_IN_FLOAT = 100, 50
_TOUCHING = "\u2060"
"""The joint of r@{}l, whose columns print as one without a space. `tidy` removes it."""


def is_latex(text: str) -> bool:
    """Whether text holds a table in LaTeX."""
    rows = (line for line in text.split("\n") if "&" in line and _BARE_ROW.search(line[-500:]))
    return "\\" in text and (bool(_ANY_TABLE.search(text)) or len(list(rows)) > 1)


def latex_grids(text: str) -> list[Grid]:
    """A grid for each table."""
    check_cells(len(text))
    if option := _OTHER_NUMBERS.search(text):
        raise _not_understood(option[0])
    if not _ANY_TABLE.search(text):
        rows = re.sub(r"\\end ?\{tabular\}.*", "", text, flags=re.S)
        text = "\\begin{tabular}{}" + rows + "\n\\end{tabular}"
    try:
        grids = document_grids(_blocks(Tokens(text), Printer()))
    except RecursionError:
        raise _not_understood(Phrase("commands that are nested too deeply")) from None
    if not grids:
        raise refusal(
            "unclear-markup",
            "The input is LaTeX, but has no tabular, tabularx, longtable or array with cells.",
            "Copy the printed table into a spreadsheet or a text file.",
        )
    return grids


def _not_understood(source: str) -> InputError:
    return refusal(
        "unclear-markup",
        "The LaTeX table cannot be read, because of {said}.",
        "Write its rows out in plain LaTeX, or copy the printed table.",
        said=source if isinstance(source, Phrase) else phrases.quote(tidy(source)),
    )


def _blocks(tokens: Tokens, printer: Printer) -> Iterator[Block]:
    pending: list[str] = []

    def paragraph(source: list[str], head: bool = False, caption: bool = False) -> Iterator[Block]:
        yield Paragraph(printer.text(source), head, caption)
        yield from map(Paragraph, printer.footnotes)
        printer.footnotes.clear()

    for token in tokens:
        name = token.removesuffix("*")
        heading = name.endswith("section") and token.startswith("\\")
        edge = token.startswith(("\\begin", "\\end", "%")) or token.count("\n") > 1
        if not (edge or heading or name in _BREAKS):
            pending.append(token)
            continue
        yield from paragraph(pending)
        pending = []
        if _NOT_FOLLOWED.fullmatch(token):
            tokens.until(token, "\\end{comment}")
        elif found := _TABULAR.fullmatch(token):
            yield _table(found[1], tokens, printer)
        elif floating := _FLOAT.fullmatch(token):
            if floating[1] == "begin":
                tokens.optional()
                yield from _float(tokens.until(token, token.replace("begin", "end")), printer)
        elif token.startswith("%"):
            yield Paragraph(tidy(token.lstrip("%")))
        elif heading or name == "\\caption":
            tokens.optional()
            yield from paragraph(tokens.argument(), heading, not heading)
        elif not token.isspace() and (mark := printer.text(tokens.optional())):
            pending = [written([Run(mark, 1)]), " "] if name in ("\\item", "\\footnotetext") else []
    yield from paragraph(pending)


def _float(source: Sequence[str], printer: Printer) -> Iterator[Block]:
    """All text in a table environment belongs to its tables, on whichever side it stands."""
    if nested := next(filter(_FLOAT.fullmatch, source), None):
        raise _not_understood(nested)
    blocks = list(_blocks(Tokens(source), printer))
    if sum(isinstance(block, DocumentTable) for block in blocks) > _MOST_IN_FLOAT:
        raise _not_understood(Phrase("the many tables in one float"))
    for j, table in enumerate(blocks):
        if isinstance(table, DocumentTable):
            table.above[:0] = [p for p in blocks[:j] if isinstance(p, Paragraph) and p.text]
            table.below += [p for p in blocks[j:] if isinstance(p, Paragraph) and p.text]
            yield table


def _table(environment: str, tokens: Tokens, printer: Printer) -> DocumentTable:
    if environment in ("tabular*", "tabularx", "tabulary", "xltabular"):
        tokens.argument()
    tokens.optional()
    joints = _joints(tokens.argument(), printer)
    table, lower = DocumentTable(), dict[int, tuple[str, int]]()
    size = 0
    for sources, comments in _split(tokens, environment):
        cells, struck, unknown = list[str](), set[int](), dict[int, str]()
        for source in sources:
            printer.unknown.clear()
            runs, width, height = _cell(source, printer, table)
            column, text = len(cells), written(runs)
            above, left = lower.pop(column, ("", 0))
            if height > 1 or (left > 1 and not text):
                lower[column] = (text, height) if height > 1 else (above, left - 1)
            cells += [text or (above if left > 1 else ""), *[""] * (width - 1)]
            check_cells(size := size + width)
            struck |= {column} if any(run.struck for run in runs) else set()
            unknown |= {column: printer.unknown[0]} if printer.unknown else {}
        if joints and len(cells) > len(joints):
            raise refusal(
                "ragged-row",
                "The LaTeX row {said} has more cells than the {count} columns of its table.",
                "End each row with \\\\, and write a per cent sign as \\%.",
                said=phrases.quote(" & ".join(cells)),
                count=len(joints),
            )
        row = _joined(cells, struck, unknown, joints)
        if row.filled:
            table.spanning |= {len(table.rows)} if len(sources) == 1 else set()
            table.rows.append(row)
        for comment in comments:
            if "&" not in comment:
                about = [] if is_text(row) else row.filled[:1]
                table.below.append(Paragraph(concerning(comment, about)))
            elif not is_text(Row(0, tuple(map(Printer().text, comment.split("&"))))):
                table.notes.append(commented_out(comment))
    table.below += map(Paragraph, printer.footnotes)
    printer.footnotes.clear()
    return table


def _joints(source: Sequence[str], printer: Printer) -> list[str]:
    """For each column, what is printed between it and the one before, as the point of r@{.}l."""
    tokens, joints, joint, last = Tokens(source), list[str](), "", ""
    for token in tokens:
        if token in ("@", "!", ">", "<"):
            between = tokens.argument()
            text = "" if "\\extracolsep" in between else printer.text(between)
            if text and (token in "<>" or not joints):
                raise _not_understood(f"{token}{{{''.join(between)}}}")
            joint += text
            last += "" if between else token
        elif token == "*":
            count, columns = _count(tokens.argument()), tokens.argument()
            check_cells(1000 * (len(joints) + count * len(columns)))
            tokens.put_back(columns * count)
        elif token == "{":
            tokens.until("{", "}")
        elif token.isalpha():
            tokens.optional()
            joints.append(_TOUCHING if last + token == "r@l" and not joint else joint)
            joint, last = "", token
    if joint:
        raise _not_understood(f"@{{{joint}}}")
    return joints


def _count(source: Sequence[str], most: int = 999) -> int:
    text = "".join(source).strip()
    if not re.fullmatch("[0-9]{1,3}", text) or int(text) > most:
        raise _not_understood(f"{{{text}}}")
    return int(text)


def _split(tokens: Tokens, environment: str) -> Iterator[tuple[list[list[str]], list[str]]]:
    """The source of each row's cells, and the comments on its lines."""
    rows: list[tuple[list[list[str]], list[str]]] = [([[]], [])]
    depth, same_line = 0, False
    for token in tokens:
        cells, comments = rows[-1]
        if token.replace(" ", "") == f"\\end{{{environment}}}" and not depth:
            return iter(rows)
        if _NOT_FOLLOWED.fullmatch(token):
            raise _not_understood(token)
        depth += token == "{" or token.startswith("\\begin")
        depth -= token == "}" or bool(re.match(r"\\end ?\{", token))
        if token.startswith("%"):
            if text := tidy(token.lstrip("%")):
                (rows[-2][1] if same_line else comments).append(text)
        elif token == "&" and not depth:
            cells.append([])
        elif token in _ROW_ENDS and not depth:
            rows.append(([[]], []))
            same_line = True
        else:
            cells[-1].append(token)
        same_line &= "\n" not in token
    raise refusal(
        "unclear-markup",
        "The LaTeX table does not end, or a brace in it is not closed.",
        "Copy it whole, with its \\end, and write a per cent sign as \\%.",
    )


def _cell(
    source: Sequence[str], printer: Printer, table: DocumentTable
) -> tuple[list[Run], int, int]:
    """What a cell prints, and how many columns and rows it spans."""
    # The space that \\[2pt] asks for stands at the start of the next row.
    spaced = _ROW_SPACE.match("".join(source[:20]))
    tokens, rest = Tokens(source[source.index("]") + 1 :] if spaced else source), list[str]()
    width = height = 1
    for token in tokens:
        if token == "\\multicolumn":
            width = _count(tokens.argument(), _WIDEST)
            tokens.argument()
        elif token == "\\multirow":
            tokens.optional()
            height = _count(tokens.argument())
            tokens.optional(), tokens.argument(), tokens.optional()
        elif token.removesuffix("*") == "\\caption":
            tokens.optional()
            table.above.append(Paragraph(printer.text(tokens.argument()), caption=True))
        elif _TABULAR.fullmatch(token):
            # A table within a cell only breaks its lines.
            tokens.optional(), tokens.argument()
        elif not re.match(r"\\end ?\{", token):
            rest.append(token)
    return list(printer.runs(rest)), width, height


def _joined(
    cells: Sequence[str], struck: set[int], unknown: dict[int, str], joints: Sequence[str]
) -> Row:
    """The row as it is printed. Among numbers, a command that is not known spoils its cell."""
    found: list[str] = []
    place = []
    for cell, joint in zip_longest(cells, joints, fillvalue=""):
        if joint:
            between = joint if joint in (".", ",", _TOUCHING) else f" {joint} "
            # In r@{.}l, an empty cell before 95 prints as .95.
            printed = cell and (found[-1] or cell[0].isdigit())
            found[-1] = tidy(found[-1] + (between if printed else "") + cell)
        else:
            found.append(cell)
        place.append(len(found) - 1)
    if not is_text(Row(0, tuple(found))):
        for column, command in unknown.items():
            found[place[column]] = Unusable(f"LaTeX with the unknown command {command}")
    return Row(0, tuple(found), struck=frozenset(place[column] for column in struck))
