"""Decides the unit of each spread: that of the values, a multiple of it, or a fraction of each."""

import re
from dataclasses import replace

from pyconsensus.reading.advice import Offer, Question
from pyconsensus.reading.cells import Fault
from pyconsensus.reading.evidence import Evidence
from pyconsensus.reading.layout import Column
from pyconsensus.reading.spreads import SpreadColumn, Spreads
from pyconsensus.reading.units import (
    FRACTIONS,
    fraction_of,
    looks_like_unit,
    power_between,
    same_unit,
)
from pyconsensus.reading.vocabulary import key
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_TIMES = re.compile(r"[×x*·] ?(10[\^⁻⁰¹²³⁴-⁹-]+[0-9]*|10{2,})")


class SpreadUnits:
    """The units of a table's spreads, beside the values of one measurand.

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
        for role in ("u_b", "bias_mean"):
            if role in spreads.columns:
                self._check_unit(spreads.columns[role])
        type_b = spreads.columns.get("u_b")
        if type_b and (type_b.heading.k not in (None, 1) or type_b.heading.spread == "expanded"):
            raise refusal(
                "unclear-uncertainty",
                "Column {col} is headed as expanded, but u_b must be a standard uncertainty.",
                "Convert it, and head it u_b.",
                col=type_b.shown,
            )
        for column in spreads.layout.each("u_common", "u_reference", "u_transfer"):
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

    def _applies(self, claim: Evidence, column: Column) -> bool:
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

    def _note_relative(self, column: Column, fraction: str, source: Evidence | None = None) -> None:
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
        factors = (_TIMES.findall(c.heading.name) for c in (column, self.value))
        if next(factors) not in ([], next(factors)):
            raise refusal(
                "unit-mismatch",
                "The heading of column {col} has a power of ten that the values lack.",
                "Convert the column, and take the power out of its heading.",
                col=column.shown,
            )
        if column.heading.relative or (own in FRACTIONS and unit is None):
            fix = (
                "Give it in the unit of the values, or head a percentage of each value 'u_rel (%)'."
            )
            if own in FRACTIONS:
                fix = (
                    "If it is, in {own} of each value, head it 'u_rel ({own})'. If the values are "
                    "in {own} too, say so in their heading: here the values have no unit."
                )
            finding = "Column {col} seems to be relative."
            spare = Offer(Phrase("it only repeats the uncertainty"), {"ignore": column.argument})
            raise Question(
                Notice("unit-mismatch", finding, fix, col=column.shown, own=own), [spare]
            )
        if own is None:
            return
        if unit is None:
            problem = Notice(
                "unit-mismatch",
                "Column {col} is in {own}, but the values have no unit.",
                "The heading of the values can state theirs; if {own} is no unit, take it out.",
                col=column.shown,
                own=own,
            )
            offer = Offer(Phrase("theirs is the same"), {"unit": own})
            raise Question(problem, [offer] if looks_like_unit(own) else [])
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

    def _by_cell(self, column: Column, of_value: str, aside: str) -> str | None:
        """The unit in which a cell shows itself to be relative. Any other must be the value's."""
        if of_value == "%" and aside != "%" and column.heading.unit != "%":
            problem = Notice(
                "unit-mismatch",
                "the value is shown as a percentage, but its entry in column {col} is not.",
                "Show both alike.",
                col=column.shown,
            )
            raise Fault(problem, column)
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
            raise Fault(problem, column)
        if aside == "%" and is_new:
            self._note_absolute(column)
        return None
