"""Replicates, in columns or in rows, which give each laboratory's value, s and n."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pyconsensus.reading import fixes
from pyconsensus.reading.advice import Question
from pyconsensus.reading.evidence import Evidence, Force
from pyconsensus.reading.given import located
from pyconsensus.reading.grid import Row, Typed
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.layout import Column
from pyconsensus.reading.numbers import NumberStyle
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.resolver import resolve
from pyconsensus.reading.rows import Rows
from pyconsensus.reading.vocabulary import MEANS, ROLE_OF, SPREADS, key
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice

_NUMBERED = re.compile(r"([^\W\d]+)([0-9]{1,3})")
_REPLICATE = re.compile(
    r"r|rep|repl|replic.*|repe[at].*|run|trial|reading|det|determin.*|aliquot|meas|messung"
    r"|wiederholung|bestimmung|mesure|essai|medida|medicion|misura|meting"
)


def with_replicates(outline: Outline, options: Options) -> Outline:
    """Add the mean, the standard deviation and the number of each row's replicates."""
    places = located("replicate", outline, options)
    if not (places or outline.evidence) and options.named.keys().isdisjoint(("value", *SPREADS)):
        places = _numbered(outline)
    if not places:
        return outline
    columns = [Column(j, outline.headings[j]) for j in places]
    units = {column.heading.unit or column.heading.hint for column in columns}
    if len(units) > 1 or options.named.keys() & {"value", "s", "n"}:
        raise refusal(
            "conflicting-options",
            "Replicates must be in one unit, and they give the value, s and n.",
            "Give {column:replicate} for each of them, and name no column for those three.",
        )
    entries = (row.cell(j) for row in outline.body for j in places)
    style = NumberStyle.of(entries, options.decimal, outline.grid.usual_decimal)
    width = len(outline.headings)
    rows = Rows(outline.body, width, style, lambda row: "")
    for j, row in enumerate(outline.body):
        if row.number in outline.ragged:
            rows.faults[j] = InputError(outline.ragged[row.number])
    texts = list(zip(*(rows.pure(column, "replicate").texts for column in columns), strict=True))
    groups, notes = {j: [j] for j in range(len(texts))}, list[Notice]()
    if len(places) == 1:
        groups, notes = _groups(outline, options, places[0])

    def summarised(first: int) -> Row:
        numbers = [float(text) for j in groups[first] for text in texts[j] if text is not None]
        row = _merged([rows.rows[j] for j in groups[first]], width)
        if not numbers or (len(numbers) == 1 and set(options.excluded) & set(row.cells)):
            return row
        if len(numbers) == 1 or not all(map(math.isfinite, numbers)):
            finding = "a standard deviation needs two finite replicates or more."
            raise columns[0].fault("bad-number", finding, "Fill them in, or remove the row.")
        added = statistics.mean(numbers), statistics.stdev(numbers), len(numbers)
        return row._replace(cells=(*row.cells, *map(Typed.of, added)))

    body = rows.at(groups, summarised)
    if rows.faults:
        raise rows.error(min(rows.faults))
    added = [
        Heading("mean of the replicates", "value", units.pop()),
        Heading("SD of the replicates", "s"),
        Heading("number of replicates", "n"),
    ]
    said = Notice(
        "type-a-alone",
        "The numbers under {cols} were read as replicates. Their scatter gives the Type A "
        "uncertainty alone.",
        "Add a column u_b with each laboratory's Type B uncertainty.",
        cols=phrases.series(column.shown for column in columns),
    )
    # A column that states the uncertainty, or its other part, is used as it is beside any s and n.
    alone = not outline.evidence and not any(h.role in (*SPREADS, "u_b") for h in outline.headings)
    roles = dict.fromkeys(places, "replicate") | dict(enumerate(("value", "s", "n"), width))
    return replace(
        outline,
        grid=replace(outline.grid, delimiter=None),
        body=list(body.values()),
        headings=[*outline.headings, *added],
        notes=[*outline.notes, *notes, *[said] * alone],
        evidence=[*outline.evidence, *(Evidence(Force.GIVEN, j, r) for j, r in roles.items())],
    )


def _numbered(outline: Outline) -> list[int]:
    """The columns that are headed as in Rep 1, Rep 2, unless each has an uncertainty of its own."""
    headings = outline.headings
    matches = enumerate(_NUMBERED.fullmatch(key(h.name)) for h in headings)
    found = {j: m for j, m in matches if m and _is_stem(m[1])}
    if not found:
        return []
    values = [h for h in headings if "value" in (h.role, h.second)]
    stems = ((h, parse_heading(re.sub("[0-9]+$", "", h.name))) for h in headings)
    spreads = [h for h, stem in stems if h.is_spread or stem.is_spread]
    if values and (spreads or any(key(h.name) not in MEANS for h in values)):
        return []
    numbered = any(h.name[-1:].isdigit() and h.k is None for h in spreads)
    if spreads[1:] or numbered or any(column.forms for column in outline.columns):
        return []
    alike = len({m[1] for m in found.values()}) == 1
    numbers = [int(m[2]) for m in found.values()]
    return list(found) if alike and numbers[1:] and numbers == [*range(1, len(numbers) + 1)] else []


def _is_stem(word: str) -> bool:
    return ROLE_OF.get(word) == "value" or _REPLICATE.fullmatch(word) is not None


def _groups(
    outline: Outline, options: Options, values: int
) -> tuple[dict[int, list[int]], list[Notice]]:
    """The positions of each laboratory's rows for a measurand, by the first, and any doubts."""
    # The other columns have the roles that they would have if each replicate were a result.
    as_results = {**(options.columns or {}), "replicate": None, "value": values + 1}
    (layout,) = resolve(outline, replace(options, columns=as_results)).values()
    labels = [
        column for column in layout.each("lab") if column.named or column.heading.role == "lab"
    ]
    keys = [column.index for column in (*labels, *layout.each("measurand", "artefact", "date"))]
    taken = {values, *keys, *(column.index for column in layout.each("ignore"))}
    others = [Column(j, h) for j, h in enumerate(outline.headings) if j not in taken]
    if not labels:
        problem = Notice(
            "conflicting-options",
            "One column of replicates needs a column of labels, which says whose they are.",
            "Name that with {column:lab}, or give {column:replicate} for each of several columns.",
        )
        raise Question(problem, *([fixes.holding(c, "lab", guess=True)] for c in others[:4]))
    found = defaultdict(list)
    for j, row in enumerate(outline.body):
        found[tuple(map(row.cell, keys))].append(j)
    differing = [
        column
        for column in others
        if not _is_stem(key(column.heading.name))
        if any(len({outline.body[j].cell(column.index) for j in own}) > 1 for own in found.values())
    ]
    ruling = [column.index for column in layout.each("include", "exclude")]
    for column in (column for column in differing if column.index in ruling):
        finding = "A laboratory's replicates differ in column {col}, which rules on all of them."
        remedy = "Delete the replicates that are to be left out, or mark them all alike."
        raise column.refusal("bad-entry", finding, remedy)
    finding = "Rows that differ in column {col} were taken as replicates."
    notes = [c.notice("taken-as-repeats", finding, fixes.by_or_ignore(c)) for c in differing]
    return {positions[0]: positions for positions in found.values()}, notes


def _merged(rows: Sequence[Row], width: int) -> Row:
    """One row with all that several say, so that the checks still see it."""
    each = ([*dict.fromkeys(filter(None, (row.cell(j) for row in rows)))] for j in range(width))
    cells = tuple(said[0] if len(said) == 1 else "; ".join(said) for said in each)
    struck = frozenset[int]().union(*(row.struck for row in rows))
    return rows[0]._replace(cells=cells, hidden=any(row.hidden for row in rows), struck=struck)
