"""Finds how a table is arranged before any row is read, and gives each result a row."""

import re
from collections.abc import Mapping
from dataclasses import replace

from pyconsensus.reading.advice import Offer, Question
from pyconsensus.reading.grid import Grid, Row
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import holds_number, is_missing, split_aside
from pyconsensus.reading.options import IN_COLUMNS, IN_ROWS, Options
from pyconsensus.reading.outline import HEADER_WITHIN, Outline, divide, header_strength
from pyconsensus.reading.replicates import with_replicates
from pyconsensus.reading.resolver import resolve
from pyconsensus.reading.sides import with_sides
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.vocabulary import ANALYTE, SPREADS, key
from pyconsensus.reading.years import by_year
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_LEVEL = re.compile(
    r"fr[eé][cq]u|wavelength|wellenl|longueur|longitud|nominal|nennwert|energ|temp[eé]rat|press"
    rf"|druck|level|set ?point|{ANALYTE.pattern}|^[fλ]$",
    re.IGNORECASE,
)
_COUNTER = re.compile(r"|n[or]?|num(ber|mer|ero)?|i|index|row|unnamed0")
_SYMBOLS = {"uncertainty": "u", "ambiguous": "U", "unqualified": "uncertainty"}


def layouts_of(outline: Outline, options: Options) -> dict[str | None, Layout]:
    """The layouts of a settled outline, however its columns are arranged."""
    layouts = resolve(with_replicates(with_sides(outline, options), options), options)
    # What the roles show to be another arrangement makes a new table, which is resolved afresh.
    if rearranged := _by_laboratory(layouts, options):
        return resolve(rearranged, replace(options, columns=None, by=None, ignore=None))
    rearranged = None if options.repeats else by_year(next(iter(layouts.values())))
    return resolve(rearranged, options) if rearranged else layouts


def upright(grid: Grid, options: Options) -> Outline:
    """The outline of a grid, turned if its first column is what a header would be."""
    top = grid.rows[:HEADER_WITHIN]
    wide = [row for row in top if len(row.filled) > 1]
    first = Row(1, tuple(row.cell(0) for row in wide))
    if grid.known or len(grid.rows) > len(top) or not _is_turned(first, wide, options):
        return divide(grid, options)
    widths = {len(row.cells) for row in wide}
    if grid.delimiter and len(widths) > 1:
        span = f"from {min(widths)} to {max(widths)}"
        finding = f"The laboratories stand in columns, but the rows have {span} cells."
        raise refusal("ragged-row", finding, "Give every column a cell, even an empty one.")

    def as_row(j: int) -> Row:
        struck = frozenset(i for i, row in enumerate(wide) if j in row.struck)
        return Row(j + 1, tuple(row.cell(j) for row in wide), struck=struck, across=True)

    columns = map(as_row, range(1, max(widths)))
    body, remarks = [c for c in columns if c.filled], [r for r in grid.rows if len(r.filled) < 2]
    header = first._replace(across=True)
    return Outline(replace(grid, delimiter=None), header, body, remarks, layout=IN_COLUMNS)


def _is_turned(first: Row, rows: list[Row], options: Options) -> bool:
    """Whether the ``first`` column of some rows heads them, and each other is a laboratory."""
    headings = list(map(parse_heading, first.cells))
    if options.layout:
        return options.layout == IN_COLUMNS and any(h.is_spread for h in headings[1:])
    spread = any(h.role in SPREADS and not re.fullmatch("[A-Z]+", h.text) for h in headings)
    if header_strength(first) < 2 - spread or any(header_strength(r) == 2 for r in rows):
        return False
    # Laboratories may be called S, U and X, but then they are few, or stand under a header.
    known = sum(bool(h.role or h.second) for h in headings)
    if 2 * known <= len(rows) or any(parse_heading(cell).is_spread for cell in rows[0].cells[1:]):
        return False
    if any(h.is_label for h in headings):
        return True
    if options.named:
        return False
    unclear = Notice(
        "unclear-layout",
        "The values and their uncertainties stand in rows, and nothing says what the columns are.",
        "Head the first row 'lab' if it holds the laboratories.",
    )
    raise Question(unclear, [Offer(Phrase("each column is a laboratory"), {"layout": IN_COLUMNS})])


def _by_laboratory(layouts: Mapping[str | None, Layout], options: Options) -> Outline | None:
    """A row for each result, if groups of columns are laboratories and rows are measurands."""
    first = next(iter(layouts.values()))
    outline, asked = first.outline, options.layout == IN_COLUMNS
    if outline.layout == IN_COLUMNS or options.layout == IN_ROWS or not (asked or first.shared):
        return None
    shared = set.intersection(*(set(each.headings) for each in layouts.values()))
    at = min((j for j in shared if outline.columns[j].filled), default=None)
    if not (first.shared and outline.header) or at is None:
        if not asked:
            return None
        raise refusal(
            "unclear-layout",
            "The table does not have its laboratories in columns.",
            "Head its rows value and u in the first column, or else name the measurands there "
            "and head each laboratory's columns as in Alda and u(Alda).",
        )
    level, named = Column(at, outline.headings[at]), any(c.named for c in first.each("lab"))
    labelled = named or any(heading.is_label for heading in first.headings.values())
    if not outline.ragged and (asked or (not labelled and _names_measurands(first, level))):
        return _row_for_each(layouts, shared, level, asked)
    if not (labelled or _COUNTER.fullmatch(key(level.heading.text))):
        doubt = level.notice(
            "maybe-labs-in-columns",
            "Each group of columns was taken as a measurand, and each row of column {col} as a "
            "laboratory.",
            "If the columns are laboratories, give {give:layout=labs-in-columns}; if not, "
            "{give:layout=labs-in-rows}.",
        )
        outline.notes.append(doubt)
    return None


def _row_for_each(
    layouts: Mapping[str | None, Layout], shared: set[int], level: Column, asked: bool
) -> Outline:
    """The outline with a row for each laboratory at each ``level``, with the ``shared`` columns."""
    first, at = next(iter(layouts.values())), level.index
    outline = first.outline
    own = {
        str(lab): {h.role: j for j, h in each.headings.items() if j not in shared}
        for lab, each in layouts.items()
    }
    headings = _alike(layouts, own)
    unit, body = level.heading.unit or level.heading.hint, []
    others = sorted(shared - {at} - {column.index for column in first.each("ignore")})
    unknown = [j for j in shared - {at} if not (first.headings[j].role or first.headings[j].second)]
    unknown = [j for j in unknown if all(map(holds_number, outline.columns[j].filled))]
    for row in outline.body:
        name = row.cell(at)
        if unit and holds_number(name) and not split_aside(name)[1]:
            name = f"{name} {unit}"
        for lab, columns in own.items():
            places = [*(columns.get(role) for role in headings), *others]
            cells = ["" if j is None else row.cell(j) for j in places]
            result = (c for c, r in zip(cells, headings, strict=False) if r in ("value", *SPREADS))
            if not all(map(is_missing, result)):
                struck = frozenset(i + 2 for i, j in enumerate(places) if j in row.struck)
                body.append(row._replace(cells=(name, lab, *cells), struck=struck))
    keys = [Heading(level.heading.text, "measurand"), Heading("laboratory", "lab")]
    said = level.notice(
        "labs-in-columns",
        "{labs} were taken as laboratories, and each row of column {col} as a measurand.",
        "If it is the other way round, give {give:layout=labs-in-rows}.",
        labs=phrases.labs(own),
    )
    return replace(
        outline,
        grid=replace(outline.grid, delimiter=None),
        body=body,
        remarks=[row for row in outline.remarks if row is not outline.upper],
        headings=[*keys, *headings.values(), *(first.headings[j] for j in others)],
        upper=None,
        evidence=(),
        headed=[*own, *filter(None, (first.headings[j].name for j in unknown))],
        notes=[*outline.notes, *([] if asked else [said])],
        layout=IN_COLUMNS,
    )


def _names_measurands(layout: Layout, level: Column) -> bool:
    """Whether a column is a scale, such as one of frequencies."""
    heading, cells = level.heading, layout.entries(level).filled
    units = [heading.unit or heading.hint or "", split_aside(cells[0])[1]]
    headed = heading.role == "measurand" or _LEVEL.search(heading.name)
    return bool(headed or any(map(looks_like_unit, units))) and len(set(cells)) == len(layout.body)


def _alike(
    layouts: Mapping[str | None, Layout], own: Mapping[str, Mapping[str | None, int]]
) -> dict[str | None, Heading]:
    """The heading of each role, which must say the same for every laboratory."""
    found: dict[str | None, Heading] = {}
    for lab, layout in layouts.items():
        for role, j in own[str(lab)].items():
            heading = next((c.heading for c in layout.each(str(role))), layout.headings[j])
            name = _SYMBOLS.get(str(role), str(role))
            plain = replace(heading, text=name, name=name, whole=name)
            if found.setdefault(role, plain) != plain:
                raise refusal(
                    "unclear-layout",
                    "The laboratories stand in columns, but the headings of {lab} give another "
                    "unit or coverage factor than those before.",
                    "Head all alike, and give each laboratory a column k if they need one.",
                    lab=phrases.labs(str(lab)),
                )
    return found
