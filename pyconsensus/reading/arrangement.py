"""Finds how a table is arranged before any row is read, and gives each result a row."""

import re
from collections.abc import Mapping
from dataclasses import replace

from pyconsensus.reading import witnesses
from pyconsensus.reading.advice import Offer, Question
from pyconsensus.reading.families import bare_layouts
from pyconsensus.reading.given import given_roles
from pyconsensus.reading.grid import Grid, Row
from pyconsensus.reading.headerless import from_positions
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import holds_number, is_missing, split_aside
from pyconsensus.reading.options import IN_COLUMNS, IN_ROWS, Options
from pyconsensus.reading.outline import HEADER_WITHIN, Outline, divide, header_strength
from pyconsensus.reading.published import with_published
from pyconsensus.reading.replicates import with_replicates
from pyconsensus.reading.resolver import resolve
from pyconsensus.reading.sides import with_sides
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.vocabulary import SPREADS, key
from pyconsensus.reading.years import with_years
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_LEVEL = re.compile(
    r"fr[eé][cq]u|wavelength|wellenl|longueur|longitud|nominal|nennwert|energ|temp[eé]rat|press"
    r"|druck|level|set ?point|[eé]l[eé]ment|compound|congener|nuclide|^[fλ]$",
    re.IGNORECASE,
)
_COUNTER = re.compile(r"|n[or]?|num(ber|mer|ero)?|i|index|row|unnamed0")


def layouts_of(outline: Outline, options: Options) -> dict[str | None, Layout]:
    """The layouts of a settled outline, however its columns are arranged."""
    outline = with_replicates(with_sides(outline, options), options)
    layouts = _resolved(outline, options)
    if rearranged := _by_laboratory(layouts, options):
        return _resolved(rearranged, replace(options, columns=None, by=None, ignore=None))
    return {name: own if options.repeats else with_years(own) for name, own in layouts.items()}


def _resolved(outline: Outline, options: Options) -> dict[str | None, Layout]:
    given = given_roles(outline, options)
    outline = with_published(outline, given)
    given += witnesses.from_further(outline, given, options)
    found = bare_layouts(outline, given)
    for name, layout in found.items():
        if outline.header:
            evidence = [*witnesses.from_headings(layout), *witnesses.from_cells(layout)]
        else:
            evidence, notes = from_positions(outline, given)
            layout = replace(layout, notes=notes)
        found[name] = resolve(layout, [*given, *evidence])
    return found


def upright(grid: Grid, options: Options) -> Outline:
    """The outline of a grid, turned if its first column is what a header would be."""
    top = grid.rows[:HEADER_WITHIN]
    wide = [row for row in top if len(row.filled) > 1]
    first = Row(1, tuple(row.cell(0) for row in wide))
    if grid.known or len(grid.rows) > len(top) or not _is_turned(first, wide, options):
        return divide(grid, options)
    widths = {len(row.cells) for row in wide}
    if grid.delimiter and len(widths) > 1:
        raise refusal(
            "ragged-row",
            "The laboratories stand in columns, but the rows have from {least} to {most} cells.",
            "Give every column a cell, even an empty one.",
            least=min(widths),
            most=max(widths),
        )
    columns = (
        Row(
            j + 1,
            tuple(row.cell(j) for row in wide),
            struck=frozenset(i for i, row in enumerate(wide) if j in row.struck),
            across=True,
        )
        for j in range(1, max(widths))
    )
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
    level = Column(at, outline.headings[at])
    labelled = any(c.named for c in first.each("lab")) or any(
        h.is_label for h in first.headings.values()
    )
    if outline.ragged or not (asked or (not labelled and _names_measurands(first, level))):
        if not (labelled or level.named or _COUNTER.fullmatch(key(level.heading.text))):
            outline.notes.append(
                Notice(
                    "maybe-labs-in-columns",
                    "Each group of columns was taken as a measurand, and each row of column {col} "
                    "as a laboratory.",
                    "If the columns are laboratories, give {give:layout=labs-in-columns}; if not, "
                    "{give:layout=labs-in-rows}.",
                    col=level.shown,
                )
            )
        return None
    return _row_for_each(layouts, shared, level, asked)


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
        name = (
            f"{name} {unit}" if unit and holds_number(name) and not split_aside(name)[1] else name
        )
        for lab, columns in own.items():
            places = [*(columns.get(role) for role in headings), *others]
            cells = ["" if j is None else row.cell(j) for j in places]
            if not all(
                is_missing(c)
                for c, role in zip(cells, headings, strict=False)
                if role in ("value", *SPREADS)
            ):
                struck = frozenset(i + 2 for i, j in enumerate(places) if j in row.struck)
                body.append(row._replace(cells=(name, lab, *cells), struck=struck))
    every = [
        Heading(level.heading.text, "measurand"),
        Heading("laboratory", "lab"),
        *headings.values(),
    ]
    every += [first.headings[j] for j in others]
    said = Notice(
        "labs-in-columns",
        "{labs} were taken as laboratories, and each row of column {col} as a measurand.",
        "If it is the other way round, give {give:layout=labs-in-rows}.",
        labs=phrases.labs(own),
        col=level.shown,
    )
    return replace(
        outline,
        grid=replace(outline.grid, delimiter=None),
        body=body,
        remarks=[row for row in outline.remarks if row is not outline.upper],
        headings=every,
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
    scale = (
        heading.role == "measurand"
        or _LEVEL.search(heading.name)
        or any(map(looks_like_unit, units))
    )
    return bool(scale) and len(set(cells)) == len(layout.body)


def _alike(
    layouts: Mapping[str | None, Layout], own: Mapping[str, Mapping[str | None, int]]
) -> dict[str | None, Heading]:
    """The heading of each role, which must say the same for every laboratory."""
    found: dict[str | None, Heading] = {}
    for lab, layout in layouts.items():
        for role, j in own[str(lab)].items():
            heading = next((c.heading for c in layout.each(str(role))), layout.headings[j])
            name = {"uncertainty": "u", "ambiguous": "U", "unqualified": "uncertainty"}.get(
                str(role), str(role)
            )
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
