"""The comparisons in a source, after the visitor's edits, choices of roles and ticks."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pyconsensus.model.comparison import Comparison
from pyconsensus.model.loading import Measurands
from pyconsensus.model.measurements import Measurements
from pyconsensus.reading.fields import Fields, Found
from pyconsensus.reading.grid import Grid
from pyconsensus.reading.options import Options
from pyconsensus.reading.pipeline import measurand_fields
from pyconsensus.reading.record import Reading
from pyconsensus.reading.sheets import result_sheets
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.web import controls, stored
from pyconsensus.web.sheet import Sheet
from pyconsensus.web.sources import Source

Name = str | None
_EDITED = Notice("edited-table", "The table was edited on the web page after it was read.")


class Entries:
    """Reads the sheets by the rules of `pyconsensus.read`. A fault of the whole is named None.

    Attributes:
        measurands: What is to be fitted.
        readings: How each of those was read from the grid.
        rows: For each, the tick of each of its rows by number: its name, and whether it is set.
    """

    def __init__(self, source: Source, work: Mapping[str, Any]) -> None:
        self.source, self._ticks = source, work["ticks"]
        edits = {edit["sheet"]: edit["rows"] for edit in work["edits"]}
        self.sheets = [Sheet(grid, edits.get(grid.sheet or "")) for grid in source.grids]
        chosen = work["fields"].get("sheet", "")
        self._used = [sheet for sheet in self.sheets if sheet.name == chosen] or self.sheets
        self.roles = {
            role["column"]: role["role"] for role in work["roles"] if role["sheet"] == chosen
        }
        self.options = Options()
        self.measurands: Measurands = {}
        self.readings: dict[Name, Reading] = {}
        self.rows: dict[Name, dict[int, tuple[str, bool]]] = {}
        self._reads: dict[tuple[str, ...], Found] = {}
        try:
            self.options = self._options(work["fields"])
            if source.files or len(self.sheets[0].grid.rows) > 1:
                self._read_all()
        except InputError as fault:
            self.measurands = {None: fault}

    def _options(self, fields: Mapping[str, Any]) -> Options:
        given = controls.given(fields, controls.READING)
        columns: dict[str, list[int]] = {}
        for column, role in self.roles.items():
            columns.setdefault(role, []).append(column + 1)
        if self.source.saved and given.get("k", 1) != 1:
            raise refusal(
                "conflicting-options",
                "This file holds standard uncertainties.",
                "Leave out {option:k}.",
            )
        unit = given.get("unit", self.source.unit)
        further = {
            "repeats": fields["design"] == "circulation",
            "date_order": given.get("date_order"),
            "layout": given.get("layout"),
        }
        return Options(given.get("k"), unit, columns, given.get("decimal"), **further)

    def _found(self, grids: Sequence[Grid], excluded: Sequence[str]) -> Found:
        options = replace(self.options, exclude=list(excluded))
        return measurand_fields(result_sheets(grids, options), options)

    def _excluding(self, ticks: Mapping[str, bool]) -> Found:
        """The reader must know who is unticked, since such a row need not hold a result."""
        excluded = tuple(sorted(lab for lab, used in ticks.items() if not used))
        if excluded not in self._reads:
            self._reads[excluded] = self._found([sheet.grid for sheet in self._used], excluded)
        return self._reads[excluded]

    def _read_all(self) -> None:
        before: Found = {}
        edited = bool(self.source.files) and any(s.grid is not s.original for s in self._used)
        if edited:
            with suppress(InputError):
                before = self._found([sheet.original for sheet in self._used], ())
        for name in self._excluding(self._ticks_of(None)):
            fields = self._excluding(self.ticks(name))[name]
            try:
                if isinstance(fields, InputError):
                    raise fields
                data = self._comparison(name, fields)
                if edited and _numbers(fields) != _numbers(before.get(name)):
                    data = data.replace(notes=dict.fromkeys([*data.notes, _EDITED]))
                self.measurands[name] = data
            except InputError as fault:
                self.measurands[name] = fault
        for name, lost in self.source.saved.items():
            if isinstance(lost, InputError):
                self.measurands.setdefault(name, lost)

    def _comparison(self, name: Name, fields: Fields) -> Comparison:
        self.readings[name] = fields["reading"]
        sheet, ticks = self.sheet_of(name), self.ticks(name)
        # Without labels a tick goes by its row, as L3 becomes L2 when a row above is removed.
        labs = fields.get("labs") or [f"row {sheet.id_of(number)}" for number in fields["rows"]]
        used = [ticks.get(lab, own) for lab, own in zip(labs, fields["included"], strict=True)]
        self.rows[name] = dict(zip(fields["rows"], zip(labs, used, strict=True), strict=True))
        fields = {**fields, "included": used}
        kind = Measurements if self.options.repeats else Comparison
        data = kind(**fields, files=self.source.files)
        if self.source.saved:
            return stored.with_saved_parts(data, self.source.saved, self.options.unit)
        return data

    def sheet_of(self, name: Name) -> Sheet:
        """The sheet on which a measurand stands."""
        if name in self.readings:
            return next(s for s in self._used if s.original.sheet == self.readings[name].sheet)
        own = [s for s in self._used if f"{name}, ".startswith(f"{s.name}, ")]
        if not own:
            with suppress(InputError):
                first = result_sheets([sheet.grid for sheet in self._used], self.options)[0]
                own = [sheet for sheet in self._used if sheet.original.sheet == first.sheet]
        return (own or self._used)[0]

    def key_of(self, name: Name) -> str:
        """What a measurand's ticks go by. It is the same whether its sheet is chosen or not."""
        sheet = self.sheet_of(name).name
        if name and f"{name}, ".startswith(f"{sheet}, "):
            return name
        return ", ".join(filter(None, [sheet, name]))

    def ticks(self, name: Name) -> dict[str, bool]:
        """What the visitor has decided for the laboratories of a measurand."""
        return self._ticks_of(self.key_of(name))

    def _ticks_of(self, key: str | None) -> dict[str, bool]:
        return {t["lab"]: t["used"] for t in self._ticks if t["measurand"] in (None, key)}

    def lost_ticks(self) -> list[str]:
        """Unticked laboratories that the table no longer has, perhaps as they were renamed."""
        if len(self._used) < len(self.sheets) or self.rows.keys() != self.measurands.keys():
            return []
        known: set[tuple[str | None, str]] = set()
        for name, rows in self.rows.items():
            labs = [lab for lab, _ in rows.values()]
            labs += [line.text for line in self.readings[name].unused_lines]
            known.update((key, lab) for key in (None, self.key_of(name)) for lab in labs)
        unticked = [(t["measurand"], t["lab"]) for t in self._ticks if not t["used"]]
        return list(dict.fromkeys(lab for key, lab in unticked if (key, lab) not in known))


def _numbers(fields: Fields | InputError | None) -> Fields | None:
    """What an edit of the cells can change. Ticks are no edit: every table of results has them."""
    if not isinstance(fields, dict):
        return None
    return {k: v for k, v in fields.items() if k not in ("included", "notes", "rows", "reading")}
