"""From the rows of each measurand to the keyword arguments of its `Comparison`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from pyconsensus.reading import doubts, fixes, unused
from pyconsensus.reading.advice import Question
from pyconsensus.reading.fields import Fields, Found, chosen_unit
from pyconsensus.reading.grid import Row, Typed
from pyconsensus.reading.labels import DASH_EXCLUDES, identities
from pyconsensus.reading.numbers import form_of, holds_number, is_missing, split_aside
from pyconsensus.reading.published import add_printed
from pyconsensus.reading.record import Line, Reading, row_keys
from pyconsensus.reading.rows import is_included, text_in
from pyconsensus.reading.table import BodyRows
from pyconsensus.reading.uncertainty import Uncertainties
from pyconsensus.reading.units import looks_like_unit, same_unit
from pyconsensus.reading.vocabulary import FURTHER, OF_CIRCULATION, OPTIONAL, PURE, SPREADS, WORDS
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import InputError, RepeatsError, refusal
from pyconsensus.support.notices import Notice, extended

NO_RESULT = "excluded, and without a result"
_LEFT_OUT = Notice(
    "excluded-without-result", "it is excluded and has no result, so it is left out."
)
_NONE = Notice("no-results", "There are no results: no row has a value and an uncertainty.")
_SHAPES = {"gauss": "normal", "gaussian": "normal", "rectangular": "uniform"}


def fields_by_measurand(table: BodyRows) -> Found:
    """The fields of each measurand in a table, or the fault in its rows."""
    groups, layout = table.groups(), table.layout
    found: Found = {}
    lines: dict[str | None, list[Line]] = {}
    # Measurands of one unit are read together, unless cells show units or factors of their own.
    together = not any(layout.entries(c).asides for c in layout.each("value", *SPREADS))
    batches: dict[tuple[str | None, ...], dict[str | None, list[Row]]] = {}
    for name, rows in groups.items():
        try:
            rows, lines[name] = _taking_part(table, rows)
            unit = _stated_unit(table, rows)
            batches.setdefault((unit,) if together else (unit, name), {})[name] = rows
        except InputError as fault:
            found[name] = fault
    for (unit, *_), batch in batches.items():
        try:
            with np.errstate(all="ignore"):
                found |= _Batch(table, unit, batch).found(lines)
        except InputError as fault:
            found |= dict.fromkeys(batch, fault)
    return {name: found[name] for name in groups}


def _taking_part(table: BodyRows, rows: list[Row]) -> tuple[list[Row], list[Line]]:
    """The rows of one measurand, apart from those that leave its own columns empty."""
    layout, repeats, ragged = table.layout, table.options.repeats, table.outline.ragged
    most = limits.MEASUREMENTS if repeats else limits.LABORATORIES
    if len(rows) > most:
        what = "measurements" if repeats else "laboratories"
        raise refusal("too-large", f"There are {len(rows):,} {what}; the limit is {most:,}.")
    for row in rows if ragged else ():
        if row.number in ragged:
            raise table.error(row, InputError(ragged[row.number]))
    if not (layout.shared or layout.columns["value"].named):
        return rows, []
    # Beside a longer table, whose columns were not named, a table simply ends.
    own = layout.each("value", *SPREADS) if layout.shared else layout.each(*layout.columns)
    kept, lines = [], []
    for row in rows:
        if all(is_missing(row.cell(column.index)) for column in own):
            label = "".join(row.cell(column.index) for column in layout.each("lab"))
            lines.append(Line(row.number, label, "no result for this measurand"))
        else:
            kept.append(row)
    if not kept:
        raise InputError(_NONE)
    return kept, lines


def _stated_unit(table: BodyRows, rows: Sequence[Row]) -> str | None:
    """The one unit that the heading and the cells of a measurand's rows state."""
    values, units = table.columns["value"], table.columns.get("unit")
    unit, lacking = values.heading.unit, None
    for row in rows if units or table.layout.entries(values).asides else ():
        cell = row.cell(values.index)
        aside = split_aside(cell)[1]
        stated = [(values, aside)] if aside and looks_like_unit(aside) else []
        try:
            if units:
                stated.append((units, text_in(units, "unit", row.cell(units.index))))
            for column, own in stated:
                if own != unit and not is_missing(own) and not same_unit(unit := unit or own, own):
                    finding = "the unit is {own}, but above it is {unit}."
                    remedy = "Convert all results to one unit."
                    raise column.fault("unit-mismatch", finding, remedy, own=own, unit=unit)
        except InputError as fault:
            raise table.error(row, fault) from None
        if not stated and not is_missing(cell):
            lacking = row
    # A format that only labels a number is often left off a row. A percentage scales it.
    typed = lacking and isinstance(lacking.cell(values.index), Typed) and unit != "%"
    if lacking and unit and not values.heading.unit and not typed:
        finding, remedy = "the value has no unit, but others are in {unit}.", "Write all alike."
        raise table.error(lacking, values.fault("unit-mismatch", finding, remedy, unit=unit))
    return unit


class _Batch:
    """The rows of some measurands whose values are in one ``stated`` unit, read together.

    Attributes:
        rows: The rows, with their faults.
        who: The identity of each.
        absent: The positions of those that are excluded and have no result.
        numbers: For each field of numbers, an entry or NaN for each row.
        reported: Some of them as text, with their digits.
        columns: For each field, an entry or ``None`` for each row.
    """

    def __init__(
        self, table: BodyRows, stated: str | None, measurands: Mapping[str | None, Sequence[Row]]
    ) -> None:
        self.table, self.stated, self.measurands = table, stated, measurands
        self.rows = rows = table.rows([row for own in measurands.values() for row in own])
        self.who = identities(rows, table.layout, table.unused, table.excluded)
        values, unit = rows.numbers(table.columns["value"], "value"), stated or table.default_unit
        self.derived = derived = Uncertainties(table.spreads, unit, rows, values)
        excluded = (j for j in rows.faults if not self.who[j].included)
        self.absent = {j for j in excluded if not self._has_numbers(rows.rows[j])}
        numbers = {"values": values.values(), "uncertainties": derived.u, "s": derived.s}
        self.reported = reported = {"value": values.texts, **derived.reported}
        for role in (role for role in OPTIONAL if role in table.columns):
            allowed = None if role in PURE else stated
            entries = rows.pure(table.columns[role], WORDS.get(role, role), allowed)
            numbers[OPTIONAL[role]] = entries.values()
            if role in ("u_common", *FURTHER):
                reported[role] = entries.texts
        self.numbers = {name: column for name, column in numbers.items() if column is not None}
        self.columns: dict[str, Sequence[Any]] = {
            name: [None if x != x else x for x in column.tolist()]
            for name, column in self.numbers.items()
        }
        texts = zip(*reported.values(), strict=True)
        each = [dict(zip(reported, own, strict=True)) for own in texts]
        if any(None in own for own in reported.values()):
            each = [{name: text for name, text in own.items() if text} for own in each]
        add_printed(each, table.layout, rows, unit)
        self.columns |= {"reported": each, "rows": [row.number for row in rows.rows]}
        self._add_texts()

    def _has_numbers(self, row: Row) -> bool:
        """Whether a row has a value and a spread, so that a fault in it is no missing result."""
        value = split_aside(row.cell(self.table.columns["value"].index))[0]
        spreads = (row.cell(spread.column.index) for spread in self.table.spreads.used)
        return form_of(value) is not None and any(map(holds_number, spreads))

    def _add_texts(self) -> None:
        rows, columns, found = self.rows, self.table.columns, self.columns

        def words(role: str) -> list[str | None]:
            texts = rows.cells(columns[role], partial(text_in, columns[role], role))
            return [None if not text or is_missing(text) else text for text in texts]

        if "bias" in columns:
            shapes = (shape and shape.casefold() for shape in words("bias"))
            found["bias"] = [shape and _SHAPES.get(shape, shape) for shape in shapes]
        if "reason" in columns:
            found["reasons"] = words("reason")
        if column := columns.get("equivalence"):
            found["equivalence"] = rows.cells(column, partial(is_included, column, "include"))
        if column := columns.get("artefact"):
            found["artefacts"] = rows.cells(column, partial(text_in, column, "artefact"))
        if self.table.dates:
            found["dates"] = rows.cells(columns["date"], self.table.dates)
        found["included"] = [who.included for who in self.who]
        found["labs"] = [who.label for who in self.who]

    def found(self, lines: Mapping[str | None, Sequence[Line]]) -> Found:
        """The fields or the fault of each measurand, whose other rows are in ``lines``."""
        table, rows, outline = self.table, self.rows, self.table.outline
        found: Found = {}
        places, absent, end = {}, {}, 0
        for name, own in self.measurands.items():
            span, end = range(end, end + len(own)), end + len(own)
            absent[name] = [j for j in span if j in self.absent]
            try:
                places[name] = self._checked([j for j in span if j not in self.absent])
            except InputError as fault:
                found[name] = fault
        of_unit: list[str] = []
        unit = chosen_unit(self.stated, table.options.unit, of_unit) or table.default_unit
        of_unit += [
            *unused.about_claims(self.derived.units.claims, unit),
            *table.about_columns(unit),
        ]
        doubted = doubts.Doubts(table, rows, self.who, places, self.numbers, self.reported)
        ratios, way = doubts.about_ratios(table.layout), str(self.derived)
        header = outline.header.number if outline.header else None
        sheets = outline.grid.sheet, tuple(str(other.sheet) for other in outline.grid.others)
        for name, kept in places.items():
            fields, labs = self._fields(kept), self._labs(kept)
            notes, left = list(table.notes), [*table.lines, *lines[name]]
            for j in absent[name]:
                row = rows.rows[j]
                left.append(Line(row.number, self.who[j].label or row.text, NO_RESULT))
                notes.append(rows.notice(j, _LEFT_OUT, table.columns["value"]))
            notes += [*doubted.labels(kept), *self.derived.units.notes, *doubted.marks(kept)]
            notes += [*of_unit, *doubted.texts(kept), *ratios]
            if table.options.repeats:
                fields.setdefault("artefacts", None)
                notes += [*doubted.repeats(kept), *(table.dates.notes if table.dates else ())]
                labs = row_keys(labs)
            else:
                notes += doubted.numbers(name, labs)
            reported = dict(zip(labs, fields.pop("reported"), strict=True))
            parts = way, table.uses, tuple(sorted(left)), *sheets, header, reported
            fields["reading"] = Reading(*parts, layout=outline.layout)
            found[name] = fields | {"unit": unit, "notes": notes, "settings": outline.grid.settings}
        return found

    def _labs(self, places: Sequence[int]) -> list[str]:
        """The labels of one measurand's results, which are numbered if they have none."""
        labels = self.columns["labs"]
        return [labels[j] or f"L{count}" for count, j in enumerate(places, start=1)]

    def _fields(self, places: Sequence[int]) -> Fields:
        """The columns of one measurand. An empty one says no more than an absent one."""
        whole = places[-1] - places[0] + 1 == len(places)
        found = {}
        for name, column in self.columns.items():
            own = column[places[0] : places[-1] + 1] if whole else [column[j] for j in places]
            if own[0] is not None or own.count(None) < len(own):
                found[name] = own
        return found

    def _checked(self, places: list[int]) -> list[int]:
        """The positions of one measurand's results, if its rows have no fault."""
        for j in places if self.rows.faults else ():
            if j in self.rows.faults:
                raise InputError(self._with_way_out(j, places))
        if not places:
            raise InputError(_NONE)
        if all(self.who[j].remark is DASH_EXCLUDES for j in places):
            raise refusal(
                "no-results",
                "Every label starts with a dash, which excludes its laboratory, as in NICOB.",
                "To read the labels whole, add a column 'include' that says yes.",
            )
        labs = self._labs(places)
        if len(set(labs)) < len(labs) and not self.table.options.repeats:
            self._refuse_duplicates(places)
        return places

    def _with_way_out(self, j: int, places: list[int]) -> Notice:
        """A row's fault. Rows without any number can be excluded, if their labels stand once."""
        layout, problem = self.table.layout, self.rows.error(j).notice
        if layout.shared or "lab" not in layout.roles:
            return problem
        numbers = [self.rows[column].cells for column in layout.each("value", *SPREADS)]
        counts, labels = self.table.label_counts, self.columns["labs"]
        empty = [i for i in places if not any(holds_number(cells[i]) for cells in numbers)]
        if j not in empty or empty == places or any(counts[labels[i]] != 1 for i in empty):
            return problem
        remedy = "If there is no result from {labs}, you can also use {option:exclude}."
        return extended(problem, remedy, labs=phrases.labs(labels[i] for i in empty))

    def _refuse_duplicates(self, places: list[int]) -> None:
        table, rows, first = self.table, self.rows.rows, dict[str, int]()
        column = table.columns["lab"]
        for j in places:
            label = self.who[j].label
            if not label or first.setdefault(label, j) == j:
                continue
            problem = Notice(
                "duplicate-label",
                "duplicate label, also in {row}.",
                "Each result needs its own label, such as {lab}-1 and {lab}-2.",
                row=rows[first[label]].place("", column.index + 1, "row"),
                lab=phrases.labs(label),
            )
            problem, kind = self.rows.notice(j, problem, column), InputError
            if any(column.heading.second in OF_CIRCULATION for column in table.unused):
                remedy = "If the rows are measurements of artefacts that were circulated, use "
                problem, kind = extended(problem, remedy + "{command:circulation}."), RepeatsError
            own = [rows[j] for j in places]
            offers = fixes.for_duplicates(table.layout, own, self._labs(places))
            raise Question(problem, *offers, kind=kind)
