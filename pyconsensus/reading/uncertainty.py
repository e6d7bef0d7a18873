"""Gets each row's standard uncertainty from the spreads of its table, in the unit of its value."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from pyconsensus.numerics import Array
from pyconsensus.reading.cells import Fault, check_pure, measurement_in, the
from pyconsensus.reading.layout import Column
from pyconsensus.reading.options import LARGEST_K
from pyconsensus.reading.plausibility import total_among
from pyconsensus.reading.rows import Numbers, Rows
from pyconsensus.reading.spread_units import SpreadUnits
from pyconsensus.reading.spreads import SpreadColumn, Spreads
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import (
    fraction_of,
)
from pyconsensus.reading.vocabulary import WORDS
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_NAMES = WORDS | {"uncertainty": "uncertainty", "variance": "variance"}
_NOT_ALONE = Notice(
    "conflicting-uncertainty", "the value comes with an uncertainty.", "Give the value alone."
)
_NO_U = Notice("bad-number", "the uncertainty is missing.", "Fill it in, or remove the row.")
_NO_K = Notice("missing-k", "the coverage factor k is missing.", "Fill it in, or give {give:k=2}.")
_PLACES = ("the row", "the cell", "the heading {col}", "{option:k}")
"""Where a row's coverage factor may be stated."""


Reported = dict[str, Sequence[str | None]]


class Uncertainties(SpreadUnits):
    """What the spreads of a table give for some rows, whose ``values`` are in one ``unit``.

    Attributes:
        u: The standard uncertainties, if the table states any; NaN in a row with a fault.
        s: The standard deviations of replicates, if it has those.
        reported: The numbers that these came from, as text.
    """

    def __init__(self, spreads: Spreads, unit: str | None, rows: Rows, values: Numbers) -> None:
        super().__init__(spreads, unit)
        self._rows, self._values, self._shown = rows, values, dict[int, str | None]()
        inner = {j: entry.spread for j, entry in values.more.items() if entry.spread}
        self._inner = Numbers(list(map(inner.get, range(len(rows.rows)))), values.more)
        self.reported: Reported = {}
        self.s = self._numbers(spreads.deviation, self.reported) if spreads.deviation else None
        self.u = None
        if spreads.stated:
            self.u = self._sum() if spreads.summed else self._first()
        elif self.used[0].column.index != self.value.index:
            rows.refuse(~np.isnan(self._inner.values()), _NOT_ALONE, self.value)

    def _first(self) -> Array:
        """In each row the first stated column with an entry gives u, and the others must agree."""
        spreads, rows, each = self.spreads, self._rows, list[tuple[Column, Array, Numbers]]()
        for spread in spreads.stated:
            u = self._numbers(spread, self.reported)
            each.append((spread.column, u, Numbers(self.reported[spread.kind], {})))
        given = ~np.isnan([u for _, u, _ in each])
        rows.refuse(given.sum(axis=0) == 0, _NO_U, spreads.stated[0].column)
        if self._values.more and all(s.column.index != self.value.index for s in self.used):
            has_k = spreads.k or self.value.heading.k or spreads.factors
            signed = [j for j, entry in self._values.more.items() if entry.form == "±" and has_k]
            k = self._factors(SpreadColumn(self.value, "expanded", self.value.heading.k), signed)
            each.append((self.value, self._inner.values() / np.nan_to_num(k, nan=1), self._inner))
        every = np.array([u for _, u, _ in each])

        def compare(j: int) -> None:
            (first, u, text), *others = [(c, u[j], n.texts[j]) for c, u, n in each if u[j] == u[j]]
            for column, other, also in others:
                # Two statements may differ by their rounding, but never by nearly a factor of two.
                allowed = min(max(_rounding(str(text)) + _rounding(str(also)), 0.05), 0.25)
                if abs(other - u) > allowed * max(u, other):
                    raise Fault(_conflict(first, u, column, other), first)

        rows.at(np.fmin.reduce(every) < 0.95 * np.fmax.reduce(every), compare)
        return np.asarray(every[given.argmax(axis=0), np.arange(len(rows.rows))])

    def _sum(self) -> Array:
        parts, texts = [], []
        for spread in self.spreads.stated:
            reported: Reported = {}
            parts.append(self._numbers(spread, reported))
            texts.append(reported[spread.kind])
            finding, remedy = "column {col} is empty.", "Fill it in, with 0 if need be."
            empty = Notice("bad-number", finding, remedy, col=spread.column.shown)
            self._rows.refuse(np.isnan(parts[-1]), empty, spread.column)
        if (total := total_among(parts)) is not None:
            self._note(
                Notice(
                    "total-among-parts",
                    "Column {col} equals the combination of the other parts, and was added to "
                    "them.",
                    "If it is their total, name it alone with {column:uncertainty}.",
                    col=self.spreads.stated[total].column.shown,
                )
            )
        self.reported["parts"] = [", ".join(map(str, row)) for row in zip(*texts, strict=True)]
        return (
            np.sum(parts, axis=0) / 2
            if self.spreads.sided
            else np.array(list(map(math.hypot, *parts)))
        )

    def _numbers(self, spread: SpreadColumn, reported: Reported) -> Array:
        """One column's u or s. What it was got from is added to ``reported``."""
        column, name, rows = spread.column, _NAMES[spread.kind], self._rows
        inside = column.index == self.value.index
        entries = self._inner if inside else rows.numbers(column, name)
        texts = entries.texts
        if column.heading.one_sided:
            texts = [text and text.lstrip("-") for text in texts]
        if power := self._powers.get(column.index):
            texts = [
                f"{Decimal(text).scaleb(power):f}"
                if text and (inside or not entries.aside(j))
                else text
                for j, text in enumerate(texts)
            ]
        numbers, may_be_zero = (
            Numbers(texts, {}).values(),
            spread.kind == "s" or self.spreads.summed,
        )
        given = ~np.isnan(numbers)

        def refuse(j: int) -> None:
            problem = Notice(
                "bad-number",
                "{name} must be finite and {least}, not {number:g}.",
                "Correct it.",
                name=the(name),
                least=phrases.words("at least 0" if may_be_zero else "greater than 0"),
                number=float(numbers[j]),
            )
            raise Fault(problem, column)

        rows.at(np.isinf(numbers) | (numbers < 0 if may_be_zero else numbers <= 0), refuse)
        if not inside and (entries.more or self._values.more):
            rows.at(given, lambda j: self._check_shown(column, j, entries.aside(j)))
        fraction = self._shown.get(column.index, self._relative[column.index])
        kind = "variance" if spread.squared else spread.kind
        _add(reported, kind, [t and f"{t} {fraction}" for t in texts] if fraction else texts)
        if spread.squared:
            numbers = np.sqrt(numbers)
        if spread.kind == "expanded":
            k = self._factors(spread, given, entries)
            _add(reported, "k", [None if one != one else f"{one:g}" for one in k.tolist()])
            numbers = numbers / k
        else:
            rows.at(
                [j for j in entries.more if given[j]],
                lambda j: _check_standard(column, name, entries.aside(j)),
            )
            numbers = numbers / (spread.factor or 1) if spread.kind == "s" else numbers
        if fraction:
            return numbers * abs(self._values.values()) / (fraction_of(fraction) or 1)
        return numbers

    def _check_shown(self, column: Column, j: int, aside: str) -> None:
        fraction = (
            self._by_cell(column, self._values.aside(j), aside) or self._relative[column.index]
        )
        if self._shown.setdefault(column.index, fraction) != fraction:
            problem = Notice(
                "unit-mismatch",
                "some entries of column {col} are shown as relative, and others are not.",
                "Show all alike.",
                col=column.shown,
            )
            raise Fault(problem, column)

    def _factors(
        self,
        spread: SpreadColumn,
        wanted: NDArray[np.bool_] | list[int],
        entries: Numbers | None = None,
    ) -> Array:
        """The coverage factor in the ``wanted`` rows, whose ``entries`` may show one; else NaN."""
        rows, k_column, size = self._rows, self.spreads.factors, len(self._rows.rows)
        marked = np.zeros(size, dtype=bool)
        marked[wanted] = True

        def factor(needed: bool, cell: str, aside: str, _format: str) -> float | None:
            return self._factor(spread, cell, aside) if needed else None

        cells = rows[k_column].cells if k_column else [""] * size
        asides = list(map(entries.aside, range(size))) if entries and entries.more else [""] * size
        formats = [getattr(cell, "aside", "") for cell in cells]
        return np.array(rows.each(factor, marked.tolist(), cells, asides, formats), dtype=float)

    def _factor(self, spread: SpreadColumn, cell: str, aside: str) -> float:
        k_column, in_row = self.spreads.factors, factor_in(cell)
        if (
            k_column
            and not in_row
            and (entry := measurement_in(k_column, WORDS["k"], self._rows.style, cell))
        ):
            check_pure(k_column, WORDS["k"], entry)
            in_row = entry.value
        each = (in_row, factor_in(aside) if aside else None, spread.factor, self.spreads.k)
        stated = {place: k for place, k in zip(_PLACES, each, strict=True) if k is not None}
        if not stated:
            raise Fault(_NO_K, k_column or spread.column)
        column = spread.column if in_row is None else k_column
        if len(set(stated.values())) > 1:
            sides = (
                Phrase("{k:g} in {place}", k=k, place=Phrase(place, col=spread.column.shown))
                for place, k in stated.items()
            )
            problem = Notice(
                "conflicting-uncertainty",
                "the coverage factor is {sides}.",
                "Keep one of them.",
                sides=phrases.joined(sides, " but "),
            )
            raise Fault(problem, column)
        k = next(iter(stated.values()))
        if not 1 <= k <= LARGEST_K:
            problem = Notice(
                "bad-number",
                "the coverage factor k must be from 1 to 64, not {k:g}.",
                "Correct it.",
                k=k,
            )
            raise Fault(problem, column)
        return k

    def __str__(self) -> str:
        """What was done to get u, as a phrase."""
        spreads = self.spreads
        if spreads.sided:
            return f"u = ({' + '.join(map(self._term, spreads.stated))})/2"
        if spreads.summed:
            return f"u = √({' + '.join(self._term(s) + '²' for s in spreads.stated)})"
        if spreads.stated:
            return ", or else ".join(map(self._formula, spreads.stated))
        assert spreads.deviation is not None
        s, factor = self._term(spreads.deviation), spreads.deviation.factor
        s = f"√{s}" if spreads.deviation.squared else s
        s += f"/{factor:g}" if factor not in (None, 1) else ""
        return f"u = {'√(s²/n + u_b²)' if 'u_b' in spreads.columns else 's/√n'}, with s = {s}"

    def _term(self, spread: SpreadColumn) -> str:
        column = spread.column
        name = str(column.shown) if column.heading.text else f"column {column.shown}"
        if column.index == self.value.index:
            name = f"the number {'in brackets' if '()' in self.spreads.forms else 'after ±'}"
        if column.index in self._powers:
            name = f"{name} × 1e{self._powers[column.index]}"
        fraction = self._relative[column.index] or self._shown.get(column.index)
        return f"({name} in {fraction} of the value)" if fraction else name

    def _formula(self, spread: SpreadColumn) -> str:
        term = self._term(spread)
        if spread.kind == "variance":
            return f"u = √{term}"
        if spread.kind == "uncertainty":
            return f"u = {term}, as it stands" if term[0] != "(" else f"u = {term[1:-1]}"
        if self.spreads.factors:
            return f"u = {term} divided by each row's k"
        if spread.factor:
            return f"u = {term} divided by k = {spread.factor:g}, from {spread.place}"
        given = f"k = {self.spreads.k:g}, as given" if self.spreads.k else "the k in its cell"
        return f"u = {term} divided by {given}"


def _add(reported: Reported, name: str, texts: Sequence[str | None]) -> None:
    before = reported.get(name)
    reported[name] = [b or a for a, b in zip(before, texts, strict=True)] if before else texts


def _check_standard(column: Column, name: str, aside: str) -> None:
    if factor_in(aside) not in (None, 1):
        problem = Notice(
            "conflicting-uncertainty",
            "{name} is shown with {aside}.",
            "If column {col} holds expanded uncertainties, name it with {column:expanded}.",
            name=the(name),
            aside=aside,
            col=column.shown,
        )
        raise Fault(problem, column)


def _conflict(first: Column, u: float, column: Column, other: float) -> Notice:
    return Notice(
        "conflicting-uncertainty",
        "column {first} gives the standard uncertainty {u:g}, but column {col} gives {other:g}.",
        "Correct one, or choose with {column:uncertainty} or {column:expanded}.",
        first=first.shown,
        u=u,
        col=column.shown,
        other=other,
    )


def _rounding(text: str) -> float:
    """Half a unit in the last digit of a number that is not zero, relative to that number."""
    digits = Decimal(text.split()[0]).normalize().as_tuple().digits
    return 0.5 / max(int("".join(map(str, digits))), 1)
