"""Plain tables in Markdown, in which users' text stays text."""

import re
from collections.abc import Sequence

from pyconsensus.support.tables import Table, printable

_ACTIVE = re.compile(
    r"[\\`*\[\]{}|<&$~#^@]"
    r"|(?<![^\W_])_|_(?![^\W_])"  # Within a word, an underscore is only itself.
    r"|:(?=//|[\w+-]+:)|(?<=[wW]{3})\."  # Addresses would become links, and :x: a picture.
)
_STARTS_A_BLOCK = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+>=:]))")
_INDENT = "&emsp;"


def escaped(text: str) -> str:
    """Text that Markdown shows as it is, within a line."""
    return _ACTIVE.sub(r"\\\g<0>", printable(text))


def markdown(tables: Sequence[Table]) -> str:
    """Each table under its title, with its marked cells in bold and its notes below it."""
    parts = []
    for table in tables:
        parts += [f"### {escaped(table.title)}"] if table.title else []
        parts += [_grid(table)] if table.rows else []
        parts += (_STARTS_A_BLOCK.sub(r"\1\\", escaped(note).strip()) for note in table.notes)
    return "\n\n".join(parts) + "\n"


def _grid(table: Table) -> str:
    columns = range(len(table.rows[0]))
    lines = [
        # Markdown has no table without a header.
        [_cell(head, False) for head in table.header] or ["" for _ in columns],
        [":--" if j < table.text_columns else "--:" for j in columns],
        *(
            [_cell(text, (i, j) in table.marked) for j, text in enumerate(row)]
            for i, row in enumerate(table.rows)
        ),
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _cell(text: str, marked: bool) -> str:
    shown = escaped(text).strip()
    return _INDENT * text.startswith(" ") + (f"**{shown}**" if marked and shown else shown)


def as_read(source: str) -> str:
    """What a reader sees of `markdown`, with each cell on a line."""
    return re.sub(
        rf"\\(.)|(\|)|\*\*|{_INDENT}|### ", lambda m: m[1] or ("\n" if m[2] else ""), source
    )
