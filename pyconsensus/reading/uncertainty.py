"""Gets each row's standard uncertainty from the spreads of its table, in the unit of its value."""

import math
from dataclasses import dataclass, field
from decimal import Decimal

from pyconsensus.reading.cells import Cells, the
from pyconsensus.reading.numbers import Measurement
from pyconsensus.reading.options import LARGEST_K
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


@dataclass
class Derived:
    """One row's u and s, where it gives them, and the numbers that they came from as reported."""

    u: float | None = None
    s: float | None = None
    reported: dict[str, str] = field(default_factory=dict)


class Uncertainties(SpreadUnits):
    """The spreads of a table, for the rows of one measurand."""

    def __init__(self, spreads: Spreads, unit: str | None) -> None:
        super().__init__(spreads, unit)
        self._shown: dict[int, str | None] = {}

    def of(self, cells: Cells, value: Measurement) -> Derived:
        """What one row gives."""
        spreads, found = self.spreads, Derived()
        if spreads.deviation:
            found.s = self._number(cells, value, spreads.deviation, found.reported)
        if not spreads.stated:
            if value.form and self.used[0].column.index != self.value.index:
                raise cells.error(_NOT_ALONE, self.value)
            return found
        if spreads.summed:
            return self._sum(cells, value, found)
        each = [(s, self._number(cells, value, s, found.reported)) for s in spreads.stated]
        given = [(s.column, u, found.reported[s.kind]) for s, u in each if u is not None]
        if not given:
            raise cells.error(_NO_U, spreads.stated[0].column)
        first, found.u, text = given[0]
        if value.spread is not None and all(s.column.index != self.value.index for s in self.used):
            has_k = spreads.k or self.value.heading.k or "k" in spreads.columns
            inside = SpreadColumn(self.value, "expanded", self.value.heading.k)
            factor = self._factor(cells, inside, "") if value.form == "±" and has_k else 1
            given.append((self.value, float(value.spread) / factor, value.spread))
        for column, other, also in given[1:]:
            # Two statements may differ by their rounding, but never by nearly a factor of two.
            allowed = min(max(_rounding(text) + _rounding(also), 0.05), 0.25)
            if abs(other - found.u) > allowed * max(found.u, other):
                problem = Notice(
                    "conflicting-uncertainty",
                    "column {first} gives the standard uncertainty {u:g}, but column {col} gives "
                    "{other:g}.",
                    "Correct one, or choose with {column:uncertainty} or {column:expanded}.",
                    first=first.shown,
                    u=found.u,
                    col=column.shown,
                    other=other,
                )
                raise cells.error(problem, first)
        return found

    def _sum(self, cells: Cells, value: Measurement, found: Derived) -> Derived:
        parts, texts = [], []
        for spread in self.spreads.stated:
            reported: dict[str, str] = {}
            part = self._number(cells, value, spread, reported)
            if part is None:
                problem = Notice(
                    "bad-number",
                    "column {col} is empty.",
                    "Fill it in, with 0 if need be.",
                    col=spread.column.shown,
                )
                raise cells.error(problem, spread.column)
            parts.append(part)
            texts.append(reported[spread.kind])
        u = sum(parts) / 2 if self.spreads.sided else math.hypot(*parts)
        return Derived(u, found.s, found.reported | {"parts": ", ".join(texts)})

    def _number(
        self, cells: Cells, value: Measurement, spread: SpreadColumn, reported: dict[str, str]
    ) -> float | None:
        """One column's u or s. What it was got from is added to ``reported``."""
        column, name, inside = (
            spread.column,
            _NAMES[spread.kind],
            spread.column.index == self.value.index,
        )
        if inside:
            entry = None if value.spread is None else Measurement(value.spread)
        else:
            entry = cells.entry(column, name)
        if entry is None:
            return None
        if column.heading.one_sided:
            entry = entry._replace(text=entry.text.lstrip("-"))
        if (power := self._powers.get(column.index)) and not entry.aside:
            entry = entry._replace(text=f"{Decimal(entry.text).scaleb(power):f}")
        number, may_be_zero = entry.value, spread.kind == "s" or self.spreads.summed
        if not (0 < number < math.inf or (number == 0 and may_be_zero)):
            least = "at least 0" if may_be_zero else "greater than 0"
            problem = Notice(
                "bad-number",
                "{name} must be finite and {least}, not {number:g}.",
                "Correct it.",
                name=the(name),
                least=phrases.words(least),
                number=number,
            )
            raise cells.error(problem, column)
        fraction = self._relative[column.index]
        if not inside:
            fraction = self._by_cell(cells, column, value.aside, entry.aside) or fraction
            if self._shown.setdefault(column.index, fraction) != fraction:
                problem = Notice(
                    "unit-mismatch",
                    "some entries of column {col} are shown as relative, and others are not.",
                    "Show all alike.",
                    col=column.shown,
                )
                raise cells.error(problem, column)
        kind = "variance" if spread.squared else spread.kind
        reported[kind] = f"{entry.text} {fraction}" if fraction else entry.text
        if spread.squared:
            number = math.sqrt(number)
        aside = value.aside if inside else entry.aside
        if spread.kind == "expanded":
            factor = self._factor(cells, spread, aside)
            reported["k"] = f"{factor:g}"
            number /= factor
        elif factor_in(aside) not in (None, 1):
            problem = Notice(
                "conflicting-uncertainty",
                "{name} is shown with {aside}.",
                "If column {col} holds expanded uncertainties, give {fix}.",
                name=the(name),
                aside=aside,
                col=column.shown,
                fix=column.given_as("expanded"),
            )
            raise cells.error(problem, column)
        elif spread.kind == "s":
            number /= spread.factor or 1
        return number * abs(value.value) / (fraction_of(fraction) or 1) if fraction else number

    def _factor(self, cells: Cells, spread: SpreadColumn, aside: str) -> float:
        k_column, in_row = self.spreads.columns.get("k"), None
        if k_column:
            in_row = factor_in(cells.row.cell(k_column.index)) or cells.number(k_column, WORDS["k"])
        each = (in_row, factor_in(aside) if aside else None, spread.factor, self.spreads.k)
        stated = {place: k for place, k in zip(_PLACES, each, strict=True) if k is not None}
        if not stated:
            raise cells.error(_NO_K, k_column or spread.column)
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
            raise cells.error(problem, column)
        k = next(iter(stated.values()))
        if not 1 <= k <= LARGEST_K:
            problem = Notice(
                "bad-number",
                "the coverage factor k must be from 1 to 64, not {k:g}.",
                "Correct it.",
                k=k,
            )
            raise cells.error(problem, column)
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
        if "k" in self.spreads.columns:
            return f"u = {term} divided by each row's k"
        if spread.factor:
            return f"u = {term} divided by k = {spread.factor:g}, from {spread.place}"
        given = f"k = {self.spreads.k:g}, as given" if self.spreads.k else "the k in its cell"
        return f"u = {term} divided by {given}"


def _rounding(text: str) -> float:
    """Half a unit in the last digit of a number that is not zero, relative to that number."""
    digits = Decimal(text.split()[0]).normalize().as_tuple().digits
    return 0.5 / max(int("".join(map(str, digits))), 1)
