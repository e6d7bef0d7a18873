"""Decides what kind of spread each column holds, from all that the table and the caller state."""

from dataclasses import dataclass, replace

from pyconsensus.reading import fixes
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import form_of, split_aside
from pyconsensus.reading.remarks import Claim, Force
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.unused import unused_numbers
from pyconsensus.reading.vocabulary import SPREADS, WORDS, key
from pyconsensus.support.errors import InputError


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


class Spreads:
    """The spreads of one table.

    Attributes:
        stated: Those that give u; in each row, the first with an entry does.
        deviation: The standard deviations of replicates.
        summed: Whether the stated ones are parts, to be added in squares.
        checked: Columns that restate u in another form, or that the caller has overruled.
        claims: The remarks that have not been obeyed.
        notes: What was assumed.

    Raises:
        InputError: The table and the options leave a kind open, or contradict each other.
    """

    def __init__(self, layout: Layout, k: float | None, claims: list[Claim]) -> None:
        self.layout, self.columns, self.value = layout, layout.columns, layout.columns["value"]
        self.k, self.claims = None if k is None else float(k), claims
        self.notes: list[str] = []
        self.summed = len(layout.each("uncertainty")) > 1
        found = [
            SpreadColumn(column, role, column.heading.k)
            for role in SPREADS
            for column in layout.each(role)
        ]
        self.forms = {form_of(split_aside(cell)[0]) for cell in layout.entries[self.value.index]}
        self.forms -= {"", None}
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
            raise InputError(_needs_k(self.checked[0]))
        if not self.stated:
            self._check_replicates()
        if all(spread.kind != "expanded" for spread in self.stated):
            self._check_unused_k()
        self._weigh_claims(found)
        self._note_doubts()

    def _inside(self) -> SpreadColumn:
        """The numbers that share their cells with the values."""
        heading = self.value.heading
        if heading.spread == "other":
            raise InputError(
                f"By its heading, what follows each value in column {self.value} is a count or a "
                "range, or is relative. Put the values and their uncertainties in columns of "
                "their own."
            )
        concise = "()" in self.forms and heading.k is None
        return SpreadColumn(
            self.value, heading.spread or ("concise" if concise else "unqualified"), heading.k
        )

    def _has_k(self, spread: SpreadColumn) -> bool:
        cells = self.layout.entries[spread.column.index]
        in_cells = bool(cells) and factor_in(split_aside(cells[0])[1]) is not None
        return self.k is not None or spread.factor is not None or "k" in self.columns or in_cells

    def _decided(self, spread: SpreadColumn, kinds: set[str]) -> SpreadColumn:
        """The spread with one of the four kinds."""
        column, heading = spread.column, spread.column.heading
        if heading.spread == "other" and not column.named:
            raise InputError(
                f"By its heading, column {column} holds ranges or another measure from which no "
                "standard uncertainty follows. Convert it, and head it 'u'."
            )
        if heading.spread == "s" and heading.k and not column.named:
            # Two standard deviations are an expanded uncertainty, unless replicates are counted.
            if "n" in self.columns and heading.role not in SPREADS:
                return replace(spread, kind="s")
            self.notes.append(
                f"Column {column} holds standard deviations, which were taken to be those of the "
                "values themselves and were not divided by √n."
            )
            return replace(spread, kind="uncertainty" if heading.k == 1 else "expanded")
        if spread.kind == "uncertainty" and (
            heading.role == "expanded" or heading.k not in (None, 1)
        ):
            raise InputError(
                f"Column {column} is said to be both standard and expanded. Correct the "
                f"heading, or give --expanded-column {column.argument}."
            )
        if spread.kind == "unqualified" and (kinds & {"expanded", "ambiguous"} or heading.k == 1):
            return replace(spread, kind="uncertainty")
        is_open = spread.kind in ("concise", "unqualified", "ambiguous", "expanded")
        if is_open and not self._has_k(spread) and kinds - {"s"} == {spread.kind}:
            spread = self._by_claims(spread)
        elif spread.kind == "unqualified" and self._has_k(spread):
            if self.k != 1 and heading.k is None and column is not self.value:
                self.notes.append(
                    f"Column {column} was read as expanded uncertainties and divided by k."
                )
            spread = replace(spread, kind="expanded")
        if spread.kind == "unqualified" and (
            column is self.value or heading.second == "vague" or key(heading.text).startswith("±")
        ):
            which = f"in column {column}" if heading.second == "vague" else "after ±"
            self.notes.append(
                f"The numbers {which} were read as standard uncertainties. If they are expanded, "
                "give --k."
            )
        usual = {"concise": "uncertainty", "unqualified": "uncertainty", "ambiguous": "expanded"}
        return replace(spread, kind=usual.get(spread.kind, spread.kind))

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
                raise InputError(
                    f"{first}, but {other.place.lower()} says otherwise. Correct one of them, or "
                    f"give --k with the coverage factor of column {spread.column}: 1 if it holds "
                    "standard uncertainties."
                )
        (kind,), factor = first.kinds, next(iter(first.factors), None)
        if kind == "expanded" and factor is None:
            raise InputError(
                f"{first}. If column {spread.column} holds expanded uncertainties, give --k 2 (or "
                f"their factor); if it holds standard ones, give {self._as_standard(spread)}."
                if spread.kind != "concise"
                else f"{first}. {self._either(spread.column)}"
            )
        if kind != "uncertainty" and spread.kind != "expanded":
            how = f"divided by k = {factor:g}" if factor else f"read as {WORDS.get(kind, kind)}"
            self.notes.append(f"{first}, so column {spread.column} was {how}.")
        return SpreadColumn(spread.column, kind, factor, first.place.lower())

    def _as_standard(self, spread: SpreadColumn) -> str:
        named = f"--uncertainty-column {spread.column.argument}"
        return named if spread.kind == "expanded" else "--k 1"

    def _either(self, column: Column, k: float = 2) -> str:
        return (
            f"If column {column} holds expanded uncertainties, give --expanded-column "
            f"{column.argument} --k {k:g}; if it holds standard ones, give --uncertainty-column "
            f"{column.argument}."
        )

    def _weigh_claims(self, found: list[SpreadColumn]) -> None:
        """Drop the remarks that agree with what was read, and refuse one that contradicts it."""
        factors = {spread.factor for spread in found} | {self.k}
        if "k" in self.columns:
            cells = set(self.layout.entries[self.columns["k"].index])
            factors |= {factor_in(cell) or factor_in(f"k={cell}") for cell in cells}
        kinds = {spread.kind for spread in found}
        if "uncertainty" in kinds or 1 in factors:
            kinds, factors = kinds | {"uncertainty"}, factors | {1}
        spoken = [claim for claim in self.claims if claim.kinds]
        agreed = [c for c in spoken if c.kinds <= kinds and (c.factors <= factors or self.checked)]
        self.claims = [claim for claim in self.claims if claim not in agreed]
        # A remark may also be about another column, or have been overruled by the caller.
        first = found[0]
        overruled = self.k is not None or first.column.named or "k" in self.columns
        if overruled or agreed or len(found) > 1 or unused_numbers(self.layout, self.layout.free()):
            return
        for claim in spoken:
            if claim.force is Force.SURE and first.kind == "expanded" and claim.factors:
                raise InputError(
                    f"{claim}, but column {first.column} is headed k = {first.factor:g}. Correct "
                    "one of them."
                )
            if (
                claim.force is Force.SURE
                and claim.kinds == {"expanded"}
                and first.kind == "uncertainty"
            ):
                raise InputError(
                    f"{claim}, but column {first.column} is headed as standard uncertainties. "
                    + self._either(first.column, max(claim.factors, default=2))
                )

    def _check_replicates(self) -> None:
        assert self.deviation is not None
        s = self.deviation.column
        if "n" not in self.columns:
            raise InputError(
                f"Column {s} gives a standard deviation, which need not be the uncertainty of the "
                "value. Add a column n with the number of replicates, or name it with --n-column; "
                f"if it is the standard uncertainty, give --uncertainty-column {s.argument}."
            )
        if key(s.heading.name) in ("sigma", "σ") and not s.named:
            self.notes.append(
                f"Column {s} was read as the standard deviation of n replicates, so that u = s/√n."
            )

    def _check_unused_k(self) -> None:
        """Refuse a coverage factor that has no expanded uncertainty to belong to."""
        first = self.stated[0] if self.stated else self.deviation
        assert first is not None
        column, k_column = first.column, self.columns.get("k")
        problem = f"but column {column} does not hold expanded uncertainties"
        if self.k not in (None, 1):
            raise InputError(
                f"--k {self.k:g} was given, {problem}. Leave out --k, or, if they are expanded, "
                f"give --expanded-column {column.argument} with it."
            )
        if k_column is None:
            return
        del self.columns["k"]
        if all(cell.rstrip(".,0") == "1" for cell in self.layout.entries[k_column.index]):
            self.checked.append(k_column)
        elif not column.named or k_column.named:
            raise InputError(
                f"Column {k_column} gives coverage factors, {problem}. If they are expanded, "
                f"give --expanded-column {column.argument}; if they are standard, give "
                f"--uncertainty-column {column.argument} and no --k-column."
            )
        elif column.heading.role == "uncertainty":
            self.checked.append(k_column)

    def _note_doubts(self) -> None:
        """Say where the table's own words may mean something else than what was read."""
        if "u_b" in self.columns and self.deviation is None:
            self.notes.append(
                f"Column {self.columns['u_b']} was taken to be part of the stated uncertainty, and "
                "was not added to it."
            )
        for spread in self.stated:
            if spread.kind == "uncertainty" and fixes.suggests_variance(spread.column):
                self.notes.append(
                    f"Column {spread.column} was read as standard uncertainties. If it holds "
                    f"variances, give --variance-column {spread.column.argument} instead."
                )
        word = self.value.heading.unit
        spaced = any(" (" in cell for cell in self.layout.entries[self.value.index])
        unclear = word and (not looks_like_unit(word) or (spaced and word in ("N", "s")))
        if (
            unclear
            and "()" in self.forms
            and not self.value.heading.spread
            and not self.value.named
        ):
            self.notes.append(
                f"In column {self.value}, {word!r} was read as the unit, and the numbers in "
                f"brackets as uncertainties. If that is right, give --value-column "
                f"{self.value.argument}."
            )


def _needs_k(column: Column) -> str:
    if "expanded" not in (column.heading.role, column.heading.second) and not column.named:
        return (
            f"Column {column} is ambiguous: it may hold expanded or standard uncertainties. If "
            "they are expanded, give --k 2 (or their factor) or add a column k; if they are "
            f"standard, give --uncertainty-column {column.argument}."
        )
    return (
        f"Column {column} holds expanded uncertainties, but their coverage factor is not stated. "
        "Give --k 2 (or their factor), or add a column k."
    )
