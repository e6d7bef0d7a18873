"""Replicates in columns, which give each row's value, s and n."""

import math
import re
import statistics
from dataclasses import replace

from pyconsensus.reading.cells import Cells
from pyconsensus.reading.grid import Row, Typed
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.layout import Column
from pyconsensus.reading.locating import locate
from pyconsensus.reading.numbers import NumberStyle, form_of
from pyconsensus.reading.options import Names, Options
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.vocabulary import MEANS, ROLE_OF, SPREADS, key
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

_NUMBERED = re.compile(r"([^\W\d]+)([0-9]{1,3})")
_REPLICATE = re.compile(
    r"r|rep|repl|replic.*|repe[at].*|run|trial|reading|det|determin.*|aliquot|meas|messung"
    r"|wiederholung|bestimmung|mesure|essai|medida|medicion|misura|meting"
)


def with_replicates(outline: Outline, options: Options) -> tuple[Outline, Options]:
    """Add the mean, the standard deviation and the number of each row's replicates."""
    named = options.named.get("replicate", ())
    places = [locate("replicate", column, outline.headings) for column in named]
    if not named and options.named.keys().isdisjoint(("value", *SPREADS)):
        places = _numbered(outline)
    if not places:
        return outline, options
    columns = [Column(j, outline.headings[j]) for j in places]
    units = {column.heading.unit or column.heading.hint for column in columns}
    if len(places) < 2 or len(units) > 1 or options.named.keys() & {"value", "s", "n"}:
        raise refusal(
            "conflicting-options",
            "Replicates need two columns or more, in one unit, and they give the value, s and n.",
            "Give {column:replicate} for each of them, and name no column for those three.",
        )
    entries = (row.cell(j) for row in outline.body for j in places)
    style = NumberStyle.of(entries, options.decimal, outline.grid.usual_decimal)
    width = len(outline.headings)
    body = [_summarised(row, columns, style, outline, options) for row in outline.body]
    added = [
        Heading("mean of the replicates", "value", units.pop()),
        Heading("SD of the replicates", "s"),
        Heading("number of replicates", "n"),
    ]
    said = Notice(
        "type-a-alone",
        "Columns {cols} were read as replicates. Their scatter gives the Type A uncertainty alone.",
        "Add a column u_b with each laboratory's Type B uncertainty.",
        cols=phrases.series(column.shown for column in columns),
    )
    # A column that states the uncertainty, or its other part, is used as it is beside any s and n.
    alone = not any(h.role in (*SPREADS, "u_b") for h in outline.headings)
    roles: dict[str, Names] = {
        "replicate": [j + 1 for j in places],
        "value": width + 1,
        "s": width + 2,
        "n": width + 3,
    }
    outline = replace(
        outline,
        grid=replace(outline.grid, delimiter=None),
        body=body,
        headings=[*outline.headings, *added],
        notes=[*outline.notes, *[said] * alone],
    )
    return outline, replace(options, columns={**(options.columns or {}), **roles})


def _numbered(outline: Outline) -> list[int]:
    """The columns that are headed as in Rep 1, Rep 2, unless each has an uncertainty of its own."""
    headings = outline.headings
    matches = enumerate(_NUMBERED.fullmatch(key(h.name)) for h in headings)
    found = {j: m for j, m in matches if m and _is_stem(m[1])}
    if not found:
        return []
    values = [h for h in headings if "value" in (h.role, h.second)]
    spreads = [
        h for h in headings if parse_heading(re.sub("[0-9]+$", "", h.name)).is_spread or h.is_spread
    ]
    if values and (spreads or any(key(h.name) not in MEANS for h in values)):
        return []
    if (
        spreads[1:]
        or any(h.name[-1:].isdigit() and h.k is None for h in spreads)
        or any(form_of(cell) for row in outline.body for cell in row.cells)
    ):
        return []
    alike = len({m[1] for m in found.values()}) == 1
    numbers = [int(m[2]) for m in found.values()]
    return list(found) if alike and numbers[1:] and numbers == [*range(1, len(numbers) + 1)] else []


def _is_stem(word: str) -> bool:
    return ROLE_OF.get(word) == "value" or _REPLICATE.fullmatch(word) is not None


def _summarised(
    row: Row, columns: list[Column], style: NumberStyle, outline: Outline, options: Options
) -> Row:
    cells, width = Cells(row, "", style), len(outline.headings)
    if outline.grid.delimiter and outline.header and len(row.cells) != len(outline.header.cells):
        problem = "the row has {count} cells, but the header has {width}."
        remedy = "Give every column a cell, even an empty one."
        raise cells.error(
            Notice(
                "ragged-row", problem, remedy, count=len(row.cells), width=len(outline.header.cells)
            )
        )
    numbers = [x for column in columns if (x := cells.number(column, "replicate")) is not None]
    if len(numbers) == 1 and set(options.excluded) & set(row.cells):
        numbers = []
    if len(numbers) == 1 or not all(map(math.isfinite, numbers)):
        problem = "a standard deviation needs two finite replicates or more."
        raise cells.error(
            Notice("bad-number", problem, "Fill them in, or remove the row."), columns[0]
        )
    added = (statistics.mean(numbers), statistics.stdev(numbers), len(numbers)) if numbers else ()
    return row._replace(cells=(*map(row.cell, range(width)), *map(Typed.of, added)))
