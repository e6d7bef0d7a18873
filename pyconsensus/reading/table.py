"""What all measurands in one layout share: its spreads, remarks and account of cells."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from pyconsensus.reading import fixes, unused
from pyconsensus.reading.cells import Cells
from pyconsensus.reading.dates import Dates
from pyconsensus.reading.grid import Row, Unusable, shown
from pyconsensus.reading.labels import label_of
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import NumberStyle, form_of, is_number, split_aside
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import is_text
from pyconsensus.reading.record import ColumnUse, Line
from pyconsensus.reading.remarks import LEFT_OUT, Claim, Force, Place, claims_in, named_in
from pyconsensus.reading.spread_units import SpreadUnits
from pyconsensus.reading.spreads import Spreads
from pyconsensus.reading.vocabulary import OPTIONAL, SPREADS, UNCERTAINTIES
from pyconsensus.support import phrases
from pyconsensus.support.checks import counted
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

_MOST_REMARKS = 1000


class BodyRows:
    """A layout, ready for its rows to be read.

    Attributes:
        default_unit: The unit of values whose column states none: the caller's, or a remark's.
        dates: What reads the column of dates, if there is one.
        unused: The columns with content that give nothing, but for those that are to be ignored.
        coded: Whether the labels are codes of states or countries.
        notes: What was assumed, for all measurands.

    Raises:
        InputError: The fault is in the table as a whole.
    """

    def __init__(self, layout: Layout, options: Options) -> None:
        self.layout, self.options, self.outline = layout, options, layout.outline
        self.columns, self.excluded = layout.columns, set(options.excluded)
        if "value" not in self.columns:
            raise fixes.no_values(layout)
        self._check_above()
        self.dates = None
        if "date" in self.columns:
            self.dates = Dates(layout.entries[self.columns["date"].index], options.date_order)
        numeric = [c for role in ("value", "k", *SPREADS, *OPTIONAL) for c in layout.each(role)]
        cells = (cell for column in numeric for cell in layout.entries[column.index])
        self.style = NumberStyle.of(
            (split_aside(cell.lstrip("± ") if "±" in cell else cell)[0] for cell in cells),
            options.decimal,
            self.outline.grid.usual_decimal,
        )
        claims = list(self._claims())
        units = [claim.unit for claim in claims if claim.of_values and claim.force]
        self.default_unit = options.unit or (units[0] if len(set(units)) == 1 else None)
        self.spreads = Spreads(layout, options.k, claims)
        self.unused = layout.free()
        self.coded = "lab" in self.columns and unused.are_codes(
            layout.entries[self.columns["lab"].index]
        )
        self.notes = [
            *self.outline.grid.notes,
            *self.outline.notes,
            *layout.notes,
            *self.spreads.notes,
            *self._left_out(),
        ]
        unit = self.columns["value"].heading.unit
        if "unit" not in self.columns and (unit or "measurand" in self.columns):
            SpreadUnits(self.spreads, unit or self.default_unit)  # Refuses a wrong unit once.
        self._usual_width = Counter(len(row.cells) for row in layout.body).most_common(1)[0][0]
        self._about_columns: dict[str | None, list[Notice]] = {}

    def _check_above(self) -> None:
        """A result above the header would otherwise be lost as a title."""
        header, index = self.outline.header, self.columns["value"].index
        for row in self._remarks if header else ():
            cell = row.cell(index)
            if header and is_number(cell) and (sum(map(is_number, row.cells)) > 1 or form_of(cell)):
                raise refusal(
                    "unclear-layout",
                    "{row} looks like a result, but stands above the header in {header}.",
                    "Move it below the header, or delete it.",
                    row=phrases.row(row.number),
                    header=phrases.row(header.number, word="row"),
                )

    @cached_property
    def _remarks(self) -> list[Row]:
        header, upper = self.outline.header, self.outline.upper if self.layout.shared else None
        rows = (row for row in self.outline.remarks if row is not upper)
        return [row for row in rows if not header or row.cells != header.cells][:_MOST_REMARKS]

    @cached_property
    def _labels(self) -> set[str]:
        """The labels, and the marks by which a footnote may refer to some of the rows."""
        labels = self.layout.entries[self.columns["lab"].index] if "lab" in self.columns else []
        marks = {mark for label in labels for mark in re.findall("[*†‡]", label)}
        return {label for label in labels if len(label) > 1 and not label.isdigit()} | marks

    def _claims(self) -> Iterator[Claim]:
        """What the remarks say. One among the rows, or on another sheet, may concern only some."""
        first, last = self.layout.body[0].number, self.layout.body[-1].number
        across = self.layout.body[0].across
        for row in self._remarks:
            for claim in claims_in(row.text, Place(row.number), self._labels):
                yield (
                    replace(claim, force=Force.DOUBTFUL)
                    if first < row.number < last and not across
                    else claim
                )
        for sheet in self.outline.grid.others:
            for row in sheet.rows[:50] if all(map(is_text, sheet.rows)) else ():
                for claim in claims_in(row.text, Place(row.number, str(sheet.sheet))):
                    if claim.force and not claim.of_values:
                        yield replace(claim, force=Force.DOUBTFUL)
        values = self.columns["value"]
        if values.heading.k and any(self.layout.each(role) for role in UNCERTAINTIES):
            kind = "uncertainty" if values.heading.k == 1 else "expanded"
            said = frozenset([kind]), frozenset([values.heading.k])
            yield Claim(Place(), values.heading.whole, Force.LIKELY, False, *said)

    def _left_out(self) -> Iterator[Notice]:
        """Warnings about remarks by which a laboratory that is in the table may not count."""
        if self.columns.keys().isdisjoint(("include", "exclude")):
            for row in filter(lambda row: LEFT_OUT.search(row.text), self._remarks):
                named = named_in(row.text, self._labels)
                if named and not any(part in lab for part in named for lab in self.excluded):
                    yield Notice(
                        "remark-on-exclusion",
                        "{row} says {said}, but no result was left out for that.",
                        "To leave one out, use {option:exclude}.",
                        row=phrases.row(row.number),
                        said=shown(row.text),
                    )

    @cached_property
    def lines(self) -> list[Line]:
        """The rows that are neither the header nor results."""
        header, first = self.outline.header, self.layout.body[0].number
        found = []
        for row in self.outline.remarks:
            reason = "above the table" if row.number < first else "in or below the table"
            if header and row.cells == header.cells:
                reason = "the header again"
            if not (self.layout.shared and row is self.outline.upper):
                found.append(Line(row.number, row.text, reason))
        return found

    @cached_property
    def uses(self) -> tuple[ColumnUse, ...]:
        """What became of each column."""
        roles = {j: "unused" for j in self.layout.headings if self.layout.entries[j]}
        roles |= {c.index: "ignored" for c in self.layout.each("ignore")}
        plain = (role for role in self.columns if role not in SPREADS)
        roles |= {c.index: role for role in plain for c in self.layout.each(role)}
        spreads = [*self.spreads.stated, *filter(None, [self.spreads.deviation])]
        roles |= {s.column.index: s.kind for s in spreads if s.column not in self._idle}
        roles[self.columns["value"].index] = "value"
        headings = self.layout.headings
        return tuple(ColumnUse(j + 1, headings[j].text, role) for j, role in sorted(roles.items()))

    @cached_property
    def _idle(self) -> list[Column]:
        """Standard deviations say nothing without the number of replicates."""
        deviation = self.spreads.deviation
        return [deviation.column] if deviation and "n" not in self.columns else []

    @cached_property
    def telling(self) -> list[Column]:
        """The unused columns of text that are not known only to describe."""
        texts = (column for column in self.unused[:100] if not self.layout.holds_numbers(column))
        return [
            column
            for column in texts
            if not (
                unused.only_describes(column) or unused.are_codes(self.layout.entries[column.index])
            )
        ]

    def about_columns(self, unit: str | None) -> list[Notice]:
        """Warnings about the unused columns, but for those that give u again in another form."""
        if unit not in self._about_columns:
            again = {column.index for column in self.spreads.checked}
            again |= {c.index for c in self.unused if _restates(self.layout, c)}
            left = [c for c in (*self.unused, *self._idle) if c.index not in again]
            self._about_columns[unit] = unused.about_columns(self.layout, left, unit)
        return self._about_columns[unit]

    @cached_property
    def sections(self) -> dict[int, int]:
        """For each row, by its number, how many gaps there are in the numbers above it."""
        found, section, last = {}, 0, 0
        for row in self.layout.body:
            section += row.number > last + 1
            found[row.number], last = section, row.number
        return found

    def ragged(self, row: Row) -> Notice | None:
        """What is wrong with the length of a row of text, whose cells may have shifted."""
        header, count, delimiter = self.outline.header, len(row.cells), self.outline.grid.delimiter
        if delimiter is None:
            return None
        width = len(header.cells) if header else self._usual_width
        # A delimiter at the end of every row, or of the header alone, shifts nothing.
        spare = (header.cells[count:] if header else ()) + row.cells[width:]
        if count == width or (count == self._usual_width and not any(spare)):
            return None
        others = "the header has" if header else "the other rows have"
        fix = "Give every column a cell, even an empty one."
        if count > width:
            fix = "Remove the extra ones, or put quotes around a cell that holds the separator."
            if delimiter == ",":
                fix += " Decimal commas need quotes too."
        return Notice(
            "ragged-row",
            "the row has {cells}, but {others} {width}.",
            fix,
            cells=phrases.words(counted(count, "cell")),
            others=phrases.words(others),
            width=width,
        )

    def label_cell(self, row: Row) -> str:
        """A row's label as it is written."""
        label = row.cell(self.columns["lab"].index) if "lab" in self.columns else ""
        return "" if isinstance(label, Unusable) else label

    def cells(self, row: Row) -> Cells:
        """A row, ready to be read."""
        ruled = "include" in self.columns or "exclude" in self.columns
        return Cells(row, label_of(self.label_cell(row), ruled, self.excluded), self.style)

    def groups(self) -> dict[str | None, list[Row]]:
        """The rows of each measurand, in order of first appearance."""
        keys, body = self.layout.each("measurand"), self.layout.body
        if not keys:
            return {None: body}
        sound = {(c.index, row.cell(c.index)) for row in body if not self.ragged(row) for c in keys}
        groups: dict[str | None, list[Row]] = {}
        for row in body:
            cells = self.cells(row)
            names = [cells.text(column, "measurand") for column in keys]
            for column, name in zip(keys, names, strict=True):
                shifted = (column.index, name) not in sound and column.index > 0
                if shifted and (problem := self.ragged(row)):
                    raise cells.error(problem)
                if not name:
                    problem = Notice(
                        "bad-entry",
                        "the measurand is missing.",
                        "Fill in column {col} in every row.",
                        col=column.shown,
                    )
                    raise cells.error(problem, column)
            groups.setdefault(", ".join(names), []).append(row)
        spellings: dict[str, str] = {}
        for name in map(str, groups):
            other = spellings.setdefault(name.casefold().replace(" ", ""), name)
            if other != name:
                self.notes.append(
                    Notice(
                        "similar-measurands",
                        "{one} and {other} were read as two measurands.",
                        one=shown(other),
                        other=shown(name),
                    )
                )
                break
        return groups


def _restates(layout: Layout, column: Column) -> bool:
    """Whether a column is headed as the relative or the expanded form of the one in use."""
    heading = column.heading
    if heading.role not in UNCERTAINTIES:
        return False
    names = {c.heading.name.casefold() for role in UNCERTAINTIES for c in layout.each(role)}
    return heading.relative or heading.unit == "%" or heading.name.casefold() in names & {"u"}
