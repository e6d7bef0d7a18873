"""What all measurands in one layout share: its spreads, remarks and account of cells."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from pyconsensus.reading import fixes, unused, witnesses
from pyconsensus.reading.dates import Dates
from pyconsensus.reading.grid import Row, shown
from pyconsensus.reading.labels import label_of
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import NumberStyle, form_of, is_number, split_aside
from pyconsensus.reading.options import Options
from pyconsensus.reading.record import ColumnUse, Line
from pyconsensus.reading.remarks import LEFT_OUT, named_in
from pyconsensus.reading.rows import Rows, text_in
from pyconsensus.reading.spread_units import SpreadUnits
from pyconsensus.reading.spreads import Spreads
from pyconsensus.reading.vocabulary import OPTIONAL, SPREADS
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice


class BodyRows:
    """A layout, ready for its rows to be read. It raises a fault of the table as a whole.

    Attributes:
        default_unit: The unit of values whose column states none: the caller's, or a remark's.
        dates: What reads the column of dates, if there is one.
        unused: The columns with content that give nothing, but for those that are to be ignored.
        notes: What was assumed, for all measurands.
    """

    def __init__(self, layout: Layout, options: Options) -> None:
        self.layout, self.options, self.outline = layout, options, layout.outline
        self.columns, self.excluded = layout.columns, set(options.excluded)
        if "value" not in self.columns:
            raise fixes.no_values(layout)
        self._remarks = witnesses.remarks_of(layout)
        self._check_above()
        dated = self.columns.get("date")
        self.dates = Dates(layout.entries(dated).filled, options.date_order) if dated else None
        cells: list[str] = []
        for entries in map(layout.entries, layout.each("value", "k", *SPREADS, *OPTIONAL)):
            bare = (split_aside(c.lstrip("± ") if "±" in c else c)[0] for c in entries.filled)
            cells += entries.cells if entries.plain else bare
        self.style = NumberStyle.of(cells, options.decimal, self.outline.grid.usual_decimal)
        claims = list(witnesses.from_remarks(layout))
        units = [claim.unit for claim in claims if claim.of_values and claim.force]
        self.default_unit = options.unit or (units[0] if len(set(units)) == 1 else None)
        self.spreads = Spreads(layout, options.k, claims)
        idle = [c for c in layout.each("k") if c != self.spreads.factors]
        self.unused = sorted([*layout.free(), *idle], key=lambda column: column.index)
        self.notes = [*self.outline.grid.notes, *self.outline.notes, *layout.notes]
        self.notes += [*self.spreads.notes, *self._left_out()]
        unit = self.columns["value"].heading.unit
        if "unit" not in self.columns and (unit or "measurand" in self.columns):
            SpreadUnits(self.spreads, unit or self.default_unit)  # Refuses a wrong unit once.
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

    def _left_out(self) -> Iterator[Notice]:
        """Warnings about remarks by which a laboratory that is in the table may not count."""
        ruled = self.layout.each("include", "exclude")
        for row in (row for row in self._remarks if not ruled and LEFT_OUT.search(row.text)):
            named = named_in(row.text, witnesses.labels_in(self.layout))
            if named and not any(part in lab for part in named for lab in self.excluded):
                finding = "{row} says {said}, but no result was left out for that."
                remedy, said = "To leave one out, use {option:exclude}.", shown(row.text)
                yield Notice("remark-on-exclusion", finding, remedy, row=row.place(), said=said)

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
        roles = {j: "unused" for j in self.layout.headings if self.outline.columns[j].filled}
        roles |= {c.index: "ignored" for c in self.layout.each("ignore")}
        plain = (role for role in self.columns if role not in SPREADS)
        roles |= {c.index: role for role in plain for c in self.layout.each(role)}
        roles |= {s.column.index: s.kind for s in self.spreads.used if s.column not in self._idle}
        roles |= {column.index: "unused" for column in self.unused if column.index in roles}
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
        return [column for column in self.unused[:100] if unused.may_tell(self.layout, column)]

    def about_columns(self, unit: str | None) -> list[Notice]:
        """Warnings about the unused columns, but for those that give u again in another form."""
        if unit not in self._about_columns:
            again = {column.index for column in self.spreads.checked}
            again |= {c.index for c in self.unused if unused.restates(self.layout, c)}
            left = [c for c in (*self.unused, *self._idle) if c.index not in again]
            self._about_columns[unit] = list(unused.about_columns(self.layout, left, unit))
        return self._about_columns[unit]

    @cached_property
    def sections(self) -> dict[int, int]:
        """For each row, by its number, how many gaps there are in the numbers above it."""
        found, section, last = {}, 0, 0
        for row in self.layout.body:
            section += row.number > last + 1
            found[row.number], last = section, row.number
        return found

    @cached_property
    def label_counts(self) -> Counter[str]:
        """In how many rows of the whole table each label stands."""
        return Counter(map(self.label, self.layout.body))

    def label(self, row: Row) -> str:
        """A row's label, for a message."""
        cell = row.cell(self.columns["lab"].index) if "lab" in self.columns else ""
        return label_of(cell, bool(self.layout.each("include", "exclude")), self.excluded)

    def rows(self, rows: Sequence[Row]) -> Rows:
        """Some rows of the body, ready to be read."""
        return Rows(rows, len(self.outline.headings), self.style, self.label)

    def error(self, row: Row, fault: InputError) -> InputError:
        """A fault with its row."""
        rows = self.rows([row])
        rows.faults[0] = fault
        return rows.error(0)

    def groups(self) -> dict[str | None, list[Row]]:
        """The rows of each measurand, in order of first appearance."""
        keys, body, ragged = self.layout.each("measurand"), self.layout.body, self.outline.ragged
        if not keys:
            return {None: body}
        found: defaultdict[tuple[str, ...], list[Row]] = defaultdict(list)
        names = zip(*(self.layout.entries(column).cells for column in keys), strict=True)
        for cells, row in zip(names, body, strict=True):
            found[cells].append(row)
        groups: dict[str | None, list[Row]] = {}
        for cells, rows in found.items():
            try:
                # A name that only ragged rows have may be another cell that has shifted.
                if ragged and keys[-1].index and all(row.number in ragged for row in rows):
                    raise InputError(ragged[rows[0].number])
                name = ", ".join(map(_measurand_in, keys, cells))
            except InputError as fault:
                raise self.error(rows[0], fault) from None
            groups.setdefault(name, []).extend(rows)
        spellings: dict[str, str] = {}
        for name in map(str, groups):
            other = spellings.setdefault(name.casefold().replace(" ", ""), name)
            if other != name:
                finding = "{a} and {b} were read as two measurands."
                self.notes.append(
                    Notice("similar-measurands", finding, a=shown(other), b=shown(name))
                )
                break
        return groups


def _measurand_in(column: Column, cell: str) -> str:
    if not cell:
        finding, remedy = "the measurand is missing.", "Fill in column {col} in every row."
        raise column.fault("bad-entry", finding, remedy)
    return text_in(column, "measurand", cell)
