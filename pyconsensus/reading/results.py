"""What rows of results say: who each is from, and its entry for each field of a `Comparison`."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import Any

from pyconsensus.reading.cells import Fault, is_included
from pyconsensus.reading.fields import Fields
from pyconsensus.reading.grid import Row
from pyconsensus.reading.labels import LEAVE_OUT, Identity, identities
from pyconsensus.reading.numbers import form_of, holds_number, is_missing, split_aside
from pyconsensus.reading.published import add_printed
from pyconsensus.reading.table import BodyRows
from pyconsensus.reading.uncertainty import Uncertainties
from pyconsensus.reading.vocabulary import FURTHER, OPTIONAL, PURE, WORDS
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice

_SHAPES = {"gauss": "normal", "gaussian": "normal", "rectangular": "uniform"}
_HAS_REASON = Notice(
    "included-despite-reason", "it has a reason for exclusion, but is included.", LEAVE_OUT
)
_AT_FAULT = Identity(None, True, False, None)


class Results:
    """Reads some rows of a table whose values are in one ``unit``, of any number of measurands.

    Attributes:
        rows: The rows, with their faults.
        who: The identity of each.
        absent: The positions of those that are excluded and have no result.
        columns: For each field, an entry or ``None`` for each row.

    Raises:
        InputError: The uncertainties cannot be in that unit.
    """

    def __init__(self, table: BodyRows, rows: Sequence[Row], unit: str | None) -> None:
        self._table, self.rows = table, table.rows(rows)
        found = identities(self.rows, table.layout, table.unused, table.excluded)
        self.who = [who or _AT_FAULT for who in found]
        values = self.rows.numbers(table.columns["value"], "value")
        derived = Uncertainties(table.spreads, unit or table.default_unit, self.rows, values)
        self.uncertainties = derived
        self.absent = {
            j for j in self.rows.faults if not (self.who[j].included or self._has_numbers(rows[j]))
        }
        numbers = {"values": values.values(), "uncertainties": derived.u, "s": derived.s}
        reported = {"value": values.texts, **derived.reported}
        for role in (role for role in OPTIONAL if role in table.columns):
            entries = self.rows.pure(
                table.columns[role], WORDS.get(role, role), None if role in PURE else unit
            )
            numbers[OPTIONAL[role]] = entries.values()
            if role in ("u_common", *FURTHER):
                reported[role] = entries.texts
        self.numbers = {name: column for name, column in numbers.items() if column is not None}
        self.columns: dict[str, Sequence[Any]] = {
            name: [None if x != x else x for x in column.tolist()]
            for name, column in self.numbers.items()
        }
        self.reported = reported
        each = [
            dict(zip(reported, texts, strict=True))
            for texts in zip(*reported.values(), strict=True)
        ]
        if any(None in texts for texts in reported.values()):
            each = [{name: text for name, text in row.items() if text} for row in each]
        add_printed(each, table.layout, self.rows, unit or table.default_unit)
        self.columns |= {"reported": each, "rows": [row.number for row in rows]}
        self._add_texts()
        self.columns["included"] = [who.included for who in self.who]
        self._labels = [who.label for who in self.who]
        if "lab" in table.columns:
            self.columns["labs"] = self._labels

    def _has_numbers(self, row: Row) -> bool:
        """Whether a row has a value and a spread, so that a fault in it is no missing result."""
        value = split_aside(row.cell(self._table.columns["value"].index))[0]
        spreads = (row.cell(spread.column.index) for spread in self.uncertainties.used)
        return form_of(value) is not None and any(map(holds_number, spreads))

    def _add_texts(self) -> None:
        rows, columns, dates = self.rows, self._table.columns, self._table.dates

        def words(role: str) -> list[str | None]:
            return [None if not t or is_missing(t) else t for t in rows.texts(columns[role], role)]

        def moment(cell: str) -> datetime:
            assert dates is not None
            try:
                return dates(cell)
            except InputError as fault:
                raise Fault(fault.notice, columns["date"]) from None

        if "bias" in columns:
            shapes = (shape and shape.casefold() for shape in words("bias"))
            self.columns["bias"] = [shape and _SHAPES.get(shape, shape) for shape in shapes]
        if "reason" in columns:
            self.columns["reasons"] = words("reason")
            for j, who in enumerate(self.who):
                if self.columns["reasons"][j] and who.included and not (who.decided or who.remark):
                    self.who[j] = who._replace(remark=_HAS_REASON)
        if column := columns.get("equivalence"):
            self.columns["equivalence"] = rows.each(
                partial(is_included, column, "include"), rows[column].cells
            )
        if "artefact" in columns:
            self.columns["artefacts"] = rows.texts(columns["artefact"], "artefact")
        if dates:
            self.columns["dates"] = rows.each(moment, rows[columns["date"]].cells)

    def labs(self, places: Sequence[int]) -> list[str]:
        """The labels of one measurand's results, which are numbered if they have none."""
        return [self._labels[j] or f"L{count}" for count, j in enumerate(places, start=1)]

    def fields(self, places: Sequence[int]) -> Fields:
        """The columns of one measurand. An empty one says no more than an absent one."""
        whole = places[-1] - places[0] + 1 == len(places)
        found = {}
        for name, column in self.columns.items():
            own = column[places[0] : places[-1] + 1] if whole else [column[j] for j in places]
            if own[0] is not None or own.count(None) < len(own):
                found[name] = own
        return found
