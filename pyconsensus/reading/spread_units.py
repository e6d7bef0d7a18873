"""Decides the unit of each spread: that of the values, a multiple of it, or a fraction of each."""

import re
from dataclasses import replace

from pyconsensus.reading.advice import Offer, Question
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
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_TIMES = re.compile(r"[×x*·] ?(10[\^⁻⁰¹²³⁴-⁹-]+[0-9]*|10{2,})")


class SpreadUnits:
    """The units of a table's spreads, beside values in one ``unit``. It raises if one cannot be.

    Attributes:
        powers: By its index, the power of ten that brings a column to the unit of the values.
        claims: The remarks that have not been obeyed.
        notes: What was assumed.
    """

    def __init__(self, spreads: Spreads, unit: str | None) -> None:
        self.spreads, self.unit, self.value = spreads, unit, spreads.value
        self.claims, self.notes = list(spreads.claims), dict[Notice, None]()
        self.powers: dict[int, int] = {}
        self._headed = {spread.column.index: self._by_heading(spread) for spread in spreads.used}
        self._shown: dict[int, str | None] = {}
        self._seen: set[tuple[int, str]] = set()
        for column in spreads.layout.each("u_b", "bias_mean"):
            self._check_unit(column)
        for column in spreads.layout.each("u_b"):
            if column.heading.k not in (None, 1) or column.heading.spread == "expanded":
                finding = (
                    "Column {col} is headed as expanded, but u_b must be a standard uncertainty."
                )
                raise column.refusal("unclear-uncertainty", finding, "Convert it, and head it u_b.")
        for column in spreads.layout.each("u_common", "u_reference", "u_transfer"):
            self._note_unlike(column)
        # A column that is not used may be the relative one of which a remark speaks.
        if any(heading.relative for heading in spreads.layout.headings.values()):
            self.claims = [claim for claim in self.claims if not claim.relative]

    def fraction(self, column: Column) -> str | None:
        """The unit, such as %, in which a column is relative to the values, if it is."""
        return self._shown.get(column.index, self._headed[column.index])

    def _by_heading(self, spread: SpreadColumn) -> str | None:
        """The `fraction` by the heading of a column, or by a remark that stands for it."""
        column, heading, unit = spread.column, spread.column.heading, self.unit
        theirs, source = unit or self.value.heading.hint, None
        if column.index == self.value.index:
            heading = replace(heading, unit=None, hint=None, relative=False)
        elif heading.hint in FRACTIONS and heading.hint != self.value.heading.hint:
            heading = replace(heading, unit=heading.unit or heading.hint)
        elif heading.hint and theirs and key(heading.hint) != key(theirs):
            finding = "Column {col} was read in the unit of the values, {unit}."
            self.notes[column.notice("unit-assumed", finding, unit=theirs)] = None
        for claim in [c for c in self.claims if c.unit and not c.of_values]:
            own = heading.unit or unit
            if own and same_unit(str(claim.unit), own) and (heading.unit or not claim.relative):
                self.claims.remove(claim)
            elif claim.force and not heading.unit and self._is_of_spread(claim):
                self.claims.remove(claim)
                heading, source = replace(heading, unit=claim.unit, relative=claim.relative), claim
        own = heading.unit or ""
        relative = heading.relative or (own == "%" and unit and "%" not in unit)
        # Beside values in Ω, µΩ/Ω can only be relative.
        relative = relative or (unit and power_between(own.partition("/")[2], unit) is not None)
        if fraction_of(own) and relative and not spread.squared:
            if not column.heading.relative:
                self._note_relative(column, own, source)
            return own
        power = unit and power_between(own, unit)
        if power and not heading.relative and not spread.squared:
            self.powers[column.index] = int(power)
            return None
        self._check_unit(replace(column, heading=heading), squared=spread.squared)
        if own == "%":
            self._note_absolute(column)
        return None

    def _is_of_spread(self, claim: Evidence) -> bool:
        """Whether a remark's unit must be that of the one spread, and not of another column."""
        headings = self.spreads.layout.headings.values()
        elsewhere = any(h.relative or h.unit == claim.unit for h in headings)
        return len(self.spreads.used) == 1 and not elsewhere and bool(claim.relative or self.unit)

    def _note_unlike(self, column: Column) -> None:
        """A further uncertainty may be in the form of the main one, without saying so."""
        expanded = any(spread.kind == "expanded" for spread in self.spreads.used)
        expanded &= column.heading.name[:2] != "u_"
        if expanded or (any(self._headed.values()) and not column.heading.unit):
            doubt = column.notice(
                "further-uncertainty-as-standard",
                "Column {col} was read as standard uncertainties in the unit of the values, "
                f"although those of the results are {'expanded' if expanded else 'relative'}.",
                "If it is too, convert it.",
            )
            self.notes[doubt] = None

    def _note_relative(self, column: Column, fraction: str, source: Evidence | None = None) -> None:
        share = phrases.words("a percentage" if fraction == "%" else fraction)
        subject = Phrase("{claim}, so column", claim=source.shown) if source else Phrase("Column")
        finding = "{subject} {col} was read as {share} of each value."
        self.notes[column.notice("read-as-relative", finding, subject=subject, share=share)] = None

    def _note_absolute(self, column: Column) -> None:
        finding = "Column {col} was read in the unit of the values, %, and not as relative to them."
        remedy = "If it is relative, head it 'u_rel (%)'."
        self.notes[column.notice("percent-as-absolute", finding, remedy)] = None

    def _check_unit(self, column: Column, *, squared: bool = False) -> None:
        own, unit = column.heading.unit, self.unit
        if _TIMES.findall(column.heading.name) not in ([], _TIMES.findall(self.value.heading.name)):
            finding = "The heading of column {col} has a power of ten that the values lack."
            remedy = "Convert the column, and take the power out of its heading."
            raise column.refusal("unit-mismatch", finding, remedy)
        if column.heading.relative or (own in FRACTIONS and unit is None):
            remedy = (
                "If it is, in {own} of each value, head it 'u_rel ({own})'. If the values are in "
                "{own} too, say so in their heading: here the values have no unit."
                if own in FRACTIONS
                else "Give it in the unit of the values, or head a percentage of each value "
                "'u_rel (%)'."
            )
            finding = "Column {col} seems to be relative."
            spare = Offer(Phrase("it only repeats the uncertainty"), {"ignore": column.argument})
            raise Question(column.notice("unit-mismatch", finding, remedy, own=own), [spare])
        if own and unit is None:
            finding = "Column {col} is in {own}, but the values have no unit."
            remedy = "The heading of the values can state theirs; if {own} is no unit, take it out."
            offers = [Offer(Phrase("theirs is the same"), {"unit": own})] * looks_like_unit(own)
            raise Question(column.notice("unit-mismatch", finding, remedy, own=own), offers)
        spellings = (f"{unit}2", f"({unit})2") if squared else (str(unit),)
        if own and not any(same_unit(own, spelling) for spelling in spellings):
            finding = "Column {col} is in {own}, but the values are in {unit}."
            remedy = "Convert the column, and correct what gives its unit."
            raise column.refusal("unit-mismatch", finding, remedy, own=own, unit=unit)

    def check_cell(self, column: Column, aside: str, of_value: str) -> None:
        """Weigh what a cell and its value show beside their numbers. All rows must agree."""
        if of_value == "%" and aside != "%" and column.heading.unit != "%":
            finding = "the value is shown as a percentage, but its entry in column {col} is not."
            raise column.fault("unit-mismatch", finding, "Show both alike.")
        fraction = self._headed[column.index]
        if looks_like_unit(aside) and aside != fraction:
            fraction = self._by_cell(column, aside) or fraction
        if self._shown.setdefault(column.index, fraction) != fraction:
            finding = "some entries of column {col} are shown as relative, and others are not."
            raise column.fault("unit-mismatch", finding, "Show all alike.")

    def _by_cell(self, column: Column, own: str) -> str | None:
        """The `fraction` by the unit that a cell shows. Any other must be that of the values."""
        is_new = (column.index, own) not in self._seen
        self._seen.add((column.index, own))
        if own in ("%", "‰") and not set(self.unit or "") & {"%", "‰"}:
            if is_new:
                self._note_relative(column, own)
            return own
        if not same_unit(own, self.unit or own) or (own in FRACTIONS and not self.unit):
            finding = "the entry in column {col} is in {own}, but the values are "
            finding += "in {unit}." if self.unit else "not."
            raise column.fault("unit-mismatch", finding, "Convert it.", own=own, unit=self.unit)
        if own == "%" and is_new:
            self._note_absolute(column)
        return None
