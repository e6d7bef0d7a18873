"""From the rows of each measurand to the keyword arguments of its `Comparison`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pyconsensus.reading import doubts, fixes, unused
from pyconsensus.reading.advice import Question
from pyconsensus.reading.cells import Fault, text_in
from pyconsensus.reading.fields import Fields, Found, chosen_unit
from pyconsensus.reading.grid import Row, Typed
from pyconsensus.reading.labels import DASH_EXCLUDES
from pyconsensus.reading.numbers import is_missing, split_aside
from pyconsensus.reading.record import Line, Reading, row_keys
from pyconsensus.reading.results import Results
from pyconsensus.reading.rows import place_of
from pyconsensus.reading.table import BodyRows
from pyconsensus.reading.units import looks_like_unit, same_unit
from pyconsensus.reading.vocabulary import OF_CIRCULATION, SPREADS
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import InputError, RepeatsError, refusal
from pyconsensus.support.notices import Notice, extended

NO_RESULT = "excluded, and without a result"
_LEFT_OUT = Notice(
    "excluded-without-result", "it is excluded and has no result, so it is left out."
)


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
                found |= _of_batch(table, unit, batch, lines)
        except InputError as fault:
            found |= dict.fromkeys(batch, fault)
    return {name: found[name] for name in groups}


def _taking_part(table: BodyRows, rows: list[Row]) -> tuple[list[Row], list[Line]]:
    """The rows of one measurand, apart from those that leave its own columns empty."""
    layout, repeats, ragged = table.layout, table.options.repeats, table.outline.ragged
    most = limits.MEASUREMENTS if repeats else limits.LABORATORIES
    if len(rows) > most:
        raise refusal(
            "too-large",
            "There are {count:,} {what}; the limit is {most:,}.",
            count=len(rows),
            what=phrases.words("measurements" if repeats else "laboratories"),
            most=most,
        )
    for row in rows if ragged else ():
        if row.number in ragged:
            raise table.error(row, Fault(ragged[row.number]))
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
        raise _no_results()
    return kept, lines


def _no_results() -> InputError:
    return refusal("no-results", "There are no results: no row has a value and an uncertainty.")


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
                    raise Fault(
                        Notice("unit-mismatch", finding, remedy, own=own, unit=unit), column
                    )
        except Fault as fault:
            raise table.error(row, fault) from None
        if not stated and not is_missing(cell):
            lacking = row
    # A format that only labels a number is often left off a row. A percentage scales it.
    typed = lacking and isinstance(lacking.cell(values.index), Typed) and unit != "%"
    if lacking and unit and not values.heading.unit and not typed:
        finding = "the value has no unit, but others are in {unit}."
        problem = Notice("unit-mismatch", finding, "Write all alike.", unit=unit)
        raise table.error(lacking, Fault(problem, values))
    return unit


def _of_batch(
    table: BodyRows,
    stated: str | None,
    batch: Mapping[str | None, Sequence[Row]],
    lines: Mapping[str | None, Sequence[Line]],
) -> Found:
    results = Results(table, [row for rows in batch.values() for row in rows], stated)
    rows, outline, uncertainties = results.rows, table.outline, results.uncertainties
    found: Found = {}
    places: dict[str | None, list[int]] = {}
    spans, end = {}, 0
    for name, own in batch.items():
        spans[name], end = range(end, end + len(own)), end + len(own)
        try:
            places[name] = _checked(table, results, spans[name])
        except InputError as fault:
            found[name] = fault
    of_unit: list[str] = []
    unit = chosen_unit(stated, table.options.unit, of_unit) or table.default_unit
    claims = [
        claim
        for claim in uncertainties.claims
        if not (claim.of_values and claim.unit and same_unit(claim.unit, unit or ""))
    ]
    of_unit += unused.about_claims(claims) + table.about_columns(unit)
    doubted, ratios = doubts.Doubts(table, results, places), doubts.about_ratios(table.layout)
    header = outline.header.number if outline.header else None
    sheets = outline.grid.sheet, tuple(str(other.sheet) for other in outline.grid.others)
    way = str(uncertainties)
    for name, own_places in places.items():
        fields, labs = results.fields(own_places), results.labs(own_places)
        notes, left = list(table.notes), [*table.lines, *lines[name]]
        for j in (j for j in spans[name] if j in results.absent) if results.absent else ():
            left.append(
                Line(rows.rows[j].number, results.who[j].label or rows.rows[j].text, NO_RESULT)
            )
            notes.append(rows.notice(j, _LEFT_OUT, table.columns["value"]))
        notes += [*doubted.labels(own_places), *uncertainties.notes, *doubted.marks(own_places)]
        notes += [*of_unit, *doubted.texts(own_places), *ratios]
        if table.options.repeats:
            fields.setdefault("artefacts", None)
            notes += doubts.about_repeats(table, [rows.rows[j] for j in own_places])
            notes += table.dates.notes if table.dates else ()
        else:
            notes += doubted.numbers(name, labs)
        keys = row_keys(labs) if table.options.repeats else labs
        reported = dict(zip(keys, fields.pop("reported"), strict=True))
        reading = Reading(
            way, table.uses, tuple(sorted(left)), *sheets, header, reported, layout=outline.layout
        )
        more: Fields = {"unit": unit, "notes": notes, "reading": reading}
        found[name] = fields | more | {"settings": outline.grid.settings}
    return found


def _checked(table: BodyRows, results: Results, span: range) -> list[int]:
    """The positions of one measurand's results, if its rows have no fault."""
    rows, who = results.rows, results.who
    places = [j for j in span if j not in results.absent]
    for j in places if rows.faults else ():
        if j in rows.faults:
            raise rows.error(j)
    if not places:
        raise _no_results()
    if all(who[j].remark is DASH_EXCLUDES for j in places):
        raise refusal(
            "no-results",
            "Every label starts with a dash, which excludes its laboratory, as in NICOB.",
            "To read the labels whole, add a column 'include' that says yes.",
        )
    labs = results.labs(places)
    if len(set(labs)) < len(labs) and not table.options.repeats:
        _refuse_duplicates(table, results, places)
    return places


def _refuse_duplicates(table: BodyRows, results: Results, places: list[int]) -> None:
    rows, column, first = results.rows.rows, table.columns["lab"], dict[Any, int]()
    for j in places:
        label = results.who[j].label
        if not label or first.setdefault(label, j) == j:
            continue
        problem = Notice(
            "duplicate-label",
            "duplicate label, also in {row}.",
            "Each result needs its own label, such as {lab}-1 and {lab}-2.",
            row=place_of(rows[first[label]], "", column, "row"),
            lab=phrases.labs(label),
        )
        problem = results.rows.notice(j, problem, column)
        circulated = any(column.heading.second in OF_CIRCULATION for column in table.unused)
        if circulated:
            problem = extended(
                problem,
                "If the rows are measurements of artefacts that were circulated, use "
                "{command:circulation}.",
            )
        offers = fixes.for_duplicates(table.layout, [rows[j] for j in places], results.labs(places))
        raise Question(problem, *offers, kind=RepeatsError if circulated else InputError)
