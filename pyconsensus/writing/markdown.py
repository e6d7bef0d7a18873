"""Plain tables in Markdown, in which users' text stays text."""

import re
from collections.abc import Sequence

from pyconsensus.support.tables import Table, printable

_ACTIVE = re.compile(r"[\\`*\[\]|<&$~#]|(?<![^\W_])_|_(?![^\W_])")


def escaped(text: str) -> str:
    """Text that Markdown shows as it is, within a line."""
    return _ACTIVE.sub(r"\\\g<0>", printable(text))


def markdown(tables: Sequence[Table]) -> str:
    """Tables in Markdown."""
    parts = []
    for table in tables:
        rule = [":--" if j < table.text_columns else "--:" for j in range(len(table.header))]
        lines = [map(escaped, table.header), rule, *(map(escaped, row) for row in table.rows)]
        parts += [f"### {escaped(table.title)}", "\n".join(f"| {' | '.join(c)} |" for c in lines)]
        parts += map(escaped, table.notes)
    return "\n\n".join(parts) + "\n"
