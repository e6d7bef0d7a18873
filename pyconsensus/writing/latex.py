"""Plain tables in LaTeX, for a document that loads booktabs.

They do not float, so each stays with its notes, and the warnings stay with the results.
"""

import re
from collections.abc import Iterator, Sequence

from pyconsensus.support.tables import Table
from pyconsensus.writing.latex_letters import FOREIGN, escaped, unescaped

_HEAD = "% Tables from pyconsensus. Put \\usepackage{booktabs} in the preamble, and \\input this.\n"
_FOR_FOREIGN = (
    "% A letter that pdflatex lacks shows as its code. If your fonts have it, put\n"
    f"% \\newcommand{{{FOREIGN}}}[2]{{#1}} in the preamble.\n"
    f"\\providecommand{{{FOREIGN}}}[2]{{[U+#2]\\hskip0pt plus 1fil\\relax}}\n"
)
_LINES = 30
"""A tabular cannot break, so one with more lines goes on in another."""
_LONGEST_CELL = 36
_SIZES = ((72, "small"), (82, "footnotesize"), (94, "scriptsize"))
"""How many letters fit on a line of the class article, in each size."""
_MINUS = re.compile(r"(?<!\S)-(?=\.?[0-9])")


def latex(tables: Sequence[Table]) -> str:
    """Each table under its title, with its marked cells in bold and its notes below it."""
    body = "".join("\n" + "\n".join(_lines(table)) + "\n" for table in tables)
    return _HEAD + _FOR_FOREIGN * (FOREIGN in body) + body


def _lines(table: Table) -> Iterator[str]:
    yield r"\par\bigskip"
    if table.title:
        yield rf"\noindent\textbf{{{escaped(table.title)}}}\par\nopagebreak\smallskip"
    if table.rows:
        yield from _tabulars(table)
    for note in table.notes:
        yield rf"{{\small\raggedright\noindent{{}}{escaped(note)}\par}}"


def _tabulars(table: Table) -> Iterator[str]:
    every = [row for row in (table.header, *table.rows) if row]
    widths = [max(map(_width, column)) for column in zip(*every, strict=True)]
    kinds = "".join(
        f"p{{{_LONGEST_CELL // 2}em}}" if width > _LONGEST_CELL else "lr"[j >= table.text_columns]
        for j, width in enumerate(widths)
    )
    letters = sum(min(width, _LONGEST_CELL) + 2 for width in widths)
    size = next((name for most, name in _SIZES if letters <= most), "tiny")
    head = [_row(table, table.header, None), r"\midrule"] if table.header else []
    for part in _parts(table):
        yield rf"{{\{size}\setlength{{\tabcolsep}}{{0.45em}}\noindent"
        yield from (rf"\begin{{tabular}}{{{kinds}}}", r"\toprule", *head)
        yield from (_row(table, table.rows[i], i) for i in part)
        yield from (r"\bottomrule", r"\end{tabular}\par}\smallskip")


def _width(text: str) -> int:
    """The length of a cell in print, where a code takes the room of nine letters."""
    return len(text) + 8 * escaped(text).count(FOREIGN)


def _parts(table: Table) -> list[list[int]]:
    """The numbers of the rows, in groups that fit on a page."""
    parts, lines = [list[int]()], 0
    for i, row in enumerate(table.rows):
        height = 1 + max(map(_width, row)) // _LONGEST_CELL
        if lines and lines + height > _LINES:
            parts, lines = [*parts, []], 0
        parts[-1].append(i)
        lines += height
    return parts


def _row(table: Table, row: Sequence[str], i: int | None) -> str:
    cells = []
    for j, text in enumerate(row):
        shown = escaped(_MINUS.sub("−", text) if j else text).strip()
        shown = rf"\textbf{{\boldmath{{}}{shown}}}" if (i, j) in table.marked else shown
        cells.append(r"\quad{}" * text.startswith(" ") + shown)
    return " & ".join(cells) + r" \\"


def as_read(source: str) -> str:
    """What a reader sees of `latex`, with each cell on a line."""
    frame = r"(?m)^(?:%|\\begin|\\end|\\providecommand|\{\\\w+\\setlength).*"
    return unescaped(re.sub(frame, "", source).replace(" & ", "\n"))
