"""The resolver's second half: what kind of spread each column holds, from all the evidence."""

from dataclasses import dataclass, replace

from pyconsensus.reading import fixes
from pyconsensus.reading.advice import Question
from pyconsensus.reading.evidence import Evidence, Force
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import combination_in, split_aside
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.unused import unused_numbers
from pyconsensus.reading.vocabulary import MEANS, SPREADS, WORDS, key
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, give


@dataclass(frozen=True)
class SpreadColumn:
    """A column from which u follows.

    Attributes:
        kind: "uncertainty", "expanded", "variance" or "s". Until that is decided, it may be
            "unqualified" or "ambiguous".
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
        return self.kind == "variance" or (
            self.kind == "s" and bool(fixes.VARIANCE.search(key(self.column.heading.name)))
        )


class Spreads:
    """The spreads of one table.

    Attributes:
        factors: The column of coverage factors, if an expanded uncertainty has a use for it.
        stated: Those that give u; in each row, the first with an entry does.
        deviation: The standard deviations of replicates.
        summed: Whether the stated ones are parts, to be added in squares.
        sided: Whether they are its two sides instead, whose mean is taken.
        checked: Columns that restate u in another form, or that the caller has overruled.
        claims: The remarks that have not been obeyed.
        notes: What was assumed.

    Raises:
        InputError: The table and the options leave a kind open, or contradict each other.
    """

    def __init__(self, layout: Layout, k: float | None, claims: list[Evidence]) -> None:
        self.layout, self.columns, self.value = layout, layout.columns, layout.columns["value"]
        self.k, self.claims = None if k is None else float(k), claims
        self.notes: list[str] = []
        self.summed = len(layout.each("uncertainty")) > 1
        self.sided = any(column.heading.one_sided for column in layout.each("uncertainty"))
        found = [
            SpreadColumn(column, role, column.heading.k)
            for role in SPREADS
            for column in layout.each(role)
        ]
        self.forms, self.factors = layout.entries(self.value).forms, self.columns.get("k")
        if self.forms and all(s.kind == "s" and s.column.index != self.value.index for s in found):
            found.insert(0, self._inside())
        if not found:
            raise fixes.no_uncertainties(layout)
        kinds = {spread.kind for spread in found}
        found = [self._decided(spread, kinds) for spread in found]
        self.deviation = next((spread for spread in found if spread.kind == "s"), None)
        stated = [spread for spread in found if spread.kind != "s"]
        self.checked = [s.column for s in stated if s.kind == "expanded" and not self._has_k(s)]
        self.stated = [spread for spread in stated if spread.column not in self.checked]
        self.stated.sort(key=lambda spread: spread.kind == "expanded")
        if self.checked and not self.stated:
            raise fixes.needs_k(self.checked[0])
        if self.deviation and not self.stated:
            self._check_replicates(self.deviation.column)
        if all(spread.kind != "expanded" for spread in self.stated):
            self._check_unused_k()
        self._weigh_claims(found)
        self._note_doubts()

    def _inside(self) -> SpreadColumn:
        """The numbers that share their cells with the values."""
        heading = self.value.heading
        if heading.spread == "other":
            raise refusal(
                "unclear-uncertainty",
                "By its heading, what follows each value in column {col} is a count or a range, "
                "or is relative.",
                "Put the values and their uncertainties in columns of their own.",
                col=self.value.shown,
            )
        concise = "()" in self.forms and heading.k is None
        return SpreadColumn(
            self.value, heading.spread or ("concise" if concise else "unqualified"), heading.k
        )

    def _has_k(self, spread: SpreadColumn) -> bool:
        cells = self.layout.entries(spread.column).filled
        in_cells = bool(cells) and factor_in(split_aside(cells[0])[1]) is not None
        return self.k is not None or spread.factor is not None or "k" in self.columns or in_cells

    def _decided(self, spread: SpreadColumn, kinds: set[str]) -> SpreadColumn:
        """The spread with one of the four kinds."""
        column, heading = spread.column, spread.column.heading
        if heading.spread == "other" and not column.named:
            raise refusal(
                "unclear-uncertainty",
                "By its heading, column {col} holds ranges or another measure from which no "
                "standard uncertainty follows.",
                "Convert it, and head it 'u'.",
                col=column.shown,
            )
        if spread.kind == "variance" and "n" in self.columns and not column.named:
            return self._beside_counts(spread)
        if heading.spread == "s" and heading.k and not column.named:
            # Two standard deviations are an expanded uncertainty, unless replicates are counted.
            if "n" in self.columns and heading.role not in SPREADS:
                return replace(spread, kind="s")
            self.notes.append(
                Notice(
                    "deviations-not-divided",
                    "Column {col} holds standard deviations, which were taken to be those of the "
                    "values themselves and were not divided by √n.",
                    col=column.shown,
                )
            )
            return replace(spread, kind="uncertainty" if heading.k == 1 else "expanded")
        if spread.kind == "uncertainty" and (
            heading.role == "expanded" or heading.k not in (None, 1)
        ):
            problem = Notice(
                "conflicting-uncertainty",
                "Column {col} is said to be both standard and expanded.",
                "Correcting the heading settles it.",
                col=column.shown,
            )
            raise Question(problem, [fixes.holding(column, "expanded")])
        if spread.kind == "unqualified" and (kinds & {"expanded", "ambiguous"} or heading.k == 1):
            return replace(spread, kind="uncertainty")
        is_open = spread.kind in ("concise", "unqualified", "ambiguous", "expanded")
        if is_open and not self._has_k(spread) and kinds - {"s"} == {spread.kind}:
            spread = self._by_claims(spread)
        elif spread.kind == "unqualified" and self._has_k(spread):
            if self.k != 1 and heading.k is None and column is not self.value:
                self.notes.append(
                    Notice(
                        "read-as-expanded",
                        "Column {col} was read as expanded uncertainties and divided by k.",
                        col=column.shown,
                    )
                )
            spread = replace(spread, kind="expanded")
        if spread.kind == "unqualified" and (
            column is self.value or heading.second == "vague" or key(heading.text).startswith("±")
        ):
            which = Phrase(
                "in column {col}" if heading.second == "vague" else "after ±", col=column.shown
            )
            self.notes.append(
                Notice(
                    "read-as-standard",
                    "The numbers {which} were read as standard uncertainties.",
                    "If they are expanded, give {option:k}.",
                    which=which,
                )
            )
        usual = {"concise": "uncertainty", "unqualified": "uncertainty", "ambiguous": "expanded"}
        return replace(spread, kind=usual.get(spread.kind, spread.kind))

    def _beside_counts(self, spread: SpreadColumn) -> SpreadColumn:
        """A variance beside a mean and a count is that of the replicates. metafor's vi is not."""
        column, of_replicates = spread.column, key(self.value.heading.name) in MEANS
        if key(column.heading.name) == "vi" or any(w in key(column.heading.whole) for w in MEANS):
            return spread
        self.notes.append(
            Notice(
                "variance-beside-n",
                "Column {col} was read as the variance of {what}.",
                "If that is so, give {same}; if not, give {other}.",
                col=column.shown,
                what=phrases.words(
                    "n replicates, and divided by n"
                    if of_replicates
                    else "each value, and not divided by n"
                ),
                same=column.given_as("s" if of_replicates else "variance"),
                other=column.given_as("variance" if of_replicates else "s"),
            )
        )
        return replace(spread, kind="s") if of_replicates else spread

    def _by_claims(self, spread: SpreadColumn) -> SpreadColumn:
        """Where the table leaves a kind or its factor open, the remarks decide."""
        said = [claim for claim in self.claims if claim.force and claim.kinds]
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
                raise refusal(
                    "conflicting-uncertainty",
                    "{claim}, but {other} says otherwise.",
                    "Correct one of them, or give {option:k} with the coverage factor of column "
                    "{col}: 1 if it holds standard uncertainties.",
                    claim=first.shown,
                    other=other.place.shown(first=False),
                    col=spread.column.shown,
                )
        (kind,), factor = first.kinds, next(iter(first.factors), None)
        if kind == "expanded" and factor is None:
            raise fixes.needs_k(spread.column, first.shown, spread.kind)
        if kind != "uncertainty" and spread.kind != "expanded":
            # The notice quotes the remark, also what was not understood of it.
            self.claims = [
                c for c in self.claims if c.place != first.place or c.kinds or c.unit or c.relative
            ]
            how = f"divided by k = {factor:g}" if factor else f"read as {WORDS.get(kind, kind)}"
            self.notes.append(
                Notice(
                    "remark-applied",
                    "{claim}, so column {col} was {how}.",
                    claim=first.shown,
                    col=spread.column.shown,
                    how=phrases.words(how),
                )
            )
        return SpreadColumn(spread.column, kind, factor, first.place.shown(first=False))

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
        expanded = [c for c in spoken if c.force is Force.SURE and c.kinds == {"expanded"}]
        if self.sided and expanded:
            raise refusal(
                "conflicting-uncertainty",
                "{claim}, but the two sides of an uncertainty must be standard ones.",
                "Divide them by their coverage factor, and correct the remark.",
                claim=expanded[0].shown,
            )
        # A remark may also be about another column, or have been overruled by the caller.
        first = found[0]
        overruled = self.k is not None or first.column.named
        others = len(found) > 1 or unused_numbers(self.layout, self.layout.free())
        if overruled or agreed or others or "k" in self.columns:
            return
        for claim in spoken:
            if claim.force is Force.SURE and first.kind == "expanded" and claim.factors:
                raise refusal(
                    "conflicting-uncertainty",
                    "{claim}, but column {col} is headed k = {k:g}.",
                    "Correct one of them.",
                    claim=claim.shown,
                    col=first.column.shown,
                    k=first.factor,
                )
            if claim in expanded and first.kind == "uncertainty":
                finding = Phrase(
                    "{claim}, but column {col} is headed as standard uncertainties.",
                    claim=claim.shown,
                    col=first.column.shown,
                )
                k = max(claim.factors, default=2)
                raise fixes.either(finding, first.column, k, "Correcting one of them settles it.")

    def _check_replicates(self, s: Column) -> None:
        if "n" not in self.columns:
            raise fixes.no_counts(self.layout, s)
        if key(s.heading.name) in ("sigma", "σ") and not s.named:
            self.notes.append(
                Notice(
                    "sigma-of-replicates",
                    "Column {col} was read as the standard deviation of n replicates, so that u = "
                    "s/√n.",
                    col=s.shown,
                )
            )

    def _check_unused_k(self) -> None:
        """Refuse a coverage factor that has no expanded uncertainty to belong to."""
        first = self.stated[0] if self.stated else self.deviation
        assert first is not None
        column, k_column, self.factors = first.column, self.factors, None
        if self.k is not None and self.k != 1:
            problem = Notice(
                "conflicting-uncertainty",
                "{given} was given, but column {col} does not hold expanded uncertainties.",
                "Leave out {option:k} for standard ones.",
                given=give(k=self.k if self.k % 1 else int(self.k)),
                col=column.shown,
            )
            raise Question(problem, [fixes.holding(column, "expanded", self.k)])
        if k_column is None:
            return
        if all(cell.rstrip(".,0") == "1" for cell in self.layout.entries(k_column).filled):
            self.checked.append(k_column)
        elif not column.named or k_column.named:
            finding = Phrase(
                "Column {factors} gives coverage factors, but column {col} does not hold expanded "
                "uncertainties.",
                factors=k_column.shown,
                col=column.shown,
            )
            raise fixes.either(finding, column, None, "Standard ones need no {column:k}.")
        elif column.heading.role == "uncertainty":
            self.checked.append(k_column)

    def _note_doubts(self) -> None:
        """Say where the table's own words may mean something else than what was read."""
        cells = self.layout.entries(self.value).filled if self.forms else ()
        inside = set(map(combination_in, cells))
        if self.sided or "sides" in inside:
            finding = "The uncertainties are asymmetric, and the mean of the two sides was taken."
            self.notes.append(Notice("sides-averaged", finding))
        if "parts" in inside:
            finding = (
                "The parts of each uncertainty were taken as independent, and added in squares."
            )
            self.notes.append(Notice("parts-added", finding))
        if "u_b" in self.columns and self.deviation is None:
            self.notes.append(
                Notice(
                    "type-b-not-added",
                    "Column {col} was taken to be part of the stated uncertainty, and was not "
                    "added to it.",
                    col=self.columns["u_b"].shown,
                )
            )
        for spread in self.stated:
            if spread.kind == "uncertainty" and fixes.suggests_variance(spread.column):
                self.notes.append(
                    Notice(
                        "maybe-variances",
                        "Column {col} was read as standard uncertainties.",
                        "If it holds variances, give {fix} instead.",
                        col=spread.column.shown,
                        fix=spread.column.given_as("variance"),
                    )
                )
        word = self.value.heading.unit
        spaced = any(" (" in cell for cell in cells)
        unclear = word and (not looks_like_unit(word) or (spaced and word in ("N", "s")))
        if (
            unclear
            and "()" in self.forms
            and not self.value.heading.spread
            and not self.value.named
        ):
            self.notes.append(
                Notice(
                    "brackets-as-uncertainties",
                    "In column {col}, {word} was read as the unit, and the numbers in brackets as "
                    "uncertainties.",
                    "If that is right, give {fix}.",
                    col=self.value.shown,
                    word=phrases.quote(str(word)),
                    fix=self.value.given_as("value"),
                )
            )
