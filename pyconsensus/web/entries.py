"""The comparisons in a source, after the visitor's edits, choices of roles and ticks."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import repeat
from typing import Any

from pyconsensus.model import loading
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.loading import Measurands
from pyconsensus.model.measurements import Measurements
from pyconsensus.reading.fields import Fields, Found
from pyconsensus.reading.grid import Grid
from pyconsensus.reading.labels import label_of
from pyconsensus.reading.measurand import NO_RESULT
from pyconsensus.reading.options import IN_COLUMNS, Options
from pyconsensus.reading.pipeline import measurand_fields, only
from pyconsensus.reading.record import Reading, row_keys
from pyconsensus.reading.sheets import find_sheet, result_sheets
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.web import columns, stored, ticks
from pyconsensus.web.columns import Named, Role, Shape
from pyconsensus.web.sheet import Sheet
from pyconsensus.web.sources import Source
from pyconsensus.web.ticks import Entry, Tick

Name = str | None
_EDITED = Notice("edited-table", "The table was edited on the web page after it was read.")


class Entries:
    """Reads the sheets by the rules of `pyconsensus.read`. A fault of the whole is named None.

    Attributes:
        measurands: What is to be fitted.
        readings: How each of those was read from the grid.
        rows: For each, its rows by their numbers.
        roles: The roles that were chosen, each with whether its column is there.
        ticks: The ticks, tied to their rows.
        apart: For a sheet and a measurand on it, the columns with which that is read alone.
    """

    def __init__(
        self, source: Source, work: Mapping[str, Any], given: Mapping[str, Any], repeats: bool
    ) -> None:
        self.source, self._given = source, given
        self.ticks: list[Tick] = list(work["ticks"])
        self.roles: list[tuple[Role, bool]] = [(role, True) for role in work["roles"]]
        edits = {edit["sheet"]: edit["rows"] for edit in work["edits"]}
        self._used = self.sheets = [Sheet(g, edits.get(g.sheet or "")) for g in source.grids]
        self.options = Options()
        self.measurands: Measurands = {}
        self.readings: dict[Name, Reading] = {}
        self.rows: dict[Name, dict[int, Entry]] = {}
        self.apart: dict[tuple[str, str], Named] = {}
        self._reads: dict[tuple[str, ...], Found] = {}
        self._shapes: dict[tuple[str, bool], Shape] = {}
        try:
            self._choose(repeats)
            if source.locked:
                self.measurands = dict(source.saved)
            elif source.files or source.saved or len(self.sheets[0].grid.rows) > 1:
                self._read_all()
            if self.measurands and "measurand" in given:
                self.measurands = loading.chosen(self.measurands, given["measurand"])
        except InputError as fault:
            self.measurands = {None: fault}

    def _choose(self, repeats: bool) -> None:
        given = self._given
        if "sheet" in given and self.sheets[0].name:
            name = find_sheet([sheet.name for sheet in self.sheets], given["sheet"])
            self._used = [sheet for sheet in self.sheets if sheet.name == name]
        if self.source.saved and given.get("k", 1) != 1:
            raise refusal(
                "conflicting-options",
                "This file holds standard uncertainties.",
                "Leave out {option:k}.",
            )
        plain = {name: given.get(name) for name in ("k", "decimal", "date_order", "layout")}
        self.options = Options(unit=given.get("unit", self.source.unit), repeats=repeats, **plain)
        shapes = {sheet.name: self.shape(sheet, chosen=False) for sheet in self.sheets}
        self.roles = list(columns.placed([role for role, _ in self.roles], shapes))
        named = {}
        for sheet in self.sheets:
            chosen = {
                role["column"]: role["role"]
                for role, there in self.roles
                if there and role["sheet"] == sheet.name
            }
            named[sheet.grid.sheet], apart = columns.shared_out(chosen, shapes[sheet.name])
            self.apart |= {(sheet.name, name): own for name, own in apart.items()}
        self.options = replace(self.options, sheet_columns=named)

    def shape(self, sheet: Sheet, chosen: bool = True) -> Shape:
        """The shape of a sheet, with or without the roles that were ``chosen``."""
        options = self.options.on_sheet(sheet.grid.sheet) if chosen else self.options
        key = sheet.name, bool(options.columns)
        return self._shapes.setdefault(key, Shape(sheet.grid, options))

    def _found(self, grids: Sequence[Grid], excluded: Sequence[str]) -> Found:
        options = replace(self.options, exclude=list(excluded))
        grids = result_sheets(grids, options)
        found = measurand_fields(grids, options)
        for grid in grids:
            for (sheet, own), named in self.apart.items():
                name = own if len(grids) == 1 else f"{sheet}, {own}"
                if sheet == (grid.sheet or "") and name in found:
                    try:
                        fields = only(
                            measurand_fields([grid], columns.with_columns(options, named))
                        )
                        found[name] = {**fields, "measurand": name}
                    except InputError as fault:
                        found[name] = fault
        return found

    def _unticked(self, name: Name, key: str | None) -> Iterator[str]:
        """The labels of the rows that are unticked for the measurand of a ``key``, or for all."""
        for tick in self.ticks:
            if tick["used"] or tick["measurand"] not in (None, key, name):
                continue
            if tick["measurand"] is None or not tick.get("rows"):
                yield tick["lab"]
            for title, id_ in tick.get("rows") or ():
                for sheet in (sheet for sheet in self._used if sheet.name == title):
                    cells, roles = sheet.cells_of(id_), self.shape(sheet).roles(name)
                    labels = (c for j, c in enumerate(cells) if roles.get(j) == "lab")
                    for lab in (label_of(cell, False, set()) for cell in labels):
                        dated = re.fullmatch(f"{re.escape(lab)} [0-9]{{4}}", tick["lab"])
                        yield tick["lab"] if dated else lab

    def _excluding(self, labs: Iterable[str]) -> Found:
        """The reader must know who is unticked, since such a row need not hold a result."""
        excluded = tuple(sorted(set(labs)))
        if excluded not in self._reads:
            self._reads[excluded] = self._found([sheet.grid for sheet in self._used], excluded)
        return self._reads[excluded]

    def _read_all(self) -> None:
        before: Found = {}
        edited = bool(self.source.files) and any(s.grid is not s.original for s in self._used)
        if edited:
            with suppress(InputError):
                before = self._found([sheet.original for sheet in self._used], ())
        for name in self._excluding(self._unticked(None, None)):
            fields = self._excluding(self._unticked(name, self.key_of(name)))[name]
            try:
                if isinstance(fields, InputError):
                    raise fields
                data = self._comparison(name, fields)
                if edited and _numbers(fields) != _numbers(before.get(name)):
                    data = data.replace(notes=dict.fromkeys([*data.notes, _EDITED]))
                self.measurands[name] = data
            except InputError as fault:
                self.measurands[name] = fault
        self.ticks = ticks.tied(self.ticks, self._entries(), self.is_complete())
        for name, lost in self.source.saved.items():
            if isinstance(lost, InputError):
                self.measurands.setdefault(name, lost)

    def _comparison(self, name: Name, fields: Fields) -> Comparison:
        reading = self.readings[name] = fields["reading"]
        fields = self._as_stated(name, fields)
        kind = Measurements if self.options.repeats else Comparison
        entries = list(self._entries_of(name, fields))
        self.rows[name] = dict(zip(fields["rows"], entries, strict=True))
        used, reasons = [], list(fields.get("reasons") or [None] * len(entries))
        unseen: dict[str, Any] = {}
        for j, entry in enumerate(entries):
            tick = ticks.deciding(self.ticks, entry) or {"used": entry.own}
            used.append(tick["used"])
            if tick["used"] and not entry.own:
                unseen[entry.name if entry.lab else entry.aliases[0]], reasons[j] = False, None
            reasons[j] = (not tick["used"] and tick.get("reason")) or reasons[j]
        for entry in self._absent(name):
            unseen[entry.name] = (ticks.deciding(self.ticks, entry) or {}).get("reason") or None
        keywords = {k: v for k, v in self._given.items() if k not in ("uncorrelated", "measurand")}
        named = self.options.on_sheet(reading.sheet).columns
        keywords |= {k: v for k, v in (("columns", named), ("exclude", unseen)) if v}
        changes = {"included": used, "reading": replace(reading, keywords=keywords)}
        changes |= {"reasons": reasons if any(reasons) else None}
        data = kind(**{**fields, **changes}, files=self.source.files)
        if self.source.saved:
            correlated = "uncorrelated" not in self._given
            return stored.with_saved_parts(data, self.source.saved, self.options.unit, correlated)
        return data

    def _entries_of(self, name: Name, fields: Fields) -> Iterator[Entry]:
        sheet, reading, labs = self.sheet_of(name), fields["reading"], fields.get("labs")
        turned = reading.layout == IN_COLUMNS
        names = Measurements(**fields)._row_names if self.options.repeats else labs or ()
        if not names:
            texts = {row.number: row.text for row in sheet.grid.rows}
            names = row_keys(f"the row {texts.get(number)}" for number in fields["rows"])
        alone = name is None or any(column.role == "measurand" for column in reading.columns)
        for j, (number, own) in enumerate(zip(fields["rows"], fields["included"], strict=True)):
            place = None if turned else (sheet.name, sheet.id_of(number))
            aliases = () if labs else (f"L{j + 1}", f"row {place and place[1]}")
            lab = labs[j] if labs else None
            yield Entry(place, names[j], lab, self.key_of(name), bool(own), alone, aliases)

    def _as_stated(self, name: Name, fields: Fields) -> Fields:
        """The fields with the table's own exclusions, to which the reader adds the unticked."""
        reading = fields["reading"]
        with suppress(InputError):
            absent = (line.text for line in reading.unused_lines if line.reason == NO_RESULT)
            plain = self._excluding(absent).get(name)
            if isinstance(plain, dict) and list(plain["rows"]) == list(fields["rows"]):
                return {**fields, "included": plain["included"], "reasons": plain.get("reasons")}
        ruled = any(column.role in ("include", "exclude") for column in reading.columns)
        unticked = set() if ruled else set(self._unticked(name, self.key_of(name)))
        both = zip(fields["included"], fields.get("labs") or repeat(""), strict=False)
        return {**fields, "included": [own or lab in unticked for own, lab in both]}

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
        """What a measurand's choices go by. It is the same whether its sheet is chosen or not."""
        sheet = self.sheet_of(name).name
        if name and f"{name}, ".startswith(f"{sheet}, "):
            return name
        return ", ".join(filter(None, [sheet, name]))

    def _absent(self, name: Name) -> Iterator[Entry]:
        """The rows of a measurand that are excluded, and hold no result."""
        reading, sheet = self.readings[name], self.sheet_of(name)
        for line in (line for line in reading.unused_lines if line.reason == NO_RESULT):
            place = None if reading.layout == IN_COLUMNS else (sheet.name, sheet.id_of(line.row))
            yield Entry(place, line.text, line.text, self.key_of(name), alone=False)

    def _entries(self) -> list[Entry]:
        return [
            e for name, rows in self.rows.items() for e in (*rows.values(), *self._absent(name))
        ]

    def _is_read(self) -> bool:
        return bool(self.rows) and self.rows.keys() >= self.measurands.keys()

    def is_complete(self) -> bool:
        """Whether every measurand of every sheet has been read."""
        return self._is_read() and len(self._used) == len(self.sheets)

    def lost_ticks(self) -> list[int]:
        """The indices of the ticks whose rows are gone, perhaps as they were renamed."""
        entries = self._entries()
        others = {sheet.name for sheet in self.sheets if sheet not in self._used}
        return [
            j
            for j, tick in enumerate(self.ticks if self._is_read() else ())
            if others.isdisjoint(sheet for sheet, _ in tick.get("rows") or ())
            and not any(f"{tick['measurand']}, ".startswith(f"{sheet}, ") for sheet in others)
            and not any(ticks.covers(tick, entry) for entry in entries)
        ]

    def labels(self) -> set[str]:
        """The labels on all sheets, also on those that were not chosen."""
        with suppress(InputError):
            found = self._found([sheet.grid for sheet in self.sheets], ()).values()
            return {lab for own in found if isinstance(own, dict) for lab in own["reading"]._labels}
        return set()


def _numbers(fields: Fields | InputError | None) -> Fields | None:
    """What an edit of the cells can change. Ticks are no edit: every table of results has them."""
    if not isinstance(fields, dict):
        return None
    return {k: v for k, v in fields.items() if k not in ("included", "notes", "rows", "reading")}
