"""From the rows of one measurand to the keyword arguments of its `Comparison`."""

from collections.abc import Sequence

from pyconsensus.reading import doubts, fixes, unused
from pyconsensus.reading.cells import Cells
from pyconsensus.reading.fields import Fields, chosen_unit
from pyconsensus.reading.grid import Row, Typed
from pyconsensus.reading.labels import DASH_EXCLUDES, LEAVE_OUT, identify
from pyconsensus.reading.numbers import form_of, holds_number, is_missing, split_aside
from pyconsensus.reading.record import Line, Reading, row_keys
from pyconsensus.reading.table import BodyRows
from pyconsensus.reading.uncertainty import Uncertainties
from pyconsensus.reading.units import looks_like_unit, same_unit
from pyconsensus.reading.vocabulary import FURTHER, OF_CIRCULATION, OPTIONAL, PURE, SPREADS, WORDS
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import InputError, RepeatsError, refusal
from pyconsensus.support.notices import Notice, extended

NO_RESULT = "excluded, and without a result"
_SHAPES = {"gauss": "normal", "gaussian": "normal", "rectangular": "uniform"}
_LEFT_OUT = Notice(
    "excluded-without-result", "it is excluded and has no result, so it is left out."
)
_HAS_REASON = Notice(
    "included-despite-reason", "it has a reason for exclusion, but is included.", LEAVE_OUT
)


class Measurand:
    """Reads the rows of one measurand.

    Raises:
        InputError: One of them cannot be read.
    """

    def __init__(self, table: BodyRows, rows: Sequence[Row]) -> None:
        self.repeats = table.options.repeats
        most = limits.MEASUREMENTS if self.repeats else limits.LABORATORIES
        if len(rows) > most:
            what = "measurements" if self.repeats else "laboratories"
            raise refusal(
                "too-large",
                "There are {count:,} {what}; the limit is {most:,}.",
                count=len(rows),
                what=phrases.words(what),
                most=most,
            )
        self.table, self.layout, self.columns = table, table.layout, table.layout.columns
        self.notes, self.lines = list(table.notes), list(table.lines)
        every = [table.cells(row) for row in rows]
        for cells in every:
            if problem := table.ragged(cells.row):
                raise cells.error(problem)
        every = [cells for cells in every if self._took_part(cells)]
        self.unit = self._stated_unit(every)
        self.uncertainties = Uncertainties(table.spreads, self.unit or table.default_unit)
        self.results: list[doubts.Result] = []
        for cells in every:
            self._add(cells)
        if not self.results:
            raise refusal(
                "no-results", "There are no results: no row has a value and an uncertainty."
            )
        if all(result.who.remark is DASH_EXCLUDES for result in self.results):
            raise refusal(
                "no-results",
                "Every label starts with a dash, which excludes its laboratory, as in NICOB.",
                "To read the labels whole, add a column 'include' that says yes.",
            )
        self.rows = [result.cells.row for result in self.results]
        self.labs = [r.who.label or f"L{j}" for j, r in enumerate(self.results, start=1)]
        if not self.repeats:
            self._refuse_duplicates()

    def _took_part(self, cells: Cells) -> bool:
        """Where each measurand has columns of its own, a laboratory may leave them empty."""
        own = (c for role in ("value", *SPREADS) for c in self.layout.each(role))
        # Beside a longer table, whose columns were not named, a table simply ends.
        if self.columns["value"].named and not self.layout.shared:
            own = (c for role in self.columns for c in self.layout.each(role))
        elif not self.layout.shared:
            return True
        if all(is_missing(cells.row.cell(c.index)) for c in own):
            label = self.table.label_cell(cells.row)
            self.lines.append(Line(cells.row.number, label, "no result for this measurand"))
            return False
        return True

    def _stated_unit(self, results: Sequence[Cells]) -> str | None:
        values = self.columns["value"]
        unit, lacking = values.heading.unit, None
        for cells in results:
            cell = cells.row.cell(values.index)
            aside = split_aside(cell)[1]
            stated = [(values, aside)] if looks_like_unit(aside) else []
            if "unit" in self.columns:
                stated.append((self.columns["unit"], cells.text(self.columns["unit"], "unit")))
            for column, own in (entry for entry in stated if not is_missing(entry[1])):
                unit = unit or own
                if not same_unit(unit, own):
                    problem = Notice(
                        "unit-mismatch",
                        "the unit is {own}, but above it is {unit}.",
                        "Convert all results to one unit.",
                        own=own,
                        unit=unit,
                    )
                    raise cells.error(problem, column)
            if not stated and not is_missing(cell):
                lacking = cells
        # A format that only labels a number is often left off a row. A percentage scales it.
        typed = lacking and isinstance(lacking.row.cell(values.index), Typed) and unit != "%"
        if lacking and unit and not values.heading.unit and not typed:
            problem = Notice(
                "unit-mismatch",
                "the value has no unit, but others are in {unit}.",
                "Write all alike.",
                unit=unit,
            )
            raise lacking.error(problem, values)
        return unit

    def _add(self, cells: Cells) -> None:
        table, row = self.table, cells.row
        remarks = (*table.unused, *self.layout.each("reason"))
        rest = [cell for column in remarks if (cell := row.cell(column.index))]
        who = identify(
            cells, self.columns, rest, table.excluded, bool(self.layout.outline.header), table.coded
        )
        try:
            value = cells.measurement(self.columns["value"])
            derived = self.uncertainties.of(cells, value)
        except InputError:
            if who.included or self._has_numbers(row):
                raise
            self.lines.append(Line(row.number, who.label or row.text, NO_RESULT))
            self.notes.append(cells.notice(_LEFT_OUT, self.columns["value"]))
            return
        record = {"values": value.value, "uncertainties": derived.u, "s": derived.s}
        found: Fields = record | {"reported": {"value": value.text} | derived.reported}
        for role, keyword in OPTIONAL.items():
            if role in self.columns:
                found[keyword] = self._optional(cells, role)
                if role in ("u_common", *FURTHER) and found[keyword] is not None:
                    found["reported"][role] = cells.measurement(self.columns[role], role).text
        if "bias" in self.columns:
            shape = cells.text(self.columns["bias"], "bias").casefold()
            found["bias"] = None if is_missing(shape) else _SHAPES.get(shape, shape)
        if "reason" in self.columns and not is_missing(row.cell(self.columns["reason"].index)):
            found["reasons"] = cells.text(self.columns["reason"], "reason")
            if who.included and not (who.decided or who.remark):
                who = who._replace(remark=_HAS_REASON)
        if "artefact" in self.columns:
            found["artefacts"] = cells.text(self.columns["artefact"], "artefact")
        if table.dates:
            try:
                found["dates"] = table.dates(row.cell(self.columns["date"].index))
            except InputError as problem:
                raise cells.error(problem.notice, self.columns["date"]) from None
        self.results.append(doubts.Result(cells, who, found))

    def _optional(self, cells: Cells, role: str) -> float | None:
        column = self.columns[role]
        entry = cells.entry(column, role) if role not in PURE else None
        if entry and entry.aside == self.unit:
            return entry.value
        return cells.number(column, WORDS.get(role, role))

    def _has_numbers(self, row: Row) -> bool:
        """Whether a row has a value and a spread, so that a fault in it is no missing result."""
        value = split_aside(row.cell(self.columns["value"].index))[0]
        spreads = (row.cell(spread.column.index) for spread in self.uncertainties.used)
        return form_of(value) is not None and any(map(holds_number, spreads))

    def _refuse_duplicates(self) -> None:
        first: dict[str, int] = {}
        for cells, who, _ in self.results:
            if who.label and first.setdefault(who.label, cells.row.number) != cells.row.number:
                problem = Notice(
                    "duplicate-label",
                    "duplicate label, also in {row}.",
                    "Give each result its own label, such as {lab}-1 and {lab}-2.",
                    row=phrases.row(
                        first[who.label],
                        column=self.columns["lab"].index + 1,
                        word="column" if cells.row.across else "row",
                    ),
                    lab=phrases.labs(who.label),
                )
                problem = extended(
                    cells.notice(problem, self.columns["lab"]),
                    fixes.for_duplicates(self.layout, self.rows, self.labs),
                )
                if any(column.heading.second in OF_CIRCULATION for column in self.table.unused):
                    raise RepeatsError(
                        extended(
                            problem,
                            "If the rows are measurements of artefacts that were circulated, use "
                            "{command:circulation}.",
                        )
                    )
                raise InputError(problem)

    def fields(self) -> Fields:
        """The keyword arguments, but for the name of the measurand."""
        table, outline = self.table, self.layout.outline
        records = [result.record for result in self.results]
        names = dict.fromkeys([*records[0], "reasons"])
        fields: Fields = {name: [record.get(name) for record in records] for name in names}
        reported = dict(zip(row_keys(self.labs), fields.pop("reported"), strict=True))
        # An empty column of a template says no more than an absent one.
        found: Fields = {k: v for k, v in fields.items() if any(e is not None for e in v)}
        if "lab" in self.columns:
            found["labs"] = [result.who.label for result in self.results]
        notes = [*self.notes, *doubts.about_labels(self.results, self.columns.get("lab"))]
        notes += [*self.uncertainties.notes, *doubts.about_marks(self.layout, self.results)]
        unit = chosen_unit(self.unit, table.options.unit, notes) or table.default_unit
        claims = [
            claim
            for claim in self.uncertainties.claims
            if not (claim.of_values and claim.unit and same_unit(claim.unit, unit or ""))
        ]
        notes += unused.about_claims(claims) + table.about_columns(unit)
        notes += doubts.about_texts(table, self.results) + doubts.about_ratios(self.layout)
        if self.repeats:
            found.setdefault("artefacts", None)
            notes += doubts.about_repeats(table, self.rows)
            notes += table.dates.notes if table.dates else ()
        else:
            notes += doubts.about_numbers(table, self.results, found, self.labs)
        reading = Reading(
            str(self.uncertainties),
            table.uses,
            tuple(sorted(self.lines)),
            outline.grid.sheet,
            tuple(str(other.sheet) for other in outline.grid.others),
            outline.header.number if outline.header else None,
            reported,
            layout=outline.layout,
        )
        return found | {
            "included": [result.who.included for result in self.results],
            "unit": unit,
            "notes": notes,
            "rows": [row.number for row in self.rows],
            "reading": reading,
            "settings": outline.grid.settings,
        }
