"""The resolver's second half: what kind of spread each column holds, from all the evidence."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pyconsensus.reading import fixes
from pyconsensus.reading.advice import Question
from pyconsensus.reading.evidence import Evidence, Force
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import combination_in, split_aside
from pyconsensus.reading.sides import check_sides
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.unused import unused_numbers
from pyconsensus.reading.vocabulary import MEANS, SPREADS, WORDS, key
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, give

_USUAL = {"concise": "uncertainty", "unqualified": "uncertainty", "ambiguous": "expanded"}
"""The kinds that a table may leave open, and what each is if nothing else is said."""


@dataclass(frozen=True)
class SpreadColumn:
    """A column from which u follows.

    Attributes:
        kind: "uncertainty", "expanded", "variance" or "s", once that has been decided.
        factor: The coverage factor for all its rows that its heading or a remark gives.
        place: Where that stands.
    """

    column: Column
    kind: str
    factor: float | None = None
    place: str = "its heading"

    @property
    def squared(self) -> bool:
        """Whether it holds variances, of the values or of their replicates."""
        headed = fixes.VARIANCE.search(key(self.column.heading.name))
        return self.kind == "variance" or (self.kind == "s" and bool(headed))


class Spreads:
    """The spreads of one table. It raises if a kind stays open, or the evidence contradicts itself.

    Attributes:
        factors: The column of coverage factors, if an expanded uncertainty has a use for it.
        stated: Those that give u; in each row, the first with an entry does.
        deviation: The standard deviations of replicates.
        used: The stated ones and the deviations.
        summed: Whether the stated ones are parts, to be added in squares.
        sided: Whether they are its two sides instead, whose mean is taken.
        checked: Columns that restate u in another form, or that the caller has overruled.
        claims: The remarks that have not been obeyed.
        notes: What was assumed.
    """

    def __init__(self, layout: Layout, k: float | None, claims: list[Evidence]) -> None:
        self.layout, self.columns, self.value = layout, layout.columns, layout.columns["value"]
        self.k, self.claims, self.notes = k and float(k), claims, list[Notice]()
        self.summed = len(layout.each("uncertainty")) > 1
        self.sided = any(column.heading.one_sided for column in layout.each("uncertainty"))
        if self.sided:
            check_sides(layout, k, claims)
        found = [SpreadColumn(c, role, c.heading.k) for role in SPREADS for c in layout.each(role)]
        self.forms, self.factors = layout.entries(self.value).forms, self.columns.get("k")
        if self.forms and all(s.kind == "s" and s.column.index != self.value.index for s in found):
            found.insert(0, self._inside())
        if not found:
            raise fixes.no_uncertainties(layout)
        kinds = {spread.kind for spread in found}
        found = [self._decided(spread, kinds) for spread in found]
        self.deviation = next((spread for spread in found if spread.kind == "s"), None)
        self.checked = [s.column for s in found if s.kind == "expanded" and not self._has_k(s)]
        self.stated = [s for s in found if s.kind != "s" and s.column not in self.checked]
        self.stated.sort(key=lambda spread: spread.kind == "expanded")
        self.used = [*self.stated, *filter(None, [self.deviation])]
        if self.checked and not self.stated:
            raise fixes.needs_k(self.checked[0])
        if not self.stated and "n" not in self.columns:
            raise fixes.no_counts(layout, self.used[0].column)
        if all(spread.kind != "expanded" for spread in self.stated):
            self._check_unused_k(self.used[0].column)
        self._weigh_claims(found)
        self.notes += self._doubts()

    def _inside(self) -> SpreadColumn:
        """The numbers that share their cells with the values."""
        heading = self.value.heading
        if heading.spread == "other":
            raise self.value.refusal(
                "unclear-uncertainty",
                "By its heading, what follows each value in column {col} is a count or a range, "
                "or is relative.",
                "Put the values and their uncertainties in columns of their own.",
            )
        usual = "concise" if "()" in self.forms and heading.k is None else "unqualified"
        return SpreadColumn(self.value, heading.spread or usual, heading.k)

    def _has_k(self, spread: SpreadColumn) -> bool:
        cells = self.layout.entries(spread.column).filled
        in_cells = bool(cells) and factor_in(split_aside(cells[0])[1]) is not None
        return self.k is not None or spread.factor is not None or "k" in self.columns or in_cells

    def _decided(self, spread: SpreadColumn, kinds: set[str]) -> SpreadColumn:
        """The spread with one of the four kinds. The table has those ``kinds`` as it stands."""
        column, heading, kind = spread.column, spread.column.heading, spread.kind
        if not column.named and (headed := self._by_heading(spread)):
            return replace(spread, kind=headed)
        if kind == "uncertainty" and (heading.role == "expanded" or heading.k not in (None, 1)):
            finding = "Column {col} is said to be both standard and expanded."
            remedy = "Correcting the heading settles it."
            problem = column.notice("conflicting-uncertainty", finding, remedy)
            raise Question(problem, [fixes.holding(column, "expanded")])
        if kind == "unqualified" and (kinds & {"expanded", "ambiguous"} or heading.k == 1):
            return replace(spread, kind="uncertainty")
        if kind == "unqualified" and self._has_k(spread):
            if self.k != 1 and heading.k is None and column is not self.value:
                finding = "Column {col} was read as expanded uncertainties and divided by k."
                self.notes.append(column.notice("read-as-expanded", finding))
            return replace(spread, kind="expanded")
        if kind in (*_USUAL, "expanded") and not self._has_k(spread) and kinds - {"s"} == {kind}:
            spread = self._by_claims(spread)
        vague, signed = heading.second == "vague", key(heading.text).startswith("±")
        if spread.kind == "unqualified" and (column is self.value or vague or signed):
            which = Phrase("in column {col}" if vague else "after ±", col=column.shown)
            finding = "The numbers {which} were read as standard uncertainties."
            remedy = "If they are expanded, give {option:k}."
            self.notes.append(Notice("read-as-standard", finding, remedy, which=which))
        return replace(spread, kind=_USUAL.get(spread.kind, spread.kind))

    def _by_heading(self, spread: SpreadColumn) -> str | None:
        """The kind, where the heading speaks of a scatter. An option overrules this."""
        column, heading, counted = spread.column, spread.column.heading, "n" in self.columns
        if heading.spread == "other":
            raise column.refusal(
                "unclear-uncertainty",
                "By its heading, column {col} holds ranges or another measure from which no "
                "standard uncertainty follows.",
                "Convert it, and head it 'u'.",
            )
        if spread.kind == "variance" and counted:
            return self._beside_counts(column)
        if not (heading.spread == "s" and heading.k):
            return None
        # Two standard deviations are an expanded uncertainty, unless replicates are counted.
        if counted and heading.role not in SPREADS:
            return "s"
        finding = (
            "Column {col} holds standard deviations, which were taken to be those of the values "
            "themselves and were not divided by √n."
        )
        self.notes.append(column.notice("deviations-not-divided", finding))
        return "uncertainty" if heading.k == 1 else "expanded"

    def _beside_counts(self, column: Column) -> str:
        """A variance beside a mean and a count is that of the replicates. metafor's vi is not."""
        if key(column.heading.name) == "vi" or any(w in key(column.heading.whole) for w in MEANS):
            return "variance"
        kind, other, what = "variance", "s", "each value, and not divided by n"
        if key(self.value.heading.name) in MEANS:
            kind, other, what = "s", "variance", "n replicates, and divided by n"
        finding = f"Column {{col}} was read as the variance of {what}."
        remedy = "If that is so, give {same}; if not, give {other}."
        ways = {"same": column.given_as(kind), "other": column.given_as(other)}
        self.notes.append(column.notice("variance-beside-n", finding, remedy, **ways))
        return kind

    def _by_claims(self, spread: SpreadColumn) -> SpreadColumn:
        """Where the table leaves a kind or its factor open, the remarks decide."""
        column, said = spread.column, [c for c in self.claims if c.force and c.kinds]
        if "n" not in self.columns:
            # Without replicates, a standard deviation is most often that of the value itself.
            said = [claim for claim in said if claim.kinds != {"s"}]
        if spread.kind == "expanded":
            said = [claim for claim in said if claim.kinds == {"expanded"}]
        if not said:
            return spread
        first = max(said, key=lambda claim: len(claim.factors))
        for other in said:
            if other.kinds != first.kinds or not other.factors <= first.factors:
                raise column.refusal(
                    "conflicting-uncertainty",
                    "{claim}, but {other} says otherwise.",
                    "Correct one of them, or give {option:k} with the coverage factor of column "
                    "{col}: 1 if it holds standard uncertainties.",
                    claim=first.shown,
                    other=other.place.shown(first=False),
                )
        (kind,), factor = first.kinds, next(iter(first.factors), None)
        if kind == "expanded" and factor is None:
            raise fixes.needs_k(column, first.shown, spread.kind)
        if kind != "uncertainty" and spread.kind != "expanded":
            # The notice quotes the remark, also what was not understood of it.
            self.claims = [
                c for c in self.claims if c.place != first.place or c.kinds or c.unit or c.relative
            ]
            how = f"divided by k = {factor:g}" if factor else f"read as {WORDS.get(kind, kind)}"
            finding = f"{{claim}}, so column {{col}} was {how}."
            self.notes.append(column.notice("remark-applied", finding, claim=first.shown))
        return SpreadColumn(column, kind, factor, first.place.shown(first=False))

    def _weigh_claims(self, found: list[SpreadColumn]) -> None:
        """Drop the remarks that agree with what was read, and refuse one that contradicts it."""
        factors = {spread.factor for spread in found} | {self.k}
        if self.factors:
            cells = self.layout.entries(self.factors).distinct
            factors |= {factor_in(cell) or factor_in(f"k={cell}") for cell in cells}
        kinds = {spread.kind for spread in found}
        if "uncertainty" in kinds or 1 in factors:
            kinds, factors = kinds | {"uncertainty"}, factors | {1}
        spoken = [claim for claim in self.claims if claim.kinds]
        agreed = [c for c in spoken if c.kinds <= kinds and (c.factors <= factors or self.checked)]
        self.claims = [claim for claim in self.claims if claim not in agreed]
        # A remark may also be about another column, or have been overruled by the caller.
        first, column = found[0], found[0].column
        others = found[1:] or "k" in self.columns or unused_numbers(self.layout, self.layout.free())
        if agreed or others or self.k is not None or column.named:
            return
        for claim in (claim for claim in spoken if claim.force is Force.SURE):
            if first.kind == "expanded" and claim.factors:
                finding = "{claim}, but column {col} is headed k = {k:g}."
                said = Phrase(finding, claim=claim.shown, col=column.shown, k=first.factor)
                raise column.refusal("conflicting-uncertainty", said, "Correct one of them.")
            if first.kind == "uncertainty" and claim.kinds == {"expanded"}:
                finding = "{claim}, but column {col} is headed as standard uncertainties."
                said = Phrase(finding, claim=claim.shown, col=column.shown)
                k = max(claim.factors, default=2)
                raise fixes.either(said, column, k, "Correcting one of them settles it.")

    def _check_unused_k(self, column: Column) -> None:
        """Refuse a coverage factor that has no expanded uncertainty to belong to."""
        k, factors, self.factors = self.k, self.factors, None
        finding = "{given}, but column {col} does not hold expanded uncertainties."
        if k is not None and k != 1:
            given = Phrase("{k} was given", k=give(k=k if k % 1 else int(k)))
            remedy = "Leave out {option:k} for standard ones."
            problem = column.notice("conflicting-uncertainty", finding, remedy, given=given)
            raise Question(problem, [fixes.holding(column, "expanded", k)])
        if factors is None:
            return
        ones = all(cell.rstrip(".,0") == "1" for cell in self.layout.entries(factors).filled)
        if not ones and (factors.named or not column.named):
            given = Phrase("Column {k} gives coverage factors", k=factors.shown)
            said = Phrase(finding, given=given, col=column.shown)
            raise fixes.either(said, column, None, "Standard ones need no {column:k}.")
        if ones or column.heading.role == "uncertainty":
            self.checked.append(factors)

    def _doubts(self) -> Iterator[Notice]:
        """Where the table's own words may mean something else than what was read."""
        value, first = self.value, self.used[0].column
        if not (self.stated or first.named) and key(first.heading.name) in ("sigma", "σ"):
            yield first.notice(
                "sigma-of-replicates",
                "Column {col} was read as the standard deviation of n replicates, so that u = "
                "s/√n.",
            )
        cells = self.layout.entries(value).filled if self.forms else ()
        inside = set(map(combination_in, cells))
        if self.sided or "sides" in inside:
            finding = "The uncertainties are asymmetric, and the mean of the two sides was taken."
            yield Notice("sides-averaged", finding)
        if "parts" in inside:
            yield Notice(
                "parts-added",
                "The parts of each uncertainty were taken as independent, and added in squares.",
            )
        if "u_b" in self.columns and self.deviation is None:
            yield self.columns["u_b"].notice(
                "type-b-not-added",
                "Column {col} was taken to be part of the stated uncertainty, and was not added "
                "to it.",
            )
        for column in (s.column for s in self.stated if s.kind == "uncertainty"):
            if fixes.suggests_variance(column):
                finding = "Column {col} was read as standard uncertainties."
                remedy, fix = (
                    "If it holds variances, give {fix} instead.",
                    column.given_as("variance"),
                )
                yield column.notice("maybe-variances", finding, remedy, fix=fix)
        word, spaced = value.heading.unit, any(" (" in cell for cell in cells)
        unclear = word and (not looks_like_unit(word) or (spaced and word in ("N", "s")))
        if unclear and "()" in self.forms and not (value.heading.spread or value.named):
            yield value.notice(
                "brackets-as-uncertainties",
                "In column {col}, {word} was read as the unit, and the numbers in brackets as "
                "uncertainties.",
                "If that is right, give {fix}.",
                word=phrases.quote(str(word)),
                fix=value.given_as("value"),
            )
