"""What an audit found."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyconsensus._version import __version__
from pyconsensus.analysis.quantities import Name
from pyconsensus.auditing.cells import Cell
from pyconsensus.auditing.procedures import DRAWS, Form, Procedure
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.tables import how_read
from pyconsensus.support import phrases
from pyconsensus.support.checks import counted
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice, rows_of
from pyconsensus.support.phrases import Phrase
from pyconsensus.support.rounding import Rounding
from pyconsensus.support.strict_json import SCHEMA, plain
from pyconsensus.support.tables import Displayed, Table
from pyconsensus.validation.case_file import write_case
from pyconsensus.validation.printed import digits
from pyconsensus.validation.rounded import LastDigits

CAUTION = "A match says how the numbers can have been computed, not that the method suits the data."
_SYMBOLS = {"difference": "D", "difference_uncertainty": "u(D)", "expanded": "U(D)", "en": "En"}


class Differing(NamedTuple):
    """A printed number beside ours.

    Attributes:
        quantity: ``value`` or ``uncertainty`` of the reference, which have no ``lab``; a
            laboratory's ``difference``, ``difference_uncertainty``, ``expanded`` or ``en``; or its
            own ``value``, for which ``computed`` is the one that the other cells imply.
    """

    quantity: str
    lab: str | None
    printed: str
    computed: float

    @property
    def name(self) -> str:
        """What a reader calls the cell."""
        own = _SYMBOLS.get(self.quantity, self.quantity)
        return f"{own} of {self.lab}" if self.lab else f"reference {own}"


@dataclass(frozen=True)
class Candidate:
    """A procedure, and the cells in which it differs from the table.

    ``fit(data.exclude(*excluded), method, like=like, **options)`` repeats it.

    Attributes:
        options: The method's own, and ``doe``, ``ignore_dark`` and ``doe_k`` where they are set.
        excluded: All laboratories that it leaves out.
        searched: Those among them that the table does not mark.
        rounded: The cells that agree only with the allowance for rounded inputs.
    """

    method: str
    options: Mapping[str, Any]
    like: str | None
    excluded: tuple[str, ...]
    differing: tuple[Differing, ...]
    searched: tuple[str, ...]
    rounded: tuple[Differing, ...]
    _cells: tuple[tuple[Cell, float], ...] = field(repr=False)
    _procedure: Procedure = field(repr=False, compare=False)
    _least_gap: float = field(repr=False)
    """The least gap of a differing cell, as a multiple of its tolerance."""

    @property
    def _samples(self) -> int:
        """How many kinds of the numbers that were compared have the tolerance of a simulation."""
        return sum(name != "spreads" or "doe" in self.options for name in self._procedure.sampled)

    @property
    def _form(self) -> Form:
        return Form(**{name: self.options[name] for name in Form._fields if name in self.options})

    @property
    def name(self) -> Phrase:
        """The method with its own options and its program, in words."""
        own = {key.replace("_", " "): value for key, value in self._procedure.options.items()}
        words = [key if value is True else f"{key} {value}" for key, value in own.items()]
        words += [f"like {self.like}"] if self.like else []
        return phrases.joined([phrases.method(self.method), f"({', '.join(words)})" * bool(words)])

    def to_dict(self) -> dict[str, Any]:
        """The candidate, ready for JSON."""
        return {
            "method": self.method,
            "options": dict(self.options),
            "like": self.like,
            "excluded": list(self.excluded),
            "differing": [plain(cell._asdict()) for cell in self.differing],
            "searched": list(self.searched),
            "rounded": [plain(cell._asdict()) for cell in self.rounded],
        }


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Displayed):
    """The procedures that reproduce a published table.

    Attributes:
        data: The results as they were read, with any stored transfer uncertainty as a column.
        numbers: How many printed numbers were compared.
        matches: The candidates that reproduce all of them. Those with the fewest exclusions come
            first, and among them those that need the least allowance for rounded inputs.
        nearest: If there is none, those that differ in the fewest cells, in the same order.
        warnings: What a reader of the verdict must know.
    """

    data: Comparison
    numbers: int
    matches: tuple[Candidate, ...]
    nearest: tuple[Candidate, ...]
    warnings: tuple[Notice, ...]
    _digits: LastDigits
    _notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The findings, ready for JSON."""
        return {
            "schema": SCHEMA,
            "pyconsensus": __version__,
            "reproduced": bool(self.matches),
            "numbers": self.numbers,
            "matches": [each.to_dict() for each in self.matches],
            "nearest": [each.to_dict() for each in self.nearest],
            "caution": CAUTION,
            "notes": list(self._notes),
            "warnings": list(map(str, self.warnings)),
            "notices": rows_of(self.warnings),
        }

    def tables(self) -> list[Table]:
        """The matches; or the nearest, and the cells in which the first of those differs."""
        numbers, notes = counted(self.numbers, "number"), [*self._notes, *how_read([self.data])]
        if self.matches:
            title = f"Procedures that reproduce the table's {numbers}"
            return [_candidates(title, self.matches, [*notes, CAUTION])]
        title = f"No procedure reproduces the table's {numbers}"
        if not self.nearest:
            return [Table(title, [], [], notes=notes)]
        first = self.nearest[0]
        rows = [
            [c.name, c.printed, Rounding(2 * digits(c.printed)[1], c.computed)(c.computed)]
            for c in first.differing
        ]
        return [
            _candidates(f"{title}. The nearest are these", self.nearest, []),
            Table(
                Phrase("Where {name} differs", name=first.name),
                ["Cell", "Printed", "Computed"],
                rows,
                notes=notes,
            ),
        ]

    def _shown(self) -> list[Table]:
        warnings = [Table("Warnings", [], [], notes=self.warnings)] if self.warnings else []
        return [*self.tables(), *warnings]

    def write_case(self, path: str | os.PathLike[str], match: Candidate | None = None) -> None:
        """Write a match, by default the first, as a validation case in a ``.toml`` file."""
        if match is None and not self.matches:
            raise refusal("no-match", "No procedure reproduces the table, so no case was written.")
        match = match or self.matches[0]
        expected: dict[Name, str] = {}
        for cell, computed in match._cells:
            column = cell.quantity.removeprefix("difference_")
            name = (match._form.name, column, cell.lab) if cell.lab else (column,)
            unsigned = column == "en" and computed < 0 < digits(cell.text)[0]
            expected[name] = "-" * unsigned + cell.significant.lstrip("+")
        sampled, named = match._procedure.sampled, {name[:2] for name in expected}
        exact = [] if "value" in sampled else ["value", "difference"]
        # In a case, that word also names the uncertainties of the differences.
        if "uncertainty" not in sampled and (match._form.name, "uncertainty") not in named:
            exact.append("uncertainty")
        write_case(
            path,
            self.data.exclude(*match.excluded),
            expected,
            method=match.method,
            options={**match._procedure.keywords, **match.options},
            like=match.like,
            digits=self._digits if match.rounded else None,
            draws=DRAWS if sampled else None,
            exact=exact if sampled else (),
            name=self.data.measurand or f"Audit: {match.name}",
            source=", ".join(file.name for file in self.data.files),
        )


def _forms(candidates: Iterable[Candidate]) -> str:
    """Forms of the degrees of equivalence in words, each with its coverage factors."""
    factors: dict[str, list[str]] = {}
    for each in candidates:
        if doe := each._form.doe:
            own = factors.setdefault(doe + " without dark" * each._form.ignore_dark, [])
            k = each._form.doe_k or (each._procedure.factor == 2 and 2)
            if any(cell.quantity in ("expanded", "en") for cell, _ in each._cells):
                own.append(f"k = {k:g}" if k else "U95")
    return "; ".join(
        f"{form}, {' or '.join(own)}" if own else form for form, own in factors.items()
    )


def _candidates(title: str, candidates: Sequence[Candidate], notes: Sequence[str]) -> Table:
    """A row for each method and set of exclusions, where its options make no difference."""
    groups: dict[tuple[str, ...], list[Candidate]] = {}
    for each in candidates:
        cells = [cell.name for cell in each.differing]
        differing = ", ".join(cells) if len(cells) < 4 else counted(len(cells), "cell")
        rounded = "allowed for" if each.rounded else ""
        key = each.name, ", ".join(each.excluded), differing, rounded
        groups.setdefault(key, []).append(each)
    header = ["Procedure", "Degrees of equivalence", "Excluded", "Differs in", "Rounded inputs"]
    alike: dict[tuple[str | None, ...], list[str]] = {}
    for (name, *rest), group in groups.items():
        alike.setdefault((group[0].method, group[0].like, _forms(group), *rest), []).append(name)
    rows = [[phrases.joined(names, most=1), *map(str, key[2:])] for key, names in alike.items()]
    filled = [any(column) for column in zip(*rows, strict=True)]
    header, *rows = ([c for c, f in zip(row, filled, strict=True) if f] for row in (header, *rows))
    return Table(title, header, rows, len(header), notes)
