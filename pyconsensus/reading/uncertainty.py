"""Gets each row's standard uncertainty from the spreads of its table, in the unit of its value."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from pyconsensus.numerics import Array
from pyconsensus.reading.layout import Column
from pyconsensus.reading.options import LARGEST_K
from pyconsensus.reading.plausibility import total_among
from pyconsensus.reading.rows import Numbers, Rows, check_pure, measurement_in, the
from pyconsensus.reading.spread_units import SpreadUnits
from pyconsensus.reading.spreads import SpreadColumn, Spreads
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import fraction_of, looks_like_unit
from pyconsensus.reading.vocabulary import WORDS
from pyconsensus.support.phrases import Phrase

_NAMES = WORDS | {"uncertainty": "uncertainty", "variance": "variance"}
_PLACES = ("the row", "the cell", "the heading {col}", "{option:k}")
"""Where a row's coverage factor may be stated."""

Reported = dict[str, Sequence[str | None]]


class Uncertainties:
    """What the spreads of a table give for some rows, whose ``values`` are in one ``unit``.

    Attributes:
        units: The units of the spreads, with what was assumed.
        u: The standard uncertainties, if the table states any; NaN in a row with a fault.
        s: The standard deviations of replicates, if it has those.
        reported: The numbers that these came from, as text.
    """

    def __init__(self, spreads: Spreads, unit: str | None, rows: Rows, values: Numbers) -> None:
        self.units, self._spreads, self._value = SpreadUnits(spreads, unit), spreads, spreads.value
        self._rows, self._values = rows, values
        inner = {j: entry.spread for j, entry in values.more.items() if entry.spread}
        self._inner = Numbers(list(map(inner.get, range(len(rows.rows)))), values.more)
        self.reported: Reported = {}
        self.s = self._numbers(spreads.deviation, self.reported) if spreads.deviation else None
        self.u = None
        if spreads.stated:
            self.u = self._sum() if spreads.summed else self._first()
        elif inner and spreads.used[0].column.index != self._value.index:
            finding = "the value comes with an uncertainty."
            fault = self._value.fault("conflicting-uncertainty", finding, "Give the value alone.")
            rows.refuse(~np.isnan(self._inner.values()), fault)

    def _first(self) -> Array:
        """In each row the first stated column with an entry gives u, and the others must agree."""
        spreads, rows, value, more = self._spreads, self._rows, self._value, self._values.more
        each = [
            (spread.column, self._numbers(spread, self.reported), self.reported[spread.kind])
            for spread in spreads.stated
        ]
        given = ~np.isnan([u for _, u, _ in each])
        finding, remedy = "the uncertainty is missing.", "Fill it in, or remove the row."
        rows.refuse(given.sum(axis=0) == 0, each[0][0].fault("bad-number", finding, remedy))
        if more and all(spread.column.index != value.index for spread in spreads.used):
            has_k = bool(spreads.k or value.heading.k or spreads.factors)
            signed = [has_k and j in more and more[j].form == "±" for j in range(len(rows.rows))]
            k = self._factors(SpreadColumn(value, "expanded", value.heading.k), signed)
            each.append((value, self._inner.values() / np.nan_to_num(k, nan=1), self._inner.texts))
        every = np.array([u for _, u, _ in each])

        def compare(j: int) -> None:
            (first, u, text), *others = [(c, u[j], t[j]) for c, u, t in each if u[j] == u[j]]
            for column, other, also in others:
                # Two statements may differ by their rounding, but never by nearly a factor of two.
                allowed = min(max(_rounding(str(text)) + _rounding(str(also)), 0.05), 0.25)
                if abs(other - u) > allowed * max(u, other):
                    raise first.fault(
                        "conflicting-uncertainty",
                        f"column {{col}} gives the standard uncertainty {u:g}, but column "
                        f"{{other}} gives {other:g}.",
                        "Correct one, or choose with {column:uncertainty} or {column:expanded}.",
                        other=column.shown,
                    )

        rows.at(np.fmin.reduce(every) < 0.95 * np.fmax.reduce(every), compare)
        return np.asarray(every[given.argmax(axis=0), np.arange(len(rows.rows))])

    def _sum(self) -> Array:
        """The root sum of squares of the parts, or the mean of the two sides."""
        stated, parts, texts = self._spreads.stated, [], []
        for spread in stated:
            reported: Reported = {}
            parts.append(self._numbers(spread, reported))
            texts.append(reported[spread.kind])
            finding, remedy = "column {col} is empty.", "Fill it in, with 0 if need be."
            self._rows.refuse(
                np.isnan(parts[-1]), spread.column.fault("bad-number", finding, remedy)
            )
        if (total := total_among(parts)) is not None:
            doubt = stated[total].column.notice(
                "total-among-parts",
                "Column {col} equals the combination of the other parts, and was added to them.",
                "If it is their total, name it alone with {column:uncertainty}.",
            )
            self.units.notes[doubt] = None
        self.reported["parts"] = [", ".join(map(str, row)) for row in zip(*texts, strict=True)]
        if self._spreads.sided:
            return np.asarray(np.sum(parts, axis=0) / 2)
        return np.array(list(map(math.hypot, *parts)))

    def _numbers(self, spread: SpreadColumn, reported: Reported) -> Array:
        """One column's u or s. What it was got from is added to ``reported``."""
        column, name, rows, units = spread.column, _NAMES[spread.kind], self._rows, self.units
        inside = column.index == self._value.index
        entries = self._inner if inside else rows.numbers(column, name)
        texts = entries.texts
        if column.heading.one_sided:
            texts = [text and text.lstrip("-") for text in texts]
        if power := units.powers.get(column.index):
            # The unit that a cell shows overrules that of its heading.
            own = {j for j, entry in entries.more.items() if looks_like_unit(entry.aside)}
            texts = [
                f"{Decimal(text).scaleb(power):f}" if text and (inside or j not in own) else text
                for j, text in enumerate(texts)
            ]
        numbers = Numbers(texts, {}).values()
        given, may_be_zero = ~np.isnan(numbers), spread.kind == "s" or self._spreads.summed

        def refuse(j: int) -> None:
            least = "at least 0" if may_be_zero else "greater than 0"
            finding = f"the {name} must be finite and {least}, not {numbers[j]:g}."
            raise column.fault("bad-number", finding, "Correct it.")

        rows.at(np.isinf(numbers) | (numbers < 0 if may_be_zero else numbers <= 0), refuse)
        if not inside and (entries.more or self._values.more):
            rows.at(
                given, lambda j: units.check_cell(column, entries.aside(j), self._values.aside(j))
            )
        fraction, kind = units.fraction(column), "variance" if spread.squared else spread.kind
        _add(reported, kind, [t and f"{t} {fraction}" for t in texts] if fraction else texts)
        if spread.squared:
            numbers = np.sqrt(numbers)
        if spread.kind == "expanded":
            k = self._factors(spread, given.tolist(), entries)
            _add(reported, "k", [None if one != one else f"{one:g}" for one in k.tolist()])
            numbers = numbers / k
        else:
            shown = [j for j in entries.more if given[j]]
            rows.at(shown, lambda j: _check_standard(column, name, entries.aside(j)))
            numbers = numbers / (spread.factor or 1) if spread.kind == "s" else numbers
        if fraction:
            return numbers * abs(self._values.values()) / (fraction_of(fraction) or 1)
        return numbers

    def _factors(
        self, spread: SpreadColumn, wanted: list[bool], entries: Numbers | None = None
    ) -> Array:
        """The coverage factor in the ``wanted`` rows, whose ``entries`` may show one; else NaN."""

        def factor(needed: bool, cell: str, aside: str, _format: str) -> float | None:
            return self._factor(spread, cell, aside) if needed else None

        rows, k_column, blank = self._rows, self._spreads.factors, [""] * len(wanted)
        cells = rows[k_column].cells if k_column else blank
        asides = list(map(entries.aside, range(len(wanted)))) if entries and entries.more else blank
        formats = [getattr(cell, "aside", "") for cell in cells]
        return np.array(rows.each(factor, wanted, cells, asides, formats), dtype=float)

    def _factor(self, spread: SpreadColumn, cell: str, aside: str) -> float:
        k_column, in_row, style = self._spreads.factors, factor_in(cell), self._rows.style
        if k_column and not in_row and (entry := measurement_in(k_column, WORDS["k"], style, cell)):
            check_pure(k_column, WORDS["k"], entry)
            in_row = entry.value
        each = (in_row, factor_in(aside), spread.factor, self._spreads.k)
        stated = {place: k for place, k in zip(_PLACES, each, strict=True) if k is not None}
        column = k_column if k_column and (in_row is not None or not stated) else spread.column
        if not stated:
            finding, remedy = "the coverage factor k is missing.", "Fill it in, or give {give:k=2}."
            raise column.fault("missing-k", finding, remedy)
        k, *others = set(stated.values())
        if others:
            sides = " but ".join(f"{k:g} in {place}" for place, k in stated.items())
            said = Phrase(f"the coverage factor is {sides}.", col=spread.column.shown)
            raise column.fault("conflicting-uncertainty", said, "Keep one of them.")
        if not 1 <= k <= LARGEST_K:
            finding = f"the coverage factor k must be from 1 to 64, not {k:g}."
            raise column.fault("bad-number", finding, "Correct it.")
        return k

    def __str__(self) -> str:
        """What was done to get u, as a phrase."""
        spreads, first = self._spreads, self._spreads.used[0]
        if spreads.sided:
            return f"u = ({' + '.join(map(self._term, spreads.stated))})/2"
        if spreads.summed:
            return f"u = √({' + '.join(self._term(s) + '²' for s in spreads.stated)})"
        if spreads.stated:
            return ", or else ".join(map(self._formula, spreads.stated))
        s = "√" * first.squared + self._term(first)
        s += f"/{first.factor:g}" if first.factor not in (None, 1) else ""
        return f"u = {'√(s²/n + u_b²)' if 'u_b' in spreads.columns else 's/√n'}, with s = {s}"

    def _term(self, spread: SpreadColumn) -> str:
        column, fraction = spread.column, self.units.fraction(spread.column)
        name = str(column.shown) if column.heading.text else f"column {column.shown}"
        if column.index == self._value.index:
            name = f"the number {'in brackets' if '()' in self._spreads.forms else 'after ±'}"
        if power := self.units.powers.get(column.index):
            name = f"{name} × 1e{power}"
        return f"({name} in {fraction} of the value)" if fraction else name

    def _formula(self, spread: SpreadColumn) -> str:
        term, k = self._term(spread), self._spreads.k
        if spread.kind == "variance":
            return f"u = √{term}"
        if spread.kind == "uncertainty":
            return f"u = {term}, as it stands" if term[0] != "(" else f"u = {term[1:-1]}"
        if self._spreads.factors:
            return f"u = {term} divided by each row's k"
        if spread.factor:
            return f"u = {term} divided by k = {spread.factor:g}, from {spread.place}"
        return f"u = {term} divided by " + (f"k = {k:g}, as given" if k else "the k in its cell")


def _add(reported: Reported, name: str, texts: Sequence[str | None]) -> None:
    before = reported.get(name)
    reported[name] = [b or a for a, b in zip(before, texts, strict=True)] if before else texts


def _check_standard(column: Column, name: str, aside: str) -> None:
    if factor_in(aside) not in (None, 1):
        finding = "{name} is shown with {aside}."
        remedy = "If column {col} holds expanded uncertainties, name it with {column:expanded}."
        raise column.fault("conflicting-uncertainty", finding, remedy, name=the(name), aside=aside)


def _rounding(text: str) -> float:
    """Half a unit in the last digit of a number that is not zero, relative to that number."""
    digits = Decimal(text.split()[0]).normalize().as_tuple().digits
    return 0.5 / max(int("".join(map(str, digits))), 1)
