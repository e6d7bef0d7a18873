"""Gets each row's standard uncertainty from the spreads of its table, in the unit of its value."""

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal

from pyconsensus.reading import further
from pyconsensus.reading.cells import Cells, the
from pyconsensus.reading.layout import Column
from pyconsensus.reading.numbers import Measurement
from pyconsensus.reading.options import LARGEST_K
from pyconsensus.reading.remarks import Claim
from pyconsensus.reading.spreads import SpreadColumn, Spreads
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import (
    FRACTIONS,
    fraction_of,
    looks_like_unit,
    power_between,
    same_unit,
)
from pyconsensus.reading.vocabulary import WORDS, key
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, give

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


class Uncertainties:
    """The spreads of a table, for the rows of one measurand.

    Attributes:
        claims: The remarks that have not been obeyed.
        notes: What was assumed.

    Raises:
        InputError: The unit of a column is not that of the values.
    """

    def __init__(self, spreads: Spreads, unit: str | None) -> None:
        self.spreads, self.unit, self.value = spreads, unit, spreads.value
        self.claims = list(spreads.claims)
        self.notes: dict[Notice, None] = {}
        self._asides: set[tuple[int, str]] = set()
        self.used = [*spreads.stated, *filter(None, [spreads.deviation])]
        self._powers: dict[int, int] = {}
        self._relative = {spread.column.index: self._fraction(spread) for spread in self.used}
        self._shown: dict[int, str | None] = {}
        for role in ("u_b", "bias_mean"):
            if role in spreads.columns:
                self._check_unit(spreads.columns[role])
        for column in filter(None, map(spreads.columns.get, further.UNCERTAINTIES)):
            self._note_unlike(column)
        # A column that is not used may be the relative one of which a remark speaks.
        if any(heading.relative for heading in spreads.layout.headings.values()):
            self.claims = [claim for claim in self.claims if not claim.relative]

    def _fraction(self, spread: SpreadColumn) -> str | None:
        """The unit, such as %, in which a column is relative to the values, if it is."""
        column, heading, unit = spread.column, spread.column.heading, self.unit
        theirs, source = unit or self.value.heading.hint, None
        if column.index == self.value.index:
            heading = replace(heading, unit=None, hint=None, relative=False)
        elif heading.hint in FRACTIONS and heading.hint != self.value.heading.hint:
            heading = replace(heading, unit=heading.unit or heading.hint)
        elif heading.hint and theirs and key(heading.hint) != key(theirs):
            self._note(
                Notice(
                    "unit-assumed",
                    "Column {col} was read in the unit of the values, {unit}.",
                    col=column.shown,
                    unit=theirs,
                )
            )
        for claim in [c for c in self.claims if c.unit and not c.of_values]:
            assert claim.unit is not None
            own = heading.unit or unit
            if own and same_unit(claim.unit, own) and (heading.unit or not claim.relative):
                self.claims.remove(claim)
            elif claim.force and not heading.unit and self._applies(claim, column):
                self.claims.remove(claim)
                heading = replace(heading, unit=claim.unit, relative=claim.relative)
                source = claim
        relative = heading.relative or (heading.unit == "%" and unit and "%" not in unit)
        # Beside values in Ω, µΩ/Ω can only be relative.
        whole = (heading.unit or "").partition("/")[2]
        relative = relative or (whole and unit and power_between(whole, unit) is not None)
        if heading.unit and fraction_of(heading.unit) and relative and not spread.squared:
            if not column.heading.relative:
                self._note_relative(column, heading.unit, source)
            return heading.unit
        power = heading.unit and unit and power_between(heading.unit, unit)
        if power and not heading.relative and not spread.squared:
            self._powers[column.index] = int(power)
            return None
        self._check_unit(replace(column, heading=heading), squared=spread.squared)
        if heading.unit == "%":
            self._note_absolute(column)
        return None

    def _applies(self, claim: Claim, column: Column) -> bool:
        """Whether a remark's unit must be that of a column, and not of another or of the values."""
        headings = self.spreads.layout.headings.values()
        elsewhere = any(h.relative or h.unit == claim.unit for h in headings)
        return len(self.used) == 1 and not elsewhere and bool(claim.relative or self.unit)

    def _note(self, notice: Notice) -> None:
        self.notes[notice] = None

    def _note_unlike(self, column: Column) -> None:
        """A further uncertainty may be in the form of the main one, without saying so."""
        expanded = any(s.kind == "expanded" for s in self.used) and column.heading.name[:2] != "u_"
        if expanded or (any(self._relative.values()) and not column.heading.unit):
            self._note(
                Notice(
                    "further-uncertainty-as-standard",
                    "Column {col} was read as standard uncertainties in the unit of the values, "
                    "although those of the results are {form}.",
                    "If it is too, convert it.",
                    col=column.shown,
                    form=phrases.words("expanded" if expanded else "relative"),
                )
            )

    def _note_relative(self, column: Column, fraction: str, source: Claim | None = None) -> None:
        share = "a percentage" if fraction == "%" else fraction
        subject = Phrase("{claim}, so column", claim=source.shown) if source else Phrase("Column")
        self._note(
            Notice(
                "read-as-relative",
                "{subject} {col} was read as {share} of each value.",
                subject=subject,
                col=column.shown,
                share=phrases.words(share),
            )
        )

    def _note_absolute(self, column: Column) -> None:
        self._note(
            Notice(
                "percent-as-absolute",
                "Column {col} was read in the unit of the values, %, and not as relative to them.",
                "If it is relative, head it 'u_rel (%)'.",
                col=column.shown,
            )
        )

    def _check_unit(self, column: Column, *, squared: bool = False) -> None:
        own, unit = column.heading.unit, self.unit
        if column.heading.relative or (own in FRACTIONS and unit is None):
            fix = (
                "Give it in the unit of the values, or head a percentage of each value 'u_rel (%)'."
            )
            if own in FRACTIONS:
                fix = (
                    "If it is, in {own} of each value, head it 'u_rel ({own})'. If the values are "
                    "in {own} too, say so in their heading: here the values have no unit."
                )
            raise refusal(
                "unit-mismatch",
                "Column {col} seems to be relative.",
                fix,
                col=column.shown,
                own=own,
            )
        if own is None:
            return
        if unit is None:
            fix = "If theirs is the same, give {fix}; if not, convert the column."
            if not looks_like_unit(own):
                fix = "If that is their unit too, add it to their heading; if not, take it out."
            raise refusal(
                "unit-mismatch",
                "Column {col} is in {own}, but the values have no unit.",
                fix,
                col=column.shown,
                own=own,
                fix=give(unit=own),
            )
        spellings = (f"{unit}2", f"({unit})2") if squared else (unit,)
        if not any(same_unit(own, spelling) for spelling in spellings):
            raise refusal(
                "unit-mismatch",
                "Column {col} is in {own}, but the values are in {unit}.",
                "Convert the column, and correct what gives its unit.",
                col=column.shown,
                own=own,
                unit=unit,
            )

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

    def _by_cell(self, cells: Cells, column: Column, of_value: str, aside: str) -> str | None:
        """The unit in which a cell shows itself to be relative. Any other must be the value's."""
        if of_value == "%" and aside != "%" and column.heading.unit != "%":
            problem = Notice(
                "unit-mismatch",
                "the value is shown as a percentage, but its entry in column {col} is not.",
                "Show both alike.",
                col=column.shown,
            )
            raise cells.error(problem, column)
        if not looks_like_unit(aside) or aside == self._relative[column.index]:
            return None
        is_new = (column.index, aside) not in self._asides
        self._asides.add((column.index, aside))
        if aside in ("%", "‰") and not set(self.unit or "") & {"%", "‰"}:
            if is_new:
                self._note_relative(column, aside)
            return aside
        if not same_unit(aside, self.unit or aside) or (aside in FRACTIONS and not self.unit):
            problem = Notice(
                "unit-mismatch",
                "the entry in column {col} is in {aside}, but the values are {theirs}.",
                "Convert it.",
                col=column.shown,
                aside=aside,
                theirs=Phrase("in {unit}" if self.unit else "not", unit=self.unit),
            )
            raise cells.error(problem, column)
        if aside == "%" and is_new:
            self._note_absolute(column)
        return None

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
